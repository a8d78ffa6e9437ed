//! Path finding, as seldom as the scene allows.

use binaural_core::BLOCK;
use binaural_core::acoustics::{Directivity, Emitter, PathFinder, PathSettings};
use glam::Vec3A;

use super::level::Level;
use super::part::{Moment, Part};

/// The most searches in a second while things move. The renderer follows the paths in between.
const SEARCH_RATE: usize = 100;

pub(super) struct Search {
    level: Level,
    finder: PathFinder,
    interval: usize,
    /// Blocks until the next look at what has moved.
    wait: usize,
    /// What the last search saw.
    listener: Vec3A,
    emitters: Vec<Emitter>,
    current: Vec<Emitter>,
}

impl Search {
    pub fn new(level: Level, settings: PathSettings, sample_rate: u32) -> Self {
        let interval = match settings.traced {
            true => (settings.trace_interval() * f64::from(sample_rate)) as usize / BLOCK + 1,
            false => (sample_rate as usize).div_ceil(SEARCH_RATE * BLOCK),
        };
        Self {
            level,
            finder: PathFinder::new(settings),
            interval,
            wait: 0,
            listener: Vec3A::NAN,
            emitters: Vec::new(),
            current: Vec::new(),
        }
    }

    /// Whether the part needs more than the straight path that every voice starts with.
    pub fn concerns(&self, part: &Part) -> bool {
        part.has_paths() && (self.level.bounds.is_some() || part.directivity != Directivity::OMNI)
    }

    pub fn max_paths(&self) -> usize {
        self.finder.settings().max_paths()
    }

    /// Makes the next update look at once, as a sound has started or jumped.
    pub fn hurry(&mut self) {
        self.wait = 0;
    }

    /// Returns whether there are new [`results`](Self::results).
    pub fn update(&mut self, playing: &mut [Part], moment: &Moment) -> bool {
        if self.wait > 0 {
            self.wait -= 1;
            return false;
        }
        self.wait = self.interval - 1;
        self.current.clear();
        for part in playing {
            if self.concerns(part) {
                self.current.push(part.emitter(moment.time));
            }
        }
        let moved = self.level.advance(moment.time) || self.listener != moment.listener;
        if !moved && self.current == self.emitters && self.finder.is_settled() {
            return false;
        }
        // There is time to trace to the end when the rays so far are of no use.
        let afresh = self.listener.is_nan() || moment.listener_jumped;
        self.listener = moment.listener;
        std::mem::swap(&mut self.emitters, &mut self.current);
        let (geometry, listener) = (&self.level.geometry, self.listener.into());
        match afresh {
            true => self.finder.find(geometry, listener, &self.emitters),
            false => (self.finder).follow(geometry, listener, &self.emitters, moment.time),
        }
        true
    }

    pub fn finder(&self) -> &PathFinder {
        &self.finder
    }

    /// Each searched part's key, and its index in the [`finder`](Self::finder)'s results.
    pub fn results(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.emitters.iter().map(|emitter| emitter.id as usize)).zip(0..)
    }
}
