//! Buffers.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;

use crate::device::Device;
use crate::error::{During, Result};
use crate::frame::FRAMES_IN_FLIGHT;
use crate::object::{Object, Owned};

/// Who reads and writes a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// The GPU alone.
    Device,
    /// The host writes it and the GPU reads it.
    Upload,
    /// The GPU writes it and the host reads it.
    Download,
}

/// A buffer and its memory.
pub struct Buffer {
    raw: vk::Buffer,
    size: usize,
    owned: Owned,
}

impl Buffer {
    /// A buffer of at least one byte.
    pub fn new(device: &Arc<Device>, size: usize, usage: vk::BufferUsageFlags, memory: Memory) -> Result<Self> {
        let info = vk::BufferCreateInfo::default().size(size.max(1) as u64).usage(usage);
        // SAFETY: the size is not zero.
        let raw = unsafe { device.raw.create_buffer(&info, None) }.during("creating a buffer")?;
        let mut owned = Owned::new(device, Object::Buffer(raw));
        let location = match memory {
            Memory::Device => MemoryLocation::GpuOnly,
            Memory::Upload => MemoryLocation::CpuToGpu,
            Memory::Download => MemoryLocation::GpuToCpu,
        };
        // SAFETY: the buffer is new, and the allocation is made to its requirements.
        let bound = unsafe {
            let allocation = device.allocate(device.raw.get_buffer_memory_requirements(raw), location, true)?;
            let bound = device.raw.bind_buffer_memory(raw, allocation.memory(), allocation.offset());
            owned.add(Object::Memory(allocation));
            bound
        };
        bound.during("binding a buffer's memory").map(|()| Self { raw, size, owned })
    }

    /// The handle, valid until the frame in which the buffer is dropped has finished.
    pub fn raw(&self) -> vk::Buffer {
        self.raw
    }

    /// Its size in bytes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The contents; empty if the host cannot see them. No unfinished frame may be using the bytes touched.
    pub fn bytes(&mut self) -> &mut [u8] {
        self.owned.mapped().map_or(&mut [], |bytes| &mut bytes[..self.size])
    }
}

/// Data that is written afresh every frame: a buffer for each frame in flight, grown as needed.
pub struct StreamBuffer {
    usage: vk::BufferUsageFlags,
    slots: [Option<Buffer>; FRAMES_IN_FLIGHT],
}

impl StreamBuffer {
    /// A stream with no memory yet.
    pub fn new(usage: vk::BufferUsageFlags) -> Self {
        Self { usage, slots: Default::default() }
    }

    /// Lays `parts` out in a slot's buffer, and returns it with the offset of each.
    pub fn write<const N: usize>(
        &mut self,
        device: &Arc<Device>,
        slot: usize,
        parts: [&[u8]; N],
    ) -> Result<(vk::Buffer, [u64; N])> {
        let mut size = 0;
        let offsets = parts.map(|part| {
            let offset = size;
            size += part.len().next_multiple_of(16).max(16);
            offset
        });
        let buffer = match &mut self.slots[slot] {
            Some(buffer) if buffer.size() >= size => buffer,
            // Room to spare, so that a view that turns toward a busier part of the world seldom allocates.
            empty => empty.insert(Buffer::new(
                device,
                (2 * size).next_power_of_two().max(1 << 16),
                self.usage,
                Memory::Upload,
            )?),
        };
        for (part, offset) in parts.into_iter().zip(offsets) {
            buffer.bytes()[offset..][..part.len()].copy_from_slice(part);
        }
        Ok((buffer.raw(), offsets.map(|offset| offset as u64)))
    }
}
