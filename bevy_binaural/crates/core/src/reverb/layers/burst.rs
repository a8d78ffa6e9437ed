//! Sparse noise that fills one window of time.

use std::f32::consts::TAU;

use glam::Vec2;

use crate::acoustics::Bands;
use crate::reverb::history::History;
use crate::simd::Lanes;
use crate::{BLOCK, Block};

/// Taps in a second, in each of the two signals. Each ear hears both.
const DENSITY: f32 = 1000.0;

/// The energy at the end of a window against its start, as decays go where the window matters.
const FALL: f32 = 0.65;

/// Of this many random layouts, the two are kept that are flattest and best balanced between the ears.
const DRAWS: usize = 20;

/// Delays in samples, and gains.
type Taps = Vec<(usize, f32)>;

pub(super) struct Burst {
    history: History,
    /// For the middle and the side signal, each with an energy of 1.
    taps: [Taps; 2],
}

impl Burst {
    /// A burst from `start` to `end`, in seconds, and the gains that make its octaves equal.
    pub fn new(sample_rate: f32, start: f32, end: f32) -> (Self, Bands) {
        let mut random = fastrand::Rng::with_seed(start.to_bits().into());
        let count = (DENSITY * (end - start)).ceil();
        let mut draw = || {
            let taps = (0..count as usize).map(|index| {
                let share = (index as f32 + random.f32()) / count;
                let energy = FALL.powf(share) * FALL.ln() / ((FALL - 1.0) * count);
                let sign = if random.bool() { 1.0 } else { -1.0 };
                let delay = (start + share * (end - start)) * sample_rate;
                (delay as usize, sign * energy.sqrt())
            });
            let taps: Taps = taps.collect();
            (spectrum(&taps, sample_rate), taps)
        };
        let draws: Vec<_> = (0..DRAWS).map(|_| draw()).collect();
        let pairs = (0..DRAWS).flat_map(|side| (0..side).map(move |middle| [middle, side]));
        let rated = pairs.map(|pair| (pair, ear_energies(pair.map(|at| &draws[at].0))));
        let flaw = |[left, right]: [Bands; 2]| {
            let flaws = left.zip(right, |l, r| 4.0 * (l - r).powi(2) + (l + r - 2.0).powi(2));
            flaws.0.iter().sum::<f32>()
        };
        let best = rated.min_by(|a, b| flaw(a.1).total_cmp(&flaw(b.1)));
        let (pair, [left, right]) = best.unwrap_or_default();
        let burst = Self {
            history: History::new((end * sample_rate) as usize + 1),
            taps: pair.map(|at| draws[at].1.clone()),
        };
        (burst, (left + right).map(|both| (2.0 / both).sqrt()))
    }

    /// Multiplies the sound that is in here.
    pub fn scale(&mut self, gain: f32) {
        self.history.scale(gain);
    }

    /// The longest that sound can stay in here, in blocks.
    pub fn blocks(&self) -> usize {
        self.history.reach() / BLOCK + 2
    }

    /// Takes in a block, and adds the burst to `out`.
    #[inline(always)]
    pub fn process<V: Lanes>(&mut self, input: &Block, out: &mut [Block; 2]) {
        /// The vectors whose sums stay in registers while the taps go by.
        const RUN: usize = 8;
        self.history.push(input);
        for (out, taps) in out.iter_mut().zip(&self.taps) {
            for start in (0..BLOCK).step_by(RUN * V::WIDTH) {
                let mut sums = [V::splat(0.0); RUN];
                for &(delay, gain) in taps {
                    let past = &self.history.past(delay)[start..][..RUN * V::WIDTH];
                    for (at, sum) in sums.iter_mut().enumerate() {
                        *sum = V::load(&past[at * V::WIDTH..]).fma(V::splat(gain), *sum);
                    }
                }
                for (sum, out) in sums.iter().zip(out[start..].chunks_exact_mut(V::WIDTH)) {
                    (*sum + V::load(out)).store(out);
                }
            }
        }
    }
}

/// The response across each of the lower octaves, in which a burst has so few independent values
/// that chance matters. Empty for the rest.
type Spectrum = [Vec<Vec2>; Bands::COUNT];

fn spectrum(taps: &Taps, sample_rate: f32) -> Spectrum {
    const MAX_POINTS: usize = 128;
    Bands::CENTRES.0.map(|centre| {
        let width = centre * std::f32::consts::FRAC_1_SQRT_2;
        let points = (1.5 * width * taps.len() as f32 / DENSITY) as usize + 4;
        if points > MAX_POINTS || 4.0 * width > sample_rate {
            return Vec::new();
        }
        let mut response = vec![Vec2::ZERO; points];
        for &(delay, gain) in taps {
            let angle = TAU * width * delay as f32 / sample_rate;
            let turn = Vec2::from_angle(angle / points as f32);
            let mut phase = Vec2::from_angle(angle * (1.0 + 0.5 / points as f32)) * gain;
            for value in &mut response {
                (*value, phase) = (*value + phase, phase.rotate(turn));
            }
        }
        response
    })
}

/// The energy in each octave of the left and the right signal, which should be 1.
fn ear_energies([middle, side]: [&Spectrum; 2]) -> [Bands; 2] {
    [-1.0, 1.0].map(|sign| {
        Bands(std::array::from_fn(|band| {
            let points = middle[band].iter().zip(&side[band]);
            let sum: f32 = points.map(|(&m, &s)| (m + s * sign).length_squared()).sum();
            match middle[band].len() {
                0 => 1.0,
                count => 0.5 * sum / count as f32,
            }
        }))
    })
}
