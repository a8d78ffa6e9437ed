//! Sharing an envelope out among the layers of the reverb, band by band.

use std::array::from_fn;
use std::f32::consts::LN_10;

use super::envelope::{EDGES, Envelope, STRETCHES};
use crate::acoustics::Bands;
use crate::acoustics::reverberation::{LAYERS, TAILS, WINDOW_EDGES, WINDOWS};

/// Nepers of energy in a decibel, and in a decay time.
const DB: f32 = LN_10 / 10.0;
const SIXTY_DB: f32 = 60.0 * DB;

/// A second, slower decay is looked for between these falls, in dB, if this many rays carry it.
const SLOW_RANGE: (f32, f32) = (25.0, 36.0);
const SLOW_RAYS: f32 = 12.0;

/// Schroeder's curve: the share of the energy that is still to come at each edge.
struct Curve {
    left: [f32; STRETCHES + 1],
    /// The same as a fall in nepers.
    falls: [f32; STRETCHES + 1],
}

/// Energy that dies away evenly: the share that is left at a time, and the time constant, in seconds.
#[derive(Clone, Copy)]
struct Slope {
    left: f32,
    time: f32,
    constant: f32,
}

impl Slope {
    fn at(&self, time: f32) -> f32 {
        self.left * ((self.time - time) / self.constant).min(8.0).exp()
    }

    /// Adds the two tails whose sum follows the slope most closely over their first 20 dB.
    fn add_to(&self, tails: &mut [f32]) {
        let decay = self.constant * SIXTY_DB;
        let upper = (TAILS.partition_point(|tail| tail.1 < decay)).clamp(1, TAILS.len() - 1);
        let pair = [TAILS[upper - 1], TAILS[upper]];
        if decay <= pair[0].1 || decay >= pair[1].1 {
            let end = upper - usize::from(decay <= pair[0].1);
            return tails[end] += self.at(TAILS[end].0);
        }
        let times = [0.4, 3.8].map(|constants| pair[1].0 + constants * self.constant);
        let ([a, b], [c, d]) = (
            times.map(|t| left_of(pair[0], t)),
            times.map(|t| left_of(pair[1], t)),
        );
        let [early, late] = times.map(|time| self.at(time));
        tails[upper - 1] += ((early * d - late * c) / (a * d - b * c)).max(0.0);
        tails[upper] += ((late * a - early * b) / (a * d - b * c)).max(0.0);
    }
}

/// The share of a tail's energy that is still to come at `time`.
fn left_of((start, decay): (f32, f32), time: f32) -> f32 {
    ((start - time).min(0.0) * SIXTY_DB / decay).exp()
}

impl Curve {
    fn new(left: [f32; STRETCHES + 1]) -> Self {
        // Where the rays run out, the curve ends in a plunge of 10 dB.
        let mut last = 0.0;
        let falls = left.map(|left| {
            last = if left > 1e-7 {
                (-left.ln()).max(last)
            } else {
                last + 10.0 * DB
            };
            last
        });
        Self { left, falls }
    }

    /// When the curve has fallen by this many nepers, in seconds.
    fn time_of(&self, fall: f32) -> f32 {
        let end = (self.falls.partition_point(|&at| at < fall)).clamp(1, STRETCHES);
        let share =
            (fall - self.falls[end - 1]) / (self.falls[end] - self.falls[end - 1]).max(1e-6);
        EDGES[end - 1] + share.clamp(0.0, 1.0) * (EDGES[end] - EDGES[end - 1])
    }

    /// The time constant of the line that fits best between two falls.
    fn time_constant(&self, from: f32, to: f32) -> f32 {
        let steps = [-2.0, -1.0, 0.0, 1.0, 2.0];
        let (middle, step) = (0.5 * (from + to), 0.25 * (to - from));
        let moment = steps.map(|n| n * self.time_of(middle + n * step));
        (moment.iter().sum::<f32>() / (10.0 * step)).max(1e-3)
    }

    /// The decay from the last window in which much of the energy is still to come.
    fn main_slope(&self) -> Slope {
        let start = self.falls[0];
        let edge = self.falls[1..=WINDOWS].partition_point(|&fall| fall < start + 12.0 * DB);
        let from = self.falls[edge].max(start + 4.0 * DB);
        Slope {
            left: self.left[edge],
            time: EDGES[edge],
            constant: self.time_constant(from, start + 25.0 * DB),
        }
    }

    /// What outlasts the main decay, as from a livelier room next door.
    fn slow_slope(&self, main: &Slope, envelope: &Envelope) -> Option<Slope> {
        let (from, to) = (SLOW_RANGE.0 * DB, SLOW_RANGE.1 * DB);
        let constant = self.time_constant(from, to);
        let sure = (envelope.rays_after(self.time_of(from)) / SLOW_RAYS - 1.0).min(1.0);
        let distinct = (2.5 * (constant / main.constant - 1.3)).min(1.0);
        (sure > 0.0 && distinct > 0.0).then(|| Slope {
            left: sure * distinct * (-0.5 * (from + to)).exp(),
            time: self.time_of(0.5 * (from + to)),
            constant,
        })
    }
}

/// An octave that decays quickly would be heard to ring with what its slower neighbours spill into
/// it, so that is taken off beforehand.
fn without_spill(energy: Bands) -> Bands {
    const SPILL: f32 = 0.12;
    let at = |band: usize| energy.0[band.min(Bands::COUNT - 1)];
    Bands(from_fn(|band| {
        let excess = 2.0 * at(band) - at(band.saturating_sub(1)) - at(band + 1);
        (at(band) + SPILL * excess).max(0.2 * at(band))
    }))
}

/// The energy of each layer, and the decay time in seconds.
pub(super) fn layers(envelope: &Envelope) -> ([Bands; LAYERS], Bands) {
    let energies = envelope.energies().map(without_spill);
    let (mut layers, mut decay) = ([Bands::default(); LAYERS], Bands::default());
    for band in 0..Bands::COUNT {
        let mut left = [0.0; STRETCHES + 1];
        for at in (0..STRETCHES).rev() {
            left[at] = left[at + 1] + energies[at].0[band];
        }
        let total = left[0];
        if total < 1e-20 {
            continue;
        }
        let curve = Curve::new(left.map(|left| left / total));
        let (mut shares, mut main) = ([0.0; LAYERS], curve.main_slope());
        decay.0[band] = main.constant * SIXTY_DB;
        if let Some(slow) = curve.slow_slope(&main, envelope) {
            slow.add_to(&mut shares[WINDOWS..]);
            let rest = from_fn(|at| (curve.left[at] - slow.at(EDGES[at])).max(0.0));
            main = Curve::new(rest).main_slope();
        }
        main.add_to(&mut shares[WINDOWS..]);

        // The windows make up what the tails lack, and what those have too much comes off the next.
        let tails = TAILS
            .iter()
            .zip(&shares[WINDOWS..])
            .filter(|it| *it.1 > 0.0);
        let lacking = WINDOW_EDGES.map(|time| {
            let tails = tails
                .clone()
                .map(|(&tail, share)| share * left_of(tail, time));
            -tails.sum::<f32>()
        });
        let mut owed = 0.0f32;
        for at in 0..WINDOWS {
            owed += curve.left[at] + lacking[at] - curve.left[at + 1] - lacking[at + 1];
            shares[at] = owed.max(0.0);
            owed -= shares[at];
        }
        let scale = total / shares.iter().sum::<f32>().max(1e-6);
        for (layer, share) in layers.iter_mut().zip(shares) {
            layer.0[band] = share * scale;
        }
    }
    (layers, decay)
}
