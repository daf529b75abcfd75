//! How a page of the menu looks, and where its tiles are. Lengths are millimetres, as seen from a metre and a half.

use glam::{IVec2, Vec2};

use super::icons::Icon;
use crate::ink::{Color, Ink, fitted, width_of};

const MARGIN: i32 = 36;
const GAP: i32 = 14;
/// The room above the tiles for the title, and below them for the hint.
const HEADER: i32 = 100;
const FOOTER: i32 = 90;
/// The height of a tile with an icon, and of one without.
pub(super) const TALL: i32 = 170;
pub(super) const LOW: i32 = 100;
/// A row is this many columns wide, which a third, a sixth and a tenth of it all divide.
pub(super) const COLUMNS: i32 = 30;
const COLUMN: i32 = 47;
pub(super) const WIDTH: i32 = COLUMNS * COLUMN - GAP + 2 * MARGIN;
const RADIUS: f32 = 20.0;
const LABEL_HEIGHT: f32 = 46.0;

/// Something that can be chosen, as it looks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tile {
    pub corner: IVec2,
    pub size: IVec2,
    pub label: String,
    pub icon: Option<Icon>,
    pub accent: Color,
    /// Whether it is the tool in hand, or is otherwise in force.
    pub is_lit: bool,
    pub is_enabled: bool,
}

impl Tile {
    /// The gaps count too, so that a shaky hand is always on something.
    pub fn holds(&self, point: Vec2) -> bool {
        let from_corner = point - self.corner.as_vec2() + GAP as f32 / 2.0;
        from_corner.cmpge(Vec2::ZERO).all() && from_corner.cmplt((self.size + GAP).as_vec2()).all()
    }

    fn draw(&self, ink: &mut Ink) {
        let corner = self.corner.as_vec2();
        let size = self.size.as_vec2();
        let (face, icon_color, label_color) = match self {
            Self { is_enabled: false, .. } => (Color::TILE.with_alpha(110), Color::DISABLED, Color::DISABLED),
            _ if self.icon.is_none() => (Color::TILE, self.accent, self.accent),
            _ => (Color::TILE, self.accent, Color::TEXT),
        };
        ink.plate(corner, size, RADIUS, face);
        if self.is_lit {
            ink.plate(corner, size, RADIUS, self.accent.with_alpha(26));
            ink.frame(corner, size, RADIUS, 3.0, self.accent);
        }
        let mut middle = corner + size / 2.0;
        if let Some(icon) = self.icon {
            icon.draw(ink, middle - Vec2::Y * 24.0, 68.0, icon_color);
            middle.y += 46.0;
        }
        let label_height = if self.icon.is_some() { LABEL_HEIGHT * 0.93 } else { LABEL_HEIGHT };
        ink.centered_text(&fitted(&self.label, label_height, size.x - 8.0), middle, label_height, label_color);
    }
}

/// Hands out the places of tiles, row by row.
pub(super) struct Rows {
    next: IVec2,
    height: i32,
}

impl Rows {
    pub fn new() -> Self {
        Self { next: IVec2::new(MARGIN, HEADER), height: 0 }
    }

    /// The corner and the size of the next tile. One of another height, or that does not fit, starts a new row.
    pub fn take(&mut self, columns: i32, height: i32) -> (IVec2, IVec2) {
        let size = IVec2::new(columns * COLUMN - GAP, height);
        if self.height > 0 && (height != self.height || self.next.x + size.x > WIDTH - MARGIN) {
            self.next = IVec2::new(MARGIN, self.next.y + self.height + GAP);
        }
        self.height = height;
        let corner = self.next;
        self.next.x += size.x + GAP;
        (corner, size)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Panel {
    pub title: String,
    /// At the right of the title.
    pub status: String,
    pub tiles: Vec<Tile>,
}

impl Panel {
    pub fn size(&self) -> Vec2 {
        let bottom = self.tiles.iter().map(|tile| tile.corner.y + tile.size.y).max().unwrap_or(HEADER);
        IVec2::new(WIDTH, bottom + FOOTER).as_vec2()
    }

    pub fn draw(&self, ink: &mut Ink) {
        let size = self.size();
        ink.plate(Vec2::ZERO, size, 44.0, Color::PLATE);
        ink.frame(Vec2::ZERO, size, 44.0, 3.0, Color::EDGE);
        let inset = MARGIN as f32 + 10.0;
        let status_width = width_of(&self.status, LABEL_HEIGHT);
        let title = fitted(&self.title, 54.0, size.x - 3.0 * inset - status_width);
        ink.text(&title, Vec2::new(inset, 26.0), 54.0, Color::TEXT);
        ink.text(&self.status, Vec2::new(size.x - inset - status_width, 32.0), LABEL_HEIGHT, Color::QUIET);
        for tile in &self.tiles {
            tile.draw(ink);
        }
    }

    /// Where the middle of the hint is.
    pub fn hint_place(&self) -> Vec2 {
        self.size() * Vec2::new(0.5, 1.0) - Vec2::Y * FOOTER as f32 / 2.0
    }
}

/// A panel's hint, about its middle.
pub(crate) fn draw_hint(ink: &mut Ink, text: &str, color: Color) {
    ink.centered_text(&fitted(text, 44.0, (WIDTH - 2 * MARGIN) as f32), Vec2::ZERO, 44.0, color);
}

/// What marks the tile that is pointed at, from its corner.
pub(crate) fn draw_highlight(ink: &mut Ink, size: IVec2, color: Color) {
    ink.plate(Vec2::ZERO, size.as_vec2(), RADIUS, color.with_alpha(10));
    ink.frame(Vec2::ZERO, size.as_vec2(), RADIUS, 6.0, Color::TEXT);
}
