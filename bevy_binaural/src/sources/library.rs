//! Assets in the forms that the renderer plays. A sound that has loaded never waits for one.

use std::sync::{Arc, Weak};

use bevy::asset::{LoadState, UntypedAssetId};
use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy_kira_audio::AudioSource;
use binaural_core::brir::Brir;
use binaural_core::source::{Sound, SoundError};

use super::cache::Cache;
use super::feed::LOADED_BUFFER;
use super::frames::Frames;
use super::{AudioClip, Feed, Looping, load_failure};
use crate::MeasuredRoom;
use crate::engine::Engine;
use crate::job::Pace;

/// Sounds up to this long, in seconds, are resampled as they load, which makes them cheaper to play.
const SHORT: f64 = 5.0;
/// The most feeds, and so threads, for one asset.
const FEEDS: usize = 32;

/// How a sound is to be played, which decides what is made of it.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub mono: bool,
    pub looping: Looping,
    /// In seconds.
    pub start: f64,
}

/// Where a voice gets an asset's samples.
pub(crate) enum Supply {
    Whole(Sound),
    Fed(Arc<Feed>),
}

#[derive(Resource, Default)]
pub(crate) struct Library {
    sample_rate: Option<u32>,
    /// Short sounds in mono, at the output's rate.
    resampled: Cache<(), Sound>,
    /// kira's frames at their own rate, by whether they are mixed to mono.
    copies: HashMap<(UntypedAssetId, bool), Sound>,
    feeds: HashMap<UntypedAssetId, Vec<Weak<Feed>>>,
    rooms: Cache<(), Arc<Brir>>,
    /// Short sounds that nothing has asked for yet.
    ahead: Vec<UntypedAssetId>,
}

/// Where assets are found.
#[derive(SystemParam)]
pub(crate) struct Shelves<'w> {
    pub server: Res<'w, AssetServer>,
    sources: Res<'w, Assets<AudioSource>>,
    clips: Res<'w, Assets<AudioClip>>,
    rooms: Res<'w, Assets<MeasuredRoom>>,
}

#[derive(Clone)]
enum Original {
    Kira(Frames),
    Clip(Sound),
}

impl Shelves<'_> {
    fn original(&self, id: UntypedAssetId) -> Option<Original> {
        match id.try_typed::<AudioSource>() {
            Ok(id) => Some(Original::Kira(Frames::new(&self.sources.get(id)?.sound))),
            Err(_) => {
                let clip = self.clips.get(id.try_typed::<AudioClip>().ok()?)?;
                Some(Original::Clip(clip.sound().clone()))
            }
        }
    }

    /// An error if the asset has failed to load.
    fn check(&self, id: UntypedAssetId) -> Result<(), String> {
        match self.server.load_state(id) {
            LoadState::Failed(error) => Err(load_failure(&error)),
            _ => Ok(()),
        }
    }
}

impl Original {
    fn seconds(&self) -> f64 {
        match self {
            Self::Kira(frames) => frames.duration(),
            Self::Clip(sound) => sound.duration(),
        }
    }

    fn sample_rate(&self) -> u32 {
        match self {
            Self::Kira(frames) => frames.sample_rate,
            Self::Clip(sound) => sound.sample_rate(),
        }
    }

    fn mono_at(&self, sample_rate: u32) -> Result<Sound, SoundError> {
        match self {
            Self::Kira(frames) => frames.to_sound(true)?.resampled(sample_rate),
            Self::Clip(sound) => sound.mono().resampled(sample_rate),
        }
    }
}

impl Library {
    /// None only while the asset is being loaded.
    pub(crate) fn supply(
        &mut self,
        id: UntypedAssetId,
        form: Form,
        shelves: &Shelves,
        pace: Pace,
    ) -> Result<Option<Supply>, String> {
        let Some(original) = shelves.original(id) else {
            return shelves.check(id).map(|()| None);
        };
        // Resampling rounds a loop's length, and stems would then drift apart.
        let keeps_time = form.looping.is_none() || self.sample_rate == Some(original.sample_rate());
        if form.mono
            && keeps_time
            && let Some(sound) = self.resampled(id, &original, pace)
        {
            return Ok(Some(Supply::Whole(sound)));
        }
        match original {
            Original::Clip(sound) => Ok(Some(Supply::Whole(sound))),
            Original::Kira(frames) => self.feed_or_copy(id, frames, form).map(Some),
        }
    }

