//! What shaders/glsl/film.frag is told about a film's colours.

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};
use polycave_scene::film::{ChromaPlace, Hap, Matrix, Pixels, Planar, Primaries, Range, Subsampling, Tags};

/// How the shader reads the planes.
enum Storage {
    Planes,
    RgbaBlocks,
    YcocgBlocks,
}

/// The shader's specialisation constants.
pub(super) fn specialization(pixels: Pixels, tags: Tags) -> [u32; 3] {
    let storage = match pixels {
        Pixels::Planar(_) => Storage::Planes,
        Pixels::Hap(Hap::Plain | Hap::Alpha) => Storage::RgbaBlocks,
        Pixels::Hap(Hap::Q | Hap::QAlpha) => Storage::YcocgBlocks,
    };
    [storage as u32, tags.transfer as u32, pixels.has_alpha().into()]
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ColorUniforms {
    rgb_from_planes: Mat4,
    primaries: Mat4,
    chroma: Vec4,
    alpha: Vec4,
}

impl ColorUniforms {
    pub fn new(pixels: Pixels, tags: Tags) -> Self {
        let primaries = Mat4::from_mat3(xyz_from_rgb(Primaries::Bt709).inverse() * xyz_from_rgb(tags.primaries));
        let Pixels::Planar(planar) = pixels else {
            return Self { primaries, alpha: Vec4::ONE, ..Self::zeroed() };
        };
        let steps = Vec2::from(planar.subsampling.map_or([1, 1], Subsampling::steps).map(|step| step as f32));
        // Chroma that lies on the first of its pixels is this far from their middle, in its own pixels.
        let off_center = (steps - 1.0) / (2.0 * steps);
        let offset = match tags.chroma_place {
            ChromaPlace::Center => Vec2::ZERO,
            ChromaPlace::Left => off_center.with_y(0.0),
            ChromaPlace::TopLeft => off_center,
        };
        Self {
            rgb_from_planes: rgb_from_planes(planar, tags),
            primaries,
            chroma: Vec4::from((steps.recip(), offset)),
            alpha: Vec4::splat(texel_range(planar) / highest(planar.bits)),
        }
    }
}

fn highest(bits: u32) -> f32 {
    ((1 << bits) - 1) as f32
}

/// The stored value that a shader reads as 1.
fn texel_range(planar: Planar) -> f32 {
    highest(planar.bits.next_multiple_of(8))
}

fn rgb_from_planes(planar: Planar, tags: Tags) -> Mat4 {
    let step = (1 << (planar.bits - 8)) as f32;
    let (black, luma_span, chroma_span) = match tags.range {
        Range::Limited => (16.0 * step, 219.0 * step, 224.0 * step),
        Range::Full => (0.0, highest(planar.bits), highest(planar.bits)),
    };
    let (zeros, spans, mixing) = match planar.subsampling {
        None => (Vec3::splat(black), Vec3::splat(luma_span), Mat3::from_cols(Vec3::Y, Vec3::Z, Vec3::X)),
        Some(_) => (
            Vec3::new(black, 128.0 * step, 128.0 * step),
            Vec3::new(luma_span, chroma_span, chroma_span),
            rgb_from_ycbcr(tags.matrix),
        ),
    };
    Mat4::from_mat3(mixing * Mat3::from_diagonal(spans.recip()))
        * Mat4::from_translation(-zeros)
        * Mat4::from_scale(Vec3::splat(texel_range(planar)))
}

fn rgb_from_ycbcr(matrix: Matrix) -> Mat3 {
    // The shares of red and of blue in luma.
    let (red, blue) = match matrix {
        Matrix::Bt601 => (0.299, 0.114),
        Matrix::Bt709 => (0.2126, 0.0722),
        Matrix::Bt2020 => (0.2627, 0.0593),
    };
    let luma = Vec3::new(red, 1.0 - red - blue, blue);
    let cb = (Vec3::Z - luma) / (2.0 * (1.0 - blue));
    let cr = (Vec3::X - luma) / (2.0 * (1.0 - red));
    Mat3::from_cols(luma, cb, cr).transpose().inverse()
}

/// From the chromaticities of red, green and blue, with D65 as white.
fn xyz_from_rgb(primaries: Primaries) -> Mat3 {
    let [red, green, blue] = match primaries {
        Primaries::Bt709 => [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]],
        Primaries::Bt2020 => [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046]],
        Primaries::P3 => [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]],
    };
    let xyz = |[x, y]: [f32; 2]| Vec3::new(x, y, 1.0 - x - y) / y;
    let unscaled = Mat3::from_cols(xyz(red), xyz(green), xyz(blue));
    unscaled * Mat3::from_diagonal(unscaled.inverse() * xyz([0.3127, 0.329]))
}
