//! Preparing a million triangles, up to the end of the first search.

use anyhow::{Result, ensure};
use binaural_core::acoustics::{Emitter, Geometry, PathFinder, PathSettings, Shape};
use binaural_core::{Affine3A, Vec3};
use cpu_time::ThreadTime;

use crate::memory::{reset_peak, status_kilobytes};

/// Rough ground of `cells` × `cells` half-metre squares, in which hardly two triangles share a plane.
fn ground(cells: u32, [x, z]: [u32; 2]) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let vertex = |at: u32| {
        let (x, z) = (x + at % (cells + 1), z + at / (cells + 1));
        let height = fastrand::Rng::with_seed(u64::from(x << 16 | z)).f32();
        Vec3::new(x as f32, 0.5 * height, z as f32) * 0.5
    };
    let square = |at: u32| {
        let (near, far) = (at + at / cells, at + at / cells + cells + 1);
        [[near, far, near + 1], [near + 1, far, far + 1]]
    };
    let vertices = (0..(cells + 1).pow(2)).map(vertex).collect();
    (vertices, (0..cells * cells).flat_map(square).collect())
}

pub fn report() -> Result<()> {
    println!(
        "| triangles | meshes | ready after, s | peak memory, MB |\n| --- | --- | --- | --- |"
    );
    // Kept, so that the second case cannot use memory that the first gave back.
    let mut kept = Vec::new();
    for (tiles, cells) in [(1, 708), (59, 12)] {
        let corner = |tile: u32| [tile % tiles * cells, tile / tiles * cells];
        let meshes: Vec<_> = (0..tiles * tiles)
            .map(|at| ground(cells, corner(at)))
            .collect();
        reset_peak()?;
        let (before, start) = (status_kilobytes("VmRSS")?, ThreadTime::now());
        let mut geometry = Geometry::new();
        for ((vertices, triangles), id) in meshes.iter().zip(0..) {
            let shape = Shape::mesh(vertices, triangles, super::material())?;
            geometry.insert(id, shape, Affine3A::IDENTITY);
        }
        let mut finder = PathFinder::new(PathSettings::default().with_traced(true));
        let (listener, emitter) = (Vec3::new(170.0, 2.0, 170.0), Vec3::new(175.0, 2.0, 170.0));
        finder.find(&geometry, listener, &[Emitter::new(0, emitter)]);
        let seconds = start.elapsed().as_secs_f64();
        ensure!(finder.reverberation(0).is_some(), "the ground is not heard");
        println!(
            "| {} | {} | {seconds:.2} | {:.0} |",
            meshes.iter().map(|mesh| mesh.1.len()).sum::<usize>(),
            meshes.len(),
            (status_kilobytes("VmHWM")? - before) / 1e3,
        );
        kept.push((meshes, geometry, finder));
    }
    Ok(())
}
