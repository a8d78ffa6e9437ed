//! The path finder's side: it owns the geometry, and answers to the audio thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bevy::log::{error, error_once};
use binaural_core::acoustics::Geometry;
use binaural_core::search::{PathFollower, PathQuery};

use super::sketch::{Drawn, Sketch};
use crate::engine::{Found, FoundVoice, FoundWriter};
use crate::job::{Pace, attempt, lock};

pub(super) type Edit = Box<dyn FnOnce(&mut Geometry) + Send + Sync>;

/// One frame's query.
pub(super) struct Request {
    pub frame: u64,
    /// In real seconds.
    pub time: f64,
    pub edits: Vec<Edit>,
    pub query: PathQuery,
    /// Whether the listener has jumped since the last request.
    pub is_cut: bool,
    pub drawn: Drawn,
    /// For each bus, where its answer goes and the keys of its share of the emitters.
    pub buses: Vec<(FoundWriter, Vec<usize>)>,
}

#[derive(Default)]
pub(super) struct Shared {
    pub busy: AtomicBool,
    pub sketch: Mutex<Sketch>,
}

pub(super) struct Solver {
    pace: Pace,
    shared: Arc<Shared>,
    geometry: Geometry,
    search: PathFollower,
    drawn: Drawn,
}

impl Solver {
    pub(super) fn new(pace: Pace, shared: Arc<Shared>) -> Self {
        Self {
            pace,
            shared,
            geometry: Geometry::new(),
            search: follower(pace),
            drawn: Drawn::default(),
        }
    }

    /// Makes every request's edits, and answers the last.
    pub(super) fn serve(&mut self, requests: impl Iterator<Item = Request>) {
        let mut last = None;
        for mut request in requests {
            for edit in request.edits.drain(..) {
                if let Err(cause) = attempt(|| edit(&mut self.geometry)) {
                    error!("A change to the acoustic geometry is lost: {cause}");
                }
                self.search.invalidate();
            }
            if std::mem::replace(&mut self.drawn, request.drawn) != request.drawn {
                self.search.invalidate();
            }
            if request.is_cut {
                self.search.cut();
            }
            last = Some(request);
        }
        if let Some(request) = last.filter(|last| self.update(last)) {
            self.answer(&request);
        }
        self.shared.busy.store(false, Ordering::Relaxed);
    }

    /// Returns whether there are new results. New sounds wait for some, so a search that panics is
    /// answered as in a free field, and the next starts afresh.
    fn update(&mut self, request: &Request) -> bool {
        let (query, time) = (&request.query, request.time);
        attempt(|| self.search.update(&self.geometry, query, time)).unwrap_or_else(|cause| {
            error_once!("Sound ignores the level, as the search for paths failed: {cause}");
            self.search = follower(self.pace);
            let found = attempt(|| self.search.update(&Geometry::new(), query, time));
            self.search.invalidate();
            found.unwrap_or(false)
        })
    }

    fn answer(&self, request: &Request) {
        let (query, finder) = (&request.query, self.search.finder());
        let mut emitters = query.emitters.iter().enumerate();
        for (writer, keys) in &request.buses {
            let mut writer = lock(writer);
            let found = writer.input_buffer_mut();
            found.frame = request.frame;
            found.voices.clear();
            found.paths.clear();
            found.sends.clear();
            finder.reverbs().clone_into(&mut found.reverbs);
            for (&key, (index, emitter)) in keys.iter().zip(&mut emitters) {
                self.copy(index, key, emitter.id, found);
            }
            writer.publish();
        }
        let mut sketch = Sketch::default();
        if request.drawn.paths {
            sketch.add_paths(finder, &query.emitters, query.listener);
        }
        if request.drawn.energy {
            sketch.add_hits(finder);
        }
        *lock(&self.shared.sketch) = sketch;
    }

    fn copy(&self, index: usize, key: usize, serial: u64, found: &mut Found) {
        let finder = self.search.finder();
        let (paths, sends) = (found.paths.len(), found.sends.len());
        found.paths.extend_from_slice(finder.paths(index));
        found.sends.extend_from_slice(finder.sends(index));
        found.voices.push(FoundVoice {
            key,
            serial,
            paths: paths..found.paths.len(),
            sends: sends..found.sends.len(),
            reverberation: finder.reverberation(index).copied(),
        });
    }
}

fn follower(pace: Pace) -> PathFollower {
    match pace {
        Pace::InStep => PathFollower::offline(),
        Pace::RealTime => PathFollower::real_time(),
    }
}

#[cfg(test)]
mod tests {
    use bevy::math::Vec3;
    use binaural_core::acoustics::{Emitter, PathSettings};

    use super::*;

    #[test]
    fn an_edit_that_panics_leaves_no_sound_waiting() {
        let (writer, mut found) = triple_buffer::triple_buffer(&Found::default());
        let emitters = vec![Emitter::new(1, Vec3::X)];
        let request = Request {
            frame: 7,
            time: 0.0,
            edits: vec![Box::new(|_| panic!("a broken shape"))],
            query: PathQuery::new(PathSettings::default(), Vec3::ZERO, emitters),
            is_cut: false,
            drawn: Drawn::default(),
            buses: vec![(Arc::new(Mutex::new(writer)), vec![0])],
        };
        Solver::new(Pace::RealTime, Arc::default()).serve(std::iter::once(request));
        assert_eq!((found.read().frame, found.read().paths.len()), (7, 1));
    }
}
