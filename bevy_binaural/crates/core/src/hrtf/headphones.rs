//! Headphone correction, from an impulse response or from AutoEq's ParametricEQ text.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex64;

use super::HrtfError;
use super::filters::{scaled, window};
use crate::fourier::Fourier;

const MAX_TEXT_BYTES: usize = 1 << 20;
const MAX_FILTERS: usize = 256;
const MAX_TAPS: usize = 1 << 18;

/// AutoEq designs its filters at this rate, in Hz; using it at every output rate keeps the curve.
const DESIGN_RATE: f64 = 48e3;

/// The curve is kept at this many points to an octave, from `LOWEST` Hz up to 20,480 Hz.
const POINTS_PER_OCTAVE: usize = 48;
const LOWEST: f32 = 20.0;
const POINTS: usize = 10 * POINTS_PER_OCTAVE + 1;

/// A magnitude correction for each side of a pair of headphones, applied as minimum phase.
#[derive(Clone, Debug, PartialEq)]
pub struct HeadphoneEq {
    /// In dB, for each ear.
    pub(crate) curves: Arc<[Vec<f32>; 2]>,
}

impl HeadphoneEq {
    /// Reads a `ParametricEQ.txt` as AutoEq and Equalizer APO write it: a `Preamp` line, and
    /// `Filter` lines of the types PK, LSC and HSC (also LS and HS).
    ///
    /// ```
    /// # use binaural_core::hrtf::HeadphoneEq;
    /// let eq = HeadphoneEq::from_parametric_eq(b"Preamp: -3 dB\nFilter 1: ON PK Fc 1000 Hz Gain 5 dB Q 1")?;
    /// assert!((eq.gain_db(1000.0)[0] - 2.0).abs() < 0.01);
    /// # Ok::<(), binaural_core::hrtf::HrtfError>(())
    /// ```
    pub fn from_parametric_eq(bytes: &[u8]) -> Result<Self, HrtfError> {
        if bytes.len() > MAX_TEXT_BYTES {
            return Err(HrtfError::Headphones(
                "the text is larger than 1 MiB".into(),
            ));
        }
        let mut curve = vec![0.0; POINTS];
        let mut stages = 0;
        for (line, number) in crate::text::decode(bytes).lines().zip(1..) {
            let stage = Stage::parse(line)
                .map_err(|cause| HrtfError::Headphones(format!("line {number}: {cause}")))?;
            let Some(stage) = stage else { continue };
            stages += 1;
            if stages > MAX_FILTERS {
                return Err(HrtfError::Headphones(format!(
                    "there are more than {MAX_FILTERS} filters"
                )));
            }
            curve
                .iter_mut()
                .zip(frequencies())
                .for_each(|(db, frequency)| *db += stage.gain_db(frequency.into()) as f32);
        }
        if stages == 0 {
            return Err(HrtfError::Headphones(
                "there is no Preamp or Filter line".into(),
            ));
        }
        Self::from_curves([curve.clone(), curve])
    }

    /// Takes the impulse response of a correction filter for each side, such as AutoEq's
    /// convolution files, at `sample_rate` Hz. Pass a mono response twice.
    pub fn from_impulse_response(
        responses: [&[f32]; 2],
        sample_rate: u32,
    ) -> Result<Self, HrtfError> {
        let [left, right] = responses.map(|response| response_curve(response, sample_rate, 0.0));
        Self::from_curves([left?, right?])
    }

    /// Takes the measured impulse response of the headphones themselves, and inverts it: smoothed
    /// to a sixth of an octave, neutral on average, and boosting by at most 12 dB.
    pub fn from_measurement(responses: [&[f32]; 2], sample_rate: u32) -> Result<Self, HrtfError> {
        let [left, right] =
            responses.map(|response| response_curve(response, sample_rate, 1.0 / 6.0));
        let curves = [left?, right?];
        let middle = 3 * POINTS_PER_OCTAVE..8 * POINTS_PER_OCTAVE;
        let mean = curves
            .iter()
            .flat_map(|curve| &curve[middle.clone()])
            .sum::<f32>()
            / (2 * middle.len()) as f32;
        Self::from_curves(
            curves.map(|curve| curve.iter().map(|db| (mean - db).min(12.0)).collect()),
        )
    }

