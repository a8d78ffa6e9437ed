//! Sound that already rings somewhere, while the listener moves and doors close.
//!
//! An emitter's reverb is weighted as the sound leaves it. So the places of the loudest emitters are
//! traced on as *anchors*, even after those have ended or moved away, and the renderer turns what
//! still rings from each up or down as it is heard better or worse.

use std::f32::consts::LN_10;

use glam::Vec3A;

use super::caster::Caster;
use crate::acoustics::Emitter;
use crate::acoustics::reverberation::{ANCHORS, Reverberation};
use crate::acoustics::room_reverb::RoomReverb;

/// An anchor stands for the emitters that it sees within this distance, in metres.
const RANGE: f32 = 5.0;

/// Sound that dies away sooner than this, in seconds for 60 dB, needs no anchor.
const SHORT: f32 = 0.4;

/// Changes are followed by this many nepers for each metre that the listener moves, however live
/// the listener's own surroundings are.
const PER_METRE: f32 = 3.0;

/// A difference within this many nepers may be chance.
const CHANCE: f32 = 0.7;

/// Where nothing is heard, the late energy counts as this.
const NOTHING: f32 = 1e-12;

#[derive(Debug, Default)]
pub(super) struct Anchors {
    anchors: Vec<Anchor>,
    made: u64,
}

#[derive(Debug)]
struct Anchor {
    /// A silent one, whose id counts down from the largest.
    emitter: Emitter,
    /// The energy that may still ring, by the emitters' loudness, against what it was at its peak.
    ringing: f32,
    peak: f32,
    /// How fast that fades, in nepers a second.
    fading: f32,
    /// The logarithm of the late energy from there, once it is known.
    late: Option<f32>,
    /// In nepers: the change that has been passed on, and what is still to be.
    change: f32,
    owed: f32,
}

impl Anchors {
    /// The anchors, to be traced beside the real emitters.
    pub fn emitters(&self) -> impl Iterator<Item = Emitter> {
        self.anchors.iter().map(|anchor| anchor.emitter)
    }

    /// Whether no change is left to pass on.
    pub fn is_settled(&self) -> bool {
        (self.anchors.iter()).all(|anchor| anchor.late.is_some() && anchor.owed.abs() <= CHANCE)
    }

    /// Lets `seconds` pass, in which the listener has moved by `metres`. The sound around the
    /// listener fades by `nearby` nepers a second. `late` gives an anchor's late energy now.
    pub fn advance(
        &mut self,
        (seconds, metres): (f32, f32),
        nearby: f32,
        mut late: impl FnMut(&Emitter) -> Option<f32>,
    ) {
        // Before this step, so that a last fall still reaches the renderer.
        self.anchors.retain(|it| it.ringing > 1e-6 * it.peak);
        for anchor in &mut self.anchors {
            if let Some(now) = late(&anchor.emitter).map(|energy| energy.max(NOTHING).ln()) {
                anchor.owed += now - anchor.late.replace(now).unwrap_or(now);
            }
            // What has already come into the listener's room rings on there behind a shut door.
            let fall = (nearby - anchor.fading).max(0.0) * seconds + PER_METRE * metres;
            let paid = anchor.owed.max(-fall);
            (anchor.change, anchor.owed) = (anchor.change + paid, anchor.owed - paid);
            if anchor.owed < -CHANCE {
                anchor.owed = (anchor.owed + anchor.fading * seconds).min(-CHANCE);
            }
            anchor.ringing *= (paid - anchor.fading * seconds).exp();
            anchor.peak = anchor.peak.max(anchor.ringing);
        }
    }

    /// The id of the anchor for an emitter with this `reverb`, unless louder sounds need them all.
    pub fn hold(
        &mut self,
        caster: Caster,
        emitter: &Emitter,
        reverb: &Reverberation,
    ) -> Option<u64> {
        let (position, decay) = (Vec3A::from(emitter.position), reverb.decay().mid());
        let ringing = reverb.late_energy() * emitter.loudness.powi(2);
        if decay < SHORT || !ringing.is_normal() {
            return None;
        }
        let stands_for = |anchor: &Anchor| {
            let place = Vec3A::from(anchor.emitter.position);
            place.distance(position) < RANGE && caster.is_clear(place, position, &[])
        };
        let index = self.anchors.iter().position(stands_for).or_else(|| {
            if self.anchors.len() == ANCHORS {
                let ranked = self.anchors.iter().map(|it| it.ringing).zip(0..);
                let (least, index) = ranked.min_by(|a, b| a.0.total_cmp(&b.0))?;
                // A margin, so that two emitters do not take an anchor from each other in turn.
                (ringing > 2.0 * least).then(|| self.anchors.swap_remove(index))?;
            }
            self.made += 1;
            self.anchors.push(Anchor {
                emitter: Emitter::new(u64::MAX - self.made, emitter.position),
                ringing,
                peak: ringing,
                fading: 0.0,
                late: None,
                change: 0.0,
                owed: 0.0,
            });
            Some(self.anchors.len() - 1)
        })?;
        let anchor = &mut self.anchors[index];
        if ringing >= anchor.ringing {
            (anchor.ringing, anchor.peak, anchor.fading) = (ringing, ringing, 6.0 * LN_10 / decay);
        }
        Some(anchor.emitter.id)
    }

