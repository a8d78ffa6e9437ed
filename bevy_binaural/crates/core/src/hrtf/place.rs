//! What the renderer asks for every path and block: basis weights and ear delays for a position.

use glam::Vec3A;

use super::basis::Basis;
use super::blend::Blend;
use super::grid::Shell;
use super::near::EarView;
use super::{Hrtf, MAX_BASIS};
use crate::acoustics::Bands;
use crate::simd::{Aligned, GROUP, Lane, Lanes, Set, Wide};

const LANES: usize = 16;

/// Beyond this squared distance, in m², products with a position could overflow.
const MAX_SQUARED_DISTANCE: f32 = 1e30;

/// Remembers a path's last triangles. Any value is safe, also one from another HRTF.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor([u32; 2]);

/// What a path needs beside its weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    /// Samples after arrival at the head's centre.
    pub delay: [f32; 2],
    /// Each ear's near-field correction in dB, which reaches 0 before it becomes `None`.
    pub near: Option<[Bands; 2]>,
}

/// Sixteen weights of each ear: two cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Chunk([[f32; LANES]; 2]);

pub(super) struct WeightTable {
    /// By sixteens of filters, then by site.
    chunks: Vec<Vec<Chunk>>,
    delays: Vec<[f32; 2]>,
    /// The weights of a sound with no direction.
    mean: Aligned<[[f32; MAX_BASIS]; 2]>,
}

impl WeightTable {
    pub fn new(bases: &[Basis; 2], delays: Vec<[f32; 2]>, outermost: &Shell) -> Self {
        let count = bases[0].weights.nrows().div_ceil(LANES);
        let mut chunks = vec![vec![Chunk::default(); delays.len()]; count];
        let mut mean = Aligned([[0.0; MAX_BASIS]; 2]);
        for (ear, basis) in bases.iter().enumerate() {
            for (site, weights) in basis.weights.column_iter().enumerate() {
                for (k, &weight) in weights.iter().enumerate() {
                    chunks[k / LANES][site].0[ear][k % LANES] = weight;
                }
            }
            for (site, area) in outermost.sites.clone().zip(&outermost.areas) {
                mean[ear]
                    .iter_mut()
                    .zip(&basis.weights.column(site))
                    .for_each(|(mean, weight)| *mean += area * weight);
            }
        }
        Self {
            chunks,
            delays,
            mean,
        }
    }

    pub fn delays(&self) -> &[[f32; 2]] {
        &self.delays
    }
}

/// What one ear hears from a position.
pub(super) struct EarBlend {
    pub sites: Blend,
    /// The near field's part, if the source is nearer than all measurements.
    pub near: Option<EarView>,
}

impl Hrtf {
    /// Does as [`place`](Self::place) for those of a group's `lanes` that are in the far field,
    /// and returns them with each ear's delays.
    ///
    /// The passes are short so that the cache misses of several paths overlap.
    #[inline(always)]
    pub(crate) fn place_far<V: Lanes>(
        &self,
        lanes: Set,
        positions: &[Vec3A; GROUP],
        spread: Wide,
        cursors: &mut [Cursor; GROUP],
        weights: &mut [[[f32; MAX_BASIS]; 2]; GROUP],
    ) -> (Set, [Wide; 2]) {
        let (table, shell) = (&self.table, self.grid.outermost());
        let mut found = [([0; 3], Vec3A::ZERO); GROUP];
        let (mut squared, mut least) = (Wide::ZERO, Wide::ZERO);
        for lane in lanes {
            found[lane] = shell.mesh.guess(positions[lane], cursors[lane].0[0]);
            squared.put(lane, positions[lane].length_squared());
            least.put(lane, found[lane].1.min_element());
        }
        let far = lanes
            & !Set::below(squared, self.far_squared)
            & Set::below(squared, MAX_SQUARED_DISTANCE);
        for lane in far & Set::below(least, 0.0) {
            found[lane] = shell.mesh.locate(positions[lane], &mut cursors[lane].0[0]);
        }
        let (mut delays, directness) = ([Wide::ZERO; 2], Wide::ONE - spread);
        for lane in far {
            let (corners, shares) = found[lane];
            let [a, b, c] = corners.map(|corner| shell.sites.start + corner as usize);
            let [x, y, z] = (shares * (directness.at(lane) / shares.element_sum())).to_array();
            for (ear, delay) in delays.iter_mut().enumerate() {
                let table = &table.delays;
                delay.put(
                    lane,
                    x * table[a][ear] + y * table[b][ear] + z * table[c][ear],
                );
            }
            let (x, y, z) = (V::splat(x), V::splat(y), V::splat(z));
            for (index, chunks) in table.chunks.iter().enumerate().take(MAX_BASIS / LANES) {
                let (a, b, c) = (&chunks[a].0, &chunks[b].0, &chunks[c].0);
                for (ear, weights) in weights[lane].iter_mut().enumerate() {
                    for k in (0..LANES).step_by(V::WIDTH) {
                        let mean = V::load(&table.mean[ear][index * LANES + k..]);
                        let sum = x.fma(V::load(&a[ear][k..]), V::splat(spread.at(lane)) * mean);
                        let sum = y.fma(V::load(&b[ear][k..]), sum);
                        z.fma(V::load(&c[ear][k..]), sum)
                            .store(&mut weights[index * LANES + k..]);
                    }
                }
            }
        }
        (far, delays)
    }