    /// A short sound in mono at the output's rate, once that is ready.
    fn resampled(&mut self, id: UntypedAssetId, original: &Original, pace: Pace) -> Option<Sound> {
        let rate = self.sample_rate.filter(|_| original.seconds() <= SHORT)?;
        if !self.resampled.knows((id, ())) {
            let original = original.clone();
            let convert = move || original.mono_at(rate).map_err(|error| error.to_string());
            self.resampled.start((id, ()), pace, convert);
        }
        // If it has failed, the original either plays or tells what is wrong with it.
        self.resampled.get((id, ())).ok()?
    }

    /// A long sound is fed to each voice, until their buffers would take a quarter of its size.
    /// Further voices share a copy.
    fn feed_or_copy(
        &mut self,
        id: UntypedAssetId,
        frames: Frames,
        form: Form,
    ) -> Result<Supply, String> {
        if let Some(copy) = self.copies.get(&(id, form.mono)) {
            return Ok(Supply::Whole(copy.clone()));
        }
        if frames.duration() > SHORT {
            let most = (frames.duration() / 4.0 / f64::from(LOADED_BUFFER)) as usize;
            let feeds = self.feeds.entry(id).or_default();
            feeds.retain(|feed| feed.strong_count() > 0);
            // A seek makes a second voice for a moment.
            if feeds.len() < most.clamp(2, FEEDS) {
                let feed = Arc::new(Feed::loaded(frames, form.mono, form.start, form.looping));
                feeds.push(Arc::downgrade(&feed));
                return Ok(Supply::Fed(feed));
            }
        }
        let copy = frames.to_sound(form.mono).map_err(|e| e.to_string())?;
        self.copies.insert((id, form.mono), copy.clone());
        Ok(Supply::Whole(copy))
    }

    /// The room at the output's rate. None while it is being loaded or prepared.
    pub(crate) fn room(
        &mut self,
        handle: &Handle<MeasuredRoom>,
        shelves: &Shelves,
        pace: Pace,
    ) -> Result<Option<Arc<Brir>>, String> {
        let key = (handle.id().untyped(), ());
        let named = |cause| match handle.path() {
            Some(path) => format!("the room {path} is refused: {cause}"),
            None => format!("its room is refused: {cause}"),
        };
        if !self.rooms.knows(key) {
            let (Some(room), Some(rate)) = (shelves.rooms.get(handle), self.sample_rate) else {
                return shelves.check(key.0).map(|()| None).map_err(named);
            };
            let room = room.clone();
            self.rooms.start(key, pace, move || room.prepare(rate));
        }
        self.rooms.get(key).map_err(named)
    }

    fn follow<A: Asset>(&mut self, events: &mut MessageReader<AssetEvent<A>>) {
        for event in events.read() {
            match *event {
                AssetEvent::Added { id } => self.ahead.push(id.untyped()),
                AssetEvent::Modified { id } | AssetEvent::Removed { id } => {
                    self.resampled.forget(id.untyped());
                    self.copies.retain(|key, _| key.0 != id.untyped());
                    self.feeds.remove(&id.untyped());
                    self.rooms.forget(id.untyped());
                }
                _ => {}
            }
        }
    }
}

pub(crate) fn tidy_library(
    mut library: ResMut<Library>,
    engine: Res<Engine>,
    shelves: Shelves,
    mut sources: MessageReader<AssetEvent<AudioSource>>,
    mut clips: MessageReader<AssetEvent<AudioClip>>,
    mut rooms: MessageReader<AssetEvent<MeasuredRoom>>,
) {
    if library.sample_rate != engine.sample_rate() {
        let sources = shelves.sources.ids().map(AssetId::untyped);
        *library = Library {
            sample_rate: engine.sample_rate(),
            ahead: (sources.chain(shelves.clips.ids().map(AssetId::untyped))).collect(),
            ..default()
        };
    }
    library.follow(&mut sources);
    library.follow(&mut clips);
    library.follow(&mut rooms);
    library.resampled.collect();
    library.rooms.collect();
    while library.sample_rate.is_some()
        && library.resampled.is_quiet()
        && let Some(id) = library.ahead.pop()
    {
        if engine.pace == Pace::RealTime
            && let Some(original) = shelves.original(id)
        {
            library.resampled(id, &original, engine.pace);
        }
    }
}
