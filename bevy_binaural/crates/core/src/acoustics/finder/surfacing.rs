//! Points that have sunk a little way into the level. Games put footsteps and impacts just under
//! surfaces, and let cameras dip through ceilings; they are heard as if they were just outside.

use glam::Vec3A;

use super::level::Level;
use super::obstacles::crossings;
use super::occlusion::WALL_DEPTH;
use crate::acoustics::geometry::{Object, TOUCHING};

/// How deep a point may have sunk, and how far outside it is put, in metres.
const DEPTH: f32 = 0.1 + TOUCHING;
const CLEAR: f32 = 0.005;

/// Nobody stands in a space that is lower than this, in metres.
const HEADROOM: f32 = 1.5;

/// As far as floors and ceilings are looked for, in metres.
const FAR: f32 = 1e3;

/// A surface near a point.
struct Near {
    object: usize,
    /// Of length 1, from the point towards the surface.
    normal: Vec3A,
    /// In metres.
    depth: f32,
}

impl Level<'_> {
    /// Where an emitter is heard from, by a listener who is out in the air.
    pub fn surfaced_emitter(&self, emitter: Vec3A, listener: Vec3A) -> Vec3A {
        // A sheet between two storeys is a floor or a ceiling, whichever the listener takes it for.
        self.surfaced(emitter, |near, outside| {
            near.normal.y > 0.7 && near.normal.dot(listener - outside) > 0.0
        })
    }

    /// Where a listener hears from.
    pub fn surfaced_listener(&self, listener: Vec3A) -> Vec3A {
        self.surfaced(listener, |near, outside| {
            let is_ceiling = self.free_way(outside, Vec3A::NEG_Y, FAR).is_some_and(|it| it > HEADROOM);
            let is_storey = self.free_way(listener, Vec3A::Y, FAR).is_some_and(|it| it > HEADROOM);
            near.normal.y < -0.7 && is_ceiling && !is_storey
        })
    }

    /// The point beyond the nearest surface that it has sunk through: by what lies around it, or
    /// because it `belongs` there.
    fn surfaced(&self, point: Vec3A, belongs: impl Fn(&Near, Vec3A) -> bool) -> Vec3A {
        let surfaces = self.surfaces_near(point);
        let mut ways = surfaces.iter().filter_map(|near| {
            let outside = point + near.normal * (near.depth + CLEAR);
            let object = self.objects[near.object];
            if is_solid(object) && object.contains(point) {
                return (!is_in_core(object, point) && self.is_in_air(outside)).then_some(outside);
            }
            let behind = self.free_way(point, -near.normal, FAR);
            let has_sunk = match near.normal.y > 0.7 {
                true => behind.is_none_or(|gap| gap < HEADROOM),
                false => behind.is_some_and(|gap| gap + near.depth < WALL_DEPTH),
            };
            let opens = self.free_way(outside, near.normal, WALL_DEPTH).is_none();
            (opens && self.is_in_air(outside) && (has_sunk || belongs(near, outside)))
                .then_some(outside)
        });
        ways.next().unwrap_or(point)
    }

    /// Those within [`DEPTH`] that the point does not merely touch, the nearest first.
    fn surfaces_near(&self, point: Vec3A) -> Vec<Near> {
        let mut found = Vec::new();
        for axis in Vec3A::AXES {
            // One of the axes meets any surface within this reach.
            let reach = axis * DEPTH * 3f32.sqrt();
            self.bvh.along(point - reach, point + reach, |object| {
                crossings(self.objects[object], point - reach, point + reach, |share, face| {
                    let normal = self.objects[object].normal(face);
                    let height = normal.dot(reach * (2.0 * share - 1.0));
                    found.push(Near {
                        object,
                        normal: normal * height.signum(),
                        depth: height.abs(),
                    });
                    true
                });
                true
            });
        }
        found.retain(|near| (0.1 * TOUCHING..DEPTH).contains(&near.depth));
        found.sort_by(|a, b| a.depth.total_cmp(&b.depth));
        found
    }

    /// The distance to the nearest surface in a direction, if there is one within `reach`.
    fn free_way(&self, from: Vec3A, direction: Vec3A, reach: f32) -> Option<f32> {
        let (to, mut nearest) = (from + direction * reach, None);
        self.bvh.along(from, to, |object| {
            crossings(self.objects[object], from, to, |share, _| {
                nearest = Some(share.min(nearest.unwrap_or(1.0)));
                true
            });
            true
        });
        nearest.map(|share| share * reach)
    }

    fn is_in_air(&self, point: Vec3A) -> bool {
        let mut is_free = true;
        self.bvh.along(point, point, |object| {
            is_free = !(is_solid(self.objects[object]) && self.objects[object].contains(point));
            is_free
        });
        is_free
    }
}

/// Whether it is a box or a closed mesh that is too low or too narrow to be a room.
fn is_solid(object: &Object) -> bool {
    let size = 2.0 * object.shape.mesh.bounds.half_size() * object.scale;
    let is_cramped = size.min_element() < HEADROOM;
    object.is_solid_box() || !object.shape.is_room && object.shape.mesh.is_shell && is_cramped
}

/// Whether the point is about the middle of the object, where a game puts the object's own sound.
fn is_in_core(object: &Object, point: Vec3A) -> bool {
    let bounds = &object.shape.mesh.bounds;
    let offset = object.to_local.transform_point3a(point) - bounds.centre();
    offset.abs().cmplt(0.2 * bounds.half_size()).all()
}

/// Whether the object is around the listener and no wider than a person: the player's own body.
pub(super) fn is_player(object: &Object, listener: Vec3A) -> bool {
    let size = 2.0 * object.bounds.half_size();
    !object.shape.is_room && size.cmplt(Vec3A::new(1.5, 3.0, 1.5)).all() && object.contains(listener)
}
