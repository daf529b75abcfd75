//! The independent truth: what an eye sees through a point of a facet. It shares no code with the engine.

use glam::{DAffine3, DVec2, DVec3};

use super::scene::{FOG_COLOR, Fog, Lamp, Scene, Section, Thing, gradient};
use super::{Frame, Sandbox, View, ensure, rotation};

/// A pixel may be this many steps off, for rounding and filtering.
const TOLERANCE: f64 = 3.5;

pub fn linear(color: DVec3) -> DVec3 {
    color.map(|c| if c <= 0.04045 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) })
}

/// A linear colour as sRGB, from 0 to 255.
pub fn encoded(color: DVec3) -> DVec3 {
    color
        .clamp(DVec3::ZERO, DVec3::ONE)
        .map(|c| if c <= 0.003_130_8 { c * 12.92 } else { 1.055 * c.powf(1.0 / 2.4) - 0.055 })
        * 255.0
}

enum Kind<'a> {
    Solid(&'a Thing),
    Warp(DAffine3),
}

struct Face<'a> {
    corners: Vec<DVec3>,
    normal: DVec3,
    kind: Kind<'a>,
}

impl Section {
    fn removes(self, point: DVec3) -> bool {
        (point - self.position).dot(self.normal) > 1e-9
    }
}

impl<'a> Face<'a> {
    fn new(corners: Vec<DVec3>, kind: Kind<'a>) -> Self {
        Self { normal: (corners[1] - corners[0]).cross(corners[2] - corners[1]).normalize(), corners, kind }
    }

    /// How many lengths of `ray` it is from `origin`, from either side.
    fn meet(&self, origin: DVec3, ray: DVec3) -> Option<f64> {
        let distance = (self.corners[0] - origin).dot(self.normal) / ray.dot(self.normal);
        let (point, next) = (origin + ray * distance, self.corners.iter().cycle().skip(1));
        (distance > 1e-7
            && self.corners.iter().zip(next).all(|(&a, &b)| (b - a).cross(point - a).dot(self.normal) >= -1e-12))
        .then_some(distance)
    }
}

pub struct RayCaster<'a> {
    scene: &'a Scene,
    faces: Vec<Face<'a>>,
}

