//! Sounds that are asked for in one frame, and so begin in one frame.

use super::BinauralEmitter;

/// How long a sound waits for another, in seconds.
const PATIENCE: f64 = 2.0;

/// What a sound that is otherwise ready waits for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holdup {
    /// Its file is being opened. Other files wait for it.
    File,
    /// Its group's renderer is being built. Music and beds wait for each other's.
    Renderer,
}

impl Holdup {
    fn concerns(self, emitter: &BinauralEmitter) -> bool {
        match self {
            Self::File => emitter.is_file(),
            Self::Renderer => !emitter.placement.is_point(),
        }
    }
}

/// This frame's holdups, each with the time since which its sound has been due, in real seconds.
#[derive(Default)]
pub(super) struct Ensembles(Vec<(f64, Holdup)>);

impl Ensembles {
    pub(super) fn note(&mut self, emitter: &BinauralEmitter, since: f64, holdup: Holdup) {
        if holdup.concerns(emitter) && !self.0.contains(&(since, holdup)) {
            self.0.push((since, holdup));
        }
    }

    /// Whether a sound that has been due `since` then is to wait for another.
    pub(super) fn hold(&self, emitter: &BinauralEmitter, since: f64, now: f64) -> bool {
        let holds = |&(other, holdup): &(f64, Holdup)| other == since && holdup.concerns(emitter);
        now - since < PATIENCE && self.0.iter().any(holds)
    }
}
