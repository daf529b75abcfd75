//! An application can do what a scene file can: each test makes a world in both ways, and compares the pictures.

mod pond;

use std::path::Path;

use clap::Parser;
use image::RgbImage;
use polycave::{
    App, Fog, Input, Light, Material, Mesh, Mirror, Model, Object, Placement, Points, Portal, RenderOptions, Result,
    Section, Texture, Vec3, World,
};

struct Still;

impl App for Still {
    fn update(&mut self, _: &mut World, _: &Input) -> Result<()> {
        Ok(())
    }
}

/// Renders a scene of this body, with an application.
fn render<A: App + 'static>(
    folder: &Path,
    body: &str,
    start: impl Fn(&mut World) -> Result<A> + Send + Sync + 'static,
) -> RgbImage {
    let scene = folder.join("scene.toml");
    std::fs::write(&scene, format!("version = 1\nambient = [0.3, 0.3, 0.3]\n{body}")).unwrap();
    let [scene, out] = [&scene, folder].map(|path| path.to_str().unwrap());
    let options =
        RenderOptions::parse_from(["render", scene, "--validate", "--size=160x120", "--msaa=1", "--out", out]);
    let files = polycave::render(&options.with_app(start)).unwrap();
    image::open(files.iter().find(|file| file.extension().unwrap() == "png").unwrap()).unwrap().into_rgb8()
}

/// `build` is given the folder that the scene is in.
#[track_caller]
fn assert_alike(folder: &Path, body: &str, build: fn(&mut World, &Path) -> Result<()>) {
    let written = render(folder, body, |_| Ok(Still));
    let own_folder = folder.to_owned();
    let built = render(folder, "", move |world| build(world, &own_folder).map(|()| Still));
    let differ =
        |(a, b): &(&image::Rgb<u8>, &image::Rgb<u8>)| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 1);
    let colors: std::collections::HashSet<_> = written.pixels().collect();
    assert!(colors.len() > 3, "the scene shows next to nothing");
    // Rounding may move an edge across a pixel's centre.
    let differing = written.pixels().zip(built.pixels()).filter(differ).count();
    assert!(differing <= 8, "{differing} pixels differ");
}

fn add(world: &mut World, mesh: Mesh, material: Material, placement: Placement) -> Result<Object> {
    world.spawn(&Model::new(&mesh, &material), placement)
}

fn add_light(world: &mut World, light: Light, placement: Placement) -> Result<()> {
    let lamp = world.spawn(&Model::empty(), placement)?;
    world.set_light(lamp, Some(light))
}

#[test]
fn mirrors_shadows_and_the_section() {
    let scene = "section = { position = [0, 0, -3], normal = [0, 1, 1] }\ntone_mapping = true\ncamera = { far = 9 }
        fog = { type = 'exp2', density = 0.1, color = [0, 0.5, 0] }
        [[light]]\ntype = 'point'\nposition = [1, 2, -2]\nshadows = 'planar'\nattenuation = [0.5, 0.1, 0]\nambient = [0, 0, 0.3]
        [[object]]\nshape = 'box'\nposition = [0, 0, -3]\nmaterial = { color = [1, 0.5, 0] }
        [[object]]\nshape = 'sphere'\nposition = [1.3, 0, -3]\ncut = false\ncasts_shadows = false
        [[object]]\nshape = 'quad'\nposition = [0, -1, -3]\nrotation = [-90, 0, 0]\nscale = 6\nreceives_shadows = true
        [[object]]\nshape = 'disc'\nposition = [-1, 0, -5]\nscale = 4\nmirror = { tint = [1, 0.8, 0.8], strength = 0.7 }";
    assert_alike(tempfile::tempdir().unwrap().path(), scene, |world, _| {
        world.set_section(Some(Section::new([0.0, 0.0, -3.0], [0.0, 1.0, 1.0])))?;
        let mut settings = world.settings();
        settings.tone_mapping = true;
        settings.far = Some(9.0);
        world.set_settings(settings)?;
        world.set_fog(Some(Fog::exponential_squared([0.0, 0.5, 0.0], 0.1)));
        let light = Light::point([1.0; 3]).planar_shadows().attenuation(0.5, 0.1, 0.0).ambient([0.0, 0.0, 0.3]);
        add_light(world, light, Placement::at([1.0, 2.0, -2.0]))?;
        add(world, Mesh::cube(), Material::new([1.0, 0.5, 0.0]), Placement::at([0.0, 0.0, -3.0]))?;
        let ball = add(world, Mesh::sphere(), Material::default(), Placement::at([1.3, 0.0, -3.0]))?;
        world.set_cut(ball, false)?;
        world.set_casts_shadows(ball, false)?;
        let level = Placement::at([0.0, -1.0, -3.0]).turned(Vec3::X, -90.0).scaled(6.0);
        let floor = add(world, Mesh::quad(), Material::default(), level)?;
        world.set_receives_shadows(floor, true)?;
        let glass = add(world, Mesh::disc(), Material::default(), Placement::at([-1.0, 0.0, -5.0]).scaled(4.0))?;
        world.set_mirror(glass, Some(Mirror::default().tint([1.0, 0.8, 0.8]).strength(0.7)))
    });
}

