//! Tells a benchmark's sampling thread what the renderer is doing.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

/// A part of the renderer's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Stage {
    Idle,
    Control,
    Sources,
    Directions,
    Delays,
    Filters,
    Mix,
    Convolution,
    Reverb,
}

/// The stage that a renderer is in. For this project's benchmarks; not a stable interface.
#[derive(Clone, Debug, Default)]
pub struct Probe(Arc<crate::simd::Aligned<AtomicU8>>);

impl Probe {
    #[inline(always)]
    pub(crate) fn enter(&self, stage: Stage) {
        self.0.store(stage as u8, Ordering::Relaxed);
    }

    /// The present [`Stage`], as its number.
    pub fn stage(&self) -> usize {
        self.0.load(Ordering::Relaxed).into()
    }
}