    /// The left and right gain at a frequency in Hz, in dB.
    pub fn gain_db(&self, frequency: f32) -> [f32; 2] {
        let point = (frequency.max(LOWEST) / LOWEST).log2() * POINTS_PER_OCTAVE as f32;
        self.curves
            .each_ref()
            .map(|curve| super::sample(curve, point))
    }

    /// The shortest minimum-phase filters that follow the curves within 0.5 dB from 40 Hz up, or
    /// failing that, 37 ms long. A bass shelf needs far more taps than a head does.
    pub(super) fn filters(&self, sample_rate: f32) -> [Vec<f32>; 2] {
        let len = ((0.15 * sample_rate) as usize).next_power_of_two();
        let spacing = sample_rate / len as f32;
        let mut fourier = Fourier::new(len);
        [0, 1].map(|ear| {
            let power: Vec<f32> = (0..=len / 2)
                .map(|bin| 10f32.powf(self.gain_db(bin as f32 * spacing)[ear] / 10.0))
                .collect();
            let whole = fourier.minimum_phase(&power).to_vec();
            // After the usual 120 taps of a head, these fill the renderer's transforms.
            let cut = |taps| {
                window(scaled(taps, sample_rate))
                    .iter()
                    .zip(&whole)
                    .map(|(w, x)| w * x)
                    .collect::<Vec<f32>>()
            };
            let follows = |filter: &Vec<f32>| {
                let mut audible = fourier
                    .forward(filter)
                    .iter()
                    .zip(&power)
                    .take((16e3 / spacing) as usize)
                    .skip((40.0 / spacing) as usize);
                audible.all(|(bin, power)| 10.0 * (bin.norm_sqr() / power).log10().abs() <= 0.5)
            };
            [129, 257, 513, 769, 1281]
                .into_iter()
                .map(cut)
                .find(follows)
                .unwrap_or_else(|| cut(1793))
        })
    }

    pub(crate) fn from_curves(curves: [Vec<f32>; 2]) -> Result<Self, HrtfError> {
        if let Some(count) = curves.iter().map(Vec::len).find(|&count| count != POINTS) {
            let cause = format!("a curve has {count} points, and must have {POINTS}");
            return Err(HrtfError::Headphones(cause));
        }
        if !curves.iter().flatten().all(|&db| db <= 60.0) {
            return Err(HrtfError::Headphones("it boosts by more than 60 dB".into()));
        }
        Ok(Self {
            curves: Arc::new(curves.map(|curve| curve.iter().map(|db| db.max(-80.0)).collect())),
        })
    }
}

fn frequencies() -> impl Iterator<Item = f32> {
    (0..POINTS).map(|point| LOWEST * (point as f32 / POINTS_PER_OCTAVE as f32).exp2())
}

