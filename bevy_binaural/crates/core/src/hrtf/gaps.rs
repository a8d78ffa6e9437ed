//! Where a grid of directions needs more points, and which measurements stand in for them.

use std::f32::consts::PI;

use glam::Vec3;
use nalgebra::{DMatrix, DVector};

use super::mesh::Mesh;

/// `count` evenly spread directions, on a Fibonacci spiral.
fn spiral(count: usize) -> impl Iterator<Item = Vec3> {
    (0..count).map(move |index| {
        let height = 1.0 - (2 * index + 1) as f32 / count as f32;
        let (sin, cos) = (index as f32 * PI * (3.0 - 5f32.sqrt())).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        Vec3::new(radius * cos, height, radius * sin)
    })
}

/// Directions that fill the gaps which are wide for this grid, and the share of the sphere outside them.
pub(super) fn holes(measured: &[Vec3]) -> (Vec<Vec3>, f32) {
    const PROBES: usize = 240;
    let gap = |to: Vec3| {
        let others = measured.iter().filter(|&&other| other != to);
        others
            .map(|other| other.dot(to))
            .fold(-1.0, f32::max)
            .min(1.0)
            .acos()
    };
    let mut spacings: Vec<f32> = measured
        .iter()
        .step_by(measured.len().div_ceil(32))
        .map(|&d| gap(d))
        .collect();
    let spacing = super::median(&mut spacings);
    let wide = (1.5 * spacing).clamp(20f32.to_radians(), 40f32.to_radians());
    let near = spacing.clamp(10f32.to_radians(), wide);
    let gaps: Vec<(Vec3, f32)> = spiral(PROBES)
        .filter(|probe| !measured.contains(probe))
        .map(|probe| (probe, gap(probe)))
        .collect();
    let uncovered = gaps.iter().filter(|probe| probe.1 > near).count();
    let holes = gaps
        .into_iter()
        .filter(|probe| probe.1 > wide)
        .map(|probe| probe.0);
    (holes.collect(), 1.0 - uncovered as f32 / PROBES as f32)
}

/// The measured directions that stand in for `hole`. Those equally far to the side count most,
/// since they have the right level difference between the ears.
pub(super) fn donors(measured: &[Vec3], hole: Vec3) -> Vec<(usize, f32)> {
    const DONORS: usize = 12;
    let weight =
        |other: &Vec3| (other.distance_squared(hole) + 25.0 * (other.x - hole.x).powi(2)).powi(-3);
    let mut donors: Vec<(usize, f32)> = measured.iter().map(weight).enumerate().collect();
    if donors.len() > DONORS {
        donors.select_nth_unstable_by(DONORS, |a, b| b.1.total_cmp(&a.1));
    }
    let donors = &donors[..donors.len().min(DONORS)];
    let total: f32 = donors.iter().map(|donor| donor.1).sum();
    donors
        .iter()
        .map(|&(site, weight)| (site, weight / total))
        .collect()
}

/// Directions, with their donors, that halve the edges which are long for this grid, as where a
/// measurement is missing. A spline through the surrounding ones follows the curve that an edge
/// cuts off.
pub(super) fn midpoints(
    mesh: &Mesh,
    directions: &[Vec3],
    measured: usize,
) -> Vec<(Vec3, Vec<(usize, f32)>)> {
    let adjacent = mesh.adjacency(directions.len());
    let around = |site: usize| {
        adjacent[site]
            .iter()
            .map(|&other| other as usize)
            .filter(|&other| other < measured)
    };
    let edges =
        || (0..measured).flat_map(|a| around(a).filter(move |&b| b > a).map(move |b| (a, b)));
    let length = |(a, b): (usize, usize)| directions[a].distance(directions[b]);
    let mut lengths: Vec<f32> = edges().map(length).collect();
    if lengths.is_empty() {
        return Vec::new();
    }
    // A square grid's diagonals are not long, and below a degree nothing is gained.
    let long = (1.47 * super::median(&mut lengths)).max(0.02);
    let midpoint = |(a, b): (usize, usize)| {
        let direction = (directions[a] + directions[b]).normalize();
        let mut donors: Vec<usize> = around(a).chain(around(b)).collect();
        donors.sort_by(|&a, &b| {
            directions[b]
                .dot(direction)
                .total_cmp(&directions[a].dot(direction))
                .then(a.cmp(&b))
        });
        donors.dedup();
        donors.truncate(14);
        // The long edge of a sliver passes close by a measurement.
        if directions[donors[0]].distance(direction) < 0.25 * long {
            return None;
        }
        let points: Vec<Vec3> = donors
            .iter()
            .map(|&donor| (directions[donor] - direction) / long)
            .collect();
        let weights = spline_weights(&points)?;
        Some((direction, donors.into_iter().zip(weights).collect()))
    };
    edges()
        .filter(|&edge| length(edge) > long)
        .filter_map(midpoint)
        .collect()
}

/// What each of `points` contributes at the origin to a radial spline through them all.
fn spline_weights(points: &[Vec3]) -> Option<Vec<f32>> {
    // Any power below 2 gives a solvable system; the higher, the smoother.
    let kernel = |offset: Vec3| f64::from(offset.length()).powf(1.75);
    let count = points.len();
    let system = DMatrix::from_fn(count + 1, count + 1, |row, column| {
        match (points.get(row), points.get(column)) {
            (Some(a), Some(b)) => kernel(a - b),
            (None, None) => 0.0,
            _ => 1.0,
        }
    });
    let at_origin = DVector::from_fn(count + 1, |row, _| {
        points.get(row).map_or(1.0, |&point| kernel(point))
    });
    let weights: Vec<f32> = system
        .lu()
        .solve(&at_origin)?
        .iter()
        .take(count)
        .map(|&weight| weight as f32)
        .collect();
    // Large weights of both signs would amplify the measurements' noise.
    (weights.iter().map(|weight| weight.abs()).sum::<f32>() < 3.0).then_some(weights)
}
