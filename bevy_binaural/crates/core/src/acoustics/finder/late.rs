//! The statistics of each room's late sound, and how doorways couple rooms.

use std::f32::consts::{LN_10, PI};

use glam::{Vec3, Vec3A};

use super::doorways::Space;
use super::level::Level;
use super::{Emitter, PathSettings, Search, keep_best};
use crate::acoustics::geometry::Surface;
use crate::acoustics::room_reverb::{AUDIBLE_ROOMS, RoomReverb};
use crate::acoustics::{Bands, ReverbSend, bounded};

/// A decay of 60 dB, in nepers of energy.
const SIXTY_DB: f32 = 6.0 * LN_10;

/// A room that the listener hears.
struct Heard {
    room: usize,
    reverb: RoomReverb,
}

pub(super) struct LateField<'a> {
    level: &'a Level<'a>,
    /// For each room, by its index among the objects, what bounds the air in it.
    enclosures: Vec<(usize, Enclosure)>,
    heard: Vec<Heard>,
}

#[derive(Clone, Copy)]
struct Enclosure {
    /// In m³.
    volume: f32,
    surface: Surface,
}

impl<'a> LateField<'a> {
    pub fn new(search: &Search<'a>) -> Self {
        let mut field = Self {
            level: search.level,
            enclosures: enclosures(search.level),
            heard: Vec::new(),
        };
        let mut heard = Vec::new();
        for &(room, enclosure) in &field.enclosures {
            let (share, direction) = field.view(search.listener, search.space, room);
            if share.max() > 1e-7 {
                let object = search.level.objects[room];
                let mut reverb = enclosure.reverb(object.id, object.shape.decay, search.settings);
                reverb.power = reverb.power * share;
                reverb.direction = direction.into();
                heard.push((share.mid(), Heard { room, reverb }));
            }
        }
        keep_best(&mut heard, AUDIBLE_ROOMS, |(share, _)| *share);
        field.heard = heard.into_iter().map(|(_, heard)| heard).collect();
        field
    }

    pub fn reverbs(&self) -> impl Iterator<Item = RoomReverb> {
        self.heard.iter().map(|heard| heard.reverb)
    }

    /// The share of the emitter's power that enters each room that is heard: straight from the
    /// emitter, or from the reverberant field of a room next to that one.
    pub fn sends(&self, emitter: &Emitter, space: Space, sends: &mut Vec<ReverbSend>) {
        let power = emitter.directivity.power();
        let straight = |room| self.view(emitter.position.into(), space, room).0.mid();
        for heard in &self.heard {
            let mut share = straight(heard.room);
            for door in &self.level.doorways {
                if let Some(Some(other)) = door.beyond(Some(heard.room))
                    && let Some((_, next)) = self.enclosures.iter().find(|(room, _)| *room == other)
                    && other != heard.room
                {
                    let leak = door.frame.area() * door.transmission.mid();
                    share += straight(other) * leak / next.surface.absorbing.mid().max(leak + 1e-6);
                }
            }
            if share > 1e-7 {
                let gain = (power * share.min(1.0)).sqrt();
                sends.push(ReverbSend::new(heard.reverb.room, gain));
            }
        }
    }

    /// The share of all directions from `point` in `space` that lead into `room`, and where they
    /// lie on average. In a doorway each side has a half, so nothing jumps on the way through.
    fn view(&self, point: Vec3A, space: Space, room: usize) -> (Bands, Vec3A) {
        let at_home = space == Some(room);
        let (mut share, mut lean) = (Bands::splat(0.0), Vec3A::ZERO);
        for door in &self.level.doorways {
            let beyond = door.beyond(space).filter(|&beyond| beyond != space);
            if beyond.is_some_and(|beyond| at_home || beyond == Some(room)) {
                let seen = door.share_of_view(point);
                share = share + door.transmission * seen;
                // A doorway that fills the view has no one direction.
                let towards = (door.frame.centre - point).normalize_or_zero();
                lean += towards * (1.0 - 2.0 * seen) * seen * door.transmission.mid();
            }
        }
        if at_home {
            (share.map(|away| (1.0 - away).max(0.0)), Vec3A::ZERO)
        } else {
            (share, lean / share.mid().max(1e-12))
        }
    }
}

/// Each room with what stands in it and the openings in its walls.
fn enclosures(level: &Level) -> Vec<(usize, Enclosure)> {
    let bare = |&room: &usize| {
        let (volume, surface) = (level.objects[room].volume, level.objects[room].surface);
        (room, Enclosure { volume, surface })
    };
    let mut rooms: Vec<_> = level.rooms.iter().map(bare).collect();
    for (index, object) in level.objects.iter().enumerate() {
        let around = level.surroundings(index);
        if let Some((room, enclosure)) = rooms.iter_mut().find(|(room, _)| Some(*room) == around)
            && object.bounds.half_size().length() < level.objects[*room].bounds.half_size().length()
        {
            let Surface {
                area, absorbing, ..
            } = object.surface;
            enclosure.volume = (enclosure.volume - object.volume).max(0.5 * enclosure.volume);
            enclosure.surface.area += area;
            enclosure.surface.absorbing = enclosure.surface.absorbing + absorbing;
            // Furniture breaks up whatever meets it.
            enclosure.surface.scattering += area;
        }
    }
    for (room, Enclosure { surface, .. }) in &mut rooms {
        let wall = surface.absorbing * surface.area.recip();
        for door in &level.doorways {
            if door
                .beyond(Some(*room))
                .is_some_and(|beyond| beyond != Some(*room))
            {
                let change = door.absorption.zip(wall, |door, wall| door - wall);
                surface.absorbing = surface.absorbing + change * door.frame.area();
            }
        }
    }
    rooms
}

