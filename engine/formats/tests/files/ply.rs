//! PLY files, against values worked by hand.

use glam::{Vec2, Vec3, Vec4};
use polycave_scene::{Slot, Topology};

use crate::Folder;
use crate::inspect::{assert_bounds, only_part, parts, vertex_at};
use crate::refusals::assert_refused;

const XYZ: &str = "property float x\nproperty float y\nproperty float z\n";
const TRIANGLE: &str = "element face 1\nproperty list uchar int vertex_indices\n";

fn ascii(header: &str, body: &str) -> Folder {
    let folder = Folder::new();
    folder.write("a.ply", format!("ply\nformat ascii 1.0\n{header}end_header\n{body}"));
    folder
}

/// The sample `roof.ply` in binary. `order` is `little` or `big`.
pub fn binary_roof(folder: &Folder, order: &str, line_end: &str) -> Vec<u8> {
    let text = folder.text("roof.ply").replace("ascii", &format!("binary_{order}_endian"));
    let (header, body) = text.split_once("end_header\n").unwrap();
    let mut bytes = format!("{header}end_header\n").replace('\n', line_end).into_bytes();
    let types = "dddfbbb".repeat(5) + "bff" + "biiii" + "biii";
    for (word, kind) in body.split_whitespace().zip(types.chars()) {
        let number: f64 = word.parse().unwrap();
        let mut field = match kind {
            'd' => number.to_le_bytes().to_vec(),
            'f' => (number as f32).to_le_bytes().to_vec(),
            'i' => (number as i32).to_le_bytes().to_vec(),
            _ => vec![number as u8],
        };
        if order == "big" {
            field.reverse();
        }
        bytes.extend(field);
    }
    bytes
}

#[test]
fn text_and_both_byte_orders_give_the_same_coloured_mesh() {
    let folder = Folder::new();
    let world = folder.world("roof.ply");
    assert_eq!(world.census().triangles, 3);
    assert_bounds(&world, [0.0, 0.0, -0.5], [2.5, 2.25, 0.0]);
    let part = only_part(&world);
    let data = part.mesh.data();
    assert_eq!(part.material.diffuse, Vec3::ONE);
    assert_eq!(data.normals[vertex_at(data, [0.0; 3])], Vec3::Z);
    assert!(data.colors[vertex_at(data, [1.25, 2.25, -0.5])].abs_diff_eq(Vec4::new(0.5029, 0.0003, 0.0, 1.0), 1e-4));

    for order in ["little", "big"] {
        for line_end in ["\n", "\r\n", "\r"] {
            folder.write("binary.ply", binary_roof(&folder, order, line_end));
            assert_eq!(only_part(&folder.world("binary.ply")).mesh.data(), data, "{order} {line_end:?}");
        }
    }
}

#[test]
fn binary_data_may_start_with_a_line_feed() {
    let header = "ply\nformat binary_big_endian 1.0\nelement vertex 1\n".to_owned() + &XYZ.replace("float", "char");
    for line_end in ["\n", "\r\n", "\r"] {
        let file = format!("{header}end_header\n").replace('\n', line_end) + "\n\r\x02";
        assert_bounds(&Folder::new().write("a.ply", file).world("a.ply"), [10.0, 13.0, 2.0], [10.0, 13.0, 2.0]);
    }
}

#[test]
fn colours_are_scaled_by_what_the_whole_file_holds() {
    for (kind, white, mid) in [("float", "1", "0.2"), ("float", "255", "51"), ("ushort", "65535", "13107")] {
        let colors = ["red", "green", "blue"].map(|name| format!("property {kind} diffuse_{name}\n")).concat();
        let body = format!("0 0 0 {white} 0 0\n1 0 0 0 {mid} 0\n0 1 0 0 0 0\n3 0 1 2\n");
        let part = only_part(&ascii(&format!("element vertex 3\n{XYZ}{colors}{TRIANGLE}"), &body).world("a.ply"));
        let data = part.mesh.data();
        assert_eq!(data.topology, Topology::Triangles);
        assert!((data.colors[vertex_at(data, [1.0, 0.0, 0.0])].y - 0.0331).abs() < 1e-4, "{kind} {white}");
    }
}

#[test]
fn vertices_may_have_normals_and_texture_coordinates() {
    let more = ["nx", "ny", "nz", "s", "t"].map(|name| format!("property float {name}\n")).concat();
    let header = format!("comment TextureFile C:\\scan\\planks.ppm\nelement vertex 3\n{XYZ}{more}{TRIANGLE}");
    let body = "0 0 0 0 3 4 0.5 0.25\n1 0 0 0 0 1 nan -1.#IND\n0 1 0 0 0 1 0 1\n3 0 1 2\n";
    let part = only_part(&ascii(&header, body).world("a.ply"));
    let data = part.mesh.data();
    assert!(data.normals[vertex_at(data, [0.0; 3])].abs_diff_eq(Vec3::new(0.0, 0.6, 0.8), 1e-6));
    assert_eq!(data.uvs[0][vertex_at(data, [0.0; 3])], Vec2::new(0.5, 0.75));
    assert_eq!(data.uvs[0][vertex_at(data, [1.0, 0.0, 0.0])], Vec2::Y);
    assert_eq!(part.material.map(Slot::Color).unwrap().texture.bytes[0], 200);
}

