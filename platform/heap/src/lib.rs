//! Gives the allocator's free memory back to the system. An internal layer of `polycave`, with no stable interface.
//!
//! glibc keeps what is freed in the middle of its heaps, and has a heap for each of many threads. A show that loads cue
//! after cue would grow for hours, though it uses no more than at its start.
#![allow(unsafe_code, reason = "it calls the C library")]

#[cfg(all(target_os = "linux", target_env = "gnu"))]
// SAFETY: this is glibc's signature, and it may be called with any number, from any thread.
unsafe extern "C" {
    safe fn malloc_trim(bytes_to_keep: usize) -> std::ffi::c_int;
}

/// It locks each heap in turn, so it is not for the frame's thread. With another C library it does nothing.
pub fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    malloc_trim(0);
}
