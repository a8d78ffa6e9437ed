//! Real transforms of one size, and minimum-phase filters through the cepstrum.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
pub use rustfft::num_complex::Complex32;

/// Plans and buffers for one even size. Transforms do not allocate, and clones share their plans.
#[derive(Clone)]
pub struct Fourier {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    time: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Fourier {
    /// For signals of `len` samples.
    pub fn new(len: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        let scratch =
            vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self {
            time: vec![0.0; len],
            spectrum: forward.make_output_vec(),
            scratch,
            forward,
            inverse,
        }
    }

    /// The samples in a signal.
    pub fn size(&self) -> usize {
        self.time.len()
    }

    /// A spectrum of zeros.
    pub fn silence(&self) -> Vec<Complex32> {
        self.forward.make_output_vec()
    }

    /// The spectrum of `signal`, which is padded with zeros.
    pub fn forward(&mut self, signal: &[f32]) -> &[Complex32] {
        self.forward_scaled(signal, 1.0)
    }

    /// The spectrum of `gain` times `signal`.
    pub fn forward_scaled(&mut self, signal: &[f32], gain: f32) -> &[Complex32] {
        let (head, padding) = self.time.split_at_mut(signal.len());
        head.iter_mut()
            .zip(signal)
            .for_each(|(out, x)| *out = gain * x);
        padding.fill(0.0);
        self.run_forward();
        &self.spectrum
    }

    /// As [`Self::forward`], into the caller's `spectrum`. A longer signal is cut to size.
    pub fn forward_into(&mut self, signal: &[f32], spectrum: &mut [Complex32]) {
        let length = signal.len().min(self.size());
        self.time[..length].copy_from_slice(&signal[..length]);
        self.time[length..].fill(0.0);
        // The only error is a spectrum of the wrong length.
        let _ = (self.forward).process_with_scratch(&mut self.time, spectrum, &mut self.scratch);
    }

    /// As [`Self::forward_into`], into a new spectrum.
    pub fn spectrum(&mut self, signal: &[f32]) -> Vec<Complex32> {
        let mut spectrum = self.silence();
        self.forward_into(signal, &mut spectrum);
        spectrum
    }

    /// As [`Self::inverse`], using up the caller's `spectrum`.
    pub fn inverse_from(&mut self, spectrum: &mut [Complex32]) -> &[f32] {
        // End bins that are not quite real are reported, and taken as real.
        let _ = (self.inverse).process_with_scratch(spectrum, &mut self.time, &mut self.scratch);
        let scale = 1.0 / self.size() as f32;
        self.time.iter_mut().for_each(|sample| *sample *= scale);
        &self.time
    }

    /// The signal with these bins, and zeros above them.
    pub fn inverse(&mut self, bins: impl IntoIterator<Item = Complex32>) -> &[f32] {
        let scale = 1.0 / self.size() as f32;
        self.spectrum.fill(Complex32::ZERO);
        self.spectrum
            .iter_mut()
            .zip(bins)
            .for_each(|(out, bin)| *out = bin * scale);
        self.run_inverse();
        &self.time
    }

    /// The minimum-phase response with this positive power at each bin.
    pub fn minimum_phase(&mut self, power: &[f32]) -> &[f32] {
        let len = self.size();
        let scale = 1.0 / len as f32;
        for (bin, power) in self.spectrum.iter_mut().zip(power) {
            *bin = Complex32::new(power.ln() * scale, 0.0);
        }
        self.run_inverse();
        // The causal half of the power's cepstrum is the cepstrum of the minimum-phase response.
        self.time[0] *= 0.5;
        self.time[len / 2] *= 0.5;
        self.time[len / 2 + 1..].fill(0.0);
        self.run_forward();
        for (bin, power) in self.spectrum.iter_mut().zip(power) {
            *bin = Complex32::from_polar(power.sqrt() * scale, bin.im);
        }
        self.run_inverse();
        &self.time
    }

    fn run_forward(&mut self) {
        (self
            .forward
            .process_with_scratch(&mut self.time, &mut self.spectrum, &mut self.scratch))
        .expect("the buffers were made for this plan");
    }

    fn run_inverse(&mut self) {
        let nyquist = self.size() / 2;
        self.spectrum[0].im = 0.0;
        self.spectrum[nyquist].im = 0.0;
        (self
            .inverse
            .process_with_scratch(&mut self.spectrum, &mut self.time, &mut self.scratch))
        .expect("the buffers were made for this plan, and the end bins are real");
    }
}
