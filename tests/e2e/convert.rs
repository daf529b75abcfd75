//! The older formats and glTF, drawn; and `convert`, whose results must draw the same.

use serde_json::json;

use crate::support::{Sandbox, assert_near, count};

const SQUARE: &str = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";

fn old_lab() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("old/walls.obj", "v -1 -1 -1\nv 2 -1 -1\nv 1 1 -1\nv -1 1 -1\nv -1 -1 1\nf 1 2 3 4\nf 5 1 4\n");
    sandbox.write("old/A.CAVE", "# the dome\r\nmodel WALLS.obj\r\nside[1]\r\nXscale[1.25]\r\nZrotation[10]\r\n");
    sandbox.write("old/b.cave", "Yskew[0.1]\nYscale[1.1]\n");
    sandbox.write("old/sky.ppm", [&b"P6 3 2 255\n"[..], &[10, 20, 90].repeat(6)].concat());
    sandbox.write("old/hills.pgm", b"P5 3 3 255\n\x00\x40\x00\x40\xff\x40\x00\x40\x00");
    sandbox.write("old/parts/paint.ppm", b"P6 2 1 255\n\xff\x80\x00\x00\x80\xff");
    sandbox.write(
        "old/parts/arm.obj",
        format!("o arm\nposition 0 0 -3\nrotation 0 20 0\nscale 0.5 0.5 0.5\nusemap paint.ppm\n{SQUARE}"),
    );
    sandbox.write("old/parts/a-hand.obj", "o hand\ninstanceof arm\nparent arm\nposition 2.5 0 0\n");
    sandbox.write(
        "old/loose.obj",
        format!(
            "position -3 0 0\nrotation 0 90 0\n{SQUARE}vc 255 0 0 255\nvc 0 255 0 255\nvc 0 0 255 255\nvc 9 9 9 0\n"
        ),
    );
    let lines = [
        "bgcolor[0,0,40]\nskybox sky.ppm\nfog start[1] end[30] color[90,90,120] function[linear]\nposition[0,0.2,0] rotation[0,5,0]",
        "light position[1,2,3,0] ambient[20,20,20] diffuse[200,200,200] specular[255,255,255]\nlight position[0,2,-2,2] diffuse[90,0,0]",
        "specular[200,200,200]\nshininess[12]\nimportdir parts\ndiffuse[0,200,0]\nterrain hills.pgm amplitude[0.5] position[0,-1.5,-3]",
    ];
    sandbox.write("old/world.sce", lines.join("\n"));
    sandbox
}

#[test]
fn old_files_draw_the_same_once_converted() {
    let sandbox = old_lab();
    let original = sandbox.render("old/A.CAVE old/b.cave old/world.sce old/loose.obj");
    assert_eq!((original.views.len(), original.messages.as_str()), (2, ""));
    assert!(original.views.iter().all(|view| count(&view.image, |[red, ..]| red > 60) > 150));
    sandbox.run("convert old/A.CAVE old/b.cave new/rig.toml").ok();
    sandbox.run("convert old/world.sce old/loose.obj --out new/scene.toml").ok();
    assert_eq!(sandbox.render("--rig new/rig.toml new/scene.toml").differing(&original, 0), 0);

    for part in ["arm", "a-hand"] {
        sandbox.run(&format!("convert old/parts/{part}.obj new/{part}.obj")).ok();
    }
    let [before, after] =
        ["old/parts", "new"].map(|folder| sandbox.render(&format!("{folder}/arm.obj {folder}/a-hand.obj")));
    assert_eq!((after.differing(&before, 0), after.stat("triangles")), (0, 4));
}

#[test]
fn a_cave_file_flips_clips_at_the_facet_and_scales_the_field_of_view() {
    let sandbox = Sandbox::new();
    sandbox.write("wall.obj", "v -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1\nv -1 -1 1\nf 5 1 4\nf 1 2 3 4\n");
    sandbox.write("wall.cave", "model wall.obj\nfacet[1]\nXscale[2]\nXskew[0.25]");
    sandbox.write("inside.obj", format!("position 0 0 -0.9\n{SQUARE}"));
    sandbox.write("outside.obj", format!("position 2 0 -2\n{SQUARE}"));
    sandbox.write(
        "world.sce",
        "bgcolor[0,0,255]\nemission[255,0,0]\nambient[0,0,0]\nimport inside.obj\nemission[0,255,0]\nimport outside.obj",
    );
    let frame = sandbox.render("wall.cave world.sce --size 200x100");
    // The lower left corner: half as far out, leant by a quarter of its 50 pixels down, then mirrored.
    assert!(
        frame.views.len() == 1 && frame.views[0].pixels[0].abs_diff_eq([137.5, 100.0].into(), 1e-6),
        "{:?}",
        frame.views[0].pixels
    );
    assert_eq!([frame.at(0.4, 0.5), frame.at(0.6, 0.5), frame.at(0.7, 0.5)], [[0, 255, 0], [0, 0, 255], [0; 3]]);
}

