//! Test signals, and measures of what comes out.

use std::f64::consts::{SQRT_2, TAU};

use realfft::RealFftPlanner;

#[path = "../shared/figures.rs"]
mod figures;
pub use figures::{assert_near, largest};

pub const RATE: u32 = 48_000;

pub type Ears = [Vec<f32>; 2];

pub fn samples(seconds: f32) -> usize {
    (seconds * RATE as f32) as usize
}

pub fn click(seconds: f32) -> Vec<f32> {
    (0..samples(seconds)).map(|n| f32::from(n == 0)).collect()
}

/// A sine that swells over its first 0.1 s.
pub fn tone(frequency: f64, seconds: f32) -> Vec<f32> {
    let sample = |n| {
        let time = n as f64 / f64::from(RATE);
        let swell = (0.25 * TAU * (10.0 * time).min(1.0)).sin().powi(2);
        (0.1 * swell * (TAU * frequency * time).sin()) as f32
    };
    (0..samples(seconds)).map(sample).collect()
}

pub fn energy(signal: &[f32]) -> f32 {
    signal
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum::<f64>() as f32
}

pub fn peak_index(signal: &[f32]) -> usize {
    let louder = |a: &usize, b: &usize| signal[*a].abs().total_cmp(&signal[*b].abs());
    let peak = (0..signal.len()).max_by(louder).unwrap();
    assert!(signal[peak].abs() > 0.0, "silence has no peak");
    peak
}

/// Silence added to each end of a filtered signal, for the filter's ringing.
const MARGIN: usize = 4096;

/// The signal through a zero-phase filter, with a margin on each side.
pub fn filtered(signal: &[f32], gain: impl Fn(f64) -> f64) -> Vec<f32> {
    let length = (signal.len() + 2 * MARGIN).next_power_of_two();
    let mut padded = vec![0.0; length];
    padded[MARGIN..][..signal.len()].copy_from_slice(signal);
    let mut planner = RealFftPlanner::new();
    let forward = planner.plan_fft_forward(length);
    let mut spectrum = forward.make_output_vec();
    forward.process(&mut padded, &mut spectrum).unwrap();
    for (bin, value) in spectrum.iter_mut().enumerate() {
        *value *= (gain(bin as f64 * f64::from(RATE) / length as f64) / length as f64) as f32;
    }
    planner
        .plan_fft_inverse(length)
        .process(&mut spectrum, &mut padded)
        .unwrap();
    padded.truncate(signal.len() + 2 * MARGIN);
    padded
}

/// The gain of a Butterworth octave filter of order 2 × 5.
fn octave_gain(frequency: f64, centre: f64) -> f64 {
    (1.0 + (SQRT_2 * (frequency / centre - centre / frequency)).powi(10))
        .sqrt()
        .recip()
}

pub fn octave_energy(signal: &[f32], centre: f64) -> f32 {
    energy(&filtered(signal, |frequency| {
        octave_gain(frequency, centre)
    }))
}

/// The loudest 5 ms of what lies over an octave above a tone, in dB against the mean of the whole,
/// with the first 0.3 s and the last 0.1 s left out. NaN if an ear is silent.
pub fn worst_click_db(ears: &Ears, frequency: f64) -> f32 {
    let edge = |at: f64| {
        (0.25 * TAU * (at / frequency - 2.0).clamp(0.0, 1.0))
            .sin()
            .powi(2)
    };
    let worst = ears.iter().map(|ear| {
        let span = samples(0.3)..ear.len() - samples(0.1);
        let rest = &filtered(ear, edge)[MARGIN..][span.clone()];
        let loudest = largest(rest.chunks(240).map(energy)) / 240.0;
        10.0 * (loudest * span.len() as f32 / energy(&ear[span])).log10()
    });
    largest(worst)
}

/// The part of a signal from `low` to `high` Hz, at its own times.
pub fn band(signal: &[f32], low: f64, high: f64) -> Vec<f32> {
    let gain = |at: f64| {
        ((1.0 + (low / at).powi(8)) * (1.0 + (at / high).powi(8)))
            .sqrt()
            .recip()
    };
    filtered(signal, gain)[MARGIN..][..signal.len()].to_vec()
}

