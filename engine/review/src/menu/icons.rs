//! The menu's icons, as strokes and rings on a grid of 24 by 24.

use glam::Vec2;
use polycave_formats::review::Solid;

use crate::ink::{Color, Ink};
use crate::tool::Tool;

const GRID: f32 = 24.0;
const STROKE: f32 = 1.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Icon {
    /// Each is the X and Y of its points in turn.
    strokes: &'static [&'static [u8]],
    /// X, Y and radius.
    rings: &'static [[u8; 3]],
}

const fn icon(strokes: &'static [&'static [u8]], rings: &'static [[u8; 3]]) -> Icon {
    Icon { strokes, rings }
}

#[rustfmt::skip]
impl Icon {
    pub const VIEWS: Self = icon(&[&[6, 2, 18, 2, 18, 22, 12, 17, 6, 22, 6, 2]], &[]);
    pub const TABLE: Self = icon(&[&[1, 15, 23, 15], &[4, 15, 4, 22], &[20, 15, 20, 22], &[8, 15, 8, 8, 12, 4, 16, 8, 16, 15]], &[]);
    pub const PERSON: Self = icon(&[&[12, 8, 12, 15], &[8, 23, 12, 15, 16, 23], &[6, 13, 12, 10, 18, 13]], &[[12, 4, 3]]);
    pub const SMALLER: Self = icon(&[&[16, 16, 22, 22], &[7, 10, 13, 10]], &[[10, 10, 8]]);
    pub const LARGER: Self = icon(&[&[16, 16, 22, 22], &[7, 10, 13, 10], &[10, 7, 10, 13]], &[[10, 10, 8]]);
    pub const UNDO: Self = icon(&[&[8, 4, 3, 9, 8, 14], &[3, 9, 16, 9, 19, 10, 21, 13, 21, 16, 19, 19, 16, 20, 10, 20]], &[]);
    pub const REDO: Self = icon(&[&[16, 4, 21, 9, 16, 14], &[21, 9, 8, 9, 5, 10, 3, 13, 3, 16, 5, 19, 8, 20, 14, 20]], &[]);
    pub const EYE: Self = icon(&[&[1, 12, 6, 7, 12, 5, 18, 7, 23, 12, 18, 17, 12, 19, 6, 17, 1, 12]], &[[12, 12, 3]]);
    pub const CUBE: Self = icon(&[&[12, 2, 21, 7, 21, 17, 12, 22, 3, 17, 3, 7, 12, 2], &[3, 7, 12, 12, 21, 7], &[12, 12, 12, 22]], &[]);
    pub const FOLDER: Self = icon(&[&[2, 4, 9, 4, 11, 7, 22, 7, 22, 20, 2, 20, 2, 4]], &[]);
    pub const CROSS: Self = icon(&[&[5, 5, 19, 19], &[19, 5, 5, 19]], &[]);
    pub const PLUS: Self = icon(&[&[12, 4, 12, 20], &[4, 12, 20, 12]], &[]);
    pub const SAVE: Self = icon(&[&[12, 2, 12, 15], &[7, 10, 12, 15, 17, 10], &[3, 15, 3, 21, 21, 21, 21, 15]], &[]);
    pub const PAGE: Self = icon(&[&[5, 2, 14, 2, 20, 8, 20, 22, 5, 22, 5, 2], &[9, 12, 16, 12], &[9, 17, 16, 17]], &[]);
    pub const BACK: Self = icon(&[&[11, 5, 4, 12, 11, 19], &[4, 12, 21, 12]], &[]);
    pub const ON: Self = icon(&[&[13, 5, 20, 12, 13, 19], &[3, 12, 20, 12]], &[]);

