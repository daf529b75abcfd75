//! A live show never waits for a pipeline after its first frame, and never blinks while one is compiled.
//!
//! Finished pipelines are taken in only as a frame begins, so the frame that first wants one never has it.

use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};
use polycave_assets::Demo;
use polycave_gpu::{Device, Instance, Presentation, Validation};
use polycave_render::{
    Canvas, Compilation, Fill, FrameInput, Offscreen, Picture, Renderer, Settings, UiMesh, UiVertex, ViewLayout,
};
use polycave_rig::{Preset, Rig, Size, Stereo};
use polycave_scene::{
    Aids, Background, Effect, Encoding, Fog, FogCurve, Material, MeshPass, Mirror, Moment, Node, Parameters, Program,
    ScreenPass, Snapshot, Stage, Texture, World,
};

const SIZE: Size = Size { width: 96, height: 64 };

/// All that a frame is drawn from.
struct Show {
    rig: Rig,
    world: World,
    snapshot: Snapshot,
    settings: Settings,
    ui_meshes: Vec<UiMesh>,
}

impl Show {
    /// The mirror room's furniture, with no mirror, glass or shadow, and so on the simplest targets.
    fn plain() -> Self {
        let mut show = Self {
            rig: Preset::Cave6.rig(),
            world: Demo::MirrorRoom.world(),
            snapshot: Snapshot::default(),
            settings: Settings::default(),
            ui_meshes: Vec::new(),
        };
        show.settings.techniques.shadows = false;
        show.change_nodes(|node| {
            node.traits.mirror = None;
            node.light = None;
            for part in &mut node.parts {
                part.material = Arc::new(Material::default());
            }
        });
        show
    }

    fn change_nodes(&mut self, change: impl Fn(&mut Node)) {
        for id in self.world.ids().collect::<Vec<_>>() {
            self.world.change(id, &change).unwrap();
        }
    }

    fn use_shader(&mut self, spirv: &[u8]) {
        let pass = MeshPass { vertex: None, fragment: fragment_shader(spirv), faces: None, mixing: None };
        let effect = Effect { passes: vec![pass], parameters: Parameters::default() };
        let material = Arc::new(Material { effect: Some(effect), ..Material::default() });
        self.change_nodes(|node| node.parts.iter_mut().for_each(|part| part.material = material.clone()));
    }

    fn draw(&mut self, renderer: &mut Renderer) -> Picture {
        self.snapshot.update(&mut self.world, Moment::at(0.0), Aids::default());
        let input = FrameInput {
            rig: &self.rig,
            snapshot: &self.snapshot,
            camera: self.world.camera,
            head: self.rig.head,
            finest_pixel: 0.01,
            settings: self.settings,
            brightness: 1.0,
            scale: 1.0,
            upcoming: None,
            ui_meshes: &self.ui_meshes,
        };
        let view_layout = ViewLayout::new(&self.rig, vec![Canvas::single(0, SIZE)]);
        let image = Offscreen::new(renderer.device(), SIZE).unwrap();
        renderer.begin().unwrap();
        renderer.record(&view_layout, &[Some(image.destination(None))], &input).unwrap();
        renderer.submit().unwrap();
        renderer.read(&image).unwrap()
    }
}

fn fragment_shader(spirv: &[u8]) -> Arc<Program> {
    Arc::new(Program::new("test".into(), Stage::Fragment, spirv.into()).unwrap())
}

fn triangle() -> UiMesh {
    let vertex = |place| UiVertex { place, uv: Vec2::ZERO, color: Vec4::ONE };
    let vertices = [Vec2::ZERO, Vec2::X * 20.0, Vec2::Y * 20.0].map(vertex).into();
    UiMesh { material: Arc::default(), clip: SIZE.rect(), vertices }
}

fn open_device(cache_folder: Option<&Path>, validation: &Validation) -> Arc<Device> {
    let instance = Instance::new(Presentation::default(), Some(validation.clone())).unwrap();
    let gpu = instance.adapters().unwrap().into_iter().min_by_key(|gpu| gpu.preference()).unwrap();
    Device::new(&instance, &gpu, cache_folder).unwrap()
}

