//! An emitter's traced sound over time, and the arrivals that stand out of it.

use glam::Vec3;

use super::gather::Sample;
use crate::acoustics::Bands;
use crate::acoustics::finder::budget::audible;
use crate::acoustics::finder::settings::MAX_ARRIVALS;
use crate::acoustics::reverberation::{WINDOW_EDGES, WINDOWS};

/// The reverb's windows, then stretches that each end a quarter later, up to 28 s.
pub(super) const STRETCHES: usize = WINDOWS + 20;

/// Where the stretches begin and end, in seconds after the onset.
pub(super) const EDGES: [f32; STRETCHES + 1] = {
    let (mut edges, mut at) = ([0.0; STRETCHES + 1], 1);
    while at <= STRETCHES {
        edges[at] = if at <= WINDOWS {
            WINDOW_EDGES[at]
        } else {
            1.25 * edges[at - 1]
        };
        at += 1;
    }
    edges
};

/// The first stretches, 125 ms in all, each play what has a direction as an arrival.
const EARLY: usize = 5;
const MAX_ECHOES: usize = MAX_ARRIVALS - EARLY;

/// The onset is when this share of the energy has come, and at least this many metres after the
/// straight line, so that it does not comb with the direct sound.
const ONSET_SHARE: f32 = 0.004;
const LEAST_LAG: f32 = 1.0;

/// The onset stays where it is while that is up to this many metres early.
const EARLY_ONSET: f32 = 6.0;

/// An echo is this many times as strong as what came just before, has at least this much of one
/// direction, and is carried by this many rays.
const ECHO_RISE: f32 = 3.0;
const ECHO_FOCUS: f32 = 0.6;
const ECHO_RAYS: f32 = 5.0;

/// Traced sound from one direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    /// Stays the same while the arrival does.
    pub stretch: usize,
    /// Against the direct sound at 1 m.
    pub energy: Bands,
    /// Of length 1.
    pub direction: Vec3,
    /// How much longer than the straight line its way is, in metres.
    pub lag: f32,
}

/// Sums over the samples in a stretch of time. The last four weigh each by its audible energy.
#[derive(Clone, Copy, Debug, Default)]
struct Stretch {
    energy: Bands,
    weight: f32,
    squares: f32,
    heading: Vec3,
    lag: f32,
}

impl Stretch {
    /// How many equal rays would be as much of a matter of chance.
    fn rays(&self) -> f32 {
        1.0 / self.squares.max(1e-30) * self.weight * self.weight
    }

    /// The share of the energy that comes from one direction, less what chance would give.
    fn focus(&self) -> f32 {
        let focus = self.heading.length_squared() / (self.weight * self.weight).max(1e-30);
        let chance = (1.0 / self.rays()).min(0.5);
        ((focus - chance) / (1.0 - chance)).clamp(0.0, 1.0).sqrt()
    }

