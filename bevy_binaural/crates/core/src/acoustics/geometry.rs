//! The level, as sound meets it.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::{Affine3A, Mat3A, Vec3A};

use super::bvh::Bounds;
use super::shape::side_areas;
use super::{Bands, Portal, Shape};

/// Shapes and portals in world space, under ids that the caller chooses; the two share one set of
/// ids. A room's id also names its reverb. Changes are cheap, and clones share their meshes.
///
/// Whatever has a transform that is not finite or flattens it has no effect until it is moved.
#[derive(Clone, Debug, Default)]
pub struct Geometry {
    pub(super) objects: BTreeMap<u64, Object>,
    pub(super) portals: BTreeMap<u64, (Portal, Affine3A)>,
}

impl Geometry {
    /// A free field.
    pub fn new() -> Self {
        Self::default()
    }

    /// Places a shape, in place of whatever had this `id`.
    pub fn insert(&mut self, id: u64, shape: Shape, transform: Affine3A) {
        self.portals.remove(&id);
        self.objects.insert(id, Object::new(id, shape, transform));
    }

    /// Places a portal, in place of whatever had this `id`.
    pub fn insert_portal(&mut self, id: u64, portal: Portal, transform: Affine3A) {
        self.objects.remove(&id);
        self.portals.insert(id, (portal, transform));
    }

    /// Moves a shape or a portal. Returns whether there is one with this `id`.
    pub fn set_transform(&mut self, id: u64, transform: Affine3A) -> bool {
        if let Some(object) = self.objects.get_mut(&id) {
            if object.to_world != transform {
                *object = Object::new(id, object.shape.clone(), transform);
            }
            return true;
        }
        let portal = self.portals.get_mut(&id);
        portal.map(|(_, placed)| *placed = transform).is_some()
    }

    /// Opens or closes a portal, from 0 (shut) to 1. Returns whether there is one with this `id`.
    pub fn set_openness(&mut self, id: u64, openness: f32) -> bool {
        let portal = self.portals.get_mut(&id);
        portal
            .map(|(portal, _)| *portal = portal.with_openness(openness))
            .is_some()
    }

    /// Removes a shape or a portal. Returns whether there was one with this `id`.
    pub fn remove(&mut self, id: u64) -> bool {
        self.objects.remove(&id).is_some() || self.portals.remove(&id).is_some()
    }

    /// Whether there are no shapes and no portals.
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty() && self.portals.is_empty()
    }
}

/// Points this close to a surface, in metres, count as on it.
pub(super) const TOUCHING: f32 = 1e-3;

/// A placed shape.
#[derive(Clone, Debug)]
pub(super) struct Object {
    pub id: u64,
    /// Differs from that of every other placing, so it tells whether the object has changed.
    pub stamp: u64,
    pub shape: Shape,
    pub to_world: Affine3A,
    pub to_local: Affine3A,
    /// Metres in the world for each unit along the shape's axes.
    pub scale: Vec3A,
    pub bounds: Bounds,
    /// In m³.
    pub volume: f32,
    pub surface: Surface,
}

/// Sums over surfaces, in m².
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Surface {
    pub area: f32,
    pub absorbing: Bands,
    /// At mid frequencies.
    pub scattering: f32,
}

impl Object {
    fn new(id: u64, shape: Shape, to_world: Affine3A) -> Self {
        let matrix = to_world.matrix3;
        let to_local = to_world.inverse();
        let growth = matrix.determinant().abs();
        let stretch = to_local.matrix3.transpose() * growth;
        // An even scale spares the sum over the faces, which a large mesh that moves would feel.
        let squares = stretch.transpose() * stretch;
        let square = squares.x_axis.x;
        let areas = if squares.abs_diff_eq(Mat3A::IDENTITY * square, 1e-5 * square) {
            shape.mesh.areas.map(|area| area * square.sqrt())
        } else {
            side_areas(&shape.mesh.faces, |normal| (stretch * normal).length())
        };
        let mut surface = Surface::default();
        for (side, area) in areas.into_iter().enumerate() {
            let material = shape.material(side);
            surface.area += area;
            surface.absorbing = surface.absorbing + material.absorption() * area;
            surface.scattering += material.scattering().mid() * area;
        }
        static STAMPS: AtomicU64 = AtomicU64::new(0);
        Self {
            id,
            stamp: STAMPS.fetch_add(1, Ordering::Relaxed),
            scale: [matrix.x_axis, matrix.y_axis, matrix.z_axis]
                .map(Vec3A::length)
                .into(),
            bounds: shape.mesh.bounds.transformed(&to_world),
            volume: shape.mesh.volume * growth,
            surface,
            shape,
            to_world,
            to_local,
        }
    }

    /// Whether the object can affect sound. A room needs at least a litre of air.
    pub fn is_usable(&self) -> bool {
        self.to_world.is_finite()
            && self.to_local.is_finite()
            && self.surface.area.is_normal()
            && self.volume.is_finite()
            && (!self.shape.is_room || self.volume > 1e-3)
    }

    /// The outward unit normal of a face, in world space.
    pub fn normal(&self, face: usize) -> Vec3A {
        let own = self.shape.mesh.faces[face].normal();
        self.to_local.matrix3.mul_transpose_vec3a(own).normalize()
    }

    /// Whether this is a solid box, which sound goes around as a whole.
    pub fn is_solid_box(&self) -> bool {
        self.shape.is_box && !self.shape.is_room
    }

    /// Whether this is a machine-sized mesh around `emitter`, and so taken to be what sounds.
    #[inline]
    pub fn is_body_of(&self, emitter: Vec3A) -> bool {
        let bounds = &self.shape.mesh.bounds;
        !self.shape.is_room
            && self.bounds.contains(emitter, 0.0)
            && (bounds.half_size() * self.scale).length() < 4.0
            && bounds.contains(self.to_local.transform_point3a(emitter), -TOUCHING)
    }

    /// Whether `point` is inside the shape or on it.
    pub fn contains(&self, point: Vec3A) -> bool {
        if !self.bounds.contains(point, TOUCHING) {
            return false;
        }
        let mesh = &self.shape.mesh;
        let local = self.to_local.transform_point3a(point);
        let margin = TOUCHING / self.scale;
        if self.shape.is_box {
            return local.abs().cmple(mesh.bounds.max + margin).all();
        }
        // One of these is inside if the point is on a floor, a ceiling or a wall.
        let nudges = [
            [1.0, 1.0, 0.6],
            [-1.0, -1.0, -0.6],
            [-0.6, 1.0, 1.0],
            [0.6, 1.0, -1.0],
        ];
        let mut nearby = nudges
            .into_iter()
            .map(|nudge| local + margin * Vec3A::from(nudge));
        nearby.any(|point| mesh.encloses(point))
    }
}
