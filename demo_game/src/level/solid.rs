//! A level's triangles, sorted so that those in a box or along a ray are found quickly.

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume, IntersectsVolume, RayCast3d},
    prelude::*,
};

const LEAF_TRIANGLES: usize = 6;

/// In metres. Either side is solid.
pub type Triangle = [Vec3; 3];

/// Where a ray meets a triangle.
#[derive(Clone, Copy)]
pub struct Hit {
    pub distance: f32,
    /// By the triangle's winding, so it may point either way.
    pub normal: Vec3,
}

/// A tree of boxes. Box `n` holds a run of triangles, and boxes `2n` and `2n + 1` its halves.
pub struct Solid {
    triangles: Vec<Triangle>,
    boxes: Vec<Aabb3d>,
}

impl Solid {
    /// None if no triangle has a finite area above zero.
    pub fn new(mut triangles: Vec<Triangle>) -> Option<Self> {
        triangles.retain(|triangle| doubled_area(triangle).length().is_normal());
        let mut boxes = vec![bounds(triangles.get(..1)?); triangles.len().next_power_of_two() + 1];
        split(&mut triangles, &mut boxes, 1);
        Some(Self { triangles, boxes })
    }

    pub fn triangles(&self) -> &[Triangle] {
        &self.triangles
    }

    pub fn bounds(&self) -> Aabb3d {
        self.boxes[1]
    }

    /// The triangles that reach into a box, and a few of their neighbours.
    pub fn near(&self, centre: Vec3, half_size: Vec3) -> Vec<Triangle> {
        let region = Aabb3d::new(centre, half_size);
        self.select(|bounds| region.intersects(bounds))
    }

    /// The first hit within `range` along a unit `direction`.
    pub fn cast(&self, from: Vec3, direction: Vec3, range: f32) -> Option<Hit> {
        let ray = RayCast3d::new(from, Dir3::new(direction).ok()?, range);
        cast(
            &self.select(|bounds| ray.intersects(bounds)),
            from,
            direction,
            range,
        )
    }

    fn select(&self, wanted: impl Fn(&Aabb3d) -> bool) -> Vec<Triangle> {
        let (mut found, mut pending) = (Vec::new(), vec![(1, &self.triangles[..])]);
        while let Some((node, run)) = pending.pop() {
            if !wanted(&self.boxes[node]) {
                continue;
            }
            if run.len() <= LEAF_TRIANGLES {
                found.extend_from_slice(run);
            } else {
                let (first, second) = run.split_at(run.len() / 2);
                pending.extend([(2 * node, first), (2 * node + 1, second)]);
            }
        }
        found
    }
}

fn split(run: &mut [Triangle], boxes: &mut [Aabb3d], node: usize) {
    if run.len() <= LEAF_TRIANGLES {
        // A flat box would lose rays to rounding.
        boxes[node] = bounds(run).grow(Vec3::splat(1e-3));
        return;
    }
    let sample: Vec<_> = run
        .iter()
        .step_by(run.len().div_ceil(16))
        .map(|each| [each[0]; 3])
        .collect();
    let axis = bounds(&sample).half_size().max_position();
    run.select_nth_unstable_by(run.len() / 2, |a, b| a[0][axis].total_cmp(&b[0][axis]));
    let (first, second) = run.split_at_mut(run.len() / 2);
    split(first, boxes, 2 * node);
    split(second, boxes, 2 * node + 1);
    boxes[node] = boxes[2 * node].merge(&boxes[2 * node + 1]);
}

/// Of at least one triangle.
pub fn bounds(triangles: &[Triangle]) -> Aabb3d {
    Aabb3d::from_point_cloud(Isometry3d::IDENTITY, triangles.iter().flatten().copied())
}

/// Along the normal.
pub fn doubled_area(&[a, b, c]: &Triangle) -> Vec3 {
    (b - a).cross(c - a)
}

/// The first hit among a few triangles, after Möller and Trumbore.
pub fn cast(triangles: &[Triangle], from: Vec3, direction: Vec3, range: f32) -> Option<Hit> {
    /// Closes the seams between neighbours.
    const OVERLAP: f32 = 1e-5;
    let hits = triangles.iter().filter_map(|triangle @ &[a, b, c]| {
        let normal = doubled_area(triangle);
        let (moment, scale) = ((from - a).cross(direction), -direction.dot(normal).recip());
        let (u, v) = (scale * (c - a).dot(moment), scale * (a - b).dot(moment));
        let distance = scale * (from - a).dot(normal);
        let within = u >= -OVERLAP && v >= -OVERLAP && u + v <= 1.0 + OVERLAP;
        (within && (0.0..=range).contains(&distance)).then(|| Hit {
            distance,
            normal: normal.normalize(),
        })
    });
    hits.min_by(|a, b| a.distance.total_cmp(&b.distance))
}

/// The outline from above of the part of a triangle between two heights, as its edges.
pub fn outline(triangle: &Triangle, low: f32, high: f32) -> Vec<[Vec2; 2]> {
    let mut corners = Vec::new();
    for index in 0..3 {
        let (from, to) = (triangle[index], triangle[(index + 1) % 3]);
        if from.y.max(to.y) < low || from.y.min(to.y) > high {
            continue;
        }
        corners.extend([from, to].map(|end| match end.y.clamp(low, high) {
            height if height == end.y => end.xz(),
            height => from.lerp(to, (height - from.y) / (to.y - from.y)).xz(),
        }));
    }
    corners.dedup();
    let next = corners.iter().cycle().skip(1);
    corners
        .iter()
        .zip(next)
        .map(|(&from, &to)| [from, to])
        .collect()
}

/// The sides of a box, wound to face outwards.
pub fn cuboid(low: Vec3, high: Vec3) -> Vec<Triangle> {
    const SIDES: [[u8; 4]; 6] = [
        [0, 4, 6, 2],
        [1, 3, 7, 5],
        [0, 1, 5, 4],
        [2, 6, 7, 3],
        [0, 2, 3, 1],
        [4, 5, 7, 6],
    ];
    let corner = |bits: u8| {
        Vec3::select(
            BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0),
            high,
            low,
        )
    };
    let halves = SIDES
        .into_iter()
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    halves.map(|half| half.map(corner)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_finds_what_a_search_of_every_triangle_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut point = || Vec3::new(random.f32(), random.f32(), random.f32()) - 0.5;
        let mut triangles = Vec::new();
        for _ in 0..500 {
            let centre = 10.0 * point();
            triangles.push([(); 3].map(|()| centre + 3.0 * point()));
        }
        let broken = [[Vec3::NAN, Vec3::X, Vec3::Y], [Vec3::ONE; 3]];
        assert!(Solid::new(broken.to_vec()).is_none());
        let solid = Solid::new([&triangles[..], &broken].concat()).unwrap();
        let mut hits = 0;
        for _ in 0..200 {
            let (from, direction) = (8.0 * point(), point().normalize());
            let expected = cast(&triangles, from, direction, 4.0).map(|hit| hit.distance);
            assert_eq!(
                solid.cast(from, direction, 4.0).map(|hit| hit.distance),
                expected
            );
            hits += usize::from(expected.is_some());
        }
        assert!(hits > 50, "{hits}");
    }
}
