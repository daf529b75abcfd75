//! Reviews: what people have marked, measured and rearranged in a scene, and the file that keeps it.
//!
//! Positions are absolute. This is a stored format: keys may be added, but never changed or taken away.

mod entries;
mod file;
mod page;
#[cfg(test)]
mod tests;

pub use entries::{
    Angle, Copied, Cut, Distance, Explosion, Moved, PartPath, Photo, Pin, Placed, SavedView, Solid, length_in_words,
};
pub use file::Review;
pub use page::export;
