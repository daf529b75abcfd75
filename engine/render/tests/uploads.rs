//! In a live show, a large mesh that is added arrives over several frames, and nothing that was showing ever blinks.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use polycave_gpu::{Device, Instance, Presentation, Validation};
use polycave_render::{Canvas, Compilation, FrameInput, Offscreen, Renderer, Settings, ViewLayout};
use polycave_rig::{Preset, Size};
use polycave_scene::{Aids, Material, Mesh, Moment, Node, NodeId, Part, Shape, Snapshot, World};

const SIZE: Size = Size { width: 32, height: 32 };

struct Show {
    world: World,
    snapshot: Snapshot,
    renderer: Renderer,
}

impl Show {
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
            upcoming: None,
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
    let instance = Instance::new(Presentation::default(), Some(validation.clone())).unwrap();
    let gpu = instance.adapters().unwrap().into_iter().min_by_key(|gpu| gpu.preference()).unwrap();
    let renderer = Renderer::new(&Device::new(&instance, &gpu, None).unwrap(), Compilation::Background).unwrap();
    let mut show = Show { world: World::default(), snapshot: Snapshot::default(), renderer };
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
