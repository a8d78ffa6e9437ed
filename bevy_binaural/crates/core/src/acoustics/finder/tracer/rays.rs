//! Rays from the listener. Sound takes the same ways in both directions, so they serve every emitter.

use std::f32::consts::LN_10;

use glam::Vec3A;

use super::caster::{Caster, Hit, NEAR, Surface};
use super::directions::{evenly, on_sphere, scattered};
use super::round::{Leg, Round};
use crate::acoustics::finder::occlusion::WALL_DEPTH;
use crate::acoustics::finder::reflectors::FaceSide;
use crate::acoustics::geometry::{Object, TOUCHING};
use crate::acoustics::{Bands, Material, PathSettings, mix};
use crate::steps::pause;

/// A ray that meets nothing within this distance, in metres, has gone into the sky.
const HORIZON: f32 = 1e4;

/// No real surface is a perfect mirror: past the image sources, each scatters at least this.
const LEAST_SCATTERING: f32 = 0.1;

/// Even where nothing absorbs, rays thin out beyond this many bounces to a half, which leaves more
/// casts for the early sound, and beyond the second number without end.
const EARLY_LIFE: f32 = 10.0;
const LONG_LIFE: f32 = 400.0;

/// The share of the rays that is left when the last ones end, about 55 dB down.
const LAST_SURVIVORS: f32 = 0.005;

/// The most walls that one ray goes through.
const MAX_WALLS: u8 = 2;

/// The first rays of a round also tell which faces are worth an image source.
const SURVEYORS: u32 = 192;

#[derive(Clone, Copy)]
struct Ray {
    origin: Vec3A,
    direction: Vec3A,
    /// In metres.
    travelled: f32,
    /// What absorption has left. It decides how long the ray lives.
    energy: Bands,
    /// Makes up for the choices that were made by chance.
    weight: Bands,
    bounces: u32,
    walls: u8,
    /// Whether an image source could stand for it.
    is_mirrored: bool,
    /// It ends when the share of rays that are left falls below this.
    life: f32,
    /// The loss in nepers a metre, within a room whose decay is set by hand.
    by_hand: Option<Bands>,
}

pub(super) struct Tracing<'a> {
    caster: Caster<'a>,
    settings: &'a PathSettings,
    /// In nepers of energy a metre.
    air: Bands,
    has_decays_by_hand: bool,
    /// The solid boxes around the listener.
    enclosing: Vec<usize>,
    round: &'a mut Round,
    casts: usize,
    /// Rays that have gone through a wall, and wait their turn.
    transmitted: Vec<Ray>,
}

/// The loss of energy in air, in nepers a metre.
pub(super) fn air_loss(settings: &PathSettings) -> Bands {
    settings.air.attenuation() * (LN_10 / 10.0)
}

/// About `exp(-nepers)`.
#[inline]
pub(super) fn after(nepers: Bands) -> Bands {
    nepers.map(|x| 1.0 / (1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x / 24.0)))))
}

impl<'a> Tracing<'a> {
    /// Fills `round` with rays until about `casts` are used up. The same `seed` in the same
    /// surroundings gives the same rays.
    pub async fn fill(
        round: &'a mut Round,
        caster: Caster<'a>,
        settings: &'a PathSettings,
        seed: u32,
        casts: usize,
    ) {
        let (level, origin) = (caster.level, round.listener);
        let mut rooms = level.rooms.iter().map(|&room| level.objects[room]);
        let mut tracing = Self {
            caster,
            settings,
            air: air_loss(settings),
            has_decays_by_hand: rooms.any(|room| room.shape.decay.is_some()),
            enclosing: caster.around(origin, |it: &Object| {
                it.is_solid_box() && it.contains(origin)
            }),
            round,
            casts: 0,
            transmitted: Vec::new(),
        };
        let by_hand = tracing.loss_by_hand(origin);
        while tracing.casts < casts {
            let index = seed << 20 | tracing.round.rays;
            let [height, turn, life] = evenly(index);
            let direction = on_sphere(height, turn);
            tracing.transmitted.push(Ray {
                origin,
                direction,
                travelled: 0.0,
                energy: Bands::splat(1.0),
                weight: Bands::splat(1.0),
                bounces: 0,
                walls: 0,
                is_mirrored: true,
                life: life.max(LAST_SURVIVORS),
                by_hand,
            });
            let mut random = fastrand::Rng::with_seed(mix(index.into(), 0));
            while let Some(ray) = tracing.transmitted.pop() {
                tracing.follow(ray, direction, &mut random);
            }
            tracing.round.rays += 1;
            pause().await;
        }
    }

