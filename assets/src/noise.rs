//! Repeatable noise.

use glam::{IVec2, Vec2, Vec3};

/// A value from 0 to 1 for each cell of a grid.
pub fn hash(cell: IVec2) -> f32 {
    let mixed = (cell.x as u32).wrapping_mul(0x9e37_79b1) ^ (cell.y as u32).wrapping_mul(0x85eb_ca77).rotate_left(13);
    let mixed = (mixed ^ mixed >> 15).wrapping_add(0x6d2b_79f5).wrapping_mul(0x2c1b_3c6d);
    ((mixed ^ mixed >> 12).wrapping_mul(0x297a_2d39) >> 8) as f32 / (1 << 24) as f32
}

/// Smooth noise from 0 to 1 that repeats every `period` units.
fn smooth(at: Vec2, period: IVec2) -> f32 {
    let (cell, t) = (at.floor().as_ivec2(), at - at.floor());
    let t = t * t * (3.0 - 2.0 * t);
    let corner = |x: i32, y: i32| hash((cell + IVec2::new(x, y)).rem_euclid(period) + period * 7);
    let row = |y: i32| corner(0, y) + (corner(1, y) - corner(0, y)) * t.x;
    row(0) + (row(1) - row(0)) * t.y
}

/// Cloudy noise from 0 to 1 that tiles the unit square, with `cells` of its largest features across and down.
pub fn clouds(at: Vec2, cells: [i32; 2], octaves: u32) -> f32 {
    let octave = |index: u32| {
        let period = IVec2::from(cells) << index;
        smooth(at * period.as_vec2(), period) / (2 << index) as f32
    };
    (0..octaves).map(octave).sum::<f32>() / (1.0 - 0.5f32.powi(octaves as i32))
}

/// Rises smoothly from 0 at `from` to 1 at `to`.
pub fn ramp(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Repeatable random numbers.
#[derive(Default)]
pub struct Dice(i32);

impl Dice {
    /// From 0 to 1.
    pub fn roll(&mut self) -> f32 {
        self.0 += 1;
        hash(IVec2::new(self.0, self.0 >> 9))
    }

    /// Anywhere in the unit ball.
    pub fn in_ball(&mut self) -> Vec3 {
        loop {
            let point = Vec3::new(self.roll(), self.roll(), self.roll()) * 2.0 - 1.0;
            if point.length_squared() <= 1.0 {
                return point;
            }
        }
    }
}
