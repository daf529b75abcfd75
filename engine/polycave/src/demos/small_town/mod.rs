//! Looking at a town from everything in it, and from wherever is typed.

mod menu;

use polycave::{Anchor, App, Camera, Input, Placement, Result, Vec3, World};

use super::{caption, draw_axes};
use menu::{Choice, Menu};

const KEYS: [(&str, &[&str]); 15] = [
    ("menu", &["m", "wand-2"]),
    ("choose", &["enter"]),
    ("click", &["mouse-left", "wand-1"]),
    ("camera-forward", &["f"]),
    ("camera-back", &["b"]),
    ("camera-up", &["u"]),
    ("camera-down", &["d"]),
    ("camera-right", &["r"]),
    ("camera-left", &["l"]),
    ("arrow-up", &["up"]),
    ("arrow-down", &["down"]),
    ("arrow-left", &["left"]),
    ("arrow-right", &["right"]),
    ("page-up", &["pageup"]),
    ("page-down", &["pagedown"]),
];
const FIRST: &str = "camera-to-building";
const METRES_A_SECOND: f32 = 15.0;
const DEGREES_A_SECOND: f32 = 40.0;
const MOST_TYPED: usize = 120;

/// The arguments of a look-at that keys or typing have set.
#[derive(Clone, Copy)]
struct Aim {
    eye: Vec3,
    /// An object's name, and a point in its frame; or a point in the world.
    target: (Option<&'static str>, Vec3),
    up: Vec3,
}

enum Screen {
    Plain,
    Menu(Menu),
    Typing(String),
}

pub struct SmallTown {
    screen: Screen,
    shows_axes: bool,
    aim: Option<Aim>,
}

impl Aim {
    fn parse(text: &str) -> Option<Self> {
        let number = |word: &str| word.parse().ok().filter(|value: &f32| value.abs() <= 1e5);
        let numbers: Vec<f32> =
            text.split([' ', ',']).filter(|word| !word.is_empty()).map(number).collect::<Option<_>>()?;
        let (&[eye, target, up], []) = numbers.as_chunks::<3>() else { return None };
        (eye != target).then_some(Self { eye: eye.into(), target: (None, target.into()), up: up.into() })
    }

    /// Goes on from a named camera, facing what that does.
    fn following(world: &mut World) -> Self {
        let name = world.camera_name().unwrap_or_default();
        let seen = name.split_once("-to-").map_or(name, |(_, seen)| seen);
        let target = [("truck", 1.5), ("helicopter", 0.0)]
            .into_iter()
            .find(|(object, _)| seen.contains(object))
            .unwrap_or(("building", 8.0));
        Self { eye: world.viewer().position, target: (Some(target.0), Vec3::Y * target.1), up: Vec3::Y }
    }

    fn target_point(&self, world: &mut World) -> Result<Vec3> {
        let frame = self.target.0.map(|name| world.locate(world.find(name)?)).transpose()?;
        Ok(frame.unwrap_or_default().to_parent(self.target.1))
    }
}

impl SmallTown {
    pub fn start(world: &mut World) -> Result<Self> {
        KEYS.iter().try_for_each(|(action, keys)| world.bind(action, keys))?;
        Ok(Self { screen: Screen::Plain, shows_axes: false, aim: None })
    }

    fn take_aim(&mut self, world: &mut World, aim: Aim) -> Result<()> {
        let object = aim.target.0.map(|name| world.find(name)).transpose()?;
        world.set_camera(Camera::look_at(
            aim.eye,
            object.map_or(aim.target.1.into(), |object| Anchor::beside(object, aim.target.1)),
            aim.up,
        ));
        self.aim = Some(aim);
        Ok(())
    }

    /// Moves the eye along its own axes, and carries it round the target about the world's.
    fn steer(&mut self, world: &mut World, input: &Input) -> Result<()> {
        let along = |pairs: [[&str; 2]; 3]| {
            Vec3::from(pairs.map(|[more, less]| f32::from(input.is_down(more)) - f32::from(input.is_down(less))))
                * input.seconds()
        };
        let step =
            along([["camera-right", "camera-left"], ["camera-up", "camera-down"], ["camera-back", "camera-forward"]])
                * METRES_A_SECOND;
        let turn = along([["arrow-down", "arrow-up"], ["arrow-right", "arrow-left"], ["page-up", "page-down"]])
            * DEGREES_A_SECOND;
        if step == Vec3::ZERO && turn == Vec3::ZERO {
            return Ok(());
        }
        let aim = self.aim.unwrap_or_else(|| Aim::following(world));
        let target = aim.target_point(world)?;
        let step = step.with_z(step.z.max(1.0 - aim.eye.distance(target)));
        let eye =
            Placement::at(aim.eye).facing(target, aim.up).moved(step).orbited(target, turn, turn.length()).position;
        self.take_aim(world, Aim { eye, ..aim })
    }

    fn carry_out(&mut self, world: &mut World, choice: Choice) -> Result<Screen> {
        match choice {
            Choice::Camera(name) => world.use_camera(name)?,
            Choice::Axes => self.shows_axes ^= true,
            Choice::Type => return Ok(Screen::Typing(String::new())),
            Choice::Reset => world.use_camera(FIRST)?,
            Choice::Quit => world.quit(),
            Choice::Open(_) => {}
        }
        Ok(Screen::Plain)
    }

    fn take_typing(&mut self, world: &mut World, mut line: String, typed: &str) -> Result<Screen> {
        for letter in typed.chars() {
            match (letter, Aim::parse(&line)) {
                ('\n', Some(aim)) => return self.take_aim(world, aim).map(|()| Screen::Plain),
                ('\u{1b}', _) => return Ok(Screen::Plain),
                ('\u{8}', _) => _ = line.pop(),
                _ => line.extend((!letter.is_control() && line.len() < MOST_TYPED).then_some(letter)),
            }
        }
        Ok(Screen::Typing(line))
    }

    fn text(&self, world: &World) -> String {
        match (&self.screen, self.aim) {
            (Screen::Menu(menu), _) => menu.text(),
            (Screen::Typing(line), _) => {
                let hint = if Aim::parse(line).is_some() {
                    "Enter takes it"
                } else {
                    "Nine numbers, as 40 20 40  0 0 0  0 1 0"
                };
                format!("Eye, target and up:\n{line}_\n{hint}; Escape gives up")
            }
            (Screen::Plain, Some(aim)) => format!("eye {:.1}\nM menu", aim.eye),
            (Screen::Plain, None) => format!("{}\nM menu", world.camera_name().unwrap_or_default()),
        }
    }
}

impl App for SmallTown {
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
        self.aim = self.aim.filter(|_| world.camera_name().is_none());
        self.screen = match std::mem::replace(&mut self.screen, Screen::Plain) {
            Screen::Plain if input.pressed("menu") => Screen::Menu(Menu::new()),
            Screen::Plain => self.steer(world, input).map(|()| Screen::Plain)?,
            Screen::Menu(_) if input.pressed("menu") => Screen::Plain,
            Screen::Menu(mut menu) => match menu.update(world, input) {
                Some(choice) => self.carry_out(world, choice)?,
                None => Screen::Menu(menu),
            },
            Screen::Typing(line) => self.take_typing(world, line, input.typed())?,
        };
        world.set_typing(matches!(self.screen, Screen::Typing(_)));
        world.set_steering(matches!(self.screen, Screen::Plain));
        if self.shows_axes {
            draw_axes(world, Placement::at(Vec3::Y * 0.1), 36.0);
        }
        let text = self.text(world);
        caption(world, &text);
        Ok(())
    }
}
