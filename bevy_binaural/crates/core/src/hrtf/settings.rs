//! How measured responses are prepared.

use std::f32::consts::TAU;
use std::ops::RangeInclusive;

#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize, std_traits::ReflectDefault};

use super::{HeadphoneEq, HrtfError};

/// How [`Hrtf::new`](super::Hrtf::new) prepares a set. The defaults suit any file.
///
/// ```
/// # use binaural_core::hrtf::HrtfSettings;
/// let settings = HrtfSettings::default().with_head_circumference(0.58).with_smoothing(1.0 / 6.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect, serde::Serialize, serde::Deserialize),
    type_path = "binaural_core",
    reflect(Clone, Default, Serialize, Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct HrtfSettings {
    /// Divide out each ear's mean response over all directions (diffuse-field equalisation),
    /// which removes the loudspeaker, microphone and ear canal. Default: true.
    pub equalize: bool,
    /// Scale the set so that a diffuse field has unit gain. Default: true.
    pub match_loudness: bool,
    /// Replace what lies below 150 Hz, which few loudspeakers reach, by the flat response that a
    /// head has there. Default: `None`, which follows `equalize`.
    pub extend_bass: Option<bool>,
    /// Width of the geometric-mean smoothing of magnitudes, from 0 to 2 octaves. Default: 0, none.
    pub smoothing: f32,
    /// A correction for the player's headphones. It is built into the shared filters, so it
    /// costs nothing for each voice. Default: none.
    pub headphones: Option<HeadphoneEq>,
    /// The share of its peak at which a response starts, from 0.001 to 1. Default: `None`, chosen
    /// for the set.
    pub delay_threshold: Option<f32>,
    /// The low-pass before the threshold, from 500 to 20,000 Hz. Default: `None`, chosen for the set.
    pub delay_cutoff: Option<f32>,
    /// Refine the onsets until the ITD from 300 Hz to 1.5 kHz is the measured one. Default:
    /// `None`, which refines unless a threshold or cutoff is given.
    pub fit_phase: Option<bool>,
    /// Replace outlying ITDs from their neighbours. Default: true.
    pub repair_outliers: bool,
    /// The player's head radius, from 0.04 to 0.15 m, to which the ITD is rescaled. Default:
    /// `None`, the measured head.
    pub head_radius: Option<f32>,
    /// The spectral error that the shared basis may add, from 0.01 to 10 dB. A larger budget
    /// gives fewer and shorter filters, and so less work for each voice. Default: 0.43 dB.
    pub error_budget: f32,
}

impl Default for HrtfSettings {
    fn default() -> Self {
        Self {
            equalize: true,
            match_loudness: true,
            extend_bass: None,
            smoothing: 0.0,
            headphones: None,
            delay_threshold: None,
            delay_cutoff: None,
            fit_phase: None,
            repair_outliers: true,
            head_radius: None,
            error_budget: 0.43,
        }
    }
}

macro_rules! builders {
    ($($method:ident sets $field:ident: $type:ty;)*) => {$(
        #[doc = concat!("Sets [`Self::", stringify!($field), "`].")]
        #[must_use]
        pub fn $method(mut self, $field: $type) -> Self {
            self.$field = $field.into();
            self
        }
    )*};
}

impl HrtfSettings {
    builders! {
        with_equalize sets equalize: bool;
        with_match_loudness sets match_loudness: bool;
        with_extend_bass sets extend_bass: bool;
        with_smoothing sets smoothing: f32;
        with_headphones sets headphones: HeadphoneEq;
        with_delay_threshold sets delay_threshold: f32;
        with_delay_cutoff sets delay_cutoff: f32;
        with_fit_phase sets fit_phase: bool;
        with_repair_outliers sets repair_outliers: bool;
        with_head_radius sets head_radius: f32;
        with_error_budget sets error_budget: f32;
    }

    /// Sets [`Self::head_radius`] from a tape measure round the head, in metres.
    #[must_use]
    pub fn with_head_circumference(self, circumference: f32) -> Self {
        self.with_head_radius(circumference / TAU)
    }

    pub(super) fn extends_bass(&self) -> bool {
        self.extend_bass.unwrap_or(self.equalize)
    }

    pub(super) fn fits_phase(&self) -> bool {
        self.fit_phase
            .unwrap_or(self.delay_threshold.is_none() && self.delay_cutoff.is_none())
    }

    pub(super) fn validate(&self, sample_rate: u32) -> Result<(), HrtfError> {
        let check = |name, value: Option<f32>, range: RangeInclusive<f32>| match value {
            Some(value) if !range.contains(&value) => {
                Err(HrtfError::OutOfRange { name, value, range })
            }
            _ => Ok(()),
        };
        check(
            "the sample rate in Hz",
            Some(sample_rate as f32),
            8e3..=384e3,
        )?;
        check("the smoothing in octaves", Some(self.smoothing), 0.0..=2.0)?;
        check("the delay threshold", self.delay_threshold, 0.001..=1.0)?;
        check("the delay cutoff in Hz", self.delay_cutoff, 500.0..=20e3)?;
        check("the head radius in metres", self.head_radius, 0.04..=0.15)?;
        check(
            "the error budget in dB",
            Some(self.error_budget),
            0.01..=10.0,
        )
    }
}
