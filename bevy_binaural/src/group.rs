//! Mix groups.

use bevy::ecs::entity::{Entities, EntityHashMap};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::query::Allow;
use bevy::platform::cell::SyncCell;
use bevy::prelude::*;
use kira::effect::{Effect, EffectBuilder};

use crate::BinauralEmitter;
use crate::engine::Engine;

/// A volume and a pause for the emitters that name this entity with
/// [`in_group`](crate::BinauralEmitter::in_group). A group that is a child of another obeys both.
///
/// Once it is despawned its sounds keep its last volume, or finish if it was paused.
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
    /// Whether it is paused by a group that has been despawned, and so for good.
    pub is_abandoned: bool,
}

/// A group by itself.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Node {
    own: MixGroup,
    /// The nearest group above it.
    parent: Option<Entity>,
}

#[derive(Resource, Default)]
pub(crate) struct Mixes {
    present: EntityHashMap<(Node, Mix)>,
    /// Despawned groups, as they last were.
    gone: EntityHashMap<Node>,
    /// How many of those were in use when they were last swept.
    gone_in_use: usize,
}

impl Mixes {
    /// How many despawned groups gather between two sweeps.
    const SWEEP: usize = 256;

    pub(crate) fn get(&self, group: Option<Entity>) -> Mix {
        let (mut below, mut next) = (MixGroup::default(), group);
        while let Some(node) = next.and_then(|group| self.gone.get(&group)) {
            below.volume *= node.own.volume;
            below.paused |= node.own.paused;
            next = node.parent;
        }
        let present = next.and_then(|group| self.present.get(&group));
        let mut mix = present.map_or_else(Mix::default, |&(_, mix)| mix);
        mix.group.volume *= below.volume;
        mix.group.paused |= below.paused;
        mix.is_abandoned = below.paused;
        mix
    }

    /// Forgets the despawned groups that none of `used` is or lies below.
    fn sweep(&mut self, used: impl Iterator<Item = Entity>) {
        let mut all = std::mem::take(&mut self.gone);
        for group in used {
            let mut next = Some(group);
            while let Some((group, node)) = next.and_then(|group| all.remove_entry(&group)) {
                self.gone.insert(group, node);
                next = node.parent;
            }
        }
        self.gone_in_use = self.gone.len();
    }
}

pub(crate) fn follow_groups(
    mut engine: ResMut<Engine>,
    mut mixes: ResMut<Mixes>,
    mut effects: Query<(Entity, &mut GroupEffects)>,
    (groups, parents): (Query<(Entity, &MixGroup)>, Query<&ChildOf>),
    emitters: Query<&BinauralEmitter, Allow<Disabled>>,
    entities: &Entities,
    mut now: Local<EntityHashMap<(Node, Mix)>>,
) {
    engine.close_buses(|group| !effects.contains(group));
    for (group, mut effects) in &mut effects {
        let new = std::mem::take(effects.bypass_change_detection().0.get());
        if !new.is_empty() && engine.open_bus(group, new).is_err() {
            error!("Mix group {group} plays without its effects: too many groups have effects");
        }
    }
    now.clear();
    for (entity, &own) in &groups {
        let mut mix = Mix::default();
        let lineage = std::iter::once(entity).chain(parents.iter_ancestors(entity));
        for (entity, group) in groups.iter_many(lineage) {
            mix.group.volume *= group.volume;
            mix.group.paused |= group.paused;
            mix.bus = mix.bus.or(engine.has_bus(entity).then_some(entity));
        }
        let parent = (parents.iter_ancestors(entity)).find(|&above| groups.contains(above));
        now.insert(entity, (Node { own, parent }, mix));
    }
    if mixes.present == *now {
        return;
    }
    let before = &mut *now;
    std::mem::swap(&mut mixes.present, before);
    let gone = (before.iter()).filter(|(group, _)| !entities.contains_spawned(**group));
    (mixes.gone).extend(gone.map(|(&group, &(node, _))| (group, node)));
    if mixes.gone.len() > mixes.gone_in_use + Mixes::SWEEP {
        let fading = engine.all_voices().flat_map(|voices| voices.groups());
        mixes.sweep(fading.chain(emitters.iter().filter_map(|emitter| emitter.group)));
    }
}
