//! What the path finder hands to the reverb that all emitters share.

use glam::Vec3;

use super::Bands;

/// The most rooms that are heard at once.
pub(crate) const AUDIBLE_ROOMS: usize = 4;

/// A decay of 60 dB, in nepers of amplitude.
pub(crate) const SIXTY_DB: f32 = 3.0 * std::f32::consts::LN_10;

/// One room's late reverb as the listener hears it, or with tracing the sound that rings from one
/// place. A
/// [`PathFinder`](crate::acoustics::PathFinder) works it out for the renderer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoomReverb {
    pub(crate) room: u64,
    pub(crate) decay: Bands,
    /// The energy that arrives in a second at the onset, against the direct sound's at 1 m.
    pub(crate) power: Bands,
    /// The middle of the build-up, in seconds after the direct sound.
    pub(crate) onset: f32,
    /// Where the sound comes from in the world; the shorter, the more diffuse.
    pub(crate) direction: Vec3,
    /// Only for a place from which traced sound rings: how much better it is heard than at first,
    /// in nepers of energy.
    pub(crate) change: Option<f32>,
}

impl RoomReverb {
    /// What rings from an anchor, with its `decay` in seconds and its `energy` against 1 m.
    pub(crate) fn anchored(id: u64, decay: f32, energy: f32, change: f32) -> Self {
        Self {
            room: id,
            decay: Bands::splat(decay),
            power: Bands::splat(energy * 2.0 * SIXTY_DB / decay),
            onset: 0.0,
            direction: Vec3::ZERO,
            change: Some(change),
        }
    }

    /// The room's id in the geometry. With tracing it names no room.
    pub fn room(&self) -> u64 {
        self.room
    }

    /// The time in which the sound falls by 60 dB, in seconds.
    pub fn decay(&self) -> Bands {
        self.decay
    }

    /// The reverb's amplitude for a steady emitter in the room, against its direct sound at 1 m.
    pub fn level(&self) -> Bands {
        (self.power * self.decay * (0.5 / SIXTY_DB)).map(f32::sqrt)
    }
}
