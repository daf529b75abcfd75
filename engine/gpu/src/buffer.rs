//! Buffers. Their memory is only ever copied to or from, and never lent, since the GPU may be using it.

use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;

use crate::device::Device;
use crate::error::{During, Result};
use crate::frame::FRAMES_IN_FLIGHT;
use crate::object::{Object, Owned};
use crate::queue::QueueKind;

/// Who reads and writes a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// The GPU alone.
    Device,
    /// The same, and its transfer queue may write parts while frames read the rest.
    Shared,
    /// The host writes it and the GPU reads it.
    Upload,
    /// The GPU writes it and the host reads it.
    Download,
}

/// Where the host sees a buffer's memory.
struct Mapping(NonNull<u8>);

// SAFETY: it is used only through `&mut Buffer`, and memory may be used from any thread.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

/// A buffer and its memory.
pub struct Buffer {
    pub(crate) raw: vk::Buffer,
    size: usize,
    memory: Memory,
    mapping: Option<Mapping>,
    pub(crate) owned: Arc<Owned>,
}

impl Buffer {
    /// A buffer of at least one byte.
    pub fn new(device: &Arc<Device>, size: usize, usage: vk::BufferUsageFlags, memory: Memory) -> Result<Self> {
        let mut info = vk::BufferCreateInfo::default().size(size.max(1) as u64).usage(usage);
        let families = [QueueKind::Render, QueueKind::Transfer].map(|kind| device.queue(kind).family);
        if memory == Memory::Shared && device.has_transfer_queue() {
            info = info.sharing_mode(vk::SharingMode::CONCURRENT).queue_family_indices(&families);
        }
        // SAFETY: the size is not zero, and the families are distinct.
        let raw = unsafe { device.raw.create_buffer(&info, None) }.during("creating a buffer")?;
        let mut owned = Owned::new(device, Object::Buffer(raw));
        let location = match memory {
            Memory::Device | Memory::Shared => MemoryLocation::GpuOnly,
            Memory::Upload => MemoryLocation::CpuToGpu,
            Memory::Download => MemoryLocation::GpuToCpu,
        };
        // SAFETY: the buffer is alive.
        let allocation = device.allocate(unsafe { device.raw.get_buffer_memory_requirements(raw) }, location, true)?;
        // SAFETY: the buffer is new, and the allocation is made to its requirements.
        let bound = unsafe { device.raw.bind_buffer_memory(raw, allocation.memory(), allocation.offset()) };
        let mapping = allocation.mapped_ptr().map(|start| Mapping(start.cast()));
        owned.add(Object::Memory(allocation));
        bound.during("binding a buffer's memory")?;
        Ok(Self { raw, size, memory, mapping, owned: Arc::new(owned) })
    }

    /// Its size in bytes.
    pub fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn is_shared(&self) -> bool {
        self.memory == Memory::Shared
    }

    fn mapped_as(&mut self, memory: Memory) -> NonNull<u8> {
        assert_eq!(self.memory, memory);
        self.mapping.as_ref().expect("such memory is always mapped").0
    }

    /// Copies bytes in. An unfinished frame that reads them may see the old or the new.
    ///
    /// # Panics
    /// If they do not fit, or its memory is not [`Memory::Upload`].
    pub fn write(&mut self, offset: usize, bytes: &[u8]) {
        assert!(offset <= self.size && bytes.len() <= self.size - offset, "the bytes do not fit the buffer");
        let start = self.mapped_as(Memory::Upload);
        // SAFETY: the range is within the mapping, to which no reference exists.
        unsafe { start.as_ptr().add(offset).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }

    /// Waits for all that has been submitted, and copies its contents out.
    ///
    /// # Panics
    /// If its memory is not [`Memory::Download`].
    pub fn read(&mut self) -> Result<Vec<u8>> {
        let device = &self.owned.device;
        device.wait(device.queue(QueueKind::Render).submitted())?;
        Ok(self.read_at_once())
    }

    /// Copies its contents out, with no waiting. Of an unfinished frame that writes them, that may give the old or the new.
    ///
    /// # Panics
    /// If its memory is not [`Memory::Download`].
    pub fn read_at_once(&mut self) -> Vec<u8> {
        let start = self.mapped_as(Memory::Download);
        let mut bytes = vec![0; self.size];
        // SAFETY: both are of this size, and no reference to the mapping exists.
        unsafe { start.as_ptr().copy_to_nonoverlapping(bytes.as_mut_ptr(), self.size) };
        bytes
    }
}

/// Data that is written afresh every frame: a buffer for each frame in flight, grown as needed.
pub struct StreamBuffer {
    usage: vk::BufferUsageFlags,
    slots: [Option<Buffer>; FRAMES_IN_FLIGHT],
    current: usize,
}

impl StreamBuffer {
    /// A stream with no memory yet.
    pub fn new(usage: vk::BufferUsageFlags) -> Self {
        Self { usage, slots: Default::default(), current: 0 }
    }

    /// Lays `parts` out in a slot's buffer, and returns the offset of each.
    pub fn write<const N: usize>(&mut self, device: &Arc<Device>, slot: usize, parts: [&[u8]; N]) -> Result<[u64; N]> {
        let mut size = 0;
        let offsets = parts.map(|part| {
            let offset = size;
            size += part.len().next_multiple_of(16).max(16);
            offset
        });
        self.current = slot;
        let buffer = match &mut self.slots[slot] {
            Some(buffer) if buffer.size() >= size => buffer,
            other => {
                // Room to spare, so that a view that turns toward a busier part of the world seldom allocates.
                let capacity = (2 * size).next_power_of_two().max(1 << 16);
                other.insert(Buffer::new(device, capacity, self.usage, Memory::Upload)?)
            }
        };
        for (part, offset) in parts.into_iter().zip(offsets) {
            buffer.write(offset, part);
        }
        Ok(offsets.map(|offset| offset as u64))
    }

    /// The buffer that was last written.
    pub fn current(&self) -> Option<&Buffer> {
        self.slots[self.current].as_ref()
    }
}
