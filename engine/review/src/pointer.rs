//! Draws what goes with the hand: the menu, the ray, and what the tool would do.

use glam::{Affine3A, Vec2, Vec3};
use polycave_formats::review::{Angle, Distance, length_in_words};
use polycave_runtime::state::FrameState;
use polycave_scene::NodeId;

use crate::aim::Target;
use crate::hand::Hand;
use crate::ink::Color;
use crate::marks::Sketch;
use crate::menu::{Layout, Menu};
use crate::parts::name_of;
use crate::sprites::{Look, Side};
use crate::tool::Tool;
use crate::using::{REACH, subject_of};
use crate::workspace::{Kit, Notice, Pending};

/// The ray is as wide as a line that is this many of the rig's metres from the head.
const RAY_WIDTH: f32 = 0.9;
/// The outline of a part is not worked out if it has more children than this.
const MOST_OUTLINED: usize = 2000;

/// What the hand points at in one frame.
pub(crate) struct Pointer {
    pub hand: Hand,
    pub target: Option<Target>,
    /// The page of the menu that is open.
    pub layout: Option<Layout>,
}

fn color_of(notice: &Notice) -> Color {
    if notice.is_error { Color::ROSE } else { Color::TEAL }
}

impl Pointer {
    pub fn draw(mut self, sketch: &mut Sketch, kit: &Kit, pending: &Pending, state: &FrameState) {
        let rig = state.rig_in_world();
        let scale = state.viewer.scale;
        let rig_to_world =
            Affine3A::from_scale_rotation_translation(Vec3::splat(scale), rig.orientation(), rig.position);
        let along_ray = |metres: f32| rig_to_world.transform_point3(self.hand.in_rig.at(metres));
        let start = along_ray(0.0);
        let mut tip = self.target.map_or(along_ray(REACH), |target| target.point);

        if let (Some(menu), Some(layout)) = (&kit.menu, self.layout.take()) {
            tip = self.draw_menu(sketch, menu, layout, kit.notice.as_ref(), rig_to_world).unwrap_or(tip);
        } else if let Some(tool) = kit.tool {
            if let Pending::Part(_, grip) | Pending::Body(_, grip, _) | Pending::Section(grip) = pending {
                tip = along_ray(grip.distance / scale);
            }
            self.draw_tool(sketch, tool, pending, tip, state);
            if let Some(notice) = &kit.notice {
                sketch.at(tip, Look::Label(notice.text.clone(), color_of(notice), Side::Below));
            }
        }
        if self.hand.is_wand {
            sketch.line_as_if_at(start, tip, Color::TEXT.with_alpha(150), RAY_WIDTH * scale);
        }
        if self.target.is_some_and(|target| target.is_snapped) {
            sketch.at(tip, Look::Ring(Color::AMBER));
        }
        sketch.at(tip, Look::Dot(Color::TEXT));
    }

    /// Gives the point of the menu that is pointed at, in the world.
    fn draw_menu(
        &self,
        sketch: &mut Sketch,
        menu: &Menu,
        Layout { panel, meanings, .. }: Layout,
        notice: Option<&Notice>,
        rig_to_world: Affine3A,
    ) -> Option<Vec3> {
        let at =
            |point: Vec2| rig_to_world * menu.frame * Affine3A::from_translation(Vec3::new(point.x, -point.y, 0.0));
        let point = menu.point_on(&panel, self.hand.in_rig);
        let pointed_at = point.and_then(|point| panel.tile_at(point));
        let tile = pointed_at.map(|index| panel.tiles[index].clone());
        let hint = match (notice, pointed_at) {
            (Some(notice), _) => Some(Look::Hint(notice.text.clone(), color_of(notice))),
            (None, Some(index)) => Some(Look::Hint(meanings[index].hint.into(), Color::QUIET)),
            (None, None) => None,
        };
        let hint_place = at(panel.hint_place());
        sketch.add(Look::Panel(panel), at(Vec2::ZERO));
        if let Some(hint) = hint {
            sketch.add(hint, hint_place);
        }
        if let Some(tile) = tile {
            sketch.add(Look::Highlight(tile.size, tile.accent), at(tile.corner.as_vec2()));
        }
        point.map(|point| at(point).translation.into())
    }

    fn draw_tool(&self, sketch: &mut Sketch, tool: Tool, pending: &Pending, tip: Vec3, state: &FrameState) {
        let FrameState { world, snapshot, .. } = state;
        let outline = |sketch: &mut Sketch, id: NodeId, color: Color| {
            if world.children(Some(id)).len() <= MOST_OUTLINED {
                sketch.outline(snapshot.bounds_of(id), color);
            }
        };
        if let (Tool::Section | Tool::Erase, Some(section)) = (tool, world.environment.section) {
            sketch.section(section);
        }
        let mut subject = subject_of(tool, self.target, world).filter(|_| tool.takes_parts() || tool.takes_objects());
        match *pending {
            Pending::Points(ref points) => draw_measure(sketch, tool, points, tip, state),
            Pending::Part(id, _) | Pending::Body(id, ..) => subject = Some(id),
            Pending::Picked(id) => {
                outline(sketch, id, Color::TEAL);
                draw_size(sketch, id, state);
                subject = subject.filter(|&subject| tool == Tool::Pick && subject != id);
            }
            Pending::Nothing | Pending::Section(_) => {}
        }
        if let Some(id) = subject {
            outline(sketch, id, Color::AMBER);
            sketch.at(tip, Look::Label(name_of(id, world), Color::AMBER, Side::Above));
        }
        if tool == Tool::Teleport && self.target.is_some() {
            sketch.at(tip, Look::Ring(Color::TEAL));
        }
    }
}

/// A part's name, and the size of the box around it.
fn draw_size(sketch: &mut Sketch, id: NodeId, state: &FrameState) {
    let bounds = state.snapshot.bounds_of(id);
    if !bounds.is_empty() {
        let [wide, high, deep] = (bounds.max - bounds.min).to_array().map(|side| length_in_words(side.into()));
        let text = format!("{}\n{wide} × {high} × {deep}", name_of(id, &state.world));
        sketch.at(bounds.center().with_y(bounds.max.y).into(), Look::Label(text, Color::TEAL, Side::Above));
    }
}

/// The measure as it would be if it ended at the pointer.
fn draw_measure(sketch: &mut Sketch, tool: Tool, points: &[Vec3], tip: Vec3, state: &FrameState) {
    let absolute = |point: Vec3| state.world.origin().to_absolute(point);
    match *points {
        [from] if tool == Tool::Distance => sketch.distance(Distance { from: absolute(from), to: absolute(tip) }),
        [from] => sketch.line(from, tip, Color::BLUE),
        [from, corner] => sketch.angle(Angle { from: absolute(from), corner: absolute(corner), to: absolute(tip) }),
        _ => {}
    }
}
