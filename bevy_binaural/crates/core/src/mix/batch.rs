//! Paths gathered so that they are filtered and mixed together, from the first-level cache.

use glam::Vec4;

use super::shelf_bank::{FROM, ROW, STATES, Scratch, ShelfBank, ShelfState, TO};
use super::{Buses, ShelfFit};
use crate::hrtf::MAX_BASIS;
use crate::simd::{Aligned, COUNTING, Kernel, Lanes, Simd};
use crate::{BLOCK, Block};

pub(super) struct Batch {
    signals: Aligned<[[Block; 2]; Self::PATHS]>,
    /// By sixteens of buses, then by ear, so that what one pass of the mix needs lies together.
    ramps: Aligned<[[[Ramps; Self::PATHS]; 2]; MAX_BASIS / 16]>,
    rows: Aligned<[[[f32; ROW]; 2]; Self::PATHS]>,
    scratch: Scratch,
    /// The filter states of the paths that have any.
    slots: [Option<usize>; Self::PATHS],
    active_shelves: u32,
    len: usize,
}

/// The gains of one ear of one path on sixteen buses.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Ramps {
    /// At the first sample.
    pub(super) starts: [f32; 16],
    /// Their change from one vector of samples to the next.
    pub(super) slopes: [f32; 16],
}

/// One ear of one path, with its ramps.
pub(super) struct Signal<'a> {
    pub(super) samples: &'a Block,
    pub(super) ramps: [&'a Ramps; MAX_BASIS / 16],
    pub(super) buses: usize,
}

impl Batch {
    pub(super) const PATHS: usize = 16;
    /// A shelf within this many dB of flat is not run.
    const FLAT: f32 = 0.01;

    pub(super) fn new() -> Self {
        Self {
            signals: Aligned([[[0.0; BLOCK]; 2]; Self::PATHS]),
            ramps: Aligned([[[Ramps::default(); _]; 2]; _]),
            rows: Aligned([[[0.0; ROW]; 2]; Self::PATHS]),
            scratch: Aligned([0.0; _]),
            slots: [None; Self::PATHS],
            active_shelves: 0,
            len: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
        self.active_shelves = 0;
    }

    #[inline(always)]
    pub(super) fn next_signals(&mut self) -> &mut [Block; 2] {
        &mut self.signals[self.len % Self::PATHS]
    }

    #[inline(always)]
    pub(super) fn next_ramps(&mut self, ear: usize, bus: usize) -> &mut Ramps {
        &mut self.ramps[bus / 16][ear][self.len % Self::PATHS]
    }

    /// Completes the next path with its shelves' gains, and returns whether they filter it.
    #[inline(always)]
    pub(super) fn push(&mut self, slot: Option<usize>, from: [Vec4; 2], to: [Vec4; 2]) -> bool {
        let path = self.len % Self::PATHS;
        let largest = from[0]
            .abs()
            .max(from[1].abs())
            .max(to[0].abs())
            .max(to[1].abs());
        let active = largest.cmpgt(Vec4::splat(Self::FLAT)).bitmask();
        for (ear, row) in self.rows[path].iter_mut().enumerate() {
            from[ear].write_to_slice(&mut row[FROM..]);
            to[ear].write_to_slice(&mut row[TO..]);
        }
        self.slots[path] = slot;
        self.active_shelves |= active;
        self.len += 1;
        active != 0
    }

    pub(super) fn signal(&self, path: usize, ear: usize, buses: usize) -> Signal<'_> {
        Signal {
            samples: &self.signals[path][ear],
            ramps: self.ramps.each_ref().map(|ramps| &ramps[ear][path]),
            buses,
        }
    }

    pub(super) fn filter(&mut self, simd: Simd, fit: &ShelfFit, states: &mut [ShelfState]) {
        if self.active_shelves == 0 {
            return;
        }
        for (rows, slot) in self.rows.iter_mut().zip(&self.slots[..self.len]) {
            let state = slot
                .and_then(|slot| states.get(slot))
                .unwrap_or(&ShelfState::REST);
            for (row, state) in rows.iter_mut().zip(&state.0) {
                row[..STATES].copy_from_slice(state);
            }
        }
        // Idle lanes are filtered too, and would grow without bound under a boost.
        self.rows[self.len..].fill([[0.0; ROW]; 2]);
        simd.run(ShelfBank {
            signals: self.signals.as_flattened_mut(),
            rows: self.rows.as_flattened_mut(),
            count: 2 * self.len,
            active: self.active_shelves,
            corners: fit.corners,
            scratch: &mut self.scratch,
        });
        for (rows, slot) in self.rows.iter().zip(&self.slots[..self.len]) {
            if let Some(state) = slot.and_then(|slot| states.get_mut(slot)) {
                for (row, state) in rows.iter().zip(&mut state.0) {
                    state.copy_from_slice(&row[..STATES]);
                }
            }
        }
    }

    /// Adds every path to the first `count` buses of each ear; `count` is even.
    pub(super) fn mix(&self, simd: Simd, buses: &mut Buses, count: usize) {
        simd.run(Mix {
            batch: self,
            buses,
            count,
        });
    }
}

struct Mix<'a> {
    batch: &'a Batch,
    buses: &'a mut Buses,
    count: usize,
}

impl Kernel for Mix<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        // Half of the registers hold sums: AVX-512 has 32, and the others 16.
        if V::WIDTH == 16 {
            self.tiled::<V, 8>();
        } else {
            self.tiled::<V, 4>();
        }
    }
}

impl Mix<'_> {
    /// `bus[k][n] += (start[k] + slope[k] * n) * signal[n]`, summed over the paths, with `TILE`
    /// vectors of two buses held in registers.
    #[inline(always)]
    fn tiled<V: Lanes, const TILE: usize>(self) {
        let batch = self.batch;
        for (ear, buses) in self.buses.iter_mut().enumerate() {
            let pairs = buses.as_chunks_mut::<2>().0.iter_mut().take(self.count / 2);
            for (pair, buses) in pairs.enumerate() {
                for first in (0..BLOCK).step_by(TILE * V::WIDTH) {
                    let time = (V::load(&COUNTING) + V::splat(first as f32))
                        * V::splat(1.0 / V::WIDTH as f32);
                    let mut sums = [[V::splat(0.0); TILE]; 2];
                    for (sums, bus) in sums.iter_mut().zip(buses.iter()) {
                        for (index, sum) in sums.iter_mut().enumerate() {
                            *sum = V::load(&bus[first + index * V::WIDTH..]);
                        }
                    }
                    let paths = batch.signals.iter().zip(&batch.ramps[pair / 8][ear]);
                    for (signals, ramps) in paths.take(batch.len) {
                        let signal = &signals[ear][first..][..TILE * V::WIDTH];
                        for (bus, sums) in sums.iter_mut().enumerate() {
                            let slope = V::splat(ramps.slopes[pair % 8 * 2 + bus]);
                            let start = V::splat(ramps.starts[pair % 8 * 2 + bus]);
                            let mut gain = slope.fma(time, start);
                            for (index, sum) in sums.iter_mut().enumerate() {
                                *sum = gain.fma(V::load(&signal[index * V::WIDTH..]), *sum);
                                gain = gain + slope;
                            }
                        }
                    }
                    for (sums, bus) in sums.iter().zip(buses.iter_mut()) {
                        for (index, sum) in sums.iter().enumerate() {
                            sum.store(&mut bus[first + index * V::WIDTH..]);
                        }
                    }
                }
            }
        }
    }
}