    /// Fills the first [`Self::basis_len`] weights of each ear for a source at `position`, in the
    /// head's frame. `spread`, from 0 to 1, takes the direction away.
    pub(crate) fn place(
        &self,
        position: Vec3A,
        spread: f32,
        cursor: &mut Cursor,
        weights: &mut [[f32; MAX_BASIS]; 2],
    ) -> Placement {
        let table = &self.table;
        let (ears, directness) = self.ear_blends(position, cursor);
        let directness = directness * (1.0 - spread);
        let mut placement = Placement {
            delay: [0.0; 2],
            near: None,
        };
        for (ear, blend) in ears.iter().enumerate() {
            weights[ear] = table.mean[ear].map(|mean| mean * (1.0 - directness));
            for &(site, share) in blend.sites.iter().filter(|site| site.1 > 0.0) {
                let share = share * directness;
                let chunks = table.chunks.iter().map(|chunks| &chunks[site]);
                for (sums, chunk) in weights[ear]
                    .as_chunks_mut::<LANES>()
                    .0
                    .iter_mut()
                    .zip(chunks)
                {
                    sums.iter_mut()
                        .zip(&chunk.0[ear])
                        .for_each(|(sum, weight)| *sum += share * weight);
                }
                placement.delay[ear] += share * table.delays[site][ear];
            }
            if let Some(view) = blend.near {
                placement.delay[ear] += directness * view.delay;
                placement.near.get_or_insert_default()[ear] = view.gain * directness;
            }
        }
        placement
    }

    /// Each ear's sites for any position, and how much direction it has, from 0 to 1. A position
    /// that is not finite counts as the head's centre.
    pub(super) fn ear_blends(&self, position: Vec3A, cursor: &mut Cursor) -> ([EarBlend; 2], f32) {
        let position = if position.is_finite() {
            position / (position.abs().max_element() * 1e-9).max(1.0)
        } else {
            Vec3A::ZERO
        };
        let distance = position.length();
        if distance >= self.near.reference {
            let sites = self.grid.blend(position, distance, &mut cursor.0);
            return ([0, 1].map(|_| EarBlend { sites, near: None }), 1.0);
        }
        let (views, directness) = self.near.views(position);
        let blend = |ear: usize| {
            let mut hints = [cursor.0[ear]; 2];
            let sites = self
                .grid
                .blend(views[ear].direction, self.near.reference, &mut hints);
            cursor.0[ear] = hints[0];
            EarBlend {
                sites,
                near: Some(views[ear]),
            }
        };
        ([0, 1].map(blend), directness)
    }

    /// The number of filters in each ear's basis: a multiple of 4, at most [`MAX_BASIS`].
    pub(crate) fn basis_len(&self) -> usize {
        self.report.basis_len
    }

    /// An ear's `k`th filter. The first matter most, and all are equally long.
    pub(crate) fn basis_filter(&self, ear: usize, k: usize) -> &[f32] {
        &self.basis[ear][k * self.report.basis_taps..][..self.report.basis_taps]
    }

    /// No ear delay is further below zero than this, in samples.
    pub(crate) fn max_lead(&self) -> f32 {
        self.max_lead
    }

    /// No ear delay is above this, in samples.
    pub(crate) fn max_lag(&self) -> f32 {
        self.max_lag
    }
}
