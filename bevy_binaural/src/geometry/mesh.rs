//! Bevy's meshes as geometry.

use std::sync::{Arc, LazyLock, Weak};

use bevy::math::Affine3A;
use bevy::mesh::{PrimitiveTopology, VertexAttributeValues};
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use binaural_core::acoustics::{Bands, Geometry, Shape};

use super::Acoustic;
use super::shapes::with_decay;
use crate::AcousticMaterial;

/// Makes a mesh reflect and block sound. Neighbouring triangles in one plane become one reflector.
///
/// It follows the asset as it loads and changes. Entities that share a mesh share the work.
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

impl AcousticMesh {
    /// The entity's [`Mesh3d`] as an obstacle.
    pub fn new(material: AcousticMaterial) -> Self {
        Self {
            material,
            ..default()
        }
    }

    /// The entity's [`Mesh3d`] as the shell of a room.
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

/// Prepared by the path finder's thread when it first needs it.
type LazyShape = LazyLock<Option<Shape>, Box<dyn FnOnce() -> Option<Shape> + Send>>;

/// A mesh, and whether it is a room.
type Key = (AssetId<Mesh>, bool);

/// An [`AcousticMesh`] whose triangles have been read.
#[derive(Component, Clone)]
pub(super) struct ReadMesh {
    key: Key,
    shape: Arc<LazyShape>,
    material: AcousticMaterial,
    decay: Option<Bands>,
}

impl Acoustic for ReadMesh {
    const KIND: u64 = 4;

    fn place(self, geometry: &mut Geometry, id: u64, transform: Affine3A) {
        match Option::clone(&self.shape).map(|shape| shape.with_material(self.material)) {
            Some(shape) => geometry.insert(id, with_decay(shape, self.decay), transform),
            None => _ = geometry.remove(id),
        }
    }
}

type Wanted<'a> = (
    Entity,
    Ref<'a, AcousticMesh>,
    Option<&'a Mesh3d>,
    Option<&'a ReadMesh>,
);

pub(super) fn read_meshes(
    mut commands: Commands,
    meshes: Option<Res<Assets<Mesh>>>,
    events: Option<MessageReader<AssetEvent<Mesh>>>,
    wanted: Query<Wanted>,
    unwanted: Query<Entity, (With<ReadMesh>, Without<AcousticMesh>)>,
    mut shapes: Local<HashMap<Key, Weak<LazyShape>>>,
) {
    let (Some(meshes), Some(mut events)) = (meshes, events) else {
        return;
    };
    let modified: HashSet<_> = (events.read())
        .filter_map(|event| match *event {
            AssetEvent::Modified { id } => Some(id),
            _ => None,
        })
        .collect();
    shapes.retain(|key, shape| !modified.contains(&key.0) && shape.strong_count() > 0);
    for entity in &unwanted {
        commands.entity(entity).try_remove::<ReadMesh>();
    }
    for (entity, acoustic, drawn, read) in &wanted {
        let Some(handle) = acoustic.mesh.as_ref().or(drawn.map(|drawn| &drawn.0)) else {
            if read.is_some() {
                commands.entity(entity).try_remove::<ReadMesh>();
            }
            continue;
        };
        let key = (handle.id(), acoustic.is_room);
        let is_current = read.is_some_and(|read| read.key == key && !modified.contains(&key.0));
        if is_current && !acoustic.is_changed() {
            continue;
        }
        let shape = match (shapes.get(&key).and_then(Weak::upgrade), meshes.get(handle)) {
            (Some(shape), _) => shape,
            (None, Some(mesh)) => Arc::new(read_mesh(mesh, handle, acoustic.is_room)),
            (None, None) => continue,
        };
        shapes.insert(key, Arc::downgrade(&shape));
        commands.entity(entity).try_insert(ReadMesh {
            key,
            shape,
            material: acoustic.material,
            decay: acoustic.decay,
        });
    }
}

/// Only copies the triangles; the rest of the work waits for the first use.
fn read_mesh(mesh: &Mesh, handle: &Handle<Mesh>, is_room: bool) -> LazyShape {
    let name = (handle.path()).map_or("a mesh in memory".into(), ToString::to_string);
    let copy = match mesh.try_attribute(Mesh::ATTRIBUTE_POSITION) {
        _ if mesh.primitive_topology() != PrimitiveTopology::TriangleList => {
            Err("it is not a list of triangles".to_owned())
        }
        Ok(VertexAttributeValues::Float32x3(positions)) => {
            Ok((positions.clone(), mesh.try_indices().ok().cloned()))
        }
        Ok(_) => Err("its positions are not three floats each".to_owned()),
        Err(error) => Err(error.to_string()),
    };
    LazyLock::new(Box::new(move || {
        let shape = copy.and_then(|(positions, indices)| {
            let vertices: Vec<Vec3> = positions.into_iter().map(Vec3::from).collect();
            let indices: Vec<u32> = match indices {
                Some(indices) => indices.iter().map(|index| index as u32).collect(),
                None => (0..vertices.len() as u32).collect(),
            };
            let build = if is_room {
                Shape::room_mesh
            } else {
                Shape::mesh
            };
            build(&vertices, indices.as_chunks().0, default()).map_err(|error| error.to_string())
        });
        (shape.inspect_err(|cause| error!("Sound ignores {name}: {cause}"))).ok()
    }))
}
