//! Joining eight signals, one for each octave, into one.

use std::f32::consts::SQRT_2;

use crate::acoustics::Bands;
use crate::reverb::shelves::{Chain, warp};

const BANDS: usize = Bands::COUNT;

/// Two stages for each of a band's own edges, and one for each other edge.
pub(super) type Crossover = Chain<{ 2 * BANDS }, { BANDS + 1 }>;

/// Linkwitz-Riley band-passes for two layers, with these `gains`. All-passes give each band the
/// phase of the edges that it does not have, so equal signals add up to a flat response.
pub(super) fn crossover(sample_rate: f32, gains: [Bands; 2]) -> Crossover {
    const HIGH: [f32; 3] = [1.0, 0.0, 0.0];
    const LOW: [f32; 3] = [0.0, 0.0, 1.0];
    const ALL: [f32; 3] = [1.0, -1.0, 1.0];
    let mut chain = Crossover::new();
    for lane in 0..2 * BANDS {
        let band = lane % BANDS;
        let stages = (0..BANDS - 1).flat_map(|edge| {
            let corner = warp(Bands::CENTRES.0[edge] * SQRT_2, sample_rate);
            match edge {
                _ if edge + 1 == band => std::iter::repeat_n((corner, HIGH), 2),
                _ if edge == band => std::iter::repeat_n((corner, LOW), 2),
                _ => std::iter::repeat_n((corner, ALL), 1),
            }
        });
        // Edges an octave apart let a sixteenth too much through between them.
        let is_inner = (1..BANDS - 1).contains(&band);
        let mut gain = gains[lane / BANDS].0[band] * if is_inner { 15.0 / 16.0 } else { 1.0 };
        for (stage, (corner, mix)) in stages.chain([(1.0, [1.0; 3])]).take(BANDS + 1).enumerate() {
            chain.set(stage, lane, corner, mix.map(|part| part * gain));
            gain = 1.0;
        }
    }
    chain
}
