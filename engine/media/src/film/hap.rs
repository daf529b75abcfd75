//! Unpacks HAP's frames into the compressed blocks that a GPU reads.
//!
//! A frame is one section: a length, a type and a body. The body is a texture, or a section for each of two textures.
//! A texture is stored plainly, or by Snappy, or in chunks that are each one or the other.

use std::io::{self, Read};

use super::memory::FrameMemory;

/// The type of a section that holds a section for each texture.
const SEVERAL_TEXTURES: u8 = 0x0d;
/// How a texture or a chunk is stored. For a texture this is the high half of its type.
const PLAIN: u8 = 0x0a;
const SNAPPY: u8 = 0x0b;
const CHUNKED: u8 = 0x0c;
/// The types of the sections that describe chunks.
const INSTRUCTIONS: u8 = 1;
const STORAGE_TABLE: u8 = 2;
const LENGTH_TABLE: u8 = 3;
const OFFSET_TABLE: u8 = 4;
/// The chunks of one texture are shared among at most so many threads.
const MOST_THREADS: usize = 4;
/// A thread is not worth starting for less than this.
const LEAST_BYTES_A_THREAD: usize = 2 << 20;

/// Keeps its memory from frame to frame.
#[derive(Default)]
pub(super) struct Unpacker {
    body: Vec<u8>,
    blocks: Vec<u8>,
}

struct Section<'a> {
    kind: u8,
    body: &'a [u8],
}

struct Chunk<'a> {
    storage: u8,
    bytes: &'a [u8],
}

impl Unpacker {
    /// Reads a frame whose textures must have these lengths.
    pub fn read(&mut self, from: &mut impl Read, lengths: &[usize], memory: &mut impl FrameMemory) -> io::Result<()> {
        let (kind, length) = read_header(from)?;
        // Snappy makes nothing more than a sixth longer.
        if length > 2 * lengths.iter().sum::<usize>() + (1 << 16) {
            return Err(damaged());
        }
        self.body.resize(length, 0);
        from.read_exact(&mut self.body)?;
        let textures = match kind {
            SEVERAL_TEXTURES => sections(&self.body).ok_or_else(damaged)?,
            _ => vec![Section { kind, body: &self.body }],
        };
        if textures.len() != lengths.len() {
            return Err(damaged());
        }
        for texture in textures {
            let is_alpha = texture.kind & 0xf == 1;
            let plane = if is_alpha { lengths.len() - 1 } else { 0 };
            self.blocks.resize(lengths[plane], 0);
            chunks(&texture).and_then(|chunks| unpack(&chunks, &mut self.blocks)).ok_or_else(damaged)?;
            memory.write(plane, 0, &self.blocks);
        }
        Ok(())
    }
}

fn damaged() -> io::Error {
    io::Error::other("its HAP data is damaged")
}

/// A section's type and length. A length of 0 in three bytes says that four more hold the real one.
fn read_header(from: &mut impl Read) -> io::Result<(u8, usize)> {
    let mut word = [0; 4];
    from.read_exact(&mut word)?;
    let kind = std::mem::take(&mut word[3]);
    if word == [0; 4] {
        from.read_exact(&mut word)?;
    }
    Ok((kind, u32::from_le_bytes(word) as usize))
}

/// Takes a section from the start of some bytes.
fn take_section<'a>(bytes: &mut &'a [u8]) -> Option<Section<'a>> {
    let (kind, length) = read_header(bytes).ok()?;
    Some(Section { kind, body: bytes.split_off(..length)? })
}

fn sections(mut bytes: &[u8]) -> Option<Vec<Section<'_>>> {
    let mut found = Vec::new();
    while !bytes.is_empty() {
        found.push(take_section(&mut bytes)?);
    }
    Some(found)
}

