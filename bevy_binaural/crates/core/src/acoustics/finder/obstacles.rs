//! What stands between two points.

use glam::Vec3A;

use super::level::Level;
use crate::acoustics::bvh::pace;
use crate::acoustics::geometry::{Object, TOUCHING};

/// The path that a straight piece belongs to.
pub(super) struct Ray<'a> {
    /// The emitter and the listener. A solid box around either is not in the way.
    pub ends: [Vec3A; 2],
    /// The doorways that the path is known to pass. Their walls and doors are not in the way.
    pub through: &'a [usize],
    /// Whether other doorways let the path through; if not, they count as wall.
    pub doorways: bool,
}

/// Where a straight piece crosses a wall, a panel or a mesh.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub object: usize,
    pub face: usize,

    /// From the start of the piece, in metres.
    pub distance: f32,
}

/// A solid box or a rounded part of a mesh, which sound goes around.
#[derive(Clone, Copy)]
pub(super) struct Solid {
    pub object: usize,
    pub part: Option<usize>,
    /// The side whose material counts.
    pub side: usize,
    /// From the start of the piece to where it enters, in metres.
    pub distance: f32,
}

pub(super) enum Obstacle {
    Surface(Hit),
    Solid(Solid),
    Doorway(usize),
}

impl Level<'_> {
    /// Calls `visit` with what is in the way, in no order, until it returns false. Surfaces that
    /// the ends merely touch are not in the way.
    #[inline]
    pub fn obstacles(
        &self,
        ray: &Ray,
        from: Vec3A,
        to: Vec3A,
        mut visit: impl FnMut(Obstacle) -> bool,
    ) {
        let length = from.distance(to);
        if length <= 4.0 * TOUCHING {
            return;
        }
        let trim = (to - from) * (2.0 * TOUCHING / length);
        let (from, to) = (from + trim, to - trim);
        self.bvh.along(from, to, |index| {
            let object = self.objects[index];
            let (faces, is_box) = (&object.shape.mesh.faces, object.is_solid_box());
            let solid = |hit: &Hit| {
                let (part, side) = (faces[hit.face].part(), faces[hit.face].side());
                Obstacle::Solid(Solid {
                    object: index,
                    part,
                    side,
                    distance: hit.distance,
                })
            };
            let (mut go_on, mut rounded) = (true, Vec::new());
            crossings(object, from, to, |share, face| {
                if is_box && ray.ends.iter().any(|&end| object.contains(end))
                    || self.is_body(object, ray.ends[0])
                {
                    return false;
                }
                let hit = Hit {
                    object: index,
                    face,
                    distance: share * length,
                };
                match self.doorway_at(ray, from.lerp(to, share), &hit) {
                    Some(door) => {
                        go_on = ray.through.contains(&door) || visit(Obstacle::Doorway(door))
                    }
                    None if is_box => go_on = visit(solid(&hit)),
                    None if faces[face].part().is_some() => rounded.push(hit),
                    None => go_on = visit(Obstacle::Surface(hit)),
                }
                go_on && !is_box
            });
            // A rounded part is solid from outside, and a wall to a piece that ends within it.
            rounded.sort_unstable_by_key(|hit| faces[hit.face].part());
            for hits in rounded.chunk_by(|a, b| faces[a.face].part() == faces[b.face].part()) {
                let passes = hits
                    .iter()
                    .any(|hit| (hit.distance - hits[0].distance).abs() > 1e-4);
                go_on = go_on
                    && visit(if passes {
                        solid(&hits[0])
                    } else {
                        Obstacle::Surface(hits[0])
                    });
            }
            go_on
        });
    }

    /// The unit normal of the face that was hit.
    pub fn normal(&self, hit: &Hit) -> Vec3A {
        self.objects[hit.object].normal(hit.face)
    }

    /// The doorway that cuts away the surface at `point`.
    #[inline]
    fn doorway_at(&self, ray: &Ray, point: Vec3A, hit: &Hit) -> Option<usize> {
        self.doorways.iter().enumerate().position(|(at, door)| {
            door.is_level_with(point)
                && (ray.through.contains(&at) || ray.doorways && door.contains(point))
                && door.is_parallel_to(self.normal(hit))
        })
    }
}

/// Calls `visit` with the share of the way and the face at each crossing of the object's surface,
/// until it returns false.
#[inline]
pub(super) fn crossings(
    object: &Object,
    from: Vec3A,
    to: Vec3A,
    mut visit: impl FnMut(f32, usize) -> bool,
) {
    let mesh = &object.shape.mesh;
    let [from, to] = [from, to].map(|point| object.to_local.transform_point3a(point));
    if !object.shape.is_box {
        return mesh.crossings(from, to, visit);
    }
    // Solids overlap a little, so that rounding opens no joint between two that abut.
    let half = mesh.bounds.max
        + if object.shape.is_room {
            Vec3A::ZERO
        } else {
            0.05 * TOUCHING / object.scale
        };
    if object.shape.is_room {
        let farthest = (from.abs().max(to.abs()) - half) * object.scale;
        if farthest.cmple(Vec3A::splat(TOUCHING)).all() {
            return;
        }
    }
    let pace = pace(to - from);
    let (low, high) = ((-half - from) * pace, (half - from) * pace);
    let (entries, exits) = (low.min(high), low.max(high));
    let (enter, leave) = (entries.max_element(), exits.min_element());
    if enter >= leave {
        return;
    }
    let mut cross = |share: f32, axis: usize, leaving: bool| {
        let side = 2 * axis + usize::from((pace[axis] > 0.0) == leaving);
        let face = mesh.faces.iter().position(|face| face.side() == side);
        face.is_none_or(|face| visit(share, face))
    };
    let on_the_way = |share: f32| (0.0..=1.0).contains(&share);
    if (!on_the_way(enter) || cross(enter, entries.max_position(), false)) && on_the_way(leave) {
        cross(leave, exits.min_position(), true);
    }
}
