//! The geometry, indexed for one search.

use std::cell::OnceCell;

use glam::Vec3A;

use super::PathSettings;
use super::doorways::{Doorway, Space};
use crate::acoustics::bvh::Bvh;
use crate::acoustics::geometry::Object;
use crate::acoustics::{Bands, Geometry};

pub(super) struct Level<'a> {
    pub objects: Vec<&'a Object>,
    pub bvh: Bvh,
    /// Smallest first, so that a room within another is found first.
    pub rooms: Vec<usize>,
    pub doorways: Vec<Doorway>,
    /// For each object, a bit for each side that stands against something else.
    pub covered_sides: Vec<OnceCell<u8>>,
    /// Waves in a metre, by band.
    pub wavenumbers: Bands,
    pub diffraction: bool,
    pub traced: bool,
}

impl<'a> Level<'a> {
    pub fn new(geometry: &'a Geometry, listener: Vec3A, settings: &PathSettings) -> Self {
        let objects = geometry.objects.values();
        let objects: Vec<_> = objects
            .filter(|it| it.is_usable() && !is_player(it, listener))
            .collect();
        let mut rooms: Vec<_> = (0..objects.len()).collect();
        rooms.retain(|&index| objects[index].shape.is_room);
        rooms.sort_by(|&a, &b| objects[a].volume.total_cmp(&objects[b].volume));
        let mut level = Self {
            bvh: Bvh::new(objects.iter().map(|object| object.bounds)),
            covered_sides: vec![OnceCell::new(); objects.len()],
            objects,
            rooms,
            doorways: Vec::new(),
            wavenumbers: Bands::CENTRES * settings.speed_of_sound.recip(),
            diffraction: settings.diffraction,
            traced: settings.traced,
        };
        let portals = geometry.portals.iter();
        level.doorways = portals
            .filter_map(|(&id, (portal, transform))| {
                Doorway::new(id, portal, transform, |at| level.room_at(at))
            })
            .collect();
        level
    }

    /// Whether a mesh is taken to be the thing that sounds, and so does not muffle `emitter`. A
    /// traced level has no rooms to go by, so there a mesh that one could stand in is a wall.
    #[inline]
    pub fn is_body(&self, object: &Object, emitter: Vec3A) -> bool {
        const HEADROOM: f32 = 2.0;
        object.is_body_of(emitter)
            && !(self.traced && 2.0 * object.bounds.half_size().y >= HEADROOM)
    }

    /// The smallest room around `point`.
    pub fn room_at(&self, point: Vec3A) -> Space {
        let mut rooms = self.rooms.iter().copied();
        rooms.find(|&room| self.objects[room].contains(point))
    }

    /// Like [`Self::room_at`], but within a doorway its plane parts the rooms, whatever gap or
    /// overlap there is between them.
    pub fn space_at(&self, point: Vec3A) -> Space {
        match self.doorways.iter().find(|door| door.contains(point)) {
            Some(door) => door.spaces[usize::from(door.height(point) > 0.0)],
            None => self.room_at(point),
        }
    }

    /// The room that an object stands in; for a room, the next larger one around it.
    pub fn surroundings(&self, index: usize) -> Space {
        let object = self.objects[index];
        self.rooms.iter().copied().find(|&room| {
            let room = self.objects[room];
            room.volume > object.volume && room.contains(object.bounds.centre())
        })
    }

    /// Whether the two are the same or have an open doorway between them.
    pub fn are_open(&self, a: Space, b: Space) -> bool {
        let joins = |door: &Doorway| door.openness > 0.0 && door.beyond(a) == Some(b);
        a == b || self.doorways.iter().any(joins)
    }
}

/// Whether the object is around the listener and no wider than a person: the player's own body.
fn is_player(object: &Object, listener: Vec3A) -> bool {
    let size = 2.0 * object.bounds.half_size();
    !object.shape.is_room
        && size.cmplt(Vec3A::new(1.5, 3.0, 1.5)).all()
        && object.contains(listener)
}
