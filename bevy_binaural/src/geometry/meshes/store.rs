//! The meshes in use, each prepared once for all of its instances.

use std::collections::VecDeque;

use bevy::ecs::entity::EntityHashSet;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::reader::MeshReader;
use super::triangles::{Outline, Unusable};
use super::worker::{Key, Order, Prepared, Worker};
use crate::job::Pace;

/// In real time, a frame stops copying meshes for the worker once it has this many triangles.
const TRIANGLES_A_FRAME: usize = 250_000;

pub(super) struct Store {
    meshes: HashMap<AssetId<Mesh>, Stored>,
    /// Meshes that may have lost their last user.
    idle: Vec<AssetId<Mesh>>,
    /// Shapes that are wanted, and not yet with the worker.
    queue: VecDeque<Key>,
    triangles_a_frame: usize,
    /// The orders that the worker has yet to deliver.
    outstanding: usize,
    worker: Worker,
}

#[derive(Default)]
struct Stored {
    users: EntityHashSet,
    outline: Option<Result<Outline, Unusable>>,
    /// What the log has last been told.
    reported: Option<Unusable>,
    /// As an obstacle, and as a room.
    slots: [Slot; 2],
}

#[derive(Default)]
struct Slot {
    /// It stays until its successor is ready.
    prepared: Option<Prepared>,
    /// Whether the asset is as it was when it was last sent to the worker.
    is_current: bool,
    /// Whether it is queued or with the worker. One order at a time lets a mesh change every frame
    /// without a backlog.
    is_ordered: bool,
}

impl Store {
    pub(super) fn new(pace: Pace) -> Self {
        Self {
            meshes: HashMap::new(),
            idle: Vec::new(),
            queue: VecDeque::new(),
            triangles_a_frame: match pace {
                Pace::RealTime => TRIANGLES_A_FRAME,
                Pace::InStep => usize::MAX,
            },
            outstanding: 0,
            worker: Worker::new(pace),
        }
    }

    pub(super) fn add_user(&mut self, id: AssetId<Mesh>, user: Entity) {
        self.meshes.entry(id).or_default().users.insert(user);
    }

    pub(super) fn remove_user(&mut self, id: AssetId<Mesh>, user: Entity) {
        self.meshes.entry(id).or_default().users.remove(&user);
        self.idle.push(id);
    }

    /// Notes that an asset has come, changed or gone, and adds its users to `stale`.
    pub(super) fn outdate(&mut self, id: AssetId<Mesh>, stale: &mut Vec<Entity>) {
        if let Some(stored) = self.meshes.get_mut(&id) {
            stored.outline = None;
            for slot in &mut stored.slots {
                slot.is_current = false;
            }
            stale.extend(&stored.users);
        }
    }

    /// None if there is no such asset, or not yet.
    pub(super) fn outline(
        &mut self,
        id: AssetId<Mesh>,
        reader: &mut MeshReader,
    ) -> Option<Result<Outline, Unusable>> {
        let stored = self.meshes.get_mut(&id)?;
        if stored.outline.is_none() {
            stored.outline = reader.outline(id);
        }
        stored.outline.clone()
    }

    /// The latest shape, if any. A newer one is ordered if the asset has changed.
    pub(super) fn shape(&mut self, key: Key) -> Option<&Prepared> {
        let slot = &mut self.meshes.get_mut(&key.0)?.slots[usize::from(key.1)];
        if !slot.is_current && !slot.is_ordered {
            slot.is_ordered = true;
            self.queue.push_back(key);
        }
        slot.prepared.as_ref()
    }

    /// The number of shapes that are on their way.
    pub(super) fn pending(&self) -> usize {
        self.queue.len() + self.outstanding
    }

    /// Whether this fault of a mesh has yet to be logged.
    pub(super) fn is_news(&mut self, id: AssetId<Mesh>, fault: &Unusable) -> bool {
        let stored = self.meshes.entry(id).or_default();
        stored.reported.replace(fault.clone()).as_ref() != Some(fault)
    }

    /// Trades orders for shapes with the worker, and adds the users of those to `stale`.
    pub(super) fn advance(&mut self, reader: &MeshReader, stale: &mut Vec<Entity>) {
        self.send_orders(reader);
        for ((id, is_room), prepared) in self.worker.deliveries() {
            let stored = self.meshes.entry(id).or_default();
            let slot = &mut stored.slots[usize::from(is_room)];
            self.outstanding -= 1;
            slot.prepared = prepared.or(slot.prepared.take());
            slot.is_ordered = false;
            stale.extend(&stored.users);
            self.idle.push(id);
        }
        let is_unused = |stored: &Stored| {
            stored.users.is_empty() && !stored.slots.iter().any(|slot| slot.is_ordered)
        };
        for id in self.idle.drain(..) {
            if self.meshes.get(&id).is_some_and(is_unused) {
                self.meshes.remove(&id);
            }
        }
    }

    fn send_orders(&mut self, reader: &MeshReader) {
        let mut sent = 0;
        while sent < self.triangles_a_frame
            && let Some(key @ (id, is_room)) = self.queue.pop_front()
        {
            let stored = self.meshes.entry(id).or_default();
            let slot = &mut stored.slots[usize::from(is_room)];
            if !stored.users.is_empty()
                && let Some(Ok(triangles)) = reader.triangles(id)
            {
                sent += triangles.count();
                slot.is_current = true;
                self.outstanding += 1;
                self.worker.order(Order {
                    key,
                    triangles,
                    known: slot.prepared.as_ref().map(|old| old.fingerprint),
                });
            } else {
                slot.is_ordered = false;
                self.idle.push(id);
            }
        }
    }
}