    /// Follows a ray to its end. Sound that takes its way back arrives from `heading`.
    fn follow(&mut self, mut ray: Ray, heading: Vec3A, random: &mut fastrand::Rng) {
        loop {
            // Rays thin out more slowly than they fade, so that the late sound still has many.
            let left = worth(ray.energy.0[..6].iter().fold(0.0, |a, &b| b.max(a)))
                * (EARLY_LIFE / ray.bounces as f32).clamp(0.5, 1.0)
                * (LONG_LIFE / ray.bounces as f32).min(1.0);
            if left < ray.life {
                return;
            }
            let (hit, passed_door) = self.cast(&ray, random.f32());
            let length = hit.map_or(HORIZON, |(hit, _)| hit.distance);
            let energy = ray.energy * ray.weight * left.recip();
            let loss = ray.by_hand.unwrap_or(self.air);
            if ray.bounces > 0 {
                let halfway = ray.by_hand.filter(|_| hit.is_some());
                let leg = Leg {
                    energy: halfway.map_or(energy, |loss| energy * after(loss * (0.5 * length))),
                    heading: heading.into(),
                    is_mirrored: ray.is_mirrored && ray.bounces <= self.settings.order.into(),
                    in_air: halfway.is_none(),
                };
                (self.round).push(ray.origin, ray.direction, length, ray.travelled, leg);
            }
            let Some((hit, door)) = hit else { return };
            self.round.lifetimes += length * energy.mid();
            let mut surface = self.caster.surface(&hit, ray.direction);
            surface.material = door.unwrap_or(surface.material);
            self.survey(&ray, &hit, &surface);

            // Backing off along the ray, unlike stepping off the surface, cannot cross another.
            let cosine = -ray.direction.dot(surface.normal);
            let clearance = 2.0 * TOUCHING + 2e-6 * ray.origin.abs().max_element();
            let back = (clearance / cosine.max(1e-6)).min(0.5 * length);
            if back * cosine < 0.03 * clearance {
                return;
            }
            ray.energy = ray.energy * after(loss * length);
            ray.travelled += length - back;
            ray.origin += ray.direction * (length - back);
            if passed_door {
                ray.by_hand = self.loss_by_hand(ray.origin);
            }
            self.transmit(&ray, back, surface.material, random);
            reflect(&mut ray, &surface, random);
        }
    }

