//! Spectra of measured responses, at the file's own rate.

use rustfft::num_complex::Complex32;

use super::HrirSet;
use super::correlation::Correlation;
use super::onset::OnsetDetector;
use crate::fourier::Fourier;

/// A transform length that spans at least 20 ms, and so resolves the narrowest auditory band.
pub(super) fn transform_len(sample_rate: f32) -> usize {
    ((0.02 * sample_rate) as usize).next_power_of_two()
}

pub(super) struct Analyser<'a> {
    set: &'a HrirSet,
    fourier: Fourier,
    /// Brings the largest sample to 1, so that no power overflows or vanishes.
    pub gain: f32,
    pair: PairSpectra,
}

/// Both ears' spectra for one measurement.
pub(super) struct PairSpectra {
    pub ears: [Vec<Complex32>; 2],
    /// Seconds by which `Data.Delay` makes the right ear later.
    pub stored_itd: f32,
    spacing: f32,
}

impl<'a> Analyser<'a> {
    pub fn new(set: &'a HrirSet) -> Self {
        let len = transform_len(set.sample_rate()).max((2 * set.taps()).next_power_of_two());
        let responses = (0..set.len()).flat_map(|index| set.responses(index));
        // Finite magnitudes are ordered like their bits, and integers compare faster.
        let peak = responses
            .filter_map(|response| response.iter().map(|x| x.abs().to_bits()).max())
            .max();
        let pair = PairSpectra {
            ears: [Vec::new(), Vec::new()],
            stored_itd: 0.0,
            spacing: set.sample_rate() / len as f32,
        };
        Self {
            set,
            fourier: Fourier::new(len),
            gain: 1.0 / peak.map_or(1.0, f32::from_bits),
            pair,
        }
    }

    /// Hz between bins.
    pub fn spacing(&self) -> f32 {
        self.pair.spacing
    }

    pub fn bins(&self) -> usize {
        self.fourier.size() / 2 + 1
    }

    pub fn pair(&mut self, measurement: usize) -> &PairSpectra {
        for (spectrum, response) in self
            .pair
            .ears
            .iter_mut()
            .zip(self.set.responses(measurement))
        {
            self.fourier
                .forward_scaled(response, self.gain)
                .clone_into(spectrum);
        }
        let [left, right] = self.set.delays(measurement);
        self.pair.stored_itd = (right - left) / self.set.sample_rate();
        &self.pair
    }
}

impl PairSpectra {
    /// The ITD by the threshold method for each threshold, in seconds, stored delays included.
    pub fn onset_itds(&self, detector: &mut OnsetDetector, thresholds: &[f32]) -> Vec<f32> {
        let [left, right] = self
            .ears
            .each_ref()
            .map(|spectrum| detector.onsets(spectrum, thresholds));
        left.iter()
            .zip(right)
            .map(|(left, right)| right - left + self.stored_itd)
            .collect()
    }

    /// Without the stored delays.
    pub fn correlation(&self) -> Correlation {
        Correlation::new(self.spacing, |bin| [self.ears[0][bin], self.ears[1][bin]])
    }
}
