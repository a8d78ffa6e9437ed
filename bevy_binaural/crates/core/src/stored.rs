//! Reflection and serde, for the values that a game keeps in its scenes and settings.
//!
//! Types with private fields are opaque, and are read back through their constructors, so that they
//! keep their limits. The names in their forms are a stored format.

use bevy_reflect::std_traits::ReflectDefault;
use bevy_reflect::{ReflectDeserialize, ReflectSerialize, impl_reflect_opaque};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::acoustics::{Air, Bands, Directivity, Material, Pattern};
use crate::hrtf::{HeadphoneEq, HrtfError};

/// A type that is stored in another form.
trait Stored: Sized {
    type Form: Serialize + for<'de> Deserialize<'de>;

    fn store(&self) -> Self::Form;
    fn restore(form: Self::Form) -> Result<Self, HrtfError>;
}

macro_rules! opaque {
    ($($name:ident $(with $default:ident)?),*) => {$(
        impl_reflect_opaque!(
            (in binaural_core) $name(Clone, Debug, PartialEq, Serialize, Deserialize $(, $default)?)
        );

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.store().serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::restore(Deserialize::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }
    )*};
}

opaque!(Air with Default, Directivity with Default, Material with Default, HeadphoneEq);

#[derive(Serialize, Deserialize)]
#[serde(rename = "Air", deny_unknown_fields)]
struct AirForm {
    temperature: f32,
    humidity: f32,
    absorbs: bool,
}

impl Stored for Air {
    type Form = AirForm;

    fn store(&self) -> AirForm {
        AirForm {
            temperature: self.temperature(),
            humidity: self.humidity(),
            absorbs: *self != Self::LOSSLESS,
        }
    }

    fn restore(form: AirForm) -> Result<Self, HrtfError> {
        Ok(if form.absorbs {
            Self::new(form.temperature, form.humidity)
        } else {
            Self::LOSSLESS
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Material", deny_unknown_fields)]
struct MaterialForm {
    absorption: Bands,
    scattering: Bands,
    transmission: Bands,
}

impl Stored for Material {
    type Form = MaterialForm;

    fn store(&self) -> MaterialForm {
        MaterialForm {
            absorption: self.absorption(),
            scattering: self.scattering(),
            transmission: self.transmission(),
        }
    }

    fn restore(form: MaterialForm) -> Result<Self, HrtfError> {
        Ok(Self::default()
            .with_absorption(form.absorption)
            .with_scattering(form.scattering)
            .with_transmission(form.transmission))
    }
}

impl Stored for Directivity {
    type Form = Pattern;

    fn store(&self) -> Pattern {
        self.0
    }

    fn restore(form: Pattern) -> Result<Self, HrtfError> {
        Ok(match form {
            Pattern::Omni => Self::OMNI,
            Pattern::Cardioid { weight, sharpness } => Self::cardioid(weight, sharpness),
            Pattern::Cone {
                inner,
                outer,
                outer_gain,
            } => Self::cone(inner, outer, outer_gain),
        })
    }
}

/// In dB, at 48 points to the octave from 20 Hz to 20,480 Hz.
#[derive(Serialize, Deserialize)]
#[serde(rename = "HeadphoneEq", deny_unknown_fields)]
struct HeadphoneForm {
    left: Vec<f32>,
    right: Vec<f32>,
}

impl Stored for HeadphoneEq {
    type Form = HeadphoneForm;

    fn store(&self) -> HeadphoneForm {
        let [left, right] = (*self.curves).clone();
        HeadphoneForm { left, right }
    }

    fn restore(form: HeadphoneForm) -> Result<Self, HrtfError> {
        Self::from_curves([form.left, form.right])
    }
}
