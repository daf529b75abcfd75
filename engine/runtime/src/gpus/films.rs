//! Plays the films that frames show. Each is decoded once for all GPUs, and all are given the same frame of it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_formats::Origin;
use polycave_gpu::Device;
use polycave_media::film::{self, Problem, Troubles, pixels_for};
use polycave_render::{FilmBuffers, FilmFrame, ShownFilm};
use polycave_scene::Film;

use crate::error::Result;
use crate::state::FrameState;

/// Each film has a process and a thread of its own, so no more than this are played at once, nor decoded ahead.
const MOST_FILMS: usize = 32;

type Player = film::Player<FilmBuffers>;

/// What a frame does about a film's frame that has not been decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum OnLateFilm {
    /// It shows an earlier one.
    #[default]
    GoOn,
    /// It waits, and goes on without one that cannot be decoded.
    Wait,
    /// It waits, and fails for want of such a one.
    WaitOrFail,
}

#[derive(Default)]
pub(super) struct Films {
    pub on_late: OnLateFilm,
    /// What has gone wrong so far.
    pub troubles: Troubles,
    /// How long the last frame waited for decoders.
    pub waited: Duration,
    /// The GPUs that the players write to.
    devices: Vec<Arc<Device>>,
    playing: Vec<Player>,
    /// These wait at their first frames.
    upcoming: Vec<Player>,
    stopping: Vec<film::Stopping<FilmBuffers>>,
    has_warned_of_too_many: bool,
}

impl Films {
    /// Starts and stops players as a state's films come and go, and returns what each film is to show.
    pub fn advance<'a>(
        &mut self,
        state: &FrameState,
        devices: impl Iterator<Item = &'a Arc<Device>>,
    ) -> Result<Vec<ShownFilm>> {
        puffin::profile_function!();
        self.waited = Duration::ZERO;
        self.stopping.retain(|thread| !thread.has_ended());
        self.use_devices(devices.cloned().collect());
        let mut shown = Vec::new();

        let mut left_over = std::mem::take(&mut self.playing);
        for film in self.distinct(state.snapshot.films()) {
            let number = film.frame_at(state.snapshot.time());
            let mut player = self.player_for(film, number, &mut left_over).map_err(about(film))?;
            let frame = self.frame_of(&mut player, number);
            self.troubles += player.take_troubles();
            self.playing.push(player);
            shown.push(ShownFilm { film: film.clone(), frame: frame.map_err(about(film))? });
        }
        self.stop(left_over);

        let mut left_over = std::mem::take(&mut self.upcoming);
        for film in self.distinct(state.upcoming_films.iter()) {
            let player = take(&mut left_over, film).map_or_else(|| self.start(film, 0), Ok).map_err(about(film))?;
            self.upcoming.push(player);
            shown.push(ShownFilm { film: film.clone(), frame: None });
        }
        self.stop(left_over);
        Ok(shown)
    }

    /// Whether upcoming films have their first frames, as far as they ever will.
    pub fn are_ready(&self, films: &[Arc<Film>]) -> bool {
        let is_ready = |film| self.upcoming.iter().any(|player| player.film() == film && !player.is_starting());
        self.devices.is_empty() || films.iter().take(MOST_FILMS).all(is_ready)
    }

    /// Stops every player if a GPU has been lost or opened again, since frames lie in the GPUs' memory.
    fn use_devices(&mut self, devices: Vec<Arc<Device>>) {
        if !devices.iter().map(Arc::as_ptr).eq(self.devices.iter().map(Arc::as_ptr)) {
            let players = self.playing.drain(..).chain(self.upcoming.drain(..)).collect();
            self.stop(players);
            self.devices = devices;
        }
    }

    /// Each film once, as far as there is room and a GPU to show it.
    fn distinct<'a>(&mut self, films: impl Iterator<Item = &'a Arc<Film>>) -> Vec<&'a Arc<Film>> {
        let mut distinct = Vec::new();
        for film in films.filter(|_| !self.devices.is_empty()) {
            if !distinct.contains(&film) {
                distinct.push(film);
            }
        }
        if distinct.len() > MOST_FILMS && !std::mem::replace(&mut self.has_warned_of_too_many, true) {
            let fix = "hide some, or put several pictures side by side in one film";
            log::warn!("only {MOST_FILMS} films play at once, and the rest stay black\n  fix: {fix}");
        }
        distinct.truncate(MOST_FILMS);
        distinct
    }

    /// The film's own player, unless the one that has been decoding ahead is nearer to the frame.
    fn player_for(
        &mut self,
        film: &Arc<Film>,
        number: u64,
        playing: &mut Vec<Player>,
    ) -> std::result::Result<Player, Problem> {
        let has_frame = |players: &[Player]| players.iter().any(|player| player.film() == film && player.has(number));
        let chosen = if has_frame(&self.upcoming) && !has_frame(playing) {
            take(&mut self.upcoming, film)
        } else {
            take(playing, film).or_else(|| take(&mut self.upcoming, film))
        };
        chosen.map_or_else(|| self.start(film, number), Ok)
    }

    fn start(&self, film: &Arc<Film>, number: u64) -> std::result::Result<Player, Problem> {
        let pixels = pixels_for(film, self.devices.iter().all(|device| device.capabilities().block_compression));
        let mut make = FilmBuffers::maker(self.devices.clone(), film.clone(), pixels);
        Player::start(film.clone(), pixels, number, move || make().map_err(|error| error.to_string()))
    }

    fn frame_of(&mut self, player: &mut Player, number: u64) -> std::result::Result<Option<FilmFrame>, Problem> {
        if self.on_late == OnLateFilm::GoOn {
            return Ok(player.frame_now(number));
        }
        let start = Instant::now();
        let frame = player.wait_for_frame(number);
        self.waited += start.elapsed();
        if self.on_late == OnLateFilm::WaitOrFail { frame.map(Some) } else { Ok(frame.ok()) }
    }

    fn stop(&mut self, players: Vec<Player>) {
        self.stopping.extend(players.into_iter().map(Player::stop));
    }
}

