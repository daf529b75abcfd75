//! Gaussian splats, against each Gaussian's value along each pixel's own ray.

use glam::{DMat3, DQuat, DVec3};

use crate::support::{Frame, Sandbox, assert_near, flag, random};

/// What the constant term of the harmonics is multiplied by.
const CONSTANT_TERM: f64 = 0.282_094_79;

#[derive(Clone)]
struct Splat {
    position: DVec3,
    scale: DVec3,
    rotation: DQuat,
    opacity: f64,
    color: DVec3,
    harmonics: Vec<DVec3>,
}

impl Splat {
    fn round(position: DVec3, scale: f64, opacity: f64, color: DVec3) -> Self {
        Self { position, scale: DVec3::splat(scale), rotation: DQuat::IDENTITY, opacity, color, harmonics: Vec::new() }
    }

    fn alpha(&self, eye: DVec3, ray: DVec3) -> f64 {
        let to_unit = (DMat3::from_quat(self.rotation) * DMat3::from_diagonal(self.scale)).inverse();
        let centre = to_unit * (self.position - eye);
        let along = centre.dot((to_unit * ray).normalize()).max(0.0);
        self.opacity * ((along * along - centre.length_squared()) / 2.0).exp()
    }

    fn color_from(&self, eye: DVec3) -> DVec3 {
        let direction = (self.position - eye).normalize();
        let orders = (1..=3).flat_map(|degree| (-degree..=degree).map(move |order| harmonic(degree, order, direction)));
        (self.color + self.harmonics.iter().zip(orders).map(|(weight, value)| weight * value).sum::<DVec3>())
            .clamp(DVec3::ZERO, DVec3::ONE)
    }
}

/// A real spherical harmonic, from the recurrence for Legendre's functions, with the Condon-Shortley phase.
fn harmonic(degree: i32, order: i32, direction: DVec3) -> f64 {
    let m = order.abs();
    let odd_factorial: f64 = (1..=m).map(|k| f64::from(1 - 2 * k)).product();
    let mut before = 0.0;
    let mut legendre = odd_factorial * direction.truncate().length().powi(m);
    for l in m + 1..=degree {
        let next = (f64::from(2 * l - 1) * direction.z * legendre - f64::from(l + m - 1) * before) / f64::from(l - m);
        before = std::mem::replace(&mut legendre, next);
    }
    let ratio: f64 = (degree - m + 1..=degree + m).map(f64::from).product();
    let norm = (f64::from(2 * degree + 1) / (4.0 * std::f64::consts::PI) / ratio).sqrt();
    let angle = f64::from(m) * direction.y.atan2(direction.x);
    let wave = [2_f64.sqrt() * angle.sin(), 1.0, 2_f64.sqrt() * angle.cos()][(order.signum() + 1) as usize];
    norm * legendre * wave
}

fn write(sandbox: &Sandbox, name: &str, splats: &[Splat]) {
    let names = "x y z f_dc_0 f_dc_1 f_dc_2 opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3".split(' ');
    let names =
        names.map(String::from).chain((0..3 * splats[0].harmonics.len()).map(|index| format!("f_rest_{index}")));
    let properties: String = names.map(|name| format!("property float {name}\n")).collect();
    let header =
        format!("ply\nformat binary_little_endian 1.0\nelement vertex {}\n{properties}end_header\n", splats.len());
    let mut bytes = header.into_bytes();
    for Splat { position, scale, rotation, opacity, color, harmonics } in splats {
        let mut values = [position.to_array(), ((color - 0.5) / CONSTANT_TERM).to_array()].concat();
        values.push((opacity / (1.0 - opacity)).ln());
        values.extend(scale.to_array().map(f64::ln));
        values.extend([rotation.w, rotation.x, rotation.y, rotation.z]);
        values.extend((0..3).flat_map(|channel| harmonics.iter().map(move |weight| weight[channel])));
        bytes.extend(values.into_iter().flat_map(|value| (value as f32).to_le_bytes()));
    }
    sandbox.write(name, bytes);
}