#[test]
fn every_rig_converts_to_itself() {
    let sandbox = Sandbox::new();
    crate::support::scene::Scene::scattered(&mut fastrand::Rng::with_seed(3), 30).write(&sandbox);
    let outputs = "[[output]]\nfacets = [2, 3]\nstereo = \"top-bottom\"\nswap_eyes = true\nrear = true\n[[output]]\nfacets = [5]\neye = \"right\"\nskew = [0.1, 0]";
    sandbox.toml("own.toml", &format!("preset = \"icositetrahedron\"\nhead = {{ position = [0.1, 0.2, 0], rotation = [5, 10, 15] }}\n{outputs}\n[[tracker]]\ntype = \"dtrack\""));
    for (rig, index) in ["desktop", "rhombicuboctahedron", "own.toml"].into_iter().zip(0..) {
        sandbox.run(&format!("convert {rig} copy-{index}.toml")).ok();
        let [original, copy] = [rig, &format!("copy-{index}.toml")]
            .map(|rig| sandbox.render(&format!("scene.toml --rig {rig} --size 80x60")));
        assert_eq!(copy.differing(&original, 0), 0, "{rig}");
    }
    sandbox.run("convert own.toml --out own.toml").refused(&["would overwrite this input"]);
    sandbox.run("convert scene.toml own.toml").refused(&["no new file to write to"]);
}

/// A parent that is turned and mirrored, with an unlit textured child, a metal one, and a point light.
fn write_gltf(sandbox: &Sandbox, with_light: bool) {
    let floats =
        [-1.0f32, -1.0, 0.0, 1.0, -1.0, 0.0, -1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0];
    sandbox.write("my data.bin", floats.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>());
    sandbox.png("halves.png", 2, 2, |x, y| [x as u8 * 255, y as u8 * 255, 128]);
    let mesh = |material: u32| json!({"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 5, "material": material}]});
    let quarter_turn = json!({"KHR_texture_transform": {"rotation": std::f64::consts::FRAC_PI_2, "offset": [0, 1]}});
    let document = json!({
        "asset": {"version": "2.0"},
        "extensionsRequired": ["KHR_texture_transform"],
        "extensions": {"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 4.0 * std::f64::consts::PI, "color": [1, 1, 0]}]}},
        "scenes": [{"nodes": if with_light { vec![0, 3] } else { vec![0] }}],
        "nodes": [
            {"children": [1, 2], "translation": [0, 0, -4]},
            {"mesh": 0, "translation": [-1.5, 0, 0]},
            {"mesh": 1, "translation": [0, 0, 0], "scale": [-0.4, 0.4, 0.4]},
            {"translation": [0, 0, -2], "extensions": {"KHR_lights_punctual": {"light": 0}}},
        ],
        "meshes": [mesh(0), mesh(1)],
        "materials": [
            {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "extensions": quarter_turn}}, "extensions": {"KHR_materials_unlit": {}}},
            {"pbrMetallicRoughness": {"metallicFactor": 1, "roughnessFactor": 1}, "emissiveFactor": [0, 0, 1]},
        ],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"magFilter": 9728, "wrapS": 33648, "wrapT": 33071}],
        "images": [{"uri": "halves.png"}],
        "buffers": [{"uri": "my%20data.bin", "byteLength": 80}],
        "bufferViews": [{"buffer": 0, "byteLength": 80}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
            {"bufferView": 0, "byteOffset": 48, "componentType": 5126, "count": 4, "type": "VEC2"},
        ],
    });
    sandbox.write("model.gltf", document.to_string());
}

#[test]
fn gltf_has_its_worked_colours_and_draws_the_same_as_obj() {
    let sandbox = Sandbox::new();
    write_gltf(&sandbox, true);
    let frame = sandbox.show("[[object]]\nmodel = \"model.gltf\"", "");
    // The turn takes (u, v) to (v, 1 - u), so the top left shows the texture's bottom left.
    assert_eq!(
        [frame.at(0.18, 0.4), frame.at(0.33, 0.4), frame.at(0.18, 0.6)],
        [[0, 255, 128], [0, 0, 128], [255, 255, 128]]
    );
    // 4π candela from two metres lights as a colour of 1 does, and rough metal returns a quarter of it.
    assert_near(frame.at(0.5, 0.5), [137, 137, 255], 1);

    assert!(sandbox.run("convert model.gltf lossy.obj").ok().messages.contains("cannot hold the model's lights"));
    write_gltf(&sandbox, false);
    sandbox.run("convert model.gltf out/model.obj").ok();
    assert_eq!(sandbox.render("out/model.obj").differing(&sandbox.render("model.gltf"), 1), 0);
}
