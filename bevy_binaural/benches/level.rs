//! What a game feels while a level of a million triangles is prepared. It runs in real time, muted.
//!
//! `cargo bench -p bevy_binaural --bench level`

use std::alloc::System;
use std::time::{Duration, Instant};

use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::mesh::{Indices, MeshPlugin, PrimitiveTopology};
use bevy::prelude::*;
use bevy_binaural::prelude::*;
use cpu_time::ThreadTime;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The squares along each side of the ground, of two triangles each.
const SIDE: u32 = 720;
/// The side of a square, in metres.
const SQUARE: f32 = 0.25;
const FRAME: Duration = Duration::from_micros(16_667);

/// A part of rolling ground, in which no two triangles share a plane.
fn tile(first: UVec2, squares: u32) -> Mesh {
    let grid = |side: u32| (0..side * side).map(move |n| UVec2::new(n % side, n / side));
    let position = |corner: UVec2| {
        let at = ((first + corner).as_vec2() - 0.5 * SIDE as f32) * SQUARE;
        let height = (0.3 * at.x).sin() * (0.2 * at.y).cos() + 0.05 * (at.x * at.y).sin();
        [at.x, height - 3.0, at.y]
    };
    let row = squares + 1;
    let positions: Vec<_> = grid(row).map(position).collect();
    let indices = grid(squares)
        .map(|square| square.y * row + square.x)
        .flat_map(|n| [n, n + row, n + 1, n + 1, n + row, n + row + 1]);
    Mesh::new(PrimitiveTopology::TriangleList, default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
        .with_inserted_indices(Indices::U32(indices.collect()))
}

fn heap_megabytes() -> f64 {
    let stats = HEAP.stats();
    (stats.bytes_allocated as f64 - stats.bytes_deallocated as f64) / 1e6
}

/// The worst of each over some frames.
#[derive(Default)]
struct Worst {
    /// In CPU time of the game's thread.
    frame: Duration,
    /// From spawning a sound to its first sample.
    wait: Duration,
    megabytes: f64,
}

/// A game that starts each sound as soon as the one before is heard.
struct Game {
    app: App,
    shot: BinauralEmitter,
    waiting: Option<(Entity, Instant)>,
}

impl Game {
    fn new() -> Self {
        let mut app = App::new();
        let bevy = (AssetPlugin::default(), TransformPlugin, MeshPlugin);
        app.add_plugins((MinimalPlugins, bevy, BinauralPlugin::default()));
        let world = app.world_mut();
        // Thread time must see every system.
        for (_, schedule) in world.resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
        world.resource_mut::<BinauralSettings>().volume = 0.0;
        world.spawn(BinauralListener::default());
        // With geometry there already, each new sound waits for a search.
        let wall = AcousticPanel::new(Vec2::splat(4.0), AcousticMaterial::BRICK);
        world.spawn((wall, Transform::from_xyz(0.0, 0.0, 3.0)));
        let clip = AudioClip::new(48_000, 1, &[0.1; 48_000]).expect("it is finite");
        let shot = BinauralEmitter::from_source(world.add_asset::<AudioClip>(clip));
        Self {
            app,
            shot,
            waiting: None,
        }
    }

    fn frame(&mut self, worst: &mut Worst) {
        let (began, cpu) = (Instant::now(), ThreadTime::now());
        let (sound, spawned) = *self.waiting.get_or_insert_with(|| {
            let sound = (self.shot.clone(), Transform::from_xyz(2.0, 0.0, -3.0));
            (self.app.world_mut().spawn(sound).id(), began)
        });
        self.app.update();
        worst.frame = worst.frame.max(cpu.elapsed());
        worst.megabytes = worst.megabytes.max(heap_megabytes());
        let world = self.app.world_mut();
        let played = world.get::<Playback>(sound).map_or(0.0, Playback::position);
        let waited = (began - spawned).saturating_sub(Duration::from_secs_f64(played));
        worst.wait = worst.wait.max(waited);
        if played > 0.0 {
            world.despawn(sound);
            self.waiting = None;
        }
        std::thread::sleep(FRAME.saturating_sub(began.elapsed()));
    }

    fn frames(&mut self, count: usize, mut worst: Worst) -> Worst {
        (0..count).for_each(|_| self.frame(&mut worst));
        worst
    }

    fn diagnostics(&self) -> &BinauralDiagnostics {
        self.app.world().resource()
    }
}

fn measure(tiles_a_side: u32) {
    let mut game = Game::new();
    let world = game.app.world_mut();
    let (root, squares) = (world.spawn(Transform::IDENTITY).id(), SIDE / tiles_a_side);
    for n in 0..tiles_a_side * tiles_a_side {
        let first = UVec2::new(n % tiles_a_side, n / tiles_a_side) * squares;
        let mesh = world.add_asset(tile(first, squares));
        world.spawn((Mesh3d(mesh), ChildOf(root)));
    }
    game.frames(180, default());
    let before = game.frames(60, default());

    let level = AcousticLevel::new(AcousticMaterial::CONCRETE);
    game.app.world_mut().entity_mut(root).insert(level);
    let started = Instant::now();
    let mut during = game.frames(2, default());
    while game.diagnostics().pending_meshes > 0 {
        game.frame(&mut during);
    }
    let ready = started.elapsed();
    // The first searches of the new geometry count too.
    let during = game.frames(30, during);
    let after = game.frames(60, default());

    let milliseconds = |of: fn(&Worst) -> Duration| {
        let each = [&before, &during, &after].map(|worst| 1e3 * of(worst).as_secs_f64());
        each.map(|time| format!("{time:.1}")).join(", ")
    };
    println!(
        "| {} | {:.2} | {:.0} | {} | {} |",
        tiles_a_side * tiles_a_side,
        ready.as_secs_f64(),
        during.megabytes - before.megabytes,
        milliseconds(|worst| worst.frame),
        milliseconds(|worst| worst.wait),
    );
}

fn main() {
    println!("{} triangles.", 2 * SIDE * SIDE);
    println!("Frames and waits are the longest before, during and after preparation.\n");
    println!("| meshes | ready, s | heap, MB | frame, ms | wait of a new sound, ms |");
    println!("| --- | --- | --- | --- | --- |");
    measure(1);
    measure(60);
}
