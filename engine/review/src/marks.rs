//! Lays out, as sprites, what is drawn among the model: pins, measures, outlines and the pointer.

use glam::{Affine3A, DVec3, Mat3, Vec3};
use polycave_formats::review::{Angle, Distance, Review};
use polycave_runtime::state::FrameState;
use polycave_scene::{Aabb, LocalOrigin, Section};

use crate::ink::Color;
use crate::menu::{READING_DISTANCE, facing, frame};
use crate::sprites::{Look, Side, Sprite};

/// Of a review's pins and measures, only this many are drawn: those nearest to the head.
const MOST_DRAWN: usize = 48;
/// How many straight pieces an angle's arc has.
const ARC_PIECES: u8 = 6;

/// A pin or a measure, by its index in the review.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mark {
    Distance(usize),
    Angle(usize),
    Pin(usize),
}

/// Each mark, with the point that its label stands on.
pub(crate) fn all(review: &Review) -> impl Iterator<Item = (Mark, DVec3)> {
    let distances = review.distances.iter().zip(0..).map(|(line, i)| (Mark::Distance(i), line.from.midpoint(line.to)));
    let angles = review.angles.iter().zip(0..).map(|(angle, i)| (Mark::Angle(i), angle.corner));
    distances.chain(angles).chain(review.pins.iter().zip(0..).map(|(pin, i)| (Mark::Pin(i), pin.position)))
}

/// Gathers one frame's sprites. Each faces the head, and looks as large however far off it is.
pub(crate) struct Sketch {
    pub sprites: Vec<Sprite>,
    eye: Vec3,
    up: Vec3,
    /// That of the rig's only screen, if it has just one. Sprites then lie parallel to it, and so are level.
    screen_normal: Option<Vec3>,
    origin: LocalOrigin,
}

impl Sketch {
    pub fn new(state: &FrameState) -> Self {
        let turn = state.rig_in_world().orientation();
        Self {
            sprites: Vec::new(),
            eye: state.to_world(state.viewer.head.position),
            up: turn * Vec3::Y,
            screen_normal: match &state.rig().facets[..] {
                [screen] => Some(turn * screen.normal().as_vec3()),
                _ => None,
            },
            origin: state.world.origin(),
        }
    }

    pub fn add(&mut self, look: Look, transform: Affine3A) {
        self.sprites.push(Sprite { look, transform });
    }

    pub fn at(&mut self, point: Vec3, look: Look) {
        let transform = match self.screen_normal {
            Some(normal) => frame(point, normal, self.up, (self.eye - point).dot(normal)),
            None => facing(self.eye, point, self.up),
        };
        self.add(look, transform);
    }

    pub fn line(&mut self, from: Vec3, to: Vec3, color: Color) {
        self.line_as_if_at(from, to, color, self.eye.distance(from.midpoint(to)));
    }

    /// A line that is as wide as one at some distance would be.
    pub fn line_as_if_at(&mut self, from: Vec3, to: Vec3, color: Color, distance: f32) {
        let along = to - from;
        let Some(across) = (self.eye - from).cross(along).try_normalize() else { return };
        let width = distance / READING_DISTANCE / 1000.0;
        let axes = Mat3::from_cols(along, across * width, along.normalize().cross(across) * width);
        self.add(Look::Line(color), Affine3A::from_mat3_translation(axes, from));
    }

    pub fn outline(&mut self, bounds: Aabb, color: Color) {
        if bounds.is_empty() {
            return;
        }
        let corners: Vec<Vec3> = bounds.corners().map(Vec3::from).collect();
        for (index, &corner) in corners.iter().enumerate() {
            for axis in [1, 2, 4].into_iter().filter(|axis| index & axis == 0) {
                self.line(corner, corners[index | axis], color);
            }
        }
    }

    /// A square in the plane, and a line toward what is cut away.
    pub fn section(&mut self, Section { position, normal }: Section) {
        let reach = self.eye.distance(position) * 0.15;
        let across = Vec3::Y.cross(normal).try_normalize().unwrap_or(Vec3::X) * reach;
        let up = normal.cross(across);
        let corners = [across + up, up - across, -across - up, across - up].map(|corner| position + corner);
        for (from, to) in polycave_rig::sides(&corners) {
            self.line(from, to, Color::ROSE);
        }
        self.line(position, position + normal * reach, Color::ROSE);
        self.at(position, Look::Dot(Color::ROSE));
    }

    pub fn distance(&mut self, distance: Distance) {
        let [from, to] = [distance.from, distance.to].map(|point| self.origin.to_local(point));
        self.line(from, to, Color::TEAL);
        self.at(from, Look::Dot(Color::TEAL));
        self.at(to, Look::Dot(Color::TEAL));
        self.at(from.midpoint(to), Look::Label(distance.in_words(), Color::TEAL, Side::Above));
    }

    pub fn angle(&mut self, angle: Angle) {
        let [from, corner, to] = [angle.from, angle.corner, angle.to].map(|point| self.origin.to_local(point));
        self.line(corner, from, Color::BLUE);
        self.line(corner, to, Color::BLUE);
        let radius = corner.distance(from).min(corner.distance(to)) / 3.0;
        let [first, second] = [from, to].map(|end| (end - corner).normalize_or(Vec3::X));
        let on_arc = |piece: u8| corner + first.slerp(second, f32::from(piece) / f32::from(ARC_PIECES)) * radius;
        for piece in 0..ARC_PIECES {
            self.line(on_arc(piece), on_arc(piece + 1), Color::BLUE);
        }
        self.at(corner, Look::Dot(Color::BLUE));
        self.at(corner, Look::Label(angle.in_words(), Color::BLUE, Side::Below));
    }

    pub fn review(&mut self, review: &Review) {
        let eye = self.origin.to_absolute(self.eye);
        let mut marks: Vec<(Mark, DVec3)> = all(review).collect();
        if marks.len() > MOST_DRAWN {
            let distance = |point: &DVec3| point.distance_squared(eye);
            marks.select_nth_unstable_by(MOST_DRAWN, |(_, a), (_, b)| distance(a).total_cmp(&distance(b)));
            marks.truncate(MOST_DRAWN);
            marks.sort_unstable_by_key(|(mark, _)| *mark);
        }
        for (mark, point) in marks {
            match mark {
                Mark::Distance(index) => self.distance(review.distances[index]),
                Mark::Angle(index) => self.angle(review.angles[index]),
                Mark::Pin(index) => self.pin(index + 1, &review.pins[index].note, self.origin.to_local(point)),
            }
        }
    }

    fn pin(&mut self, number: usize, note: &str, point: Vec3) {
        /// More than a label shows.
        const LONGEST: usize = 256;
        let text: String = format!("{number} ").chars().chain(note.chars().take(LONGEST)).collect();
        self.at(point, Look::Dot(Color::ROSE));
        self.at(point, Look::Label(text.trim_end().into(), Color::ROSE, Side::Above));
    }
}
