//! kira, the renderers inside it, and the game's side of them.

mod bus;
mod driver;
mod effects;
mod link;
mod voices;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use bevy::platform::cell::SyncCell;
use bevy::prelude::*;
use binaural_core::BLOCK;
use binaural_core::render::{RendererSettings, Voice};
use kira::backend::{Backend, Renderer as Mixer};
use kira::effect::Effect;
use kira::track::{MainTrackBuilder, TrackBuilder};
use kira::{AudioManager, AudioManagerSettings};

pub(crate) use link::{Control, Found, FoundVoice, FoundWriter, Scene};
pub(crate) use voices::{Slot, Voices};

use self::bus::{Bus, Destination};
use self::effects::{Host, Master};
use crate::job::Pace;
use crate::output::Gauges;
use crate::{AcousticSettings, ActiveHrtf, BinauralSettings};

#[derive(Resource)]
pub(crate) struct Engine {
    pub pace: Pace,
    pub gauges: Arc<Gauges>,
    pub sizes: RendererSettings,
    pub scene: Scene,
    kira: SyncCell<AudioManager<Handover>>,
    buses: Vec<Bus>,
    last_serial: u64,
}

/// Names a voice for as long as it lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct VoiceId {
    pub group: Option<Entity>,
    key: usize,
    serial: u64,
}

/// A backend that only passes kira's mixer on, to a device's supervisor or the offline output.
struct Handover(Option<Mixer>);

impl Backend for Handover {
    type Settings = u32;
    type Error = Infallible;

    fn setup(sample_rate: u32, _: usize) -> Result<(Self, u32), Infallible> {
        Ok((Self(None), sample_rate))
    }

    fn start(&mut self, mixer: Mixer) -> Result<(), Infallible> {
        self.0 = Some(mixer);
        Ok(())
    }
}

impl Engine {
    /// How long the effects of a group that is gone may ring, in seconds.
    const RING_OUT: f64 = 5.0;

    pub(crate) fn new(sizes: RendererSettings, pace: Pace) -> (Self, Mixer) {
        let gauges = Arc::new(Gauges::default());
        let (host, handle) = Host::build(gauges.clone());
        let Ok(mut kira) = AudioManager::<Handover>::new(AudioManagerSettings {
            capacities: default(),
            main_track_builder: MainTrackBuilder::new()
                .with_built_effect(host)
                .with_built_effect(Box::new(Master::new(sizes.sample_rate, gauges.clone()))),
            internal_buffer_size: BLOCK,
            backend_settings: sizes.sample_rate,
        });
        let mixer = kira.backend_mut().0.take();
        let engine = Self {
            pace,
            gauges,
            sizes,
            scene: Scene::default(),
            kira: SyncCell::new(kira),
            buses: vec![Bus::new(None, handle, None)],
            last_serial: 0,
        };
        (engine, mixer.expect("kira starts its backend at once"))
    }

    /// The output's sample rate in Hz, once the first attempt to open a device is over.
    pub(crate) fn sample_rate(&self) -> Option<u32> {
        self.gauges.sample_rate()
    }

    /// Gives `group` a track with these effects, in place of any that it had.
    pub(crate) fn open_bus(
        &mut self,
        group: Entity,
        effects: Vec<Box<dyn Effect>>,
    ) -> Result<(), kira::ResourceLimitReached> {
        self.close_buses(|other| other == group);
        let (host, handle) = Host::build(self.gauges.clone());
        let mut track = TrackBuilder::new().with_built_effect(host);
        effects.into_iter().for_each(|e| track.add_built_effect(e));
        let track = self.kira.get().add_sub_track(track)?;
        self.buses.push(Bus::new(Some(group), handle, Some(track)));
        Ok(())
    }

    pub(crate) fn close_buses(&mut self, is_gone: impl Fn(Entity) -> bool) {
        for bus in &mut self.buses {
            bus.closing |= bus.group.is_some_and(&is_gone);
        }
    }

    pub(crate) fn has_bus(&self, group: Entity) -> bool {
        (self.buses.iter()).any(|bus| bus.group == Some(group) && !bus.closing)
    }

    /// The voices of a group's bus or of the main one, once it is ready to play.
    pub(crate) fn voices(&mut self, group: Option<Entity>) -> Option<&mut Voices> {
        let mut buses = self.buses.iter_mut();
        let bus = buses.find(|bus| bus.group == group && !bus.closing)?;
        bus.voices.as_mut()
    }

    pub(crate) fn all_voices(&mut self) -> impl Iterator<Item = &mut Voices> {
        self.buses.iter_mut().filter_map(|bus| bus.voices.as_mut())
    }

    /// Starts a voice with this frame. Its bus must have room.
    pub(crate) fn start(&mut self, group: Option<Entity>, voice: Voice) -> Option<VoiceId> {
        self.last_serial += 1;
        let serial = self.last_serial;
        let key = self.voices(group)?.start(voice, serial);
        Some(VoiceId { group, key, serial })
    }

    /// Keeps a voice playing for this frame. None if it has been lost, as with its renderer.
    pub(crate) fn claim(&mut self, id: VoiceId) -> Option<(&mut Control, &mut Slot)> {
        self.voices(id.group)?.claim(id.key, id.serial)
    }

    pub(crate) fn has_directivity(&mut self) -> bool {
        self.all_voices().any(|voices| voices.has_directivity())
    }

    /// Sends the frame to the audio thread. Returns whether a new voice now waits for paths.
    pub(crate) fn send(&mut self, has_paths: bool) -> bool {
        let voices = self.buses.iter_mut().filter_map(|bus| bus.voices.as_mut());
        voices.fold(false, |waits, voices| {
            voices.send(&self.scene, has_paths) | waits
        })
    }
}

/// Works out the real time that `FixedUpdate` has reached, which is up to a step behind the frame.
pub(crate) fn follow_fixed_time(
    mut engine: ResMut<Engine>,
    real: Res<Time<Real>>,
    game: Res<Time<Virtual>>,
    fixed: Res<Time<Fixed>>,
    mut reached: Local<Duration>,
) {
    let (now, speed) = (real.elapsed_secs_f64(), game.effective_speed_f64());
    if speed == 0.0 {
        // No step will come to say that things have stopped.
        engine.scene.fixed_time = now;
    } else if std::mem::replace(&mut *reached, fixed.elapsed()) != fixed.elapsed() {
        engine.scene.fixed_time = now - fixed.overstep().as_secs_f64() / speed;
    }
}

/// Keeps the renderers fit for the output, and takes in what they have sent.
pub(crate) fn begin_frame(
    mut engine: ResMut<Engine>,
    time: Res<Time<Real>>,
    settings: Res<BinauralSettings>,
    acoustics: Res<AcousticSettings>,
    hrtf: Res<ActiveHrtf>,
) {
    let engine = &mut *engine;
    let now = time.elapsed_secs_f64();
    engine.scene.frame += 1;
    engine.scene.time = now;
    engine.scene.world_doppler = settings.doppler;
    engine.scene.air = acoustics.air;
    engine.gauges.follow(&settings);
    let Some(hrtf) = hrtf.hrtf().cloned() else {
        return;
    };
    let mode = settings.output;
    let destination = Destination { hrtf, mode };
    engine.buses.retain_mut(|bus| {
        bus.maintain(&destination, &engine.sizes, engine.pace);
        if let Some(voices) = &mut bus.voices {
            voices.receive();
        }
        let idle = bus.closing && bus.voices.as_ref().is_none_or(|voices| voices.len() == 0);
        !idle || now - *bus.idle_since.get_or_insert(now) < Engine::RING_OUT
    });
}
