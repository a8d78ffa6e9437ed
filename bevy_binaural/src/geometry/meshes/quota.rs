//! Holds each level to [`AcousticLevel::MAX_TRIANGLES`].

use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::prelude::*;

use super::AcousticLevel;

#[derive(Default)]
pub(super) struct Quota {
    levels: EntityHashMap<Account>,
    /// For each part, its level and the triangles that it has been granted there.
    parts: EntityHashMap<(Entity, usize)>,
    /// The parts that did not fit.
    refused: EntityHashSet,
    /// Whether triangles have been given back since those were last tried.
    has_room: bool,
}

#[derive(Default)]
struct Account {
    triangles: usize,
    has_overflowed: bool,
}

impl Quota {
    /// Grants `part` this many triangles of `level`, in place of those that it had. Returns
    /// whether they fit; the first time that a level overflows is logged.
    pub(super) fn claim(
        &mut self,
        part: Entity,
        level: Entity,
        triangles: usize,
        label: impl Fn(Entity) -> String,
    ) -> bool {
        if self.parts.get(&part) == Some(&(level, triangles)) {
            return true;
        }
        self.release(part);
        let account = self.levels.entry(level).or_default();
        if account.triangles + triangles > AcousticLevel::MAX_TRIANGLES {
            self.refused.insert(part);
            if !std::mem::replace(&mut account.has_overflowed, true) {
                error!(
                    "The AcousticLevel on {} has more than {} triangles. Sound ignores the meshes \
                     that do not fit, such as that of {}.",
                    label(level),
                    AcousticLevel::MAX_TRIANGLES,
                    label(part)
                );
            }
            return false;
        }
        account.triangles += triangles;
        self.parts.insert(part, (level, triangles));
        true
    }

    pub(super) fn release(&mut self, part: Entity) {
        if let Some((level, triangles)) = self.parts.remove(&part) {
            let account = self.levels.entry(level).or_default();
            account.triangles -= triangles;
            if account.triangles == 0 {
                self.levels.remove(&level);
            }
            self.has_room = true;
        }
    }

    /// Adds to `stale` the refused parts, if they may fit by now.
    pub(super) fn retry(&mut self, stale: &mut Vec<Entity>) {
        if std::mem::take(&mut self.has_room) {
            stale.extend(self.refused.drain());
        }
    }
}
