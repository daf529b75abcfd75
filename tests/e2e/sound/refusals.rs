//! Bad sounds and speakers get errors that name the place and the fix.

use super::{tones, tool};
use crate::support::Sandbox;

#[test]
fn bad_sounds_are_refused() {
    let sandbox = Sandbox::new();
    tool(&sandbox, &format!("ffmpeg {} two.wav", tones(&[300, 400], 0.1)));
    tool(&sandbox, &format!("ffmpeg {} seven.wav", tones(&[300; 7], 0.1)));
    sandbox.write("empty.wav", "");
    sandbox.write("cut.wav", &std::fs::read(sandbox.path("two.wav")).unwrap()[..30]);
    for (keys, words) in [
        ("", "nothing to play"),
        ("file = 'tow.wav'", "two.wav"),
        ("file = 'empty.wav'", "empty.wav"),
        ("file = 'cut.wav'", "cut.wav"),
        ("file = 'seven.wav'", "what the sound's 7 channels are for"),
        ("file = 'two.wav', layout = '5.1'", "the layout has 6 channels, and the sound has 2"),
        ("file = 'two.wav', layout = 'stero'", "\"stereo\"?"),
        ("file = 'two.wav', track = 0", "choose from 1 to 1"),
        ("file = 'two.wav', skip = 5", "nothing is left"),
        ("file = 'two.wav', volume = 80", "1 is as recorded"),
        ("file = 'two.wav', radius = 3", "no place"),
        ("file = 'two.wav', parent = 'bee'", "no object \"bee\""),
        ("stems = 'two.wav'", "show_L.wav"),
    ] {
        sandbox.toml("scene.toml", &format!("sound = [{{ {keys} }}]"));
        sandbox.run("check scene.toml").refused(&["scene.toml:2", words]);
    }
}

#[test]
fn what_is_played_is_never_written_over() {
    let sandbox = Sandbox::new();
    tool(&sandbox, &format!("ffmpeg {} music.wav", tones(&[300, 400], 0.1)));
    tool(&sandbox, "ffmpeg -f lavfi -i color=s=16x16:d=0.2 film.mp4");
    sandbox.toml("scene.toml", "background.video = 'film.mp4'\n[[sound]]\nfile = 'music.wav'");
    let contents = || ["music.wav", "film.mp4"].map(|file| std::fs::read(sandbox.path(file)).unwrap());
    let before = contents();
    for line in ["render --out ./music.wav", "render --out film.mp4", "run --headless --frames 2 --sound-out music.wav"]
    {
        sandbox.run(&format!("{line} scene.toml --size 16x16")).refused(&["would be overwritten"]);
    }
    assert!(contents() == before);
}

#[test]
fn bad_speakers_are_refused() {
    let sandbox = Sandbox::new();
    for (keys, words) in [
        ("sound.speakers = '9.1'", "no layout of speakers"),
        ("sound = { delay = 40 }", "give seconds"),
        ("speaker = [{ name = 'top' }]", "no position"),
        ("speaker = [{ position = [0, 0, 0] }]", "where the head is"),
        ("speaker = [{ name = 'L', channel = 0 }]", "from 1 to 128"),
        ("speaker = [{ name = 'L', channel = 2 }, { name = 'R' }]", "already that of speaker \"L\""),
        ("speaker = [{ name = 'LFE' }]", "only subwoofers"),
        ("sound = { speakers = 5.1 }\nspeaker = [{ name = 'L' }]", "two ways"),
    ] {
        sandbox.toml("rig.toml", &format!("preset = 'cave4'\n{keys}"));
        sandbox.run("check --rig rig.toml").refused(&["rig.toml:3", words]);
    }
}
