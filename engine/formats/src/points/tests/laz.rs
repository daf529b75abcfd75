use std::io::{Cursor, Seek, SeekFrom};

use ::laz::{LasZipCompressor, LazVlr, LazVlrBuilder};

use super::las_file::{LasFile, VariableRecord, put};
use super::*;

#[derive(Clone, Copy)]
enum Chunks {
    Fixed(u32),
    /// Each says how many points it has, as in COPC.
    Variable(usize),
}

fn compressed(mut file: LasFile, chunks: Chunks, points: &[RawPoint]) -> Vec<u8> {
    let builder = LazVlrBuilder::default().with_point_format(file.format, file.extra_bytes as u16).unwrap();
    let settings = match chunks {
        Chunks::Fixed(size) => builder.with_fixed_chunk_size(size).build(),
        Chunks::Variable(_) => builder.with_variable_chunk_size().build(),
    };
    let mut contents = Vec::new();
    settings.write_to(&mut contents).unwrap();
    file.variable_records.push(VariableRecord { owner: LazVlr::USER_ID, id: LazVlr::RECORD_ID, contents });
    let mut output = Cursor::new(file.header(points.len()));
    output.get_mut()[104] |= 0x80;
    output.seek(SeekFrom::End(0)).unwrap();
    let mut compressor = LasZipCompressor::new(output, settings).unwrap();
    for (index, point) in points.iter().enumerate() {
        if matches!(chunks, Chunks::Variable(size) if index > 0 && index % size == 0) {
            compressor.finish_current_chunk().unwrap();
        }
        compressor.compress_one(&file.record(point)).unwrap();
    }
    compressor.done().unwrap();
    compressor.into_inner().into_inner()
}

#[test]
fn every_format_gives_what_it_does_uncompressed() {
    let mut points = scattered(500);
    // A layer that does not change within a chunk is left out of it.
    for point in &mut points[200..400] {
        *point = RawPoint { position: point.position.with_z(1.0), color: [9, 80, 7], intensity: 5, class: 2 };
    }
    for format in 0..=10 {
        for chunks in [Chunks::Fixed(200), Chunks::Variable(133)] {
            let file = LasFile { extra_bytes: usize::from(format % 3), withheld: Some(7), ..LasFile::of(format) };
            let expected = file.expected(&points);
            assert!(load_clean("site.laz", compressed(file, chunks, &points)).points == expected, "format {format}");
        }
    }
}

#[test]
fn a_chunk_longer_than_a_batch_is_read_with_or_without_its_table() {
    let points = scattered(70_000);
    let file = LasFile::of(0);
    let expected = file.expected(&points);
    let bytes = compressed(file, Chunks::Fixed(1 << 30), &points);
    assert!(load_clean("site.laz", &bytes).points == expected);
    assert!(load_clean("site.laz", &bytes[..bytes.len() - 6]).points == expected);

    // It then looks too large for the thread pool.
    let mut lying = bytes;
    put(&mut lying, 107, &u32::MAX.to_le_bytes());
    let cloud = load("site.laz", lying);
    assert!(cloud.points.starts_with(&expected) && cloud.points.len() < 70_003);
    cloud.assert_warns("damaged or cut short");
}

#[test]
fn a_file_that_is_cut_short_gives_its_first_points() {
    let points = scattered(1000);
    for (format, chunks) in [(3, Chunks::Fixed(100)), (7, Chunks::Fixed(100)), (7, Chunks::Variable(90))] {
        let bytes = compressed(LasFile::of(format), chunks, &points);
        let cloud = load("site.laz", &bytes[..bytes.len() * 3 / 4]);
        assert!(cloud.points.len() > 600 && points.starts_with(&cloud.points), "{}", cloud.points.len());
        cloud.assert_warns("cut short");
        assert_refused("site.laz", &bytes[..bytes[96] as usize + 256 * bytes[97] as usize + 12], "cut short");
    }
}

#[test]
fn a_layer_that_claims_gigabytes_costs_only_its_chunk() {
    let points = scattered(300);
    let mut bytes = compressed(LasFile::of(7), Chunks::Fixed(100), &points);
    let first_chunk = usize::from(u16::from_le_bytes([bytes[96], bytes[97]])) + 8;
    put(&mut bytes, first_chunk + 36 + 4, &u32::MAX.to_le_bytes());
    let cloud = load("site.laz", bytes);
    assert!(cloud.points == points[100..]);
    cloud.assert_warns(&format!("chunk at byte {first_chunk}"));
}

#[test]
fn spoiled_files_do_no_harm() {
    for (format, chunks) in [(3, Chunks::Fixed(25)), (8, Chunks::Variable(25))] {
        let file = LasFile { extra_bytes: 1, ..LasFile::of(format) };
        spoil("site.laz", &compressed(file, chunks, &scattered(40)), |bytes| bytes);
    }
}
