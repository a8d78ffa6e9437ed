//! Tracing in a game's level.

mod casts;
mod embree;
mod million;
mod walk;

use std::path::PathBuf;

use anyhow::{Context, Result};
use binaural_core::acoustics::{Geometry, Material, Shape};
use binaural_core::{Affine3A, Vec2, Vec3};

pub use casts::report as casts;
pub use million::report as million;
pub use walk::report as walk;

/// The level to trace.
#[derive(clap::Args)]
pub struct Choice {
    /// An OBJ, glTF or GLB file
    #[arg(long, default_value = "assets/level/keep.glb")]
    level: PathBuf,
    /// The metres in one of its units
    #[arg(long, default_value_t = 1.0)]
    scale: f32,
    /// A place above a floor in it, in metres, from which everyone sets out
    #[arg(long, num_args = 3, allow_negative_numbers = true, default_values_t = [8.5, 1.6, 18.0])]
    start: Vec<f32>,
}

pub struct Level {
    vertices: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
    /// All of it as one mesh.
    shape: Shape,
    start: Vec3,
}

impl Level {
    pub fn load(choice: &Choice) -> Result<Self> {
        let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
        for part in binaural_scene::read_meshes(&choice.level)? {
            let first = vertices.len() as u32;
            triangles.extend((part.triangles.iter()).map(|corners| corners.map(|at| first + at)));
            vertices.extend((part.vertices.iter()).map(|&at| Vec3::from(at) * choice.scale));
        }
        let level = Self {
            shape: Shape::mesh(&vertices, &triangles, material())?,
            vertices,
            triangles,
            start: Vec3::from_slice(&choice.start),
        };
        let floor = level.shape.cast(level.start, Vec3::NEG_Y);
        floor.context("there is no floor under --start")?;
        Ok(level)
    }

    /// The level as `count` meshes that each span all of it, as a split by material gives.
    fn geometry(&self, count: usize) -> Result<Geometry> {
        let mut geometry = Geometry::new();
        for id in 0..count {
            let runs = self.triangles.chunks(64).skip(id).step_by(count);
            let triangles: Vec<_> = runs.flatten().copied().collect();
            let shape = Shape::mesh(&self.vertices, &triangles, material())?;
            geometry.insert(id as u64, shape, Affine3A::IDENTITY);
        }
        Ok(geometry)
    }
}

fn material() -> Material {
    (Material::CONCRETE.with_absorption(0.1)).with_scattering(0.2)
}

/// Walks straight on, and turns at walls and drops.
#[derive(Clone)]
struct Walker {
    position: Vec3,
    heading: Vec3,
    random: fastrand::Rng,
}

impl Walker {
    const EARS: f32 = 1.6;

    /// One who has already walked for `metres`.
    fn new(level: &Level, seed: u64, metres: usize) -> Self {
        let mut walker = Self {
            position: level.start,
            heading: Vec3::X,
            random: fastrand::Rng::with_seed(seed),
        };
        walker.turn();
        (0..4 * metres).for_each(|_| walker.step(level, 0.25));
        walker
    }

    fn turn(&mut self) {
        let flat = Vec2::from_angle(std::f32::consts::TAU * self.random.f32());
        self.heading = Vec3::new(flat.x, 0.0, flat.y);
    }

    fn step(&mut self, level: &Level, metres: f32) {
        for _ in 0..20 {
            let wall = level.shape.cast(self.position, self.heading);
            let next = self.position + self.heading * metres;
            if wall.is_none_or(|distance| distance > 0.5 + metres)
                && let Some(drop) = level.shape.cast(next, Vec3::NEG_Y)
                && (1.0..2.5).contains(&drop)
            {
                self.position = next + Vec3::Y * (Self::EARS - drop).clamp(-metres, metres);
                return;
            }
            self.turn();
        }
    }
}
