//! The recent past of a signal, read a block at a time.

use crate::{BLOCK, Block};

pub(super) struct History {
    /// A ring of whole blocks, and then its first block again, so that no read has to wrap.
    samples: Vec<f32>,
    /// Where the newest block begins.
    position: usize,
}

impl History {
    /// Room for delays of at least `longest` samples.
    pub fn new(longest: usize) -> Self {
        Self {
            samples: vec![0.0; (longest / BLOCK + 3) * BLOCK],
            position: 0,
        }
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    pub fn scale(&mut self, gain: f32) {
        self.samples.iter_mut().for_each(|sample| *sample *= gain);
    }

    /// The longest delay, in samples.
    pub fn reach(&self) -> usize {
        self.samples.len() - 2 * BLOCK
    }

    #[inline(always)]
    pub fn push(&mut self, block: &Block) {
        let ring = self.samples.len() - BLOCK;
        self.position = (self.position + BLOCK) % ring;
        self.samples[self.position..][..BLOCK].copy_from_slice(block);
        if self.position == 0 {
            self.samples[ring..].copy_from_slice(block);
        }
    }

    /// The block that began `delay` samples before the newest, which must be within reach.
    #[inline(always)]
    pub fn past(&self, delay: usize) -> &[f32] {
        let ring = self.samples.len() - BLOCK;
        let start = self.position + if delay > self.position { ring } else { 0 } - delay;
        &self.samples[start..][..BLOCK]
    }
}
