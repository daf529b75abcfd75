//! The web panel: a page that asks for the status a few times a second, and posts commands.

mod guard;
mod invitation;
mod routes;
mod server;
mod token;

pub use server::PanelPort;
