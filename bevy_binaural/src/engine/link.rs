//! What passes between the game and one renderer on the audio thread.
//!
//! State travels in triple buffers, whose old values are always dropped by their writer. Voices
//! and outputs travel in rings, and come back the same way.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use bevy::math::{Quat, Vec3};
use binaural_core::acoustics::{Air, Path, ReverbSend};
use binaural_core::render::{Output, Statistics, Voice, VoiceParams};
use binaural_core::reverb::{Reverberation, RoomReverb};
use binaural_tracking::OrientationReader;
use rtrb::{Consumer, Producer, RingBuffer};

/// The outputs that can be on their way in each direction.
const OUTPUTS: usize = 4;

/// What the game wants of one voice. Events are counted, since a snapshot may be skipped.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Control {
    /// Tells apart the voices that use one key in turn; 0 for a free key.
    pub serial: u64,
    pub position: Vec3,
    pub params: VoiceParams,
    pub cuts: u32,
    pub seeks: u32,
    /// In seconds.
    pub seek_to: f64,
    /// The length of the final fade, in seconds.
    pub stop: Option<f32>,
}

impl Control {
    /// A position that is not finite is ignored.
    pub(crate) fn move_to(&mut self, position: Vec3) {
        if position.is_finite() {
            self.position = position;
        }
    }
}

/// What all voices share in a frame.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scene {
    pub frame: u64,
    /// In real seconds.
    pub time: f64,
    /// The real time that `FixedUpdate` has reached.
    pub fixed_time: f64,
    /// The point that paths lead to.
    pub position: Vec3,
    /// From there to the listener's head.
    pub head_offset: Vec3,
    pub rotation: Quat,
    pub listener_doppler: f32,
    pub world_doppler: f32,
    pub cuts: u32,
    pub head: Option<OrientationReader>,
    pub air: Air,
}

#[derive(Clone, Default)]
pub(super) struct Snapshot {
    pub scene: Scene,
    /// By key.
    pub controls: Vec<Control>,
}

pub(super) struct Start {
    /// It starts together with this frame's snapshot.
    pub frame: u64,
    pub key: usize,
    pub voice: Voice,
    pub awaits_paths: bool,
}

/// The result of a search for paths.
#[derive(Clone, Default)]
pub(crate) struct Found {
    /// The frame that was searched.
    pub frame: u64,
    pub voices: Vec<FoundVoice>,
    pub paths: Vec<Path>,
    pub sends: Vec<ReverbSend>,
    pub reverbs: Vec<RoomReverb>,
}

#[derive(Clone)]
pub(crate) struct FoundVoice {
    pub key: usize,
    pub serial: u64,
    pub paths: Range<usize>,
    pub sends: Range<usize>,
    pub reverberation: Option<Reverberation>,
}

/// The path finder writes straight to the audio thread, so that a new sound need not wait a frame.
pub(crate) type FoundWriter = Arc<Mutex<triple_buffer::Input<Found>>>;

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub serial: u64,
    pub seeks: u32,
    /// In seconds.
    pub position: f64,
    pub is_virtual: bool,
}

#[derive(Clone)]
pub(super) struct Report {
    pub statistics: Statistics,
    /// By key.
    pub progress: Vec<Progress>,
}

pub(super) struct GameEnd {
    pub snapshots: triple_buffer::Input<Snapshot>,
    pub found: FoundWriter,
    pub reports: triple_buffer::Output<Report>,
    pub starts: Producer<Start>,
    pub finished: Consumer<(usize, Voice)>,
    pub outputs: Producer<Output>,
    pub old_outputs: Consumer<Output>,
}

pub(super) struct AudioEnd {
    pub snapshots: triple_buffer::Output<Snapshot>,
    pub found: triple_buffer::Output<Found>,
    pub reports: triple_buffer::Input<Report>,
    pub starts: Consumer<Start>,
    pub finished: Producer<(usize, Voice)>,
    pub outputs: Consumer<Output>,
    pub old_outputs: Producer<Output>,
}

/// A key is not used again until its voice has come back, so the voices' rings cannot overflow.
pub(super) fn link(keys: usize) -> (GameEnd, AudioEnd) {
    let snapshots = triple_buffer::triple_buffer(&Snapshot::default());
    let found = triple_buffer::triple_buffer(&Found::default());
    let reports = triple_buffer::triple_buffer(&Report {
        statistics: Statistics::default(),
        progress: vec![Progress::default(); keys],
    });
    let (starts, finished) = (RingBuffer::new(keys), RingBuffer::new(keys));
    let (outputs, old_outputs) = (RingBuffer::new(OUTPUTS), RingBuffer::new(OUTPUTS));
    let game = GameEnd {
        snapshots: snapshots.0,
        found: Arc::new(Mutex::new(found.0)),
        reports: reports.1,
        starts: starts.0,
        finished: finished.1,
        outputs: outputs.0,
        old_outputs: old_outputs.1,
    };
    let audio = AudioEnd {
        snapshots: snapshots.1,
        found: found.1,
        reports: reports.0,
        starts: starts.1,
        finished: finished.0,
        outputs: outputs.1,
        old_outputs: old_outputs.0,
    };
    (game, audio)
}
