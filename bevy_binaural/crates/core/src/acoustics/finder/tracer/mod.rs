//! Traced acoustics.
//!
//! Rays leave the listener in *rounds*, one round for each search, and the last few rounds are
//! kept. Each emitter gathers the rays that pass it. A round that is traced again has the same
//! random numbers, so what has not changed gives the same result, and nothing wanders.

mod anchors;
mod caster;
mod directions;
mod envelope;
mod fit;
mod gather;
mod heard;
mod index;
mod rays;
mod round;
mod turn;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use glam::{Affine3A, Vec3, Vec3A};

use self::anchors::Anchors;
use self::caster::Caster;
use self::gather::Gatherer;
use self::heard::Heard;
use self::index::Index;
use self::rays::{Tracing, air_loss};
use self::round::Round;
use self::turn::{LEAP, Turn};
use super::level::Level;
use super::reflectors::FaceSide;
use super::{Emitter, PathSettings};
use crate::acoustics::reverberation::Reverberation;
use crate::acoustics::room_reverb::RoomReverb;
use crate::acoustics::{Bands, Geometry, Path, Portal};
use crate::steps::pause;

/// The rounds that are kept. A change has been heard in full when all have been traced again.
const ROUNDS: usize = 7;

/// At the default quality: the casts in a round, the emitters that gather in one search, and the
/// rays that they share between them.
const CASTS: f32 = 11_000.0;
const TURNS: f32 = 96.0;
const SAMPLES: f32 = 3072.0;

/// The fewest and the most rays that an emitter takes from a round.
const SAMPLES_EACH: (usize, usize) = (32, 512);

/// After a step this long, in metres, what was traced before is of no more use.
const JUMP: f32 = 4.0;

/// Nothing more is gathered from a round once the listener is this many metres from where it began.
const STRAYED: f32 = 1.0;

#[derive(Debug, Default)]
pub(super) struct Tracer {
    index: Index,
    /// Those with no rays are not in use.
    rounds: [Round; ROUNDS],
    /// By the emitter's id.
    heard: BTreeMap<u64, Heard>,
    gatherer: Gatherer,
    anchors: Anchors,
    /// How far the listener has moved since the last search, in metres.
    moved: f32,
    /// What the rays depend on, besides the objects, and a count of the changes to either.
    surroundings: Option<Surroundings>,
    epoch: u64,
    searches: u64,
    serial: u64,
    /// In nepers a metre.
    air: Bands,
    is_settled: bool,
}

#[derive(Debug, PartialEq)]
struct Surroundings {
    listener: Vec3A,
    settings: PathSettings,
    portals: BTreeMap<u64, (Portal, Affine3A)>,
}

/// How much to do in one search.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// Whatever is out of date.
    Complete,
    /// This many rounds, and whatever has no result yet.
    Rounds(usize),
}

/// Whether an emitter sends the same sound along each ray.
fn is_same(a: &Emitter, b: &Emitter) -> bool {
    (a.position, a.orientation, a.directivity) == (b.position, b.orientation, b.directivity)
}

impl Tracer {
    /// Whether another search with the same question would give the same answer.
    pub fn is_settled(&self) -> bool {
        self.is_settled && self.anchors.is_settled() && self.heard.values().all(Heard::is_settled)
    }

