//! The HRTF or the loudspeakers that a scene plays through.

use std::f32::consts::TAU;
use std::path::Path;

use binaural_core::hrtf::{HeadphoneEq, HrirSet, HrtfError, HrtfSettings, direction};
use binaural_core::render::SpeakerLayout;
use binaural_lab::Method;

use crate::error::{Locate, Result, SceneError, optional, refuse, within};
use crate::format::{Either, Hrtf, List, Scene, Speakers};
use crate::{files, read_sound};

/// How a SOFA file starts, and how the files of lossless sounds do.
const SOFA: &[u8] = b"\x89HDF";
const SOUNDS: [&[u8]; 4] = [b"RIFF", b"RF64", b"FORM", b"fLaC"];

/// The layout, and its WAV channel mask.
pub(super) fn speakers(speakers: &Speakers) -> Result<(SpeakerLayout, u32)> {
    match speakers {
        Either::Name(name) => match name.to_ascii_lowercase().as_str() {
            "mono" => Ok((SpeakerLayout::mono(), 0x4)),
            "stereo" => Ok((SpeakerLayout::stereo(), 0x3)),
            "quad" => Ok((SpeakerLayout::quad(), 0x33)),
            "5.1" => Ok((SpeakerLayout::surround_5_1(), 0x3f)),
            "7.1" => Ok((SpeakerLayout::surround_7_1(), 0x63f)),
            _ => refuse(format_args!(
                "there is no layout `{name}`, only mono, stereo, quad, 5.1, 7.1 or a list of directions"
            )),
        },
        Either::Values(angles) | Either::Table(angles) => {
            let towards = |angles: &List<f32>| match angles.0[..] {
                [azimuth] => Ok(direction(azimuth, 0.0)),
                [azimuth, elevation] => Ok(direction(
                    azimuth,
                    within("elevation", elevation, -90.0..=90.0)?,
                )),
                _ => refuse("a loudspeaker is an azimuth, or [azimuth, elevation]"),
            };
            let directions = angles.iter().map(towards).collect::<Result<Vec<_>>>()?;
            let layout = SpeakerLayout::custom(&directions).map_err(SceneError::new)?;
            Ok((layout, 0))
        }
    }
}

/// The lab's method that the scene asks for, in place of the fast renderer.
pub(super) fn method(scene: &Scene) -> Result<Option<Method>> {
    let Some(name) = scene.hrtf.method.as_ref().filter(|name| *name != "fast") else {
        return Ok(None);
    };
    if scene.output.speakers.is_some() {
        return refuse("loudspeakers use no HRTF, and so no method");
    }
    if (scene.emitters.iter()).any(|emitter| emitter.spread.unwrap_or(0.0) > 0.0) {
        return refuse("only the fast renderer can give an emitter a `spread`");
    }
    let unknown = |error| SceneError::new(format!("{error}, and the default, fast"));
    name.parse().map(Some).map_err(unknown)
}

pub(super) fn hrir_set(table: &Hrtf) -> Result<HrirSet> {
    let sets = table.file.0.iter().map(|path| files::read_hrirs(path));
    let mut sets = sets.collect::<Result<Vec<_>>>().at("`file`")?;
    if sets.len() > 1 {
        return HrirSet::merge(&sets).at("`file`");
    }
    Ok(sets.pop().unwrap_or_else(HrirSet::kemar))
}

pub(super) fn hrtf_settings(table: &Hrtf) -> Result<HrtfSettings> {
    let mut settings = HrtfSettings::default();
    settings.equalize = table.equalize.unwrap_or(settings.equalize);
    settings.match_loudness = table.match_loudness.unwrap_or(settings.match_loudness);
    settings.repair_outliers = table.repair_outliers.unwrap_or(settings.repair_outliers);
    settings.extend_bass = table.extend_bass;
    settings.fit_phase = table.fit_phase;
    settings.smoothing =
        optional("smoothing", table.smoothing, 0.0..=2.0)?.unwrap_or(settings.smoothing);
    settings.error_budget =
        optional("error_budget", table.error_budget, 0.01..=10.0)?.unwrap_or(settings.error_budget);
    settings.delay_threshold = optional("delay_threshold", table.delay_threshold, 0.001..=1.0)?;
    settings.delay_cutoff = optional("delay_cutoff", table.delay_cutoff, 500.0..=20e3)?;
    settings.head_radius = match (
        optional("head_radius", table.head_radius, 0.04..=0.15)?,
        optional("head_circumference", table.head_circumference, 0.26..=0.94)?,
    ) {
        (Some(_), Some(_)) => {
            return refuse("give `head_radius` or `head_circumference`, not both");
        }
        (radius, circumference) => radius.or(circumference.map(|length| length / TAU)),
    };
    settings.headphones = match (&table.headphone_eq, &table.headphone_response) {
        (None, None) => None,
        (Some(path), None) => Some(correction(path).at("`headphone_eq`")?),
        (None, Some(path)) => Some(inverse(path).at("`headphone_response`")?),
        _ => return refuse("give `headphone_eq` or `headphone_response`, not both"),
    };
    Ok(settings)
}

/// A correction filter's impulse response, or equaliser text.
fn correction(path: &Path) -> Result<HeadphoneEq> {
    let bytes = files::read(path, 64)?;
    if bytes.starts_with(SOFA) {
        refuse("a SOFA file of headphones belongs under `headphone_response`").in_file(path)
    } else if SOUNDS.iter().any(|magic| bytes.starts_with(magic)) {
        from_sound(path, HeadphoneEq::from_impulse_response)
    } else {
        HeadphoneEq::from_parametric_eq(&bytes).in_file(path)
    }
}

/// The correction for headphones that were measured.
fn inverse(path: &Path) -> Result<HeadphoneEq> {
    let bytes = files::read_responses(path)?;
    match bytes.starts_with(SOFA) {
        true => HeadphoneEq::from_sofa(&bytes).in_file(path),
        false => from_sound(path, HeadphoneEq::from_measurement),
    }
}

fn from_sound(
    path: &Path,
    make: fn([&[f32]; 2], u32) -> Result<HeadphoneEq, HrtfError>,
) -> Result<HeadphoneEq> {
    let sound = read_sound(path)?;
    let sides = match sound.channels().collect::<Vec<_>>()[..] {
        [both] => [both, both],
        [left, right] => [left, right],
        _ => return refuse("it must have one or two channels").in_file(path),
    };
    make(sides, sound.sample_rate()).in_file(path)
}
