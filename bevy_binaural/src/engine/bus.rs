//! A kira track with a renderer of its own, as the game sees it.

use std::sync::Arc;

use bevy::ecs::entity::Entity;
use bevy::log::error;
use bevy::platform::cell::SyncCell;
use binaural_core::hrtf::Hrtf;
use binaural_core::render::{Output, RendererSettings, SpeakerLayout};
use kira::track::TrackHandle;

use super::driver::Driver;
use super::effects::HostHandle;
use super::link::GameEnd;
use super::voices::Voices;
use crate::OutputMode;
use crate::job::{Job, Pace};

type Construction = Job<(GameEnd, Box<Driver>)>;

/// What renderers are to play to.
#[derive(Clone)]
pub(super) struct Destination {
    pub hrtf: Arc<Hrtf>,
    pub mode: OutputMode,
}

impl Destination {
    fn output(&self) -> Output {
        match self.mode {
            OutputMode::Headphones => Output::headphones(self.hrtf.clone()),
            OutputMode::Speakers => Output::speakers(SpeakerLayout::stereo()),
        }
    }

    fn sounds_like(&self, other: &Self) -> bool {
        self.mode == other.mode
            && (self.mode == OutputMode::Speakers || Arc::ptr_eq(&self.hrtf, &other.hrtf))
    }
}

pub(super) struct Bus {
    /// The mix group whose effects it has; none for the main track.
    pub group: Option<Entity>,
    /// None until there is a renderer for the present sample rate.
    pub voices: Option<Voices>,
    /// When its group was found to be gone and its voices had ended, in real seconds.
    pub idle_since: Option<f64>,
    pub closing: bool,
    host: SyncCell<HostHandle>,
    _track: SyncCell<Option<TrackHandle>>,
    building: SyncCell<Option<Construction>>,
    /// What the renderer has, or is being built with.
    destination: Option<Destination>,
    /// How many renderers in a row could not be built.
    failures: u8,
}

impl Bus {
    /// Building is tried this often, since what went wrong on its thread may not last.
    const ATTEMPTS: u8 = 3;

    pub(super) fn new(group: Option<Entity>, host: HostHandle, track: Option<TrackHandle>) -> Self {
        Self {
            group,
            voices: None,
            idle_since: None,
            closing: false,
            host: SyncCell::new(host),
            _track: SyncCell::new(track),
            building: SyncCell::new(None),
            destination: None,
            failures: 0,
        }
    }

    /// Builds a renderer for a new sample rate, or gives the present one a new output.
    pub(super) fn maintain(&mut self, wanted: &Destination, sizes: &RendererSettings, pace: Pace) {
        let (host, building) = (self.host.get(), self.building.get());
        while host.departures.pop().is_ok() {}
        let sample_rate = wanted.hrtf.sample_rate();
        if (self.destination.as_ref()).is_none_or(|had| had.hrtf.sample_rate() != sample_rate) {
            let (mut settings, destination) = (sizes.clone(), wanted.clone());
            settings.sample_rate = sample_rate;
            self.voices = None;
            self.destination = Some(wanted.clone());
            *building = Some(Job::start(pace, move || {
                Driver::new(&settings, destination.output()).map_err(|error| error.to_string())
            }));
        }
        if !host.arrivals.is_full() {
            match building.as_mut().and_then(Job::poll) {
                Some(Ok((link, driver))) => {
                    let _ = host.arrivals.push(driver);
                    self.failures = 0;
                    self.voices = Some(Voices::new(link, sizes.max_sounds));
                }
                Some(Err(cause)) => {
                    error!("BinauralPlugin cannot play: {cause}");
                    self.failures = self.failures.saturating_add(1);
                    self.destination.take_if(|_| self.failures < Self::ATTEMPTS);
                }
                None => {}
            }
        }
        if let (Some(voices), Some(had)) = (&mut self.voices, &mut self.destination)
            && !had.sounds_like(wanted)
            && voices.set_output(|| wanted.output())
        {
            *had = wanted.clone();
        }
    }
}
