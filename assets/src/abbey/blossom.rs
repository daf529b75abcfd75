//! The splats of a cherry tree, and of the petals that it has dropped.

use glam::{Quat, Vec2, Vec3};
use polycave_scene::{Capture, Gaussian, LocalOrigin};

use crate::noise::{Dice, clouds, ramp};

const FOOT: Vec3 = Vec3::new(-0.4, 0.0, -2.5);
/// A ball that holds most of the blossom.
const CROWN: Vec3 = Vec3::new(FOOT.x, 4.0, FOOT.z);
const CROWN_RADIUS: f32 = 2.6;
/// How often the trunk forks, on the way to a twig.
const FORKS: u32 = 5;

/// The share of the sun that the crown leaves to a point.
pub fn shade(point: Vec3, toward_sun: Vec3) -> f32 {
    let to_crown = CROWN - point;
    let aside = to_crown.reject_from(toward_sun);
    if to_crown.dot(toward_sun) < 0.0 || aside.length() > 1.3 * CROWN_RADIUS {
        return 1.0;
    }
    let gaps = clouds(Vec2::new(aside.x, aside.z) / 8.0, [12, 12], 3);
    ramp(0.52, 0.66, gaps + 0.5 * ramp(0.55, 1.3, aside.length() / CROWN_RADIUS))
}

struct Branch {
    start: Vec3,
    direction: Vec3,
    length: f32,
    radius: f32,
    forks_left: u32,
}

struct Tree {
    toward_sun: Vec3,
    dice: Dice,
    gaussians: Vec<Gaussian>,
}

pub fn capture(toward_sun: Vec3) -> Capture {
    let mut tree = Tree { toward_sun, dice: Dice::default(), gaussians: Vec::new() };
    let direction = Vec3::new(0.08, 1.0, 0.0).normalize();
    tree.grow(Branch { start: FOOT, direction, length: 1.6, radius: 0.2, forks_left: FORKS });
    tree.drop_petals();
    Capture { origin: LocalOrigin::ZERO, gaussians: tree.gaussians, degree: 0, harmonics: Vec::new() }
}

impl Tree {
    fn grow(&mut self, branch: Branch) {
        const PIECES: u32 = 8;
        let Branch { start: mut tip, mut direction, length, radius, forks_left } = branch;
        for piece in 0..PIECES {
            let step = direction * length / PIECES as f32;
            self.cover_with_bark(tip, step, radius * (1.0 - 0.35 * piece as f32 / PIECES as f32));
            tip += step;
            direction = (direction + self.dice.in_ball() * 0.16).normalize();
            if forks_left <= 1 && self.dice.roll() < 0.45 {
                self.flower(tip);
            }
        }
        if forks_left == 0 {
            return;
        }
        let count = if forks_left == FORKS { 4 } else { 3 };
        let first_turn = self.dice.roll();
        for fork in 0..count {
            let turn =
                Quat::from_axis_angle(direction, (first_turn + fork as f32 / count as f32) * std::f32::consts::TAU);
            let aside = turn * direction.any_orthonormal_vector() * (0.6 + 0.5 * self.dice.roll());
            let direction = (direction + aside + Vec3::Y * 0.08).normalize();
            let length = length * (0.66 + 0.18 * self.dice.roll());
            self.grow(Branch { start: tip, direction, length, radius: radius * 0.56, forks_left: forks_left - 1 });
        }
    }

    /// Lays long flat splats around a piece of a branch.
    fn cover_with_bark(&mut self, start: Vec3, step: Vec3, radius: f32) {
        let along = step.normalize();
        let around = ((radius * 150.0) as u32).max(3);
        for index in 0..around * 3 {
            let turn =
                Quat::from_axis_angle(along, (index as f32 + self.dice.roll()) / around as f32 * std::f32::consts::TAU);
            let normal = turn * along.any_orthonormal_vector();
            let light = 0.62 + 0.55 * normal.dot(self.toward_sun).max(0.0);
            let width = 4.0 * radius / around as f32;
            self.gaussians.push(Gaussian {
                position: start + step * index as f32 / (around * 3) as f32 + normal * radius * 0.7,
                scale: Vec3::new(width, step.length() / 4.0, width / 3.0),
                rotation: Quat::from_mat3(&glam::Mat3::from_cols(along.cross(normal), along, normal)),
                opacity: 0.95,
                color: Vec3::new(0.4, 0.29, 0.25) * light * (0.75 + 0.5 * self.dice.roll()),
            });
        }
    }

    /// Adds a bunch of petals.
    fn flower(&mut self, near: Vec3) {
        let middle = near + self.dice.in_ball() * 0.16;
        let pink = Vec3::new(1.0, 0.7, 0.8).lerp(Vec3::new(1.0, 0.9, 0.93), self.dice.roll());
        for _ in 0..70 {
            let offset = self.dice.in_ball();
            let position = middle + offset * 0.15;
            let exposure =
                0.5 * offset.dot(self.toward_sun) + 0.6 * (position - CROWN).dot(self.toward_sun) / CROWN_RADIUS;
            let color = (pink * Vec3::new(0.74, 0.6, 0.72)).lerp(pink, ramp(-0.7, 0.4, exposure));
            let facing = self.dice.in_ball().normalize_or(Vec3::Y);
            self.add_petal(position, facing, color);
        }
    }

    fn drop_petals(&mut self) {
        for _ in 0..7000 {
            let spread = (self.dice.in_ball() + self.dice.in_ball()) * 2.8;
            let is_falling = self.dice.roll() < 0.04;
            let position = FOOT + spread.with_y(if is_falling { 3.0 * self.dice.roll() } else { 0.035 });
            let facing = (Vec3::Y + self.dice.in_ball() * if is_falling { 3.0 } else { 0.5 }).normalize_or(Vec3::Y);
            let color = Vec3::new(0.82, 0.68, 0.78).lerp(Vec3::new(1.0, 0.88, 0.9), shade(position, self.toward_sun));
            self.add_petal(position, facing, color);
        }
    }

    fn add_petal(&mut self, position: Vec3, facing: Vec3, color: Vec3) {
        let scale = Vec3::new(0.016, 0.012, 0.003) * (0.7 + 0.6 * self.dice.roll());
        let rotation = Quat::from_rotation_arc(Vec3::Z, facing);
        self.gaussians.push(Gaussian { position, scale, rotation, opacity: 0.95, color });
    }
}
