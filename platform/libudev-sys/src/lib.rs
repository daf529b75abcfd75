//! The part of libudev that gilrs uses, looked up when it is first called.
//!
//! The crate that this stands in for links to libudev, so the command would neither build without its development
//! files nor start without it. Here, a machine with no libudev just has no gamepads.
#![allow(unsafe_code, non_camel_case_types, missing_docs, reason = "these are C's names, and libudev documents them")]

use std::ffi::{c_char, c_int};
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use libloading::Library;

// SAFETY: loading libudev runs only its initialisers.
static LIBRARY: LazyLock<Option<Library>> = LazyLock::new(|| unsafe { Library::new("libudev.so.1") }.ok());

macro_rules! opaque {
    ($($name:ident),*) => {$(
        #[repr(C)]
        pub struct $name([u8; 0]);
    )*};
}

opaque!(udev, udev_device, udev_enumerate, udev_list_entry, udev_monitor);

macro_rules! functions {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $result:ty = $failure:expr;)*) => {$(
        /// # Safety
        /// As for libudev's function of this name. Without the library, it returns that function's failure.
        pub unsafe fn $name($($argument: $kind),*) -> $result {
            // SAFETY: the signature is libudev's, and the caller vouches for the arguments.
            unsafe {
                let found = LIBRARY.as_ref().map(|library| library.get::<unsafe extern "C" fn($($kind),*) -> $result>(stringify!($name).as_bytes()));
                if let Some(Ok(function)) = found { function($($argument),*) } else { $failure }
            }
        }
    )*};
}

functions! {
    udev_new() -> *mut udev = null_mut();
    udev_ref(context: *mut udev) -> *mut udev = null_mut();
    udev_unref(context: *mut udev) -> *mut udev = null_mut();
    udev_device_new_from_syspath(context: *mut udev, path: *const c_char) -> *mut udev_device = null_mut();
    udev_device_ref(device: *mut udev_device) -> *mut udev_device = null_mut();
    udev_device_unref(device: *mut udev_device) -> *mut udev_device = null_mut();
    udev_device_get_action(device: *mut udev_device) -> *const c_char = null();
    udev_device_get_devnode(device: *mut udev_device) -> *const c_char = null();
    udev_device_get_syspath(device: *mut udev_device) -> *const c_char = null();
    udev_device_get_property_value(device: *mut udev_device, key: *const c_char) -> *const c_char = null();
    udev_device_get_properties_list_entry(device: *mut udev_device) -> *mut udev_list_entry = null_mut();
    udev_enumerate_new(context: *mut udev) -> *mut udev_enumerate = null_mut();
    udev_enumerate_unref(search: *mut udev_enumerate) -> *mut udev_enumerate = null_mut();
    udev_enumerate_add_match_property(search: *mut udev_enumerate, key: *const c_char, value: *const c_char) -> c_int = -1;
    udev_enumerate_add_match_subsystem(search: *mut udev_enumerate, subsystem: *const c_char) -> c_int = -1;
    udev_enumerate_scan_devices(search: *mut udev_enumerate) -> c_int = -1;
    udev_enumerate_get_list_entry(search: *mut udev_enumerate) -> *mut udev_list_entry = null_mut();
    udev_list_entry_get_name(entry: *mut udev_list_entry) -> *const c_char = null();
    udev_list_entry_get_value(entry: *mut udev_list_entry) -> *const c_char = null();
    udev_list_entry_get_next(entry: *mut udev_list_entry) -> *mut udev_list_entry = null_mut();
    udev_monitor_new_from_netlink(context: *mut udev, name: *const c_char) -> *mut udev_monitor = null_mut();
    udev_monitor_unref(monitor: *mut udev_monitor) -> *mut udev_monitor = null_mut();
    udev_monitor_filter_add_match_subsystem_devtype(monitor: *mut udev_monitor, subsystem: *const c_char, kind: *const c_char) -> c_int = -1;
    udev_monitor_enable_receiving(monitor: *mut udev_monitor) -> c_int = -1;
    udev_monitor_get_fd(monitor: *mut udev_monitor) -> c_int = -1;
    udev_monitor_receive_device(monitor: *mut udev_monitor) -> *mut udev_device = null_mut();
}
