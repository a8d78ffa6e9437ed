//! The rays that pass an emitter.
//!
//! The length of ray within a volume, over that volume, measures the sound in it. The volume is the
//! part of a ball that the emitter can see, so nothing counts that is behind a wall.

use glam::{Vec3, Vec3A};

use super::caster::{Caster, NEAR};
use super::directions::{evenly, on_sphere};
use super::rays::after;
use super::round::{Course, Round};
use crate::acoustics::geometry::Object;
use crate::acoustics::{Bands, Emitter};
use crate::simd::{InstructionSet, Simd};

/// Rays that measure the free space around an emitter, and how far they look in metres.
const PROBES: usize = 24;
const PROBE_REACH: f32 = 50.0;

/// The ball's radius grows with the free space, since rays are sparse where there is much: by this
/// share of the first metres of each probe, and by half of that beyond. It is at least 1.5 m.
const RADIUS_PER_SPACE: f32 = 0.7;
const FIRST_METRES: f32 = 10.0;
const RADIUS: f32 = 1.5;

/// Early sound changes quickly from place to place, so for a short way the ball is smaller: this
/// share of the way, and at least this many metres.
const RADIUS_PER_WAY: f32 = 0.15;
const SMALLEST: f32 = 0.75;

/// If most legs turn out to be behind a wall, this many times as many are tested.
const PATIENCE: usize = 4;

/// One ray's share of an emitter's sound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// Against the direct sound at 1 m.
    pub energy: Bands,
    /// How much longer than the straight line its way is, in metres.
    pub lag: f32,
    /// Where it arrives from.
    pub heading: Vec3,
    /// The listener's image, if an image source could stand for it.
    pub image: Option<Vec3>,
}

/// Working memory.
#[derive(Debug)]
pub(super) struct Gatherer {
    simd: Simd,
    near: Vec<u32>,
    passing: Vec<Passing>,
    /// The bits of each one's way, above its index. Plain numbers are quickest to sort.
    order: Vec<u64>,
}

impl Default for Gatherer {
    fn default() -> Self {
        Self {
            simd: Simd::new(InstructionSet::detect()),
            near: Vec::new(),
            passing: Vec::new(),
            order: Vec::new(),
        }
    }
}

/// A leg that goes through the ball, if no wall is between.
#[derive(Debug)]
struct Passing {
    leg: u32,
    /// From the listener to the emitter, in metres.
    way: f32,
    /// Roughly, in any unit.
    energy: f32,
}

/// The free space around an emitter.
struct Ball {
    centre: Vec3A,
    /// The objects that are the emitter itself.
    body: Vec<usize>,
    /// Doorways that are more open than this count as open, and the others as shut.
    chance: f32,
    /// Along each probe, the cubes of the distances at which the air begins and ends.
    begins: [f32; PROBES],
    ends: [f32; PROBES],
    /// The least and the greatest radius, in metres.
    radii: (f32, f32),
}

impl Ball {
    fn new(caster: Caster, emitter: Vec3A, seed: u32) -> Self {
        let [shift, turn, chance] = evenly(seed);
        // A doorway that counts as shut would box in an emitter that stands in it.
        let mut doors = caster.level.doorways.iter();
        let door = doors.find(|door| chance >= door.openness && door.contains(emitter));
        let centre = door.map_or(emitter, |door| door.step_out(emitter));
        let body = caster.around(centre, |object: &Object| {
            object.is_solid_box() && object.contains(centre) || caster.level.is_body(object, centre)
        });
        let (mut begins, mut ends) = ([0.0f32; PROBES], [0.0; PROBES]);
        for (index, (begin, end)) in begins.iter_mut().zip(&mut ends).enumerate() {
            let golden_turn = (turn + 0.618_034 * index as f32).fract();
            let direction = on_sphere((index as f32 + shift) / PROBES as f32, golden_turn);
            let wall = caster.nearest(centre, direction, PROBE_REACH, |hit| {
                let is_body = body.contains(&hit.object);
                *begin = begin.max(if is_body { hit.distance } else { 0.0 });
                !is_body && hit.distance > NEAR && !caster.is_open(hit, centre, direction, chance)
            });
            *end = wall.map_or(PROBE_REACH, |hit| hit.distance);
            *begin = begin.min(*end);
        }
        let mean = |distances: &[f32; PROBES]| distances.iter().sum::<f32>() / PROBES as f32;
        let least = (SMALLEST + 1.5 * mean(&begins)).min(FIRST_METRES);
        let most = (RADIUS_PER_SPACE * mean(&ends.map(|end| 0.5 * (end + end.min(FIRST_METRES)))))
            .max(RADIUS);
        Self {
            centre,
            body,
            chance,
            begins: begins.map(|distance| distance.powi(3)),
            ends: ends.map(|distance| distance.powi(3)),
            radii: (least, most.max(least)),
        }
    }

    /// Whether `point` is in view of the centre.
    #[inline]
    fn sees(&self, caster: Caster, point: Vec3A) -> bool {
        if caster.level.doorways.is_empty() {
            return caster.is_clear(self.centre, point, &self.body);
        }
        let (direction, length) = (point - self.centre).normalize_and_length();
        let wall = caster.nearest(self.centre, direction, length, |hit| {
            hit.distance > NEAR
                && !self.body.contains(&hit.object)
                && !caster.is_open(hit, self.centre, direction, self.chance)
        });
        wall.is_none()
    }

