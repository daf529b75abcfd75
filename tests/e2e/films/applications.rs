//! Films, through the library.

use polycave::options::CommonOptions;
use polycave::{
    App, EyeLayout, Film, Input, Material, Mesh, Model, Placement, Projection, RenderOptions, Result, World,
};

use super::LOSSLESS;
use crate::support::Sandbox;

struct Still;

impl App for Still {
    fn update(&mut self, _: &mut World, _: &Input) -> Result<()> {
        Ok(())
    }
}

#[test]
fn an_application_shows_what_a_scene_file_does() {
    let sandbox = Sandbox::new();
    sandbox.film("film.mkv", [6, 32, 32], LOSSLESS, |frame, x, y| [frame as u8 * 40, x as u8 * 8, y as u8 * 8]);
    let scene = "background = { video = 'film.mkv', projection = 'equirectangular', layout = 'top-bottom' }\n\
        [[object]]\nshape = 'quad'\nposition = [0, 0, -2]\nmaterial = { texture = 'film.mkv', unlit = true }";
    let expected = sandbox.show(scene, "--size 64x48 --time 0.11");

    let path = sandbox.path("film.mkv");
    let start = move |world: &mut World| {
        let film = Film::load(&path)?;
        assert_eq!((film.duration(), film.aspect()), (0.2, 1.0));
        let screen = Material::new([1.0; 3]).film(&film).unlit();
        world.spawn(&Model::new(&Mesh::quad(), &screen), Placement::at([0.0, 0.0, -2.0]))?;
        world.set_film(&film.projection(Projection::Equirectangular).layout(EyeLayout::TopBottom));
        Ok(Still)
    };
    sandbox.toml("empty.toml", "");
    let common = CommonOptions::default().file(sandbox.path("empty.toml")).size(64, 48).msaa(1).time(0.11);
    let files = polycave::render(&RenderOptions::new(sandbox.path("app"), common).with_app(start)).unwrap();
    assert_eq!(&image::open(&files[0]).unwrap().into_rgb8(), expected.image());
}
