//! Components of Bevy's crates for glTF and scenes, read by reflection. To depend on those crates
//! would bring bevy_window into every game.

use std::any::{Any, TypeId};

use bevy::asset::{ReflectHandle, UntypedAssetId};
use bevy::prelude::*;
use bevy::reflect::TypeRegistry;

/// A component that wraps one value.
pub(super) struct Wrapper {
    type_id: TypeId,
    component: ReflectComponent,
}

impl Wrapper {
    /// None if the game has no type of this short name.
    pub(super) fn named(registry: &TypeRegistry, name: &str) -> Option<Self> {
        let registration = registry.get_with_short_type_path(name)?;
        Some(Self {
            type_id: registration.type_id(),
            component: registration.data::<ReflectComponent>()?.clone(),
        })
    }

    pub(super) fn value<'w>(&self, entity: EntityRef<'w>) -> Option<&'w dyn Any> {
        let wrapper = self.component.reflect(entity)?.reflect_ref();
        let value = wrapper.as_tuple_struct().ok()?.field(0)?;
        Some(value.try_as_reflect()?.as_any())
    }

    /// The assets that all components of this type are handles to.
    pub(super) fn assets(&self, world: &World, registry: &TypeRegistry) -> Vec<UntypedAssetId> {
        let Some(component) = world.components().get_id(self.type_id) else {
            return Vec::new();
        };
        let asset = |entity| {
            let value = self.value(world.entity(entity))?;
            let handle = registry.get_type_data::<ReflectHandle>(value.type_id())?;
            Some(handle.downcast_handle_untyped(value)?.id())
        };
        (world.archetypes().iter())
            .filter(|archetype| archetype.contains(component))
            .flat_map(|archetype| archetype.entities())
            .filter_map(|entity| asset(entity.id()))
            .collect()
    }
}