    pub fn of_tool(tool: Tool) -> Self {
        match tool {
            Tool::Teleport => icon(&[&[12, 2, 12, 17], &[8, 13, 12, 17, 16, 13], &[4, 15, 2, 18, 5, 21, 12, 22, 19, 21, 22, 18, 20, 15]], &[]),
            Tool::Pick => icon(&[&[5, 2, 5, 19, 10, 15, 13, 22, 16, 21, 13, 14, 19, 14, 5, 2]], &[]),
            Tool::Move | Tool::Arrange => icon(&[&[12, 1, 12, 23], &[1, 12, 23, 12], &[9, 4, 12, 1, 15, 4], &[9, 20, 12, 23, 15, 20], &[4, 9, 1, 12, 4, 15], &[20, 9, 23, 12, 20, 15]], &[]),
            Tool::Hide => icon(&[&[2, 9, 6, 13, 12, 15, 18, 13, 22, 9], &[5, 13, 3, 16], &[9, 15, 8, 19], &[15, 15, 16, 19], &[19, 13, 21, 16]], &[]),
            Tool::Isolate => icon(&[&[2, 7, 2, 2, 7, 2], &[17, 2, 22, 2, 22, 7], &[22, 17, 22, 22, 17, 22], &[7, 22, 2, 22, 2, 17]], &[[12, 12, 4]]),
            Tool::Explode => icon(&[&[2, 7, 2, 2, 7, 2], &[17, 2, 22, 2, 22, 7], &[22, 17, 22, 22, 17, 22], &[7, 22, 2, 22, 2, 17], &[2, 2, 9, 9], &[22, 2, 15, 9], &[22, 22, 15, 15], &[2, 22, 9, 15]], &[]),
            Tool::PutBack => icon(&[&[8, 5, 2, 5, 2, 22, 19, 22, 19, 16], &[22, 2, 10, 14], &[10, 8, 10, 14, 16, 14]], &[]),
            Tool::Distance => icon(&[&[1, 17, 17, 1, 23, 7, 7, 23, 1, 17], &[5, 13, 8, 16], &[9, 9, 11, 11], &[13, 5, 16, 8]], &[]),
            Tool::Angle => icon(&[&[16, 3, 2, 21, 22, 21], &[9, 12, 12, 15, 13, 18, 13, 21]], &[]),
            Tool::Section => icon(&[&[12, 5, 3, 5, 3, 19, 12, 19], &[12, 1, 12, 23], &[16, 5, 17, 5], &[21, 5, 21, 7], &[21, 11, 21, 13], &[21, 17, 21, 19], &[16, 19, 17, 19], &[3, 14, 12, 5], &[6, 19, 12, 13]], &[]),
            Tool::Pin => icon(&[&[12, 13, 12, 23]], &[[12, 7, 6], [12, 7, 1]]),
            Tool::Snapshot => icon(&[&[2, 7, 7, 7, 9, 4, 15, 4, 17, 7, 22, 7, 22, 20, 2, 20, 2, 7]], &[[12, 13, 4]]),
            Tool::Erase => icon(&[&[22, 21, 7, 21, 2, 16, 15, 3, 22, 10, 11, 21], &[8, 10, 15, 17]], &[]),
            Tool::Place(Solid::Box) => Self::CUBE,
            Tool::Place(Solid::Sphere) => icon(&[&[2, 12, 6, 15, 12, 16, 18, 15, 22, 12]], &[[12, 12, 10]]),
            Tool::Place(Solid::Cylinder) => icon(&[&[4, 5, 7, 3, 12, 2, 17, 3, 20, 5, 17, 7, 12, 8, 7, 7, 4, 5, 4, 19, 7, 21, 12, 22, 17, 21, 20, 19, 20, 5]], &[]),
            Tool::Place(Solid::Cone) => icon(&[&[12, 2, 3, 19, 7, 21, 12, 22, 17, 21, 21, 19, 12, 2]], &[]),
            Tool::Copy => icon(&[&[8, 8, 22, 8, 22, 22, 8, 22, 8, 8], &[4, 16, 2, 16, 2, 2, 16, 2, 16, 4]], &[]),
        }
    }
}

impl Icon {
    pub fn draw(self, ink: &mut Ink, center: Vec2, size: f32, color: Color) {
        let step = size / GRID;
        let place = |x: u8, y: u8| center + (Vec2::new(x.into(), y.into()) - GRID / 2.0) * step;
        for stroke in self.strokes {
            for ends in stroke.windows(4).step_by(2) {
                ink.stroke(place(ends[0], ends[1]), place(ends[2], ends[3]), STROKE * step, color);
            }
        }
        for &[x, y, radius] in self.rings {
            ink.ring(place(x, y), f32::from(radius) * step, STROKE * step, color);
        }
    }
}
