//! What the components on an entity and above it ask of its mesh.

use bevy::ecs::entity::EntityHashSet;
use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::prelude::*;
use binaural_core::acoustics::Bands;

use super::reflected::Wrapper;
use super::{AcousticLevel, AcousticMesh, AcousticSurface};
use crate::{AcousticBox, AcousticMaterial, AcousticPanel, AcousticRoom};

/// What an entity should be in the geometry.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Role {
    pub mesh: AssetId<Mesh>,
    pub acoustics: Acoustics,
    /// The level that takes it in; none for an [`AcousticMesh`].
    pub level: Option<Entity>,
    /// In metres.
    pub min_size: f32,
}

/// All that is added to a mesh's triangles.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Acoustics {
    pub material: AcousticMaterial,
    pub is_room: bool,
    pub decay: Option<Bands>,
}

/// Gives the roles of the touched entities and of all below them.
pub(super) fn survey(
    In(mut pending): In<Vec<Entity>>,
    world: &World,
    mut meshless: Local<EntityHashSet>,
) -> Vec<(Entity, Option<Role>)> {
    if pending.is_empty() {
        return Vec::new();
    }
    let registry = world.resource::<AppTypeRegistry>().read();
    let surveyor = Surveyor {
        world,
        filters: world.resource(),
        material_name: Wrapper::named(&registry, "GltfMaterialName"),
    };
    let (mut roles, mut seen) = (Vec::new(), EntityHashSet::new());
    while let Some(id) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        let entity = world.get_entity(id).ok();
        pending.extend(world.get::<Children>(id).into_iter().flatten());
        let enabled = entity.filter(|&entity| surveyor.is_enabled(entity));
        let role = enabled.and_then(|entity| surveyor.role(entity));
        if role.is_some() || !enabled.is_some_and(|entity| entity.contains::<AcousticMesh>()) {
            meshless.remove(&id);
        } else if meshless.insert(id) {
            warn!(
                "The AcousticMesh on {} has no mesh. For the meshes below an entity, such as those \
                 of a glTF scene, use AcousticLevel.",
                label(id, world.get(id))
            );
        }
        roles.push((id, role));
    }
    roles
}

/// An entity, as the log names it.
pub(super) fn label(entity: Entity, name: Option<&Name>) -> String {
    match name {
        Some(name) => format!("\"{name}\" (entity {entity})"),
        None => format!("entity {entity}"),
    }
}

struct Surveyor<'w> {
    world: &'w World,
    filters: &'w DefaultQueryFilters,
    material_name: Option<Wrapper>,
}

impl Surveyor<'_> {
    fn is_enabled(&self, entity: EntityRef) -> bool {
        !(self.filters.disabling_ids()).any(|id| entity.contains_id(id))
    }

    fn role(&self, entity: EntityRef) -> Option<Role> {
        let drawn = entity.get::<Mesh3d>().map(|mesh| mesh.id());
        let Some(own) = entity.get::<AcousticMesh>() else {
            return self.role_in_level(entity, drawn?);
        };
        Some(Role {
            mesh: own.mesh.as_ref().map(Handle::id).or(drawn)?,
            acoustics: Acoustics {
                material: own.material,
                is_room: own.is_room,
                decay: own.decay,
            },
            level: None,
            min_size: 0.0,
        })
    }

    fn role_in_level(&self, entity: EntityRef, mesh: AssetId<Mesh>) -> Option<Role> {
        if entity.contains::<AcousticBox>()
            || entity.contains::<AcousticPanel>()
            || entity.contains::<AcousticRoom>()
        {
            return None;
        }
        let (mut material, mut kept) = (None, false);
        let mut node = entity;
        let level = loop {
            match node.get::<AcousticSurface>() {
                Some(AcousticSurface::Material(own)) => material = material.or(Some(*own)),
                Some(AcousticSurface::Kept) => kept = true,
                Some(AcousticSurface::Ignored) if !kept => return None,
                _ => {}
            }
            if let Some(level) = node.get::<AcousticLevel>() {
                break level;
            }
            let parent = self.world.get_entity(node.get::<ChildOf>()?.parent());
            node = parent.ok().filter(|&parent| self.is_enabled(parent))?;
        };
        let material = material.or_else(|| self.named_material(entity, level));
        (kept || !entity.contains::<SkinnedMesh>()).then(|| Role {
            mesh,
            acoustics: Acoustics {
                material: material.unwrap_or(level.material),
                is_room: false,
                decay: None,
            },
            level: Some(node.id()),
            min_size: if kept { 0.0 } else { level.min_size_metres },
        })
    }

    fn named_material(&self, entity: EntityRef, level: &AcousticLevel) -> Option<AcousticMaterial> {
        let in_file = (self.material_name.as_ref())
            .and_then(|name| name.value(entity)?.downcast_ref::<String>());
        let names = [
            in_file.map(String::as_str),
            entity.get::<Name>().map(Name::as_str),
        ];
        (names.into_iter().flatten()).find_map(|name| level.material_named(name))
    }
}
