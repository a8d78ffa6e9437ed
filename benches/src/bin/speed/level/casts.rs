//! The time to find the nearest surface along a ray, beside Embree and the obvhs crate.

use std::time::Duration;

use anyhow::{Result, ensure};
use binaural_core::Vec3;
use cpu_time::ThreadTime;
use obvhs::ray::{Ray, RayHit};
use obvhs::triangle::Triangle;
use obvhs::{BvhBuildParams, bvh2, cwbvh};

use super::embree::Embree;
use super::{Level, Walker};
use crate::workload::quantile;

const RAYS: usize = 50_000;

type Cast<'a> = Box<dyn Fn(Vec3, Vec3) -> Option<f32> + 'a>;

/// Rays that bounce about the level in random directions, each from where the last one ended.
fn rays(level: &Level) -> Vec<(Vec3, Vec3)> {
    let (mut rays, mut random) = (Vec::new(), fastrand::Rng::with_seed(1));
    while rays.len() < RAYS {
        let mut origin = Walker::new(level, rays.len() as u64, 10).position;
        for _ in 0..40 {
            let direction = Vec3::from([(); 3].map(|()| random.f32() - 0.5)).normalize();
            let Some(distance) = level.shape.cast(origin, direction) else {
                rays.push((origin, direction));
                break;
            };
            // About half of the directions lead straight back into the surface.
            if distance > 0.05 {
                rays.push((origin, direction));
                origin += direction * (distance - 0.005);
            }
        }
    }
    rays
}

/// A cast in one of obvhs's trees, with the triangles in the tree's order.
macro_rules! obvhs {
    ($build:path, $triangles:expr) => {{
        let tree = $build(
            $triangles,
            BvhBuildParams::medium_build(),
            &mut Duration::default(),
        );
        let sorted = tree.primitive_indices.iter();
        let sorted: Vec<Triangle> = sorted.map(|&at| $triangles[at as usize]).collect();
        Box::new(move |origin: Vec3, direction: Vec3| {
            let ray = Ray::new_inf(origin.to_array().into(), direction.to_array().into());
            let mut hit = RayHit::none();
            (tree.ray_traverse(ray, &mut hit, |ray, at| sorted[at].intersect(ray))).then_some(hit.t)
        })
    }};
}

pub fn report(level: &Level) -> Result<()> {
    let triangle = |corners: &[u32; 3]| {
        let [v0, v1, v2] = corners.map(|at| level.vertices[at as usize].to_array().into());
        Triangle { v0, v1, v2 }
    };
    let triangles: Vec<_> = level.triangles.iter().map(triangle).collect();
    let embree = Embree::new(&level.vertices, &level.triangles)?;
    let casters: [(&str, Cast); 4] = [
        ("Embree 3", Box::new(|from, along| embree.cast(from, along))),
        (
            "bevy_binaural",
            Box::new(|from, along| level.shape.cast(from, along)),
        ),
        (
            "obvhs 0.4, two-way",
            obvhs!(bvh2::builder::build_bvh2_from_tris, &triangles),
        ),
        (
            "obvhs 0.4, eight-way",
            obvhs!(cwbvh::builder::build_cwbvh_from_tris, &triangles),
        ),
    ];
    let rays = rays(level);
    let (mut times, mut sums) = ([(); 4].map(|()| Vec::new()), [0.0; 4]);
    for _ in 0..9 {
        for (((_, cast), times), sum) in casters.iter().zip(&mut times).zip(&mut sums) {
            let start = ThreadTime::now();
            let distances = rays.iter().filter_map(|&(from, along)| cast(from, along));
            *sum = distances.map(f64::from).sum();
            times.push(1e9 * start.elapsed().as_secs_f64() / rays.len() as f64);
        }
    }
    let times = times.map(|mut times| quantile(&mut times, 0.5));
    println!("| nearest hit | ns a cast | time against Embree |\n| --- | --- | --- |");
    for (((name, _), time), sum) in casters.iter().zip(times).zip(sums) {
        ensure!(
            (sum / sums[0] - 1.0).abs() < 1e-3,
            "{name} disagrees with Embree"
        );
        println!("| {name} | {time:.0} | {:.2} |", time / times[0]);
    }
    Ok(())
}
