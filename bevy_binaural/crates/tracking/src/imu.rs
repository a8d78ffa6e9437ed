//! Raw inertial samples, and CSV files of them.

use std::io::{self, Write};

use binaural_files::decode;
use glam::Vec3;

use crate::TrackerError;
use crate::table::read_columns;

const COLUMNS: [&str; 10] = ["t", "gx", "gy", "gz", "ax", "ay", "az", "mx", "my", "mz"];
/// The magnetometer's columns may be absent.
const REQUIRED_COLUMNS: usize = 7;
/// Seconds. Nothing can be fused from samples that are usually further apart.
const LONGEST_PERIOD: f64 = 0.5;

/// One reading of a gyroscope, an accelerometer and perhaps a magnetometer, all in the same
/// right-handed axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImuSample {
    /// Seconds.
    pub time: f64,
    /// Radians a second.
    pub gyro: Vec3,
    /// Metres a second squared; points up at rest.
    pub accel: Vec3,
    /// Microtesla, calibrated.
    pub mag: Option<Vec3>,
}

impl ImuSample {
    /// See the fields for units.
    pub fn new(time: f64, gyro: Vec3, accel: Vec3, mag: Option<Vec3>) -> Self {
        Self {
            time,
            gyro,
            accel,
            mag,
        }
    }

    /// Reads the columns `t,gx,gy,gz,ax,ay,az` and, if present, `mx,my,mz`, among any others.
    ///
    /// Takes UTF-8 or UTF-16, commas, semicolons or tabs, and decimal commas. An empty cell is a
    /// missing reading: NaN, or `None` for the magnetometer.
    pub fn read_csv(bytes: &[u8]) -> Result<Vec<Self>, TrackerError> {
        let rows =
            read_columns(&decode(bytes), COLUMNS, REQUIRED_COLUMNS).map_err(TrackerError::new)?;
        let mut samples: Vec<Self> = Vec::with_capacity(rows.len());
        for row in rows {
            let time = row.values[0];
            if !time.is_finite() {
                return Err(TrackerError::new(format!(
                    "line {}: t is missing",
                    row.line
                )));
            } else if samples.last().is_some_and(|last| time < last.time) {
                return Err(TrackerError::new(format!(
                    "line {}: t goes backwards; sort the rows by t",
                    row.line
                )));
            }
            let [gyro, accel, mag] =
                [1, 4, 7].map(|first| glam::DVec3::from_slice(&row.values[first..]).as_vec3());
            samples.push(Self::new(time, gyro, accel, mag.is_finite().then_some(mag)));
        }
        check_units(&samples).map_err(TrackerError::new)?;
        Ok(samples)
    }

    /// Writes what [`read_csv`](Self::read_csv) reads.
    pub fn write_csv(samples: &[Self], mut out: impl Write) -> io::Result<()> {
        writeln!(out, "{}", COLUMNS.join(","))?;
        let cells = |v: Vec3| format!("{:.5},{:.5},{:.5}", v.x, v.y, v.z);
        for &Self {
            time,
            gyro,
            accel,
            mag,
        } in samples
        {
            writeln!(
                out,
                "{time:.6},{},{},{}",
                cells(gyro),
                cells(accel),
                mag.map_or(",,".into(), cells)
            )?;
        }
        Ok(())
    }
}

/// The commonest mistakes of unit would otherwise give nonsense without a word.
fn check_units(samples: &[ImuSample]) -> Result<(), String> {
    /// Radians a second: 4,000°/s, the widest range of any common gyroscope.
    const FASTEST_TURN: f32 = 70.0;
    let slow_steps = samples
        .windows(2)
        .filter(|pair| pair[1].time - pair[0].time > LONGEST_PERIOD)
        .count();
    let too_fast = samples
        .iter()
        .filter(|sample| sample.gyro.abs().max_element() > FASTEST_TURN)
        .count();
    if 2 * slow_steps > samples.len() {
        Err(format!(
            "most rows are over {LONGEST_PERIOD} s apart; t must be in seconds"
        ))
    } else if too_fast > 10.max(samples.len() / 200) {
        Err(format!(
            "{too_fast} rows turn faster than {FASTEST_TURN} rad/s; gx, gy and gz must be in radians a second"
        ))
    } else if !samples
        .iter()
        .any(|sample| sample.gyro.is_finite() && sample.accel.is_finite())
    {
        Err("no row has both a gyroscope and an accelerometer reading".into())
    } else {
        Ok(())
    }
}
