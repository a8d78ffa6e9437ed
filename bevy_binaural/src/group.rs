//! Mix groups.

use bevy::ecs::entity::EntityHashMap;
use bevy::platform::cell::SyncCell;
use bevy::prelude::*;
use kira::effect::{Effect, EffectBuilder};

use crate::engine::Engine;

/// A volume and a pause for the emitters that name this entity with
/// [`in_group`](crate::BinauralEmitter::in_group). A group that is a child of another obeys both.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[type_path = "bevy_binaural"]
#[non_exhaustive]
pub struct MixGroup {
    /// Amplitude. Default 1.
    pub volume: f32,
    /// Default false.
    pub paused: bool,
}

impl Default for MixGroup {
    fn default() -> Self {
        Self::new(1.0)
    }
}

impl MixGroup {
    /// A group that plays at the amplitude `volume`.
    pub const fn new(volume: f32) -> Self {
        Self {
            volume,
            paused: false,
        }
    }
}

/// kira effects on the two-channel sound of a [`MixGroup`], in the order that they were added.
///
/// The group gets a track and a renderer of its own, with its own voice budget. An emitter goes
/// through the effects of the nearest group that has any.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_binaural::prelude::*;
/// use bevy_binaural::kira::effect::filter::FilterBuilder;
///
/// fn underwater(mut commands: Commands) {
///     let mut effects = GroupEffects::default();
///     let filter = effects.add(FilterBuilder::new().cutoff(500.0)); // keep it to move the cutoff
///     let group = commands.spawn(effects).id();
/// }
/// ```
#[derive(Component)]
#[require(MixGroup)]
pub struct GroupEffects(SyncCell<Vec<Box<dyn Effect>>>);

impl Default for GroupEffects {
    fn default() -> Self {
        Self(SyncCell::new(Vec::new()))
    }
}

impl GroupEffects {
    /// Adds an effect and returns its handle. Effects that are added after the component's first
    /// frame replace the earlier ones.
    pub fn add<B: EffectBuilder>(&mut self, builder: B) -> B::Handle {
        let (effect, handle) = builder.build();
        self.0.get().push(effect);
        handle
    }

    /// Adds an effect whose handle is not needed.
    #[must_use]
    pub fn with(mut self, builder: impl EffectBuilder) -> Self {
        self.add(builder);
        self
    }
}

/// A group together with those above it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Mix {
    pub group: MixGroup,
    /// The nearest group with effects.
    pub bus: Option<Entity>,
}

#[derive(Resource, Default)]
pub(crate) struct Mixes(EntityHashMap<Mix>);

impl Mixes {
    pub(crate) fn get(&self, group: Option<Entity>) -> Mix {
        (group.and_then(|group| self.0.get(&group)).copied()).unwrap_or_default()
    }
}

pub(crate) fn follow_groups(
    mut engine: ResMut<Engine>,
    mut mixes: ResMut<Mixes>,
    mut effects: Query<(Entity, &mut GroupEffects)>,
    groups: Query<(Entity, &MixGroup)>,
    parents: Query<&ChildOf>,
    mut now: Local<EntityHashMap<Mix>>,
) {
    engine.close_buses(|group| !effects.contains(group));
    for (group, mut effects) in &mut effects {
        let new = std::mem::take(effects.bypass_change_detection().0.get());
        if !new.is_empty() && engine.open_bus(group, new).is_err() {
            error!("Mix group {group} plays without its effects: too many groups have effects");
        }
    }
    now.clear();
    for (entity, _) in &groups {
        let mut mix = Mix::default();
        let lineage = std::iter::once(entity).chain(parents.iter_ancestors(entity));
        for (entity, group) in groups.iter_many(lineage) {
            mix.group.volume *= group.volume;
            mix.group.paused |= group.paused;
            mix.bus = mix.bus.or(engine.has_bus(entity).then_some(entity));
        }
        now.insert(entity, mix);
    }
    if mixes.0 != *now {
        std::mem::swap(&mut mixes.0, &mut *now);
    }
}
