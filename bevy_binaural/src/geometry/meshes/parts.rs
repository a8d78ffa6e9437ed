//! Keeps the geometry in line with the entities' roles, by as few edits as will do.

use bevy::asset::AssetLoadFailedEvent;
use bevy::ecs::entity::EntityHashMap;
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::prelude::*;
use binaural_core::acoustics::Shape;

use super::quota::Quota;
use super::reader::MeshReader;
use super::store::Store;
use super::survey::{Acoustics, Role, label};
use super::triangles::Unusable;
use super::{AcousticLevel, AcousticMesh};
use crate::BinauralSettings;
use crate::geometry::PathSearch;
use crate::geometry::shapes::with_decay;
use crate::job::Pace;
use crate::settings::Space;

#[derive(Resource)]
pub(super) struct Parts {
    roles: EntityHashMap<Role>,
    /// What the geometry holds.
    placed: EntityHashMap<Placed>,
    /// The entities for which the two may disagree.
    stale: Vec<Entity>,
    store: Store,
    quota: Quota,
    space: Option<Space>,
}

struct Placed {
    fingerprint: u64,
    acoustics: Acoustics,
    transform: Affine3A,
}

enum Verdict {
    /// With the shape's fingerprint.
    Ready(Box<Shape>, u64),
    /// Its mesh is on the way. Until then it stays what it was.
    Pending,
    LeftOut,
}

type Moved = (
    Changed<GlobalTransform>,
    Or<(With<Mesh3d>, With<AcousticMesh>)>,
);

#[derive(SystemParam)]
pub(super) struct Game<'w, 's> {
    reader: MeshReader<'w>,
    server: Res<'w, AssetServer>,
    settings: Res<'w, BinauralSettings>,
    entities: Query<'w, 's, (&'static GlobalTransform, Option<&'static Name>)>,
    moved: Query<'w, 's, Entity, Moved>,
    levels: Query<'w, 's, (), With<AcousticLevel>>,
    events: Option<MessageReader<'w, 's, AssetEvent<Mesh>>>,
    failures: Option<MessageReader<'w, 's, AssetLoadFailedEvent<Mesh>>>,
}

impl Game<'_, '_> {
    fn label(&self, entity: Entity) -> String {
        let found = self.entities.get(entity).ok();
        label(entity, found.and_then(|(_, name)| name))
    }
}

pub(super) fn follow_meshes(
    In(roles): In<Vec<(Entity, Option<Role>)>>,
    mut parts: ResMut<Parts>,
    mut search: ResMut<PathSearch>,
    mut game: Game,
) {
    let parts = &mut *parts;
    parts.note_changes(&mut game);
    for (entity, role) in roles {
        parts.assign(entity, role);
    }
    parts.quota.retry(&mut parts.stale);
    parts.refresh(&mut game, &mut search);
    parts.store.advance(&game.reader, &mut parts.stale);
    parts.refresh(&mut game, &mut search);
    search.shapes += parts.placed.len();
    search.pending_meshes = parts.store.pending();
    search.has_level = !game.levels.is_empty();
}

impl Parts {
    pub(super) fn new(pace: Pace) -> Self {
        Self {
            roles: default(),
            placed: default(),
            stale: Vec::new(),
            store: Store::new(pace),
            quota: default(),
            space: None,
        }
    }

    fn note_changes(&mut self, game: &mut Game) {
        use AssetEvent::{Added, Modified, Removed};
        for event in game.events.iter_mut().flat_map(|events| events.read()) {
            if let Added { id } | Modified { id } | Removed { id } = *event {
                self.store.outdate(id, &mut self.stale);
            }
        }
        for failure in game.failures.iter_mut().flat_map(|events| events.read()) {
            self.store.outdate(failure.id, &mut self.stale);
        }
        let space = game.settings.space();
        if self.space.replace(space) == Some(space) {
            let moved = game.moved.iter();
            (self.stale).extend(moved.filter(|entity| self.roles.contains_key(entity)));
        } else {
            self.stale.extend(self.roles.keys());
        }
    }

