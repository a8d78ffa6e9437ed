//! Headphones or loudspeakers.

use std::sync::Arc;

use glam::Vec3A;

use super::basis::BasisConvolver;
use super::batch::Signal;
use super::delay_read::{CORRECTION_LATENCY, CORRECTION_TAPS, SHORTEST_DELAY, correction};
use super::{Buses, SpeakerLayout, Weights};
use crate::hrtf::{Cursor, Hrtf, Placement};
use crate::simd::{Simd, Wide};
use crate::{BLOCK, Block};

/// What the renderer plays to, with its filters prepared. Make it and drop it off the audio thread.
pub struct Output {
    kind: Box<Kind>,
    bus_count: usize,
    /// The shortest delay to the head's centre that leaves the nearer ear's readable, in samples.
    shortest: f32,
}

enum Kind {
    Headphones(Arc<Hrtf>, Box<BasisConvolver>),
    Speakers(Speakers),
}

/// Even channels take the left ear's buses and odd ones the right's, so that the mixer needs no
/// second form.
struct Speakers {
    layout: SpeakerLayout,
    correction: [f32; CORRECTION_TAPS],
    /// Each channel's block, after the end of the one before.
    recent: Vec<[f32; BLOCK + CORRECTION_TAPS - 1]>,
    ringing: bool,
}

impl Output {
    /// Two channels for headphones. `hrtf` must have been prepared for the renderer's sample rate.
    pub fn headphones(hrtf: Arc<Hrtf>) -> Self {
        let convolver = Box::new(BasisConvolver::new(&hrtf));
        Self {
            bus_count: hrtf.basis_len(),
            shortest: hrtf.max_lead() + SHORTEST_DELAY,
            kind: Box::new(Kind::Headphones(hrtf, convolver)),
        }
    }

    /// A channel for each loudspeaker.
    pub fn speakers(layout: SpeakerLayout) -> Self {
        let channels = layout.channel_count();
        Self {
            bus_count: channels.div_ceil(4) * 2,
            shortest: SHORTEST_DELAY,
            kind: Box::new(Kind::Speakers(Speakers {
                layout,
                correction: correction(),
                recent: vec![[0.0; _]; channels],
                ringing: false,
            })),
        }
    }

    /// The number of channels.
    pub fn channel_count(&self) -> usize {
        self.layout().map_or(2, SpeakerLayout::channel_count)
    }

    /// The sample rate that it was prepared for, in Hz. Loudspeakers suit any.
    pub(crate) fn sample_rate(&self) -> Option<u32> {
        self.hrtf().map(Hrtf::sample_rate)
    }

    pub(crate) fn layout(&self) -> Option<&SpeakerLayout> {
        match &*self.kind {
            Kind::Headphones(..) => None,
            Kind::Speakers(speakers) => Some(&speakers.layout),
        }
    }

    #[inline(always)]
    pub(super) fn hrtf(&self) -> Option<&Hrtf> {
        match &*self.kind {
            Kind::Headphones(hrtf, _) => Some(hrtf),
            Kind::Speakers(_) => None,
        }
    }

    pub(crate) fn is_ringing(&self) -> bool {
        match &*self.kind {
            Kind::Headphones(_, convolver) => convolver.is_ringing(),
            Kind::Speakers(speakers) => speakers.ringing,
        }
    }

    /// The buses of each ear.
    pub(crate) fn bus_count(&self) -> usize {
        self.bus_count
    }

    /// The delay to read, so that the sound comes out `delay` samples after it was written.
    #[inline(always)]
    pub(super) fn centre_delay(&self, delay: Wide) -> Wide {
        (delay - CORRECTION_LATENCY as f32).fast_max(self.shortest.into())
    }

    pub(super) fn place(
        &self,
        position: Vec3A,
        spread: f32,
        cursor: &mut Cursor,
        weights: &mut Weights,
    ) -> Placement {
        match &*self.kind {
            Kind::Headphones(hrtf, _) => hrtf.place(position, spread, cursor, weights),
            Kind::Speakers(speakers) => {
                let gains = speakers.layout.pan(position, spread);
                for (bus, &[even, odd]) in gains.as_chunks().0.iter().enumerate() {
                    (weights[0][bus], weights[1][bus]) = (even, odd);
                }
                Placement {
                    delay: [0.0; 2],
                    near: None,
                }
            }
        }
    }

    pub(super) fn convolve_one(&mut self, simd: Simd, ear: usize, signal: Signal) {
        if let Kind::Headphones(_, convolver) = &mut *self.kind {
            convolver.add_one(simd, ear, signal);
        }
    }

    pub(super) fn finish(&mut self, simd: Simd, buses: &Buses, used: usize, out: &mut [Block]) {
        match &mut *self.kind {
            Kind::Headphones(_, convolver) => convolver.finish(simd, buses, used, out),
            Kind::Speakers(speakers) => {
                speakers.ringing = used > 0;
                for (channel, (recent, out)) in speakers.recent.iter_mut().zip(out).enumerate() {
                    recent.copy_within(BLOCK.., 0);
                    recent[CORRECTION_TAPS - 1..].copy_from_slice(&buses[channel % 2][channel / 2]);
                    for (shift, tap) in speakers.correction.iter().enumerate() {
                        for (out, sample) in out.iter_mut().zip(&recent[shift..]) {
                            *out += tap * sample;
                        }
                    }
                }
            }
        }
    }

    pub(super) fn silence(&mut self) {
        if let Kind::Headphones(_, convolver) = &mut *self.kind {
            convolver.silence();
        }
    }
}

impl std::fmt::Debug for Output {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.layout() {
            Some(layout) => write!(formatter, "Output({} speakers)", layout.channel_count()),
            None => write!(formatter, "Output(headphones)"),
        }
    }
}