/// A response's level at [`frequencies`], with its power averaged over `octaves`.
fn response_curve(response: &[f32], sample_rate: u32, octaves: f32) -> Result<Vec<f32>, HrtfError> {
    let refuse = |cause: &str| Err(HrtfError::Headphones(cause.into()));
    if !(8_000..=768_000).contains(&sample_rate) {
        return refuse("the sample rate is outside 8,000 to 768,000 Hz");
    } else if response.len() > MAX_TAPS {
        return refuse("the response is longer than 262,144 samples");
    } else if !response.iter().all(|x| x.is_finite()) {
        return refuse("the response contains NaN or infinite samples");
    } else if !response.iter().any(|x| x.is_normal()) {
        return refuse("the response is silent");
    }
    let len = response
        .len()
        .max(sample_rate as usize / 4)
        .next_power_of_two();
    let power: Vec<f32> = Fourier::new(len)
        .forward(response)
        .iter()
        .map(|bin| bin.norm_sqr())
        .collect();
    let half_width = (0.5 * octaves.max(1.0 / POINTS_PER_OCTAVE as f32)).exp2();
    let level = |frequency: f32| {
        let centre = (frequency / sample_rate as f32).min(0.45) * len as f32;
        let band =
            &power[(centre / half_width).round() as usize..=(centre * half_width).round() as usize];
        10.0 * (band.iter().sum::<f32>() / band.len() as f32)
            .max(1e-30)
            .log10()
    };
    Ok(frequencies().map(level).collect())
}

enum Shape {
    Flat,
    Peak,
    LowShelf,
    HighShelf,
}

struct Stage {
    shape: Shape,
    centre: f64,
    db: f64,
    q: f64,
}

impl Stage {
    /// `None` for blank lines, comments and filters that are off.
    fn parse(line: &str) -> Result<Option<Self>, String> {
        let line = line
            .split('#')
            .next()
            .unwrap_or("")
            .to_lowercase()
            .replace(',', ".")
            .replace(':', " ");
        let words: Vec<&str> = line.split_whitespace().collect();
        let after = |key: &str| {
            words
                .iter()
                .skip_while(|&&word| word != key)
                .nth(1)
                .copied()
        };
        let number = |key: &str, low: f64, high: f64| {
            let value =
                after(key).and_then(|word| word.trim_end_matches(char::is_alphabetic).parse().ok());
            value
                .filter(|value| (low..=high).contains(value))
                .ok_or(format!("`{key}` needs a number from {low} to {high}"))
        };
        match words.first() {
            None => return Ok(None),
            Some(&"preamp") => {
                return Ok(Some(Self {
                    shape: Shape::Flat,
                    centre: 1e3,
                    db: number("preamp", -60.0, 60.0)?,
                    q: 1.0,
                }));
            }
            Some(word) if !word.starts_with("filter") => {
                return Err("expected `Preamp:` or `Filter N:`".into());
            }
            Some(_) if words.contains(&"off") => return Ok(None),
            Some(_) => {}
        }
        let shape = match after("on") {
            Some("none") => return Ok(None),
            Some("pk" | "peq") => Shape::Peak,
            Some("ls" | "lsc") => Shape::LowShelf,
            Some("hs" | "hsc") => Shape::HighShelf,
            _ => return Err("expected ON and one of the filter types PK, LSC and HSC".into()),
        };
        let has_q = matches!(shape, Shape::Peak) || words.contains(&"q");
        let q = if has_q {
            number("q", 0.01, 100.0)?
        } else {
            0.5f64.sqrt()
        };
        Ok(Some(Self {
            shape,
            centre: number("fc", 1.0, 23e3)?,
            db: number("gain", -60.0, 60.0)?,
            q,
        }))
    }

    /// The analogue prototypes of Bristow-Johnson's biquads, at the bilinear transform's frequency.
    fn gain_db(&self, frequency: f64) -> f64 {
        let warp = |frequency: f64| (0.5 * TAU * frequency / DESIGN_RATE).tan();
        let s = Complex64::new(0.0, warp(frequency) / warp(self.centre));
        let a = 10f64.powf(self.db / 40.0);
        let slope = s * a.sqrt() / self.q;
        let response = match self.shape {
            Shape::Flat => return self.db,
            Shape::Peak => (s * s + s * a / self.q + 1.0) / (s * s + s / (a * self.q) + 1.0),
            Shape::LowShelf => a * (s * s + slope + a) / (a * s * s + slope + 1.0),
            Shape::HighShelf => a * (a * s * s + slope + 1.0) / (s * s + slope + a),
        };
        20.0 * response.norm().log10()
    }
}
