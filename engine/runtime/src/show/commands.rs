//! Does to a frame's state what remote controls have asked.

use glam::{DAffine3, DVec3};
use polycave_formats::{Command, ObjectChange};
use polycave_rig::rotation_from_degrees;
use polycave_scene::{NodeId, Origins, World};
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::state::FrameState;

/// Obeys all but those for cues and for the application, in order. It gives an error for each that cannot be obeyed.
pub(crate) fn obey(commands: &[Command], state: &mut FrameState) -> Vec<Error> {
    let objects = objects_named_in(commands, &state.world);
    commands.iter().filter_map(|command| obey_one(command, &objects, state).err()).collect()
}

fn obey_one(command: &Command, objects: &ObjectsByName, state: &mut FrameState) -> Result<()> {
    match command {
        Command::Play => state.clock.is_paused = false,
        Command::Pause => state.clock.is_paused = true,
        Command::Seek(time) if time.is_finite() => state.clock.moment.time = time.max(0.0),
        Command::Volume(volume) if volume.is_finite() => state.levels.volume = volume.clamp(0.0, 1.0),
        Command::Blackout(is_on) => state.levels.is_blacked_out = *is_on,
        Command::Camera(name) => state.use_camera(name)?,
        Command::Object { name, change } => {
            let ids = &objects[name.as_str()];
            if ids.is_empty() {
                return Err(Error::new(
                    format!("there is no object {name:?}"),
                    "use the `name` that its scene gives it",
                ));
            }
            ids.iter().try_for_each(|&id| change_object(&mut state.world, id, *change))?;
        }
        _ => {}
    }
    Ok(())
}

type ObjectsByName<'a> = FxHashMap<&'a str, Vec<NodeId>>;

/// Searches the world once, however many commands there are.
fn objects_named_in<'a>(commands: &'a [Command], world: &World) -> ObjectsByName<'a> {
    let mut objects = ObjectsByName::default();
    for command in commands {
        if let Command::Object { name, .. } = command {
            objects.insert(name, Vec::new());
        }
    }
    if objects.is_empty() {
        return objects;
    }
    let name_of = |id: NodeId| world.node(id).map_or("", |node| node.name.as_str());
    for id in world.ids() {
        let name = name_of(id);
        // A model's own part may have its object's name, and goes where that goes.
        if let Some(ids) = objects.get_mut(name)
            && !name.is_empty()
            && world.ancestry(id).skip(1).all(|above| name_of(above) != name)
        {
            ids.push(id);
        }
    }
    objects
}

fn change_object(world: &mut World, id: NodeId, change: ObjectChange) -> Result<()> {
    let Some(node) = world.node(id) else { return Ok(()) };
    let parent = world.ancestry(id).nth(1);
    let origins = Origins { own: world.origin_within(Some(id)), parent: world.origin_within(parent) };
    let (mut scale, mut rotation, mut position) = origins.to_absolute(node.transform).to_scale_rotation_translation();
    match change {
        ObjectChange::Visible(is_visible) if node.hidden != is_visible => return Ok(()),
        ObjectChange::Visible(is_visible) => return Ok(world.change(id, |node| node.hidden = !is_visible)?),
        ObjectChange::Position(new) => position = new,
        ObjectChange::Rotation(degrees) => rotation = rotation_from_degrees(degrees.as_dvec3()),
        ObjectChange::Scale(new) => scale = never_flat(new.as_dvec3()),
    }
    let transform = DAffine3::from_scale_rotation_translation(scale, rotation, position);
    Ok(world.set_transform(id, origins.to_local(transform))?)
}

/// A fader that passes through 0 must not lose the object's rotation.
fn never_flat(scale: DVec3) -> DVec3 {
    const LEAST: f64 = 1e-6;
    scale.map(|factor| factor.abs().max(LEAST).copysign(factor))
}

#[cfg(test)]
mod tests {
    use glam::{Affine3A, Vec3};
    use polycave_rig::Preset;
    use polycave_scene::{Node, placement};

    use super::*;

    fn named(name: &str, transform: Affine3A) -> Node {
        Node { name: name.into(), transform, ..Node::default() }
    }

    fn on_lamp(change: ObjectChange) -> Command {
        Command::Object { name: "lamp".into(), change }
    }

    #[test]
    fn a_change_keeps_the_rest_of_a_placement_and_moves_a_namesake_part_only_once() {
        let mut world = World::default();
        let lamp = world.spawn(None, named("lamp", placement(Vec3::X, Vec3::Y * 90.0, Vec3::splat(2.0))));
        let part = world.spawn(Some(lamp), named("lamp", Affine3A::from_translation(Vec3::X)));
        let mut state = FrameState::plain(Preset::Desktop.rig(), world);
        let commands = [
            on_lamp(ObjectChange::Scale(Vec3::ZERO)),
            on_lamp(ObjectChange::Position(DVec3::Y * 5.0)),
            on_lamp(ObjectChange::Scale(Vec3::splat(3.0))),
            on_lamp(ObjectChange::Visible(false)),
        ];
        assert!(obey(&commands, &mut state).is_empty());
        let place = Vec3::from(state.world.resting_transform(part).translation);
        assert!(place.abs_diff_eq(Vec3::new(0.0, 5.0, -3.0), 1e-5), "{place}");
        assert!(state.world.node(lamp).unwrap().hidden && !state.world.node(part).unwrap().hidden);
    }

    #[test]
    fn a_command_that_fails_does_not_stop_those_after_it() {
        let mut state = FrameState::plain(Preset::Desktop.rig(), World::default());
        let commands = [
            on_lamp(ObjectChange::Visible(true)),
            Command::Camera("nowhere".into()),
            Command::Seek(f64::NAN),
            Command::Volume(0.25),
            Command::Pause,
        ];
        let errors: Vec<String> = obey(&commands, &mut state).iter().map(Error::to_string).collect();
        assert!(errors.len() == 2 && errors[0].contains("\"lamp\"") && errors[1].contains("\"nowhere\""), "{errors:?}");
        assert!(state.clock.moment.time == 0.0 && state.levels.volume == 0.25 && state.clock.is_paused);
    }
}
