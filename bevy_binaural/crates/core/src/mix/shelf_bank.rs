//! Runs the shelves of a whole batch, one signal in each lane.
//!
//! Each shelf is a trapezoidal state-variable filter, which stays quiet in single precision at low
//! corners and takes changes of gain without a transient.

use std::f32::consts::{LN_10, SQRT_2};

use glam::Vec4;

use super::shelves::DEEPEST;
use crate::simd::{Aligned, Kernel, Lanes};
use crate::{BLOCK, Block};

/// The values that go with each signal: 8 states, then 4 gains in dB at each end of the block.
pub(super) const ROW: usize = 16;
pub(super) const STATES: usize = 8;
pub(super) const FROM: usize = 8;
pub(super) const TO: usize = 12;

/// Each ear's integrators.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct ShelfState(pub(super) [[f32; STATES]; 2]);

impl ShelfState {
    pub(super) const REST: Self = Self([[0.0; STATES]; 2]);
}

/// Room for signals and their rows with the lanes side by side.
pub(super) type Scratch = Aligned<[f32; (BLOCK + ROW) * 16]>;

pub(super) struct ShelfBank<'a> {
    /// A multiple of 16 long, of which the first `count` matter.
    pub(super) signals: &'a mut [Block],
    pub(super) rows: &'a mut [[f32; ROW]],
    pub(super) count: usize,
    /// A bit for each shelf that is not flat in every row.
    pub(super) active: u32,
    pub(super) corners: Vec4,
    pub(super) scratch: &'a mut Scratch,
}

impl Kernel for ShelfBank<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let width = V::WIDTH;
        let (samples, values) = self.scratch.split_at_mut(BLOCK * width);
        for first in (0..self.count).step_by(width) {
            let signals = self.signals[first..first + width].as_flattened_mut();
            let rows = self.rows[first..first + width].as_flattened_mut();
            for column in (0..ROW).step_by(width) {
                V::transpose(&rows[column..], ROW, &mut values[column * width..], width);
            }
            for n in (0..BLOCK).step_by(width) {
                V::transpose(&signals[n..], BLOCK, &mut samples[n * width..], width);
            }
            let mut active = (0..4).filter(|shelf| self.active & (1 << shelf) != 0);
            while let Some(first) = active.next() {
                // One shelf waits on its own last sample; two together keep the processor busy.
                match active.next() {
                    Some(second) => filter::<V, 2>(samples, values, self.corners, [first, second]),
                    None => filter::<V, 1>(samples, values, self.corners, [first]),
                }
            }
            for n in (0..BLOCK).step_by(width) {
                V::transpose(&samples[n * width..], width, &mut signals[n..], BLOCK);
            }
            for column in (0..STATES).step_by(width) {
                V::transpose(&values[column * width..], width, &mut rows[column..], ROW);
            }
        }
    }
}

/// The coefficients of the state-space form in `filter`.
#[inline(always)]
fn design<V: Lanes>(corner: f32, decibels: V) -> [V; 5] {
    let (one, two, k) = (V::splat(1.0), V::splat(2.0), V::splat(SQRT_2));
    let (low, high) = (V::splat(-DEEPEST), V::splat(DEEPEST));
    let decibels = decibels.at_least(high, high, decibels.at_least(low, decibels, low));
    // The fourth root of the gain, as the fourth power of a short exponential series.
    let x = decibels * V::splat(LN_10 / 320.0);
    let series = x
        .fma(V::splat(1.0 / 6.0), V::splat(0.5))
        .fma(x, one)
        .fma(x, one);
    let root = (series * series) * (series * series);
    let a = root * root;
    let g = V::splat(corner) * root;
    let a1 = one / g.fma(g + k, one);
    let (a2, a3) = (g * a1, g * g * a1);
    let (band, low) = (k * (one - a) * a, one - a * a);
    [
        two * a1 - one,
        two * a2,
        two * a3,
        a * a + band * a2 + low * a3,
        band * a1 + low * a2,
    ]
}

/// Runs `samples` through the `shelves` in turn. `values` holds the rows' columns.
#[inline(always)]
fn filter<V: Lanes, const N: usize>(
    samples: &mut [f32],
    values: &mut [f32],
    corners: Vec4,
    shelves: [usize; N],
) {
    /// Samples between steps of the coefficients.
    const RUN: usize = 4;
    let zero = V::splat(0.0);
    let (mut terms, mut steps, mut states) = ([[zero; 5]; N], [[zero; 5]; N], [[zero; 2]; N]);
    for (index, shelf) in shelves.into_iter().enumerate() {
        let column = |column: usize| &values[column * V::WIDTH..];
        terms[index] = design(corners[shelf], V::load(column(FROM + shelf)));
        steps[index] = design(corners[shelf], V::load(column(TO + shelf)));
        for (step, from) in steps[index].iter_mut().zip(terms[index]) {
            *step = (*step - from) * V::splat(RUN as f32 / BLOCK as f32);
        }
        states[index] = [V::load(column(2 * shelf)), V::load(column(2 * shelf + 1))];
    }
    for run in samples.chunks_exact_mut(RUN * V::WIDTH) {
        for sample in run.chunks_exact_mut(V::WIDTH) {
            let mut x = V::load(sample);
            for (c, [band, low]) in terms.iter().zip(&mut states) {
                let high = x - *low;
                x = high.fma(c[3], band.fma(c[4], *low));
                (*band, *low) = (
                    high.fma(c[1], *band * c[0]),
                    high.fma(c[2], band.fma(c[1], *low)),
                );
            }
            x.store(sample);
        }
        for (terms, steps) in terms.iter_mut().zip(&steps) {
            for (term, &step) in terms.iter_mut().zip(steps) {
                *term = *term + step;
            }
        }
    }
    for (shelf, [band, low]) in shelves.into_iter().zip(states) {
        band.store(&mut values[2 * shelf * V::WIDTH..]);
        low.store(&mut values[(2 * shelf + 1) * V::WIDTH..]);
    }
}
