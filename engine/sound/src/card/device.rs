//! Finds and opens sound cards, through cpal.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig};

use super::queue::{CardFormat, Inlet, queue};
use crate::programme::Room;

/// Films are mixed at this rate.
const PREFERRED_RATE: u32 = 48_000;
/// The frames that each callback is to take, if the card will have it so.
const PREFERRED_BUFFER: u32 = 1024;
/// The best comes first.
const SAMPLE_FORMATS: [SampleFormat; 4] = [SampleFormat::F32, SampleFormat::I32, SampleFormat::I24, SampleFormat::I16];

/// Tells the time on the frame loop's clock. It must not block.
pub(super) type Now = Arc<dyn Fn() -> f64 + Send + Sync>;

/// A card that is playing what is put in its queue.
pub(super) struct OpenCard {
    pub name: String,
    pub inlet: Inlet,
    /// The card is closed when this is dropped.
    pub stream: Box<dyn Any>,
}

/// Keeps ALSA from printing a page of complaints each time that this thread looks for a card.
fn quieten_driver() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}

/// Puts this thread, and the card's thread that it starts, ahead of those that draw and decode pictures.
fn raise_priority() {
    // On Linux this is the calling thread's alone. If it is refused, the thread works all the same.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(None, -11);
}

fn name_of(device: &Device) -> String {
    device.id().map_or_else(|_| device.to_string(), |id| id.id().into())
}

/// The name of each sound card that can play, as a rig's `device` takes it, and what the system calls it.
pub fn device_names() -> Vec<[String; 2]> {
    quieten_driver();
    let devices = cpal::default_host().output_devices();
    devices.into_iter().flatten().map(|device| [name_of(&device), device.to_string()]).collect()
}

fn find(wanted: Option<&str>) -> Result<Device, String> {
    let host = cpal::default_host();
    let Some(wanted) = wanted.filter(|&name| name != "default") else {
        return host.default_output_device().ok_or_else(|| "the system has no sound card".into());
    };
    let is_described = |device: &Device| device.to_string().to_lowercase().contains(&wanted.to_lowercase());
    let by_name = host.device_by_id(&cpal::DeviceId::new(host.id(), wanted));
    let found = by_name.or_else(|| host.output_devices().ok()?.find(is_described));
    found.ok_or_else(|| format!("there is no sound card {wanted:?}"))
}

/// Opens a room's card, or says why it cannot.
pub(super) fn open(room: &Room, now: &Now) -> Result<OpenCard, String> {
    quieten_driver();
    raise_priority();
    let device = find(room.device.as_deref())?;
    let name = name_of(&device);
    let failed = |error: cpal::Error| {
        format!("the sound card {name:?} cannot be opened: {}", error.to_string().trim_end_matches('.'))
    };
    let channels = room.speakers.iter().map(|speaker| speaker.outlet + 1).max().unwrap_or(1);

    let mut choices = Vec::new();
    for range in device.supported_output_configs().map_err(failed)? {
        let rank = SAMPLE_FORMATS.iter().position(|&format| format == range.sample_format());
        if let Some(rank) = rank.filter(|_| usize::from(range.channels()) >= channels) {
            let rate = PREFERRED_RATE.clamp(range.min_sample_rate(), range.max_sample_rate());
            choices.push(((range.channels(), rate.abs_diff(PREFERRED_RATE), rank), range.with_sample_rate(rate)));
        }
    }
    let Some((_, best)) = choices.into_iter().min_by_key(|(cost, _)| *cost) else {
        return Err(format!("the sound card {name:?} cannot play the {channels} channels that the speakers need"));
    };
    let start = |buffer_size| {
        let config = StreamConfig { buffer_size, ..best.config() };
        match best.sample_format() {
            SampleFormat::F32 => start::<f32>(&device, config, now.clone()),
            SampleFormat::I32 => start::<i32>(&device, config, now.clone()),
            SampleFormat::I24 => start::<cpal::I24>(&device, config, now.clone()),
            _ => start::<i16>(&device, config, now.clone()),
        }
    };
    start(BufferSize::Fixed(PREFERRED_BUFFER)).or_else(|_| start(BufferSize::Default)).map_err(failed)
}

fn start<Sample>(device: &Device, config: StreamConfig, now: Now) -> Result<OpenCard, cpal::Error>
where
    Sample: SizedSample + FromSample<f32>,
{
    let (inlet, mut outlet) = queue(CardFormat { channels: config.channels.into(), rate: config.sample_rate });
    let fill = move |buffer: &mut [Sample], info: &cpal::OutputCallbackInfo| {
        let latency = info.timestamp().playback - info.timestamp().callback;
        // A sample of exactly 1 is out of range for 24 bits.
        outlet.fill(buffer, now() + latency.as_secs_f64(), |sample| Sample::from_sample(sample.min(0.999_999)));
    };
    let reports = inlet.reports.clone();
    let on_error = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun | ErrorKind::DeviceChanged => _ = reports.dropouts.fetch_add(1, Relaxed),
        ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated => reports.is_unplugged.store(true, Relaxed),
        // A sound server gives other errors in passing as it starts. If one lasts, the callbacks stop, and that is noticed.
        _ => {}
    };
    let stream = device.build_output_stream(config, fill, on_error, None)?;
    stream.play()?;
    Ok(OpenCard { name: name_of(device), inlet, stream: Box::new(stream) })
}