    /// Takes a `share` of the energy out as an arrival.
    fn take(&mut self, stretch: usize, share: f32, lag: f32) -> Arrival {
        let direction = self.heading.normalize_or(Vec3::Y);
        let energy = self.energy * share;
        self.heading = direction * (self.heading.length() - share * self.weight).max(0.0);
        self.energy = self.energy * (1.0 - share);
        Arrival {
            stretch,
            energy,
            direction,
            lag,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Envelope {
    /// How much longer than the straight line the way of the first sound is, in metres.
    pub onset: f32,
    stretches: [Stretch; STRETCHES],
}

/// `new`, unless it is so near to `old` that chance may be the cause. Lags are in metres, and a
/// change of less than two would be heard as a slide in pitch.
pub(super) fn steadied(new: f32, old: Option<f32>) -> f32 {
    let is_near = |old: &f32| (new - old).abs() < 2.0 + 0.04 * new;
    old.filter(is_near).unwrap_or(new)
}

impl Envelope {
    /// The sum of the `samples` times `scale`, unless that is silence. `speed` is that of sound.
    pub fn new(samples: &[&Sample], scale: f32, speed: f32, onset: Option<f32>) -> Option<Self> {
        let first = first_lag(samples)?;
        // An onset that is a little early only leaves the first window empty.
        let is_early = |onset: &f32| (0.0..EARLY_ONSET).contains(&(first - onset));
        let onset = (onset.filter(is_early)).unwrap_or_else(|| steadied(first, onset));
        let mut stretches = [Stretch::default(); STRETCHES];
        // Against the loudest, so that squares of faint sound do not vanish.
        let weights = samples.iter().map(|sample| audible(sample.energy));
        let unit = weights.fold(1e-30, f32::max).recip();
        for sample in samples {
            let time = (sample.lag - onset) / speed;
            let stretch = &mut stretches[EDGES[1..STRETCHES].partition_point(|&end| end <= time)];
            let weight = audible(sample.energy) * unit;
            stretch.energy = stretch.energy + sample.energy * scale;
            stretch.weight += weight;
            stretch.squares += weight * weight;
            stretch.heading += sample.heading * weight;
            stretch.lag += sample.lag * weight;
        }
        Some(Self { onset, stretches })
    }

    /// Keeps the level, but goes only part of the way from the shape `before`, unless the level has
    /// changed much. Each layer has a phase of its own, so the shape's chance changes would make a
    /// tone rough. Returns the share of the way that was gone.
    pub fn ease_from(&mut self, before: &Self) -> f32 {
        const LEAST: f32 = 0.15;
        let totals = |it: &Self| {
            let energy = (it.stretches.iter()).fold(Bands::splat(1e-30), |sum, it| sum + it.energy);
            (energy, it.stretches.iter().map(|it| it.weight).sum::<f32>())
        };
        let ((energy, weight), (old_energy, old_weight)) = (totals(self), totals(before));
        let new = (LEAST + (audible(energy) / audible(old_energy)).ln().powi(2)).min(1.0);
        let (by_band, scale) = (energy.zip(old_energy, |a, b| a / b), weight / old_weight);
        let old = (1.0 - new) * scale;
        for (now, then) in self.stretches.iter_mut().zip(&before.stretches) {
            now.energy = now.energy * new + then.energy * by_band * (1.0 - new);
            now.weight = now.weight * new + then.weight * old;
            now.squares = now.squares * new + then.squares * old * scale;
            now.heading = now.heading * new + then.heading * old;
            now.lag = now.lag * new + then.lag * old;
        }
        new
    }

    pub fn energies(&self) -> [Bands; STRETCHES] {
        self.stretches.map(|stretch| stretch.energy)
    }

    /// How many equal rays would leave the energy from `time` on as much to chance.
    pub fn rays_after(&self, time: f32) -> f32 {
        let later = self.stretches.iter().zip(&EDGES[1..]);
        let later = later.filter(|(_, end)| **end > time);
        later.map(|(stretch, _)| stretch.rays()).sum()
    }

    /// Where the sound comes from on the whole: the shorter, the more diffuse.
    pub fn direction(&self) -> Vec3 {
        let heading: Vec3 = self.stretches.iter().map(|it| it.heading).sum();
        let weight: f32 = self.stretches.iter().map(|it| it.weight).sum();
        heading / weight.max(1e-30)
    }

    /// Takes the early sound that has a direction, and the echoes, out of the envelope.
    pub fn take_arrivals(&mut self, speed: f32) -> Vec<Arrival> {
        let total: f32 = self.stretches.iter().map(|it| it.weight).sum();
        let mut arrivals = Vec::new();
        for (index, stretch) in self.stretches[..EARLY].iter_mut().enumerate() {
            // The very first sound places the emitter, however faint it is.
            let least = if index == 0 { 0.001 } else { 0.01 };
            let middle = 0.5 * (EDGES[index] + EDGES[index + 1]) * f32::from(index > 0);
            if stretch.focus() * stretch.weight > least * total {
                arrivals.push(stretch.take(index, stretch.focus(), self.onset + middle * speed));
            }
        }
        let early = arrivals.len();
        let power = |it: &Self, at: usize| it.stretches[at].weight / (EDGES[at + 1] - EDGES[at]);
        // The power before the echo that is under way, and where that comes from.
        let mut echo: Option<(f32, Vec3)> = None;
        for index in EARLY..STRETCHES {
            let (stretch, now) = (self.stretches[index], power(self, index));
            let direction = stretch.heading.normalize_or_zero();
            let before = 0.5 * (power(self, index - 1) + power(self, index - 2));
            let begins = now > ECHO_RISE * before
                && stretch.focus() > ECHO_FOCUS
                && stretch.rays() > ECHO_RAYS
                && stretch.weight > 1e-4 * total;
            echo = echo
                .filter(|&(floor, from)| now > ECHO_RISE * floor && direction.dot(from) > 0.5)
                .or(begins.then_some((before, direction)));
            let Some((floor, _)) = echo else { continue };
            let lag = stretch.lag / stretch.weight;
            let arrival = self.stretches[index].take(index, 1.0 - floor / now, lag);
            if arrivals.len() < early + MAX_ECHOES {
                arrivals.push(arrival);
            } else if let Some(last) = arrivals.last_mut() {
                last.energy = last.energy + arrival.energy;
            }
        }
        arrivals
    }
}

/// The lag by which [`ONSET_SHARE`] of the energy has come, in metres.
fn first_lag(samples: &[&Sample]) -> Option<f32> {
    // Bins grow with the root of the lag, up to a kilometre. Each has its energy and its least lag.
    let mut bins = [(0.0, f32::INFINITY); 128];
    for sample in samples {
        let bin = &mut bins[((4.0 * sample.lag.sqrt()) as usize).min(127)];
        *bin = (bin.0 + audible(sample.energy), bin.1.min(sample.lag));
    }
    let total: f32 = bins.iter().map(|bin| bin.0).sum();
    let mut sum = 0.0;
    let first = bins.iter().find(|bin| {
        sum += bin.0;
        sum > ONSET_SHARE * total
    });
    let first = first.filter(|_| (1e-14..1e12).contains(&total))?;
    Some(first.1.max(LEAST_LAG))
}
