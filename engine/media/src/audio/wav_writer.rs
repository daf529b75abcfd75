//! Writes WAV files of 24-bit samples. One that passes 4 GB becomes an RF64 file.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

const SAMPLE_BYTES: u16 = 3;
const FULL_SCALE: f32 = 8_388_608.0;
/// The identifier of plain integer samples, in the extended format.
const PCM_GUID: [u8; 16] = [1, 0, 0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// A WAV file that is being written.
pub struct WavWriter<Out: Write + Seek> {
    out: BufWriter<Out>,
    channels: u16,
    rate: u32,
    channel_mask: u32,
    data_bytes: u64,
}

impl<Out: Write + Seek> WavWriter<Out> {
    /// `channel_mask` has the format's bit for each channel's speaker, or is 0 if they are not standard ones.
    pub fn new(out: Out, channels: u16, rate: u32, channel_mask: u32) -> io::Result<Self> {
        let mut writer = Self { out: BufWriter::new(out), channels, rate, channel_mask, data_bytes: 0 };
        writer.out.write_all(&writer.header())?;
        Ok(writer)
    }

    /// Adds samples from -1 to 1, with the channels interleaved.
    pub fn write(&mut self, samples: impl IntoIterator<Item = f32>) -> io::Result<()> {
        for sample in samples {
            let whole = (sample * FULL_SCALE).round().clamp(-FULL_SCALE, FULL_SCALE - 1.0) as i32;
            self.out.write_all(&whole.to_le_bytes()[..SAMPLE_BYTES.into()])?;
            self.data_bytes += u64::from(SAMPLE_BYTES);
        }
        Ok(())
    }

    /// Puts the lengths in the header, and gives the file back.
    pub fn finish(mut self) -> io::Result<Out> {
        if self.data_bytes % 2 == 1 {
            self.out.write_all(&[0])?;
        }
        self.out.seek(SeekFrom::Start(0))?;
        self.out.write_all(&self.header())?;
        self.out.into_inner().map_err(io::IntoInnerError::into_error)
    }

    fn format(&self) -> Vec<u8> {
        let frame_bytes = self.channels * SAMPLE_BYTES;
        let is_extended = self.channels > 2;
        let tag: u16 = if is_extended { 0xfffe } else { 1 };
        let mut format = Vec::new();
        format.extend(tag.to_le_bytes());
        format.extend(self.channels.to_le_bytes());
        format.extend(self.rate.to_le_bytes());
        format.extend((self.rate * u32::from(frame_bytes)).to_le_bytes());
        format.extend(frame_bytes.to_le_bytes());
        format.extend((8 * SAMPLE_BYTES).to_le_bytes());
        if is_extended {
            let extension_bytes: u16 = 22;
            format.extend(extension_bytes.to_le_bytes());
            format.extend((8 * SAMPLE_BYTES).to_le_bytes());
            format.extend(self.channel_mask.to_le_bytes());
            format.extend(PCM_GUID);
        }
        format
    }

    /// All that comes before the samples. It keeps room for RF64's lengths, so its own never changes.
    fn header(&self) -> Vec<u8> {
        const LONG_LENGTHS_BYTES: u32 = 28;
        let format = self.format();
        let chunk_headers = 3 * 8;
        let before_data = 4 + chunk_headers + u64::from(LONG_LENGTHS_BYTES) + format.len() as u64;
        let riff_bytes = before_data + self.data_bytes.next_multiple_of(2);
        let is_long = riff_bytes >= u64::from(u32::MAX);
        let short = |length: u64| if is_long { u32::MAX } else { length as u32 }.to_le_bytes();

        let mut header = Vec::new();
        header.extend(if is_long { b"RF64" } else { b"RIFF" });
        header.extend(short(riff_bytes));
        header.extend(b"WAVE");
        header.extend(if is_long { b"ds64" } else { b"JUNK" });
        header.extend(LONG_LENGTHS_BYTES.to_le_bytes());
        let frames = self.data_bytes / u64::from(self.channels * SAMPLE_BYTES);
        header.extend([riff_bytes, self.data_bytes, frames].into_iter().flat_map(u64::to_le_bytes));
        let further_lengths: u32 = 0;
        header.extend(further_lengths.to_le_bytes());
        header.extend(b"fmt ");
        header.extend((format.len() as u32).to_le_bytes());
        header.extend(format);
        header.extend(b"data");
        header.extend(short(self.data_bytes));
        header
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::{AudioDecoder, probe};

    #[test]
    fn a_file_past_four_gigabytes_keeps_its_length_and_its_last_samples() {
        const FRAMES: u64 = 8 * 3600 * 48_000;
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut writer = WavWriter::new(file.as_file(), 2, 48_000, 0).unwrap();
        // The file is sparse: all but its last frame is a hole.
        writer.data_bytes = (FRAMES - 1) * 6;
        writer.out.seek(SeekFrom::Current(writer.data_bytes as i64)).unwrap();
        writer.write([0.25, -0.5]).unwrap();
        writer.finish().unwrap();

        let stream = probe(file.path()).unwrap().streams[0];
        assert_eq!(stream.length, Some(8.0 * 3600.0));
        let mut decoder = AudioDecoder::open(file.path(), 0, 2, 48_000, FRAMES - 2).unwrap();
        assert_eq!(decoder.read(10).unwrap(), [0.0, 0.0, 0.25, -0.5]);
    }
}
