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

/// A surface this near, in metres, is touched: lines from the point would not notice it.
const TOUCHED: f32 = 2.5 * TOUCHING;

/// A point this near to a surface, in metres, is on neither side of it.
const WITHIN: f32 = 0.1 * TOUCHING;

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
        self.surfaced(emitter, listener, |near, outside| {
            near.normal.y > 0.7 && near.normal.dot(listener - outside) > 0.0
        })
    }

    /// Where a listener hears from.
    pub fn surfaced_listener(&self, listener: Vec3A) -> Vec3A {
        self.surfaced(listener, listener + Vec3A::Y, |near, outside| {
            near.normal.y < -0.7
                && self.has_storey(outside, Vec3A::NEG_Y)
                && !self.has_storey(listener, Vec3A::Y)
        })
    }

    /// The point, clear of all surfaces. Of a sheet that it lies in, it takes the side of `towards`.
    fn surfaced(
        &self,
        point: Vec3A,
        towards: Vec3A,
        belongs: impl Fn(&Near, Vec3A) -> bool,
    ) -> Vec3A {
        if self.doorways.iter().any(|door| door.contains(point)) {
            return point;
        }
        let surfaces = self.surfaces_near(point);
        let mut clear = self.risen(point, &surfaces, belongs);
        for near in surfaces.iter().filter(|near| near.depth < TOUCHED) {
            if (clear - point).dot(near.normal).abs() < 0.5 * CLEAR {
                clear += self.own_side(point, near, towards) * (CLEAR + near.depth);
            }
        }
        clear
    }

    /// The unit normal of a surface that the point touches, on the side where the point belongs.
    fn own_side(&self, point: Vec3A, near: &Near, towards: Vec3A) -> Vec3A {
        let side = |direction: Vec3A| near.normal * near.normal.dot(direction).signum();
        let is_floor =
            near.normal.y.abs() > 0.7 && self.has_storey(point + Vec3A::Y * CLEAR, Vec3A::Y);
        let first = match near.depth > WITHIN {
            true => -near.normal,
            false => side(if is_floor { Vec3A::Y } else { towards - point }),
        };
        let sides = [first, -first];
        let is_room = self.objects[near.object].shape.is_room;
        let has_air = |side: &Vec3A| {
            let beyond = point + *side * (CLEAR + near.depth);
            let is_shut_in = self.free_way(beyond, *side, WALL_DEPTH).is_some();
            self.is_in_air(beyond) && !is_shut_in && (!is_room || self.room_at(beyond).is_some())
        };
        sides.into_iter().find(has_air).unwrap_or(sides[0])
    }

    /// Whether there is a floor or a ceiling that way, with room to stand in between.
    fn has_storey(&self, from: Vec3A, direction: Vec3A) -> bool {
        (self.free_way(from, direction, FAR)).is_some_and(|way| way > HEADROOM)
    }

    /// The point beyond the nearest surface that it has sunk through: by what lies around it, or
    /// because it `belongs` there.
    fn risen(
        &self,
        point: Vec3A,
        surfaces: &[Near],
        belongs: impl Fn(&Near, Vec3A) -> bool,
    ) -> Vec3A {
        let mut ways = surfaces.iter().filter_map(|near| {
            let outside = point + near.normal * (near.depth + CLEAR);
            let object = self.objects[near.object];
            if is_solid(object) && object.contains(point) {
                return (!is_in_core(object, point) && self.is_in_air(outside)).then_some(outside);
            }
            if object.shape.is_room && object.contains(point - near.normal * CLEAR) {
                return None;
            }
            let behind = self.free_way(point - near.normal * 2.0 * WITHIN, -near.normal, FAR);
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

    /// Those within [`DEPTH`], the nearest first.
    fn surfaces_near(&self, point: Vec3A) -> Vec<Near> {
        let mut found = Vec::new();
        for axis in Vec3A::AXES {
            // One of the axes meets any surface within this reach.
            let reach = axis * DEPTH * 3f32.sqrt();
            self.bvh.along(point - reach, point + reach, |object| {
                crossings(
                    self.objects[object],
                    point - reach,
                    point + reach,
                    |share, face| {
                        let normal = self.objects[object].normal(face);
                        let height = normal.dot(reach * (2.0 * share - 1.0));
                        found.push(Near {
                            object,
                            normal: normal * height.signum(),
                            depth: height.abs(),
                        });
                        true
                    },
                );
                true
            });
        }
        found.retain(|near| near.depth < DEPTH);
        let either_way = found.iter().filter(|near| near.depth <= WITHIN);
        let turned = either_way.map(|near| Near {
            normal: -near.normal,
            ..*near
        });
        found.extend(turned.collect::<Vec<_>>());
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
