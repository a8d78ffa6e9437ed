//! A scripted walk, rendered through the plugin with no window or sound card.

use std::{
    f32::consts::{PI, TAU},
    path::Path,
    time::Duration,
};

use anyhow::{Result, bail};
use bevy::{
    ecs::schedule::{Schedules, SingleThreadedExecutor},
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_binaural::{BinauralPlugin, CaptureAudio};
use plant_model::{
    Plant,
    layout::Route,
    sound::{LOOP_SECONDS, SAMPLE_RATE},
};

use super::{InPlant, Site, doors::Door, machines::Sounds, simulation, site, visitor::Visitor};
use crate::shell::write_whole;

/// In m/s, at most.
const PACE: f32 = 1.7;
/// In radians a second.
const TURN_RATE: f32 = 2.0;
const FRAME: Duration = Duration::from_millis(40);
/// A door opens for a visitor this near, in metres.
const DOOR_SENSOR: f32 = 2.6;

/// The walk, which repeats.
#[derive(Resource)]
struct Tour {
    route: Route,
    /// A whole number of the machines' loops, so that every lap sounds alike.
    lap_seconds: f64,
}

/// An app that holds a plant and renders it offline.
pub fn headless_app(plant: Plant) -> Result<App> {
    let sounds = Sounds::new(&plant);
    if let Some(problem) = sounds.problems.first() {
        bail!("{problem}");
    }
    let mut app = App::new();
    app.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME))
        .add_plugins((
            MinimalPlugins,
            AssetPlugin::default(),
            TransformPlugin,
            BinauralPlugin::offline(SAMPLE_RATE),
            simulation,
        ));
    app.finish();
    app.cleanup();
    let site = site::build(app.world_mut(), plant, sounds);
    app.insert_resource(site);
    // The systems are too short to repay handing them to other threads.
    for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
        schedule.set_executor(SingleThreadedExecutor::new());
    }
    Ok(app)
}

/// Writes `seconds` of the walk, or one lap, to a WAV file, and returns the seconds written.
pub fn render(plant_file: Option<&Path>, output: &Path, seconds: Option<u32>) -> Result<u32> {
    let mut plant = plant_file.map_or_else(|| Ok(Plant::built_in()), Plant::load)?;
    for machine in plant
        .machines
        .iter_mut()
        .filter(|machine| machine.input.is_some())
    {
        eprintln!(
            "{} has a live input, so the walkthrough synthesises its sound.",
            machine.name
        );
        machine.input = None;
    }
    let corners = plant
        .visitor
        .tour
        .iter()
        .copied()
        .chain([plant.entrance().into()]);
    let route = Route::new(plant.entrance(), corners);
    let lap = LOOP_SECONDS
        * (route.length() / PACE / LOOP_SECONDS as f32)
            .ceil()
            .max(2.0) as u32;
    let seconds = seconds.unwrap_or(lap);
    let format = hound::WavSpec {
        channels: 2,
        sample_rate: SAMPLE_RATE,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut app = headless_app(plant)?;
    app.insert_resource(Tour {
        route,
        lap_seconds: lap.into(),
    })
    .add_systems(Update, follow_tour.before(InPlant));
    write_whole(output, |file| {
        let mut wav = hound::WavWriter::new(file, format)?;
        let progress = indicatif::ProgressBar::new(seconds.into());
        for _ in progress.wrap_iter(0..seconds) {
            for &sample in app.capture_audio(1.0).as_flattened() {
                wav.write_sample(sample)?;
            }
        }
        progress.finish_and_clear();
        Ok(wav.finalize()?)
    })?;
    Ok(seconds)
}

fn follow_tour(
    visitor: Single<(&mut Visitor, &mut Transform)>,
    tour: Res<Tour>,
    site: Res<Site>,
    mut doors: Query<&mut Door>,
    time: Res<Time>,
) {
    let (mut visitor, mut eyes) = visitor.into_inner();
    let share = (time.elapsed_secs_f64() / tour.lap_seconds).fract() as f32;
    let distance = share * tour.route.length();
    visitor.position = tour.route.at(distance);
    // With nowhere to go, the visitor turns once on the spot.
    let heading = tour
        .route
        .yaw_at(distance)
        .unwrap_or(site.plant.visitor.yaw.to_radians() + TAU * share);
    let most = TURN_RATE * time.delta_secs();
    let turn = ((heading - visitor.gaze.yaw + PI).rem_euclid(TAU) - PI).clamp(-most, most);
    visitor.gaze.yaw = (visitor.gaze.yaw + turn).rem_euclid(TAU);
    *eyes = visitor.eyes();
    for (planned, &entity) in site.plant.doors.iter().zip(&site.doors) {
        if let Ok(mut door) = doors.get_mut(entity) {
            door.open =
                planned.open || door.doorway.centre.distance(visitor.position) < DOOR_SENSOR;
        }
    }
}
