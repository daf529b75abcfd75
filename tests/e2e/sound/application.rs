//! An application's own sounds.

use polycave::options::CommonOptions;
use polycave::{App, Input, Object, Placement, Playback, RenderOptions, Result, Sound, World};

use super::{assert_levels, listen, tones, tool};
use crate::support::Sandbox;

/// Plays a hum, which it turns down and then stops, and rings a bell on the right ten times a second.
struct Ringer {
    hum: Playback,
    bell: Sound,
    tower: Object,
}

impl App for Ringer {
    fn update(&mut self, world: &mut World, _: &Input) -> Result<()> {
        match (world.time() * 10.0).round() as u32 {
            5 => world.set_sound_volume(self.hum, 0.25),
            10 => world.stop_sound(self.hum),
            15.. => _ = world.play_sound(&self.bell, Some(self.tower))?,
            _ => {}
        }
        Ok(())
    }
}

#[test]
fn an_application_plays_places_turns_down_and_stops_sounds() {
    let sandbox = Sandbox::new();
    tool(&sandbox, &format!("ffmpeg {} hum.wav", tones(&[300, 400], 0.2)));
    tool(&sandbox, &format!("ffmpeg {} bell.wav", tones(&[900], 0.1)));
    sandbox.toml("scene.toml", "[[object]]\nname = 'tower'\nshape = 'box'");
    let [hum, bell] = ["hum.wav", "bell.wav"].map(|name| Sound::load(sandbox.path(name)).unwrap());
    assert_eq!(bell.seconds(), 0.1);
    let start = move |world: &mut World| {
        let tower = world.find("tower")?;
        world.place(tower, Placement::at([4.0, 0.0, 0.0]))?;
        Ok(Ringer { hum: world.play_sound(&hum.clone().looped(), None)?, bell: bell.clone().radius(2.0), tower })
    };
    let common = CommonOptions::default().file(sandbox.path("scene.toml")).size(16, 16);
    // More bells are rung than a world can hold at once.
    polycave::render(&RenderOptions::new(sandbox.path("mix.wav"), common).duration(30.0).rate(10.0).with_app(start))
        .unwrap();

    let speakers = listen(&sandbox, "mix.wav", 2);
    assert_levels(&speakers, 0.35, 300, &[1.0, 0.0]);
    assert_levels(&speakers, 0.7, 400, &[0.0, 0.25]);
    assert_levels(&speakers, 1.2, 400, &[0.0, 0.0]);
    assert_levels(&speakers, 1.2, 900, &[0.0, 0.0]);
    assert_levels(&speakers, 1.5, 900, &[0.0, 0.5]);
    assert_levels(&speakers, 29.8, 900, &[0.0, 0.5]);
}
