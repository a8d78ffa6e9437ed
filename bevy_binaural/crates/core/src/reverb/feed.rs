//! How the dry sound enters the network.
//!
//! Each line is fed sparse noise that lasts exactly as long as the line, so the line is full just
//! as its first echo returns: the response is dense and on its final slope from the start. The
//! lines begin one after another, which builds the reverb up as the image sources thin out.

use super::history::History;
use super::network::Lines;
use super::{LINES, SIXTY_DB};
use crate::BLOCK;
use crate::simd::{COUNTING, Lanes};

const TAPS: usize = 8;

/// All-pass filters smear each tap over a few milliseconds: their delays in seconds, and their gain.
const SMEAR: [f32; 5] = [0.000_37, 0.000_71, 0.001_13, 0.001_93, 0.003_11];
const SMEAR_GAIN: f32 = 0.6;

/// The latest onset, in seconds.
const MAX_ONSET: f32 = 0.4;

pub(super) struct Feed {
    sample_rate: f32,
    build_up: f32,
    history: History,
    /// The rings of the all-pass filters, and the place in each.
    smears: [(Vec<f32>, usize); SMEAR.len()],
    /// Delays in samples, and gains.
    taps: [[(usize, f32); TAPS]; LINES],
}

impl Feed {
    /// A feed whose taps have delays of up to `longest` seconds. The build-up reaches this share of
    /// the onset to either side of it.
    pub fn new(sample_rate: f32, longest: f32, build_up: f32) -> Self {
        Self {
            sample_rate,
            build_up,
            history: History::new((longest * sample_rate) as usize),
            smears: SMEAR.map(|delay| (vec![0.0; (delay * sample_rate) as usize | 1], 0)),
            taps: [[(0, 0.0); TAPS]; LINES],
        }
    }

    pub fn reset(&mut self) {
        self.history.clear();
        self.smears.iter_mut().for_each(|(ring, _)| ring.fill(0.0));
    }

    /// Multiplies the sound that is in here.
    pub fn scale(&mut self, gain: f32) {
        self.history.scale(gain);
        let smeared = self.smears.iter_mut().flat_map(|(ring, _)| ring);
        smeared.for_each(|sample| *sample *= gain);
    }

    /// The longest that sound can stay in here, in blocks.
    pub fn blocks(&self) -> usize {
        let delays = self.taps.as_flattened().iter().map(|&(delay, _)| delay);
        delays.max().unwrap_or(0) / BLOCK + 2
    }

    /// Lays out the taps so that each line carries an energy of 1 a second at the `onset`, falling
    /// by 60 dB in `decay`; both are in seconds.
    pub fn arrange(&mut self, lengths: &[usize; LINES], onset: f32, decay: f32, seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let onset = (onset - SMEAR.iter().sum::<f32>()).clamp(0.002, MAX_ONSET) * self.sample_rate;
        // In a very dead room the earliest taps would otherwise dwarf the rest.
        let rate = (SIXTY_DB / (decay * self.sample_rate)).min(2.0 / onset);
        let latest = self.history.reach();
        for (line, (taps, &length)) in self.taps.iter_mut().zip(lengths).enumerate() {
            // Long and short lines take turns.
            let turn = ((line * 7 % LINES) as f32 + 0.5) / LINES as f32;
            let start = onset * (1.0 + self.build_up * (2.0 * turn - 1.0));
            let cell = length as f32 / TAPS as f32;
            for (index, tap) in taps.iter_mut().enumerate() {
                let delay = start + (index as f32 + random.f32()) * cell;
                let gain = (cell / self.sample_rate).sqrt() * (rate * (onset - delay)).exp();
                *tap = (
                    (delay as usize).min(latest),
                    if random.bool() { gain } else { -gain },
                );
            }
        }
    }

    /// Takes in a block, and adds the taps to `lines` with a gain that ramps `from` `to`.
    #[inline(always)]
    pub fn process<V: Lanes>(
        &mut self,
        mut input: [f32; BLOCK],
        [from, to]: [f32; 2],
        lines: &mut Lines,
    ) {
        for (ring, place) in &mut self.smears {
            let mut rest = &mut input[..];
            while !rest.is_empty() {
                let count = rest.len().min(ring.len() - *place);
                let (run, later) = rest.split_at_mut(count);
                for (sample, stored) in run.iter_mut().zip(&mut ring[*place..]) {
                    let entering = *sample + SMEAR_GAIN * *stored;
                    (*sample, *stored) = (*stored - SMEAR_GAIN * entering, entering);
                }
                (rest, *place) = (later, (*place + count) % ring.len());
            }
        }
        self.history.push(&input);
        let slope = V::splat((to - from) / BLOCK as f32);
        for (line, taps) in lines.iter_mut().zip(&self.taps) {
            let mut pasts = [self.history.past(0); TAPS];
            for (past, &(delay, _)) in pasts.iter_mut().zip(taps) {
                *past = self.history.past(delay);
            }
            for n in (0..BLOCK).step_by(V::WIDTH) {
                let mut sum = V::splat(0.0);
                for (past, &(_, weight)) in pasts.iter().zip(taps) {
                    sum = V::load(&past[n..]).fma(V::splat(weight), sum);
                }
                let gain = (V::load(&COUNTING) + V::splat(n as f32)).fma(slope, V::splat(from));
                sum.fma(gain, V::load(&line[n..])).store(&mut line[n..]);
            }
        }
    }
}