fn chunks<'a>(texture: &Section<'a>) -> Option<Vec<Chunk<'a>>> {
    let storage = texture.kind >> 4;
    if storage != CHUNKED {
        return Some(vec![Chunk { storage, bytes: texture.body }]);
    }
    let mut data = texture.body;
    let instructions = take_section(&mut data).filter(|section| section.kind == INSTRUCTIONS)?;
    let tables = sections(instructions.body)?;
    let table = |kind: u8| tables.iter().find(|table| table.kind == kind).map(|table| table.body);
    let entry = |kind: u8, index: usize| Some(u32::from_le_bytes(*table(kind)?.as_chunks().0.get(index)?) as usize);
    let mut chunks = Vec::new();
    let mut end = 0;
    for (index, &storage) in table(STORAGE_TABLE)?.iter().enumerate() {
        let start = entry(OFFSET_TABLE, index).unwrap_or(end);
        end = start + entry(LENGTH_TABLE, index)?;
        chunks.push(Chunk { storage, bytes: data.get(start..end)? });
    }
    Some(chunks)
}

/// None unless the chunks fill the blocks exactly.
fn unpack(chunks: &[Chunk], mut blocks: &mut [u8]) -> Option<()> {
    let threads = (blocks.len() / LEAST_BYTES_A_THREAD).clamp(1, MOST_THREADS);
    let mut jobs = Vec::new();
    for chunk in chunks {
        jobs.push((chunk, blocks.split_off_mut(..chunk.unpacked_length()?)?));
    }
    if !blocks.is_empty() {
        return None;
    }
    let work = |share: &mut [(&Chunk, &mut [u8])]| share.iter_mut().try_for_each(|(chunk, part)| chunk.unpack(part));
    let share_length = jobs.len().div_ceil(threads);
    let mut shares = jobs.chunks_mut(share_length);
    let own_share = shares.next()?;
    std::thread::scope(|scope| {
        let helpers: Vec<_> = shares.map(|share| scope.spawn(move || work(share))).collect();
        work(own_share)?;
        helpers.into_iter().try_for_each(|helper| helper.join().ok()?)
    })
}

impl Chunk<'_> {
    fn unpacked_length(&self) -> Option<usize> {
        match self.storage {
            PLAIN => Some(self.bytes.len()),
            SNAPPY => snap::raw::decompress_len(self.bytes).ok(),
            _ => None,
        }
    }

    fn unpack(&self, into: &mut [u8]) -> Option<()> {
        if self.storage == SNAPPY {
            return snap::raw::Decoder::new().decompress(self.bytes, into).ok().map(drop);
        }
        into.copy_from_slice(self.bytes);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Planes([Vec<u8>; 2]);

    impl FrameMemory for Planes {
        fn write(&mut self, plane: usize, _: usize, bytes: &[u8]) {
            self.0[plane] = bytes.into();
        }
    }

    fn section(kind: u8, body: &[u8]) -> Vec<u8> {
        [&(body.len() as u32).to_le_bytes()[..3], &[kind], body].concat()
    }

    /// Hap Q Alpha: the alpha first and under a long header, then colours in two chunks that are stored out of order.
    fn frame() -> Vec<u8> {
        let packed = snap::raw::Encoder::new().compress_vec(&[7; 16]).unwrap();
        let words = |words: [usize; 2]| words.map(|word| (word as u32).to_le_bytes()).concat();
        let tables = [
            section(STORAGE_TABLE, &[SNAPPY, PLAIN]),
            section(LENGTH_TABLE, &words([packed.len(), 16])),
            section(OFFSET_TABLE, &words([16, 0])),
        ];
        let colors = [section(INSTRUCTIONS, &tables.concat()), vec![9; 16], packed].concat();
        let alpha = [&[0, 0, 0, 0xa1, 16, 0, 0, 0][..], &[3; 16]].concat();
        section(SEVERAL_TEXTURES, &[alpha, section(0xcf, &colors)].concat())
    }

    #[test]
    fn textures_and_chunks_find_their_places() {
        let mut planes = Planes::default();
        Unpacker::default().read(&mut &frame()[..], &[32, 16], &mut planes).unwrap();
        assert_eq!(planes.0, [[[7; 16], [9; 16]].concat(), vec![3; 16]]);
    }

    #[test]
    fn a_damaged_frame_is_refused_or_has_the_right_size() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut refused = 0;
        for _ in 0..5000 {
            let mut bytes = frame();
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..);
            let mut planes = Planes::default();
            refused += usize::from(Unpacker::default().read(&mut &bytes[..], &[32, 16], &mut planes).is_err());
            assert!([0, 32].contains(&planes.0[0].len()) && [0, 16].contains(&planes.0[1].len()));
        }
        assert!(refused > 1000);
    }
}
