//! What a voice plays: a decoded [`Sound`], or samples that arrive through a [`StreamWriter`].

mod clip;
mod envelope;
mod passage;
mod sinc;
mod sound;
mod stream;

pub(crate) use passage::Passage;
pub use sound::{Sound, SoundError};
pub use stream::StreamWriter;

use clip::Clip;
use envelope::Envelope;
use sinc::{Interpolator, Stride};
use stream::StreamReader;

use crate::simd::Simd;
use crate::smoothing::{Fade, ramp};
use crate::{BLOCK, Block};

/// The most channels that a source can have: those of third-order ambisonics.
pub const MAX_CHANNELS: usize = 16;

/// Samples and a place in them. Make it off the audio thread.
#[derive(Debug)]
pub struct Source {
    samples: Samples,
    sample_rate: u32,
    channels: usize,
    pub(crate) envelope: Envelope,
    /// Closes for pauses and seeks.
    gate: Fade,
    seek: Option<f64>,
    /// The speed in the last block; none before the first.
    speed: Option<f32>,
}

#[derive(Debug)]
enum Samples {
    Clip(Clip),
    Stream(Box<StreamReader>),
}

/// The controls that act on a source.
#[derive(Clone, Copy)]
pub(crate) struct Playback {
    pub(crate) speed: f32,
    pub(crate) paused: bool,
    /// Start and end, in seconds.
    pub(crate) looping: Option<(f64, f64)>,
}

/// What all sources of one renderer share.
pub(crate) struct Reader {
    interpolator: Interpolator,
    sample_rate: u32,
    /// The output's sample period, in seconds.
    period: f64,
    gate_step: f32,
}

impl Reader {
    /// How long a pause or a seek fades, in seconds.
    const GATE_TIME: f32 = 0.01;

    pub(crate) fn new(sample_rate: u32, simd: Simd) -> Self {
        Self {
            interpolator: Interpolator::new(simd),
            sample_rate,
            period: 1.0 / f64::from(sample_rate),
            gate_step: BLOCK as f32 / sample_rate as f32 / Self::GATE_TIME,
        }
    }
}

impl From<Sound> for Source {
    fn from(sound: Sound) -> Self {
        let (sample_rate, channels) = (sound.sample_rate(), sound.channel_count());
        Self::new(Samples::Clip(Clip::new(sound)), sample_rate, channels)
    }
}

impl Source {
    fn new(samples: Samples, sample_rate: u32, channels: usize) -> Self {
        Self {
            samples,
            sample_rate,
            channels,
            envelope: Envelope::FLAT,
            gate: Fade::FULL,
            seek: None,
            speed: None,
        }
    }

    /// A source whose writer keeps ahead of playback, by up to `buffer` seconds: a file being
    /// decoded, or synthesis. Every sample plays. It ends after the writer is dropped.
    pub fn stream(
        sample_rate: u32,
        channels: usize,
        buffer: f32,
    ) -> Result<(Self, StreamWriter), SoundError> {
        Self::with_writer(sample_rate, channels, buffer, None)
    }

    /// A source whose writer runs on another clock: a microphone, or voice chat. Playback keeps
    /// about `latency` seconds in hand, and absorbs drift of up to 0.4 % by resampling.
    pub fn live(
        sample_rate: u32,
        channels: usize,
        latency: f32,
    ) -> Result<(Self, StreamWriter), SoundError> {
        Self::with_writer(sample_rate, channels, 4.0 * latency + 0.5, Some(latency))
    }

    fn with_writer(
        sample_rate: u32,
        channels: usize,
        buffer: f32,
        latency: Option<f32>,
    ) -> Result<(Self, StreamWriter), SoundError> {
        sound::check_format(sample_rate, channels)?;
        let (reader, writer) = stream::open(sample_rate, channels, buffer, latency);
        let samples = Samples::Stream(Box::new(reader));
        Ok((Self::new(samples, sample_rate, channels), writer))
    }

    /// The number of channels.
    pub fn channel_count(&self) -> usize {
        self.channels
    }

