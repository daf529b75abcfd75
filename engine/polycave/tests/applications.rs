//! The public interface, from outside the crate. The demos are compiled here too, which shows that they need no more.

#[path = "../../app/src/demos/mod.rs"]
mod demos;

use clap::Parser;
use image::RgbImage;
use polycave::{
    App, Fog, Input, Light, Material, Mesh, Model, Object, Placement, RenderOptions, Result, RunOptions, Text, Texture,
    Vertices, World,
};

fn pictures(files: Vec<std::path::PathBuf>) -> Vec<RgbImage> {
    files
        .iter()
        .filter(|file| file.extension().unwrap() == "png" && !file.ends_with("contact-sheet.png"))
        .map(|file| image::open(file).unwrap().into_rgb8())
        .collect()
}

fn on_every_rig<A: App + 'static>(demo: &str, start: fn(&mut World) -> Result<A>) {
    let folder = tempfile::tempdir().unwrap();
    for (rig, facets) in [
        ("desktop", 1),
        ("cave4", 4),
        ("cave6", 6),
        ("prism10", 10),
        ("icositetrahedron", 24),
        ("rhombicuboctahedron", 26),
        ("truncated-icosahedron", 32),
    ] {
        let flags = [
            "render",
            "--validate",
            "--size=32x32",
            "--msaa=1",
            "--demo",
            demo,
            "--rig",
            rig,
            "--out",
            folder.path().to_str().unwrap(),
        ];
        let all = pictures(polycave::render(&RenderOptions::parse_from(flags).with_app(start)).unwrap());
        let colors: std::collections::HashSet<_> = all.iter().flat_map(RgbImage::pixels).collect();
        assert!(
            all.len() >= facets.min(10) && colors.len() > 30,
            "{demo} on {rig}: {} colours in {} pictures",
            colors.len(),
            all.len()
        );
    }
}

#[test]
fn every_demo_draws_on_every_rig() {
    on_every_rig("gallery", demos::Visitor::start);
    on_every_rig("small-town", demos::SmallTown::start);
    on_every_rig("look-at", demos::LookAt::start);
    on_every_rig("bubble-factory", demos::BubbleFactory::start);
    on_every_rig("workshop", demos::Workshop::start);
}

/// Changes one thing in each frame.
struct Changer {
    wall: Object,
    frame: u32,
}

impl App for Changer {
    fn update(&mut self, world: &mut World, _: &Input) -> Result<()> {
        self.frame += 1;
        let triangle = |x: f32| {
            Mesh::new(Vertices::new(
                [[x - 1.0, -1.0, 0.0], [x + 1.0, -1.0, 0.0], [x, 1.0, 0.0]].map(Into::into).into(),
                vec![0, 1, 2],
            ))
        };
        match self.frame {
            1 => world.set_background([0.0, 0.0, 1.0]),
            2 => world.set_material(
                self.wall,
                &Material::new([1.0; 3]).unlit().texture(&Texture::new(1, 1, vec![0, 255, 0, 255])?),
            )?,
            3 => world.set_fog(Some(Fog::linear([1.0, 1.0, 0.0], 0.0, 1.0))),
            4 => {
                world.set_fog(None);
                world.set_mesh(self.wall, &triangle(9.0)?)?;
            }
            5 => {
                ["key-light", "fill-light", "rim-light"]
                    .into_iter()
                    .try_for_each(|name| world.remove(world.find(name)?))?;
                world.set_ambient([0.0; 3]);
                world.set_mesh(self.wall, &triangle(0.0)?)?;
                world.set_material(self.wall, &Material::new([1.0; 3]))?;
                world.set_light(self.wall, Some(Light::directional([1.0, 0.0, 1.0])))?;
            }
            6 => world.set_light(self.wall, Some(Light::directional([0.0, 1.0, 1.0])))?,
            7 => world.draw_overlay(&Text::new("  ", 1.0).plate([1.0; 3], 1.0), Placement::at([-0.5, 0.5, -9.0])),
            8 => world.draw_line([-1.0, -0.02, -1.0], [1.0, -0.02, -1.0], [1.0, 0.0, 0.0]),
            _ => {
                world.remove(self.wall)?;
                world.quit();
            }
        }
        Ok(())
    }
}

