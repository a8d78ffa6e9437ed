//! The threshold method (Rodriguez, 2022): oversample, low-pass, and find where the response
//! first reaches a share of its peak.

use std::f32::consts::PI;

use rustfft::num_complex::Complex32;

use crate::fourier::Fourier;

/// Low-passes and oversamples spectra from one size of transform.
pub(super) struct OnsetDetector {
    low_pass: Vec<Complex32>,
    fourier: Fourier,
    /// Seconds between the oversampled samples.
    period: f32,
}

impl OnsetDetector {
    /// For spectra with bins `spacing` Hz apart, and a cutoff in Hz.
    pub fn new(spacing: f32, cutoff: f32) -> Self {
        // At 12 samples to a period of the cutoff, a straight line finds a crossing within 2 µs.
        let len = ((12.0 * cutoff / spacing) as usize)
            .next_power_of_two()
            .max(16);
        let bins = ((2.5 * cutoff / spacing) as usize).min(len / 2);
        let low_pass = (0..=bins)
            .map(|bin| butterworth(bin as f32 * spacing / cutoff))
            .collect();
        Self {
            low_pass,
            fourier: Fourier::new(len),
            period: 1.0 / (spacing * len as f32),
        }
    }

    /// The onset, in seconds, for each threshold. It includes the filter's own delay, which is
    /// the same for both ears.
    pub fn onsets(&mut self, spectrum: &[Complex32], thresholds: &[f32]) -> Vec<f32> {
        let signal = self
            .fourier
            .inverse(spectrum.iter().zip(&self.low_pass).map(|(x, h)| x * h));
        let peak = signal.iter().fold(
            0.0,
            |peak: f32, x| if x.abs() > peak { x.abs() } else { peak },
        );
        let onset = |threshold: &f32| {
            let level = threshold * peak;
            match signal.iter().position(|x| x.abs() >= level) {
                Some(after @ 1..) => {
                    let (low, high) = (signal[after - 1].abs(), signal[after].abs());
                    (after as f32 - (high - level) / (high - low)) * self.period
                }
                _ => 0.0,
            }
        };
        thresholds.iter().map(onset).collect()
    }
}

/// A tenth-order Butterworth low-pass, at `ratio` times its cutoff.
fn butterworth(ratio: f32) -> Complex32 {
    let section = |pair: u8| {
        let damping = 2.0 * (PI * f32::from(2 * pair + 1) / 20.0).sin();
        Complex32::new(1.0 - ratio * ratio, damping * ratio)
    };
    (0..5).map(section).product::<Complex32>().inv()
}
