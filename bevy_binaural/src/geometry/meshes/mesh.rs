//! One mesh as geometry.

use bevy::prelude::*;
use binaural_core::acoustics::Bands;

use crate::AcousticMaterial;

/// Makes a mesh reflect and block sound. Neighbouring triangles in one plane become one reflector.
///
/// It follows the asset as it loads and changes. Entities that share a mesh share the work. For
/// the meshes below an entity, as those of a glTF file are, use
/// [`AcousticLevel`](crate::AcousticLevel).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_binaural::prelude::*;
/// fn raise_pillar(mut commands: Commands, mut meshes: ResMut<Assets<Mesh>>) {
///     let pillar = Mesh3d(meshes.add(Cylinder::new(0.6, 4.0)));
///     commands.spawn((pillar, AcousticMesh::new(AcousticMaterial::CONCRETE)));
/// }
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[type_path = "bevy_binaural"]
#[require(Transform)]
#[non_exhaustive]
pub struct AcousticMesh {
    /// Default: none, which takes the entity's [`Mesh3d`].
    pub mesh: Option<Handle<Mesh>>,
    /// What it is made of.
    pub material: AcousticMaterial,
    /// Whether the mesh is the shell of a room, with late reverb inside.
    pub is_room: bool,
    /// A room's reverberation time in seconds. Default: none, from its volume and material.
    pub decay: Option<Bands>,
}

// `bsn!` takes any component that is `Clone + Default + Unpin`, and handles opt out of `Unpin`.
impl Unpin for AcousticMesh {}

impl AcousticMesh {
    /// The entity's [`Mesh3d`] as an obstacle.
    pub fn new(material: AcousticMaterial) -> Self {
        Self {
            material,
            ..default()
        }
    }

    /// The entity's [`Mesh3d`] as the shell of a room.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_binaural::prelude::*;
    /// fn build_silo(mut commands: Commands, mut meshes: ResMut<Assets<Mesh>>) {
    ///     let shell = Mesh3d(meshes.add(Cylinder::new(4.0, 12.0)));
    ///     commands.spawn((shell, AcousticMesh::room(AcousticMaterial::METAL)));
    /// }
    /// ```
    pub fn room(material: AcousticMaterial) -> Self {
        Self {
            is_room: true,
            ..Self::new(material)
        }
    }

    /// Uses another mesh than the one that is drawn, such as a simpler one.
    #[must_use]
    pub fn with_mesh(mut self, mesh: Handle<Mesh>) -> Self {
        self.mesh = Some(mesh);
        self
    }
}