pub fn octave(signal: &[f32], centre: f64) -> Vec<f32> {
    filtered(signal, |frequency| octave_gain(frequency, centre))[MARGIN..][..signal.len()].to_vec()
}

/// ISO 3382's T30 of several responses together: a line through their backward-integrated energy
/// from -5 to -35 dB, in seconds for 60 dB.
pub fn t30(responses: &[Vec<f32>]) -> f32 {
    let power = |n: usize| {
        responses
            .iter()
            .map(|ear| f64::from(ear[n]).powi(2))
            .sum::<f64>()
    };
    let mut left: Vec<_> = (0..responses[0].len()).map(power).collect();
    (1..left.len()).rev().for_each(|n| left[n - 1] += left[n]);
    let curve = left.iter().map(|energy| 10.0 * (energy / left[0]).log10());
    let levels: Vec<_> = curve
        .filter(|level| (-35.0..-5.0).contains(level))
        .collect();
    let offsets = || (0..levels.len()).map(|n| n as f64 - (levels.len() - 1) as f64 / 2.0);
    let slope = offsets().zip(&levels).map(|(x, y)| x * y).sum::<f64>()
        / offsets().map(|x| x * x).sum::<f64>();
    (-60.0 / slope / f64::from(RATE)) as f32
}

/// The peak of the normalised interaural cross-correlation within 1 ms.
pub fn coherence([left, right]: &Ears) -> f32 {
    let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>().abs();
    let lags = (0..=48).map(|lag| product(&left[lag..], right).max(product(left, &right[lag..])));
    largest(lags) / (energy(left) * energy(right)).sqrt()
}

pub fn power_db(energy: f32) -> f32 {
    10.0 * energy.log10()
}

/// The power in each bin.
pub fn spectrum(signal: &[f32]) -> Vec<f32> {
    let forward = RealFftPlanner::new().plan_fft_forward(signal.len());
    let mut bins = forward.make_output_vec();
    forward.process(&mut signal.to_vec(), &mut bins).unwrap();
    bins.iter().map(|bin| bin.norm_sqr()).collect()
}

/// The largest normalised autocorrelation at a lag of `shortest` samples or more.
pub fn largest_autocorrelation(signal: &[f32], shortest: usize) -> f32 {
    let half = spectrum(&[signal, &vec![0.0; signal.len()]].concat());
    let whole = half.iter().chain(half[1..half.len() - 1].iter().rev());
    let squares = spectrum(&whole.copied().collect::<Vec<_>>());
    (largest(squares[shortest..].iter().copied()) / squares[0]).sqrt()
}

/// 300 Hz to 5 kHz, scaled so that a click keeps its energy.
pub fn midrange(signal: &[f32]) -> Vec<f32> {
    let scale = (0.5 * RATE as f32 / (1.026 * (5e3 - 300.0))).sqrt();
    band(signal, 300.0, 5e3)
        .iter()
        .map(|sample| sample * scale)
        .collect()
}

/// Of both ears together.
pub fn midrange_energy(ears: &Ears) -> f32 {
    ears.iter().map(|ear| energy(&midrange(ear))).sum()
}

/// White noise that repeats every 100 ms, so that each such stretch has the same energy.
pub fn steady_noise(seconds: f32) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(9);
    let period: Vec<_> = (0..samples(0.1))
        .map(|_| 0.2 * (random.f32() - 0.5))
        .collect();
    period.into_iter().cycle().take(samples(seconds)).collect()
}

/// The energy of both ears in each stretch of this many `seconds`.
pub fn envelope([left, right]: &Ears, seconds: f32) -> Vec<f32> {
    let stretches = left
        .chunks_exact(samples(seconds))
        .zip(right.chunks(samples(seconds)));
    stretches
        .map(|(left, right)| energy(left) + energy(right))
        .collect()
}

/// The largest magnitude, which unlike `max` keeps NaN.
pub fn worst(errors: impl IntoIterator<Item = f32>) -> f32 {
    largest(errors.into_iter().map(f32::abs))
}
