//! Scenes that exist twice: as files for the command, and as polygons for the ray caster.

use std::fmt::Write;

use glam::{DAffine3, DVec2, DVec3};

use super::{Sandbox, random, rotation};

/// Colours are sRGB, as in a scene file.
#[derive(Clone, Copy)]
pub struct Paint {
    pub color: DVec3,
    pub emission: DVec3,
    pub specular: DVec3,
    pub shininess: f64,
    pub opacity: f64,
    /// Whether [`gradient`] lies over each face.
    pub is_textured: bool,
}

impl Paint {
    pub fn matte(color: impl Into<DVec3>) -> Self {
        Self {
            color: color.into(),
            emission: DVec3::ZERO,
            specular: DVec3::ZERO,
            shininess: 20.0,
            opacity: 1.0,
            is_textured: false,
        }
    }

    pub fn glowing(color: impl Into<DVec3>) -> Self {
        Self { emission: color.into(), ..Self::matte(DVec3::ZERO) }
    }
}

/// The test texture's sRGB colour. It tiles, and changes slowly enough to survive filtering.
pub fn gradient(uv: DVec2) -> DVec3 {
    let wave = |turns: f64| 0.65 + 0.25 * (turns * std::f64::consts::TAU).sin();
    DVec3::new(wave(uv.x), wave(uv.y), wave(uv.x + 0.3))
}

#[derive(Clone)]
pub struct Thing {
    /// Convex, and in its own frame.
    pub faces: Vec<Vec<DVec3>>,
    pub position: DVec3,
    pub rotation: DVec3,
    pub scale: DVec3,
    pub paint: Paint,
    /// Tint and strength.
    pub mirror: Option<(DVec3, f64)>,
    pub receives: bool,
    pub room: Option<String>,
    /// Whether the section plane leaves it whole.
    pub is_uncut: bool,
}

impl Thing {
    pub fn of(faces: Vec<Vec<DVec3>>, paint: Paint) -> Self {
        Self {
            faces,
            position: DVec3::ZERO,
            rotation: DVec3::ZERO,
            scale: DVec3::ONE,
            paint,
            mirror: None,
            receives: false,
            room: None,
            is_uncut: false,
        }
    }

    /// A rectangle that faces +Z before it is turned.
    pub fn quad(
        position: impl Into<DVec3>,
        rotation: impl Into<DVec3>,
        [width, height]: [f64; 2],
        paint: Paint,
    ) -> Self {
        let face = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(|corner| DVec2::from(corner).extend(0.0));
        Self {
            position: position.into(),
            rotation: rotation.into(),
            scale: DVec3::new(width, height, 1.0),
            ..Self::of(vec![face.into()], paint)
        }
    }

    pub fn block(
        position: impl Into<DVec3>,
        rotation: impl Into<DVec3>,
        scale: impl Into<DVec3>,
        paint: Paint,
    ) -> Self {
        let face = |axis: usize, sign: f64| {
            let (normal, u) = (DVec3::AXES[axis] * sign, DVec3::AXES[(axis + 1) % 3]);
            [-u - normal.cross(u), u - normal.cross(u), u + normal.cross(u), normal.cross(u) - u]
                .map(|corner| (normal + corner) / 2.0)
                .into()
        };
        let faces = (0..3).flat_map(|axis| [face(axis, -1.0), face(axis, 1.0)]).collect();
        Self { position: position.into(), rotation: rotation.into(), scale: scale.into(), ..Self::of(faces, paint) }
    }

    pub fn mirror(self) -> Self {
        Self { mirror: Some((DVec3::ONE, 1.0)), ..self }
    }

    pub fn receiver(self) -> Self {
        Self { receives: true, ..self }
    }

