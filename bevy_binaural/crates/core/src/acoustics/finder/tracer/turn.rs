//! Whose turn it is. A search costs the same however many sounds there are, and however often they
//! start, because an emitter keeps its ways and its reverb from one turn to the next.

use glam::Vec3A;

use crate::acoustics::finder::budget::Candidate;
use crate::acoustics::{Emitter, Path};

/// However quiet an emitter is, its ways are searched again after this many rounds.
const LONGEST_WAIT: u64 = 12;

/// A step of this many metres between two searches may be a shift of the world.
pub(super) const LEAP: f32 = 0.5;

/// An emitter's last turn.
#[derive(Debug, Default)]
pub(in crate::acoustics::finder) struct Turn {
    /// The emitter as it was then.
    emitter: Option<Emitter>,
    /// The rounds that have been due since it last gathered, and since its ways were searched.
    waited: [u64; 2],
    /// Whether the turn is in this search.
    pub is_now: bool,
    /// The shortlist, with each way's length in metres, and the parts of a large source.
    pub offers: Vec<(Candidate, f32)>,
    pub parts: Vec<Path>,
}

impl Turn {
    /// Whether the emitter has had a turn as it is now.
    pub(super) fn knows(&self, emitter: &Emitter) -> bool {
        self.emitter.as_ref() == Some(emitter)
    }

    /// Waits for more `rounds`. An emitter that `cannot_wait`, or has waited too long, has its ways
    /// searched whatever the crowd.
    pub(super) fn wait(&mut self, rounds: usize, cannot_wait: bool) {
        self.waited = self.waited.map(|waited| waited + rounds as u64);
        self.is_now = cannot_wait || self.emitter.is_none() || self.waited[1] >= LONGEST_WAIT;
        if self.is_now {
            self.waited[1] = 0;
        }
    }

    /// Grows with the wait, and faster for the loud and near.
    pub(super) fn urgency(&self, emitter: &Emitter, listener: Vec3A) -> f32 {
        let level = emitter.loudness.abs() / listener.distance(emitter.position.into()).max(1.0);
        self.waited[0] as f32 * level.max(1e-4).sqrt()
    }

    pub(super) fn take(&mut self, emitter: &Emitter) {
        (self.emitter, self.waited, self.is_now) = (Some(*emitter), [0; 2], true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::Vec3;

    #[test]
    fn urgency_grows_with_the_wait_and_with_the_root_of_the_level() {
        let (mut turn, emitter) = (
            Turn::default(),
            Emitter::new(0, Vec3::X * 16.0).with_loudness(4.0),
        );
        turn.take(&emitter);
        assert!(turn.knows(&emitter) && !turn.knows(&emitter.with_loudness(1.0)));
        turn.wait(3, false);
        assert_eq!(turn.urgency(&emitter, Vec3A::ZERO), 1.5);
    }
}