    /// Brings rounds up to date, the oldest first.
    pub async fn trace(
        &mut self,
        (geometry, level): (&Geometry, &Level<'_>),
        listener: Vec3A,
        settings: &PathSettings,
        effort: Effort,
    ) {
        self.searches += 1;
        self.air = air_loss(settings);
        let now = Surroundings {
            listener,
            settings: *settings,
            portals: geometry.portals.clone(),
        };
        let changed = self.index.update(&level.objects) || self.surroundings.as_ref() != Some(&now);
        self.epoch += u64::from(changed);
        let before = self.surroundings.replace(now);
        self.moved = before.map_or(0.0, |before| before.listener.distance(listener));
        if self.moved > JUMP {
            self.rounds.iter_mut().for_each(|round| round.rays = 0);
            self.heard.clear();
        }
        let count = match effort {
            Effort::Complete => ROUNDS,
            Effort::Rounds(count) if self.rounds.iter().any(|round| round.rays > 0) => count,
            Effort::Rounds(_) => 2,
        };
        let (index, casts) = (&self.index, CASTS * settings.round_size());
        for _ in 0..count {
            let rounds = self.rounds.iter_mut().zip(0..);
            let stale = rounds.filter(|(round, _)| round.epoch != self.epoch);
            let Some((round, seed)) = stale.min_by_key(|(round, _)| round.serial) else {
                break;
            };
            self.serial += 1;
            round.restart(self.serial, self.epoch, listener);
            Tracing::fill(
                round,
                Caster { level, index },
                settings,
                seed,
                casts as usize,
            )
            .await;
        }
    }

    /// The faces that mirror the most rays, with what each is worth.
    pub fn mirrors(&self) -> Vec<(FaceSide, f32)> {
        let rounds = self.rounds.iter().filter(|round| round.rays > 0);
        let mut faces: Vec<_> = rounds.flat_map(|round| &round.faces).copied().collect();
        faces.sort_unstable_by_key(|&(side, worth)| (side, worth.to_bits()));
        let sides = faces.chunk_by(|a, b| a.0 == b.0);
        (sides.map(|hits| (hits[0].0, hits.iter().map(|hit| hit.1).sum()))).collect()
    }

    /// Gives the emitters their turns, in which they gather from the rounds. New ones take several
    /// at once, and the rest one at a time.
    pub async fn gather(
        &mut self,
        level: &Level<'_>,
        emitters: &[&Emitter],
        settings: &PathSettings,
        effort: Effort,
    ) {
        let listener = (self.surroundings.as_ref()).map_or(Vec3A::ZERO, |it| it.listener);
        let (mut waiting, anchors) = (Vec::new(), Vec::from_iter(self.anchors.emitters()));
        let due = match effort {
            Effort::Complete => ROUNDS,
            Effort::Rounds(count) => count,
        };
        for emitter in emitters.iter().copied().chain(&anchors) {
            let (heard, position) = (self.heard.entry(emitter.id).or_default(), emitter.position);
            let (before, _) = std::mem::replace(&mut heard.seen, (position.into(), self.searches));
            let step = before.distance(position.into());
            if step > JUMP {
                let seen = heard.seen;
                *heard = Heard::default();
                heard.seen = seen;
            }
            let is_current =
                heard.turn.knows(emitter) && stale(heard, &self.rounds, emitter).next().is_none();
            let is_easing = is_current && due > 0 && !heard.is_settled();
            (heard.turn).wait(due, is_easing || step.max(self.moved) > LEAP);
            let urgency = match heard.harvests.iter().all(|it| it.of.is_none()) {
                true => f32::INFINITY,
                false if is_current => -1.0,
                false => heard.turn.urgency(emitter, listener),
            };
            waiting.push((urgency, emitter));
        }
        self.heard.retain(|_, heard| heard.seen.1 == self.searches);
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0));

