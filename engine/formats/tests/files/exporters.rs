//! OBJ and MTL with the habits of the programs that write them, and names that are easily misread.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};
use polycave_formats::{Inputs, Reader};
use polycave_scene::{Material, Shading, Slot};

use crate::Folder;
use crate::inspect::{only_part, parts, vertex_at};
use crate::refusals::assert_refused;

const CORNERS: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

/// A triangle, `a.obj`, whose material has these statements.
fn painted(statements: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("a.mtl", [b"newmtl paint\n", statements.as_ref()].concat());
    folder.write("a.obj", format!("mtllib a.mtl\nusemtl paint\n{CORNERS}f 1 2 3\n"));
    folder
}

#[track_caller]
fn material(statements: &str) -> Arc<Material> {
    only_part(&painted(statements).world("a.obj")).material
}

#[test]
fn a_grey_ambient_colour_does_not_outshine_the_surface() {
    let red = Vec3::new(0.8, 0.01, 0.01);
    for (ambient, expected) in [
        ("1 1 1", red),
        ("0.8 0.01 0.01", red),
        ("0 0 0", Vec3::ZERO),
        ("0.2 0.2 0.2", Vec3::new(0.2, 0.01, 0.01)),
        ("0 0 0.5", Vec3::new(0.0, 0.0, 0.5)),
    ] {
        assert_eq!(material(&format!("Ka {ambient}\nKd 0.8 0.01 0.01")).ambient, expected, "{ambient}");
    }
}

