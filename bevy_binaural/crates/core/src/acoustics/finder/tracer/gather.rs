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

/// Rays that measure the free space around an emitter, and how far they look in metres.
const PROBES: usize = 24;
const PROBE_REACH: f32 = 10.0;

/// The ball's radius is this share of the free space, within these limits in metres.
const RADIUS_PER_SPACE: f32 = 0.7;
const RADIUS: (f32, f32) = (1.5, 7.0);

/// Early sound changes quickly from place to place, so for a short way the ball is smaller: this
/// share of the way, and at least this many metres.
const RADIUS_PER_WAY: f32 = 0.15;
const SMALLEST: f32 = 0.75;

/// Legs are tested until enough are visible, or this many times as many have been tried.
const PATIENCE: usize = 3;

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
#[derive(Debug, Default)]
pub(super) struct Gatherer {
    near: Vec<u32>,
    /// The length of each leg's way, and its index.
    ways: Vec<(f32, u32)>,
}

/// The free space around an emitter.
struct Ball {
    centre: Vec3A,
    /// The objects that are the emitter itself.
    body: Vec<usize>,
    /// Along each probe, the cubes of the distances at which the air begins and ends.
    begins: [f32; PROBES],
    ends: [f32; PROBES],
    /// The least and the greatest radius, in metres.
    radii: (f32, f32),
}

impl Ball {
    fn new(caster: Caster, emitter: Vec3A, seed: u32) -> Self {
        // Doorways count as walls here, so one that the emitter stands in would box it in.
        let door = caster
            .level
            .doorways
            .iter()
            .find(|door| door.contains(emitter));
        let centre = caster.off_surfaces(door.map_or(emitter, |door| door.step_out(emitter)));
        let body = caster.around(centre, |object: &Object| {
            object.is_solid_box() && object.contains(centre) || caster.level.is_body(object, centre)
        });
        let (mut begins, mut ends) = ([0.0f32; PROBES], [0.0; PROBES]);
        let [shift, turn, _] = evenly(seed);
        for (index, (begin, end)) in begins.iter_mut().zip(&mut ends).enumerate() {
            let golden_turn = (turn + 0.618_034 * index as f32).fract();
            let direction = on_sphere((index as f32 + shift) / PROBES as f32, golden_turn);
            let wall = caster.nearest(centre, direction, PROBE_REACH, |hit| {
                let is_body = body.contains(&hit.object);
                *begin = begin.max(if is_body { hit.distance } else { 0.0 });
                !is_body && hit.distance > NEAR
            });
            *end = wall.map_or(PROBE_REACH, |hit| hit.distance);
            *begin = begin.min(*end);
        }
        let mean = |distances: &[f32; PROBES]| distances.iter().sum::<f32>() / PROBES as f32;
        let least = (SMALLEST + 1.5 * mean(&begins)).min(RADIUS.1);
        let most = (RADIUS_PER_SPACE * mean(&ends)).clamp(RADIUS.0, RADIUS.1);
        Self {
            centre,
            body,
            begins: begins.map(|distance| distance.powi(3)),
            ends: ends.map(|distance| distance.powi(3)),
            radii: (least, most.max(least)),
        }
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
        samples.clear();
        let position = Vec3A::from(emitter.position);
        let ball = Ball::new(caster, position, seed);
        round.near(ball.centre, ball.radii.1, &mut self.near);
        self.ways.clear();
        self.ways.extend(self.near.iter().filter_map(|&index| {
            let course = round.course(index as usize);
            let way = course.travelled + course.start.distance(position);
            ball.chord(&course).map(|_| (way, index))
        }));
        let straight = position.distance(round.listener);
        let sample = |&(way, index): &(f32, u32)| {
            let (course, leg) = (round.course(index as usize), &round.legs[index as usize]);
            let (radius, enter, leave) = ball.chord(&course)?;
            let along = enter + (leave - enter) * (0.05 + 0.9 * evenly(index)[0]);
            let point = course.start + course.direction * along;
            let energy = leg.energy * ((leave - enter) / (ball.volume(radius) * round.rays as f32));
            let image = course.start - course.direction * course.travelled;
            caster
                .is_clear(ball.centre, point, &ball.body)
                .then(|| Sample {
                    energy: energy
                        * emitter.radiation(position - course.direction)
                        * after(air * if leg.in_air { along } else { 0.0 }),
                    lag: (way - straight).max(0.0),
                    heading: leg.heading,
                    image: leg.is_mirrored.then_some(image.into()),
                })
        };
        // The earliest legs are few and tell the most, so they have a share of their own. The rest
        // are taken evenly over time, which leaves little to chance in the decay.
        self.ways
            .sort_unstable_by_key(|&(way, index)| (way.to_bits(), index));
        let (early, late) = self.ways.split_at(self.ways.len().min(wanted / 4));
        samples.extend(early.iter().filter_map(sample));
        let (first, enough) = (samples.len(), wanted - wanted / 4);
        let (mut tried, places) = (0usize, late.len().next_power_of_two());
        for turn in 0..places {
            // Bit reversal spreads every stretch of turns over the list.
            let place = turn.reverse_bits().checked_shr(places.leading_zeros() + 1);
            let place = (place.unwrap_or(0) + seed as usize * 37) % places;
            if let Some(way) = late.get(place) {
                samples.extend(sample(way));
                tried += 1;
            }
            let is_even = (turn + 1).is_power_of_two() || (turn + 1).is_multiple_of(16);
            if is_even && (samples.len() - first >= enough || tried >= PATIENCE * enough) {
                break;
            }
        }
        for sample in &mut samples[first..] {
            sample.energy = sample.energy * (late.len() as f32 / tried as f32);
        }
    }
}
