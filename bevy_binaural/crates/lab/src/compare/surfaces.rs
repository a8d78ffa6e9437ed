//! Spatial frequency response surfaces, made and compared as by Freeland (2005).

use std::f32::consts::TAU;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use binaural_core::Vec3;
use binaural_core::fourier::Fourier;
use binaural_core::hrtf::{HrirSet, Hrtf, HrtfError, HrtfSettings, direction};

use super::phase::{log_magnitudes, minimum_phase, smoothed};
use crate::nodes::{Nodes, dot};

pub(super) const PAPER_RATE: u32 = 44_100;
const PAPER_TAPS: usize = 128;

/// The left ear's level at ten frequencies, for every whole degree of azimuth and elevation.
#[derive(Clone, Debug)]
pub struct Surfaces {
    /// In dB, for each elevation and within it each azimuth.
    levels: Vec<[f32; Self::FREQUENCIES.len()]>,
}

impl Surfaces {
    /// In Hz.
    pub const FREQUENCIES: [f32; 10] = [
        340.0, 930.0, 1900.0, 2400.0, 3850.0, 4800.0, 5800.0, 7750.0, 9700.0, 12600.0,
    ];
    /// In degrees; 90 is left.
    pub const AZIMUTHS: Range<i16> = -180..180;
    /// In degrees.
    pub const ELEVATIONS: RangeInclusive<i16> = -40..=90;

    /// From the left ear's impulse response at a far position.
    pub(super) fn new(sample_rate: u32, response: impl Fn(Vec3) -> Vec<f32>) -> Self {
        let length = response(Vec3::NEG_Z).len();
        let probes = Self::FREQUENCIES.map(|frequency| {
            let phase = |n: usize| TAU * (frequency * n as f32 / sample_rate as f32).fract();
            (0..length).map(|n| phase(n).sin_cos()).unzip()
        });
        let levels = |(azimuth, elevation): (i16, i16)| {
            let response = response(1e3 * direction(azimuth.into(), elevation.into()));
            probes.each_ref().map(|(sin, cos): &(Vec<f32>, Vec<f32>)| {
                20.0 * (dot(sin, &response).hypot(dot(cos, &response)).max(1e-20)).log10()
            })
        };
        let grid = Self::ELEVATIONS.flat_map(|e| Self::AZIMUTHS.map(move |a| (a, e)));
        Self {
            levels: grid.map(levels).collect(),
        }
    }

    /// The level in dB, by an index into [`Self::FREQUENCIES`]. `None` outside the surfaces.
    pub fn level(&self, frequency: usize, azimuth: i16, elevation: i16) -> Option<f32> {
        if !(Self::AZIMUTHS.contains(&azimuth) && Self::ELEVATIONS.contains(&elevation)) {
            return None;
        }
        let row = (elevation - Self::ELEVATIONS.start()) as usize;
        let column = (azimuth - Self::AZIMUTHS.start) as usize;
        (self.levels[row * Self::AZIMUTHS.len() + column].get(frequency)).copied()
    }

    pub(super) fn minus(mut self, reference: &Self) -> Self {
        let levels = self.levels.as_flattened_mut().iter_mut();
        for (level, reference) in levels.zip(reference.levels.as_flattened()) {
            *level -= reference;
        }
        self
    }

    /// Every level, in dB.
    pub fn values(&self) -> &[f32] {
        self.levels.as_flattened()
    }

    /// The size, in dB, that a `share` of the levels stay under.
    pub fn bound(&self, share: f32) -> f32 {
        let mut sizes: Vec<f32> = self.values().iter().map(|level| level.abs()).collect();
        let rank = ((share * sizes.len() as f32) as usize).min(sizes.len() - 1);
        *sizes.select_nth_unstable_by(rank, f32::total_cmp).1
    }
}

/// The set's responses, unequalised, smoothed, in minimum phase and cut to 128 taps at 44.1 kHz.
pub(super) fn conditioned(set: &HrirSet) -> Result<Nodes, HrtfError> {
    let settings = HrtfSettings::default().with_equalize(false);
    let hrtf = Arc::new(Hrtf::new(
        set,
        PAPER_RATE,
        &settings.with_match_loudness(false),
    )?);
    let mut design = Fourier::new(8 * PAPER_TAPS);
    let mut analysis = Fourier::new(set.taps().next_power_of_two().max(design.size()));
    let (mut nodes, mut filters) = (Nodes::new(Arc::clone(&hrtf)), Vec::new());
    for node in (0..hrtf.node_count()).map(|index| hrtf.node(index)) {
        let (pair, rate) = match node.measurement {
            Some(index) => (set.responses(index), set.sample_rate()),
            None => (node.filters, PAPER_RATE as f32),
        };
        let step = (PAPER_RATE as f32 / design.size() as f32) / (rate / analysis.size() as f32);
        for response in pair {
            let logs = log_magnitudes(&analysis.spectrum(response));
            let at = |bin: usize| logs[((bin as f32 * step).round() as usize).min(logs.len() - 1)];
            let logs: Vec<f32> = (0..=design.size() / 2).map(at).collect();
            let mut spectrum = minimum_phase(&smoothed(&logs), &mut design);
            filters.extend(&design.inverse_from(&mut spectrum)[..PAPER_TAPS]);
        }
    }
    (nodes.taps, nodes.filters) = (PAPER_TAPS, filters);
    Ok(nodes)
}
