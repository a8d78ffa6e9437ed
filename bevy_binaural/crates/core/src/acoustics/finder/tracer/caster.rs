//! What a ray meets.

use glam::Vec3A;

use super::index::Index;
use crate::acoustics::Material;
use crate::acoustics::finder::doorways::Doorway;
use crate::acoustics::finder::level::Level;
use crate::acoustics::geometry::{Object, TOUCHING};
use crate::acoustics::shape::Slot;

/// Surfaces nearer than this to the start of a ray, in metres, are not in its way.
pub(super) const NEAR: f32 = 1e-4;

#[derive(Clone, Copy)]
pub(super) struct Caster<'a> {
    pub level: &'a Level<'a>,
    pub index: &'a Index,
}

#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// In metres.
    pub distance: f32,
    pub object: usize,
    slot: Slot,
}

/// The surface at a hit.
pub(super) struct Surface<'a> {
    /// Of length 1, towards where the ray came from.
    pub normal: Vec3A,
    pub face: usize,
    /// Whether that is the side to which the face's own normal points.
    pub outside: bool,
    pub material: &'a Material,
}

impl<'a> Caster<'a> {
    /// The nearest surface within `reach` that `counts`. Of surfaces that coincide, furnishings
    /// come before a room's wall, and that before the back of the next room's.
    #[inline]
    pub fn nearest(
        &self,
        origin: Vec3A,
        direction: Vec3A,
        reach: f32,
        mut counts: impl FnMut(&Hit) -> bool,
    ) -> Option<Hit> {
        let (objects, mut nearest) = (&self.level.objects, None);
        let visit = |distance, object: usize, slot, reach| {
            let hit = Hit {
                distance,
                object,
                slot,
            };
            let mut rank = distance;
            if objects[object].shape.is_room {
                let outside = self.surface(&hit, direction).outside;
                rank += TOUCHING * if outside { 1.0 } else { 0.5 };
            }
            if rank > reach || !counts(&hit) {
                return reach;
            }
            nearest = Some(hit);
            rank
        };
        (self.index).crossings(objects, (origin, direction), reach, visit);
        nearest
    }

    /// Whether nothing lies between the points but objects that are `ignored`.
    #[inline]
    pub fn is_clear(&self, from: Vec3A, to: Vec3A, ignored: &[usize]) -> bool {
        let (mut is_clear, length) = (true, from.distance(to));
        let visit = |share: f32, object: usize, _, reach| {
            is_clear &= share * length < NEAR || ignored.contains(&object);
            if is_clear { reach } else { -1.0 }
        };
        (self.index).crossings(&self.level.objects, (from, to - from), 1.0, visit);
        is_clear
    }

    #[inline]
    pub fn surface(&self, hit: &Hit, direction: Vec3A) -> Surface<'a> {
        let object: &'a Object = self.level.objects[hit.object];
        let mesh = &object.shape.mesh;
        let face = mesh.triangles.face(hit.slot);
        // The triangle's own normal, since a ray that left by the face's could go through it.
        let (own, flat) = (mesh.triangles.area_vector(hit.slot), &mesh.faces[face]);
        let normal = (object.to_local.matrix3.mul_transpose_vec3a(own)).normalize_or(-direction);
        let faces_ray = normal.dot(direction) < 0.0;
        Surface {
            normal: if faces_ray { normal } else { -normal },
            face,
            outside: faces_ray == (own.dot(flat.normal()) > 0.0),
            material: object.shape.material(flat.side()),
        }
    }

    /// The doorway that the ray goes through, if it cuts away the surface that was hit.
    #[inline]
    pub fn doorway(&self, hit: &Hit, origin: Vec3A, direction: Vec3A) -> Option<&'a Doorway> {
        let point = origin + direction * hit.distance;
        self.level.doorways.iter().find(|door| {
            door.is_level_with(point) && {
                let (before, after) = (door.height(origin), door.height(origin + direction));
                let share = before / (before - after);
                (door.contains(origin + direction * share.max(0.0)))
                    && door.is_parallel_to(self.surface(hit, direction).normal)
            }
        })
    }

    /// Whether such a doorway lets the ray through, for a `chance` from 0 to 1.
    #[inline]
    pub fn is_open(&self, hit: &Hit, origin: Vec3A, direction: Vec3A, chance: f32) -> bool {
        (self.doorway(hit, origin, direction)).is_some_and(|door| chance < door.openness)
    }

    /// The objects around `point` that `holds` it by its own account.
    pub fn around(&self, point: Vec3A, holds: impl Fn(&Object) -> bool) -> Vec<usize> {
        let mut found = Vec::new();
        self.level.bvh.along(point, point, |index| {
            found.extend(holds(self.level.objects[index]).then_some(index));
            true
        });
        found
    }
}
