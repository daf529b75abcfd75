//! A point as it is read, and as it is stored and drawn.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, UVec3, Vec3A};
use half::bf16;

use super::cube::Cube;

/// The steps along each side of a cell's cube.
pub(super) const STEPS: u32 = 1 << 24;
/// The largest radius that can be stored, in sides of the cube, and the codes for each halving from there.
const LARGEST_RADIUS: f32 = 4.0;
const CODES_PER_HALVING: f32 = 10.0;

/// How large a point is to be drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spacing {
    pub radius: f32,
    /// False for what may be dust, rain or leaves, which have no surface to close.
    pub is_surface: bool,
}

/// A point on its way into an octree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct ScanPoint {
    /// Its absolute position.
    pub position: DVec3,
    /// sRGB.
    pub color: [u8; 3],
    /// What it is, by the numbers of the LAS format.
    pub class: u8,
    /// How strong its echo was.
    pub intensity: u16,
    /// The bits of a `bf16`. Zero until it has been measured, and for a point that has no neighbours. It is
    /// negative if the point is on no surface.
    radius: u16,
}

impl ScanPoint {
    /// A point whose size is still to be found.
    pub fn new(position: DVec3, color: [u8; 3], intensity: u16, class: u8) -> Self {
        Self { position, color, class, intensity, radius: 0 }
    }

    pub(super) fn set_spacing(&mut self, Spacing { radius, is_surface }: Spacing) {
        self.radius = bf16::from_f32(if is_surface { radius } else { -radius }).to_bits();
    }

    /// Holds its radius down, unless it is on a surface.
    pub(super) fn limit_if_loose(&mut self, radius: f32) {
        if bf16::from_bits(self.radius).to_f32() < -radius {
            self.set_spacing(Spacing { radius, is_surface: false });
        }
    }

    fn radius(&self) -> f32 {
        bf16::from_bits(self.radius).to_f32().abs()
    }

    pub(super) fn packed(&self, cube: &Cube) -> PackedPoint {
        let steps = (self.position - cube.corner) / cube.side * f64::from(STEPS);
        let place = steps.as_uvec3().min(UVec3::splat(STEPS - 1));
        let radius = self.radius() / cube.side as f32;
        PackedPoint::new(place, radius_code(radius), self.color, self.intensity, self.class)
    }
}

/// A point within a cell's cube. Must match shaders/glsl/points.vert.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct PackedPoint {
    /// The low 24 bits of each word are a coordinate. The high bytes are the intensity's two, and the radius's code.
    words: [u32; 3],
    pub(super) color: [u8; 3],
    pub(super) class: u8,
}

impl PackedPoint {
    pub(super) fn new(place: UVec3, radius_code: u8, color: [u8; 3], intensity: u16, class: u8) -> Self {
        let [low, high] = intensity.to_le_bytes();
        let word = |coordinate: u32, byte: u8| coordinate | u32::from(byte) << 24;
        Self { words: [word(place.x, low), word(place.y, high), word(place.z, radius_code)], color, class }
    }

    /// In steps from the cube's corner.
    pub(super) fn place(&self) -> UVec3 {
        UVec3::from(self.words) & (STEPS - 1)
    }

    /// From 0 to 1 across the cube.
    pub(super) fn share(&self) -> Vec3A {
        (self.place().as_vec3a() + 0.5) / STEPS as f32
    }

    pub(super) fn intensity(&self) -> u16 {
        u16::from_le_bytes([(self.words[0] >> 24) as u8, (self.words[1] >> 24) as u8])
    }

    pub(super) fn radius_code(&self) -> u8 {
        (self.words[2] >> 24) as u8
    }

    /// Which of the cube's octants it is in.
    pub(super) fn octant(&self) -> usize {
        let half = self.place() / (STEPS / 2);
        (half.x + 2 * half.y + 4 * half.z) as usize
    }
}

/// The code for a radius in sides of a cube. Code 0 is for a stray, which has none.
pub(super) fn radius_code(radius: f32) -> u8 {
    if radius <= 0.0 {
        return 0;
    }
    ((LARGEST_RADIUS / radius).log2() * CODES_PER_HALVING).round().clamp(1.0, 255.0) as u8
}

/// The radius of each code.
pub(super) static RADII: std::sync::LazyLock<[f32; 256]> = std::sync::LazyLock::new(|| {
    std::array::from_fn(
        |code| if code == 0 { 0.0 } else { LARGEST_RADIUS * (-(code as f32) / CODES_PER_HALVING).exp2() },
    )
});
