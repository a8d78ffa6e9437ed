//! How an emitter's level depends on direction.

use std::f32::consts::TAU;

use super::{Bands, bounded};

/// A radiation pattern around the emitter's forward axis, -Z. The gain straight ahead is 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Directivity(pub(crate) Pattern);

/// Its names are a stored format.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "reflect",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename = "Directivity", deny_unknown_fields)
)]
pub(crate) enum Pattern {
    #[default]
    Omni,
    Cardioid {
        weight: f32,
        sharpness: f32,
    },
    Cone {
        inner: f32,
        outer: f32,
        outer_gain: Bands,
    },
}

impl Directivity {
    /// The same in every direction; the default.
    pub const OMNI: Self = Self(Pattern::Omni);

    /// Half the amplitude to the sides and nothing behind.
    pub const CARDIOID: Self = Self::cardioid(0.5, 1.0);

    /// The amplitude `|1 - weight + weight cos θ| ^ sharpness`. A `weight` of 0 is omnidirectional,
    /// 0.5 a cardioid and 1 a figure of eight; a `sharpness` above 1 (up to 64) narrows the lobes.
    pub const fn cardioid(weight: f32, sharpness: f32) -> Self {
        Self(Pattern::Cardioid {
            weight: bounded(weight, 0.0, 1.0),
            sharpness: bounded(sharpness, 0.0, 64.0),
        })
    }

    /// Full level within the `inner` cone and the amplitude `outer_gain` (one value or [`Bands`],
    /// 0 to 1) outside the `outer` one, with a smooth change between. The angles are the cones' full
    /// widths, in radians.
    pub fn cone(inner: f32, outer: f32, outer_gain: impl Into<Bands>) -> Self {
        let inner = bounded(inner, 0.0, TAU);
        Self(Pattern::Cone {
            inner,
            outer: bounded(outer, inner, TAU),
            outer_gain: outer_gain.into().map(|gain| bounded(gain, 0.0, 1.0)),
        })
    }

    /// The amplitude of sound that leaves at an angle with this `cosine` to the forward axis.
    pub fn gain(&self, cosine: f32) -> Bands {
        let cosine = bounded(cosine, -1.0, 1.0);
        match self.0 {
            Pattern::Omni => Bands::splat(1.0),
            Pattern::Cardioid { weight, sharpness } => {
                Bands::splat((1.0 - weight + weight * cosine).abs().powf(sharpness))
            }
            Pattern::Cone {
                inner,
                outer,
                outer_gain,
            } => {
                let across = bounded((2.0 * cosine.acos() - inner) / (outer - inner), 0.0, 1.0);
                let outside = across * across * (3.0 - 2.0 * across);
                outer_gain.map(|gain| 1.0 + (gain - 1.0) * outside)
            }
        }
    }

    /// The radiated power at mid frequencies, against an omnidirectional emitter's.
    pub(crate) fn power(&self) -> f32 {
        const RINGS: usize = 32;
        if self.0 == Pattern::Omni {
            return 1.0;
        }
        // The rings are narrowest ahead, where a tight beam has all of its power.
        let ring = |index: usize| {
            let half_chord = (index as f32 + 0.5) / RINGS as f32;
            let gain = self.gain(1.0 - 2.0 * half_chord * half_chord).mid();
            gain * gain * 2.0 * half_chord / RINGS as f32
        };
        (0..RINGS).map(ring).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_radiated_power_is_the_mean_square_over_the_sphere() {
        let patterns = [
            (Directivity::CARDIOID, 1.0 / 3.0),
            (Directivity::cardioid(0.75, 1.0), 1.0 / 4.0),
            (Directivity::cardioid(0.5, 16.0), 1.0 / 33.0),
        ];
        for (pattern, power) in patterns {
            assert!((pattern.power() / power - 1.0).abs() < 0.01, "{pattern:?}");
        }
    }
}