    /// The next surface, with the door's material if it is a shut part of a doorway, and whether
    /// the ray may have passed an open one. `chance` decides between the two.
    fn cast(&mut self, ray: &Ray, chance: f32) -> (Option<(Hit, Option<&'a Material>)>, bool) {
        self.casts += 1;
        let (caster, mut passed_door) = (self.caster, false);
        let is_first = ray.travelled == 0.0;
        let door = |hit: &Hit| caster.doorway(hit, ray.origin, ray.direction);
        let hit = caster.nearest(ray.origin, ray.direction, HORIZON, |hit| {
            let is_open = caster.is_open(hit, ray.origin, ray.direction, chance);
            passed_door |= is_open;
            !(is_open || is_first && (hit.distance < NEAR || self.enclosing.contains(&hit.object)))
        });
        let hit = hit.map(|hit| (hit, door(&hit).map(|door| &door.material)));
        (hit, passed_door)
    }

    fn survey(&mut self, ray: &Ray, hit: &Hit, surface: &Surface) {
        if self.round.rays < SURVEYORS
            && ray.is_mirrored
            && ray.bounces < self.settings.order.into()
        {
            let side = FaceSide {
                object: self.caster.level.objects[hit.object].id,
                face: surface.face,
                outside: surface.outside,
            };
            // A face that the listener sees gives images of every order.
            let worth = if ray.bounces == 0 { 1.0 } else { 0.3 };
            self.round.faces.push((side, worth));
        }
    }

    /// Now and then sends a copy of the ray through the wall that is `ahead` metres before it.
    fn transmit(&mut self, ray: &Ray, ahead: f32, wall: &Material, random: &mut fastrand::Rng) {
        let mut share = through(wall);
        let chance = worth(share.max()) * if ray.walls == 0 { 0.2 } else { 0.07 };
        if random.f32() >= chance || ray.walls == MAX_WALLS {
            return;
        }
        let mut depth = ahead + 2.0 * TOUCHING;
        let (caster, start, direction) = (self.caster, ray.origin, ray.direction);
        while let Some(hit) = caster.nearest(start, direction, ahead + WALL_DEPTH, |hit| {
            let is_cut = || caster.doorway(hit, start, direction).is_some();
            if hit.distance < depth && !is_cut() {
                share = share.zip(through(caster.surface(hit, direction).material), f32::min);
            }
            hit.distance >= depth
        }) {
            self.casts += 1;
            depth = hit.distance + 2.0 * TOUCHING;
        }
        let origin = start + direction * depth;
        self.transmitted.push(Ray {
            origin,
            travelled: ray.travelled + depth,
            weight: ray.weight * share * chance.recip(),
            walls: ray.walls + 1,
            is_mirrored: false,
            by_hand: self.loss_by_hand(origin),
            ..*ray
        });
    }

    /// In a room whose decay is set by hand, sound fades with time alone: by that decay, less what
    /// its doorways let out.
    fn loss_by_hand(&self, point: Vec3A) -> Option<Bands> {
        let level = self.caster.level;
        let room = self.has_decays_by_hand.then(|| level.room_at(point))??;
        let doors = (level.doorways.iter())
            .filter(|door| door.beyond(Some(room)).is_some_and(|it| it != Some(room)));
        let open: f32 = doors.map(|door| door.frame.area() * door.openness).sum();
        let escaping = open / (4.0 * level.objects[room].volume);
        let loss = |time: f32| 6.0 * LN_10 / (time * self.settings.speed_of_sound);
        Some((level.objects[room].shape.decay?).map(|time| (loss(time) - escaping).max(0.0)))
    }
}

/// The share of rays that is spent on this share of the energy: its power of 3/8.
fn worth(energy: f32) -> f32 {
    let eighth = energy.sqrt().sqrt().sqrt();
    eighth * eighth * eighth
}

/// What a wall transmits, which is part of what it does not reflect.
fn through(wall: &Material) -> Bands {
    wall.transmission().zip(wall.absorption(), f32::min)
}

fn reflect(ray: &mut Ray, surface: &Surface, random: &mut fastrand::Rng) {
    let (material, normal) = (surface.material, surface.normal);
    let lost = ray
        .by_hand
        .map_or(material.absorption(), |_| through(material));
    ray.energy = ray.energy * lost.map(|share| 1.0 - share);
    ray.bounces += 1;
    let scattering = material.scattering();
    // As far as image sources go, each band scatters by its own share, as it does in those. Later
    // the weights for that would grow wild, and the middle bands speak for all.
    let by_band = ray.is_mirrored && ray.bounces <= PathSettings::MAX_ORDER.into();
    let chance = match by_band {
        true => scattering.0[2..6].iter().sum::<f32>() / 4.0,
        false => scattering.mid().max(LEAST_SCATTERING),
    };
    let scatters = random.f32() < chance;
    if by_band {
        ray.weight = ray.weight
            * match scatters {
                true => scattering * chance.recip(),
                false => scattering.map(|share| (1.0 - share) / (1.0 - chance)),
            };
    }
    ray.is_mirrored &= !scatters;
    ray.direction = match scatters {
        true => scattered(normal, random),
        false => (ray.direction - 2.0 * ray.direction.dot(normal) * normal).normalize(),
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_series_is_the_exponential_up_to_a_neper() {
        let nepers = Bands([0.0, 0.01, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0]);
        let errors = after(nepers) * nepers.map(f32::exp) - Bands::splat(1.0);
        assert!(
            errors.0.iter().all(|error| error.abs() < 0.004),
            "{errors:?}"
        );
    }
}
