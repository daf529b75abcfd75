//! Draws flat shapes and letters into a mesh. Its page is in millimetres, to the right and down, and faces +Z.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::{Vec2, Vec4};
use polycave_runtime::glyph_atlas::{self, ASPECT};
use polycave_scene::{MeshData, linear_from_srgb};

/// Over how many millimetres an edge fades, so that it is smooth with no anti-aliasing.
const FEATHER: f32 = 1.6;
/// From one letter to the next, as a share of a line's height. It is a little closer than the font's own.
const ADVANCE: f32 = ASPECT * 0.94;

/// An sRGB colour as `0xRRGGBB`, and its opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Color {
    rgb: u32,
    alpha: u8,
}

impl Color {
    pub const PLATE: Self = Self::hex(0x10141c);
    pub const TILE: Self = Self::hex(0x222a38);
    pub const EDGE: Self = Self::hex(0x3c4759);
    pub const TEXT: Self = Self::hex(0xf4f7fb);
    pub const QUIET: Self = Self::hex(0xa9b6c9);
    pub const DISABLED: Self = Self::hex(0x566174);
    pub const TEAL: Self = Self::hex(0x4fe0d0);
    pub const AMBER: Self = Self::hex(0xffc24b);
    pub const ROSE: Self = Self::hex(0xff8fa8);
    pub const BLUE: Self = Self::hex(0x93bfff);
    pub const VIOLET: Self = Self::hex(0xc9a8ff);

    const fn hex(rgb: u32) -> Self {
        Self { rgb, alpha: 255 }
    }

    pub const fn with_alpha(self, alpha: u8) -> Self {
        Self { alpha, ..self }
    }

    fn linear(self) -> Vec4 {
        let [_, red, green, blue] = self.rgb.to_be_bytes().map(|channel| linear_from_srgb(f32::from(channel) / 255.0));
        Vec4::new(red, green, blue, f32::from(self.alpha) / 255.0)
    }
}

/// How wide some letters are, on a line of some height.
pub(crate) fn width_of(text: &str, height: f32) -> f32 {
    text.chars().count() as f32 * ADVANCE * height
}

/// Text that fits in a width, with an ellipsis if it had to be cut.
pub(crate) fn fitted(text: &str, height: f32, width: f32) -> String {
    let room = (width / (ADVANCE * height)) as usize;
    if text.chars().nth(room).is_none() {
        return text.into();
    }
    text.chars().take(room.saturating_sub(3)).chain("...".chars()).collect()
}

/// Text in lines of at most `columns` letters, broken between words where it can be.
pub(crate) fn wrapped(text: &str, columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let mut rest: &[char] = &paragraph.chars().collect::<Vec<_>>();
        while rest.len() > columns {
            let space = rest[..=columns].iter().rposition(|&letter| letter == ' ').filter(|&space| space > 0);
            lines.push(rest[..space.unwrap_or(columns)].iter().collect());
            rest = &rest[space.map_or(columns, |space| space + 1)..];
        }
        lines.push(rest.iter().collect());
    }
    lines
}

/// A point of an outline, and the way out from there.
#[derive(Clone, Copy)]
struct Rim {
    point: Vec2,
    outward: Vec2,
}

fn arc(center: Vec2, radius: f32, start: f32, sweep: f32, pieces: u8) -> impl Iterator<Item = Rim> {
    (0..=pieces).map(move |piece| {
        let outward = Vec2::from_angle(start + sweep * f32::from(piece) / f32::from(pieces));
        Rim { point: center + outward * radius, outward }
    })
}

fn rounded(corner: Vec2, size: Vec2, radius: f32) -> Vec<Rim> {
    let centers =
        [Vec2::ONE, Vec2::Y, Vec2::ZERO, Vec2::X].map(|share| corner + radius + (size - 2.0 * radius) * share);
    let turn = |(center, quarter): (Vec2, u8)| arc(center, radius, f32::from(quarter) * FRAC_PI_2, FRAC_PI_2, 5);
    centers.into_iter().zip(0..).flat_map(turn).collect()
}

/// What is drawn later covers what was drawn before.
#[derive(Default)]
pub(crate) struct Ink(pub MeshData);

impl Ink {
    fn vertex(&mut self, point: Vec2, uv: Vec2, color: Vec4) {
        self.0.positions.push(point.with_y(-point.y).extend(0.0));
        self.0.uvs[0].push(uv);
        self.0.colors.push(color);
    }

    fn next_index(&self) -> u32 {
        self.0.positions.len() as u32
    }

