//! The convex, many-sided parts of a mesh: tanks, pipes, round pillars. They have no one edge for
//! sound to bend at, so it passes their outline instead.

use glam::Vec3A;

use super::faces::{Face, Member};
use super::neighbours::Neighbours;
use super::outline::Outline;
use super::triangles::{Slot, Triangles};

/// A part with fewer faces has edges enough to be treated by those.
const MIN_FACES: usize = 8;

/// The most corners kept of a part, and the most faces tested for convexity.
const SAMPLE: usize = 128;

/// Those corners are chosen from at most this many triangles.
const MAX_TRIANGLES: usize = 16_384;

#[derive(Debug)]
pub(in crate::acoustics) struct Rounded {
    pub centre: Vec3A,
    /// The frame of the largest face, which for a cylinder includes its axis.
    pub axes: [Vec3A; 3],
    corners: Vec<Vec3A>,
}

impl Rounded {
    /// The corners that lie farthest against and along `direction`.
    pub fn extremes(&self, direction: Vec3A) -> [Vec3A; 2] {
        let (mut low, mut high) = ((f32::INFINITY, 0), (f32::NEG_INFINITY, 0));
        for (index, corner) in self.corners.iter().enumerate() {
            let reach = corner.dot(direction);
            if reach < low.0 {
                low = (reach, index);
            }
            if reach > high.0 {
                high = (reach, index);
            }
        }
        [low, high].map(|(_, index)| self.corners[index])
    }
}

/// Finds the rounded parts, and marks their faces.
pub(super) async fn find(
    (triangles, slots): (&Triangles, &[Slot]),
    neighbours: &Neighbours,
    (faces, owned): (&mut [Face], &[Member]),
) -> Vec<Rounded> {
    let mut parts = Vec::new();
    let (mut taken, mut members) = (vec![false; slots.len()], Vec::new());
    for seed in 0..slots.len() as u32 {
        members.clear();
        neighbours.flood(seed, &mut taken, &mut members, |_| true);
        if members.len() < MIN_FACES {
            continue;
        }
        crate::steps::pause().await;
        let face = |&at: &u32| triangles.face(slots[at as usize]) as u32;
        let mut own: Vec<_> = members.iter().map(face).collect();
        own.sort_unstable();
        own.dedup();
        if own.len() < MIN_FACES {
            continue;
        }
        let some = members
            .iter()
            .step_by(members.len().div_ceil(MAX_TRIANGLES));
        let mut corners: Vec<_> =
            (some.flat_map(|&at| triangles.corners(slots[at as usize]))).collect();
        corners.sort_unstable_by_key(|corner| corner.to_array().map(f32::to_bits));
        corners.dedup();
        let corners = spread(&corners);
        let has_all_on_one_side = |&face: &u32| {
            let normal = faces[face as usize].normal();
            let (origin, size) = (
                triangles.corners(owned[faces[face as usize].members().start].slot())[0],
                corners[0].distance(corners[1]),
            );
            let heights = corners.iter().map(|&corner| normal.dot(corner - origin));
            let [over, under] = heights.fold([0f32; 2], |[over, under], height| {
                [over.max(height), under.max(-height)]
            });
            // A flange may stand out, but however long a trench is, its depth is no trifle.
            over.min(under) <= (0.02 * size).min(0.25 * over.max(under))
        };
        let mut tested = own.iter().step_by(own.len().div_ceil(SAMPLE));
        if tested.all(has_all_on_one_side) {
            let largest = own[0] as usize;
            let [u, v] = (Outline::new(&faces[largest], owned, triangles).frame.halves)
                .map(Vec3A::normalize_or_zero);
            for &face in &own {
                faces[face as usize].set_part(parts.len());
            }
            parts.push(Rounded {
                centre: corners.iter().sum::<Vec3A>() / corners.len() as f32,
                axes: [u, v, faces[largest].normal()],
                corners,
            });
        }
    }
    parts
}

/// Up to [`SAMPLE`] of the points, each the farthest from those before it.
fn spread(points: &[Vec3A]) -> Vec<Vec3A> {
    let mut gaps = vec![f32::INFINITY; points.len()];
    let mut chosen = vec![points[0]];
    while chosen.len() < SAMPLE.min(points.len()) {
        let (last, mut farthest) = (chosen[chosen.len() - 1], (0.0, 0));
        for (index, (gap, point)) in gaps.iter_mut().zip(points).enumerate() {
            *gap = gap.min(point.distance_squared(last));
            if *gap > farthest.0 {
                farthest = (*gap, index);
            }
        }
        chosen.push(points[farthest.1]);
    }
    chosen
}
