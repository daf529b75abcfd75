//! Suits the process's heap to a driver that rasterises in it.

/// lavapipe allocates its bins afresh for every frame. glibc would give that memory back after each, and the next would
/// spend up to a sixth of its time faulting it in again. What loading has left free is given back first, for good.
pub(crate) fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: both take the allocator's own locks, and neither touches memory that is in use.
    unsafe {
        libc::malloc_trim(0);
        libc::mallopt(libc::M_TOP_PAD, 64 << 20);
    }
}
