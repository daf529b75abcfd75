//! Lets monitor changes reach the window library on X11.

use raw_window_handle::HasDisplayHandle;

/// Xlib drops RandR's events until libXrandr has been used on the connection. winit never uses it, and would go on
/// listing the monitors that there were at the start. Returns false if changes will go unnoticed.
#[cfg(all(unix, not(target_vendor = "apple")))]
pub fn hear_monitor_changes(source: &impl HasDisplayHandle) -> bool {
    use raw_window_handle::{RawDisplayHandle, XlibDisplayHandle};

    let Ok(RawDisplayHandle::Xlib(XlibDisplayHandle { display: Some(display), .. })) =
        source.display_handle().map(|handle| handle.as_raw())
    else {
        return true;
    };
    // Xlib calls back into the library for as long as the connection lasts, so it is never unloaded.
    let Ok(library) = x11_dl::xrandr::Xrandr::open().map(std::mem::ManuallyDrop::new) else { return false };
    let (mut first_event, mut first_error) = (0, 0);
    // SAFETY: the connection is open while `source` is borrowed, and both results have somewhere to go.
    unsafe { (library.XRRQueryExtension)(display.as_ptr().cast(), &mut first_event, &mut first_error) != 0 }
}

/// Other window systems need no help.
#[cfg(not(all(unix, not(target_vendor = "apple"))))]
pub fn hear_monitor_changes(_: &impl HasDisplayHandle) -> bool {
    true
}