/// Something that may happen during a show.
struct Change(&'static str, fn(&mut Show));

const CHANGES: &[Change] = &[
    Change("fog", |show| {
        show.world.environment.fog = Some(Fog { curve: FogCurve::Exp { density: 0.1 }, color: Vec3::ONE });
    }),
    Change("wireframe", |show| show.settings.fill = Fill::Wireframe),
    Change("flat shading", |show| show.settings = Settings { fill: Fill::Filled, flat_shading: true, ..show.settings }),
    Change("a sky", |show| {
        let picture = Texture::from_fn(2, 2, Encoding::Srgb, |_, _| [0, 0, 255, 255]);
        show.world.environment.background = Background::Panorama(Arc::new(picture));
    }),
    Change("an interface", |show| show.ui_meshes.push(triangle())),
    Change("a first mirror", |show| {
        let mirrors = Demo::MirrorRoom.world();
        let (node, transform) = mirrors.placed().find(|(node, _)| node.traits.mirror.is_some()).unwrap();
        let mut mirror = Node { transform, ..node.clone() };
        mirror.traits.mirror = Some(Mirror::default());
        show.world.spawn(None, mirror);
    }),
    Change("packing", |show| show.rig.outputs[0].stereo = Stereo::Anaglyph),
    Change("a warp", |show| show.rig.outputs[0].regions[0].calibration.gamma = Some(2.0)),
    Change("multisampling", |show| show.settings.msaa = 4),
    Change("a shader", |show| show.use_shader(polycave_shaders::GOOCH_FRAG)),
    Change("another shader", |show| show.use_shader(polycave_shaders::TOON_FRAG)),
    Change("a screen pass", |show| {
        let fragment = fragment_shader(polycave_shaders::PASS_THROUGH_FRAG);
        show.world.passes.push(ScreenPass { fragment, parameters: Parameters::default() });
    }),
];

#[test]
fn every_change_is_drawn_at_once_and_is_exact_when_its_pipelines_are_ready() {
    let validation = Validation::default();
    let device = open_device(None, &validation);
    let mut exact = Renderer::new(&device, Compilation::Blocking).unwrap();
    let mut live = Renderer::new(&device, Compilation::Background).unwrap();
    let mut show = Show::plain();
    assert!(show.draw(&mut live) == show.draw(&mut exact), "the first frame");
    let loaded = live.pipeline_counts().awaited;

    let mut stood_in = Vec::new();
    for Change(name, change) in CHANGES {
        change(&mut show);
        let expected = show.draw(&mut exact);
        if show.draw(&mut live) != expected {
            stood_in.push(*name);
        }
        assert!(exact.stats().triangles > 0);
        assert_eq!(live.stats().triangles, exact.stats().triangles, "{name} left something out");
        live.wait_for_pipelines().unwrap();
        assert!(show.draw(&mut live) == expected, "{name} is not exact once it is ready");
        assert_eq!(live.pipeline_counts().awaited, loaded, "{name} was waited for");
        live.wait_for_pipelines().unwrap();
    }
    assert!(["fog", "a warp", "multisampling", "a shader"].iter().all(|name| stood_in.contains(name)), "{stood_in:?}");
    drop((exact, live, device));
    assert_eq!(validation.objections(), 0);
}

#[test]
fn the_cache_is_written_while_the_device_is_open_and_queued_work_does_not_outlive_a_renderer() {
    let folder = tempfile::tempdir().unwrap();
    let validation = Validation::default();
    let device = open_device(Some(folder.path()), &validation);
    let mut live = Renderer::new(&device, Compilation::Background).unwrap();
    let mut show = Show::plain();
    show.draw(&mut live);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0, "the frame wrote it");

    // The background works in order, so it has saved the first frame's pipelines before it compiles these.
    show.settings.flat_shading = true;
    show.draw(&mut live);
    live.wait_for_pipelines().unwrap();
    assert_ne!(folder.path().read_dir().unwrap().count(), 0);

    show.settings.msaa = 4;
    show.draw(&mut live);
    assert_ne!(live.pipeline_counts().pending, 0);
    drop(live);
    assert_eq!(Arc::strong_count(&device), 1);
    drop(device);
    assert_eq!(validation.objections(), 0);
}