impl Enclosure {
    /// The reverb as heard from well inside the room.
    fn reverb(&self, room: u64, by_hand: Option<Bands>, settings: &PathSettings) -> RoomReverb {
        let (Self { volume, surface }, speed) = (*self, settings.speed_of_sound);
        // The mean time between reflections, in seconds.
        let flight = 4.0 * volume / (surface.area * speed);
        // Eyring's formula, with the air's loss.
        let walls = surface.absorbing.map(|absorbing| {
            -(1.0 - bounded(absorbing / surface.area, 0.0, 0.999_999)).ln() / flight
        });
        let rate = walls + settings.air.attenuation() * (speed * LN_10 / 10.0);
        let decay = by_hand.unwrap_or(rate.map(|rate| bounded(SIXTY_DB / rate, 1e-3, 30.0)));

        // The reverb takes over where the image sources run out, and earlier by what they scatter.
        let specular = 1.0 - bounded(surface.scattering / surface.area, 0.0, 1.0);
        let orders: f32 = (1..=settings.order)
            .map(|order| specular.powi(order.into()))
            .sum();
        let takeover = (orders + 0.7) * flight;
        // Images fill space, one for each room volume, so their energy arrives at 4πc/V a second.
        let arriving = 4.0 * PI * speed / volume.max(1.0);
        RoomReverb {
            room,
            decay,
            power: decay.map(|time| arriving * (-SIXTY_DB * takeover / time).exp()),
            // The direct sound, from which the onset counts, typically takes half a flight.
            onset: takeover - 0.5 * flight,
            direction: Vec3::ZERO,
            change: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::{Geometry, Material, PathFinder, Portal, Shape};
    use glam::{Affine3A, Vec2};

    const DOOR: Vec3 = Vec3::new(21.0, 1.0, 10.0);

    /// Rooms 1 and 2, of 8 × 4 × 8 m, on the near and far side of a doorway of 1 by 2 m.
    fn search(emitter: Vec3, listener: Vec3) -> PathFinder {
        let mut geometry = Geometry::new();
        for (id, z) in [(1, 6.0), (2, 14.0)] {
            let room = Shape::room(Vec3::new(8.0, 4.0, 8.0), Material::uniform(0.1 * id as f32));
            geometry.insert(
                id,
                room,
                Affine3A::from_translation(Vec3::new(20.0, 2.0, z)),
            );
        }
        geometry.insert_portal(
            3,
            Portal::new(Vec2::new(1.0, 2.0)),
            Affine3A::from_translation(DOOR),
        );
        let mut finder = PathFinder::new(PathSettings::default());
        finder.find(&geometry, listener, &[Emitter::new(0, emitter)]);
        finder
    }

    /// The doorway's solid angle, summed in patches, over that of the sphere.
    fn share_of_view(point: Vec3) -> f32 {
        let patch = |at: i32| {
            let place = Vec3::new((at % 50) as f32 - 24.5, (at / 50) as f32 - 49.5, 0.0) * 0.02;
            let way = DOOR + place - point;
            0.02 * 0.02 * way.z.abs() / way.length().powi(3)
        };
        (0..5_000).map(patch).sum::<f32>() / (4.0 * PI)
    }

    #[test]
    fn a_room_next_door_is_heard_by_its_doorway_s_share_of_the_view_and_from_there() {
        let reverb = |listener| {
            *(search(DOOR, listener).reverbs().iter())
                .find(|it| it.room == 2)
                .unwrap()
        };
        let inside = Vec3::new(21.2, 1.5, 10.7);
        let whole = reverb(inside).power.mid() / (1.0 - share_of_view(inside));
        for listener in [Vec3::new(18.0, 1.7, 4.0), Vec3::new(21.3, 0.4, 9.2)] {
            let (heard, share) = (reverb(listener), share_of_view(listener));
            assert!((heard.power.mid() / (whole * share) - 1.0).abs() < 0.002);
            let towards = (DOOR - listener).normalize() * (1.0 - 2.0 * share);
            assert!(heard.direction.abs_diff_eq(towards, 0.002));
        }
    }

    #[test]
    fn power_enters_a_room_next_door_straight_and_from_the_reverberant_field() {
        let emitter = Vec3::new(20.0, 1.5, 8.0);
        let (straight, finder) = (share_of_view(emitter), search(emitter, DOOR + Vec3::Z));
        // The doorway is 2 m² of all that absorbs in the emitter's room.
        let leaked = (1.0 - straight) * 2.0 / (0.1 * 254.0 + 2.0);
        let send = finder.sends(0).iter().find(|send| send.room == 2).unwrap();
        assert!((send.gain.powi(2) / (straight + leaked) - 1.0).abs() < 0.002);
    }
}