fn scattered(rng: &mut fastrand::Rng, count: usize, coefficients: usize) -> Vec<Splat> {
    let splat = |_| Splat {
        position: random(rng).normalize() * (3.0 + 4.0 * rng.f64()),
        scale: (random(rng) - 1.5).exp(),
        rotation: DQuat::from_scaled_axis(random(rng) * 3.0),
        opacity: 0.3 + 0.65 * rng.f64(),
        color: 0.5 + 0.4 * random(rng),
        harmonics: (0..coefficients).map(|_| random(rng) * 0.2).collect(),
    };
    (0..count).map(splat).collect()
}

/// `splats` are in the world, which is also rig space.
#[track_caller]
fn assert_shows(frame: &Frame, head: DVec3, mut splats: Vec<Splat>, background: DVec3) {
    splats.sort_by(|a, b| b.position.distance(head).total_cmp(&a.position.distance(head)));
    for view in &frame.views {
        let eye = head
            + DVec3::X
                * if view.eye == "left" {
                    -0.05
                } else if view.eye == "right" {
                    0.05
                } else {
                    0.0
                };
        let colors: Vec<DVec3> = splats.iter().map(|splat| splat.color_from(eye)).collect();
        for (ray, found) in view.rays(eye).step_by(37) {
            let blend = |seen: DVec3, (splat, color): (&Splat, &DVec3)| seen.lerp(*color, splat.alpha(eye, ray));
            let expected = splats.iter().zip(&colors).fold(background, blend) * 255.0;
            assert!(found.abs_diff_eq(expected, 7.0), "{}: {found} is not {expected}", view.name);
        }
    }
}

#[test]
fn the_section_plane_takes_away_the_splats_whose_middles_are_beyond_it() {
    let sandbox = Sandbox::new();
    let mut rng = fastrand::Rng::with_seed(2);
    let [mut cut, exempt] = [0, 3].map(|coefficients| scattered(&mut rng, 40, coefficients));
    write(&sandbox, "cut.ply", &cut);
    write(&sandbox, "exempt.ply", &exempt);
    let scene = "section = { position = [1, 0, 0], normal = [1, 1, 0] }
        object = [{ model = 'cut.ply' }, { model = 'exempt.ply', cut = false }]\ncamera = {}";
    cut.retain(|splat| splat.position.x + splat.position.y < 1.0);
    assert_shows(&sandbox.show(scene, "--rig cave6"), DVec3::ZERO, [cut, exempt].concat(), DVec3::ZERO);
}

#[test]
fn captures_of_every_degree_are_sorted_together_and_evaluated_along_each_ray() {
    let sandbox = Sandbox::new();
    let mut rng = fastrand::Rng::with_seed(1);
    let captures = [0, 3, 8, 15].map(|coefficients| scattered(&mut rng, 25, coefficients));
    let mut scene = "background = { color = [0.2, 0.4, 0.6] }\n".to_owned();
    for (index, capture) in captures.iter().enumerate() {
        write(&sandbox, &format!("{index}.ply"), capture);
        scene += &format!("[[object]]\nmodel = '{index}.ply'\n");
    }
    let head = DVec3::new(0.4, -0.3, 0.2);
    for flags in
        ["--rig icositetrahedron", "--rig cave6 --size 400x200 --stereo side-by-side --eye-spacing 0.1 --msaa 4"]
    {
        let frame = sandbox.show(&scene, &format!("{flags} {}", flag("head", head)));
        assert_shows(&frame, head, captures.concat(), DVec3::new(0.2, 0.4, 0.6));
    }
}

#[test]
fn a_capture_turns_and_grows_with_its_object_and_so_do_its_harmonics() {
    let sandbox = Sandbox::new();
    write(&sandbox, "capture.ply", &scattered(&mut fastrand::Rng::with_seed(2), 60, 15));
    let upright = sandbox.show("[[object]]\nmodel = 'capture.ply'", "");
    let moved = "position = [5, 6, 7], rotation = [20, 130, -40]";
    let turned = sandbox
        .show(&format!("camera = {{ {moved} }}\nobject = [{{ model = 'capture.ply', {moved}, scale = 3 }}]"), "");
    assert!(upright.stat("splats") > 5);
    assert_eq!(upright.differing(&turned, 3), 0);
}

