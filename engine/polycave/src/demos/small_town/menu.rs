//! The town's menu, worked by keys or by pointing.

use polycave::{Input, Vec3, World};

use super::super::{CORNER, LINE};

#[derive(Clone, Copy)]
pub enum Choice {
    Open(&'static [Line]),
    Camera(&'static str),
    Axes,
    Type,
    Reset,
    Quit,
}

pub struct Line(&'static str, Choice);

use Choice::{Camera, Open};

const TOP: &[Line] = &[
    Line("Show or hide the axes", Choice::Axes),
    Line("Viewpoint...", Open(VIEWPOINTS)),
    Line("Type look-at values", Choice::Type),
    Line("Reset", Choice::Reset),
    Line("Quit", Choice::Quit),
];
const VIEWPOINTS: &[Line] = &[
    Line("Camera to building", Camera("camera-to-building")),
    Line("Camera to truck", Camera("camera-to-truck")),
    Line("Camera to helicopter", Camera("camera-to-helicopter")),
    Line("Truck to road", Camera("truck-to-road")),
    Line("Truck to building", Camera("truck-to-building")),
    Line("Truck to helicopter", Camera("truck-to-helicopter")),
    Line("Helicopter to truck", Camera("helicopter-to-truck")),
    Line("Helicopter to building", Camera("helicopter-to-building")),
    Line("Building to helicopter", Camera("building-to-helicopter")),
    Line("Building to truck", Camera("building-to-truck")),
    Line(
        "Bird's view...",
        Open(&[
            Line("High", Camera("bird-high")),
            Line("Middle", Camera("bird-middle")),
            Line("Low", Camera("bird-low")),
        ]),
    ),
    Line(
        "See the helicopter...",
        Open(&[
            Line("Horizontal", Camera("see-helicopter-horizontal")),
            Line("Vertical", Camera("see-helicopter-vertical")),
        ]),
    ),
    Line(
        "See the truck...",
        Open(&[Line("Horizontal", Camera("see-truck-horizontal")), Line("Vertical", Camera("see-truck-vertical"))]),
    ),
];
/// Of a line, in metres, for pointing at.
const WIDTH: f32 = 0.7;

pub struct Menu {
    lines: &'static [Line],
    current: usize,
    /// The line that the pointer was on, so that a pointer at rest does not fight the keys.
    pointed: Option<usize>,
}

impl Menu {
    pub fn new() -> Self {
        Self { lines: TOP, current: 0, pointed: None }
    }

    pub fn text(&self) -> String {
        self.lines
            .iter()
            .enumerate()
            .map(|(index, line)| format!("{} {}\n", if index == self.current { '>' } else { ' ' }, line.0))
            .collect()
    }

    fn line_under(&self, world: &mut World, input: &Input) -> Option<usize> {
        let page = world.viewer().moved(CORNER);
        let at = page.to_own(input.pointer()?.meet_plane(page.position, page.rotation * Vec3::Z)?);
        Some((-at.y / LINE) as usize)
            .filter(|&line| (0.0..WIDTH).contains(&at.x) && at.y <= 0.0 && line < self.lines.len())
    }

    /// What has been chosen, unless that is another page.
    pub fn update(&mut self, world: &mut World, input: &Input) -> Option<Choice> {
        let (pointed, count) = (self.line_under(world, input), self.lines.len());
        let is_clicked = pointed.is_some() && input.pressed("click");
        if std::mem::replace(&mut self.pointed, pointed) != pointed || is_clicked {
            self.current = pointed.unwrap_or(self.current);
        }
        self.current = (self.current + count + usize::from(input.pressed("arrow-down"))
            - usize::from(input.pressed("arrow-up")))
            % count;
        match self.lines[self.current].1 {
            _ if input.pressed("arrow-left") => (self.lines, self.current) = (TOP, 0),
            _ if !(is_clicked || input.pressed("choose")) => {}
            Open(lines) => (self.lines, self.current) = (lines, 0),
            choice => return Some(choice),
        }
        None
    }
}
