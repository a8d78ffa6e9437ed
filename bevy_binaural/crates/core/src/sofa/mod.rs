//! SOFA files (AES69): their limits, and the reasons for which one is refused.
//! [`HrirSet::from_sofa`](crate::hrtf::HrirSet::from_sofa) loads one.

pub(crate) mod angles;
mod container;
mod error;
mod geometry;
mod transfer;

use container::{Container, Variable};
pub use error::SofaError;
use glam::{Quat, Vec3};

/// The largest file that is read, in bytes.
pub const MAX_FILE_BYTES: usize = 1 << 30;

/// The most measurements in a set, over all its distances.
pub const MAX_DIRECTIONS: usize = 200_000;

/// The longest head-related response, in samples.
pub const MAX_TAPS: usize = 16_384;

/// The most samples in a set: measurements × 2 ears × taps.
pub const MAX_SAMPLES: usize = 1 << 27;

/// Pairs of impulse responses, of a head or of a head in a room.
#[derive(Clone, Default)]
pub(crate) struct Measurements {
    /// In Hz.
    pub sample_rate: f32,
    pub taps: usize,
    /// Indexed by measurement, ear and tap.
    pub samples: Vec<f32>,
    /// Samples by which each response is to be delayed.
    pub delays: Vec<[f32; 2]>,
    /// The source in the head's frame, in metres.
    pub positions: Vec<Vec3>,
    /// The head's orientation in the room (the listener view).
    pub orientations: Vec<Quat>,
    /// The global attributes of [`ATTRIBUTES`] that are not empty.
    pub attributes: Vec<(&'static str, String)>,
}

const ATTRIBUTES: [&str; 6] = [
    "SOFAConventions",
    "Title",
    "DatabaseName",
    "ListenerShortName",
    "Organization",
    "License",
];

impl Measurements {
    /// Reads and validates a file whose responses have at most `max_taps` samples.
    pub fn read(bytes: &[u8], max_taps: usize) -> Result<Self, SofaError> {
        // A fault in the container's parser must not take a game down with it.
        std::panic::catch_unwind(|| Self::parse(bytes, max_taps))
            .unwrap_or_else(|_| Err(SofaError::Damaged("its structure is inconsistent".into())))
    }

    fn parse(bytes: &[u8], max_taps: usize) -> Result<Self, SofaError> {
        let file = Container::open(bytes)?;
        let (samples, taps, sample_rate) = if let Some(responses) = file.optional("Data.IR")? {
            let (count, taps) = pair_shape(&responses, max_taps)?;
            let rates = file.required("Data.SamplingRate")?.rows::<1>(count)?;
            if rates.iter().any(|rate| *rate != rates[0]) {
                return Err(SofaError::Unsupported(
                    "the measurements differ in sample rate".into(),
                ));
            }
            (responses.values()?, taps, rates[0][0])
        } else if file.optional("Data.Real")?.is_some() {
            transfer::read(&file, max_taps)?
        } else if file.optional("Data.SOS")?.is_some() {
            return Err(SofaError::Unsupported(
                "second-order sections; convert them to impulse responses".into(),
            ));
        } else {
            return Err(SofaError::Missing("Data.IR"));
        };
        let count = samples.len() / (2 * taps);
        let delays = match file.optional("Data.Delay")? {
            Some(delay) if delay.count() > 1 => delay.rows(count)?,
            _ => vec![[0.0; 2]; count],
        };
        let (positions, orientations) = geometry::read(&file, count)?;
        let attributes = ATTRIBUTES.map(|name| (name, file.text(name)));
        let attributes = attributes
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .collect();
        let measurements = Self {
            sample_rate,
            taps,
            samples,
            delays,
            positions,
            orientations,
            attributes,
        };
        measurements.validate()?;
        Ok(measurements)
    }

    /// Checks the values; the arrays' sizes must already agree.
    pub fn validate(&self) -> Result<(), SofaError> {
        if !(8e3..=768e3).contains(&self.sample_rate) {
            return Err(SofaError::Invalid(format!(
                "the sample rate is {} Hz, outside 8,000 to 768,000 Hz",
                self.sample_rate
            )));
        }
        for index in 0..self.positions.len() {
            for response in self.pair(index) {
                if !response
                    .iter()
                    .fold(true, |finite, x| finite & x.is_finite())
                {
                    return Err(SofaError::NotFinite(index));
                }
                if !response.iter().any(|x| x.is_normal()) {
                    return Err(SofaError::Silent(index));
                }
            }
            if !self.delays[index]
                .iter()
                .all(|delay| delay.abs() <= self.sample_rate)
            {
                return Err(SofaError::Invalid(format!(
                    "the delay of measurement {index} is not within a second"
                )));
            }
        }
        Ok(())
    }

    /// The left and right responses of a measurement.
    pub fn pair(&self, index: usize) -> [&[f32]; 2] {
        [0, 1].map(|ear| &self.samples[(2 * index + ear) * self.taps..][..self.taps])
    }
}

/// The number of measurements and the length of each, checked before any data is read.
fn pair_shape(data: &Variable, max_length: usize) -> Result<(usize, usize), SofaError> {
    let (&[count, receivers, length]
    | &[count, receivers, length, 1]
    | &[count, receivers, 1, length]) = &data.shape[..]
    else {
        return Err(SofaError::Unsupported(format!(
            "{} has the shape {:?}, not [measurements, 2, samples] with one emitter",
            data.name, data.shape
        )));
    };
    if receivers != 2 {
        return Err(SofaError::Unsupported(format!(
            "{receivers} receivers, where a head has 2 ears"
        )));
    }
    if count == 0 || length == 0 {
        return Err(SofaError::Invalid(format!("{} is empty", data.name)));
    }
    SofaError::check_limit("directions", count, MAX_DIRECTIONS)?;
    SofaError::check_limit("taps", length, max_length)?;
    Ok((count, length))
}
