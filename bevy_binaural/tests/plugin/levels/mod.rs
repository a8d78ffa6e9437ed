//! Levels of meshes.

#[cfg(feature = "gizmos")]
mod drawing;
mod faults;
mod gltf;
mod materials;
mod membership;
mod meshes;
mod tracing;

use bevy::mesh::MeshPlugin;
use bevy::prelude::*;
use bevy_binaural::prelude::*;

use crate::rig::*;

/// Between the listener and the hiss of a [`Range`].
const BETWEEN: Transform = Transform::from_xyz(0.0, 0.0, -2.0);

fn concrete() -> AcousticLevel {
    AcousticLevel::new(AcousticMaterial::CONCRETE)
}

fn wall_mesh() -> Mesh {
    Rectangle::new(40.0, 40.0).into()
}

impl Game {
    fn mesh(&mut self, mesh: impl Into<Mesh>) -> Mesh3d {
        Mesh3d(self.resource::<Assets<Mesh>>().add(mesh))
    }

    fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.app.world_mut().entity_mut(entity)
    }
}

/// A hiss 4 m ahead, heard by the straight path alone, which tells what stands in the way.
#[derive(Deref, DerefMut)]
struct Range {
    #[deref]
    game: Game,
    /// In dB.
    open: f32,
}

impl Range {
    fn new() -> Self {
        Self::with(offline())
    }

    fn with(plugin: BinauralPlugin) -> Self {
        let mut game = Game::with(plugin, ".".as_ref());
        game.app.add_plugins(MeshPlugin);
        let mut settings = game.resource::<AcousticSettings>();
        (settings.traced, settings.diffraction) = (Some(false), false);
        settings.reflection_order = 0;
        let hiss = game.hiss();
        game.play(hiss, Vec3::NEG_Z * 4.0);
        let open = level(&game.settled());
        assert!(open > -60.0);
        Self { game, open }
    }

    /// Spawns a wall across the way, with more components.
    fn wall(&mut self, bundle: impl Bundle) -> Entity {
        let mesh = self.mesh(wall_mesh());
        self.spawn((mesh, BETWEEN, bundle))
    }

    /// In dB.
    fn loss(&mut self) -> f32 {
        self.open - level(&self.settled())
    }

    #[track_caller]
    fn assert_open(&mut self) {
        assert_near(self.loss(), 0.0, 0.05);
    }

    #[track_caller]
    fn assert_blocked(&mut self) {
        let loss = self.loss();
        assert!(loss > 25.0, "only {loss} dB are lost");
    }
}