    pub fn transform(&self) -> DAffine3 {
        DAffine3::from_mat3_translation(rotation(self.rotation), self.position) * DAffine3::from_scale(self.scale)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Lamp {
    pub position: Option<DVec3>,
    pub direction: Option<DVec3>,
    pub color: DVec3,
    pub ambient: DVec3,
    /// A spot's inner and outer half-angles.
    pub cone: [f64; 2],
    pub quadratic: f64,
    pub range: Option<f64>,
    pub shadows: Option<&'static str>,
}

impl Lamp {
    pub fn point(position: impl Into<DVec3>, color: impl Into<DVec3>) -> Self {
        Self { position: Some(position.into()), color: color.into(), ..Self::default() }
    }

    pub fn sun(direction: impl Into<DVec3>, color: impl Into<DVec3>) -> Self {
        Self { direction: Some(direction.into()), color: color.into(), ..Self::default() }
    }

    pub fn planar(self) -> Self {
        Self { shadows: Some("planar"), ..self }
    }
}

#[derive(Clone, Copy)]
pub enum Fog {
    Linear(f64, f64),
    Exp(f64),
    Exp2(f64),
}

pub const FOG_COLOR: DVec3 = DVec3::new(0.7, 0.6, 0.8);

#[derive(Clone)]
pub struct Portal {
    pub rooms: Option<[String; 2]>,
    pub polygon: Vec<DVec3>,
    /// Where its middle lets out, and how it is turned there.
    pub exit: Option<(DVec3, DVec3)>,
}

#[derive(Clone, Copy)]
pub struct Section {
    pub position: DVec3,
    pub normal: DVec3,
}

#[derive(Clone)]
pub struct Scene {
    pub things: Vec<Thing>,
    pub lamps: Vec<Lamp>,
    pub portals: Vec<Portal>,
    pub ambient: DVec3,
    pub background: DVec3,
    pub fog: Option<Fog>,
    pub section: Option<Section>,
    pub mirror_depth: u32,
    pub position: DVec3,
    pub rotation: DVec3,
}

fn list(vector: DVec3) -> String {
    format!("{:?}", vector.to_array())
}

impl Scene {
    pub fn new(things: Vec<Thing>, lamps: Vec<Lamp>) -> Self {
        let (ambient, background) = (DVec3::splat(0.3), DVec3::new(0.1, 0.2, 0.5));
        Self {
            things,
            lamps,
            portals: Vec::new(),
            ambient,
            background,
            fog: None,
            section: None,
            mirror_depth: 3,
            position: DVec3::ZERO,
            rotation: DVec3::ZERO,
        }
    }

    /// Lit boxes all around the origin, under a sun.
    pub fn scattered(rng: &mut fastrand::Rng, count: usize) -> Self {
        let block = |_| {
            let position = random(rng).normalize() * (2.8 + 5.0 * rng.f64());
            Thing::block(position, random(rng) * 180.0, random(rng) * 0.6 + 1.3, Paint::matte(random(rng) * 0.35 + 0.6))
        };
        Self::new((0..count).map(block).collect(), vec![Lamp::sun([-0.4, -0.8, -0.3], [0.9, 0.85, 0.8])])
    }

    /// Writes `scene.toml`, and what it names.
    pub fn write(&self, sandbox: &Sandbox) {
        let mut text =
            format!("ambient = {}\nbackground = {{ color = {} }}\n", list(self.ambient), list(self.background));
        let _ = writeln!(
            text,
            "mirror_depth = {}\ncamera = {{ position = {}, rotation = {} }}",
            self.mirror_depth,
            list(self.position),
            list(self.rotation)
        );
        if let Some(fog) = self.fog {
            let curve = match fog {
                Fog::Linear(start, end) => format!("type = \"linear\", start = {start:?}, end = {end:?}"),
                Fog::Exp(density) => format!("type = \"exp\", density = {density:?}"),
                Fog::Exp2(density) => format!("type = \"exp2\", density = {density:?}"),
            };
            let _ = writeln!(text, "fog = {{ {curve}, color = {} }}", list(FOG_COLOR));
        }
        if let Some(Section { position, normal }) = self.section {
            let _ = writeln!(text, "section = {{ position = {}, normal = {} }}", list(position), list(normal));
        }
        self.lamps.iter().for_each(|lamp| text += &lamp_table(lamp));
        let mut models: Vec<&Vec<Vec<DVec3>>> = Vec::new();
        for thing in &self.things {
            let model = models.iter().position(|faces| **faces == thing.faces).unwrap_or_else(|| {
                sandbox.write(&format!("model-{}.obj", models.len()), obj(&thing.faces));
                models.push(&thing.faces);
                models.len() - 1
            });
            text += &thing_table(thing, model);
        }
        for Portal { rooms, polygon, exit } in &self.portals {
            let _ = writeln!(
                text,
                "[[portal]]\npolygon = [{}]",
                polygon.iter().copied().map(list).collect::<Vec<_>>().join(", ")
            );
            rooms.iter().for_each(|rooms| _ = writeln!(text, "rooms = {rooms:?}"));
            exit.iter().for_each(|&(position, rotation)| {
                _ = writeln!(text, "exit = {{ position = {}, rotation = {} }}", list(position), list(rotation))
            });
        }
        let texel =
            |x, y| (gradient((DVec2::new(x, y) + 0.5) / 256.0) * 255.0).round().to_array().map(|channel| channel as u8);
        if self.things.iter().any(|thing| thing.paint.is_textured) {
            sandbox.png("gradient.png", 256, 256, |x, y| texel(f64::from(x), f64::from(y)));
        }
        sandbox.toml("scene.toml", &text);
    }
}

/// Polygons as OBJ. A face's texture runs from its first corner, along its first and last sides.
pub fn obj(faces: &[Vec<DVec3>]) -> String {
    let mut text = String::from("vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n");
    for face in faces {
        face.iter().for_each(|corner| _ = writeln!(text, "v {} {} {}", corner.x, corner.y, corner.z));
        let _ = writeln!(
            text,
            "f{}",
            (0..face.len()).map(|i| format!(" -{}/{}", face.len() - i, i % 4 + 1)).collect::<String>()
        );
    }
    text
}

fn lamp_table(lamp: &Lamp) -> String {
    let kind = lamp.position.map_or("directional", |_| lamp.direction.map_or("point", |_| "spot"));
    let mut text = format!(
        "[[light]]\ntype = \"{kind}\"\ncolor = {}\nambient = {}\nattenuation = [1, 0, {:?}]\n",
        list(lamp.color),
        list(lamp.ambient),
        lamp.quadratic
    );
    text.extend(lamp.position.map(|position| format!("position = {}\n", list(position))));
    text.extend(lamp.direction.map(|direction| format!("direction = {}\n", list(direction))));
    text.extend((kind == "spot").then(|| format!("inner_angle = {:?}\nangle = {:?}\n", lamp.cone[0], lamp.cone[1])));
    text.extend(lamp.range.map(|range| format!("range = {range:?}\n")));
    text.extend(lamp.shadows.map(|shadows| format!("shadows = \"{shadows}\"\n")));
    text
}

fn thing_table(thing: &Thing, model: usize) -> String {
    let mut text = thing.room.as_ref().map_or("[[object]]\n".into(), |name| format!("[[room]]\nname = \"{name}\"\n"));
    let Paint { color, emission, specular, shininess, opacity, is_textured } = thing.paint;
    let _ = writeln!(
        text,
        "model = \"model-{model}.obj\"\nposition = {}\nrotation = {}\nscale = {}",
        list(thing.position),
        list(thing.rotation),
        list(thing.scale)
    );
    let (colors, texture) =
        ([color, emission, specular].map(list), if is_textured { ", texture = \"gradient.png\"" } else { "" });
    let [color, emission, specular] = colors;
    let _ = writeln!(
        text,
        "material = {{ color = {color}, emission = {emission}, specular = {specular}, shininess = {shininess:?}, opacity = {opacity:?}{texture} }}"
    );
    text.extend(
        thing.mirror.map(|(tint, strength)| format!("mirror = {{ tint = {}, strength = {strength:?} }}\n", list(tint))),
    );
    text.extend(thing.is_uncut.then_some("cut = false\n"));
    text + if thing.receives { "receives_shadows = true\n" } else { "" }
}