    /// Bands along a closed outline. Each of `stops` is a distance outward and the colour there.
    fn bands(&mut self, outline: &[Rim], stops: &[(f32, Vec4)]) {
        let first = self.next_index();
        let solid = glyph_atlas::solid().top_left;
        for rim in outline {
            for &(distance, color) in stops {
                self.vertex(rim.point + rim.outward * distance, solid, color);
            }
        }
        let across = stops.len() as u32;
        let along = outline.len() as u32;
        for place in 0..along {
            for stop in 0..across - 1 {
                let [here, next] = [place, (place + 1) % along].map(|place| first + place * across + stop);
                self.0.indices.extend([here, here + 1, next + 1, here, next + 1, next]);
            }
        }
    }

    /// The outline must be convex.
    fn fill(&mut self, outline: &[Rim], color: Color) {
        let first = self.next_index();
        let color = color.linear();
        self.bands(outline, &[(-FEATHER / 2.0, color), (FEATHER / 2.0, color.with_w(0.0))]);
        for place in 2..outline.len() as u32 {
            self.0.indices.extend([first, first + 2 * (place - 1), first + 2 * place]);
        }
    }

    fn trace(&mut self, outline: &[Rim], width: f32, color: Color) {
        let color = color.linear();
        let clear = color.with_w(0.0);
        let inner = (width - FEATHER) / 2.0;
        let outer = (width + FEATHER) / 2.0;
        self.bands(outline, &[(-outer, clear), (-inner, color), (inner, color), (outer, clear)]);
    }

    pub fn plate(&mut self, corner: Vec2, size: Vec2, radius: f32, color: Color) {
        self.fill(&rounded(corner, size, radius), color);
    }

    pub fn frame(&mut self, corner: Vec2, size: Vec2, radius: f32, width: f32, color: Color) {
        self.trace(&rounded(corner, size, radius), width, color);
    }

    pub fn disc(&mut self, center: Vec2, radius: f32, color: Color) {
        self.fill(&arc(center, radius, 0.0, TAU, 24).collect::<Vec<_>>(), color);
    }

    pub fn ring(&mut self, center: Vec2, radius: f32, width: f32, color: Color) {
        self.trace(&arc(center, radius, 0.0, TAU, 24).collect::<Vec<_>>(), width, color);
    }

    /// A line with round ends.
    pub fn stroke(&mut self, from: Vec2, to: Vec2, width: f32, color: Color) {
        let start = (to - from).to_angle() - FRAC_PI_2;
        let ends = arc(to, width / 2.0, start, PI, 3).chain(arc(from, width / 2.0, start + PI, PI, 3));
        self.fill(&ends.collect::<Vec<_>>(), color);
    }

    /// A line from X = 0 to 1 with a dark casing, which shows against any background. It can be stretched at will.
    pub fn ribbon(&mut self, width: f32, color: Color) {
        let core = color.linear();
        let casing = Color::PLATE.with_alpha(color.alpha / 4 * 3).linear();
        let clear = casing.with_w(0.0);
        let stops = [(-1.1, clear), (-0.7, casing), (-0.4, core), (0.4, core), (0.7, casing), (1.1, clear)];
        let ends = [Vec2::ZERO, Vec2::X].map(|point| Rim { point, outward: Vec2::Y * width });
        self.bands(&ends, &stops);
    }

    /// One line, from its top left corner.
    pub fn text(&mut self, text: &str, corner: Vec2, height: f32, color: Color) {
        let size = Vec2::new(ASPECT, 1.0) * height;
        let color = color.linear();
        for (column, letter) in text.chars().enumerate().filter(|(_, letter)| !letter.is_whitespace()) {
            let first = self.next_index();
            let uvs = glyph_atlas::glyph(letter);
            let left = corner + Vec2::X * column as f32 * ADVANCE * height;
            for share in [Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X] {
                self.vertex(left + size * share, uvs.top_left + (uvs.bottom_right - uvs.top_left) * share, color);
            }
            self.0.indices.extend([0, 1, 2, 0, 2, 3].map(|index| first + index));
        }
    }

    pub fn centered_text(&mut self, text: &str, center: Vec2, height: f32, color: Color) {
        self.text(text, center - Vec2::new(width_of(text, height), height) / 2.0, height, color);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_and_long_words_anywhere() {
        assert_eq!(wrapped("the seal leaks\nStraßenbahn", 8), ["the seal", "leaks", "Straßenb", "ahn"]);
    }
}