#[test]
fn rooms_and_portals() {
    let folder = tempfile::tempdir().unwrap();
    // A cube that faces inward, with no wall at -Z.
    let corners: String =
        (0..8).map(|i| format!("v {} {} {}\n", (i & 1) * 4 - 2, (i & 2) * 2 - 2, (i & 4) - 2)).collect();
    let faces = "f 1 3 7 5\nf 2 6 8 4\nf 1 5 6 2\nf 3 4 8 7\nf 5 7 8 6\n";
    std::fs::write(folder.path().join("cell.obj"), corners + faces).unwrap();
    let scene = "[[light]]\ntype = 'point'\nposition = [0.5, 1, -3]
        [[room]]\nname = 'hall'\nmodel = 'cell.obj'
        [[room]]\nname = 'lab'\nmodel = 'cell.obj'\nposition = [0, 0, -4]\nrotation = [0, 180, 0]
        [[portal]]\npolygon = [[-1, 0, -4], [0, 0, -4], [0, 1, -4]]\nexit = { position = [1, 0, -4], rotation = [0, 60, 0] }
        [[portal]]\npolygon = [[0, -1, -2], [1, -1, -2], [1, 0, -2]]\nrooms = ['hall', 'lab']\nopen = false
        [[portal]]\npolygon = [[-2, -2, -2], [2, -2, -2], [2, 2, -2], [-2, 2, -2]]\nrooms = ['hall', 'lab']";
    assert_alike(folder.path(), scene, |world, folder| {
        add_light(world, Light::point([1.0; 3]), Placement::at([0.5, 1.0, -3.0]))?;
        let cell = Model::load(folder.join("cell.obj"))?;
        for (name, place) in
            [("hall", Placement::default()), ("lab", Placement::at([0.0, 0.0, -4.0]).turned(Vec3::Y, 180.0))]
        {
            let walls = world.spawn(&cell, place)?;
            world.add_room(name, walls)?;
        }
        world.join_rooms();
        assert_eq!(world.room_at(Vec3::NEG_Z * 4.0), Some("lab"));
        let window = [[-1.0, 0.0, -4.0], [0.0, 0.0, -4.0], [0.0, 1.0, -4.0]].map(Vec3::from);
        world.add_portal("", &Portal::leading_to(&window, Placement::at([1.0, 0.0, -4.0]).turned(Vec3::Y, 60.0)))?;
        let hatch = [[0.0, -1.0, -2.0], [1.0, -1.0, -2.0], [1.0, 0.0, -2.0]].map(Vec3::from);
        world.add_portal("hatch", &Portal::between(&hatch, ["hall", "lab"]))?;
        world.set_portal_open("hatch", false)
    });
}

