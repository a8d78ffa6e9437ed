//! Adds a batch of paths to the buses: `bus[k][n] += (start[k] + slope[k] * n) * signal[n]`, summed
//! over the paths, as a matrix product that is blocked for the registers.

use super::Buses;
use super::batch::{Batch, Ramps};
use crate::hrtf::MAX_BASIS;
use crate::simd::{COUNTING, Kernel, Lanes, Upcoming};
use crate::{BLOCK, Block};

pub(super) struct Matrix<'a> {
    /// They may be left in another order.
    pub(super) signals: &'a mut [[Block; 2]],
    pub(super) ramps: &'a [[[Ramps; Batch::PATHS]; 2]; MAX_BASIS / 16],
    /// Memory is idle here, and has time to supply the next block.
    pub(super) upcoming: &'a [Upcoming],
    pub(super) buses: &'a mut Buses,
    /// The buses of each ear, an even number.
    pub(super) count: usize,
    pub(super) is_crowded: bool,
}

impl Kernel for Matrix<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        // Half of the registers hold sums: AVX-512 has 32, and the others 16.
        match (V::WIDTH, self.is_crowded && self.is_gentle::<V>()) {
            (16, true) => self.tiled::<V, 8, true>(),
            (16, false) => self.tiled::<V, 8, false>(),
            (_, true) => self.tiled::<V, 4, true>(),
            (_, false) => self.tiled::<V, 4, false>(),
        }
    }
}

impl Matrix<'_> {
    /// Whether two neighbouring samples can share a gain, which saves half of the ramps' additions.
    /// The error is an image that is mirrored from half the sample rate, at -80 dB or less.
    #[inline(always)]
    fn is_gentle<V: Lanes>(&self) -> bool {
        let (mut levels, mut changes) = ([V::splat(0.0); 2], [V::splat(0.0); 2]);
        for bus in (0..self.count.min(MAX_BASIS)).step_by(V::WIDTH) {
            for path in 0..self.signals.len().min(Batch::PATHS) {
                for (ear, ramps) in self.ramps[bus / 16].iter().enumerate() {
                    let start = V::load(&ramps[path].starts[bus % 16..]);
                    let slope = V::load(&ramps[path].slopes[bus % 16..]);
                    levels[ear] = start.fma(start, levels[ear]);
                    changes[ear] = slope.fma(slope, changes[ear]);
                }
            }
        }
        let (levels, changes) = (levels[0] + levels[1], changes[0] + changes[1]);
        changes.sum() * (0.25 / V::WIDTH as f32).powi(2) <= 1e-8 * levels.sum()
    }

    #[inline(always)]
    fn tiled<V: Lanes, const TILE: usize, const PAIRED: bool>(self) {
        if PAIRED {
            let samples = self.signals.as_flattened_mut().as_flattened_mut();
            for run in samples.chunks_exact_mut(2 * V::WIDTH) {
                let [even, odd] = V::load(run).unzip(V::load(&run[V::WIDTH..]));
                even.store(run);
                odd.store(&mut run[V::WIDTH..]);
            }
        }
        let mut upcoming = self.upcoming.iter();
        let mut gains = [[[V::splat(0.0); 2]; 2]; Batch::PATHS];
        for (ear, buses) in self.buses.iter_mut().enumerate() {
            let pairs = buses.as_chunks_mut::<2>().0.iter_mut().take(self.count / 2);
            for (pair, buses) in pairs.enumerate() {
                upcoming.next().inspect(|upcoming| upcoming.fetch());
                let mut tiles = Tiles::<V, TILE, PAIRED> {
                    signals: self.signals,
                    ramps: &self.ramps[pair / 8][ear],
                    ear: ear % 2,
                    bus: pair % 8 * 2,
                    gains: &mut gains,
                };
                tiles.add::<true>(0, buses);
                for first in (0..BLOCK).step_by(TILE * V::WIDTH).skip(1) {
                    tiles.add::<false>(first, buses);
                }
            }
        }
    }
}

/// The work for two buses of one ear, of which `TILE` vectors each are held in registers.
struct Tiles<'a, V, const TILE: usize, const PAIRED: bool> {
    signals: &'a [[Block; 2]],
    ramps: &'a [Ramps; Batch::PATHS],
    ear: usize,
    bus: usize,
    /// Where each path's ramps have got to, and their steps.
    gains: &'a mut [[[V; 2]; 2]; Batch::PATHS],
}

