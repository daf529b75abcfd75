use super::las_file::{LasFile, VariableRecord, put};
use super::*;

const IN_FEET: &[u8] = br#"PROJCS["a",UNIT["foot",0.3048]]"#;
const FEET: Coordinates = Coordinates::Lengths { horizontal: 0.3048, vertical: 0.3048 };

fn projection(id: u16, contents: &[u8]) -> VariableRecord {
    VariableRecord { owner: "LASF_Projection", id, contents: contents.into() }
}

fn geotiff_key(id: u16, value: u16) -> VariableRecord {
    projection(34735, [1, 1, 0, 1, id, 0, 1, value].map(u16::to_le_bytes).as_flattened())
}

#[test]
fn every_format_gives_its_points_without_the_withheld_ones() {
    let points = scattered(300);
    for format in 0..=10 {
        let file = LasFile { extra_bytes: usize::from(format % 3), withheld: Some(7), ..LasFile::of(format) };
        let cloud = load_clean("site.LAS", file.bytes(&points));
        assert_eq!(cloud.points, file.expected(&points), "format {format}");
        assert_eq!(cloud.file.has_color, file.color_offset().is_some());
        assert!(cloud.file.is_z_up && cloud.file.has_class && cloud.file.has_intensity);
    }
}

#[test]
fn the_depth_of_colour_is_settled_by_the_whole_file() {
    let mut points = scattered(70_000);
    points[..20_000].iter_mut().for_each(|point| point.color = [0; 3]);
    for color_factor in [1, 256, 257] {
        assert!(load_clean("site.las", LasFile { color_factor, ..LasFile::of(2) }.bytes(&points)).points == points);
    }
    let black = load_clean("site.las", LasFile::of(2).bytes(&points[..9]));
    assert!(!black.file.has_color);
    assert_eq!(black.colors(), [[255; 3]; 9]);
}

#[test]
fn wrong_counts_give_the_points_that_are_there() {
    let points = scattered(100);
    let file = LasFile::of(7);
    let bytes = file.bytes(&points);
    let cut = load("site.las", &bytes[..bytes.len() - 40]);
    assert_eq!(cut.points, points[..98]);
    cut.assert_warns("only 98 of the file's 100 points");
    for (count, words) in [(u64::MAX, "only 100 of"), (0, "counts no points")] {
        let mut lying = bytes.clone();
        put(&mut lying, 247, &count.to_le_bytes());
        let cloud = load("site.las", lying);
        assert_eq!(cloud.points, points);
        cloud.assert_warns(words);
    }
    let modest = [&file.header(60), &bytes[375..]].concat();
    load("site.las", modest).assert_warns("what follows them is ignored");
    assert_refused("site.las", file.header(100), "only 0 of");
    assert_refused("site.las", file.header(0), "has no points");
    assert_refused("site.las", &bytes[..300], "ends before its points");
}

#[test]
fn the_header_chooses_between_keys_and_well_known_text() {
    let variable_records = vec![geotiff_key(3072, 32633), projection(2112, IN_FEET)];
    let mut bytes = LasFile { variable_records, ..LasFile::of(0) }.bytes(&scattered(5));
    let metres = Coordinates::Lengths { horizontal: 1.0, vertical: 1.0 };
    assert_eq!(load_clean("site.las", &bytes).file.coordinates, metres);
    bytes[6] |= 0x10;
    assert_eq!(load_clean("site.las", &bytes).file.coordinates, FEET);
}

#[test]
fn a_record_after_the_points_is_read_but_not_as_points() {
    let points = scattered(5);
    let mut bytes = LasFile::of(7).bytes(&points);
    let end = bytes.len();
    bytes.extend([0; 60].iter().chain(IN_FEET));
    put(&mut bytes, end + 2, b"LASF_Projection\0\x40\x08");
    put(&mut bytes, end + 20, &[IN_FEET.len() as u8]);
    put(&mut bytes, 235, &(end as u64).to_le_bytes());
    put(&mut bytes, 243, &[1, 0, 0, 0, 6]);
    let cloud = load("site.las", bytes);
    assert_eq!(cloud.file.coordinates, FEET);
    assert_eq!(cloud.points, points);
}

#[test]
fn degrees_are_believed_only_if_the_numbers_suit_them() {
    let file = LasFile { variable_records: vec![geotiff_key(1024, 2)], ..LasFile::of(0) };
    let on_earth = RawPoint { position: DVec3::new(-94.5, 31.0, 400.0), ..scattered(1)[0] };
    assert_eq!(
        load_clean("site.las", file.bytes(&[on_earth])).file.coordinates,
        Coordinates::Degrees { vertical: 1.0 }
    );
    let projected = load("site.las", file.bytes(&scattered(9)));
    assert_eq!(projected.file.coordinates, Coordinates::Unstated);
    projected.assert_warns("in degrees");
}

#[test]
fn spoiled_files_do_no_harm() {
    for format in [3, 7] {
        let variable_records = vec![geotiff_key(3072, 2263), projection(2112, IN_FEET)];
        spoil("site.las", &LasFile { variable_records, ..LasFile::of(format) }.bytes(&scattered(9)), |bytes| bytes);
    }
}
