//! The samples of an [`AudioSource`](crate::AudioSource), which kira holds as stereo frames.

use std::ops::Range;
use std::sync::Arc;

use binaural_core::source::{Sound, SoundError};
use kira::Frame;
use kira::sound::static_sound::StaticSoundData;

/// Clones share the asset's memory.
#[derive(Clone)]
pub(crate) struct Frames {
    all: Arc<[Frame]>,
    part: Range<usize>,
    /// In Hz.
    pub sample_rate: u32,
}

impl Frames {
    pub(super) fn new(data: &StaticSoundData) -> Self {
        let (start, end) = data.slice.unwrap_or((0, data.frames.len()));
        Self {
            all: data.frames.clone(),
            part: start..end,
            sample_rate: data.sample_rate,
        }
    }

    pub(super) fn as_slice(&self) -> &[Frame] {
        self.all.get(self.part.clone()).unwrap_or_default()
    }

    /// In seconds.
    pub(crate) fn duration(&self) -> f64 {
        self.as_slice().len() as f64 / f64::from(self.sample_rate)
    }

    /// A copy, of one channel if `mono` or if both are the same.
    pub(super) fn to_sound(&self, mono: bool) -> Result<Sound, SoundError> {
        let frames = self.as_slice();
        let mono = mono || frames.iter().all(|frame| frame.left == frame.right);
        let mut samples = Vec::new();
        interleave(frames, mono, &mut samples);
        Sound::new(self.sample_rate, if mono { 1 } else { 2 }, &samples)
    }
}

/// Replaces `samples` with both channels of `frames`, or with their mean.
pub(super) fn interleave(frames: &[Frame], mono: bool, samples: &mut Vec<f32>) {
    samples.resize(frames.len() * if mono { 1 } else { 2 }, 0.0);
    let samples = samples.as_mut_slice();
    // By index, which is several times as fast as iterators in a game's unoptimised build.
    let mut index = 0;
    while index < frames.len() {
        let Frame { left, right } = frames[index];
        if mono {
            samples[index] = 0.5 * (left + right);
        } else {
            (samples[2 * index], samples[2 * index + 1]) = (left, right);
        }
        index += 1;
    }
}
