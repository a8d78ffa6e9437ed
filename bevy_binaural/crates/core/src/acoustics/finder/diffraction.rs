//! Sound that bends around edges.

use glam::Vec3A;

use super::budget::Corners;
use super::detours::over_edge;
use super::level::Level;
use super::obstacles::{Hit, Ray};
use crate::acoustics::shape::Edge;

/// The edges tried at each bend, and how far the way keeps from them in metres.
const EDGES_TRIED: usize = 4;
const CLEARANCE: f32 = 0.02;

impl Level<'_> {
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
