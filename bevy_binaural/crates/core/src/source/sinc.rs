//! Playback at another speed or sample rate, by windowed-sinc interpolation.

use std::f64::consts::PI;

use crate::simd::{Aligned, Kernel, Lanes, Simd};
use crate::{BLOCK, Block};

pub(super) const TAPS: usize = 32;
/// Taps that come before the frame being read.
pub(super) const BEHIND: usize = TAPS / 2 - 1;
const PHASES: usize = 128;
/// The most source frames for each output sample.
const FASTEST: f64 = 16.0;
/// The most frames that a block reads.
pub(super) const WINDOW: usize = BLOCK * FASTEST as usize + TAPS + 1;

/// Source frames for each output sample, in 32.32 fixed point, which adds up without drift.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stride(u64);

impl Stride {
    pub(super) const UNIT: Self = Self(1 << 32);

    pub(super) fn new(ratio: f64) -> Self {
        Self((ratio.clamp(0.0, FASTEST) * Self::UNIT.0 as f64 + 0.5) as i64 as u64)
    }

    pub(super) fn ratio(self) -> f64 {
        self.0 as f64 / Self::UNIT.0 as f64
    }

    /// The whole frames that pass in a block that starts at `fraction`, and the next fraction.
    pub(super) fn advance(self, fraction: u32) -> (usize, u32) {
        let end = u64::from(fraction) + self.0 * BLOCK as u64;
        ((end >> 32) as usize, end as u32)
    }
}

type Table = [Aligned<[f32; TAPS]>; PHASES + 1];

pub(super) struct Interpolator {
    simd: Simd,
    /// Cut-offs half an octave apart, so that fast playback does not alias.
    tables: Vec<Table>,
    /// Room for a source to lay out the frames of one channel.
    pub(super) window: Box<[f32; WINDOW]>,
}

impl Interpolator {
    pub(super) fn new(simd: Simd) -> Self {
        Self {
            simd,
            tables: (0..7).map(|i| table(0.5f64.sqrt().powi(i))).collect(),
            window: Box::new([0.0; WINDOW]),
        }
    }

    /// Reads a block from the window, starting `fraction` after its frame `BEHIND`.
    pub(super) fn read(&self, stride: Stride, fraction: u32, out: &mut Block) {
        // Up to 1.15 the aliases of a full-band sound stay above the range of hearing.
        let half_octaves = (2.0 * (stride.ratio() / 1.15).log2()).ceil() as usize;
        self.simd.run(Interpolate {
            table: &self.tables[half_octaves.min(self.tables.len() - 1)],
            window: &self.window,
            stride,
            fraction,
            out,
        });
    }
}

/// A sinc with `cutoff` as a share of the Nyquist frequency, in a Blackman window.
fn table(cutoff: f64) -> Table {
    std::array::from_fn(|phase| {
        let taps: [f64; TAPS] = std::array::from_fn(|tap| {
            let x = PI * (tap as f64 - BEHIND as f64 - phase as f64 / PHASES as f64);
            let angle = 2.0 * x / TAPS as f64;
            let window = 0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos();
            window
                * if x == 0.0 {
                    cutoff
                } else {
                    (cutoff * x).sin() / x
                }
        });
        let sum: f64 = taps.iter().sum();
        Aligned(taps.map(|tap| (tap / sum) as f32))
    })
}

struct Interpolate<'a> {
    table: &'a Table,
    window: &'a [f32; WINDOW],
    stride: Stride,
    fraction: u32,
    out: &'a mut Block,
}

impl Kernel for Interpolate<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        const PHASE: u32 = u32::MAX / PHASES as u32 + 1;
        let mut position = u64::from(self.fraction);
        for out in self.out {
            let frames = &self.window[(position >> 32) as usize..][..TAPS];
            let phase = (position as u32 / PHASE) as usize;
            let (mut early, mut late) = (V::splat(0.0), V::splat(0.0));
            for tap in (0..TAPS).step_by(V::WIDTH) {
                let frames = V::load(&frames[tap..]);
                early = frames.fma(V::load(&self.table[phase][tap..]), early);
                late = frames.fma(V::load(&self.table[phase + 1][tap..]), late);
            }
            let between = V::splat((position as u32 % PHASE) as f32 / PHASE as f32);
            *out = (late - early).fma(between, early).sum();
            position += self.stride.0;
        }
    }
}