    /// For the renderer.
    pub fn reverbs(&self) -> impl Iterator<Item = RoomReverb> {
        let decay = |anchor: &Anchor| 6.0 * LN_10 / anchor.fading;
        (self.anchors.iter())
            .map(move |it| RoomReverb::anchored(it.emitter.id, decay(it), it.ringing, it.change))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::finder::level::Level;
    use crate::acoustics::finder::tracer::index::Index;
    use crate::acoustics::reverberation::LAYERS;
    use crate::acoustics::{Bands, Geometry, Material, PathSettings, Shape};
    use glam::{Affine3A, Vec2, Vec3};

    /// Offers a sound at `z` along the axis, across which a wall stands at 0. Its late energy is 0.5
    /// times its loudness squared.
    fn hold(anchors: &mut Anchors, z: f32, loudness: f32, decay: f32) -> Option<u64> {
        let (mut geometry, mut index) = (Geometry::new(), Index::default());
        geometry.insert(
            0,
            Shape::panel(Vec2::splat(9.0), Material::BRICK),
            Affine3A::IDENTITY,
        );
        let level = &Level::new(&geometry, Vec3A::Z, &PathSettings::default());
        index.update(&level.objects);
        let mut energies = [Bands::default(); LAYERS];
        energies[LAYERS - 1] = Bands::splat(0.5);
        let reverb = Reverberation::new(&energies, Bands::splat(decay), 1.0, Vec3::ZERO);
        let emitter = Emitter::new(0, Vec3::Z * z).with_loudness(loudness);
        anchors.hold(
            Caster {
                level,
                index: &index,
            },
            &emitter,
            &reverb,
        )
    }

    #[test]
    fn near_sounds_in_view_share_an_anchor_and_the_loudest_keep_them() {
        let anchors = &mut Anchors::default();
        assert_eq!(hold(anchors, 1.0, 1.0, 0.3), None);
        assert_eq!(hold(anchors, 1.0, 0.0, 2.0), None);
        let first = hold(anchors, 1.0, 2.0, 2.0).unwrap();
        assert_eq!(hold(anchors, 5.5, 1.0, 2.0), Some(first));
        for z in [-1.0, 6.5, 20.0, 30.0, 40.0, 50.0, 60.0] {
            assert_ne!(hold(anchors, z, 9.0, 2.0).unwrap(), first);
        }
        assert_eq!(hold(anchors, 70.0, 2.7, 2.0), None);
        assert!(hold(anchors, 70.0, 2.9, 2.0).is_some());
        assert!(anchors.emitters().all(|it| it.id != first));
    }

    #[test]
    fn an_anchor_fades_with_its_decay_and_goes_after_60_db() {
        let anchors = &mut Anchors::default();
        hold(anchors, 1.0, 3.0, 2.0);
        assert!(!anchors.is_settled());
        for step in 1..=7 {
            anchors.advance((0.3, 0.0), 50.0, |_| Some(0.5));
            let reverb = anchors.reverbs().next().unwrap();
            let fall = 10.0 * (reverb.level().mid().powi(2) / 4.5).log10();
            assert!((fall + 9.0 * step as f32).abs() < 0.01, "{fall} dB");
            assert!(anchors.is_settled() && (reverb.decay().mid() - 2.0).abs() < 1e-4);
        }
        anchors.advance((0.3, 0.0), 50.0, |_| Some(0.5));
        assert_eq!(anchors.reverbs().count(), 0);
    }

    #[test]
    fn what_a_shut_door_takes_falls_with_the_listener_s_own_room() {
        let anchors = &mut Anchors::default();
        hold(anchors, 1.0, 1.0, 0.6 * LN_10);
        anchors.advance((0.0, 0.0), 0.0, |_| Some(1.0));
        // Of 5 nepers, 0.2 go in each step, and 0.1 more as the sound fades by itself.
        let mut changes = Vec::new();
        while changes.is_empty() || !anchors.is_settled() && changes.len() < 50 {
            anchors.advance((0.01, 0.0), 30.0, |_| Some((-5f32).exp()));
            changes.extend(anchors.reverbs().next().unwrap().change);
        }
        assert_eq!(changes.len(), 15);
        assert!((changes[14] + 3.0).abs() < 1e-3, "{changes:?}");
    }
}
