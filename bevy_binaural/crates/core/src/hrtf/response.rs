//! Whole impulse responses for any position, and the parts that they are made of.

use std::f32::consts::PI;

use glam::Vec3;

use super::analysis::transform_len;
use super::filters::convolve;
use super::grid::Origin;
use super::{Cursor, Hrtf, MAX_BASIS, sample};
use crate::acoustics::Bands;
use crate::fourier::Fourier;

/// Samples on each side of the fractional delay's windowed sinc.
const SINC_REACH: usize = 16;

/// A point at which an [`Hrtf`] holds a pair of filters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct HrtfNode<'a> {
    /// In metres from the head's centre.
    pub position: Vec3,
    /// The index in the [`HrirSet`](super::HrirSet), or `None` where a gap was filled.
    pub measurement: Option<usize>,
    /// The minimum-phase filters, at the output rate, without any headphone correction.
    pub filters: [&'a [f32]; 2],
    /// Samples after arrival at the head's centre; the near ear's is negative.
    pub delays: [f32; 2],
}

impl Hrtf {
    /// The left and right impulse responses for a source at `position`, in metres in the head's
    /// frame, from the full minimum-phase filters and their delays. They have [`Self::response_len`]
    /// samples, lag by [`Self::response_latency`], and leave out the travel time and the 1/r loss.
    pub fn response(&self, position: Vec3) -> [Vec<f32>; 2] {
        let (ears, directness) = self.ear_blends(position.into(), &mut Cursor::default());
        [0, 1].map(|ear| {
            let (mut filter, mut delay) = (vec![0.0; self.filters[ear].taps], 0.0);
            let mut add = |site: usize, share: f32| {
                filter
                    .iter_mut()
                    .zip(self.filters[ear].filter(site))
                    .for_each(|(sum, x)| *sum += share * x);
            };
            for (site, share) in ears[ear].sites {
                add(site, share * directness);
                delay += share * self.delays[site][ear];
            }
            if directness < 1.0 {
                let shell = self.grid.outermost();
                shell
                    .sites
                    .clone()
                    .zip(&shell.areas)
                    .for_each(|(site, area)| add(site, area * (1.0 - directness)));
            }
            if let Some(view) = ears[ear].near {
                filter = self.corrected(&filter, view.gain * directness);
                delay += view.delay;
            }
            let filter = convolve(&filter, &self.headphones[ear], self.report.basis_taps);
            self.delayed(&filter, delay * directness)
        })
    }

    /// As [`Self::response`], but through the shared basis: what the fast renderer aims at.
    pub fn basis_response(&self, position: Vec3) -> [Vec<f32>; 2] {
        let mut weights = [[0.0; MAX_BASIS]; 2];
        let placement = self.place(position.into(), 0.0, &mut Cursor::default(), &mut weights);
        [0, 1].map(|ear| {
            let mut filter = vec![0.0; self.report.basis_taps];
            for (k, weight) in weights[ear].iter().enumerate().take(self.basis_len()) {
                filter
                    .iter_mut()
                    .zip(self.basis_filter(ear, k))
                    .for_each(|(sum, x)| *sum += weight * x);
            }
            if let Some(gains) = placement.near {
                filter = self.corrected(&filter, gains[ear]);
            }
            self.delayed(&filter, placement.delay[ear])
        })
    }

    /// The sample of a response at which the sound would reach the head's centre.
    pub fn response_latency(&self) -> usize {
        self.max_lead().ceil() as usize + SINC_REACH
    }

    /// The length of every response, in samples.
    pub fn response_len(&self) -> usize {
        self.response_latency()
            + self.max_lag().ceil() as usize
            + self.report.basis_taps
            + SINC_REACH
    }

    /// A response in the form of [`Self::response`], from a minimum-phase `filter` and a `delay`
    /// in samples as [`HrtfNode`] has them. What does not fit is cut off.
    pub fn delayed(&self, filter: &[f32], delay: f32) -> Vec<f32> {
        let mut response = vec![0.0; self.response_len()];
        let centre = (self.response_latency() as f32 + delay).clamp(0.0, response.len() as f32);
        let whole = centre as usize;
        for start in
            (whole + 1).saturating_sub(SINC_REACH)..(whole + SINC_REACH + 1).min(response.len())
        {
            let x = PI * (start as f32 - centre);
            let turn = x / SINC_REACH as f32;
            let blackman = 0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
            let gain = if x == 0.0 {
                1.0
            } else {
                blackman * x.sin() / x
            };
            response[start..]
                .iter_mut()
                .zip(filter)
                .for_each(|(sum, x)| *sum += gain * x);
        }
        response
    }

    /// The number of nodes: the distinct measurements and the filled gaps.
    pub fn node_count(&self) -> usize {
        self.grid.sites.len()
    }

    /// A node, by an index below [`Self::node_count`].
    pub fn node(&self, index: usize) -> HrtfNode<'_> {
        let site = &self.grid.sites[index];
        let shell = &self.grid.shells[self
            .grid
            .shells
            .partition_point(|shell| shell.sites.end <= index)];
        HrtfNode {
            position: site.direction * shell.radius,
            measurement: match site.origin {
                Origin::Measured(measurement) => Some(measurement),
                Origin::Filled(_) => None,
            },
            filters: self.filters.each_ref().map(|ear| ear.filter(index)),
            delays: self.delays[index],
        }
    }

    /// The nodes round `position` with their weights, which are positive and add up to 1: a
    /// triangle, or between two distances a tetrahedron (two triangles if their grids differ).
    pub fn surrounding_nodes(&self, position: Vec3) -> impl Iterator<Item = (usize, f32)> + use<> {
        let direction = position.normalize_or(Vec3::NEG_Z);
        let blend = self
            .grid
            .blend(direction.into(), position.length(), &mut [0; 2]);
        blend.into_iter().filter(|node| node.1 > 0.0)
    }

    /// The triangles of every distance, as node indices, anticlockwise seen from outside.
    pub fn triangles(&self) -> impl Iterator<Item = [usize; 3]> {
        self.grid.shells.iter().flat_map(|shell| {
            shell
                .mesh
                .faces()
                .map(|face| face.map(|corner| shell.sites.start + corner as usize))
        })
    }

    /// `filter` through the minimum-phase filter that has `gain` dB at the bands' centres.
    fn corrected(&self, filter: &[f32], gain: Bands) -> Vec<f32> {
        let len = transform_len(self.sample_rate as f32);
        let power = |bin: usize| {
            let octave = (bin as f32 * self.sample_rate as f32 / len as f32 / Bands::CENTRES.0[0])
                .max(1.0)
                .log2();
            10f32.powf(sample(&gain.0, octave) / 10.0)
        };
        let mut fourier = Fourier::new(len);
        let correction = fourier.minimum_phase(&(0..=len / 2).map(power).collect::<Vec<_>>());
        convolve(filter, correction, filter.len())
    }
}
