//! From a message to its commands.

use std::collections::HashSet;

use glam::{DVec3, Vec2, Vec3};
use polycave_formats::{Command, ObjectChange};
use rosc::OscMessage;

use super::arguments::Arguments;
use super::pattern::Pattern;
use crate::checks::check;
use crate::limits::COMMANDS_A_FRAME;
use crate::names::Names;

/// Makes an address's command, unless the arguments are a button's being let go.
type Reading = fn(&Arguments) -> Result<Option<Command>, String>;

/// `/polycave/WORD`
const PLAIN: [(&str, Reading); 12] = [
    ("go", |arguments| Ok(arguments.are_on().then_some(Command::Go))),
    ("back", |arguments| Ok(arguments.are_on().then_some(Command::Back))),
    ("play", |arguments| Ok(arguments.are_on().then_some(Command::Play))),
    ("pause", |arguments| Ok(arguments.are_on().then_some(Command::Pause))),
    ("quit", |arguments| Ok(arguments.are_on().then_some(Command::Quit))),
    ("blackout", |arguments| Ok(Some(Command::Blackout(arguments.are_on())))),
    ("seek", |arguments| arguments.first_numbers().map(|[seconds]| Some(Command::Seek(seconds)))),
    ("volume", |arguments| arguments.first_numbers().map(|[volume]| Some(Command::Volume(volume as f32)))),
    ("steer", |arguments| steer(arguments).map(Some)),
    ("cue", |arguments| Ok(arguments.name()?.map(Command::Cue))),
    ("camera", |arguments| Ok(arguments.name()?.map(Command::Camera))),
    ("action", |arguments| Ok(arguments.name()?.map(Command::Action))),
];

type ChangeReading = fn(&Arguments) -> Result<ObjectChange, String>;

/// `/polycave/object/NAME/WORD`
const CHANGES: [(&str, ChangeReading); 4] = [
    ("visible", |arguments| Ok(ObjectChange::Visible(arguments.are_on()))),
    ("position", |arguments| Ok(ObjectChange::Position(arguments.first_numbers()?.into()))),
    ("rotation", |arguments| Ok(ObjectChange::Rotation(DVec3::from(arguments.first_numbers()?).as_vec3()))),
    ("scale", scale),
];

/// A message's commands, all checked. One that is not under `/polycave` has none: controllers send much else besides.
pub fn commands(message: &OscMessage, names: &Names) -> Result<Vec<Command>, String> {
    let parts: Vec<Pattern> = message.addr.split('/').filter(|part| !part.is_empty()).map(Pattern::new).collect();
    let Some((_, parts)) = parts.split_first().filter(|(root, _)| root.matches("polycave")) else {
        return Ok(Vec::new());
    };
    let arguments = Arguments::new(&message.args);
    let found = match parts {
        [word] => plain(word, &arguments),
        [kind, name] => named(kind, name, &arguments, names),
        [kind, name, word] if kind.matches("object") => changes(name, word, &arguments, names),
        _ => Err(unknown()),
    };
    let checked = found.and_then(|commands| commands.iter().try_for_each(check).map(|()| commands));
    checked.map_err(|why| format!("{:?}: {why}", message.addr))
}

fn unknown() -> String {
    "there is no such address".into()
}

fn plain(word: &Pattern, arguments: &Arguments) -> Result<Vec<Command>, String> {
    // No pattern ends the show.
    let is_meant = |own: &str| word.matches(own) && (own != "quit" || word.is_plain());
    let readings: Vec<Reading> = PLAIN.iter().filter(|(own, _)| is_meant(own)).map(|&(_, reading)| reading).collect();
    if readings.is_empty() {
        return Err(unknown());
    }
    readings.iter().filter_map(|reading| reading(arguments).transpose()).collect()
}

/// `/polycave/KIND/NAME`. Only one cue and one camera can be taken, so of those a pattern takes the first.
fn named(kind: &Pattern, name: &Pattern, arguments: &Arguments, names: &Names) -> Result<Vec<Command>, String> {
    let mut commands = Vec::new();
    if kind.matches("cue") {
        commands.extend(meant(name, &names.cues).into_iter().take(1).map(Command::Cue));
    }
    if kind.matches("camera") {
        commands.extend(meant(name, &names.cameras).into_iter().take(1).map(Command::Camera));
    }
    if kind.matches("action") {
        commands.extend(meant(name, &names.actions).into_iter().map(Command::Action));
    }
    if commands.is_empty() {
        return Err(unknown());
    }
    Ok(if arguments.are_on() { commands } else { Vec::new() })
}

fn changes(name: &Pattern, word: &Pattern, arguments: &Arguments, names: &Names) -> Result<Vec<Command>, String> {
    let objects = meant(name, &names.objects);
    let mut commands = Vec::new();
    for (_, reading) in CHANGES.iter().filter(|(own, _)| word.matches(own)) {
        let change = reading(arguments)?;
        commands.extend(objects.iter().map(|name| Command::Object { name: name.clone(), change }));
    }
    if commands.is_empty() { Err(unknown()) } else { Ok(commands) }
}

/// The names that a part of an address means, each once. The search stops when there are too many for a frame.
///
/// A plain name that is not known is passed on as it is. It may be a cue's number, or an object that is not listed.
fn meant(pattern: &Pattern, known: &[String]) -> Vec<String> {
    let as_it_is = vec![pattern.text().to_owned()];
    if known.contains(&as_it_is[0]) {
        return as_it_is;
    }
    let mut seen = HashSet::new();
    let matching = known.iter().filter(|name| pattern.matches(name) && seen.insert(*name));
    let found: Vec<String> = matching.take(COMMANDS_A_FRAME + 1).cloned().collect();
    if found.is_empty() && pattern.is_plain() { as_it_is } else { found }
}

/// Rightward, forward, turning right, tilting up and rising, so that a pad's two numbers walk. Those left out are 0.
fn steer(arguments: &Arguments) -> Result<Command, String> {
    arguments.first_numbers::<1>()?;
    let numbers = arguments.numbers();
    let [right, forward, turn_right, tilt_up, rise] =
        std::array::from_fn(|index| numbers.get(index).map_or(0.0, |&number| number as f32));
    Ok(Command::Steer { travel: Vec3::new(right, rise, -forward), turn: Vec2::new(-turn_right, tilt_up) })
}

/// Three numbers, or one for all.
fn scale(arguments: &Arguments) -> Result<ObjectChange, String> {
    let scale = arguments.first_numbers().or_else(|_| arguments.first_numbers().map(|[all]| [all; 3]))?;
    Ok(ObjectChange::Scale(DVec3::from(scale).as_vec3()))
}