#[test]
fn meshes_hide_splats_and_are_hidden_by_them_whether_opaque_or_blended() {
    let sandbox = Sandbox::new();
    write(&sandbox, "red.ply", &[Splat::round(DVec3::Z * -4.0, 0.6, 0.999, DVec3::X)]);
    let with_quad = |z: f64, opacity: f64| {
        let material = format!("{{ color = [0, 0, 1], unlit = true, opacity = {opacity} }}");
        let quad = format!("{{ shape = 'quad', position = [0, 0, {z}], material = {material} }}");
        sandbox.show(&format!("object = [{{ model = 'red.ply' }}, {quad}]"), "").at(0.5, 0.5)
    };
    assert_near(with_quad(-3.0, 1.0), [0, 0, 255], 0);
    assert_near(with_quad(-5.0, 1.0), [255, 0, 0], 3);
    assert_near(with_quad(-3.0, 0.5), [188, 0, 188], 3);
    assert_near(with_quad(-5.0, 0.5), [255, 0, 0], 3);
}

#[test]
fn water_covers_the_splats_under_it_and_not_those_above_however_far_its_middle_is() {
    let sandbox = Sandbox::new();
    let red = |x: f64, y: f64| Splat::round(DVec3::new(x, y, -4.0), 0.25, 0.999, DVec3::X);
    write(&sandbox, "red.ply", &[red(-1.0, -1.5), red(1.0, -0.5)]);
    for middle in [0, -30] {
        let material = "{ color = [0, 0, 1], unlit = true, opacity = 0.5 }";
        let water = format!(
            "{{ shape = 'quad', position = [0, -1, {middle}], rotation = [-90, 0, 0], scale = 90, material = {material} }}"
        );
        let frame = sandbox.show(&format!("object = [{{ model = 'red.ply' }}, {water}]"), "");
        let toward = |x: f64, y: f64| {
            let off = |ray: DVec3| ray.angle_between(DVec3::new(x, y, -4.0));
            let (_, color) = frame.views[0].rays(DVec3::ZERO).min_by(|a, b| off(a.0).total_cmp(&off(b.0))).unwrap();
            color.to_array().map(|value| value as u8)
        };
        assert_near(toward(-1.0, -1.5), [188, 0, 188], 8);
        assert_near(toward(1.0, -0.5), [255, 0, 0], 8);
    }
}

#[test]
fn merged_splats_look_like_those_that_they_stand_in_for() {
    let sandbox = Sandbox::new();
    let splat = |index: u32| {
        let at = DVec3::new(f64::from(index % 300), f64::from(index / 300), 0.0) / 150.0 - DVec3::new(1.0, 1.0, 2.0);
        Splat::round(at, 0.005, 0.9, DVec3::new(0.5 + 0.4 * at.x, 0.5 + 0.4 * at.y, 0.3))
    };
    write(&sandbox, "wall.ply", &(0..90_000).map(splat).collect::<Vec<_>>());
    let [merged, whole] = ["", "--disable detail"]
        .map(|flags| sandbox.show("[[object]]\nmodel = 'wall.ply'", &format!("--size 64x64 {flags}")));
    assert_eq!(whole.stat("splats"), 90_000);
    assert!(merged.stat("splats") < 15_000, "{}", merged.stats);
    // The nearer of two merged splats covers part of the other, which may move a colour by up to three pixels.
    let reach = 3.0 / 64.0;
    for (x, y) in [(0.5, 0.5), (0.2, 0.3), (0.8, 0.75), (0.33, 0.81)] {
        let around = [(-reach, -reach), (-reach, reach), (reach, -reach), (reach, reach)];
        let colors = around.map(|(across, down)| whole.at(x + across, y + down));
        for (channel, found) in merged.at(x, y).into_iter().enumerate() {
            let levels = colors.map(|color| color[channel]);
            let least = levels.into_iter().min().unwrap().saturating_sub(2);
            let most = levels.into_iter().max().unwrap().saturating_add(2);
            assert!((least..=most).contains(&found), "({x}, {y}) has {found}, and not one of {least} to {most}");
        }
    }
}
