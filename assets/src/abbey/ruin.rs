//! The points of the abbey's walls, and of the meadow around them.

use std::f32::consts::TAU;

use glam::{IVec2, Vec2, Vec3};
use polycave_scene::cloud::ScanPoint;

use crate::noise::{Dice, clouds, hash, ramp};

/// The gap between a wall's points.
const GAP: f32 = 0.03;
const THICKNESS: f32 = 0.7;
const HALF_WIDTH: f32 = 5.0;
const BAY: f32 = 4.0;
/// The classes of the LAS format.
const GROUND: u8 = 2;
const BUILDING: u8 = 6;

struct Wall {
    /// The middle of the foot of its inner face.
    foot: Vec3,
    inward: Vec3,
    half_length: f32,
    height: f32,
    /// Whether there is stone at a place, which is given along the wall and up it.
    has_stone: fn(Vec2) -> bool,
}

const WALLS: [Wall; 4] = [
    Wall { foot: Vec3::new(-HALF_WIDTH, 0.0, 0.0), inward: Vec3::X, half_length: 12.0, height: 9.5, has_stone: arcade },
    Wall {
        foot: Vec3::new(HALF_WIDTH, 0.0, 0.0),
        inward: Vec3::NEG_X,
        half_length: 12.0,
        height: 9.5,
        has_stone: arcade,
    },
    Wall {
        foot: Vec3::new(0.0, 0.0, -12.0),
        inward: Vec3::Z,
        half_length: HALF_WIDTH + THICKNESS,
        height: 15.0,
        has_stone: gable,
    },
    Wall {
        foot: Vec3::new(0.0, 0.0, 12.0),
        inward: Vec3::NEG_Z,
        half_length: HALF_WIDTH + THICKNESS,
        height: 10.0,
        has_stone: portal,
    },
];

/// Whether a place is within a pointed arch. It is measured from the middle of the arch's sill.
fn is_in_arch(at: Vec2, half_width: f32, spring: f32) -> bool {
    let from_centre = Vec2::new(at.x.abs() + half_width, (at.y - spring).max(0.0));
    at.y >= 0.0 && from_centre.length() < 2.0 * half_width
}

/// The stone that a place is in.
fn stone_at(at: Vec2) -> Vec2 {
    let course = (at.y / 0.3).floor();
    Vec2::new(at.x / 0.62 + hash(IVec2::new(course as i32, 5)), at.y / 0.3)
}

/// Whether a place is under a wall's broken top, which follows its stones.
fn is_under(at: Vec2, height: f32, breakage: f32) -> bool {
    let stone = stone_at(at).floor();
    stone.y * 0.3 < height - breakage * clouds(Vec2::new(stone.x / 48.0, 0.3), [5, 1], 3)
}

fn arcade(at: Vec2) -> bool {
    let in_bay = at.x.rem_euclid(BAY) - BAY / 2.0;
    let is_open = is_in_arch(Vec2::new(in_bay, at.y), 1.45, 2.7)
        || is_in_arch(Vec2::new(in_bay.abs() - 0.6, at.y - 6.0), 0.36, 1.0);
    !is_open && is_under(at, 10.6, 4.4)
}

fn gable(at: Vec2) -> bool {
    let from_rose = at - Vec2::Y * 9.3;
    let petal = (from_rose.to_angle() * 12.0 / TAU).rem_euclid(1.0) - 0.5;
    let across_petal = petal * TAU / 12.0 * from_rose.length();
    let is_petal = from_rose.length() > 0.7 && petal.abs() < 0.5 - 0.06 / (from_rose.length() * TAU / 12.0);
    let is_rose = from_rose.length() < 0.52
        || (is_petal && Vec2::new(across_petal, (from_rose.length() - 1.7).max(0.0)).length() < 0.4);
    let is_lancet =
        is_in_arch(at - Vec2::Y * 1.2, 0.7, 3.7) || is_in_arch(Vec2::new(at.x.abs() - 2.1, at.y - 1.2), 0.6, 3.0);
    !is_rose && !is_lancet && is_under(at, 15.0 - at.x.abs() * 1.1, 0.9)
}

fn portal(at: Vec2) -> bool {
    !is_in_arch(at, 1.7, 2.8) && is_under(at, 10.0 + at.x * 0.3, 4.5)
}

impl Wall {
    fn along(&self) -> Vec3 {
        Vec3::Y.cross(self.inward)
    }

    fn is_solid(&self, at: Vec2) -> bool {
        at.x.abs() <= self.half_length && at.y <= self.height && (self.has_stone)(at.with_y(at.y.max(0.0)))
    }

    /// Whether it stands in the way from a point.
    fn blocks(&self, from: Vec3, direction: Vec3) -> bool {
        [0.05, THICKNESS - 0.05].into_iter().any(|depth| {
            let distance = ((self.foot - from).dot(self.inward) - depth) / direction.dot(self.inward);
            let met = from + direction * distance - self.foot;
            distance > 0.0 && self.is_solid(Vec2::new(met.dot(self.along()), met.y))
        })
    }
}

struct Scanner<Shade> {
    toward_sun: Vec3,
    /// The share of the sun that the tree leaves to a point.
    shade: Shade,
    dice: Dice,
    points: Vec<ScanPoint>,
}

pub fn points(toward_sun: Vec3, shade: impl Fn(Vec3) -> f32) -> Vec<ScanPoint> {
    let mut scanner = Scanner { toward_sun, shade, dice: Dice::default(), points: Vec::new() };
    for wall in &WALLS {
        scanner.scan_wall(wall);
    }
    scanner.scan_ground();
    scanner.points
}