#[test]
fn each_change_shows_in_its_own_frame() {
    let folder = tempfile::tempdir().unwrap();
    let options = RunOptions::parse_from([
        "run",
        "--headless",
        "--validate",
        "--size=32x32",
        "--msaa=1",
        "--out-every=1",
        "--out",
        folder.path().to_str().unwrap(),
    ]);
    let start = |world: &mut World| {
        Ok(Changer {
            wall: world.spawn(
                &Model::new(&Mesh::quad(), &Material::new([1.0, 0.0, 0.0]).unlit()),
                Placement::at([0.0, 0.0, -2.0]),
            )?,
            frame: 0,
        })
    };
    polycave::run(&options.with_app(start)).unwrap();
    let middles = [1, 2, 3, 4, 5, 6, 7, 8, 9].map(|frame| {
        image::open(folder.path().join(format!("{frame:06}/desktop.png")))
            .unwrap()
            .into_rgb8()
            .get_pixel(16, 16)
            .0
            .map(|channel| channel / 240)
    });
    assert_eq!(
        middles,
        [[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 1], [1, 0, 0], [0, 0, 1]]
    );
}

struct Sign;

impl App for Sign {
    fn update(&mut self, world: &mut World, _: &Input) -> Result<()> {
        world.draw_text(&Text::new(" ", 0.3).plate([1.0; 3], 1.0), Placement::at([-0.9, 0.15, -2.0]));
        Ok(())
    }
}

#[test]
fn an_applications_shader_panorama_and_text_go_through_its_pass() {
    let folder = tempfile::tempdir().unwrap();
    let [paint, turn] = [("fragment", "emit(vec3(level, 0, 0), 1);"), ("pass", "emit(picture().brg * level);")].map(|(kind, body)| {
let path = folder.path().join(kind).with_extension("frag");
std::fs::write(&path, format!("#version 450\n#include \"polycave/{kind}.glsl\"\nPARAMETERS {{ float level; }};\nvoid main() {{ {body} }}")).unwrap();
path
});
    let start = move |world: &mut World| {
        let (shader, pass) =
            (world.load_shader(&paint)?.with("level", &[1.0])?, world.load_pass(&turn)?.with("level", &[1.0])?);
        let wall = world.spawn(&Model::new(&Mesh::quad(), &Material::default()), Placement::at([0.0, 0.0, -2.0]))?;
        world.change_materials(wall, |material| material.shader(&shader))?;
        world.set_panorama(&Texture::new(1, 1, vec![0, 0, 255, 255])?);
        world.set_passes(&[pass]).map(|()| Sign)
    };
    let options = RenderOptions::parse_from([
        "render",
        "--validate",
        "--size=32x32",
        "--msaa=1",
        "--out",
        folder.path().to_str().unwrap(),
    ]);
    let picture = pictures(polycave::render(&options.with_app(start)).unwrap()).remove(0);
    assert_eq!([16, 29, 4].map(|x| picture.get_pixel(x, 16).0), [[0, 255, 0], [255, 0, 0], [255; 3]]);
}

#[test]
fn a_vertex_shader_moves_what_its_partner_paints() {
    let folder = tempfile::tempdir().unwrap();
    let bodies = [
        ("vertex", "vert", "emit(placed_position().xyz + vec3(1, 0, 0), placed_normal());"),
        ("fragment", "frag", "emit(vec3(1, 0, 1), 1);"),
    ];
    let [vertex, fragment] = bodies.map(|(stage, ending, body)| {
        let path = folder.path().join(stage).with_extension(ending);
        let text = format!("#version 450\n#include \"polycave/{stage}.glsl\"\nvoid main() {{ {body} }}");
        std::fs::write(&path, text).map(|()| path).unwrap()
    });
    let start = move |world: &mut World| {
        let material = Material::default().shader(&world.load_shader_pair(&vertex, &fragment)?);
        world.set_background([0.0; 3]);
        world.spawn(&Model::new(&Mesh::quad(), &material), Placement::at([0.0, 0.0, -2.0])).map(|_| Sign)
    };
    let flags = ["render", "--validate", "--size=32x32", "--msaa=1", "--out", folder.path().to_str().unwrap()];
    let picture = pictures(polycave::render(&RenderOptions::parse_from(flags).with_app(start)).unwrap()).remove(0);
    assert_eq!([16, 28].map(|x| picture.get_pixel(x, 16).0), [[0; 3], [255, 0, 255]]);
}

