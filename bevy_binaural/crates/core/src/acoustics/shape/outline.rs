//! The frame and the edges of a flat face.

use std::collections::HashMap;

use glam::{Affine3A, Vec2, Vec3A};

use super::faces::{COPLANAR, Face, Member};
use super::triangles::Triangles;

/// A face keeps this many of its longest edges for sound to bend around.
const MAX_EDGES: usize = 48;

/// A parallelogram: the centre, and the offsets from it to the middles of two sides.
#[derive(Clone, Copy, Debug)]
pub(in crate::acoustics) struct Rectangle {
    pub centre: Vec3A,
    pub halves: [Vec3A; 2],
}

impl Rectangle {
    pub fn transformed(&self, transform: &Affine3A) -> Self {
        Self {
            centre: transform.transform_point3a(self.centre),
            halves: self.halves.map(|half| transform.matrix3 * half),
        }
    }

    pub fn corners(&self) -> [Vec3A; 4] {
        let [u, v] = self.halves;
        [-u - v, u - v, u + v, v - u].map(|offset| self.centre + offset)
    }

    pub fn area(&self) -> f32 {
        4.0 * self.halves[0].cross(self.halves[1]).length()
    }
}

/// A straight piece of a face's outline.
#[derive(Clone, Copy, Debug)]
pub(in crate::acoustics) struct Edge {
    pub ends: [Vec3A; 2],
    /// In the face's plane, away from the face.
    pub outward: Vec3A,
}

#[derive(Debug)]
pub(in crate::acoustics) struct Outline {
    /// The rectangle around the face, and the share of it that the face covers.
    pub frame: Rectangle,
    pub fill: f32,
    pub edges: Vec<Edge>,
}

impl Outline {
    /// `members` are those of all faces.
    pub(super) fn new(face: &Face, members: &[Member], triangles: &Triangles) -> Self {
        let members = &members[face.members()];
        let rims = members.iter().flat_map(|member| {
            let (corners, area) = (
                triangles.corners(member.slot()),
                triangles.area_vector(member.slot()),
            );
            member.rim().map(move |corner| {
                let ends = [corners[corner], corners[(corner + 1) % 3]];
                let outward = (ends[1] - ends[0]).cross(area).normalize_or_zero();
                Edge { ends, outward }
            })
        });
        let (edges, normal) = (longest(rims.collect()), face.normal());
        let along = edges.first().map(|edge| edge.outward.cross(normal));
        let u = along.and_then(Vec3A::try_normalize);
        let u = u.unwrap_or_else(|| normal.any_orthonormal_vector());
        let (v, origin) = (normal.cross(u), triangles.corners(members[0].slot())[0]);
        let (mut low, mut high) = (Vec2::ZERO, Vec2::ZERO);
        for corner in members.iter().flat_map(|at| triangles.corners(at.slot())) {
            let flat = Vec2::new(u.dot(corner - origin), v.dot(corner - origin));
            (low, high) = (low.min(flat), high.max(flat));
        }
        let (middle, half) = (0.5 * (low + high), 0.5 * (high - low));
        let frame = Rectangle {
            centre: origin + u * middle.x + v * middle.y,
            halves: [u * half.x, v * half.y],
        };
        Self {
            fill: (face.area / frame.area()).min(1.0),
            frame,
            edges,
        }
    }
}

/// Joins the pieces that a finely divided face's straight sides come in, and keeps the longest.
fn longest(mut pieces: Vec<Edge>) -> Vec<Edge> {
    let key = |point: Vec3A| (point + 0.0).to_array().map(f32::to_bits);
    if pieces.len() > 4 {
        let mut starts: HashMap<_, _> = pieces
            .iter()
            .map(|edge| key(edge.ends[0]))
            .zip(0..)
            .collect();
        let mut joined = vec![false; pieces.len()];
        for index in 0..pieces.len() {
            while !joined[index]
                && let Some(&next) = starts.get(&key(pieces[index].ends[1]))
                && next != index
                && pieces[index].outward.dot(pieces[next].outward) > COPLANAR
            {
                starts.remove(&key(pieces[index].ends[1]));
                pieces[index].ends[1] = pieces[next].ends[1];
                joined[next] = true;
            }
        }
        let mut joined = joined.into_iter();
        pieces.retain(|_| joined.next() == Some(false));
    }
    let length = |edge: &Edge| edge.ends[0].distance_squared(edge.ends[1]);
    pieces.sort_by(|a, b| length(b).total_cmp(&length(a)));
    pieces.truncate(MAX_EDGES);
    pieces.shrink_to_fit();
    pieces
}