    /// The place in the sound, or how much of a stream has played, in seconds.
    pub(crate) fn position(&self) -> f64 {
        let frames = match &self.samples {
            Samples::Clip(clip) => clip.position(),
            Samples::Stream(stream) => stream.position(),
        };
        self.seek.unwrap_or(frames / f64::from(self.sample_rate))
    }

    pub(crate) fn seek(&mut self, seconds: f64) {
        if matches!(self.samples, Samples::Clip(_)) && seconds.is_finite() {
            self.seek = Some(seconds.max(0.0));
        }
    }

    pub(crate) fn start_late(&mut self, samples: usize) {
        if let Samples::Clip(clip) = &mut self.samples {
            clip.wait = samples.min(BLOCK - 1);
            self.envelope.lead = clip.wait as u8;
        }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.envelope.has_ended()
            || match &self.samples {
                Samples::Clip(clip) => clip.has_ended() && self.seek.is_none(),
                Samples::Stream(stream) => stream.has_ended(),
            }
    }

    /// Makes the next block fade in, as it starts in the middle of the sound.
    pub(crate) fn fade_in(&mut self) {
        self.gate = Fade::SILENT;
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self) {
        if let Samples::Clip(clip) = &self.samples {
            clip.prefetch();
        }
    }

    /// Applies the loop, and a seek once nothing is heard.
    #[inline(always)]
    fn settle(&mut self, playback: &Playback) {
        let first = self.speed.is_none();
        if let Samples::Clip(clip) = &mut self.samples {
            if let Some(start) = clip.set_loop(playback.looping) {
                self.seek.get_or_insert(start);
            }
            if first || self.gate == Fade::SILENT {
                self.seek.take().inspect(|&seconds| clip.seek(seconds));
            }
        }
        if first && playback.paused {
            self.gate = Fade::SILENT;
        }
    }

    /// Plays a block by lengthening `passage`, if this is a mono sound at the output's rate that
    /// no control acts on. Returns whether the block held any of the sound.
    #[inline(always)]
    pub(crate) fn extend(
        &mut self,
        playback: &Playback,
        reader: &Reader,
        passage: &mut Option<Passage>,
    ) -> Option<bool> {
        self.settle(playback);
        let plain = (self.channels, self.sample_rate) == (1, reader.sample_rate)
            && (playback.speed, self.speed.unwrap_or(1.0)) == (1.0, 1.0)
            && self.gate == Fade::FULL
            && self.envelope.is_full(reader.period)
            && self.seek.is_none()
            && !playback.paused;
        match &mut self.samples {
            Samples::Clip(clip) if plain => {
                self.speed = Some(1.0);
                clip.extend(passage)
                    .inspect(|_| self.envelope.advance(reader.period))
            }
            _ => None,
        }
    }

    /// Plays a block into `out`, a channel each. With no blocks to fill, it only keeps time.
    pub(crate) fn read(&mut self, playback: &Playback, reader: &mut Reader, out: &mut [Block]) {
        self.settle(playback);
        let from = self.gate.gain() * self.envelope.gain();
        self.envelope.advance(reader.period);
        let open = !playback.paused && self.seek.is_none();
        let to = self.gate.step(open, reader.gate_step) * self.envelope.gain();
        let stride = self.stride(playback.speed, reader.period);
        if from == 0.0 && to == 0.0 {
            out.as_flattened_mut().fill(0.0);
            if let Samples::Stream(stream) = &mut self.samples {
                stream.wait();
            }
            return;
        }
        match &mut self.samples {
            Samples::Clip(clip) => clip.read(stride, &mut reader.interpolator, out),
            Samples::Stream(stream) => stream.read(stride, &mut reader.interpolator, out),
        }
        if from < 1.0 || to < 1.0 {
            for block in out {
                for (sample, gain) in block.iter_mut().zip(ramp(from, to)) {
                    *sample *= gain;
                }
            }
        }
    }

    /// Glides to `target`, since games change speed once a frame.
    fn stride(&mut self, target: f32, period: f64) -> Stride {
        let last = self.speed.unwrap_or(target);
        let speed = if (target - last).abs() < 1e-4 {
            target
        } else {
            last + 0.25 * (target - last)
        };
        self.speed = Some(speed);
        Stride::new(f64::from(speed) * f64::from(self.sample_rate) * period)
    }
}
