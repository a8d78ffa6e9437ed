//! The pieces of partitioned overlap-save convolution, for any partition size.

use std::ops::Range;

use realfft::num_complex::Complex32;

use crate::fourier::Fourier;

/// A row of spectra. Each holds its real parts and then its imaginary parts, which vectorises.
#[derive(Clone)]
pub(super) struct Partitions {
    values: Vec<f32>,
    width: usize,
}

impl Partitions {
    /// `count` silent spectra for partitions of `size` samples.
    pub fn new(size: usize, count: usize) -> Self {
        let width = 2 * (size + 1);
        Self {
            values: vec![0.0; width * count],
            width,
        }
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.width
    }

    /// The first `count` spectra, or all if there are fewer, end to end.
    pub fn first(&self, count: usize) -> &[f32] {
        &self.values[..count.min(self.count()) * self.width]
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[f32] {
        &self.values[index * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, index: usize) -> &mut [f32] {
        &mut self.values[index * self.width..][..self.width]
    }
}

/// Transforms of twice the partition size.
pub(super) struct Transform {
    fourier: Fourier,
    size: usize,
}

impl Transform {
    pub fn new(size: usize) -> Self {
        Self {
            fourier: Fourier::new(2 * size),
            size,
        }
    }

    pub fn partition(&mut self, response: &[f32]) -> Partitions {
        let mut partitions = Partitions::new(self.size, response.len().div_ceil(self.size));
        for (index, taps) in response.chunks(self.size).enumerate() {
            self.forward(taps, partitions.get_mut(index));
        }
        partitions
    }

    fn forward(&mut self, signal: &[f32], spectrum: &mut [f32]) {
        let (real, imaginary) = spectrum.split_at_mut(self.size + 1);
        for ((real, imaginary), bin) in real
            .iter_mut()
            .zip(imaginary)
            .zip(self.fourier.forward(signal))
        {
            (*real, *imaginary) = (bin.re, bin.im);
        }
    }

    /// The half of the signal that is free of wrap-around.
    pub fn inverse(&mut self, spectrum: &[f32]) -> &[f32] {
        let (real, imaginary) = spectrum.split_at(self.size + 1);
        let bins = real
            .iter()
            .zip(imaginary)
            .map(|(&re, &im)| Complex32::new(re, im));
        &self.fourier.inverse(bins)[self.size..]
    }
}

/// The spectra of a signal's latest partitions.
pub(super) struct History {
    pub transform: Transform,
    /// The last whole partition, and the one being gathered.
    signal: Vec<f32>,
    spectra: Partitions,
    newest: usize,
}

impl History {
    pub fn new(size: usize, count: usize) -> Self {
        Self {
            transform: Transform::new(size),
            signal: vec![0.0; 2 * size],
            spectra: Partitions::new(size, count.max(1)),
            newest: 0,
        }
    }

    /// Puts `samples` at `offset` into the partition being gathered.
    pub fn gather(&mut self, offset: usize, samples: &[f32]) {
        self.signal[self.transform.size + offset..][..samples.len()].copy_from_slice(samples);
    }

    /// Makes the gathered partition the newest.
    pub fn advance(&mut self) {
        self.newest = (self.newest + self.spectra.count() - 1) % self.spectra.count();
        self.transform
            .forward(&self.signal, self.spectra.get_mut(self.newest));
        self.signal.copy_within(self.transform.size.., 0);
    }

    /// Adds the products of these partitions of `response` with the signal to `sum`.
    #[inline(always)]
    pub fn convolve(&self, response: &Partitions, partitions: Range<usize>, sum: &mut [f32]) {
        let bins = self.transform.size + 1;
        let (real, imaginary) = sum[..2 * bins].split_at_mut(bins);
        for age in partitions {
            let input = self.spectra.get((self.newest + age) % self.spectra.count());
            let (a, b) = input[..2 * bins].split_at(bins);
            let (c, d) = response.get(age)[..2 * bins].split_at(bins);
            for bin in 0..bins {
                real[bin] += a[bin] * c[bin] - b[bin] * d[bin];
                imaginary[bin] += a[bin] * d[bin] + b[bin] * c[bin];
            }
        }
    }
}
