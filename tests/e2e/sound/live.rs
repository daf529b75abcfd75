//! Live shows: into a file, into one of ALSA's own pretend cards, and with no card at all.

use super::{assert_tones, listen, tones, tool};
use crate::support::{Sandbox, ensure, eventually};

fn show() -> Sandbox {
    let sandbox = Sandbox::new();
    tool(&sandbox, &format!("ffmpeg {} music.wav", tones(&[300, 400], 1.0)));
    sandbox.toml("scene.toml", "[[sound]]\nfile = 'music.wav'\nloop = true");
    sandbox
}

const RUN: &str = "run scene.toml --headless --size 16x16";

#[test]
fn a_run_writes_what_it_plays() {
    let sandbox = show();
    let report = sandbox.run(&format!("{RUN} --frames 40 --sound-out heard.wav")).json();
    assert_eq!(report["sound"]["state"], "recording");
    let speakers = listen(&sandbox, "heard.wav", 2);
    assert_tones(&speakers, 0.3, &[300, 400]);
    assert_eq!(speakers[0].last(), Some(&0.0));

    sandbox.run(&format!("{RUN} --frames 10 --pause --sound-out heard.wav")).ok();
    assert!(listen(&sandbox, "heard.wav", 2)[0].iter().all(|&sample| sample == 0.0));
    assert!(sandbox.run(&format!("{RUN} --frames 2 --mute")).json().get("sound").is_none());
    sandbox.run(&format!("{RUN} --sound-out music.wav/heard.wav")).refused(&["heard.wav", "cannot be written"]);
}

#[test]
fn a_show_goes_on_with_no_card_and_takes_one_that_is_plugged_in_later() {
    let mut sandbox = show();
    // With this as all that ALSA knows, the machine's own cards are out of reach.
    sandbox.write("alsa.conf", "pcm.other { type null }");
    sandbox.variables.push(("ALSA_CONFIG_PATH", sandbox.path("alsa.conf").display().to_string()));
    let mut running = sandbox.start(&format!("{RUN} --sound-device dome --report-every 5"));
    running.await_message("there is no sound card \"dome\"; the show goes on");
    running.await_message("no-device");
    assert!(running.is_running());

    sandbox.write("alsa.conf", "pcm.dome { type null\n hint.description \"A pretend card\" }");
    running.await_message("sound: 2 channels at 48000 Hz, on dome");
    eventually(|| ensure(running.messages().contains("\"playing\""), running.messages()));
    let outcome = running.stop();
    assert!(!outcome.messages.contains("ALSA lib"), "{}", outcome.messages);
    assert_eq!(outcome.json()["sound"]["device"], "dome");
    assert!(sandbox.run("devices").ok().out.contains("sound card \"dome\": A pretend card"));
}
