//! Rendering without a device.

use std::time::{Duration, Instant};

use bevy::asset::{UntypedAssetId, handle_internal_asset_events};
use bevy::platform::cell::SyncCell;
use bevy::prelude::*;
use bevy::tasks::tick_global_task_pools_on_main_thread;
use kira::backend::Renderer as Mixer;

use super::Gauges;
use crate::{BinauralEmitter, HrtfChoice, Playback, PlaybackState};

/// What an app with [`BinauralPlugin::offline`](crate::BinauralPlugin::offline) renders.
///
/// Each update ends by rendering up to the present [`Time<Real>`], and the frames gather here
/// until they are [taken](Self::take). [`CaptureAudio::capture_audio`] does both.
#[derive(Resource)]
pub struct OfflineOutput {
    mixer: SyncCell<Mixer>,
    sample_rate: u32,
    rendered: u64,
    frames: Vec<[f32; 2]>,
}

impl OfflineOutput {
    pub(crate) fn new(mixer: Mixer, sample_rate: u32, gauges: &Gauges) -> Self {
        gauges.set_sample_rate(sample_rate);
        Self {
            mixer: SyncCell::new(mixer),
            sample_rate,
            rendered: 0,
            frames: Vec::new(),
        }
    }

    /// In Hz.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// Takes the `[left, right]` frames that updates have rendered since the last call.
    pub fn take(&mut self) -> Vec<[f32; 2]> {
        std::mem::take(&mut self.frames)
    }

    /// Runs the audio callback once, between updates, as a device would. The next updates render
    /// that much less.
    pub fn render(&mut self, frames: &mut [[f32; 2]]) {
        let mixer = self.mixer.get();
        mixer.on_start_processing();
        mixer.process(frames.as_flattened_mut(), 2);
        // Reports the voices' new places now, as there may be no callback before the next update.
        mixer.on_start_processing();
        self.rendered += frames.len() as u64;
    }
}

/// Records a headless app.
pub trait CaptureAudio {
    /// Updates the app until it has rendered `seconds` of sound, and returns the `[left, right]`
    /// frames. Successive captures join without a gap.
    ///
    /// # Panics
    ///
    /// If the app has no [`BinauralPlugin::offline`](crate::BinauralPlugin::offline), or its
    /// [`Time<Real>`] stands still.
    fn capture_audio(&mut self, seconds: f64) -> Vec<[f32; 2]>;
}

impl CaptureAudio for App {
    fn capture_audio(&mut self, seconds: f64) -> Vec<[f32; 2]> {
        if self.plugins_state() == bevy::app::PluginsState::Ready {
            self.finish();
            self.cleanup();
        }
        let mut idle_updates = 0;
        loop {
            let mut output = (self.world_mut().get_resource_mut::<OfflineOutput>())
                .expect("capture_audio needs BinauralPlugin::offline");
            let wanted = (seconds * f64::from(output.sample_rate)).round() as usize;
            if output.frames.len() >= wanted {
                return output.frames.drain(..wanted).collect();
            }
            self.update();
            let still = self.world().resource::<Time<Real>>().delta().is_zero();
            idle_updates = if still { idle_updates + 1 } else { 0 };
            assert!(idle_updates < 100, "capture_audio needs time to advance");
        }
    }
}

pub(crate) fn render_frame(mut output: ResMut<OfflineOutput>, time: Res<Time<Real>>) {
    let due = (time.elapsed_secs_f64() * f64::from(output.sample_rate)).round() as u64;
    let mut frames = output.take();
    let start = frames.len();
    frames.resize(
        start + due.saturating_sub(output.rendered) as usize,
        [0.0; 2],
    );
    output.render(&mut frames[start..]);
    output.frames = frames;
}

/// Holds the frame until the assets that sound depends on have loaded or failed.
pub(crate) fn wait_for_assets(
    world: &mut World,
    emitters: &mut QueryState<(&BinauralEmitter, &Playback)>,
) {
    let mut wanted: Vec<UntypedAssetId> = (emitters.iter(world))
        .filter(|(_, playback)| playback.state() == PlaybackState::Loading)
        .flat_map(|(emitter, _)| emitter.assets())
        .collect();
    let hrtf = world.resource::<HrtfChoice>().set.as_ref();
    wanted.extend(hrtf.map(|handle| handle.id().untyped()));
    wait_until_loaded(world, wanted);
}

/// Returns once each asset has loaded with all that it depends on, or has failed.
pub(crate) fn wait_until_loaded(world: &mut World, mut wanted: Vec<UntypedAssetId>) {
    /// A source that never answers must not hang the app.
    const PATIENCE: Duration = Duration::from_secs(60);
    let server = world.resource::<AssetServer>().clone();
    let is_loading = |&id: &UntypedAssetId| {
        server.get_load_states(id).is_some_and(|(own, _, below)| {
            own.is_loading() || own.is_loaded() && below.is_loading()
        })
    };
    let started = Instant::now();
    loop {
        wanted.retain(is_loading);
        if wanted.is_empty() || started.elapsed() > PATIENCE {
            return;
        }
        tick_global_task_pools_on_main_thread();
        std::thread::sleep(Duration::from_millis(1));
        handle_internal_asset_events(world);
    }
}