    /// The visible air within `radius`, in m³ for each steradian.
    #[inline]
    fn volume(&self, radius: f32) -> f32 {
        let (cube, mut sums) = (radius.powi(3), [0.0; 4]);
        for (at, (begin, end)) in self.begins.iter().zip(&self.ends).enumerate() {
            sums[at % 4] += end.min(cube) - begin.min(cube);
        }
        // Probes that all meet walls at once have missed whatever gap there is.
        (sums.iter().sum::<f32>() / (3 * PROBES) as f32).max(0.005 * cube)
    }

    /// The ball's radius for a leg, and the distances along the leg at which it enters and leaves.
    #[inline]
    fn chord(&self, course: &Course) -> Option<(f32, f32, f32)> {
        let offset = self.centre - course.start;
        let along = offset.dot(course.direction);
        let radius = RADIUS_PER_WAY * (course.travelled + along);
        let radius = radius.max(self.radii.0).min(self.radii.1);
        let aside = (offset - course.direction * along).length_squared();
        let half = (radius * radius - aside).max(0.0).sqrt();
        let (enter, leave) = ((along - half).max(0.0), (along + half).min(course.length));
        (enter < leave).then_some((radius, enter, leave))
    }
}

impl Gatherer {
    /// Fills `samples` with about `wanted` of the round's rays that pass the emitter. `air` is in
    /// nepers a metre.
    pub fn gather(
        &mut self,
        (caster, air): (Caster, Bands),
        (round, seed): (&Round, u32),
        emitter: &Emitter,
        wanted: usize,
        samples: &mut Vec<Sample>,
    ) {
        let position = Vec3A::from(emitter.position);
        let ball = Ball::new(caster, position, seed);
        round.near(
            self.simd,
            ball.centre,
            ball.radii,
            RADIUS_PER_WAY,
            &mut self.near,
        );
        self.passing.clear();
        self.passing.extend(self.near.iter().filter_map(|&leg| {
            let course = round.course(leg as usize);
            let (radius, enter, leave) = ball.chord(&course)?;
            let energy = course.strength * (leave - enter) / radius.powi(3);
            let way = course.travelled + course.start.distance(position);
            Some(Passing { leg, way, energy })
        }));
        let keys = self.passing.iter().zip(0..);
        self.order.clear();
        (self.order).extend(keys.map(|(it, index)| u64::from(it.way.to_bits()) << 32 | index));
        self.order.sort_unstable();
        let straight = position.distance(round.listener);
        let sample = |passing: &Passing, chance: f32| {
            let (course, leg) = (
                round.course(passing.leg as usize),
                &round.legs[passing.leg as usize],
            );
            let (radius, enter, leave) = ball.chord(&course)?;
            let along = enter + (leave - enter) * (0.05 + 0.9 * evenly(passing.leg)[0]);
            let point = course.start + course.direction * along;
            let share = (leave - enter) / (ball.volume(radius) * round.rays as f32 * chance);
            let image = course.start - course.direction * course.travelled;
            ball.sees(caster, point).then(|| Sample {
                energy: leg.energy
                    * share
                    * emitter.radiation(position - course.direction)
                    * after(air * if leg.in_air { along } else { 0.0 }),
                lag: (passing.way - straight).max(0.0),
                heading: leg.heading,
                image: leg.is_mirrored.then_some(image.into()),
            })
        };
        for tests in [wanted, PATIENCE * wanted] {
            samples.clear();
            let legs = (self.order.iter()).map(|&key| &self.passing[key as u32 as usize]);
            let chosen = choose(legs, tests, evenly(seed)[2]);
            samples.extend(chosen.filter_map(|(passing, chance)| sample(passing, chance)));
            if 3 * samples.len() >= wanted || self.passing.len() <= tests {
                break;
            }
        }
    }
}

/// About `count` of the legs, each with the chance that it had, spread evenly over time from a
/// `start` between 0 and 1. Strong legs hold the level, the earliest the direction, and the latest
/// the decay and the echoes, so those are favoured.
fn choose<'a>(
    legs: impl ExactSizeIterator<Item = &'a Passing> + Clone,
    count: usize,
    start: f32,
) -> impl Iterator<Item = (&'a Passing, f32)> {
    let (number, few) = (legs.len() as f32, count as f32 / 8.0);
    let total: f32 = legs.clone().map(|it| it.energy).sum();
    let least = f32::from(legs.len() <= count);
    // These shares each add up to about 1.
    let by_rank =
        move |rank: f32| few * (number + few) / (number * (rank + few) * (rank + few + 1.0));
    let mut due = start;
    legs.zip(0..).filter_map(move |(leg, rank): (_, i32)| {
        let share = 0.4 * leg.energy / total.max(1e-30)
            + 0.25 / number
            + 0.25 * by_rank(rank as f32)
            + 0.1 * by_rank(number - 1.0 - rank as f32);
        let chance = (count as f32 * share).max(least).min(1.0);
        due += chance;
        (due >= 1.0).then(|| {
            due -= 1.0;
            (leg, chance)
        })
    })
}
