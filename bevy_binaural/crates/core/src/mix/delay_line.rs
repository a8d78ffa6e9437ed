//! A voice's recent past.

use std::ops::Range;

use crate::simd::prefetch;
use crate::source::Passage;
use crate::{BLOCK, Block};

/// The most samples that one read can ask for.
pub(super) const WINDOW: usize = 5 * BLOCK;
/// Silence laid before the first block, which spares clearing the whole line.
const LEAD_IN: usize = 7 * BLOCK;

/// The past is a [`Passage`] of the sound itself, followed by whatever has been written since.
#[derive(Debug)]
pub(crate) struct DelayLine {
    passage: Option<Passage>,
    /// The ring, then a copy of its first `WINDOW` samples so that reads never wrap.
    samples: Vec<f32>,
    /// Where the ring begins, on a cache line.
    origin: usize,
    length: usize,
    /// Where the next block goes.
    head: usize,
    /// Samples in the ring.
    written: usize,
    /// Samples since the first block that held sound began.
    since_onset: usize,
    /// Samples since the last block that held sound ended.
    silent: usize,
}

impl DelayLine {
    const NEVER: usize = 1 << 30;

    const EMPTY: Self = Self {
        passage: None,
        samples: Vec::new(),
        origin: 0,
        length: 0,
        head: LEAD_IN,
        written: 0,
        since_onset: 0,
        silent: Self::NEVER,
    };

    /// A line for delays of up to `longest` samples to the head's centre, with room for the
    /// farther ear.
    pub(crate) fn new(longest: usize) -> Self {
        let length = longest.next_multiple_of(BLOCK) + LEAD_IN + BLOCK;
        // Not zeros, which the system would leave unmapped until the audio thread touched them.
        let samples = vec![f32::MIN_POSITIVE; length + WINDOW + 16];
        Self {
            origin: samples.as_ptr().align_offset(64).min(16),
            samples,
            length,
            ..Self::EMPTY
        }
    }

    pub(crate) fn clear(&mut self) {
        *self = Self {
            samples: std::mem::take(&mut self.samples),
            origin: self.origin,
            length: self.length,
            ..Self::EMPTY
        };
    }

    /// Fetches the place of the next block, and returns whether one will be written.
    #[inline(always)]
    pub(crate) fn prefetch_write(&self) -> bool {
        if self.written > 0 {
            prefetch(&self.samples[self.origin + self.head..][..BLOCK]);
        }
        self.written > 0
    }

    /// Lets `extend` add a block to the passage, as long as nothing has been written. It returns
    /// whether the block held sound, or nothing if the block has to be written.
    #[inline(always)]
    pub(crate) fn try_extend(
        &mut self,
        extend: impl FnOnce(&mut Option<Passage>) -> Option<bool>,
    ) -> bool {
        self.written == 0
            && extend(&mut self.passage)
                .map(|sound| self.count(sound))
                .is_some()
    }

    /// Appends the block that `fill` writes.
    #[inline(always)]
    pub(crate) fn write(&mut self, fill: impl FnOnce(&mut Block)) {
        if self.written == 0 {
            self.samples[self.origin..][..LEAD_IN].fill(0.0);
        }
        let start = self.origin + self.head;
        let Some(block) = self.samples[start..].first_chunk_mut() else {
            return;
        };
        fill(block);
        let sound = block.iter().any(|&sample| sample != 0.0);
        self.count(sound);
        if self.head < WINDOW {
            self.samples
                .copy_within(start..start + BLOCK, start + self.length);
        }
        self.head = if self.head + BLOCK == self.length {
            0
        } else {
            self.head + BLOCK
        };
        self.written = (self.written + BLOCK).min(Self::NEVER);
    }

    #[inline(always)]
    fn count(&mut self, sound: bool) {
        self.silent = if sound {
            0
        } else {
            (self.silent + BLOCK).min(Self::NEVER)
        };
        if self.silent < Self::NEVER {
            self.since_onset = (self.since_onset + BLOCK).min(Self::NEVER);
        }
    }

    /// The longest delay that can be read now, in samples.
    #[inline(always)]
    pub(super) fn reach(&self) -> f32 {
        let kept = if self.passage.is_some() {
            Self::NEVER
        } else {
            self.written + LEAD_IN
        };
        (kept.min(self.length) - BLOCK - 8) as i32 as f32
    }

    /// The delays between which a read has sound, in samples: from where the last of it has passed
    /// and its filters have rung out, to just ahead of the first.
    #[inline(always)]
    pub(crate) fn sounding(&self) -> Range<f32> {
        let newest = self.silent as i32 - 10 * BLOCK as i32;
        newest as f32..(self.since_onset + 2 * BLOCK) as i32 as f32
    }

    /// Whether nothing more will reach a read near `delay`.
    pub(crate) fn has_passed(&self, delay: f32) -> bool {
        delay < self.sounding().start
    }

    #[inline(always)]
    fn ring(&self, back: usize, count: usize) -> Option<&[f32]> {
        let start = self
            .head
            .checked_sub(back)
            .unwrap_or(self.head + self.length - back);
        self.samples.get(self.origin + start..)?.get(..count)
    }

    /// `count` samples from `back` samples before the end of the newest block, if they lie together.
    /// Those past that end are finite, and mean nothing.
    #[inline(always)]
    pub(super) fn slice(&self, back: usize, count: usize) -> Option<&[f32]> {
        match &self.passage {
            Some(passage) if self.written == 0 => passage.slice(back, count),
            Some(_) if back > self.written => None,
            _ => self.ring(back, count),
        }
    }

    /// Copies a [`slice`](Self::slice) that crosses the start or end of the sound, of its loop, or
    /// of the passage.
    #[inline(never)]
    pub(super) fn assemble(&self, back: usize, scratch: &mut [f32]) {
        let before = back.saturating_sub(self.written);
        if let Some(passage) = &self.passage {
            passage.copy(before, scratch);
        }
        if let Some(rest) = scratch.get_mut(before..).filter(|_| self.written > 0)
            && let Some(written) = self.ring(back - before, rest.len())
        {
            rest.copy_from_slice(written);
        }
    }
}
