//! Files as people's editors and exporters save them.

use polycave_formats::Loaded;
use polycave_scene::{Material, Slot, Texture};

use crate::{Folder, SAMPLES};

/// All that was loaded, as text to compare.
fn contents(Loaded { rig, world, .. }: Loaded) -> String {
    let nodes = world.iter().flat_map(|world| world.placed()).map(|(node, transform)| {
        let parts: Vec<_> = node.parts.iter().map(|part| (part.mesh.data(), &part.material)).collect();
        format!("{transform} {:?} {:?} {parts:?}", node.light, node.traits)
    });
    format!(
        "{rig:?} {:?} {:?}",
        world.as_ref().map(|world| (&world.environment, world.camera)),
        nodes.collect::<Vec<_>>()
    )
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
}

#[test]
fn encodings_line_ends_and_tabs_change_nothing() {
    let ways: [fn(&str) -> Vec<u8>; 8] = [
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', " \n\n").replace(' ', "\t").into(),
        |text| text.trim_end().into(),
        |text| {
            if text.starts_with(['{', '2', '/', '<']) { text.into() } else { [text.as_bytes(), b"# caf\xe9"].concat() }
        },
    ];
    for (sample, entry) in SAMPLES {
        let folder = Folder::new();
        let (text, expected) = (folder.text(sample), contents(folder.clean(entry)));
        for (index, way) in ways.iter().enumerate() {
            assert_eq!(contents(folder.write(sample, way(&text)).clean(entry)), expected, "{sample}, way {index}");
        }
    }
}

#[test]
fn paths_may_have_backslashes_spaces_and_the_wrong_case() {
    let folder = Folder::new();
    let expected = contents(folder.clean("yard.sce"));
    folder.write("My Maps/Old Planks.PPM", folder.text("planks.ppm")).edit(
        "shed.mtl",
        "planks.ppm",
        "my maps\\old planks.ppm",
    );
    folder.write("The Shed.OBJ", folder.text("shed.obj")).edit("yard.sce", "shed.obj", ".\\the shed.obj");
    assert_eq!(contents(folder.write("YARD.SCE", folder.text("yard.sce")).clean("YARD.SCE")), expected);
}

#[test]
fn what_is_missing_is_a_warning_and_a_stand_in() {
    let materials = |from: (&str, &str), to: &str| {
        let (loaded, warnings) = Folder::new().edit(from.0, from.1, to).load("shed.obj").unwrap();
        let world = loaded.world.unwrap();
        (
            world
                .placed()
                .flat_map(|(node, _)| &node.parts)
                .map(|part| Material::clone(&part.material))
                .collect::<Vec<_>>(),
            warnings,
        )
    };
    let (found, warnings) = materials(("shed.mtl", "planks.ppm"), "plank.ppm");
    assert!(warnings.contains("shed.mtl:9") && warnings.contains("did you mean \"planks.ppm\""), "{warnings}");
    assert!(
        found.iter().any(|material| material.map(Slot::Color).is_some_and(|map| *map.texture == Texture::stand_in()))
    );
    let (found, warnings) = materials(("shed.obj", "usemtl planks"), "usemtl plonks");
    assert!(warnings.contains("shed.obj:21") && warnings.contains("did you mean \"planks\""), "{warnings}");
    assert!(found.contains(&Material::default()));
    let (found, warnings) = materials(("shed.obj", "shed.mtl"), "gone.mtl");
    assert!(
        warnings.lines().count() == 2 && found.iter().all(|material| *material == Material::default()),
        "{warnings}"
    );
}

#[test]
fn every_kind_of_image_gives_the_same_texels() {
    let folder = Folder::new();
    let picture = image::RgbImage::from_pixel(8, 8, image::Rgb([200, 120, 40]));
    for extension in ["png", "jpg", "tga", "ppm", "hdr"] {
        let path = folder.path(&format!("paint.{extension}"));
        match extension {
            "hdr" => image::Rgb32FImage::from_pixel(8, 8, image::Rgb([4.0, 0.5, 0.25])).save(path),
            _ => picture.save(path),
        }
        .unwrap();
        let world =
            folder.write("a.toml", format!("version = 1\nbackground.image = \"paint.{extension}\"")).world("a.toml");
        let polycave_scene::Background::Image(texture) = &world.environment.background else { panic!("{extension}") };
        if extension == "hdr" {
            assert_eq!(
                texture.bytes[..6],
                *[4.0, 0.5, 0.25].map(|value| half::f16::from_f32(value).to_ne_bytes()).as_flattened()
            );
        } else {
            assert!(
                texture.bytes.iter().zip([200, 120, 40, 255]).all(|(found, expected)| found.abs_diff(expected) <= 2),
                "{extension}"
            );
        }
    }
}
