//! Keeps the output within full scale.

use crate::smoothing::{bounded, rate};

/// A look-ahead peak limiter with one gain for all channels, so that directions are kept.
///
/// It delays the sound by 1 ms, and until a sample passes full scale it changes nothing else.
/// Samples that are not finite come out as silence. Only [`new`](Self::new) allocates.
#[derive(Clone, Debug)]
pub struct Limiter {
    channels: usize,
    /// The frames being looked ahead at.
    delayed: Vec<f32>,
    /// The held reduction at each of those frames and the one before; their mean is applied.
    reductions: Vec<f32>,
    frame: usize,
    tap: usize,
    /// The share of the signal to take off.
    reduction: f32,
    /// The largest need since the hold began, which takes over when it ends.
    next: f32,
    hold: usize,
    hold_frames: usize,
    release: f32,
    /// Frames until `reductions` is all zero.
    busy: usize,
}

impl Limiter {
    /// Longer than half a period of the lowest audible tone, which then passes undistorted.
    const HOLD: f32 = 0.03;
    const RELEASE: f32 = 0.12;

    /// A limiter for interleaved frames of `channels` samples at `sample_rate` Hz.
    pub fn new(sample_rate: u32, channels: usize) -> Self {
        let (channels, latency) = (channels.max(1), (sample_rate as usize / 1000).max(1));
        Self {
            channels,
            delayed: vec![0.0; latency * channels],
            reductions: vec![0.0; latency + 1],
            frame: 0,
            tap: 0,
            reduction: 0.0,
            next: 0.0,
            hold: 0,
            hold_frames: (Self::HOLD * sample_rate as f32) as usize + latency + 1,
            release: rate(1.0 / sample_rate as f32, Self::RELEASE),
            busy: 0,
        }
    }

    /// The delay, in frames.
    pub fn latency(&self) -> usize {
        self.reductions.len() - 1
    }

    /// The amplitude that it is heading for: 1 while nothing is being limited.
    pub fn gain(&self) -> f32 {
        1.0 - self.reduction
    }

    /// Limits interleaved frames in place.
    pub fn process(&mut self, samples: &mut [f32]) {
        self.process_first(self.channels, samples);
    }

    /// Limits frames that hold only the first `channels`. The others must have fallen silent.
    #[doc(hidden)]
    pub fn process_first(&mut self, channels: usize, samples: &mut [f32]) {
        for frame in samples.chunks_exact_mut(channels.clamp(1, self.channels)) {
            let mut peak = 0f32;
            let delayed = &mut self.delayed[self.frame..][..self.channels];
            for (sample, delayed) in frame.iter_mut().zip(delayed) {
                let input = if sample.is_finite() { *sample } else { 0.0 };
                peak = peak.max(input.abs());
                *sample = std::mem::replace(delayed, input);
            }
            self.frame += self.channels;
            if self.frame == self.delayed.len() {
                self.frame = 0;
            }
            if peak > 1.0 || self.busy > 0 {
                let gain = self.step(peak);
                for sample in frame {
                    *sample = bounded(*sample * gain, -1.0, 1.0, 0.0);
                }
            }
        }
    }

    /// The gain for the frame that leaves, given the peak of the one that enters.
    fn step(&mut self, peak: f32) -> f32 {
        let need = 1.0 - 1.0 / peak.max(1.0);
        self.next = self.next.max(need);
        if need >= self.reduction && need > 0.0 {
            (self.reduction, self.next, self.hold) = (need, 0.0, self.hold_frames);
        } else if self.hold > 0 {
            self.hold -= 1;
        } else if self.reduction > self.next + 1e-4 {
            self.reduction = (self.reduction * (1.0 - self.release)).max(self.next);
        } else {
            self.reduction = std::mem::take(&mut self.next);
            self.hold = self.hold_frames;
        }
        let taps = self.reductions.len();
        self.busy = if self.reduction > 0.0 {
            taps
        } else {
            self.busy.saturating_sub(1)
        };
        self.reductions[self.tap] = self.reduction;
        self.tap = (self.tap + 1) % taps;
        1.0 - self.reductions.iter().sum::<f32>() / taps as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(amplitude: impl Fn(usize) -> f32) -> Vec<f32> {
        let sample = |n: usize| amplitude(n) * (n as f64 * 0.0131).sin() as f32;
        (0..120_000)
            .flat_map(|n| [sample(n), 0.5 * sample(n)])
            .collect()
    }

    #[test]
    fn sound_within_full_scale_is_only_delayed() {
        let input = tone(|_| 1.0);
        let mut output = input.clone();
        let mut limiter = Limiter::new(48_000, 2);
        output
            .chunks_mut(2 * 97)
            .for_each(|chunk| limiter.process(chunk));
        assert_eq!(output[96..], input[..input.len() - 96]);
    }

    #[test]
    fn a_loud_passage_is_turned_down_without_clipping_and_the_gain_returns() {
        let input = tone(|n| {
            if (5_000..30_000).contains(&n) {
                4.0
            } else {
                0.5
            }
        });
        let mut output = input.clone();
        Limiter::new(48_000, 2).process(&mut output);
        for (n, (input, output)) in input.chunks(2).zip(output[96..].chunks(2)).enumerate() {
            // Clipping would break the ratio of the channels.
            assert!(output[0].abs() <= 1.0 && (output[0] - 2.0 * output[1]).abs() < 1e-5);
            if (6_000..30_000).contains(&n) {
                assert!((output[0] - input[0] / 4.0).abs() < 1e-3, "frame {n}");
            } else if n > 100_000 {
                assert_eq!(output, input);
            }
        }
    }

    #[test]
    fn samples_that_are_not_finite_become_silence() {
        let mut samples = [f32::NAN, f32::INFINITY].repeat(200);
        Limiter::new(48_000, 2).process(&mut samples);
        assert!(samples.iter().all(|&sample| sample == 0.0));
    }

    #[test]
    fn it_reports_its_delay_and_its_gain() {
        let mut limiter = Limiter::new(48_000, 2);
        assert_eq!((limiter.latency(), limiter.gain()), (48, 1.0));
        limiter.process(&mut [0.0, -4.0]);
        assert_eq!(limiter.gain(), 0.25);
    }
}
