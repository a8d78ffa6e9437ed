//! What each method prepares from the nodes.

pub(crate) mod balanced;
pub(crate) mod bilinear;
pub(crate) mod farrow;
pub(crate) mod iptf;
pub(crate) mod klt;

use binaural_core::fourier::Complex32;

use crate::blocks::block_transform;
use crate::nodes::add_scaled;

/// The most filters in a [`Bank`].
pub(crate) const MAX_BANK: usize = farrow::TERMS;

/// One ear's weights for a [`Bank`].
pub(crate) type Weights = [f32; MAX_BANK];

/// Fixed filters that all sources share, for each ear.
pub(crate) struct Bank {
    pub filters: [Vec<Vec<f32>>; 2],
    pub spectra: [Vec<Vec<Complex32>>; 2],
}

impl Bank {
    pub fn new(filters: [Vec<Vec<f32>>; 2], taps: usize) -> Self {
        let mut fourier = block_transform(taps);
        let spectra = (filters.each_ref())
            .map(|ear| ear.iter().map(|filter| fourier.spectrum(filter)).collect());
        Self { filters, spectra }
    }

    pub fn len(&self) -> usize {
        self.filters[0].len()
    }

    pub fn combine(&self, ear: usize, weights: &Weights) -> Vec<f32> {
        let mut sum = vec![0.0; self.filters[ear][0].len()];
        for (filter, &weight) in self.filters[ear].iter().zip(weights) {
            add_scaled(&mut sum, weight, filter);
        }
        sum
    }
}
