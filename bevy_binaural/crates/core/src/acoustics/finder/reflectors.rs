//! Choosing the surfaces whose reflections matter from where the listener is.

use glam::{Affine3A, Mat3A, Vec3A};

use super::doorways::Space;
use super::level::Level;
use super::mix;
use crate::acoustics::Bands;
use crate::acoustics::geometry::{Object, TOUCHING};
use crate::acoustics::shape::{Face, Rectangle};

/// The most reflectors in one search, and the most faces of one mesh that are considered.
const MAX_REFLECTORS: usize = 64;
const MAX_FACES: usize = 8192;

/// The most reflectors beside tracing, whose rays carry what the rest reflect.
const MAX_TRACED: usize = 24;

/// Faces smaller than this, in m², scatter more than they reflect.
const MIN_AREA: f32 = 0.2;

/// Names one side of a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FaceSide {
    /// The object's id.
    pub object: u64,
    pub face: usize,
    pub outside: bool,
}

/// One side of a face, in world space.
pub(super) struct Reflector<'a> {
    pub id: u64,
    /// Towards the side that reflects.
    pub normal: Vec3A,
    offset: f32,
    pub frame: Rectangle,
    /// Take an offset from the centre to coordinates that are ±1 at the frame.
    duals: [Vec3A; 2],
    pub energy: Bands,
    /// In m², unless the face is a wall of a room, which reflects as if it had no end.
    pub area: Option<f32>,
    /// Whether it is a wall of another room than the listener's.
    pub foreign: bool,
    pub object: &'a Object,
    face: usize,
}

impl<'a> Reflector<'a> {
    fn new(object: &'a Object, index: usize, outside: bool, foreign: bool) -> Option<Self> {
        let face = &object.shape.mesh.faces[index];
        let outline = object.shape.mesh.outline(index);
        let frame = outline.frame.transformed(&object.to_world);
        let normal = object.normal(index).try_normalize()? * if outside { 1.0 } else { -1.0 };
        let [u, v] = frame.halves;
        let (across_v, across_u) = (v.cross(normal), u.cross(normal));
        Some(Self {
            id: mix(object.id, 2 * index as u64 + u64::from(outside)),
            normal,
            offset: normal.dot(frame.centre),
            frame,
            duals: [across_v / across_v.dot(u), across_u / across_u.dot(v)],
            energy: object.shape.material(face.side()).specular(),
            area: (outside || !object.shape.is_room).then(|| frame.area() * outline.fill),
            foreign,
            object,
            face: index,
        })
    }

    /// The signed distance from the plane, in metres.
    #[inline]
    pub fn height(&self, point: Vec3A) -> f32 {
        self.normal.dot(point) - self.offset
    }

    pub fn mirror(&self) -> Affine3A {
        let [x, y, z] = Vec3A::AXES.map(|axis| axis - 2.0 * self.normal * self.normal.dot(axis));
        Affine3A {
            matrix3: Mat3A::from_cols(x, y, z),
            translation: 2.0 * self.offset * self.normal,
        }
    }

    /// Where the line from `from`, in front, to `image`, behind, meets the frame, if it does.
    #[inline]
    pub fn meet(&self, from: Vec3A, image: Vec3A) -> Option<Vec3A> {
        let (before, behind) = (self.height(from), -self.height(image));
        let point = from.lerp(image, before.max(0.0) / (before + behind).max(1e-9));
        let [u, v] = self
            .duals
            .map(|dual| dual.dot(point - self.frame.centre).abs());
        (before >= -TOUCHING && u.max(v) <= 1.0 + 1e-5).then_some(point)
    }

    /// Whether `point`, which is within the frame, is on the face itself.
    pub fn covers(&self, point: Vec3A) -> bool {
        let (mesh, to_local) = (&self.object.shape.mesh, &self.object.to_local);
        mesh.outline(self.face).fill > 0.999
            || mesh.covers(self.face, to_local.transform_point3a(point))
    }
}

/// The walls of the listener's room, then what looks largest from there.
pub(super) fn choose<'a>(level: &Level<'a>, listener: Vec3A, home: Space) -> Vec<Reflector<'a>> {
    let mut ranked = Vec::new();
    for (index, &object) in level.objects.iter().enumerate() {
        let shape = &object.shape;
        let is_home = home == Some(index);
        let inside = shape.is_room && level.are_open(home, Some(index));
        let around = level.surroundings(index);
        // Something large, such as the ground or a whole level, may reach in from elsewhere.
        let reaches_in = !shape.is_room && object.bounds.contains(listener, 3.0);
        let outside = !is_home && (around == home || reaches_in);
        if !inside && !outside {
            continue;
        }
        let local = object.to_local.transform_point3a(listener);
        let growth = object.scale.max_element().powi(2);
        let large = |(_, face): &(usize, &Face)| is_home || face.area * growth >= MIN_AREA;
        for (at, face) in shape
            .mesh
            .faces
            .iter()
            .enumerate()
            .take(MAX_FACES)
            .take_while(large)
        {
            let offset = local - shape.mesh.outline(at).frame.centre;
            let faces_listener = face.normal().dot(offset) > 0.0;
            // Roughly the solid angle, were the face turned to the listener.
            let size = face.area / (face.area + offset.length_squared());
            if inside {
                let bonus = if is_home { 1.0 } else { 0.0 };
                ranked.push((size + bonus * size.sqrt(), index, at, false, !is_home));
            }
            // A face turned away can only be reached by way of another.
            if outside {
                let weight = if faces_listener { 1.0 } else { 0.1 };
                ranked.push((size * weight, index, at, true, false));
            }
            if outside && !shape.is_room && !shape.is_box {
                let weight = if faces_listener { 0.1 } else { 1.0 };
                ranked.push((size * weight, index, at, false, false));
            }
        }
    }
    super::keep_best(&mut ranked, MAX_REFLECTORS, |entry| entry.0);
    let reflectors = ranked
        .into_iter()
        .filter_map(|(_, index, face, outside, foreign)| {
            Reflector::new(level.objects[index], face, outside, foreign)
        });
    reflectors
        .filter(|reflector| reflector.energy.max() > 0.0)
        .collect()
}

/// The faces that are worth the most to the traced rays, which unlike [`choose`] know what is hidden.
pub(super) fn most_hit<'a>(
    level: &Level<'a>,
    mut sides: Vec<(FaceSide, f32)>,
) -> Vec<Reflector<'a>> {
    super::keep_best(&mut sides, 2 * MAX_TRACED, |entry| entry.1);
    let reflectors = sides.into_iter().filter_map(|(side, _)| {
        let index = level.objects.binary_search_by_key(&side.object, |it| it.id);
        let object = level.objects[index.ok()?];
        // The object may have been given another mesh since.
        let area = object.shape.mesh.faces.get(side.face)?.area;
        let is_large = area * object.scale.max_element().powi(2) >= MIN_AREA;
        is_large.then(|| Reflector::new(object, side.face, side.outside, false))?
    });
    let mirrors = reflectors.filter(|reflector| reflector.energy.max() > 0.0);
    mirrors.take(MAX_TRACED).collect()
}
