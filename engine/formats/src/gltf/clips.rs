//! Animations.

use gltf::json::animation::{Channel, Interpolation as Written, Property as Path};
use gltf::json::validation::Checked;
use gltf::json::{Animation, Index};
use polycave_scene::{Clip, Interpolation, Property, Track};

use super::{Budget, Document};
use crate::diagnostic::Result;

impl Document<'_> {
    /// Every animation. `place` gives the model's node that takes a property of one of the file's, if it is shown.
    /// A channel that cannot be read is a warning.
    pub(super) fn clips(
        &self,
        budget: &Budget,
        place: impl Fn(Index<gltf::json::Node>, Property) -> Option<u32>,
    ) -> Vec<Clip> {
        let clip = |(index, animation): (usize, &Animation)| {
            let track = |channel| {
                self.track(animation, channel, budget, &place).unwrap_or_else(|mut error| {
                    error.problem += &format!("; part of animation {index} is left out");
                    self.reader.warn(error);
                    None
                })
            };
            let tracks: Vec<Track> = animation.channels.iter().filter_map(track).collect();
            let duration = tracks.iter().filter_map(|track| track.times.last().copied()).fold(0.0, f32::max);
            let name = animation.name.clone().filter(|name| !name.is_empty()).unwrap_or_else(|| index.to_string());
            Clip { name, duration, tracks, closes: false }
        };
        self.root.animations.iter().enumerate().map(clip).collect()
    }

    fn track(
        &self,
        animation: &Animation,
        channel: &Channel,
        budget: &Budget,
        place: impl Fn(Index<gltf::json::Node>, Property) -> Option<u32>,
    ) -> Result<Option<Track>> {
        let sampler = self.at(&animation.samplers, channel.sampler, "animation sampler")?;
        let (Checked::Valid(path), Checked::Valid(written)) = (channel.target.path, sampler.interpolation) else {
            return Err(self.broken("a channel has an unknown path or interpolation"));
        };
        let scalars = |accessor| self.floats(accessor, budget, |[value]| value);
        let triples = || self.floats(sampler.output, budget, |three: [f32; 3]| three).map(Vec::into_flattened);
        let (property, values) = match path {
            Path::Translation => (Property::Translation, triples()?),
            Path::Scale => (Property::Scale, triples()?),
            Path::Rotation => {
                (Property::Rotation, self.floats(sampler.output, budget, |four: [f32; 4]| four)?.into_flattened())
            }
            Path::MorphTargetWeights => (Property::Weights, scalars(sampler.output)?),
        };
        let interpolation = match written {
            Written::Step => Interpolation::Step,
            Written::Linear => Interpolation::Linear,
            Written::CubicSpline => Interpolation::Cubic,
        };
        let Some(node) = place(channel.target.node, property) else { return Ok(None) };
        let track = Track { node, property, interpolation, times: scalars(sampler.input)?, values };
        if track.is_sound() {
            Ok(Some(track))
        } else {
            Err(self.broken("a channel's times do not rise, or do not match its values"))
        }
    }
}
