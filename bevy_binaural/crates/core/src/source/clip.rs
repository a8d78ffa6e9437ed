//! Playback of a decoded sound, with its loop.

use super::Sound;
use super::passage::{Passage, copy_looping};
use super::sinc::{BEHIND, Interpolator, Stride, TAPS};
use crate::simd::prefetch;
use crate::{BLOCK, Block};

#[derive(Debug)]
pub(super) struct Clip {
    sound: Sound,
    frame: usize,
    fraction: u32,
    /// The loop as it was asked for, in seconds.
    looping: Option<(f64, f64)>,
    /// The loop's first frame, and the one after its last.
    region: Option<(usize, usize)>,
    /// Whether what came before the loop's start was its end.
    has_wrapped: bool,
    /// Samples of the first block that pass before the sound starts.
    pub(super) wait: usize,
}

impl Clip {
    pub(super) fn new(sound: Sound) -> Self {
        Self {
            sound,
            frame: 0,
            fraction: 0,
            looping: None,
            region: None,
            has_wrapped: false,
            wait: 0,
        }
    }

    pub(super) fn position(&self) -> f64 {
        self.frame.min(self.sound.frames()) as f64
    }

    pub(super) fn has_ended(&self) -> bool {
        self.region.is_none() && self.frame >= self.sound.frames()
    }

    fn frame_at(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.sound.sample_rate())).round() as usize
    }

    /// A time past the end of a loop goes round it.
    pub(super) fn seek(&mut self, seconds: f64) {
        self.frame = self.frame_at(seconds).min(usize::MAX / 4);
        self.fraction = 0;
        self.has_wrapped = false;
        self.wrap();
    }

    /// Returns the time to seek to, if the new loop lies behind. An empty region is the whole sound.
    #[inline]
    pub(super) fn set_loop(&mut self, looping: Option<(f64, f64)>) -> Option<f64> {
        if looping == self.looping {
            return None;
        }
        self.looping = looping;
        self.has_wrapped = false;
        let frames = self.sound.frames();
        self.region = looping.map(|(start, end)| {
            let (start, end) = (self.frame_at(start), self.frame_at(end).min(frames));
            if start < end {
                (start, end)
            } else {
                (0, frames)
            }
        });
        let (start, end) = self.region?;
        (self.frame >= end).then(|| start as f64 / f64::from(self.sound.sample_rate()))
    }

    #[inline(always)]
    pub(super) fn prefetch(&self) {
        if let Some(next) = self
            .sound
            .channel(0)
            .get(self.frame..self.frame + BLOCK + 2 * TAPS)
        {
            prefetch(next);
        }
    }

    /// Plays a block by lengthening `passage`, if it carries on from it. Returns whether the block
    /// held any of the sound.
    #[inline(always)]
    pub(super) fn extend(&mut self, passage: &mut Option<Passage>) -> Option<bool> {
        if self.fraction != 0 {
            return None;
        }
        let passage = passage.get_or_insert_with(|| Passage {
            sound: self.sound.clone(),
            region: self.region,
            first: self.frame,
            length: 0,
            next: self.frame,
        });
        if passage.region != self.region {
            return None;
        }
        let frames = BLOCK - std::mem::take(&mut self.wait);
        let sound = !(self.has_ended() || self.sound.has_gaps && self.is_in_gap());
        self.frame += frames;
        self.wrap();
        passage.length += frames as u64;
        passage.next = self.frame;
        Some(sound)
    }

    /// Whether the next block is nothing but zeros.
    #[inline(never)]
    fn is_in_gap(&self) -> bool {
        let end = self.region.map_or(self.sound.frames(), |(_, end)| end);
        let rest = self.sound.channel(0).get(self.frame..end);
        match rest.and_then(<[f32]>::first_chunk::<BLOCK>) {
            Some(block) => block.iter().fold(true, |zeros, &x| zeros & (x == 0.0)),
            None => false,
        }
    }

    pub(super) fn read(
        &mut self,
        stride: Stride,
        interpolator: &mut Interpolator,
        out: &mut [Block],
    ) {
        let (frames, fraction) = stride.advance(self.fraction);
        let wait = std::mem::take(&mut self.wait);
        let skipped = if wait > 0 { frames * wait / BLOCK } else { 0 };
        for (channel, out) in out.iter_mut().enumerate() {
            let channel = self.sound.channel(channel);
            if stride == Stride::UNIT && self.fraction == 0 {
                self.copy(channel, skipped, out);
            } else {
                self.copy(
                    channel,
                    BEHIND + skipped,
                    &mut interpolator.window[..frames + TAPS],
                );
                interpolator.read(stride, self.fraction, out);
            }
            if wait > 0 {
                out[..wait].fill(0.0);
            }
        }
        let inside = self.loop_ahead().is_some();
        self.frame += frames - skipped;
        self.fraction = fraction;
        if inside {
            self.wrap();
        }
    }

    /// The loop, unless playback is past it and fading out to go back.
    fn loop_ahead(&self) -> Option<(usize, usize)> {
        self.region.filter(|&(_, end)| self.frame < end)
    }

    fn wrap(&mut self) {
        if let Some((start, end)) = self.region.filter(|&(_, end)| self.frame >= end) {
            self.frame = start + (self.frame - start) % (end - start);
            self.has_wrapped = true;
        }
    }

    /// Copies the frames in the order that they play, starting `behind` before the present one.
    #[inline(always)]
    fn copy(&self, channel: &[f32], behind: usize, mut out: &mut [f32]) {
        let region = self.loop_ahead();
        let frame = match region {
            Some((start, end)) if self.has_wrapped && self.frame < start + behind => {
                end - 1 - (start + behind - self.frame - 1) % (end - start)
            }
            _ => {
                let (before, rest) = out.split_at_mut(behind.saturating_sub(self.frame));
                before.fill(0.0);
                out = rest;
                self.frame.saturating_sub(behind)
            }
        };
        copy_looping(channel, region, frame, out);
    }
}
