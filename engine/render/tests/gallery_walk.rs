//! Culling, portals and occlusion queries must never change a frame, however the viewer moves.

use glam::Vec3;
use polycave_assets::Demo;
use polycave_gpu::{Device, Instance, Presentation, Validation};
use polycave_render::{Canvas, Compilation, FrameInput, Offscreen, Picture, Renderer, Settings, ViewLayout};
use polycave_rig::{Area, Preset, Region, Size};
use polycave_scene::visibility::Techniques;
use polycave_scene::{Aids, Camera, Moment, Snapshot};

#[test]
fn a_walk_with_jumps_and_doors_is_the_same_with_and_without_them() {
    let validation = Validation::default();
    let instance = Instance::new(Presentation::default(), Some(validation.clone())).unwrap();
    let gpu = instance.adapters().unwrap().into_iter().min_by_key(|gpu| gpu.preference()).unwrap();
    let (device, size) = (Device::new(&instance, &gpu, None).unwrap(), Size { width: 288, height: 192 });

    let mut rig = Preset::Cave6.rig();
    let first = rig.outputs[0].regions[0].clone();
    rig.outputs[0].regions =
        (0..6).map(|facet| Region { facet, area: Area::cell(facet, 3, 2), ..first.clone() }).collect();
    let (view_layout, image) =
        (ViewLayout::new(&rig, vec![Canvas::single(0, size)]), Offscreen::new(&device, size).unwrap());
    let plain = Techniques { culling: false, portals: false, occlusion: false, ..Techniques::default() };
    let ways = [
        Settings { techniques: plain, ..Settings::default() },
        Settings::default(),
        Settings { conditional_rendering: false, ..Settings::default() },
    ];
    let mut renderers = ways.map(|settings| (Renderer::new(&device, Compilation::Blocking).unwrap(), settings));

    let (mut world, mut snapshot, mut rng) = (Demo::Gallery.world(), Snapshot::default(), fastrand::Rng::with_seed(12));
    let (mut camera, mut triangles, mut skipped) = (world.camera, [0; 3], 0);
    for frame in 0..80 {
        if frame % 5 == 4 {
            camera = Camera {
                position: Vec3::new(rng.f32() * 33.0 - 4.5, 0.4 + rng.f32() * 3.0, rng.f32() * 25.0 - 4.5),
                rotation: Vec3::new(rng.f32(), rng.f32() * 9.0, rng.f32()) * 40.0,
            };
        }
        if frame % 16 == 9 {
            // Stand in a doorway, and shut some other.
            let doorway = &world.portals()[rng.usize(..12)].polygon;
            camera.position = doorway.iter().sum::<Vec3>() / doorway.len() as f32;
            world.set_portal_open(rng.usize(..12), frame % 32 != 9);
        }
        snapshot.update(&mut world, Moment::at(f64::from(frame) * 0.7), Aids::default());
        let pictures: [Picture; 3] = std::array::from_fn(|way| {
            let (renderer, settings) = &mut renderers[way];
            let input = FrameInput {
                rig: &rig,
                snapshot: &snapshot,
                camera,
                head: rig.head,
                finest_pixel: 0.01,
                settings: *settings,
                brightness: 1.0,
                scale: 1.0,
                upcoming: None,
                ui_meshes: &[],
            };
            renderer.begin().unwrap();
            renderer.record(&view_layout, &[Some(image.destination(None))], &input).unwrap();
            renderer.submit().and_then(|_| renderer.finish()).unwrap();
            triangles[way] += renderer.stats().triangles;
            skipped += renderer.stats().occlusion_skipped;
            renderer.read(&image).unwrap()
        });
        for picture in &pictures[1..] {
            let wrong = picture.rgb.chunks(3).zip(pictures[0].rgb.chunks(3)).filter(|(a, b)| a != b).count();
            assert_eq!(wrong, 0, "frame {frame}, from {camera:?}");
        }
        camera.turn(9.0, 0.0);
        camera.travel(Vec3::NEG_Z * 0.6, Vec3::ZERO, &world.navigation, &snapshot);
    }
    assert!(triangles[1] * 8 < triangles[0] && skipped > 20, "{triangles:?}, {skipped} skipped");
    drop((renderers, image, device, instance));
    assert_eq!(validation.objections(), 0);
}