/// Notes each frame in which its menu item is chosen.
struct Diner(std::sync::Arc<std::sync::Mutex<Vec<f64>>>);

impl App for Diner {
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
        if input.pressed("soup") {
            self.0.lock().unwrap().push(world.time());
        }
        Ok(())
    }
}

#[test]
fn an_item_of_the_menu_presses_its_action_and_is_chosen_with_a_cursor_too() {
    let folder = tempfile::tempdir().unwrap();
    let script = folder.path().join("script");
    // The menu is 1.026 m high with a row of items, which is 0.373 m below its middle.
    let lines = [
        r#"{"kind":"polycave-recording","version":1}"#,
        r#"{"time":0,"input":{"pressed":["tool-menu"],"cursor":[0,0,-1]}}"#,
        r#"{"time":1,"input":{"cursor":[0,-0.373,-1.5]}}"#,
        r#"{"time":2,"input":{"pressed":["tool-use"],"cursor":[0,-0.373,-1.5]}}"#,
        r#"{"time":3,"input":{"pressed":["tool-use"],"cursor":[0,-0.373,-1.5]}}"#,
    ];
    std::fs::write(&script, lines.join("\n")).unwrap();
    let chosen = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
    let log = chosen.clone();
    let start = move |world: &mut World| {
        for action in ["bread", "fish", "soup"] {
            world.add_menu_item(action, &action.to_uppercase())?;
        }
        world.remove_menu_item("fish");
        Ok(Diner(log.clone()))
    };
    let flags = ["run", "--headless", "--validate", "--size=16x16", "--replay", script.to_str().unwrap()];
    polycave::run(&RunOptions::parse_from(flags).with_app(start)).unwrap();
    assert_eq!(*chosen.lock().unwrap(), [2.0]);
}

/// Notes the viewer's size in each frame.
struct Tailor(std::sync::Arc<std::sync::Mutex<Vec<f32>>>);

impl App for Tailor {
    fn update(&mut self, world: &mut World, _: &Input) -> Result<()> {
        self.0.lock().unwrap().push(world.viewer().scale.x.round());
        world.set_steering(world.time() > 0.5);
        Ok(())
    }
}

#[test]
fn the_menu_does_not_move_a_viewer_whose_steering_is_off() {
    let folder = tempfile::tempdir().unwrap();
    let script = folder.path().join("script");
    // The fifth tile of the top row is Smaller.
    let lines = [
        r#"{"kind":"polycave-recording","version":1}"#,
        r#"{"time":0,"input":{"pressed":["tool-menu"],"cursor":[0,0,-1]}}"#,
        r#"{"time":1,"input":{"pressed":["tool-use"],"cursor":[0.352,0.27,-1.5]}}"#,
        r#"{"time":2,"input":{"pressed":["tool-use"],"cursor":[0.352,0.27,-1.5]}}"#,
    ];
    std::fs::write(&script, lines.join("\n")).unwrap();
    let sizes = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
    let log = sizes.clone();
    let start = move |_: &mut World| Ok(Tailor(log.clone()));
    let flags = ["run", "--headless", "--size=16x16", "--replay", script.to_str().unwrap()];
    polycave::run(&RunOptions::parse_from(flags).with_app(start)).unwrap();
    assert_eq!(*sizes.lock().unwrap(), [1.0, 1.0, 2.0]);
}
