//! The game's record of one renderer's voices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use bevy::ecs::entity::Entity;
use bevy::math::Quat;
use bevy::platform::cell::SyncCell;
use binaural_core::acoustics::{Directivity, Emitter};
use binaural_core::render::{Output, Statistics, Voice};

use super::VoiceId;
use super::link::{Control, FoundWriter, GameEnd, Scene, Start};
use crate::sources::Feed;

/// What the game knows of a voice, besides its [`Control`].
#[derive(Debug, Default)]
pub(crate) struct Slot {
    /// Whether its emitter has asked for it in this frame. A voice that is not claimed is stopped,
    /// which covers despawning, removal and disabling alike.
    claimed: bool,
    /// The cuts that the search for paths has been told of.
    cuts: u32,
    pub ended: bool,
    /// In seconds; none until the audio thread has reported.
    pub position: Option<f64>,
    pub is_virtual: bool,
    /// In seconds.
    pub fade_out: f32,
    /// The emitter's own volume and its group, for a fade that outlasts the emitter.
    pub volume: f32,
    pub group: Option<Entity>,
    pub feed: Option<Arc<Feed>>,
    /// Whether it is a point, which has paths.
    pub has_paths: bool,
    /// Which way a directional point faces, and its pattern. Boxed, as every frame reads all slots.
    pub aim: Option<Box<(Quat, Directivity)>>,
}

pub(crate) struct Voices {
    link: SyncCell<GameEnd>,
    capacity: usize,
    controls: Vec<Control>,
    slots: Vec<Slot>,
    /// Lowest first, which keeps snapshots short. Keys past the end of `slots` are free too.
    free: BinaryHeap<Reverse<usize>>,
    /// This frame's new voices.
    starts: SyncCell<Vec<(usize, Voice)>>,
    pub statistics: Statistics,
}

impl Voices {
    pub(super) fn new(link: GameEnd, capacity: usize) -> Self {
        Self {
            link: SyncCell::new(link),
            capacity,
            controls: Vec::new(),
            slots: Vec::new(),
            free: BinaryHeap::new(),
            starts: SyncCell::new(Vec::new()),
            statistics: Statistics::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    /// Whether another voice fits. The last sixteenth is kept for important ones.
    pub(crate) fn has_room(&self, important: bool) -> bool {
        self.len() + if important { 0 } else { self.capacity / 16 } < self.capacity
    }

    /// Returns the voice's key. There must be room.
    pub(super) fn start(&mut self, voice: Voice, serial: u64) -> usize {
        let key = self.free.pop().map_or(self.slots.len(), |key| key.0);
        if key == self.slots.len() {
            self.slots.push(Slot::default());
            self.controls.push(Control::default());
        }
        self.controls[key].serial = serial;
        self.starts.get().push((key, voice));
        key
    }

    pub(super) fn claim(&mut self, key: usize, serial: u64) -> Option<(&mut Control, &mut Slot)> {
        let control = self.controls.get_mut(key).filter(|c| c.serial == serial)?;
        let slot = &mut self.slots[key];
        slot.claimed = true;
        Some((control, slot))
    }

    /// Stops a voice without its emitter's fade, if it is one of these.
    pub(crate) fn cut_off(&mut self, id: VoiceId) {
        if let Some((control, _)) = self.claim(id.key, id.serial) {
            control.stop = Some(0.0);
        }
    }

    /// The voices that no emitter has claimed in this frame, and that are fading out.
    pub(crate) fn unclaimed(&mut self) -> impl Iterator<Item = (&mut Control, &Slot)> {
        let voices = self.controls.iter_mut().zip(&self.slots);
        voices.filter(|(control, slot)| !slot.claimed && control.serial != 0)
    }

    pub(crate) fn groups(&self) -> impl Iterator<Item = Entity> {
        self.slots.iter().filter_map(|slot| slot.group)
    }

    /// Takes in what the audio thread has sent.
    pub(super) fn receive(&mut self) {
        let link = self.link.get();
        while link.old_outputs.pop().is_ok() {}
        if link.reports.update() {
            let report = link.reports.output_buffer();
            self.statistics = report.statistics;
            let voices = self.controls.iter().zip(&mut self.slots);
            for ((control, slot), progress) in voices.zip(&report.progress) {
                let is_current =
                    (progress.serial, progress.seeks) == (control.serial, control.seeks);
                if is_current && control.serial != 0 {
                    slot.position = Some(progress.position);
                    slot.is_virtual = progress.is_virtual;
                }
            }
        }
        while let Ok((key, voice)) = link.finished.pop() {
            self.slots[key].position = Some(voice.position());
            self.slots[key].ended = true;
        }
    }

    /// Returns whether there was room to send the output.
    pub(super) fn set_output(&mut self, output: impl FnOnce() -> Output) -> bool {
        let outputs = &mut self.link.get().outputs;
        !outputs.is_full() && outputs.push(output()).is_ok()
    }

    /// Sends the frame. Returns whether a new voice now waits for paths.
    pub(super) fn send(&mut self, scene: &Scene, has_paths: bool) -> bool {
        self.retire();
        let link = self.link.get();
        let mut any_waits = false;
        for (key, voice) in self.starts.get().drain(..) {
            let awaits_paths = has_paths && self.slots[key].has_paths;
            any_waits |= awaits_paths;
            let _ = link.starts.push(Start {
                frame: scene.frame,
                key,
                voice,
                awaits_paths,
            });
        }
        let snapshot = link.snapshots.input_buffer_mut();
        snapshot.scene.clone_from(scene);
        snapshot.controls.clone_from(&self.controls);
        link.snapshots.publish();
        any_waits
    }

    fn retire(&mut self) {
        for (key, (control, slot)) in self.controls.iter_mut().zip(&mut self.slots).enumerate() {
            if slot.ended {
                (*control, *slot) = Default::default();
                self.free.push(Reverse(key));
            } else if !std::mem::take(&mut slot.claimed) && control.serial != 0 {
                control.stop.get_or_insert(slot.fade_out);
            }
        }
        let used = (self.controls.iter().rposition(|c| c.serial != 0)).map_or(0, |last| last + 1);
        if used < self.controls.len() {
            self.controls.truncate(used);
            self.slots.truncate(used);
            self.free.retain(|key| key.0 < used);
        }
    }

    /// Whether an emitter has announced a jump since the last call.
    pub(crate) fn take_cut(&mut self) -> bool {
        let voices = self.controls.iter().zip(&mut self.slots);
        voices.fold(false, |any, (control, slot)| {
            any | (std::mem::replace(&mut slot.cuts, control.cuts) != control.cuts)
        })
    }

    pub(super) fn has_directivity(&self) -> bool {
        self.slots.iter().any(|slot| slot.aim.is_some())
    }

    /// The points with their keys, as the path finder sees them.
    pub(crate) fn points(&self) -> impl Iterator<Item = (usize, Emitter)> {
        let voices = self.controls.iter().zip(&self.slots).enumerate();
        let points = voices.filter(|(_, (_, slot))| slot.has_paths);
        points.map(|(key, (control, slot))| {
            let (orientation, directivity) = slot.aim.as_deref().copied().unwrap_or_default();
            let emitter = Emitter::new(control.serial, control.position)
                .with_orientation(orientation)
                .with_directivity(directivity)
                .with_loudness(control.params.loudness(slot.is_virtual));
            (key, emitter)
        })
    }

    pub(crate) fn found_writer(&mut self) -> FoundWriter {
        self.link.get().found.clone()
    }
}
