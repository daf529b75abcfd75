//! A show of three cues, with sound, on two machines: run once by an OSC client, and once from a phone.

use super::{BLACK, BLUE, GREEN, RED, Remote, SMALL, TWO_MACHINES, has_in_the_middle};
use crate::sound::{level, listen, tones, tool};
use crate::support::browser::Browser;
use crate::support::{Sandbox, ensure, eventually};

struct Cue {
    name: &'static str,
    colour: [u8; 3],
    hertz: u32,
}

const CUES: [Cue; 3] = [
    Cue { name: "Dusk", colour: RED, hertz: 400 },
    Cue { name: "The <b>night</b> sky", colour: GREEN, hertz: 700 },
    Cue { name: "Dawn", colour: BLUE, hertz: 1100 },
];
/// The places of the cues that each test calls for, with the first, which starts by itself.
const ORDER: [usize; 4] = [0, 1, 2, 1];

struct Cluster {
    leader: Remote,
    sandbox: Sandbox,
}

impl Cluster {
    fn start() -> Self {
        let sandbox = Sandbox::new();
        let mut show = String::new();
        for Cue { name, colour, hertz } in CUES {
            tool(&sandbox, &format!("ffmpeg {} {hertz}.wav", tones(&[hertz, hertz], 1.0)));
            let colour = colour.map(|channel| channel / 255);
            sandbox.toml(&format!("{hertz}.toml"), &format!("background = {{ color = {colour:?} }}"));
            show += &format!("[[cue]]\nname = '{name}'\nscene = '{hertz}.toml'\nfade = 0.2\nduration = 3600\n");
            show += &format!("sound = {{ file = '{hertz}.wav', loop = true }}\n");
        }
        sandbox.toml("day.show.toml", &show);
        sandbox.toml("rig.toml", TWO_MACHINES);
        let flags = "--out out --out-every 5 --sound-out heard.wav --node-timeout 100 --join-timeout 100";
        let leader = Remote::start(&sandbox, &format!("cluster run day.show.toml --rig rig.toml {SMALL} {flags}"));
        Self { leader, sandbox }
    }

    /// Waits until the latest picture that each machine has written has a colour.
    #[track_caller]
    fn await_pictures(&self, colour: [u8; 3]) {
        for (folder, file) in [("out", "north.png"), ("out/b.node", "west.png")] {
            eventually(|| {
                let frames = std::fs::read_dir(self.sandbox.path(folder)).map_err(|error| error.to_string())?;
                let pictures = frames.map(|frame| frame.unwrap().path().join(file)).filter(|path| path.exists());
                let latest = pictures.max().ok_or("no picture has been written")?;
                has_in_the_middle(&image::open(latest).unwrap().into_rgb8(), colour)
            });
        }
    }

    /// Waits until a cue is on both machines, and has been heard for a while.
    #[track_caller]
    fn await_cue(&self, place: usize) {
        self.leader.await_status("/current", place);
        self.await_pictures(CUES[place].colour);
        self.let_it_play();
    }

    fn let_it_play(&self) {
        let time = || self.leader.status()["time"].as_f64().unwrap();
        let start = time();
        eventually(|| ensure(time() > start + 1.0, "the clock stands still"));
    }

    /// Once it has been told to quit: checks that the cues' tones were heard in order, the last at half volume in the end.
    fn assert_heard(self) {
        let report = self.leader.process.wait().json();
        assert_eq!(report["cluster"]["in_step"][0], "b");
        let samples = listen(&self.sandbox, "heard.wav", 2).remove(0);
        let steady_tone = |tenth: usize| {
            let levels = CUES.map(|cue| level(&samples, tenth as f64 / 10.0, cue.hertz));
            let place = levels.iter().position(|&level| level > 0.05)?;
            let is_alone = levels.iter().filter(|&&level| level > 0.05).count() == 1;
            let percent =
                [100, 50].into_iter().find(|&percent| (100.0 * levels[place] - f64::from(percent)).abs() < 3.0)?;
            is_alone.then_some((place, percent))
        };
        let tenths: Vec<_> = (0..samples.len() / 4800).map(steady_tone).collect();
        // A fade passes through half volume, but does not stay there.
        let mut heard: Vec<_> =
            tenths.chunk_by(PartialEq::eq).filter(|run| run.len() >= 3).filter_map(|run| run[0]).collect();
        heard.dedup();
        let expected: Vec<_> = ORDER.iter().map(|&place| (place, 100)).chain([(ORDER[3], 50)]).collect();
        assert_eq!(heard, expected, "{tenths:?}");
    }
}

#[test]
fn a_public_osc_client_drives_it() {
    let cluster = Cluster::start();
    let leader = &cluster.leader;
    cluster.await_cue(ORDER[0]);
    // A button is pressed and let go.
    leader.oscsend("udp", &["/polycave/go", "f", "1"]);
    leader.oscsend("udp", &["/polycave/go", "f", "0"]);
    cluster.await_cue(ORDER[1]);
    leader.oscsend("tcp", &["/polycave/cue", "f", "3"]);
    cluster.await_cue(ORDER[2]);
    leader.oscsend("udp", &["/polycave/cue/*night*"]);
    cluster.await_cue(ORDER[3]);

    leader.oscsend("tcp", &["/polycave/volume", "f", "0.5"]);
    leader.await_status("/volume", 0.5);
    leader.oscsend("udp", &["/polycave/blackout", "i", "1"]);
    cluster.await_pictures(BLACK);
    cluster.let_it_play();
    leader.oscsend("udp", &["/polycave/quit"]);
    cluster.assert_heard();
}

#[test]
fn a_browser_drives_it() {
    let cluster = Cluster::start();
    let browser = Browser::open(&cluster.sandbox, &cluster.leader.link());
    browser.await_value("$$('#cues .name').map((name) => name.textContent)", CUES.map(|cue| cue.name).to_vec());
    cluster.await_cue(ORDER[0]);
    for (&place, button) in ORDER[1..].iter().zip(["#go", "#cues button:last-child", "#back"]) {
        browser.tap(button);
        cluster.await_cue(place);
        browser.await_value("$('#title').textContent", CUES[place].name);
        browser.await_value("$('#cues [aria-current=true] .name').textContent", CUES[place].name);
        browser.await_value("$('#next').textContent", CUES[(place + 1) % CUES.len()].name);
    }

    // A tap on the middle of a slider sets it to half.
    browser.tap("#volume");
    cluster.leader.await_status("/volume", 0.5);
    browser.tap("#blackout");
    cluster.await_pictures(BLACK);
    cluster.let_it_play();
    browser.tap("#seek");
    browser.await_value("/^(29|30):.* 1:00:00$/.test($('#clock').textContent)", true);
    eventually(|| ensure(cluster.leader.status()["time"].as_f64() > Some(1700.0), "the clock has not been set"));
    assert_eq!(cluster.leader.post(&[], "\"quit\""), 204);
    cluster.assert_heard();
}
