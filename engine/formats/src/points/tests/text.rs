use super::*;

const PLAIN: &str = "1.5 -2.25 3 200 100 50\n4 5.5 -6.125 0 128 255\n";
const POSITIONS: [[f64; 3]; 2] = [[1.5, -2.25, 3.0], [4.0, 5.5, -6.125]];
const COLORS: [[u8; 3]; 2] = [[200, 100, 50], [0, 128, 255]];

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn with_columns(first: &str, second: &str) -> String {
    format!("1.5 -2.25 3 {first}\n4 5.5 -6.125 {second}\n")
}

#[test]
fn every_way_of_saving_gives_the_same_points() {
    let commas = PLAIN.replace('.', ",");
    let texts = [
        PLAIN.trim_end().into(),
        PLAIN.replace(' ', "\t"),
        PLAIN.replace(' ', ","),
        PLAIN.replace(' ', " , "),
        PLAIN.replace(' ', ";").replace('\n', ";;\r\n;;;\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', "  # a remark\n\n// another 1 2 3\n  "),
        PLAIN.replace("1.5", "+15E-1").replace("-2", "\u{2212}2"),
        commas.replace(' ', ";"),
        commas.lines().map(|line| format!("\"{}\"\n", line.replace(' ', "\",\""))).collect(),
        commas,
        format!("\u{feff}{PLAIN}\x1a"),
        format!("Survey of 3 May 2020, 14 h\nX (m) Y (m) Z (m) R G B\n2\n{PLAIN}"),
        PLAIN.lines().map(|line| format!("P7 {line}\n")).collect(),
        "id,blue,green,red,Z,Y,X\n1,50,100,200,3,-2.25,1.5\n2,255,128,0,-6.125,5.5,4\n".into(),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{PLAIN}"), u16::to_le_bytes),
        utf16(PLAIN, u16::to_be_bytes),
        [b"H\xf6he\n", PLAIN.as_bytes()].concat(),
    ];
    for saved in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let cloud = load("cloud.xyz", &saved);
        let shown = String::from_utf8_lossy(&saved);
        assert!(cloud.warnings.is_empty(), "{shown}{:?}", cloud.warnings);
        assert_eq!(cloud.positions(), POSITIONS, "{shown}");
        assert_eq!(cloud.colors(), COLORS, "{shown}");
    }
}

#[test]
fn columns_are_told_by_their_values() {
    let colored = [
        with_columns("0.784 0.392 0.196", "0 0.502 1"),
        with_columns("51400 25700 12850", "0 32896 65535"),
        with_columns("200 100 50 0 0.6 -0.8", "0 128 255 0 0 1"),
        with_columns("0 0.6 0.8 200 100 50", "0 0 0 0 128 255"),
    ];
    for text in colored {
        let cloud = load_clean("cloud.xyz", &text);
        assert!(cloud.colors() == COLORS && cloud.file.has_color && !cloud.file.has_intensity, "{text}");
    }
    let with_both = [
        with_columns("-1035 200 100 50", "-9 0 128 255"),
        with_columns("900 200 100 50", "4000 0 128 255"),
        with_columns("200 100 50 0.25", "0 128 255 0.5"),
        with_columns("0.1 200 100 50 1 0 0", "0.2 0 128 255 0 -1 0"),
    ];
    for text in with_both {
        let cloud = load_clean("cloud.xyz", &text);
        assert!(cloud.colors() == COLORS && cloud.has_rising_intensity(), "{text}");
    }
    assert!(load_clean("cloud.xyz", with_columns("0.1", "0.2")).has_rising_intensity());
    let normals = load_clean("cloud.xyz", with_columns("0 0.6 0.8", "1 0 0"));
    assert!(!normals.file.has_color && !normals.file.has_intensity && normals.colors() == [[255; 3]; 2]);
}

