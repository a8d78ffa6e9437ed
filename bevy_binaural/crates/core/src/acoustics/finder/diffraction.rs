//! Sound that bends around edges.

use glam::{Vec3A, Vec4};

use super::budget::Corners;
use super::level::Level;
use super::obstacles::{Hit, Ray};
use crate::acoustics::Bands;
use crate::acoustics::shape::Edge;

/// The edges tried at each bend, and how far the way keeps from them in metres.
const EDGES_TRIED: usize = 4;
const CLEARANCE: f32 = 0.02;

/// The point of an edge on the shortest way over it, and that way's length.
pub(super) fn over_edge(from: Vec3A, to: Vec3A, [start, end]: [Vec3A; 2]) -> (Vec3A, f32) {
    let edge = end - start;
    let [(along_from, off_from), (along_to, off_to)] = [from, to].map(|point| {
        let along = (point - start).dot(edge) / edge.length_squared().max(1e-12);
        (along, point.distance(start + edge * along))
    });
    // Unfolded about the edge, the way is straight.
    let along = along_from + (along_to - along_from) * off_from / (off_from + off_to).max(1e-9);
    let point = start + edge * along.clamp(0.0, 1.0);
    (point, from.distance(point) + point.distance(to))
}

/// How much longer, in metres, the shortest way around a box is than the line through it. The box
/// is centred on the origin; no way leads over a side whose bit is set in `covered`.
pub(super) fn around_box(from: Vec3A, to: Vec3A, half: Vec3A, covered: u8) -> f32 {
    let (from, to, half, step) = (from.to_array(), to.to_array(), half.to_array(), to - from);
    let mut shortest = f32::INFINITY;
    for (axis, u, v) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
        // Seen along the axis, the box is a rectangle with a corner in each lane.
        let x = Vec4::new(-1.0, 1.0, -1.0, 1.0) * half[u];
        let y = Vec4::new(-1.0, -1.0, 1.0, 1.0) * half[v];
        let distance = |point: [f32; 3]| {
            let (x, y) = (x - point[u], y - point[v]);
            (x * x + y * y).sqrt()
        };
        let flag = |side: usize| if covered >> side & 1 == 0 { 0.0 } else { 1e9 };
        let penalty = Vec4::new(flag(2 * u), flag(2 * u + 1), flag(2 * u), flag(2 * u + 1))
            + Vec4::new(flag(2 * v), flag(2 * v), flag(2 * v + 1), flag(2 * v + 1));
        let way = distance(from) + distance(to) + penalty;
        // On each side of the line, the way has to clear every corner.
        let left = ((x - from[u]) * step[v]).cmplt((y - from[v]) * step[u]);
        if left.any() && !left.all() {
            let over_left = Vec4::select(left, way, Vec4::ZERO).max_element();
            let over_right = Vec4::select(left, Vec4::ZERO, way).max_element();
            shortest = shortest.min(over_left.min(over_right).powi(2) + step[axis].powi(2));
        }
    }
    (shortest.sqrt() - step.length()).max(0.0)
}

impl Level<'_> {
    /// The energy that reaches a shadow by a way `detour` metres longer than the straight line.
    ///
    /// This is Maekawa's barrier curve, 1 / (3 + 20 N) for the Fresnel number N, with 1 for the 3:
    /// it starts from full level at the shadow's edge, which leaves all in plain view untouched.
    #[inline]
    pub fn shadow(&self, detour: f32) -> Bands {
        if !self.diffraction && detour > 1e-4 {
            return Bands::splat(0.0);
        }
        self.wavenumbers
            .map(|waves| 1.0 / (1.0 + 40.0 * waves * detour))
    }

    /// The shortest clear way over one or two edges of the surfaces in the way, if there is one.
    pub fn around_surfaces(&self, ray: &Ray) -> Option<Corners> {
        let [from, to] = ray.ends;
        let mut best: Option<(f32, Corners)> = None;
        let mut consider = |points: &[Vec3A]| {
            let mut corners = Corners::default();
            points.iter().for_each(|&point| corners.push(point));
            let length = corners.length(from, to);
            if best.is_none_or(|(shortest, _)| length < shortest) {
                best = Some((length, corners));
            }
            best.map_or(length, |(shortest, _)| shortest)
        };
        let mut shortest = f32::INFINITY;
        for first in self.bends(self.first_surface(ray, from, to)?, from, to) {
            if first.length >= shortest || self.is_walled(ray, from, first.clear) {
                continue;
            }
            let Some(hit) = self.first_surface(ray, first.clear, to) else {
                shortest = consider(&[first.point]);
                continue;
            };
            let mut seconds = self.bends(hit, first.clear, to);
            let way_on = seconds.find(|second| {
                !self.is_walled(ray, first.clear, second.clear)
                    && !self.is_walled(ray, second.clear, to)
            });
            if let Some(second) = way_on {
                shortest = consider(&[first.point, second.point]);
            }
        }
        best.map(|(_, corners)| corners)
    }

    /// The shortest ways over the outline of the face that was hit.
    fn bends(&self, hit: Hit, from: Vec3A, to: Vec3A) -> impl Iterator<Item = Bend> {
        let (object, normal) = (self.objects[hit.object], self.normal(&hit));
        let bend = |edge: &Edge| {
            let ends = edge.ends.map(|end| object.to_world.transform_point3a(end));
            let (point, length) = over_edge(from, to, ends);
            let outward = (object.to_world.matrix3 * edge.outward).normalize_or_zero();
            let inward = (ends[0].midpoint(ends[1]) - point).clamp_length_max(CLEARANCE);
            // Slightly before the face, so that a floor or wall that ends at it is in the way.
            let before = -0.25 * normal * normal.dot(to - from).signum();
            Bend {
                point,
                clear: point + (outward + before) * CLEARANCE + inward,
                length,
            }
        };
        let mut bends: Vec<_> = object
            .shape
            .mesh
            .outline(hit.face)
            .edges
            .iter()
            .map(bend)
            .collect();
        bends.sort_by(|a, b| a.length.total_cmp(&b.length));
        bends.into_iter().take(EDGES_TRIED)
    }
}

struct Bend {
    point: Vec3A,
    /// Just off the edge, for testing what is in the way.
    clear: Vec3A,
    length: f32,
}
