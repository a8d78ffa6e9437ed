//! The Karhunen-Loève transform of each ear's filters, with weights that follow the source by
//! increments (Freeland, 2005, chapter 6).

use std::cmp::Ordering;

use binaural_core::fourier::Fourier;
use nalgebra::{DMatrix, DVector};

use super::{Bank, MAX_BANK, Weights};
use crate::nodes::{Blend, Nodes, add_scaled, dot};

/// The eigenvectors that are kept. The mean filter follows them in the bank.
pub(crate) const FILTERS: usize = 32;

pub(crate) struct Klt {
    pub bank: Bank,
    first: usize,
    /// For each outer node from the `first`, and each ear. The mean's weight, 1, comes last.
    weights: Vec<[[f32; FILTERS + 1]; 2]>,
}

impl Klt {
    pub fn new(nodes: &Nodes) -> Self {
        let filters = [0, 1].map(|ear| decompose(nodes, ear));
        let [left, right] = [0, 1].map(|ear| fit_weights(nodes, ear, &filters[ear]));
        Self {
            first: nodes.outer.start,
            weights: left.into_iter().zip(right).map(Into::into).collect(),
            bank: Bank::new(filters, nodes.taps),
        }
    }

    fn at(&self, node: usize, ear: usize) -> &[f32] {
        &self.weights[node - self.first][ear]
    }

    /// The weights inside a triangle, from its corners.
    pub fn weights(&self, triangle: &Blend) -> [Weights; 2] {
        [0, 1].map(|ear| {
            let mut weights = [0.0; MAX_BANK];
            for &(node, share) in triangle.parts() {
                add_scaled(&mut weights, share, self.at(node, ear));
            }
            weights
        })
    }

    /// Moves `weights` from one place to another. Within a triangle they climb its two slopes; in
    /// a new one they start afresh, which also clears the rounding that has built up.
    pub fn advance(&self, weights: &mut [Weights; 2], from: &Blend, to: &Blend) {
        let (before, after) = (from.parts(), to.parts());
        if !(before.iter().map(|part| part.0)).eq(after.iter().map(|part| part.0)) {
            *weights = self.weights(to);
            return;
        }
        for (&(node, share), before) in after.iter().zip(before).skip(1) {
            for (ear, weights) in weights.iter_mut().enumerate() {
                let ends = self.at(node, ear).iter().zip(self.at(after[0].0, ear));
                for (weight, (end, start)) in weights.iter_mut().zip(ends) {
                    *weight += (share - before.1) * (end - start);
                }
            }
        }
    }
}

/// Each outer node's weights. A plain projection would count every error alike; these minimise the
/// error against the node's own level at each frequency, and count high frequencies less, as the
/// ear's bands do.
fn fit_weights(nodes: &Nodes, ear: usize, basis: &[Vec<f32>]) -> Vec<[f32; FILTERS + 1]> {
    /// Notches count as no deeper than this share of the mean power.
    const FLOOR: f32 = 0.02;
    /// Above this, in Hz, every octave counts about the same.
    const KNEE: f32 = 1e3;
    let mut fourier = Fourier::new((2 * nodes.taps).next_power_of_two());
    let spacing = nodes.hrtf.sample_rate() as f32 / fourier.size() as f32;
    let spectra: Vec<_> = basis
        .iter()
        .map(|filter| fourier.spectrum(filter))
        .collect();
    // Each row holds a spectrum's real and imaginary parts. The last is what the others must make.
    let mut rows = vec![vec![0.0; 2 * spectra[0].len()]; FILTERS + 1];
    let fit = |node: usize| {
        let mut wanted = fourier.spectrum(nodes.filter(node, ear));
        let power = dot(nodes.filter(node, ear), nodes.filter(node, ear)).max(1e-30);
        let importance: Vec<f32> = (wanted.iter().enumerate())
            .map(|(k, bin)| (bin.norm_sqr() / power + FLOOR) * (1.0 + k as f32 * spacing / KNEE))
            .map(|tolerance| tolerance.sqrt().recip())
            .collect();
        for (bin, mean) in wanted.iter_mut().zip(&spectra[FILTERS]) {
            *bin -= mean;
        }
        for (row, spectrum) in rows
            .iter_mut()
            .zip(spectra[..FILTERS].iter().chain([&wanted]))
        {
            for ((parts, bin), scale) in row
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(spectrum)
                .zip(&importance)
            {
                *parts = [bin.re * scale, bin.im * scale];
            }
        }
        // Cholesky reads the lower half only. The ridge covers filters shorter than the basis.
        let normal = DMatrix::from_fn(FILTERS, FILTERS, |i, j| match i.cmp(&j) {
            Ordering::Less => 0.0,
            order => f64::from(dot(&rows[i], &rows[j])) + 1e-6 * f64::from(order.is_eq()),
        });
        let overlaps = DVector::from_fn(FILTERS, |i, _| f64::from(dot(&rows[i], &rows[FILTERS])));
        let weights = normal.cholesky().map(|normal| normal.solve(&overlaps));
        let weights = weights.unwrap_or_else(|| DVector::zeros(FILTERS));
        std::array::from_fn(|k| weights.get(k).map_or(1.0, |&weight| weight as f32))
    };
    nodes.outer.clone().map(fit).collect()
}

/// The leading eigenvectors, then the mean. Each filter counts by the inverse of its energy, or
/// the quiet far ear would be fitted badly.
fn decompose(nodes: &Nodes, ear: usize) -> Vec<Vec<f32>> {
    let filters: Vec<&[f32]> = (nodes.outer.clone())
        .map(|node| nodes.filter(node, ear))
        .collect();
    let mut centred = DMatrix::from_vec(nodes.taps, filters.len(), filters.concat()).cast::<f64>();
    let importance = DVector::from_iterator(
        filters.len(),
        (centred.column_iter()).map(|filter| filter.norm_squared().max(1e-30).recip()),
    );
    let mean = &centred * &importance / importance.sum();
    for (mut filter, importance) in centred.column_iter_mut().zip(&importance) {
        filter -= &mean;
        filter *= importance.sqrt();
    }
    let eigen = (&centred * centred.transpose()).symmetric_eigen();
    let mut order: Vec<usize> = (0..nodes.taps).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let narrow = |values: &[f64]| values.iter().map(|&x| x as f32).collect::<Vec<f32>>();
    let mut basis: Vec<_> = (order.iter())
        .map(|&k| narrow(eigen.eigenvectors.column(k).as_slice()))
        .collect();
    basis.resize(FILTERS, vec![0.0; nodes.taps]);
    basis.push(narrow(mean.as_slice()));
    basis
}

/// The share of an ear's variance about the mean that the first 1, 2, … [`FILTERS`] filters keep.
pub(crate) fn energy_kept(nodes: &Nodes, ear: usize) -> Vec<f32> {
    let basis = decompose(nodes, ear);
    let (mut kept, mut total) = (vec![0.0; FILTERS], 0.0);
    for node in nodes.measured() {
        let mut centred = nodes.filter(node, ear).to_vec();
        add_scaled(&mut centred, -1.0, &basis[FILTERS]);
        total += dot(&centred, &centred);
        let mut so_far = 0.0;
        for (kept, filter) in kept.iter_mut().zip(&basis) {
            so_far += dot(filter, &centred).powi(2);
            *kept += so_far;
        }
    }
    kept.iter().map(|kept| kept / total).collect()
}
