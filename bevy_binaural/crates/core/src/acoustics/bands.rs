//! Values by octave band.

use std::ops::{Add, Mul, Sub};

#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize, std_traits::ReflectDefault};

/// One value for each octave band from 125 Hz to 16 kHz.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect, serde::Serialize, serde::Deserialize),
    type_path = "binaural_core",
    reflect(Clone, Default, Serialize, Deserialize),
    serde(transparent)
)]
pub struct Bands(pub [f32; Bands::COUNT]);

impl Bands {
    /// The number of bands.
    pub const COUNT: usize = 8;

    /// The bands' centre frequencies, in Hz.
    pub const CENTRES: Self = Self([125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3]);

    /// The same value in every band.
    pub const fn splat(value: f32) -> Self {
        Self([value; Self::COUNT])
    }

    /// Applies `f` to each band.
    #[must_use]
    pub fn map(self, f: impl FnMut(f32) -> f32) -> Self {
        Self(self.0.map(f))
    }

    /// Applies `f` to each band of `self` and the same band of `other`.
    #[inline]
    pub(crate) fn zip(self, other: Self, f: impl Fn(f32, f32) -> f32) -> Self {
        Self(std::array::from_fn(|band| f(self.0[band], other.0[band])))
    }

    /// The mean of the 500 Hz and 1 kHz bands, by which rooms are usually described.
    pub fn mid(self) -> f32 {
        0.5 * (self.0[2] + self.0[3])
    }

    /// The largest value.
    pub fn max(self) -> f32 {
        self.0.into_iter().fold(f32::NEG_INFINITY, f32::max)
    }
}

impl From<f32> for Bands {
    fn from(value: f32) -> Self {
        Self::splat(value)
    }
}

impl Add for Bands {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|band| self.0[band] + other.0[band]))
    }
}

impl Sub for Bands {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl Mul for Bands {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(std::array::from_fn(|band| self.0[band] * other.0[band]))
    }
}

impl Mul<f32> for Bands {
    type Output = Self;

    fn mul(self, factor: f32) -> Self {
        self.map(|value| value * factor)
    }
}