#[test]
fn clouds_terrain_and_skies() {
    let folder = tempfile::tempdir().unwrap();
    let points: String =
        (0..900).map(|i| format!("{} {} -3\n", f64::from(i % 30) / 30.0, f64::from(i / 30) / 30.0)).collect();
    std::fs::write(folder.path().join("wall.xyz"), points).unwrap();
    RgbImage::from_fn(12, 8, |x, y| [x as u8 * 20, y as u8 * 30, 99].into())
        .save(folder.path().join("sky.png"))
        .unwrap();
    image::GrayImage::from_raw(3, 2, vec![0, 255, 0, 255, 0, 0])
        .unwrap()
        .save(folder.path().join("hills.png"))
        .unwrap();
    let scene = "background = { skybox = 'sky.png' }
        [[light]]\ntype = 'spot'\nposition = [0, 0, 0]\ndirection = [0, 0, -1]\nangle = 30\ninner_angle = 5
        [[object]]\nmodel = 'wall.xyz'\npoints = { color = 'height', size = 2, eye_dome = false }
        [[terrain]]\nheightmap = 'hills.png'\nsize = [4, 3]\nposition = [0, -1.5, -4]";
    assert_alike(folder.path(), scene, |world, folder| {
        world.load_skybox(&[folder.join("sky.png")])?;
        add_light(world, Light::spot([1.0; 3], 30.0).inner_angle(5.0), Placement::default())?;
        let wall = world.spawn_in_place(&Model::load(folder.join("wall.xyz"))?)?;
        world.set_points(wall, Points::by_height().size(2.0).eye_dome(false))?;
        let hills = Model::terrain(3, vec![0.0, 1.0, 0.0, 1.0, 0.0, 0.0], [4.0, 3.0], &Material::default())?;
        world.spawn(&hills, Placement::at([0.0, -1.5, -4.0])).map(drop)
    });
}

#[test]
fn materials() {
    let folder = tempfile::tempdir().unwrap();
    RgbImage::from_fn(8, 8, |x, y| [70 + x as u8 * 16, 70 + y as u8 * 16, 230].into())
        .save(folder.path().join("map.png"))
        .unwrap();
    let looks = [
        "specular = [1, 1, 0], shininess = 9, normal_map = 'map.png', relief = 2, repeat = [3, 2]",
        "transmission = 0.8, ior = 1.3, volume_color = [1, 0, 0], volume_distance = 2, thickness = 0.5",
        "clearcoat = 0.9, clearcoat_roughness = 0.3, sheen = [0, 1, 1], sheen_roughness = 0.4",
        "emission = [0.5, 0.5, 0.5], emission_map = 'map.png', reflection_map = 'map.png', reflectivity = 0.3",
    ];
    let mut scene = "background = { image = 'map.png' }\n[[light]]\ntype = 'point'\nposition = [0, 2, 0]\n".to_owned();
    for (index, look) in looks.iter().enumerate() {
        let x = index as f32 - 1.5;
        scene += &format!(
            "[[object]]\nshape = 'sphere'\nposition = [{x}, 0, -3]\nmaterial = {{ color = [0.6, 0.6, 0.6], {look} }}\n"
        );
    }
    assert_alike(folder.path(), &scene, |world, folder| {
        let map = Texture::load(folder.join("map.png"))?;
        world.set_backdrop(&map);
        add_light(world, Light::point([1.0; 3]), Placement::at([0.0, 2.0, 0.0]))?;
        let grey = || Material::new([0.6; 3]);
        let materials = [
            grey().highlight([1.0, 1.0, 0.0], 9.0).normal_map(&map, 2.0).repeat([3.0, 2.0]),
            grey().glass(0.8, 1.3).volume([1.0, 0.0, 0.0], 2.0, 0.5),
            grey().clearcoat(0.9, 0.3).sheen([0.0, 1.0, 1.0], 0.4),
            grey().emission([0.5; 3]).emission_map(&map).reflection_map(&map, 0.3),
        ];
        for (index, material) in materials.into_iter().enumerate() {
            add(world, Mesh::sphere(), material, Placement::at([index as f32 - 1.5, 0.0, -3.0]))?;
        }
        Ok(())
    });
}