fn take(players: &mut Vec<Player>, film: &Arc<Film>) -> Option<Player> {
    players.iter().position(|player| player.film() == film).map(|place| players.swap_remove(place))
}

/// Names the film that a problem is with.
fn about(film: &Film) -> impl FnOnce(Problem) -> polycave_formats::Diagnostic {
    |Problem { problem, fix }| Origin::file(&film.path).says(problem, fix)
}

#[cfg(test)]
mod tests {
    use polycave_gpu::{Instance, Presentation};
    use polycave_rig::Preset;
    use polycave_scene::{Background, World};

    use super::*;

    /// Runs frames until something has come about.
    fn until(films: &mut Films, state: &FrameState, device: &Arc<Device>, has_happened: impl Fn(&Films) -> bool) {
        let start = Instant::now();
        loop {
            films.advance(state, [device].into_iter()).unwrap();
            if has_happened(films) {
                return;
            }
            assert!(start.elapsed() < Duration::from_secs(120));
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    #[test]
    fn an_upcoming_film_has_its_first_frame_at_once_even_if_it_is_playing_already() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("film.mp4");
        let mut encoder = std::process::Command::new("ffmpeg");
        encoder.args(["-v", "error", "-f", "lavfi", "-i", "testsrc=size=32x32:rate=30:duration=10"]).arg(&path);
        assert!(encoder.status().unwrap().success());
        let film = Arc::new(film::probe(&path, &Default::default()).unwrap());
        let instance = Instance::new(Presentation::default(), None).unwrap();
        let device = Device::new(&instance, &instance.adapters().unwrap()[0], None).unwrap();
        let mut state = FrameState::plain(Preset::desktop(60.0), World::default());
        let mut films = Films::default();

        state.upcoming_films = vec![film.clone()];
        for _ in 0..2 {
            until(&mut films, &state, &device, |films| {
                films.are_ready(&state.upcoming_films) && films.upcoming[0].has(0)
            });
            state.world.environment.background = Background::Film(film.clone());
            state.clock.moment.time = 0.0;
            state.update_snapshot();
            let shown = films.advance(&state, [&device].into_iter()).unwrap();
            assert_eq!(shown[0].frame.as_ref().map(|frame| frame.number), Some(0));

            state.clock.moment.time = 5.0;
            state.update_snapshot();
            until(&mut films, &state, &device, |films| films.playing[0].has(150));
        }

        let state = FrameState::plain(Preset::desktop(60.0), World::default());
        until(&mut films, &state, &device, |films| films.stopping.is_empty());
        assert!(films.playing.is_empty() && films.upcoming.is_empty());
    }
}
