//! The game's side of the search for paths.

use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};

use bevy::platform::cell::SyncCell;
use bevy::prelude::*;
use binaural_core::acoustics::{Geometry, PathSettings};
use binaural_core::search::{PathQuery, SearchTimer};

use super::AcousticSettings;
use super::sketch::Drawn;
use super::solver::{Edit, Request, Shared, Solver};
use crate::engine::Engine;
use crate::job::{self, Pace};

#[derive(Resource)]
pub(crate) struct PathSearch {
    pub drawn: Drawn,
    /// The shapes that have been counted in this frame.
    pub(super) shapes: usize,
    /// Whether any level exists, which turns tracing on by default.
    pub(super) has_level: bool,
    /// The meshes that are being prepared.
    pub pending_meshes: usize,
    solver: Place,
    shared: Arc<Shared>,
    pub(super) edits: Vec<Edit>,
    /// The id of the newest room, box, panel or portal.
    pub(super) last_id: u64,
    timer: SearchTimer,
    /// The listener's cuts until the last search.
    listener_cuts: u32,
    /// Whether that search could give other paths than the direct ones.
    had_paths: bool,
}

enum Place {
    Here(SyncCell<Box<Solver>>),
    Thread(mpsc::Sender<Request>),
}

impl PathSearch {
    pub(crate) fn new(pace: Pace) -> Self {
        let shared = Arc::<Shared>::default();
        let thread = (pace == Pace::RealTime).then(|| {
            let (requests, inbox) = mpsc::channel();
            let mut solver = Solver::new(pace, shared.clone());
            let serve = move || {
                while let Ok(first) = inbox.recv() {
                    // Collected first, so that a game that asks faster than this cannot starve it.
                    let rest: Vec<_> = inbox.try_iter().collect();
                    solver.serve(std::iter::once(first).chain(rest));
                }
            };
            job::spawn("binaural paths", serve).map(|_| requests)
        });
        Self {
            drawn: Drawn::default(),
            shapes: 0,
            has_level: false,
            pending_meshes: 0,
            solver: match thread {
                Some(Ok(requests)) => Place::Thread(requests),
                _ => Place::Here(SyncCell::new(Box::new(Solver::new(pace, shared.clone())))),
            },
            shared,
            edits: Vec::new(),
            last_id: 0,
            timer: SearchTimer::default(),
            listener_cuts: 0,
            had_paths: false,
        }
    }

    pub(super) fn edit(&mut self, edit: impl FnOnce(&mut Geometry) + Send + Sync + 'static) {
        self.edits.push(Box::new(edit));
    }

    #[cfg(feature = "gizmos")]
    pub(crate) fn sketch(&self) -> std::sync::MutexGuard<'_, super::sketch::Sketch> {
        job::lock(&self.shared.sketch)
    }

    fn ask(&mut self, engine: &mut Engine, settings: PathSettings) {
        let (mut emitters, mut buses) = (Vec::new(), Vec::new());
        for voices in engine.all_voices() {
            let mut keys = Vec::with_capacity(voices.len());
            emitters.reserve(voices.len());
            for (key, emitter) in voices.points() {
                keys.push(key);
                emitters.push(emitter);
            }
            buses.push((voices.found_writer(), keys));
        }
        let request = Request {
            frame: engine.scene.frame,
            time: engine.scene.time,
            edits: std::mem::take(&mut self.edits),
            query: PathQuery::new(settings, engine.scene.position, emitters),
            is_cut: self.listener_cuts != engine.scene.cuts,
            drawn: self.drawn,
            buses,
        };
        self.listener_cuts = engine.scene.cuts;
        self.shared.busy.store(true, Ordering::Relaxed);
        match &mut self.solver {
            Place::Here(solver) => solver.get().serve(std::iter::once(request)),
            Place::Thread(requests) => _ = requests.send(request),
        }
    }
}

/// Sends the frame to the audio thread, and then to the path finder.
pub(crate) fn send_frame(
    mut engine: ResMut<Engine>,
    mut search: ResMut<PathSearch>,
    settings: Res<AcousticSettings>,
) {
    let has_paths = std::mem::take(&mut search.shapes) > 0 || engine.has_directivity();
    let awaited = engine.send(has_paths);
    let settings = settings.for_finder(&engine.sizes, search.has_level);
    let is_drawn = search.drawn != Drawn::default();
    let needed = has_paths || search.had_paths || is_drawn || !search.edits.is_empty();
    let is_free = !search.shared.busy.load(Ordering::Relaxed);
    if !(awaited || needed && is_free) {
        return;
    }
    let cuts = engine.all_voices().map(|voices| voices.take_cut());
    let has_cut = cuts.filter(|&cut| cut).count() > 0;
    let sudden = awaited || has_cut || search.listener_cuts != engine.scene.cuts;
    if (search.timer).take_turn(engine.scene.time, &settings, sudden) {
        search.had_paths = has_paths;
        search.ask(&mut engine, settings);
    }
}