        let size = settings.round_size();
        let wanted = (SAMPLES * size) as usize / emitters.len().max(1);
        let wanted = wanted.clamp(SAMPLES_EACH.0, SAMPLES_EACH.1.max((512.0 * size) as usize));
        let newcomers = waiting.partition_point(|it| it.0 == f32::INFINITY);
        let turns = (TURNS * size) as usize;
        // In a crowd, the error of each newcomer's first reverb is lost among the others.
        let first = (ROUNDS * turns / waiting.len().max(1)).clamp(2, ROUNDS);
        let caster = Caster {
            level,
            index: &self.index,
        };
        self.is_settled = self.rounds.iter().all(|round| round.epoch == self.epoch);
        for (turn, (urgency, emitter)) in waiting.into_iter().enumerate() {
            let count = match effort {
                Effort::Complete => ROUNDS,
                Effort::Rounds(_) if turn < newcomers => (turns / newcomers).clamp(1, first),
                Effort::Rounds(count) if turn < newcomers + turns => count,
                Effort::Rounds(_) => 0,
            };
            if count == 0 {
                self.is_settled &= urgency < 0.0;
                continue;
            }
            let heard = self.heard.entry(emitter.id).or_default();
            heard.turn.take(emitter);
            for _ in 0..count {
                // Walls that travel with the listener have left the older rounds behind.
                let is_near = |&at: &usize| self.rounds[at].listener.distance(listener) < STRAYED;
                let stale = stale(heard, &self.rounds, emitter).filter(is_near);
                let age = |&at: &usize| {
                    let (harvest, serial) = (&heard.harvests[at], self.rounds[at].serial);
                    let is_known = harvest.of.is_some_and(|of| of.0 == serial);
                    (is_known.then_some(harvest.search), Reverse(serial))
                };
                let Some(at) = stale.min_by_key(age) else {
                    break;
                };
                let (harvest, round) = (&mut heard.harvests[at], &self.rounds[at]);
                let samples = &mut harvest.samples;
                (self.gatherer).gather(
                    (caster, self.air),
                    (round, at as u32),
                    emitter,
                    wanted,
                    samples,
                );
                (harvest.of, harvest.listener) = (Some((round.serial, *emitter)), round.listener);
                (harvest.search, heard.is_outdated) = (self.searches, true);
                pause().await;
            }
            self.is_settled &= stale(heard, &self.rounds, emitter).next().is_none();
        }
    }

    /// The emitter's last turn.
    pub fn turn(&mut self, emitter: &Emitter) -> &mut Turn {
        &mut self.heard.entry(emitter.id).or_default().turn
    }

    /// Whether any of the emitter's image sources may be visible.
    pub fn may_mirror(&self, level: &Level, listener: Vec3A, emitter: &Emitter) -> bool {
        let index = &self.index;
        (self.heard.get(&emitter.id)).is_some_and(Heard::has_mirrored_rays)
            || Caster { level, index }.is_clear(listener, emitter.position.into(), &[])
    }

    /// Follows what still rings, `seconds` after the last search.
    pub fn follow_anchors(&mut self, seconds: f32, speed: f32) {
        let newest = self.rounds.iter().max_by_key(|round| round.serial);
        let nearby = newest.map_or(0.0, |it| speed * it.rays as f32 / it.lifetimes.max(1.0));
        let metres = if self.moved > JUMP { 1e3 } else { self.moved };
        self.anchors.advance((seconds, metres), nearby, |anchor| {
            let heard = self.heard.get_mut(&anchor.id)?;
            heard.update(&[], speed, true);
            Some(heard.reverberation.map_or(0.0, |it| it.late_energy()))
        });
    }

    /// The places from which sound rings.
    pub fn reverbs(&self) -> impl Iterator<Item = RoomReverb> {
        self.anchors.reverbs()
    }

    /// The emitter's arrivals and its reverb, without the sound that its `paths` already carry.
    pub fn sound_of(
        &mut self,
        (level, listener): (&Level, Vec3A),
        (emitter, paths): (&Emitter, &[Path]),
        speed: f32,
        effort: Effort,
    ) -> (Vec<Path>, Option<Reverberation>) {
        let (heard, index) = (self.heard.entry(emitter.id).or_default(), &self.index);
        if heard.turn.is_now {
            heard.update(paths, speed, effort == Effort::Complete);
        }
        let mut reverb = heard.reverberation;
        if let Some(reverb) = &mut reverb {
            reverb.sender.anchor = self.anchors.hold(Caster { level, index }, emitter, reverb);
        }
        let distance = listener.distance(emitter.position.into());
        (heard.paths(distance, self.air).collect(), reverb)
    }

    /// Where the rays have left a surface, with their share of the energy.
    pub fn hits(&self) -> impl Iterator<Item = (Vec3, f32)> {
        let rounds = self.rounds.iter().filter(|round| round.rays > 0);
        rounds.flat_map(|round| {
            let legs = round.legs.iter().enumerate();
            legs.map(|(at, leg)| (round.course(at).start.into(), leg.energy.mid().min(1.0)))
        })
    }
}

/// The rounds that the emitter has yet to gather from as it is now.
fn stale<'a>(
    heard: &'a Heard,
    rounds: &'a [Round; ROUNDS],
    emitter: &'a Emitter,
) -> impl Iterator<Item = usize> + 'a {
    (0..ROUNDS).filter(|&at| {
        let is_current = |(serial, then): &(u64, Emitter)| {
            *serial == rounds[at].serial && is_same(then, emitter)
        };
        rounds[at].rays > 0 && !heard.harvests[at].of.as_ref().is_some_and(is_current)
    })
}

#[cfg(test)]
mod tests;
