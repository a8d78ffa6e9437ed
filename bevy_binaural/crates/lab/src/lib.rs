//! The HRTF interpolation and convolution methods of the literature, their comparison with the
//! fast renderer, and listening tests. Games do not need this crate.
//!
//! ```
//! use std::sync::Arc;
//! use binaural_core::hrtf::{Hrtf, direction};
//! use binaural_lab::{Interpolator, Spatializer};
//!
//! let interpolator = Interpolator::new("bilinear".parse()?, Arc::new(Hrtf::kemar(48_000)))?;
//! let mut spatializer = Spatializer::new(Arc::new(interpolator));
//! let [left, right] = spatializer.process(&[1.0; 128], 0.5 * direction(90.0, 0.0));
//! let onset = |ear: [f32; 128]| ear.iter().position(|sample| sample.abs() > 0.1);
//! assert!(onset(left) < onset(right));
//! # Ok::<(), binaural_lab::MethodError>(())
//! ```

mod blocks;
pub mod compare;
mod condition;
mod convolution;
mod interpolator;
pub mod listening;
mod method;
mod methods;
mod nodes;
mod render;

pub use condition::Condition;
pub use convolution::{BlockFilter, Convolution};
pub use interpolator::Interpolator;
pub use method::{Method, MethodError};
pub use render::{Arrival, DelayLine, MethodMixer, MethodPath, Spatializer};
