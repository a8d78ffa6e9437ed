//! A scene checked and loaded, with the size of the renderer that it needs.

use binaural_core::acoustics::Air;
use binaural_core::render::RendererSettings;

use super::level::{self, Level};
use super::part::Part;
use super::search::Search;
use super::sounds::Sounds;
use super::track::{Bounds, Motion};
use crate::error::{Locate, Result, refuse, within};
use crate::format::{Emitter, Scene};

const MAX_EMITTERS: usize = 100_000;
const MAX_AT_ONCE: usize = 10_000;
/// The longest way from an emitter to the listener, in metres.
const MAX_DISTANCE: f32 = 10_000.0;
/// The samples that delay lines may take for the sake of reflections: 1 GB.
const REFLECTION_SAMPLES: f32 = 2.5e8;

/// Everything of a scene but its output, checked and loaded.
pub(super) struct Cast {
    /// The parts that have yet to start, the earliest last.
    pub waiting: Vec<Part>,
    pub listener: Motion,
    pub search: Option<Search>,
    pub settings: RendererSettings,
    pub air: Option<Air>,
    pub gain: f32,
    /// When the last sound leaves its emitter, in seconds.
    pub last_sound: f64,
}

impl Cast {
    pub fn new(scene: &Scene, sample_rate: u32) -> Result<Self> {
        if scene.emitters.len() > MAX_EMITTERS {
            return refuse(format_args!("the limit is {MAX_EMITTERS} emitters"));
        }
        let is_measured = |emitter: &Emitter| emitter.measured_room.is_some();
        if let Some(index) = scene.emitters.iter().position(is_measured)
            && scene.output.speakers.is_some()
        {
            return refuse("a `measured_room` needs headphones, not `speakers`")
                .in_table("emitter", index);
        }
        let gain = within("volume", scene.output.volume.unwrap_or(1.0), 0.0..=1e4).at("output")?;
        let (air, speed_of_sound) = level::air(&scene.air).at("air")?;
        let paths = level::path_settings(scene)?
            .with_air(air.unwrap_or(Air::LOSSLESS))
            .with_speed_of_sound(speed_of_sound);
        let table = &scene.listener;
        let listener = Motion::new(
            table.position,
            [table.yaw, table.pitch, table.roll],
            &table.path,
            "",
        )
        .at("listener")?;
        let level = Level::new(scene)?;
        let mut sounds = Sounds::new(sample_rate);
        let part = |(key, table)| Part::new(key, table, &mut sounds).in_table("emitter", key);
        let mut parts =
            (scene.emitters.iter().enumerate().map(part)).collect::<Result<Vec<_>>>()?;
        let moving_until = listener.last_time.max(level.last_time);
        let last_sound = end_loops(&mut parts, scene.duration, moving_until);

        let mut settings = RendererSettings::new(sample_rate);
        settings.speed_of_sound = speed_of_sound;
        settings.max_sounds = parts.len().max(1);
        let legs = if paths.traced {
            4
        } else {
            paths.order.max(1) + 1
        };
        let (direct, indirect) = longest_ways(&parts, listener.bounds, level.bounds, legs)?;
        settings.max_voices = most_at_once(&parts, f64::from(indirect / speed_of_sound))?;
        let samples_per_metre = sample_rate as f32 / speed_of_sound;
        let affordable = REFLECTION_SAMPLES / samples_per_metre / (settings.max_voices + 8) as f32;
        settings.max_distance = indirect.min(affordable).max(direct);
        settings.max_reflections = match level.bounds {
            // Moving geometry can replace every path at once, and they crossfade.
            Some(_) => {
                let traced = settings.max_voices * (paths.max_paths() - paths.paths_per_emitter);
                2 * (traced
                    + (paths.total_paths).min(settings.max_voices * paths.paths_per_emitter))
            }
            None => 0,
        };
        let search = Search::new(level, paths);
        parts.sort_by(|a, b| b.start.total_cmp(&a.start).then(b.key.cmp(&a.key)));
        Ok(Self {
            search: parts
                .iter()
                .any(|part| search.concerns(part))
                .then_some(search),
            waiting: parts,
            listener,
            settings,
            air,
            gain,
            last_sound,
        })
    }
}

/// Gives endless loops an end where one is needed, and returns the time of the last sound.
fn end_loops(parts: &mut [Part], duration: Option<f64>, moving_until: f64) -> f64 {
    let mut last = parts.iter().map(Part::shown_by).fold(0.0, f64::max);
    if parts.iter().any(Part::is_endless) {
        last = last.max(moving_until);
    }
    for part in parts.iter_mut().filter(|part| part.is_endless()) {
        part.end_with_scene(duration, last);
    }
    last
}

/// Bounds on the delay of the direct sound and of any path, in metres.
fn longest_ways(
    parts: &[Part],
    listener: Bounds,
    level: Option<Bounds>,
    legs: u8,
) -> Result<(f32, f32)> {
    let (mut direct, mut all) = (0.0_f32, listener);
    for part in parts.iter().filter(|part| part.has_paths()) {
        let distance = part.motion.bounds.farthest(listener);
        let way = distance.min(part.params.attenuation.range) * part.params.doppler;
        if way > MAX_DISTANCE {
            return refuse(format_args!(
                "its sound travels up to {way:.0} m to the listener, and the limit is {MAX_DISTANCE} m"
            ))
            .in_table("emitter", part.key);
        }
        direct = direct.max(way);
        all = all.union(part.motion.bounds);
    }
    // No leg between reflections or doors is longer than the whole level.
    let detour = level.map_or(0.0, |level| {
        let all = all.union(level);
        all.farthest(all) * f32::from(legs)
    });
    let capped = |way: f32| (way + 1.0).min(MAX_DISTANCE);
    Ok((capped(direct), capped(direct + detour)))
}

/// The most points that sound together, if each rings for `delay` seconds.
fn most_at_once(parts: &[Part], delay: f64) -> Result<usize> {
    /// Covers fades, filters and the rounding to blocks, in seconds.
    const MARGIN: f64 = 0.2;
    let points = parts.iter().filter(|part| part.has_paths());
    let mut changes: Vec<(f64, isize)> = points
        .flat_map(|part| [(part.start, 1), (part.last_sound() + delay + MARGIN, -1)])
        .collect();
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut count, mut most) = (0, 1);
    for (_, change) in changes {
        count += change;
        most = most.max(count as usize);
    }
    if most > MAX_AT_ONCE {
        return refuse(format_args!(
            "{most} emitters sound at once, and the limit is {MAX_AT_ONCE}"
        ));
    }
    Ok(most)
}
