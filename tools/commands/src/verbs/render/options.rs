//! The options of `polycave render`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use polycave_app::{App, World};
use polycave_formats::is_film;
use polycave_media::film_writer::{Codec, Container, FilmFormat};
use polycave_runtime::{Error, Result};
use polycave_scene::film::FrameRate;

use crate::options::values::{check_range, one_of, within};
use crate::options::{self, CommonOptions};

/// Up to a week, in seconds.
pub(super) const DURATIONS: RangeInclusive<f64> = 0.001..=604_800.0;
const FRAME_RATES: RangeInclusive<f64> = 0.01..=FrameRate::MOST;
const USUAL_RATE: FrameRate = FrameRate { frames: 30, seconds: 1 };

/// Draw with no display: one frame as a PNG for each output, a contact sheet and frame.json, or a range of time as a
/// film or a numbered sequence
#[derive(Clone, Debug, clap::Parser)]
pub struct RenderOptions {
    /// The folder to write to; or a film that ends in .mp4, .mov or .mkv; or a .wav file, for the sound alone
    #[arg(long, value_name = "DIR")]
    pub(super) out: PathBuf,
    /// Draw this many seconds, from --time on [default for a film: to the end of the scene's film or sounds]
    #[arg(long, value_name = "S", value_parser = within(DURATIONS))]
    pub(super) duration: Option<f64>,
    /// Frames a second, of a film or a sequence; 29.97 stands for 30000/1001 [default: 30]
    #[arg(long, value_name = "N", value_parser = within(FRAME_RATES))]
    rate: Option<f64>,
    /// A film's codec [default: prores in .mov, else h264]
    #[arg(long, value_name = "NAME", value_parser = one_of(options::Codec::named()))]
    codec: Option<options::Codec>,
    /// Mix the sound for these speakers, in place of the rig's
    #[arg(long, value_name = "LAYOUT", value_parser = one_of(options::Speakers::named()))]
    pub(super) speakers: Option<options::Speakers>,
    #[command(flatten)]
    pub(crate) common: CommonOptions,
}

/// What a range of time is written as.
#[derive(Clone, Copy)]
pub(super) enum Product {
    Sequence,
    Film(FilmFormat),
    Sound,
}

impl RenderOptions {
    /// A picture of what `common` names, written to the folder `out`. If `out` ends in `.mp4`, `.mov` or `.mkv`, it is
    /// a film instead, and with `.wav` it is the sound alone.
    pub fn new(out: impl Into<PathBuf>, common: CommonOptions) -> Self {
        Self { out: out.into(), duration: None, rate: None, codec: None, speakers: None, common }
    }

    /// The same, with an application that `start` makes.
    #[must_use]
    pub fn with_app<A: App + 'static>(self, start: impl Fn(&mut World) -> Result<A> + Send + Sync + 'static) -> Self {
        Self { common: self.common.with_app(start), ..self }
    }

    /// Draws this many seconds. A folder then gets a numbered sequence.
    #[must_use]
    pub fn duration(mut self, seconds: f64) -> Self {
        self.duration = Some(seconds);
        self
    }

    /// The frames a second of a film or a sequence.
    #[must_use]
    pub fn rate(mut self, frames_a_second: f64) -> Self {
        self.rate = Some(frames_a_second);
        self
    }

    /// A film's codec.
    #[must_use]
    pub fn codec(mut self, codec: options::Codec) -> Self {
        self.codec = Some(codec);
        self
    }

    /// Mixes the sound for these speakers, in place of the rig's.
    #[must_use]
    pub fn speakers(mut self, speakers: options::Speakers) -> Self {
        self.speakers = Some(speakers);
        self
    }

    pub(super) fn frame_rate(&self) -> FrameRate {
        self.rate.and_then(FrameRate::near).unwrap_or(USUAL_RATE)
    }

    /// None for a single frame. Options that do not go together are refused.
    pub(super) fn product(&self) -> Result<Option<Product>> {
        check_range("duration", self.duration, DURATIONS)?;
        check_range("rate", self.rate, FRAME_RATES)?;
        let is_folder = self.out.is_dir();
        if let Some(container) = Container::of(&self.out).filter(|_| !is_folder) {
            let codec = self.codec.map_or(container.usual_codec(), options::Codec::internal);
            if container != Container::Mov && matches!(codec, Codec::ProRes | Codec::Hap) {
                return Err(Error::new("ProRes and HAP go in QuickTime files", "end the film's name in .mov"));
            }
            return Ok(Some(Product::Film(FilmFormat { container, codec, rate: self.frame_rate() })));
        }
        if self.duration.is_some() && !is_folder && is_film(&self.out) {
            return Err(Error::new("this kind of film cannot be written", "end its name in .mp4, .mov or .mkv"));
        }
        if self.codec.is_some() {
            return Err(Error::new("only a film has a `codec`", "end the name of `out` in .mp4, .mov or .mkv"));
        }
        if !is_folder && self.out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("wav")) {
            return Ok(Some(Product::Sound));
        }
        if self.duration.is_none() && (self.rate.is_some() || self.speakers.is_some()) {
            return Err(Error::new("one frame has no `rate` or `speakers`", "give a `duration` too"));
        }
        Ok(self.duration.map(|_| Product::Sequence))
    }
}