    fn assign(&mut self, entity: Entity, role: Option<Role>) {
        let old = match role {
            Some(role) => self.roles.insert(entity, role),
            None => self.roles.remove(&entity),
        };
        if let Some(old) = old {
            self.store.remove_user(old.mesh, entity);
        }
        match role {
            Some(role) => self.store.add_user(role.mesh, entity),
            None => self.quota.release(entity),
        }
        if old.or(role).is_some() {
            self.stale.push(entity);
        }
    }

    fn refresh(&mut self, game: &mut Game, search: &mut PathSearch) {
        let mut stale = std::mem::take(&mut self.stale);
        // In a fixed order, so that a full level leaves out the same meshes in every run.
        stale.sort_unstable_by_key(|entity| entity.index_u32());
        stale.dedup();
        for entity in stale {
            if self.place(entity, game, search).is_none() && self.placed.remove(&entity).is_some() {
                search.edit(move |geometry| _ = geometry.remove(geometry_id(entity)));
            }
        }
    }

    /// None if the entity is no part of the geometry.
    fn place(&mut self, entity: Entity, game: &mut Game, search: &mut PathSearch) -> Option<()> {
        let (id, role) = (geometry_id(entity), *self.roles.get(&entity)?);
        let transform = self.space?.placement(game.entities.get(entity).ok()?.0);
        let acoustics = role.acoustics;
        let verdict = self.judge(entity, &role, transform, game);
        let old = (self.placed.get(&entity)).map(|old| (old.fingerprint, old.acoustics));
        match verdict {
            Verdict::LeftOut => {
                self.quota.release(entity);
                return None;
            }
            Verdict::Ready(shape, fingerprint) if old != Some((fingerprint, acoustics)) => {
                let shape = with_decay(shape.with_material(acoustics.material), acoustics.decay);
                search.edit(move |geometry| geometry.insert(id, shape, transform));
                let placed = Placed {
                    fingerprint,
                    acoustics,
                    transform,
                };
                self.placed.insert(entity, placed);
            }
            Verdict::Ready(..) | Verdict::Pending => {
                let placed = self.placed.get_mut(&entity)?;
                if std::mem::replace(&mut placed.transform, transform) != transform {
                    search.edit(move |geometry| _ = geometry.set_transform(id, transform));
                }
            }
        }
        Some(())
    }

    fn judge(&mut self, entity: Entity, role: &Role, at: Affine3A, game: &mut Game) -> Verdict {
        let outline = match self.store.outline(role.mesh, &mut game.reader) {
            Some(Ok(outline)) => outline,
            // Lines and points in a level are not meant to be heard.
            Some(Err(Unusable::NoTriangles)) if role.level.is_some() => return Verdict::LeftOut,
            Some(Err(fault)) => return self.refuse(entity, role, &fault, game),
            None if game.server.load_state(role.mesh).is_loading() => return Verdict::Pending,
            None => return Verdict::LeftOut,
        };
        let scale = Vec3::from([0, 1, 2].map(|axis| at.matrix3.col(axis).length()));
        // The margin keeps a mesh of just that size from coming and going as it turns.
        if !at.is_finite() || (outline.extent * scale).max_element() < 0.9999 * role.min_size {
            return Verdict::LeftOut;
        }
        match role.level {
            None => self.quota.release(entity),
            Some(level) => {
                if !(self.quota).claim(entity, level, outline.triangles, |e| game.label(e)) {
                    return Verdict::LeftOut;
                }
            }
        }
        let Some(prepared) = self.store.shape((role.mesh, role.acoustics.is_room)) else {
            return Verdict::Pending;
        };
        match prepared.shape.clone() {
            Ok(shape) => Verdict::Ready(Box::new(shape), prepared.fingerprint),
            Err(fault) => self.refuse(entity, role, &fault, game),
        }
    }

    fn refuse(&mut self, entity: Entity, role: &Role, fault: &Unusable, game: &Game) -> Verdict {
        if self.store.is_news(role.mesh, fault) {
            let owner = game.label(entity);
            match game.server.get_path(role.mesh) {
                Some(path) => error!("Sound ignores {path}, the mesh of {owner}: {fault}"),
                None => error!("Sound ignores the mesh of {owner}: {fault}"),
            }
        }
        Verdict::LeftOut
    }
}

/// Far above the ids of other shapes, which count from 1.
fn geometry_id(entity: Entity) -> u64 {
    entity.to_bits() | 1 << 63
}
