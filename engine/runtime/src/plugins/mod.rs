//! What a live show does between its frames.

mod capture;
mod faults;
mod panel;
mod reload;
mod report_log;

pub use capture::{Capture, write_last_frame};
pub use faults::{FaultInjector, Injection};
pub use panel::PanelPainter;
pub use reload::{Reloader, WorldSource};
pub use report_log::ReportLog;
