use super::*;

const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

#[derive(Clone, Copy, PartialEq)]
enum Lists {
    None,
    /// In an element before the vertices, and among their own properties.
    Everywhere,
}

fn write(format: &str, lists: Lists, points: &[RawPoint]) -> Vec<u8> {
    let list = if lists == Lists::Everywhere { "property list uchar uchar seen_by\n" } else { "" };
    let count = points.len();
    let mut bytes = format!(
        "ply\nformat {format} 1.0\nelement camera 1\nproperty uchar lens\n{list}element vertex {count}\n\
         property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar scalar_Classification\n{list}\
         property double x\nproperty double y\nproperty double z\n\
         element face 0\nproperty list uchar int vertex_indices\nend_header\n"
    )
    .into_bytes();
    let mut add_row = |small: &[u8], large: &[f64]| {
        let small = [small, if lists == Lists::Everywhere { &[2, 7, 7] } else { &[] }].concat();
        if format == "ascii" {
            let words = small.iter().map(u8::to_string).chain(large.iter().map(f64::to_string));
            bytes.extend((words.collect::<Vec<_>>().join(" ") + "\n").bytes());
        } else {
            let to_bytes = if format == "binary_big_endian" { f64::to_be_bytes } else { f64::to_le_bytes };
            bytes.extend(small.into_iter().chain(large.iter().copied().flat_map(to_bytes)));
        }
    };
    add_row(&[50], &[]);
    for point in points {
        add_row(&[&point.color[..], &[point.class]].concat(), &point.position.to_array());
    }
    bytes
}

fn without_intensity(count: usize) -> Vec<RawPoint> {
    scattered(count).into_iter().map(|point| RawPoint { intensity: 0, ..point }).collect()
}

fn text(properties: &str, rows: &str) -> String {
    let properties: String = properties.split(", ").map(|property| format!("property {property}\n")).collect();
    let start = format!("ply\nformat ascii 1.0\nelement vertex {}\n", rows.lines().count());
    format!("{start}property float x\nproperty float y\nproperty float z\n{properties}end_header\n{rows}")
}

#[test]
fn every_storage_gives_the_same_points_whole_cut_short_or_too_long() {
    let points = without_intensity(12_000);
    for format in FORMATS {
        for lists in [Lists::None, Lists::Everywhere] {
            let bytes = write(format, lists, &points);
            let cloud = load_clean("cloud.ply", &bytes);
            assert!(cloud.points == points, "{format}");
            assert!(cloud.file.has_color && cloud.file.has_class && !cloud.file.is_z_up);
            let cut = load("cloud.ply", &bytes[..bytes.len() - 60]);
            assert!(cut.points.len() > 11_995 && points.starts_with(&cut.points), "{format}");
            cut.assert_warns("of the file's 12000 points");
            let longer = load("cloud.ply", [&bytes[..], b"1 2 3\n"].concat());
            assert!(longer.points == points);
            longer.assert_warns("what follows the last element");
        }
    }
}

#[test]
fn colours_and_intensities_may_have_any_scale() {
    for (kind, row) in
        [("float", "1 0.2 0"), ("float", "255 51 0"), ("ushort", "65535 13107 0"), ("ushort", "255 51 0")]
    {
        let properties = format!("{kind} r, {kind} g, {kind} b, float intensity");
        let cloud = load_clean("cloud.ply", text(&properties, &format!("0 0 0 {row} -3\n1 1 1 {row} -2.5")));
        assert_eq!(cloud.colors(), [[255, 51, 0]; 2]);
        assert!(cloud.has_rising_intensity());
    }
}

#[test]
fn text_may_be_in_utf16_and_its_faults_are_placed() {
    let clean = text("float nx", "1 2 3 0\n4 nan 6 0\n7 8 9 0\n");
    let wide = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let cloud = load("cloud.ply", wide.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(cloud.positions(), [[1.0, 2.0, 3.0], [7.0, 8.0, 9.0]]);
    cloud.assert_warns("1 points have no finite position");
    assert_refused("cloud.ply", clean.replace("nan", "five"), "cloud.ply:10: \"five\" is not a number");
    load("cloud.ply", clean.replace("vertex 3", "vertex 9000000000").replace("nan", "5")).assert_warns("only 3 of");
}

#[test]
fn meshes_and_splats_are_not_clouds() {
    let cloud = text("float nx", "1 2 3 0\n");
    assert!(is_cloud("a.ply", &cloud));
    for element in ["face", "tristrips", "edge"] {
        assert!(!is_cloud("a.ply", cloud.replace("end_header", &format!("element {element} 1\nend_header"))));
    }
    assert!(!is_cloud("a.ply", text("float scale_0, float rot_0", "1 2 3 0 0\n")));
    assert!(!is_cloud("a.ply", "no header"));
}

#[test]
fn spoiled_files_do_no_harm() {
    for (format, lists) in FORMATS.into_iter().zip([Lists::Everywhere, Lists::None, Lists::Everywhere]) {
        spoil("cloud.ply", &write(format, lists, &scattered(20)), |bytes| bytes);
    }
}