impl<'a> RayCaster<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let mut faces = Vec::new();
        for (thing, face) in scene.things.iter().flat_map(|thing| thing.faces.iter().map(move |face| (thing, face))) {
            let mut face = Face::new(
                face.iter().map(|&corner| thing.transform().transform_point3(corner)).collect(),
                Kind::Solid(thing),
            );
            if thing.scale.element_product() < 0.0 {
                face.corners.reverse();
                face.normal = -face.normal;
            }
            faces.push(face);
        }
        for (polygon, (position, turn)) in
            scene.portals.iter().filter_map(|portal| Some((&portal.polygon, portal.exit?)))
        {
            let middle = polygon.iter().sum::<DVec3>() / polygon.len() as f64;
            let warp = DAffine3::from_mat3_translation(rotation(turn), position) * DAffine3::from_translation(-middle);
            faces.push(Face::new(polygon.clone(), Kind::Warp(warp)));
            faces.push(Face::new(
                polygon.iter().rev().map(|&corner| warp.transform_point3(corner)).collect(),
                Kind::Warp(warp.inverse()),
            ));
        }
        Self { scene, faces }
    }

    /// How many lengths of `ray` it is to a face, unless the section plane has cut that point away.
    fn meet(&self, face: &Face, origin: DVec3, ray: DVec3) -> Option<f64> {
        let is_uncut = matches!(face.kind, Kind::Solid(Thing { is_uncut: true, .. }));
        let is_kept = |distance: &f64| self.scene.section.is_none_or(|cut| !cut.removes(origin + ray * *distance));
        face.meet(origin, ray).filter(|distance| is_uncut || is_kept(distance))
    }

    /// Where a ray comes through the section plane within an opaque block, the smallest such. Blocks are convex, so a
    /// point is within one if it is behind all six faces.
    fn meet_cap(&self, origin: DVec3, ray: DVec3) -> Option<(Face<'a>, f64)> {
        let section = self.scene.section.filter(|section| section.removes(origin) && section.normal.dot(ray) < 0.0)?;
        let distance = (section.position - origin).dot(section.normal) / ray.dot(section.normal);
        let point = origin + ray * distance;
        let holds_point = |thing: &&Thing| {
            let mut own =
                self.faces.iter().filter(|face| matches!(face.kind, Kind::Solid(of) if std::ptr::eq(of, *thing)));
            thing.faces.len() == 6 && own.all(|face| (point - face.corners[0]).dot(face.normal) < 0.0)
        };
        let cut = self.scene.things.iter().filter(|thing| !thing.is_uncut && thing.paint.opacity == 1.0);
        let thing = cut.filter(holds_point).min_by(|a, b| a.scale.length().total_cmp(&b.scale.length()))?;
        Some((Face { corners: Vec::new(), normal: section.normal.normalize(), kind: Kind::Solid(thing) }, distance))
    }

    /// The linear colour along a unit ray that has already come `travelled` from the eye; none past the mirrors' depth.
    fn trace(&self, origin: DVec3, ray: DVec3, travelled: f64, depth: u32) -> Option<DVec3> {
        let fronts = self.faces.iter().filter(|face| face.normal.dot(ray) < 0.0);
        // Glass wins over a wall that it is flush with.
        let rank = |(face, distance): &(&Face, f64)| {
            distance - if matches!(face.kind, Kind::Solid(Thing { mirror: None, .. })) { 0.0 } else { 1e-9 }
        };
        let cap = self.meet_cap(origin, ray);
        let hits = fronts.filter_map(|face| Some((face, self.meet(face, origin, ray)?)));
        let hits = hits.chain(cap.as_ref().map(|(face, distance)| (face, *distance)));
        let Some((face, distance)) = hits.min_by(|a, b| rank(a).total_cmp(&rank(b))) else {
            return Some(linear(self.scene.background));
        };
        let (point, travelled) = (origin + ray * distance, travelled + distance);
        let thing = match face.kind {
            Kind::Warp(warp) => {
                return self.trace(warp.transform_point3(point), warp.matrix3 * ray, travelled, depth.checked_sub(1)?);
            }
            Kind::Solid(thing) => thing,
        };
        let left = self.scene.fog.map_or(1.0, |fog| match fog {
            Fog::Linear(start, end) => ((end - travelled) / (end - start)).clamp(0.0, 1.0),
            Fog::Exp(density) => (-density * travelled).exp(),
            Fog::Exp2(density) => (-(density * travelled).powi(2)).exp(),
        });
        let own = linear(FOG_COLOR).lerp(self.shade(face, thing, point, -ray), left).min(DVec3::ONE);
        Some(match thing.mirror {
            Some((tint, strength)) if depth > 0 => {
                own.lerp(linear(tint) * self.trace(point, ray.reflect(face.normal), travelled, depth - 1)?, strength)
            }
            _ if thing.paint.opacity < 1.0 => self.trace(point, ray, travelled, depth)?.lerp(own, thing.paint.opacity),
            _ => own,
        })
    }

    fn shade(&self, face: &Face, thing: &Thing, point: DVec3, toward_eye: DVec3) -> DVec3 {
        let (paint, corners) = (&thing.paint, &face.corners);
        let along = |to: DVec3| (point - corners[0]).dot(to - corners[0]) / to.distance_squared(corners[0]);
        let texture = if paint.is_textured {
            linear(gradient(DVec2::new(along(corners[1]), 1.0 - along(corners[3]))))
        } else {
            DVec3::ONE
        };
        let color = linear(paint.color) * texture;
        let from_lamp = |lamp: &Lamp| {
            let offset =
                lamp.position.map_or_else(|| -lamp.direction.unwrap().normalize() * 100.0, |position| position - point);
            let (toward, distance) = (offset.normalize(), offset.length());
            let [inner, outer] = lamp.cone.map(|angle| angle.to_radians().cos());
            let cone = lamp
                .position
                .and(lamp.direction)
                .map_or(1.0, |axis| ((axis.normalize().dot(-toward) - outer) / (inner - outer)).clamp(0.0, 1.0));
            let window = lamp.range.map_or(1.0, |range| (1.0 - (distance / range).powi(4)).max(0.0));
            let strength = (cone * window).powi(2) / (1.0 + lamp.quadratic * distance * distance);
            let facing = face.normal.dot(toward).max(0.0);
            let highlight = if facing > 0.0 {
                face.normal.dot((toward + toward_eye).normalize()).max(0.0).powf(paint.shininess)
            } else {
                0.0
            };
            let is_shaded = lamp.shadows == Some("map") || (lamp.shadows.is_some() && thing.receives);
            let blockers = self
                .faces
                .iter()
                .filter(|other| is_shaded && self.meet(other, point, offset).is_some_and(|share| share < 1.0));
            let let_through = blockers
                .map(|other| if let Kind::Solid(blocker) = other.kind { 1.0 - blocker.paint.opacity } else { 1.0 })
                .fold(1.0, f64::min);
            (linear(lamp.color) * (color * facing + linear(paint.specular) * highlight) * let_through
                + linear(lamp.ambient) * color)
                * strength
        };
        linear(paint.emission)
            + color * linear(self.scene.ambient)
            + self.scene.lamps.iter().map(from_lamp).sum::<DVec3>()
    }

    /// What an eye in rig space sees at a point of a view's picture, from 0 to 255.
    pub fn pixel(&self, view: &View, eye: DVec3, at: DVec2) -> Option<DVec3> {
        view.on_facet(at).map_or(Some(DVec3::ZERO), |on_facet| self.toward(eye, on_facet))
    }

    /// What an eye sees through a point, both in rig space, from 0 to 255.
    pub fn toward(&self, eye: DVec3, on_facet: DVec3) -> Option<DVec3> {
        let turn = rotation(self.scene.rotation);
        self.trace(turn * eye + self.scene.position, turn * (on_facet - eye).normalize(), 0.0, self.scene.mirror_depth)
            .map(encoded)
    }

    /// Judges about one pixel in `stride` of those `within` a range of columns and rows. One that an edge passes
    /// within `slack` pixels of may show either side. Up to `allowed` of them may be wrong.
    pub fn judge(
        &self,
        view: &View,
        eye: DVec3,
        Judging { stride, slack, allowed, only_inside }: Judging,
    ) -> Result<(), String> {
        let (mut judged, mut wrong) = (0, Vec::new());
        let (low, high) =
            view.pixels.iter().fold((DVec2::MAX, DVec2::MIN), |(low, high), &pixel| (low.min(pixel), high.max(pixel)));
        for (x, y, found) in view.image.enumerate_pixels().step_by(stride) {
            let (at, found) = (DVec2::new(x.into(), y.into()) + 0.5, DVec3::from(found.0.map(f64::from)));
            let Some(expected) =
                self.pixel(view, eye, at).filter(|_| !only_inside || (at.cmpgt(low) & at.cmplt(high)).all())
            else {
                continue;
            };
            let is_edge = || {
                let around = [DVec2::ONE, DVec2::NEG_ONE, DVec2::new(1.0, -1.0), DVec2::new(-1.0, 1.0)];
                around.iter().any(|&corner| {
                    self.pixel(view, eye, at + corner * slack)
                        .is_none_or(|other| !other.abs_diff_eq(expected, 2.0 * TOLERANCE))
                })
            };
            judged += 1;
            if !found.abs_diff_eq(expected, TOLERANCE) && !is_edge() {
                wrong.push(format!("({x}, {y}) is {found}, not {}", expected.round()));
            }
        }
        ensure(judged > 100, format!("only {judged} pixels of {} could be judged", view.name))?;
        ensure(
            wrong.len() as f64 <= allowed * f64::from(judged),
            format!("{}: {} of {judged} wrong, such as {:?}", view.name, wrong.len(), &wrong[..wrong.len().min(3)]),
        )
    }
}

#[derive(Clone, Copy)]
pub struct Judging {
    pub stride: usize,
    pub slack: f64,
    pub allowed: f64,
    /// Leaves out what is beyond the rectangle around the facet, which may be another view's.
    pub only_inside: bool,
}

pub const EXACT: Judging = Judging { stride: 3, slack: 0.1, allowed: 5e-4, only_inside: false };

impl Scene {
    /// Renders the scene for a head, and checks every view against the ray caster.
    #[track_caller]
    pub fn verify(&self, sandbox: &Sandbox, head: DVec3, arguments: &str) -> Frame {
        self.verify_as(sandbox, head, arguments, EXACT)
    }

    #[track_caller]
    pub fn verify_as(&self, sandbox: &Sandbox, head: DVec3, arguments: &str, judging: Judging) -> Frame {
        self.write(sandbox);
        let (frame, caster) =
            (sandbox.render(&format!("scene.toml {} {arguments}", super::flag("head", head))), RayCaster::new(self));
        assert_eq!(frame.views.iter().try_for_each(|view| caster.judge(view, head, judging)), Ok(()), "{arguments}");
        frame
    }
}
