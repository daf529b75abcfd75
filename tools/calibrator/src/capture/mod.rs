//! Shows the patterns, and photographs them.

mod by_hand;
mod command;
mod exposure;
mod mend;
mod session;
#[cfg(target_os = "linux")]
mod v4l2;

use std::path::Path;

use polycave_formats::Result;

pub use by_hand::{show_by_hand, sort};
pub use command::CommandCamera;
pub use mend::mend;
pub use session::{Camera, Projectors, Session, check_unused};

use crate::projector::Room;

/// Checks the exposure, and then photographs each projector that the camera sees.
pub fn capture(room: &Room, folder: &Path, session: &mut Session) -> Result<()> {
    check_unused(room, folder)?;
    let seen = exposure::check(room, session)?;
    session.photograph(&seen, folder)
}

/// Opens a Video4Linux camera, such as `/dev/video0`.
pub fn open_device(device: &Path) -> Result<Box<dyn Camera + Send>> {
    #[cfg(target_os = "linux")]
    return Ok(Box::new(v4l2::VideoCamera::open(device)?));
    #[cfg(not(target_os = "linux"))]
    Err(polycave_formats::Origin::file(device).says("Video4Linux cameras work only on Linux", "use --command"))
}
