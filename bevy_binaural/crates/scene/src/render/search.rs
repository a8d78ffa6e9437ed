//! The scene's side of the search for paths.

use binaural_core::acoustics::{Directivity, PathFinder, PathSettings};
use binaural_core::search::{PathFollower, PathQuery, SearchTimer};
use glam::Vec3;

use super::level::Level;
use super::part::{Moment, Part};

pub(super) struct Search {
    level: Level,
    timer: SearchTimer,
    search: PathFollower,
    query: PathQuery,
}

impl Search {
    pub fn new(level: Level, settings: PathSettings) -> Self {
        Self {
            level,
            timer: SearchTimer::default(),
            search: PathFollower::offline(),
            query: PathQuery::new(settings, Vec3::ZERO, Vec::new()),
        }
    }

    /// Whether the part needs more than the straight path that every voice starts with.
    pub fn concerns(&self, part: &Part) -> bool {
        part.has_paths() && (self.level.bounds.is_some() || part.directivity != Directivity::OMNI)
    }

    pub fn max_paths(&self) -> usize {
        self.query.settings.max_paths()
    }

    /// Returns whether there are new [`results`](Self::results). It is `sudden` if a sound has
    /// started or jumped.
    pub fn update(&mut self, playing: &mut [Part], moment: &Moment, sudden: bool) -> bool {
        if !(self.timer).take_turn(moment.time, &self.query.settings, sudden) {
            return false;
        }
        self.query.listener = moment.listener.into();
        self.query.emitters.clear();
        for part in playing {
            if self.concerns(part) {
                self.query.emitters.push(part.emitter(moment.time));
            }
        }
        if self.level.advance(moment.time) {
            self.search.invalidate();
        }
        if moment.listener_jumped {
            self.search.cut();
        }
        (self.search).update(&self.level.geometry, &self.query, moment.time)
    }

    pub fn finder(&self) -> &PathFinder {
        self.search.finder()
    }

    /// Each searched part's key, and its index in the [`finder`](Self::finder)'s results.
    pub fn results(&self) -> impl Iterator<Item = (usize, usize)> {
        (self
            .query
            .emitters
            .iter()
            .map(|emitter| emitter.id as usize))
        .zip(0..)
    }
}
