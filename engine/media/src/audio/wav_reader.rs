//! Reads WAV files of plain samples, including the broadcast and RF64 kinds, with no need of FFmpeg.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

/// A file with more chunks than this before its samples is left to FFmpeg.
const MOST_CHUNKS: usize = 1000;

#[derive(Clone, Copy)]
enum Coding {
    /// Signed, in this many bytes.
    Integer(usize),
    Single,
    Double,
}

impl Coding {
    fn bytes(self) -> usize {
        match self {
            Self::Integer(bytes) => bytes,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    fn decode(self, bytes: &[u8]) -> f32 {
        let bits = little_endian(bytes);
        match self {
            Self::Integer(width) => (bits << (32 - 8 * width)) as i32 as f32 / 2_147_483_648.0,
            Self::Single => f32::from_bits(bits as u32),
            Self::Double => f64::from_bits(bits) as f32,
        }
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

#[derive(Clone, Copy)]
struct Format {
    coding: Coding,
    channels: usize,
    rate: u32,
}

impl Format {
    /// What a `fmt ` chunk says, if its samples are plain.
    fn parse(chunk: &[u8]) -> Option<Self> {
        const EXTENSIBLE: u64 = 0xfffe;
        let field = |at: usize, bytes: usize| chunk.get(at..at + bytes).map(little_endian);
        let tag = if field(0, 2)? == EXTENSIBLE { field(24, 2)? } else { field(0, 2)? };
        let coding = match (tag, field(14, 2)?) {
            (1, bits @ (16 | 24 | 32)) => Coding::Integer(bits as usize / 8),
            (3, 32) => Coding::Single,
            (3, 64) => Coding::Double,
            _ => return None,
        };
        let format = Self { coding, channels: field(2, 2)? as usize, rate: field(4, 4)? as u32 };
        let is_sound = format.channels > 0 && format.rate > 0 && field(12, 2)? == format.frame_bytes();
        is_sound.then_some(format)
    }

    fn frame_bytes(self) -> u64 {
        (self.channels * self.coding.bytes()) as u64
    }
}

/// An open file. A frame is one sample of each channel.
pub(super) struct WavReader {
    file: BufReader<File>,
    format: Format,
    /// Where in the file the samples begin.
    data_start: u64,
    frames: u64,
    next_frame: u64,
    bytes: Vec<u8>,
}

impl WavReader {
    /// None if this is some other kind of file.
    pub fn open(path: &Path) -> io::Result<Option<Self>> {
        match Self::read_header(File::open(path)?) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            outcome => outcome,
        }
    }

    fn read_header(file: File) -> io::Result<Option<Self>> {
        let file_length = file.metadata()?.len();
        let mut file = BufReader::new(file);
        let mut start = [0; 12];
        file.read_exact(&mut start)?;
        if !matches!(&start[..4], b"RIFF" | b"RF64" | b"BW64") || &start[8..] != b"WAVE" {
            return Ok(None);
        }
        let mut format = None;
        let mut long_data_length = None;
        for _ in 0..MOST_CHUNKS {
            let mut header = [0; 8];
            file.read_exact(&mut header)?;
            let length = little_endian(&header[4..]);
            let body_start = file.stream_position()?;
            if &header[..4] == b"data" {
                let Some(format): Option<Format> = format else { return Ok(None) };
                // A file that was written to a pipe, or cut short, does not know its own length.
                let claimed = if length == u64::from(u32::MAX) { long_data_length.unwrap_or(u64::MAX) } else { length };
                let frames = claimed.min(file_length.saturating_sub(body_start)) / format.frame_bytes();
                return Ok(Some(Self {
                    file,
                    format,
                    data_start: body_start,
                    frames,
                    next_frame: 0,
                    bytes: Vec::new(),
                }));
            }
            let mut body = Vec::new();
            file.by_ref().take(length.min(40)).read_to_end(&mut body)?;
            match &header[..4] {
                b"fmt " => format = Format::parse(&body),
                b"ds64" => long_data_length = body.get(8..16).map(little_endian).filter(|&length| length > 0),
                _ => {}
            }
            file.seek(SeekFrom::Start(body_start + length.next_multiple_of(2)))?;
        }
        Ok(None)
    }

    pub fn channels(&self) -> usize {
        self.format.channels
    }

    pub fn rate(&self) -> u32 {
        self.format.rate
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    pub fn seek(&mut self, frame: u64) -> io::Result<()> {
        self.next_frame = frame.min(self.frames);
        self.file.seek(SeekFrom::Start(self.data_start + self.next_frame * self.format.frame_bytes()))?;
        Ok(())
    }

    /// The next frames' samples, which are fewer only at the end.
    pub fn read(&mut self, frames: usize) -> io::Result<Vec<f32>> {
        let frames = (frames as u64).min(self.frames - self.next_frame);
        self.bytes.resize((frames * self.format.frame_bytes()) as usize, 0);
        self.file.read_exact(&mut self.bytes)?;
        self.next_frame += frames;
        let coding = self.format.coding;
        Ok(self.bytes.chunks_exact(coding.bytes()).map(|bytes| coding.decode(bytes)).collect())
    }
}
