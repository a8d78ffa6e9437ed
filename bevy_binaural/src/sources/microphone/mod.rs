//! Live input.

#[cfg_attr(not(target_arch = "wasm32"), path = "device.rs")]
#[cfg_attr(target_arch = "wasm32", path = "page.rs")]
mod platform;

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex};

use bevy::prelude::*;
use binaural_core::source::{SoundError, Source, StreamWriter};

use super::{AudioClip, Origin, SoundSource};
use crate::job::lock;
use crate::{DeviceState, DeviceStatus};

/// The longest recording, in seconds.
const LONGEST: usize = 600;

/// The frames that are kept for meters and spectra.
const RECENT: usize = 32_768;

/// An input device. It is opened on a thread of its own, reconnects by itself, and closes with its
/// last clone.
///
/// ```no_run
/// # use bevy_binaural::prelude::*;
/// let microphone = Microphone::open();
/// let emitter = BinauralEmitter::from_source(microphone.channel(0));
/// ```
#[derive(Clone, Reflect)]
#[reflect(opaque, Clone)]
pub struct Microphone(Arc<Mutex<Input>>);

#[derive(Default)]
struct Input {
    status: DeviceStatus,
    channels: usize,
    level: f32,
    /// The latest interleaved frames.
    recent: VecDeque<f32>,
    /// Each playing emitter, with its channel.
    taps: Vec<(usize, StreamWriter)>,
    /// The first channel, with its sample rate once it has samples.
    recording: Option<(u32, Vec<f32>)>,
}

impl Microphone {
    /// Opens the system's default input.
    pub fn open() -> Self {
        Self::start(None)
    }

    /// Opens one of [`AudioDevice::inputs`](crate::AudioDevice::inputs), by its id or name. In a
    /// browser the user chooses.
    pub fn open_device(device: impl Into<String>) -> Self {
        Self::start(Some(device.into()))
    }

    fn start(device: Option<String>) -> Self {
        let input = Arc::<Mutex<Input>>::default();
        if let Err(cause) = platform::start(Arc::downgrade(&input), device) {
            lock(&input).lose(cause);
        }
        Self(input)
    }

    /// One input channel, from 0, for an emitter to play.
    pub fn channel(&self, channel: usize) -> SoundSource {
        SoundSource(Origin::Microphone(self.clone(), channel))
    }

    /// The number of input channels; 0 while no device is open.
    pub fn channel_count(&self) -> usize {
        lock(&self.0).channels
    }

    /// Whether the device is running, and if not, why.
    pub fn status(&self) -> DeviceStatus {
        lock(&self.0).status.clone()
    }

    /// The recent peak amplitude of the first channel, for a meter.
    pub fn level(&self) -> f32 {
        lock(&self.0).level
    }

    /// The latest 32,768 samples or fewer of one channel, oldest first, at the sample rate of
    /// [`status`](Self::status). Empty if there is no such channel.
    pub fn recent(&self, channel: usize) -> Vec<f32> {
        let input = lock(&self.0);
        if channel >= input.channels {
            return Vec::new();
        }
        (input
            .recent
            .iter()
            .skip(channel)
            .step_by(input.channels)
            .copied())
        .collect()
    }

    /// Starts keeping the first channel, for up to ten minutes, in place of anything kept so far.
    pub fn start_recording(&self) {
        lock(&self.0).recording = Some((0, Vec::new()));
    }

    /// Ends the recording. Fails if no samples arrived during it.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_binaural::prelude::*;
    /// /// Call it some time after `microphone.start_recording()`.
    /// fn play_back(microphone: &Microphone, clips: &mut Assets<AudioClip>) -> Result<BinauralEmitter> {
    ///     Ok(BinauralEmitter::from_source(clips.add(microphone.finish_recording()?)))
    /// }
    /// ```
    pub fn finish_recording(&self) -> Result<AudioClip, SoundError> {
        let recording = lock(&self.0).recording.take();
        let (sample_rate, samples) =
            (recording.filter(|(_, samples)| !samples.is_empty())).ok_or(SoundError::Empty)?;
        AudioClip::new(sample_rate, 1, &samples)
    }

    /// A source that lasts as long as the present connection. None while there is none.
    pub(crate) fn tap(&self, channel: usize) -> Result<Option<Source>, String> {
        let mut input = lock(&self.0);
        match input.channels {
            0 => return Ok(None),
            count if channel >= count => return Err(format!("the device has {count} channels")),
            _ => {}
        }
        let (source, writer) = Source::live(input.status.sample_rate, 1, platform::LATENCY)
            .map_err(|error| error.to_string())?;
        input.taps.push((channel, writer));
        Ok(Some(source))
    }
}

impl PartialEq for Microphone {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Microphone {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_tuple("Microphone").field(&self.status())).finish()
    }
}

impl Input {
    fn lose(&mut self, cause: String) {
        if self.status.state != DeviceState::Unavailable {
            warn!("No microphone: {cause}");
        }
        self.status = DeviceStatus {
            state: DeviceState::Unavailable,
            problem: Some(cause),
            ..default()
        };
        (self.channels, self.level) = (0, 0.0);
        self.taps.clear();
        self.recent.clear();
    }

    fn distribute(&mut self, frames: &[f32]) {
        let (count, rate) = (self.channels, self.status.sample_rate);
        let channel = |index| -> Vec<f32> { frames.chunks(count).map(|f| f[index]).collect() };
        self.taps.retain_mut(|(index, writer)| {
            writer.write(&channel(*index));
            !writer.is_closed()
        });
        self.recent.extend(frames);
        self.recent
            .drain(..self.recent.len().saturating_sub(RECENT * count));
        let first = channel(0);
        let fall = (-5.0 * first.len() as f32 / rate as f32).exp();
        self.level = (first.iter()).fold(self.level * fall, |peak, x| peak.max(x.abs()));
        if let Some((recorded_rate, samples)) = &mut self.recording
            && (samples.is_empty() || *recorded_rate == rate)
            && samples.len() < LONGEST * rate as usize
        {
            *recorded_rate = rate;
            samples.extend(first);
        }
    }
}