impl<V: Lanes, const TILE: usize, const PAIRED: bool> Tiles<'_, V, TILE, PAIRED> {
    /// Without a fused multiply-add, keeping the gains from tile to tile is quicker than finding them.
    const KEEPS: bool = V::WIDTH < 8;

    /// Adds the tile that begins at the sample `first`, which may be the `START` of the block.
    #[inline(always)]
    fn add<const START: bool>(&mut self, first: usize, buses: &mut [Block; 2]) {
        let samples = V::load(&COUNTING) + V::splat(first as i32 as f32);
        let time = match PAIRED {
            true => samples.unzip(samples + V::splat(V::WIDTH as f32))[0] + V::splat(0.5),
            false => samples,
        } * V::splat(0.5 / V::WIDTH as f32);
        let mut sums = [[V::splat(0.0); TILE]; 2];
        let paths = self.signals.iter().zip(self.ramps).zip(&mut *self.gains);
        for ((signals, ramps), gains) in paths {
            let signal = &signals[self.ear][first..][..TILE * V::WIDTH];
            for (bus, (sums, kept)) in sums.iter_mut().zip(gains).enumerate() {
                let [mut gain, mut step] = *kept;
                if START || !Self::KEEPS {
                    let slope = V::splat(ramps.slopes[self.bus + bus]);
                    gain = slope.fma(time, V::splat(ramps.starts[self.bus + bus]));
                    step = if PAIRED { slope } else { slope * V::splat(0.5) };
                }
                for (index, sum) in sums.iter_mut().enumerate() {
                    *sum = gain.fma(V::load(&signal[index * V::WIDTH..]), *sum);
                    if !PAIRED || index % 2 == 1 {
                        gain = gain + step;
                    }
                }
                if Self::KEEPS {
                    kept[0] = gain;
                    if START {
                        kept[1] = step;
                    }
                }
            }
        }
        for (sums, bus) in sums.iter().zip(buses) {
            let runs = bus[first..][..TILE * V::WIDTH].chunks_exact_mut(2 * V::WIDTH);
            for (&[a, b], run) in sums.as_chunks().0.iter().zip(runs) {
                let [a, b] = if PAIRED { a.zip(b) } else { [a, b] };
                (a + V::load(run)).store(run);
                (b + V::load(&run[V::WIDTH..])).store(&mut run[V::WIDTH..]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Aligned, InstructionSet, Simd};

    /// Mixes noise onto 20 buses with gains that `change` by a share in the block, by ear and bus.
    /// Finds the error against the formula, in dB.
    struct Trial<'a> {
        change: &'a dyn Fn(usize, usize) -> f32,
        is_crowded: bool,
        error: &'a mut f32,
    }

    impl Kernel for Trial<'_> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            let mut random = fastrand::Rng::with_seed(1);
            let mut signals = [[[0.0; BLOCK]; 2]; 3];
            (signals.as_flattened_mut().as_flattened_mut()).fill_with(|| random.f32() - 0.5);
            let mut ramps = [[[Ramps::default(); _]; 2]; _];
            let (mut buses, mut exact) =
                (Aligned([[[0.0; _]; _]; _]), [[[0.0; BLOCK]; MAX_BASIS]; 2]);
            for (path, ear, bus) in (0..3 * 2 * 20).map(|at| (at / 40, at / 20 % 2, at % 20)) {
                let start = 1.0 + random.f32();
                let slope = start * (self.change)(ear, bus) / BLOCK as f32;
                let ramps = &mut ramps[bus / 16][ear][path];
                ramps.starts[bus % 16] = start;
                ramps.slopes[bus % 16] = slope * (2 * V::WIDTH) as f32;
                for n in 0..BLOCK {
                    exact[ear][bus][n] += (start + slope * n as f32) * signals[path][ear][n];
                }
            }
            let matrix = Matrix {
                signals: &mut signals,
                ramps: &ramps,
                upcoming: &[],
                buses: &mut buses,
                count: 20,
                is_crowded: self.is_crowded,
            };
            matrix.run::<V>();
            let [mixed, exact] = [&buses.0, &exact].map(|it| it.as_flattened().as_flattened());
            let error: f32 = mixed.iter().zip(exact).map(|(a, b)| (a - b).powi(2)).sum();
            *self.error = 10.0 * (error / exact.iter().map(|x| x * x).sum::<f32>()).log10();
        }
    }

    #[test]
    fn only_gentle_ramps_in_a_crowd_are_approximated_and_to_80_db() {
        for set in [
            InstructionSet::Portable,
            InstructionSet::Avx2,
            InstructionSet::Avx512,
        ] {
            let error = |is_crowded, change: &dyn Fn(usize, usize) -> f32| {
                let mut error = f32::NAN;
                Simd::new(set).run(Trial {
                    change,
                    is_crowded,
                    error: &mut error,
                });
                error
            };
            let gentle = error(true, &|_, _| 0.024);
            assert!((-81.5..-80.0).contains(&gentle), "{set:?}: {gentle} dB");
            assert!(error(false, &|_, _| 0.024) < -120.0);
            assert!(error(true, &|_, _| 0.027) < -120.0);
            for steep in [(0, 9), (1, 18)] {
                assert!(error(true, &|ear, bus| f32::from((ear, bus) == steep)) < -120.0);
            }
        }
    }
}
