//! Playing a model's clips, and posing it by hand.

use polycave_formats::suggestion;
use polycave_scene::{Act, Clip, Figure, Mixer, Node, Refusal};

use super::{Object, Placement, World};
use crate::error::{Error, Result};

/// How a clip is played once.
#[derive(Clone, Debug)]
#[must_use]
pub struct Action {
    clip: String,
    act: Act,
    bone: Option<Object>,
}

impl Action {
    /// A clip at full weight, fading in and out over a fifth of a second.
    pub fn new(clip: impl Into<String>) -> Self {
        Self {
            clip: clip.into(),
            act: Act { clip: 0, start: 0.0, weight: 1.0, fade_in: 0.2, fade_out: 0.2, holds: false, only: None },
            bone: None,
        }
    }

    /// With a weight below 1, the cycles show through it.
    pub fn weight(mut self, weight: f32) -> Self {
        self.act.weight = weight;
        self
    }

    /// Fading over its first and its last seconds.
    pub fn fade(mut self, fade_in: f32, fade_out: f32) -> Self {
        (self.act.fade_in, self.act.fade_out) = (fade_in, fade_out);
        self
    }

    /// Keeping its last pose until [`World::stop`].
    pub fn hold(mut self) -> Self {
        self.act.holds = true;
        self
    }

    /// Moving only one bone and those under it.
    pub fn only(self, bone: Object) -> Self {
        Self { bone: Some(bone), ..self }
    }
}

fn sound(values: &[f32]) -> Result<()> {
    Ok(values.iter().all(|value| (0.0..=1e6).contains(value)).then_some(()).ok_or(Refusal::Unsound)?)
}

/// Animation. `figure` is an animated model, or any part of one.
impl World<'_> {
    fn figure(&self, figure: Object) -> Result<(Object, &Figure)> {
        let name = self.name(figure)?;
        let found = self.stage.world.figure_of(figure.0).map(|(id, figure)| (Object(id), figure));
        found.ok_or_else(|| {
            Error::new(format!("object {name:?} has no animations"), "use a glTF or Cal3D model that has some")
        })
    }

    fn direct(
        &mut self,
        figure: Object,
        clip: &str,
        order: impl FnOnce(&mut Mixer, &[Clip], usize, f64),
    ) -> Result<()> {
        let ((holder, Figure { repertoire, .. }), now) = (self.figure(figure)?, self.time());
        let index = repertoire.find(clip).ok_or_else(|| {
            Error::new(format!("the model has no animation {clip:?}"), suggestion(clip, repertoire.names()))
        })?;
        Ok(self.stage.world.change(holder.0, |node| {
            if let Some(Figure { repertoire, mixer, .. }) = node.figure.as_deref_mut() {
                order(mixer, &repertoire.clips, index, now);
            }
        })?)
    }

    /// The names of a figure's clips.
    pub fn clips(&self, figure: Object) -> Result<Vec<&str>> {
        Ok(self.figure(figure)?.1.repertoire.names().collect())
    }

    /// Loops a clip, and brings its weight to `weight` over `fade` seconds; 0 ends it. Weights count relative to one
    /// another, and cycles keep in step, so that a walk can become a run.
    pub fn cycle(&mut self, figure: Object, clip: &str, weight: f32, fade: f32) -> Result<()> {
        sound(&[weight, fade])?;
        self.direct(figure, clip, |mixer, clips, clip, now| mixer.cycle(clips, clip, weight, fade, now))
    }

    /// Plays a clip once, over the cycles, on the bones that it moves.
    pub fn act(&mut self, figure: Object, Action { clip, act, bone }: Action) -> Result<()> {
        sound(&[act.weight, act.fade_in, act.fade_out])?;
        let cast = &self.figure(figure)?.1.cast;
        let place = |bone: Object| {
            cast.iter()
                .position(|&id| id == bone.0)
                .ok_or_else(|| Error::new("the bone is not this figure's", "get it by `find_in`"))
        };
        let only = bone.map(place).transpose()?.map(|place| place as u32);
        self.direct(figure, &clip, |mixer, clips, clip, start| mixer.act(clips, Act { clip, start, only, ..act }))
    }

    /// Ends an action at once.
    pub fn stop(&mut self, figure: Object, clip: &str) -> Result<()> {
        self.direct(figure, clip, |mixer, _, clip, _| mixer.stop(clip))
    }

    /// Holds a bone at a placement in its parent's frame, whatever the clips say; or gives it back to them.
    pub fn hold(&mut self, bone: Object, placement: Option<Placement>) -> Result<()> {
        let figure = self.figure(bone)?.1;
        let rest = figure
            .cast
            .iter()
            .zip(&figure.repertoire.rest)
            .find(|(id, _)| **id == bone.0)
            .map(|(_, rest)| Placement { position: rest.translation, rotation: rest.rotation, scale: rest.scale });
        let transform = placement.or(rest).map(Placement::matrix);
        Ok(self.stage.world.change(bone.0, |node| {
            (node.is_held, node.transform) = (placement.is_some(), transform.unwrap_or(node.transform))
        })?)
    }

    /// Sets the weights of the morph targets of an object and all under it, for when no clip does.
    pub fn set_morph_weights(&mut self, object: Object, weights: &[f32]) -> Result<()> {
        sound(&weights.iter().map(|weight| weight.abs()).collect::<Vec<_>>())?;
        let weigh = |node: &mut Node| node.weights.iter_mut().zip(weights).for_each(|(own, new)| *own = *new);
        Ok(self.stage.world.change_under(object.0, |node| !node.weights.is_empty(), weigh)?)
    }
}
