//! kira effects on a group.

use bevy::ecs::entity::EntityHashMap;
use bevy::platform::cell::SyncCell;
use bevy::prelude::*;
use kira::effect::EffectBuilder;

use super::mixes::{WithGroup, master};
use super::{MasterGroup, MixGroup};
use crate::BinauralSettings;
use crate::engine::{BusId, Chain, Engine, PAIRS};
use crate::warnings::Warnings;

/// kira effects on the sound of a [`MixGroup`], in the order that they were added. What comes out
/// goes on through the effects of the groups above, and last through those of the [`MasterGroup`].
///
/// The group gets a renderer of its own, with its own voice budget. Inserting or removing the
/// component crossfades, and the old effects ring out for 5 s.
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
pub struct GroupEffects(SyncCell<Option<Chain>>);

impl Default for GroupEffects {
    fn default() -> Self {
        Self(SyncCell::new(Some(Chain::default())))
    }
}

impl GroupEffects {
    /// Adds an effect, and returns the handle that changes it while it plays. Effects that are
    /// added after the component's first frame replace the earlier ones.
    ///
    /// An effect has two channels, so on surround loudspeakers the group is folded down to the
    /// front pair. [`add_surround`](Self::add_surround) avoids that.
    pub fn add<B: EffectBuilder>(&mut self, builder: B) -> B::Handle {
        let (effect, handle) = builder.build();
        self.0.get().get_or_insert_default().0.push(vec![effect]);
        handle
    }

    /// Adds an effect once for each pair of loudspeakers, and returns the handles of the front,
    /// the centre, the back and the sides. Headphones and stereo use only the first.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_binaural::prelude::*;
    /// use bevy_binaural::kira::{Tween, effect::filter::FilterBuilder};
    ///
    /// let mut effects = GroupEffects::default();
    /// let mut filters = effects.add_surround(|| FilterBuilder::new().cutoff(500.0));
    /// for filter in &mut filters {
    ///     filter.set_cutoff(20_000.0, Tween::default());
    /// }
    /// ```
    pub fn add_surround<B: EffectBuilder>(
        &mut self,
        mut builder: impl FnMut() -> B,
    ) -> Vec<B::Handle> {
        let (effects, handles) = PAIRS.iter().map(|_| builder().build()).unzip();
        self.0.get().get_or_insert_default().0.push(effects);
        handles
    }

    /// Adds an effect whose handle is not needed.
    #[must_use]
    pub fn with(mut self, builder: impl EffectBuilder) -> Self {
        self.add(builder);
        self
    }
}

/// Hands new effects to their buses, and takes removed ones off them.
pub(crate) fn follow_effects(
    mut engine: ResMut<Engine>,
    settings: Res<BinauralSettings>,
    mut effects: Query<(Entity, &mut GroupEffects), WithGroup<GroupEffects>>,
    (groups, masters): (Query<(), WithGroup>, Query<Entity, WithGroup<MasterGroup>>),
    mut warnings: ResMut<Warnings>,
    // Each group's bus, and whether its effects have only two channels.
    mut installed: Local<EntityHashMap<(BusId, bool)>>,
) {
    let buses = &mut engine.buses;
    buses.close(|group| !groups.contains(group) && !effects.contains(group));
    let master = master(&masters);
    let is_over = |&group: &Entity, it: &mut (BusId, bool)| {
        !effects.contains(group) || it.0 == BusId::MAIN && Some(group) != master
    };
    for (group, (bus, _)) in installed.extract_if(is_over) {
        // The bus of a group that is gone keeps its effects while its sounds leave.
        if bus == BusId::MAIN || groups.contains(group) {
            buses.set_effects(bus, Chain::default());
        }
    }
    for (group, mut effects) in &mut effects {
        let Some(chain) = effects.bypass_change_detection().0.get().take() else {
            continue;
        };
        let bus = match installed.get(&group) {
            Some(&(bus, _)) => Some(bus),
            None if chain.0.is_empty() => continue,
            None if master == Some(group) => Some(BusId::MAIN),
            None => buses.open(group),
        };
        match bus {
            Some(bus) => {
                installed.insert(group, (bus, chain.is_stereo()));
                buses.set_effects(bus, chain);
            }
            None => warnings.once(
                group,
                "plays without its effects: 128 groups have effects, or were despawned in the last 5 s",
            ),
        }
    }
    if settings.output.channel_count() > 2 {
        for (&group, _) in installed.iter().filter(|(_, (_, is_stereo))| *is_stereo) {
            warnings.once(
                group,
                "plays on the front pair only: add its effects with add_surround",
            );
        }
    }
}
