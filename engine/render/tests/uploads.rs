//! In a live show, a large mesh that is added arrives over several frames, and nothing that was showing ever blinks.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use polycave_gpu::{Device, Instance, Presentation, Validation};
use polycave_render::{Canvas, Compilation, FrameInput, Offscreen, Renderer, Settings, ViewLayout};
use polycave_rig::{Preset, Size};
use polycave_scene::{
    Aids, Encoding, Map, Material, Mesh, Moment, Node, NodeId, Part, Shape, Slot, Snapshot, Texture, World,
};

const SIZE: Size = Size { width: 32, height: 32 };

struct Show {
    world: World,
    snapshot: Snapshot,
    upcoming: Option<Snapshot>,
    renderer: Renderer,
}

impl Show {
    fn open(validation: &Validation) -> Self {
        let instance = Instance::new(Presentation::default(), Some(validation.clone())).unwrap();
        let gpu = instance.adapters().unwrap().into_iter().min_by_key(|gpu| gpu.preference()).unwrap();
        let renderer = Renderer::new(&Device::new(&instance, &gpu, None).unwrap(), Compilation::Background).unwrap();
        Self { world: World::default(), snapshot: Snapshot::default(), upcoming: None, renderer }
    }

    /// Draws a frame, and says how many triangles were in it.
    fn draw(&mut self) -> u64 {
        let rig = Preset::Desktop.rig();
        self.snapshot.update(&mut self.world, Moment::at(0.0), Aids::default());
        let input = FrameInput {
            rig: &rig,
            snapshot: &self.snapshot,
            camera: self.world.camera,
            head: rig.head,
            finest_pixel: 0.01,
            settings: Settings::default(),
            brightness: 1.0,
            scale: 1.0,
            upcoming: self.upcoming.as_ref(),
            ui_meshes: &[],
        };
        let layout = ViewLayout::new(&rig, vec![Canvas::single(0, SIZE)]);
        let image = Offscreen::new(self.renderer.device(), SIZE).unwrap();
        self.renderer.begin().unwrap();
        self.renderer.record(&layout, &[Some(image.destination(None))], &input).unwrap();
        self.renderer.submit().unwrap();
        self.renderer.finish().unwrap();
        self.renderer.stats().triangles
    }

    fn add(&mut self, part: Part) -> NodeId {
        let transform = Affine3A::from_translation(Vec3::NEG_Z * 3.0);
        self.world.spawn(None, Node { parts: vec![part], transform, ..Node::default() })
    }
}

/// Two triangles, with so many more vertices that it takes some megabytes.
fn quad(megabytes: usize) -> Part {
    let mut data = Shape::Quad.mesh(4);
    let count = data.positions.len() + (megabytes << 20) / 32;
    data.positions.resize(count, Vec3::ZERO);
    data.normals.resize(count, Vec3::Z);
    data.uvs[0].resize(count, glam::Vec2::ZERO);
    Part { mesh: Arc::new(Mesh::in_order(data)), material: Arc::new(Material::default()) }
}

#[test]
fn additions_are_spread_over_frames_and_replacements_are_not() {
    let validation = Validation::default();
    let mut show = Show::open(&validation);
    show.add(quad(0));
    assert_eq!(show.draw(), 2);

    let large = show.add(quad(20));
    let frames_without = (0..100).take_while(|_| show.draw() == 2).count();
    assert!((3..100).contains(&frames_without), "it came after {frames_without} frames");

    for _ in 0..3 {
        show.world.change(large, |node| node.parts = vec![quad(20)]).unwrap();
        assert_eq!(show.draw(), 4);
    }
    for (is_hidden, triangles) in [(true, 2), (true, 2), (true, 2), (false, 4)] {
        show.world.change(large, |node| node.hidden = is_hidden).unwrap();
        assert_eq!(show.draw(), triangles);
    }
    drop(show);
    assert_eq!(validation.objections(), 0);
}

#[test]
fn an_upcoming_world_is_whole_in_its_first_frame_with_nothing_left_to_make() {
    let validation = Validation::default();
    let mut show = Show::open(&validation);
    show.add(quad(0));
    assert_eq!(show.draw(), 2);

    let first_world = std::mem::take(&mut show.world);
    for megabytes in [20, 0, 0] {
        let texture =
            Texture { width: 64, height: 64, is_cube: false, encoding: Encoding::Srgb, bytes: vec![9; 64 * 64 * 4] };
        let material = Material::default().with_map(Slot::Color, Map::from(Arc::new(texture)));
        show.add(Part { material: Arc::new(material), ..quad(megabytes) });
    }
    let mut next_world = std::mem::replace(&mut show.world, first_world);
    let mut snapshot = Snapshot::default();
    snapshot.update(&mut next_world, Moment::at(0.0), Aids::default());
    show.upcoming = Some(snapshot);
    while !show.renderer.is_ready_for(show.upcoming.as_ref().unwrap()) {
        assert_eq!(show.draw(), 2);
    }

    let objects_made_by_a_frame = |show: &mut Show, triangles| {
        let before = show.renderer.device().object_counts().created;
        assert_eq!(show.draw(), triangles);
        show.renderer.device().object_counts().created - before
    };
    let usual = objects_made_by_a_frame(&mut show, 2);
    show.world = next_world;
    show.snapshot = show.upcoming.take().unwrap();
    assert_eq!(objects_made_by_a_frame(&mut show, 6), usual);
    assert_eq!(show.renderer.pipeline_counts().pending, 0);
    drop(show);
    assert_eq!(validation.objections(), 0);
}
