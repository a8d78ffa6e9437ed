//! Smoothing, minimum phase and excess phase, as Freeland (2005, chapter 3) conditions responses.

use std::f32::consts::TAU;

use binaural_core::fourier::{Complex32, Fourier};

/// The natural logarithm of each bin's magnitude, no lower than 120 dB under the largest.
pub(super) fn log_magnitudes(spectrum: &[Complex32]) -> Vec<f32> {
    let floor = (spectrum.iter()).fold(1e-30, |floor, bin| f32::max(floor, 1e-6 * bin.norm()));
    Vec::from_iter(spectrum.iter().map(|bin| bin.norm().max(floor).ln()))
}

/// The geometric mean over a window that widens from nothing to a sixth of an octave at the top.
pub(super) fn smoothed(logs: &[f32]) -> Vec<f32> {
    let last = logs.len() - 1;
    let mean = |bin: usize| {
        let ratio = (1.0 + bin as f32 / last as f32 * ((1f32 / 6.0).exp2() - 1.0)).sqrt();
        let (low, high) = ((bin as f32 / ratio).ceil(), bin as f32 * ratio);
        let window = &logs[low as usize..=(high as usize).min(last)];
        window.iter().sum::<f32>() / window.len() as f32
    };
    (0..=last).map(mean).collect()
}

/// The minimum-phase spectrum with these log magnitudes, from the folded cepstrum.
pub(super) fn minimum_phase(logs: &[f32], fourier: &mut Fourier) -> Vec<Complex32> {
    let mut spectrum: Vec<Complex32> = logs.iter().map(Complex32::from).collect();
    let mut cepstrum = fourier.inverse_from(&mut spectrum)[..logs.len()].to_vec();
    for coefficient in &mut cepstrum[1..logs.len() - 1] {
        *coefficient *= 2.0;
    }
    fourier.forward_into(&cepstrum, &mut spectrum);
    spectrum.iter().map(|bin| bin.exp()).collect()
}

/// The group delay, in samples, that `response` has beyond its minimum-phase version at each bin.
fn excess_delays(response: &[f32], fourier: &mut Fourier) -> Vec<f32> {
    let spectrum = fourier.spectrum(response);
    let minimum = minimum_phase(&log_magnitudes(&spectrum), fourier);
    let phase = |(whole, minimum): (&Complex32, &Complex32)| minimum.arg() - whole.arg();
    let lags: Vec<f32> = spectrum.iter().zip(&minimum).map(phase).collect();
    let delay = |pair: &[f32]| {
        let turns = (pair[1] - pair[0]) / TAU;
        (turns - turns.round()) * fourier.size() as f32
    };
    lags.windows(2).map(delay).collect()
}

/// The delay that a response has beyond its minimum-phase version, in samples: the slope of its
/// excess phase.
///
/// Freeland (2005) takes the steepest slope between two bins. This is the median slope, because
/// every notch that is not of minimum phase has a far steeper one.
pub fn excess_phase_delay(response: &[f32]) -> f32 {
    let mut fourier = Fourier::new((4 * response.len()).max(1024).next_power_of_two());
    let mut delays = excess_delays(response, &mut fourier);
    let middle = delays.len() / 2;
    *delays.select_nth_unstable_by(middle, f32::total_cmp).1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_slope_finds_a_delay_that_the_steepest_misses() {
        // Two zeros just outside the unit circle, after 37 samples.
        let response = [vec![0.0; 37], vec![1.0, 0.5, 1.05]].concat();
        assert!((excess_phase_delay(&response) - 37.0).abs() < 0.1);
        let delays = excess_delays(&response, &mut Fourier::new(1024));
        assert!(delays.into_iter().fold(0.0, f32::max) > 100.0);
    }

    #[test]
    fn minimum_phase_reflects_a_zero_into_the_circle() {
        let mut fourier = Fourier::new(256);
        let logs = log_magnitudes(&fourier.spectrum(&[0.0, 0.5, 1.0]));
        let mut spectrum = minimum_phase(&logs, &mut fourier);
        for (tap, expected) in fourier
            .inverse_from(&mut spectrum)
            .iter()
            .zip([1.0, 0.5, 0.0])
        {
            assert!((tap - expected).abs() < 1e-5);
        }
    }
}
