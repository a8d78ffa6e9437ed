//! The path finder's side: it owns the geometry, and answers to the audio thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bevy::math::Vec3;
use binaural_core::acoustics::{Emitter, Geometry, PathFinder, PathSettings};

use super::sketch::{Drawn, Sketch};
use crate::engine::{Found, FoundVoice, FoundWriter};
use crate::job::{Pace, lock};

pub(super) type Edit = Box<dyn FnOnce(&mut Geometry) + Send + Sync>;

/// One frame's question.
pub(super) struct Request {
    pub frame: u64,
    /// In real seconds.
    pub time: f64,
    pub edits: Vec<Edit>,
    pub question: Question,
    /// For each bus, where its answer goes and the keys of its share of the emitters.
    pub buses: Vec<(FoundWriter, Vec<usize>)>,
}

#[derive(PartialEq)]
pub(super) struct Question {
    pub settings: PathSettings,
    pub listener: Vec3,
    pub emitters: Vec<Emitter>,
    pub drawn: Drawn,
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
    finder: PathFinder,
    /// Whether the last search traced any geometry.
    has_rays: bool,
    /// The question whose answer is final.
    answered: Option<Question>,
}

impl Solver {
    pub(super) fn new(pace: Pace, shared: Arc<Shared>) -> Self {
        Self {
            pace,
            shared,
            geometry: Geometry::new(),
            finder: PathFinder::default(),
            has_rays: false,
            answered: None,
        }
    }

    /// Makes every request's edits, and answers the last.
    pub(super) fn serve(&mut self, requests: impl Iterator<Item = Request>) {
        let mut last = None;
        for mut request in requests {
            for edit in request.edits.drain(..) {
                edit(&mut self.geometry);
                self.answered = None;
            }
            last = Some(request);
        }
        if let Some(request) = last.filter(|last| self.answered.as_ref() != Some(&last.question)) {
            self.answer(request);
        }
        self.shared.busy.store(false, Ordering::Relaxed);
    }

    fn answer(&mut self, request: Request) {
        let question = request.question;
        self.search(&question, request.time);
        let mut emitters = question.emitters.iter().enumerate();
        for (writer, keys) in &request.buses {
            let mut writer = lock(writer);
            let found = writer.input_buffer_mut();
            found.frame = request.frame;
            found.voices.clear();
            found.paths.clear();
            found.sends.clear();
            self.finder.reverbs().clone_into(&mut found.reverbs);
            for (&key, (index, emitter)) in keys.iter().zip(&mut emitters) {
                self.copy(index, key, emitter.id, found);
            }
            writer.publish();
        }
        let mut sketch = Sketch::default();
        if question.drawn.paths {
            sketch.add_paths(&self.finder, &question.emitters, question.listener);
        }
        if question.drawn.energy {
            sketch.add_hits(&self.finder);
        }
        *lock(&self.shared.sketch) = sketch;
        self.answered = self.finder.is_settled().then_some(question);
    }

    fn search(&mut self, question: &Question, time: f64) {
        let (geometry, listener) = (&self.geometry, question.listener);
        let traces = question.settings.traced && !geometry.is_empty();
        let had_rays = std::mem::replace(&mut self.has_rays, traces);
        self.finder.set_settings(question.settings);
        // A capture has the time to begin with a finished trace, as a scene file does.
        if self.pace == Pace::InStep && !had_rays {
            self.finder.find(geometry, listener, &question.emitters);
        } else {
            (self.finder).follow(geometry, listener, &question.emitters, time);
        }
    }

    fn copy(&self, index: usize, key: usize, serial: u64, found: &mut Found) {
        let (paths, sends) = (found.paths.len(), found.sends.len());
        found.paths.extend_from_slice(self.finder.paths(index));
        found.sends.extend_from_slice(self.finder.sends(index));
        found.voices.push(FoundVoice {
            key,
            serial,
            paths: paths..found.paths.len(),
            sends: sends..found.sends.len(),
            reverberation: self.finder.reverberation(index).copied(),
        });
    }
}