#[test]
fn placeholders_do_not_spoil_the_look() {
    assert_eq!(material("Ks 1 1 1\nNs 0").shading, Shading::Phong { specular: Vec3::ZERO, shininess: 1.0 });
    assert_eq!(material("Kd 255 51 0").diffuse, Vec3::new(1.0, 0.2, 0.0));
    assert_eq!(material("d 0\nmap_d hills.pgm").opacity, 1.0);
    assert_eq!(material("d 1\nTr 1\nillum 4\nTf 0.5 0.5 0.5").opacity, 1.0);
    let unsaved = material("map_Kd C:\\maps\\\nKe 0 0 1\nmap_Ks .");
    assert_eq!((unsaved.emission, unsaved.maps.iter().flatten().count()), (Vec3::Z, 0));

    let (loaded, warnings) = painted("Tr 1.000000\nNs -nan(ind)\nKs").load("a.obj").unwrap();
    assert_eq!(only_part(&loaded.world.unwrap()).material.opacity, 1.0);
    for words in ["a.mtl:1: material \"paint\" has `Tr 1`", "a.mtl:3: Ns", "a.mtl:4: Ks"] {
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
fn mayas_textures_and_glass() {
    let maya = material("illum 4\nKd 0 0 0\nTf 0.25 0.25 0.25\nmap_Kd sourceimages/planks.ppm\nbump hills.pgm -bm 0.5");
    assert_eq!((maya.diffuse, maya.opacity, maya.relief), (Vec3::ONE, 0.25, 0.5));
    assert_eq!(maya.map(Slot::Color).unwrap().texture.bytes[0], 200);
    assert!(maya.map(Slot::Normal).is_some());
}

#[test]
fn roughness_and_metalness_maps_share_a_slot() {
    let folder = painted("map_Pr rough.pgm\nmap_Pm metal.pgm");
    folder.write("textures/rough.pgm", "P2 2 1 255 10 20\n").write("metal.pgm", "P2 1 1 255 30\n");
    let found = only_part(&folder.world("a.obj")).material;
    assert_eq!(found.shading, Shading::Physical { metallic: 1.0, roughness: 1.0 });
    assert_eq!(found.map(Slot::Finish).unwrap().texture.bytes, [255, 10, 30, 255, 255, 20, 30, 255]);
}

#[test]
fn a_literal_material_keeps_its_values_through_a_conversion() {
    let folder = painted("literal 1\nKa 1 1 1\nKd 0 0 0\nmap_Kd planks.ppm");
    let inputs = Inputs { files: vec![folder.path("a.obj")], ..Inputs::default() };
    polycave_formats::convert(&Reader::default(), &inputs, &folder.path("b.obj"), Default::default()).unwrap();
    let found = only_part(&folder.world("b.obj")).material;
    assert_eq!((found.ambient, found.diffuse), (Vec3::ONE, Vec3::ZERO));
}

#[test]
fn names_may_hold_hashes() {
    let folder = Folder::new();
    let library = "newmtl Material #25\nKd 1 0 0\nnewmtl Material #26 # green\nKd 0 1 0\nnewmtl sky blue\nKd 0 0 1\n";
    let faces =
        ["Material #25", "Material #26", "sky blue #3 in the list"].map(|name| format!("usemtl {name}\nf 1 2 3\n"));
    folder.write("lot #4.mtl", library);
    folder.write("lot #4.obj", format!("mtllib lot #4.mtl\no Box #1\n{CORNERS}{}", faces.concat()));
    folder.write("child#2.obj", "o Box #2\nparent Box #1\ninstanceof Box #1\n");
    let world = folder.write("a.sce", "IMPORT lot #4.obj # ours\nimport child#2.obj").world("a.sce");
    let colors: Vec<Vec3> = parts(&world).iter().map(|part| part.material.diffuse).collect();
    assert_eq!(colors, [Vec3::X, Vec3::Y, Vec3::Z].repeat(2));
    assert!(world.find("Box #2").is_some());
}

#[test]
fn a_comment_that_looks_like_part_of_a_name_does_not_part_a_child_from_its_parent() {
    for (name, parent) in [("base #1 of two", "base"), ("base", "base#below")] {
        let folder = Folder::new();
        folder.write("a.obj", format!("o {name}\nposition 5 0 0\n"));
        folder.write("b.obj", format!("parent {parent}\n{CORNERS}f 1 2 3\n"));
        assert_eq!(folder.world("a.obj b.obj").census().bounds.min.x, 5.0, "{name}");
    }
}

#[test]
fn vertices_alone_are_points_and_keep_their_tags() {
    let world = Folder::new()
        .write("a.obj", "o scan\nposition 0 0 0\nv 0 0 0 255 0 0\nv 1 0 0 1 1 1\nvn 0 1 0\n")
        .world("a.obj");
    assert_eq!(world.census().points, 2);
    let part = only_part(&world);
    let data = part.mesh.data();
    assert_eq!(data.colors[vertex_at(data, [0.0; 3])], Vec4::new(1.0, 0.0, 0.0, 1.0));
    assert!((data.colors[vertex_at(data, [1.0, 0.0, 0.0])].x - 0.0003).abs() < 1e-5);

    let (_, warnings) = Folder::new().write("a.obj", CORNERS).load("a.obj").unwrap();
    assert!(warnings.contains("shown as points"), "{warnings}");
    assert_refused(Folder::new().write("a.obj", format!("{CORNERS}vt 0 0\n")), "a.obj", &["cut short"]);
}

#[test]
fn what_collapsed_faces_leave_behind_is_a_warning() {
    let attributes = "vt nan 0.5\nvt -1.#IND 1.#QNAN\nvt 0.5 0.25\nvn -nan(ind) -nan(ind) -nan(ind)\n";
    let file = format!("{CORNERS}{attributes}f 1 2\nf 1/1/1 2/2/1 3/3/1\n");
    let (loaded, warnings) = Folder::new().write("a.obj", file).load("a.obj").unwrap();
    let part = only_part(&loaded.world.unwrap());
    let data = part.mesh.data();
    assert_eq!(data.normals, [Vec3::Z; 3]);
    assert_eq!(data.uvs[0][vertex_at(data, [1.0, 0.0, 0.0])], Vec2::Y);
    assert_eq!(data.uvs[0][vertex_at(data, [0.0, 1.0, 0.0])], Vec2::new(0.5, 0.75));
    assert_eq!(warnings.matches("fix:").count(), 3, "{warnings}");
    assert!(["a.obj:4", "a.obj:7", "a.obj:8"].iter().all(|place| warnings.contains(place)), "{warnings}");

    assert_refused(Folder::new().write("a.obj", format!("{CORNERS}f 1 2")), "a.obj", &["a.obj:4", "cut short"]);
    assert_refused(Folder::new().edit("shed.obj", "0 0 2.5", "0 0 1.#INF"), "shed.obj", &["not a finite number"]);
}

fn shift_jis(text: &str) -> Vec<u8> {
    encoding_rs::SHIFT_JIS.encode(text).0.into()
}

#[test]
fn a_scene_in_shift_jis_is_to_be_saved_as_utf_8() {
    for line in ["name = \"表示\"", "name = \"東京の表\"", "model = \"机.obj\""] {
        let folder = Folder::new();
        folder.write("a.toml", shift_jis(&format!("version = 1\n[[object]]\n{line}\n")));
        assert_refused(&folder, "a.toml", &["a.toml:", "as UTF-8"]);
    }
    let folder = Folder::new();
    let error = folder.write("a.toml", "version = 1\ninclude = [\"café\\x.toml\"]").load("a.toml").unwrap_err();
    assert!(error.contains("forward slashes") && !error.contains("UTF-8"), "{error}");
}

#[test]
fn a_model_in_shift_jis_finds_its_materials_and_textures() {
    let folder = Folder::new();
    folder.write("a.mtl", shift_jis("newmtl 表\nmap_Kd 表示.ppm\n"));
    folder.write("a.obj", shift_jis(&format!("mtllib a.mtl\nusemtl 表\n{CORNERS}f 1 2 3\n")));
    let (_, warnings) = folder.load("a.obj").unwrap();
    assert!(warnings.contains("a.mtl:2") && warnings.contains("as UTF-8"), "{warnings}");
    let world = folder.write("表示.ppm", "P3 1 1 255 9 8 7\n").world("a.obj");
    assert_eq!(only_part(&world).material.map(Slot::Color).unwrap().texture.bytes, [9, 8, 7, 255]);
}