#[test]
fn cloudcompare_names_its_columns() {
    let rows = with_columns("200 100 50 2.000 7 0 0 1", "0 128 255 6.000 9 0 0 1");
    let cloud = load_clean("cloud.xyz", format!("//X Y Z R G B Classification Intensity Nx Ny Nz\n2\n{rows}"));
    assert!(cloud.colors() == COLORS && cloud.has_rising_intensity() && cloud.file.has_class);
    assert_eq!([cloud.points[0].class, cloud.points[1].class], [2, 6]);
}

#[test]
fn the_blocks_of_a_pts_file_may_differ() {
    let text = format!("1\n7 8 9 1\n2\n{}", with_columns("100 200 100 50", "101 0 128 255"));
    let cloud = load_clean("cloud.pts", &text);
    assert_eq!(cloud.colors(), [[255; 3], COLORS[0], COLORS[1]]);
    assert!(cloud.has_rising_intensity());
    load("cloud.pts", text.replace("\n2\n", "\n99999999999\n")).assert_warns("only 3 of the file's 100000000000");
}

#[test]
fn a_long_file_keeps_its_order_and_its_line_numbers() {
    let points = scattered(30_000);
    let line = |RawPoint { position, color: [red, green, blue], .. }: &RawPoint| {
        format!("{} {} {} {red} {green} {blue}\r\n", position.x, position.y, position.z)
    };
    let text = points.iter().map(line).collect::<String>() + "1 2 three\r\n4 5\r\n";
    for saved in [utf16(&text, u16::to_le_bytes), text.into_bytes()] {
        let cloud = load("cloud.xyz", saved);
        assert!(cloud.points.iter().map(line).eq(points.iter().map(line)));
        cloud.assert_warns("cloud.xyz:30001: \"1 2 three\" is not a point; 2 such lines");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let cut = load("cloud.xyz", format!("{PLAIN}7 8 9 25"));
    assert_eq!(cut.positions(), POSITIONS);
    cut.assert_warns("cloud.xyz:3: the last line stops short");
    load("cloud.xyz", "1 2 3\nnan 0 0\n1e13 0 0\n-1.#IND 0 0\n").assert_warns("3 points have no finite position");
    assert_refused("cloud.xyz", "inf 0 0\n", "no point has a finite position");
    assert_refused("cloud.xyz", "1,234.5 2,345.5 3.5\n", "no line starts with three numbers");
    assert_refused("cloud.xyz", format!("{PLAIN}{}", "1 ".repeat(300_000)), "cloud.xyz:3: the line is longer");
}

#[test]
fn an_obj_file_is_a_cloud_only_if_it_has_vertices_alone() {
    let vertices = "# scan\nmtllib a.mtl\nv 1.5 -2.25 3 1 0 0\nvn 0 0 1\nv\t4 5.5 -6.125 0 1 0\n";
    let cloud = load_clean("cloud.obj", vertices);
    assert_eq!(cloud.positions(), POSITIONS);
    assert_eq!(cloud.colors(), [[255, 0, 0], [0, 255, 0]]);
    let many = vertices.repeat(5000);
    for element in ["f 1 2 1", "l 1 2", "p 1"] {
        assert!(!is_cloud("mesh.obj", format!("{many}{element}")));
        assert!(!is_cloud("mesh.obj", format!("{many}{element}\n{many}{many}")));
    }
    assert!(is_cloud("cloud.obj", many) && !is_cloud("mesh.obj", "# nothing"));
}

#[test]
fn spoiled_files_do_no_harm() {
    let named = format!("//X,Y,Z,R,G,B\n{}", PLAIN.replace(' ', ",").repeat(4));
    spoil("cloud.xyz", &utf16(&named, u16::to_le_bytes), |bytes| bytes);
    spoil("cloud.xyz", named.as_bytes(), |bytes| bytes);
    spoil("cloud.pts", format!("2\n{}2\n{PLAIN}", with_columns("-5 1 2 3", "7 4 5 6")).as_bytes(), |bytes| bytes);
    spoil("cloud.obj", "v 1 2 3 0.5 0.5 1\nv 4 5 6\n".repeat(3).as_bytes(), |bytes| bytes);
}
