//! Where decoded frames are kept.

/// Memory for one frame, such as a GPU's. It is written on the decoder's thread, and used again for later frames.
pub trait FrameMemory: Send + Sync + 'static {
    /// Copies part of a plane in, at `offset` bytes from the start of that plane.
    fn write(&mut self, plane: usize, offset: usize, bytes: &[u8]);
}

/// A decoded frame. Its memory is not written again for as long as anything holds it.
pub struct Frame<Memory> {
    /// Its place in the film, counted from 0.
    pub number: u64,
    /// Its planes.
    pub memory: Memory,
}