#[test]
fn faces_may_come_first_and_have_their_own_textures() {
    let header = format!(
        "comment TextureFile planks.ppm\ncomment TextureFile  dark one.ppm \nelement face 2\n\
        property list uchar int vertex_indices\nproperty list uchar float texcoord\nproperty int texnumber\n\
        element vertex 4\n{XYZ}"
    );
    let folder = ascii(&header, "3 0 1 2 6 0 0 1 0 1 1 0\n3 0 2 3 6 0.5 0.5 1 1 0 1 1\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n");
    let found = parts(&folder.write("dark one.ppm", "P3 1 1 255 9 9 9\n").world("a.ply"));
    assert_eq!(found.len(), 2);
    for (part, (red, uv)) in found.iter().zip([(200, Vec2::Y), (9, Vec2::splat(0.5))]) {
        assert_eq!(part.material.map(Slot::Color).unwrap().texture.bytes[0], red);
        assert_eq!(part.mesh.data().uvs[0][vertex_at(part.mesh.data(), [0.0; 3])], uv);
    }
}

#[test]
fn faces_may_have_colours() {
    let header = format!("element vertex 3\n{XYZ}{TRIANGLE}property uchar r\nproperty uchar g\nproperty uchar b\n");
    let part = only_part(&ascii(&header, "0 0 0\n1 0 0\n0 1 0\n3 0 1 2 0 255 0\n").world("a.ply"));
    assert_eq!(part.mesh.data().colors, [Vec4::new(0.0, 1.0, 0.0, 1.0); 3]);
}

#[test]
fn strips_keep_their_winding_and_edges_are_lines() {
    let square = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n";
    let strips = format!("element vertex 4\n{XYZ}element tristrips 1\nproperty list int int vertex_indices\n");
    let part = only_part(&ascii(&strips, &format!("{square}8 0 1 2 3 -1 0 1 3\n")).world("a.ply"));
    assert_eq!(part.mesh.triangles().map(|[a, b, c]| (b - a).cross(c - a).z).collect::<Vec<_>>(), [1.0; 3]);
    let edges = format!("element vertex 4\n{XYZ}element edge 2\nproperty int vertex1\nproperty int vertex2\n");
    assert_eq!(ascii(&edges, &format!("{square}0 1\n1 3\n")).world("a.ply").census().lines, 2);
}

#[test]
fn map_coordinates_keep_their_millimetres_and_invalid_points_are_left_out() {
    let body = "452310.001 35 -5411020.002\nnan nan nan\n452311.003 36 -5411019.004\n";
    let (loaded, warnings) = ascii(&format!("element vertex 3\n{XYZ}"), body).load("a.ply").unwrap();
    let world = loaded.world.unwrap();
    assert!(warnings.contains("left out"), "{warnings}");
    assert_eq!(world.census().points, 2);
    assert_bounds(&world, [452_310.001, 35.0, -5_411_020.002], [452_311.003, 36.0, -5_411_019.004]);
}

#[test]
fn slips_are_named() {
    for (from, to, words) in [
        ("vertex 5", "vertex 400000000", ["roof.ply:5", "too short"]),
        ("vertex 5", "vertex 99999999999", ["roof.ply:5", "99999999999"]),
        ("face 2", "face 3", ["roof.ply:25", "\"face\" 3 of 3 is missing"]),
        ("3 3 2 4", "3 3 2 5", ["roof.ply:25", "out of range"]),
        ("3 3 2 4", "4000000000 3 2 4", ["roof.ply:25", "cut short"]),
        ("2.5 0 0", "2,5 0 0", ["roof.ply:19", "decimal comma"]),
        ("2.5 0 0", "inf 0 0", ["index 1", "finite"]),
        ("float64 z", "real z", ["roof.ply:8", "\"real\""]),
        ("end_header", "", ["roof.ply", "end_header"]),
    ] {
        assert_refused(Folder::new().edit("roof.ply", from, to), "roof.ply", &words);
    }
}

#[test]
fn a_binary_file_is_refused_wherever_it_is_cut() {
    let folder = Folder::new();
    let whole = binary_roof(&folder, "little", "\n");
    for length in 0..whole.len() {
        assert_refused(folder.write("cut.ply", &whole[..length]), "cut.ply", &["cut.ply", "cut short"]);
    }
}