impl<Shade: Fn(Vec3) -> f32> Scanner<Shade> {
    /// `paint` is sRGB.
    fn add(&mut self, position: Vec3, normal: Vec3, paint: Vec3, class: u8) {
        let toward_sun = self.toward_sun + self.dice.in_ball() * 0.008;
        let facing = normal.dot(toward_sun);
        let is_sunlit = facing > 0.0 && !WALLS.iter().any(|wall| wall.blocks(position + normal * 0.03, toward_sun));
        let sun = if is_sunlit { facing * (self.shade)(position) } else { 0.0 };
        let sky = Vec3::new(0.36, 0.39, 0.5) * (0.95 + 0.2 * normal.y + 0.14 * normal.z);
        let light = sky + Vec3::new(1.15, 1.0, 0.74) * sun;
        let color = (paint * light.map(f32::sqrt) * 255.0).to_array().map(|value| value as u8);
        let intensity = (paint.element_sum() / 3.0 * f32::from(u16::MAX)) as u16;
        self.points.push(ScanPoint::new(position.as_dvec3(), color, intensity, class));
    }

    fn scan_wall(&mut self, wall: &Wall) {
        let columns = (wall.half_length / GAP) as i32;
        let places = (-columns..=columns)
            .flat_map(|column| (0..(wall.height / GAP) as i32).map(move |row| IVec2::new(column, row)));
        for place in places {
            let at = place.as_vec2() * GAP;
            if !wall.is_solid(at) {
                continue;
            }
            let on_face = wall.foot + wall.along() * at.x + Vec3::Y * at.y;
            let paint = self.masonry(at, on_face);
            self.add(on_face, wall.inward, paint, BUILDING);
            // The scanner stood inside, so it saw less of the outside.
            if place.x % 2 == 0 && place.y % 2 == 0 {
                self.add(on_face - wall.inward * THICKNESS, -wall.inward, paint, BUILDING);
            }
            let steps = [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y];
            if steps.into_iter().all(|step| wall.is_solid((place + step).as_vec2() * GAP)) {
                continue;
            }
            let around = (0..12).map(|step| Vec2::from_angle(step as f32 * TAU / 12.0));
            let outward: Vec2 = around.filter(|&step| !wall.is_solid(at + step * 2.0 * GAP)).sum();
            let normal = (wall.along() * outward.x + Vec3::Y * outward.y).normalize_or(Vec3::Y);
            for depth in 1..(THICKNESS / GAP) as u32 {
                let position = on_face - wall.inward * GAP * depth as f32;
                let paint = self.masonry(at + Vec2::X * GAP * depth as f32, position);
                self.add(position, normal, paint, BUILDING);
            }
        }
    }

    fn masonry(&mut self, at: Vec2, position: Vec3) -> Vec3 {
        let stone = stone_at(at);
        let own = Vec3::new(0.74, 0.66, 0.56).lerp(Vec3::new(0.88, 0.8, 0.66), hash(stone.floor().as_ivec2()));
        let within = stone - stone.floor();
        let is_joint = within.x < 0.05 || within.y < 0.1;
        let weather = clouds(Vec2::new(position.x + position.z, position.y) / 30.0, [14, 7], 5);
        let worn = own * if is_joint { 0.78 } else { 1.0 } * (0.8 + 0.32 * weather + 0.07 * self.dice.roll());
        let ivy = Vec3::new(0.2, 0.36, 0.14).lerp(Vec3::new(0.42, 0.58, 0.24), self.dice.roll());
        let is_overgrown = weather + 0.09 * self.dice.roll() < 0.5 - 0.03 * position.y;
        if is_overgrown { ivy } else { worn }
    }

    /// In rings that lie farther apart the farther out they are, as a scanner's do.
    fn scan_ground(&mut self) {
        let mut radius = 0.0_f32;
        while radius < 220.0 {
            let gap = GAP.max(radius * 0.004).max((radius - 12.0) * 0.012);
            radius += gap;
            let count = (TAU * radius / gap) as u32;
            for step in 0..count {
                let jitter = self.dice.in_ball() * gap * 0.25;
                let at = Vec2::from_angle(step as f32 * TAU / count as f32) * radius + jitter.truncate();
                let hills = ramp(25.0, 150.0, radius) * 42.0 * (clouds(at / 500.0, [6, 6], 3) - 0.25);
                let paint = self.turf(at);
                self.add(Vec3::new(at.x, hills + jitter.z, at.y), Vec3::Y, paint, GROUND);
            }
        }
    }

    fn turf(&mut self, at: Vec2) -> Vec3 {
        let patches = clouds(at / 60.0, [30, 30], 4);
        let grass =
            Vec3::new(0.28, 0.42, 0.2).lerp(Vec3::new(0.56, 0.62, 0.3), 0.65 * patches + 0.35 * self.dice.roll());
        let slab = Vec2::new(at.x / 0.8 + 0.5 * (at.y / 1.1).floor(), at.y / 1.1);
        let from_joint = (0.5 - (slab - slab.floor() - 0.5).abs()).min_element();
        let is_paved = at.x.abs() < 3.4 && at.y.abs() < 12.0 && from_joint > 0.03 + 3.0 * (patches - 0.6).max(0.0);
        let wear = 0.84 + 0.14 * hash(slab.floor().as_ivec2()) + 0.06 * self.dice.roll();
        if is_paved { Vec3::new(0.76, 0.72, 0.64) * wear } else { grass }
    }
}
