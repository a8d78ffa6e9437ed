//! Sparse noise that fills one window of time.

use std::f32::consts::TAU;

use glam::Vec2;

use crate::acoustics::Bands;
use crate::reverb::history::History;
use crate::simd::Lanes;
use crate::{BLOCK, Block};

/// Taps in a second, in each of the two signals. With more, noise gets no smoother to the ear
/// (Järveläinen and Karjalainen, 2007, for both together).
const DENSITY: f32 = 1000.0;

/// The energy at the end of a window against its start, as decays go where the window matters.
const FALL: f32 = 0.65;

/// Of this many random layouts, the one with the flattest spectrum is kept.
const DRAWS: usize = 6;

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
            (octave_energies(&taps, sample_rate), taps)
        };
        let unevenness = |energies: &Bands| energies.map(|energy| energy.ln().abs()).max();
        let [(middle, first), (side, second)] = [(); 2].map(|()| {
            (1..DRAWS).fold(draw(), |best, _| {
                let next = draw();
                let is_flatter = unevenness(&next.0) < unevenness(&best.0);
                if is_flatter { next } else { best }
            })
        });
        let burst = Self {
            history: History::new((end * sample_rate) as usize + 1),
            taps: [first, second],
        };
        (burst, (middle + side).map(|both| (2.0 / both).sqrt()))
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

/// The mean of the squared response in each octave. Where an octave holds many independent values,
/// that is near enough to 1.
fn octave_energies(taps: &Taps, sample_rate: f32) -> Bands {
    const POINTS: usize = 64;
    let seconds = taps.len() as f32 / DENSITY;
    Bands::CENTRES.map(|centre| {
        let width = centre * std::f32::consts::FRAC_1_SQRT_2;
        if width * seconds > POINTS as f32 || 2.0 * centre > 0.5 * sample_rate {
            return 1.0;
        }
        let mut response = [Vec2::ZERO; POINTS];
        for &(delay, gain) in taps {
            let angle = TAU * width * delay as f32 / sample_rate;
            let turn = Vec2::from_angle(angle / POINTS as f32);
            let mut phase = Vec2::from_angle(angle * (1.0 + 0.5 / POINTS as f32)) * gain;
            for value in &mut response {
                (*value, phase) = (*value + phase, phase.rotate(turn));
            }
        }
        response.map(Vec2::length_squared).iter().sum::<f32>() / POINTS as f32
    })
}
