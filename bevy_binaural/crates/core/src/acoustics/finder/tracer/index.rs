//! One tree over the triangles of all objects, kept from search to search.
//!
//! A level is often split by material into meshes that each span all of it, so the tree's leaves
//! are branches of the meshes' own trees (Benthin and others, 2017).

use std::collections::{BTreeMap, BinaryHeap};

use glam::Vec3A;

use crate::acoustics::bvh::{Bounds, Branch, Bvh, Line};
use crate::acoustics::geometry::Object;
use crate::acoustics::shape::Slot;

/// An object that has not changed for this many searches joins the tree of the still ones.
const RESTLESS: u64 = 60;

/// The most branches that overlapping meshes are opened into, for still and for restless objects.
const BRANCHES: [usize; 2] = [16_384, 1024];

#[derive(Debug, Default)]
pub(super) struct Index {
    /// Still and restless objects, so that a swinging door does not rebuild the level's tree.
    tiers: [Tier; 2],
    /// By id: the stamp, and the search from which the object counts as still.
    known: BTreeMap<u64, (u64, u64)>,
    searches: u64,
}

#[derive(Debug, Default)]
struct Tier {
    stamps: Vec<u64>,
    /// Where each of those objects is in the level's list.
    places: Vec<usize>,
    /// An index into `places`, and a branch of that object's tree.
    leaves: Vec<(u32, Branch)>,
    bvh: Bvh,
}

impl Index {
    /// Follows the level's objects, and returns whether they have changed.
    pub fn update(&mut self, objects: &[&Object]) -> bool {
        self.searches += 1;
        let mut changed = self.known.len() != objects.len();
        // What arrives in bulk is a level.
        let is_loading = objects.len() > 2 * self.known.len();
        self.tiers.iter_mut().for_each(|tier| tier.places.clear());
        for (place, object) in objects.iter().enumerate() {
            let later = self.searches + RESTLESS;
            let known = self.known.entry(object.id).or_insert_with(|| {
                changed = true;
                (object.stamp, if is_loading { 0 } else { later })
            });
            if known.0 != object.stamp {
                (*known, changed) = ((object.stamp, later), true);
            }
            let is_restless = known.1 > self.searches;
            self.tiers[usize::from(is_restless)].places.push(place);
        }
        if self.known.len() > objects.len() {
            let is_there = |id: &u64| objects.binary_search_by_key(id, |it| it.id).is_ok();
            self.known.retain(|id, _| is_there(id));
        }
        for (tier, branches) in self.tiers.iter_mut().zip(BRANCHES) {
            let stamps = tier.places.iter().map(|&place| objects[place].stamp);
            if !stamps.clone().eq(tier.stamps.iter().copied()) {
                tier.stamps = stamps.collect();
                tier.rebuild(objects, branches);
            }
        }
        changed
    }

    /// Calls `visit` with the distance, the object and the triangle at each crossing of the ray
    /// within `reach`, and with that reach. It returns the reach that is left, negative to stop.
    #[inline(always)]
    pub fn crossings(
        &self,
        objects: &[&Object],
        (origin, direction): (Vec3A, Vec3A),
        mut reach: f32,
        mut visit: impl FnMut(f32, usize, Slot, f32) -> f32,
    ) {
        let line = Line::new(origin, direction);
        for tier in self.tiers.iter().filter(|tier| !tier.leaves.is_empty()) {
            reach = tier.bvh.nearest_first(
                Branch::ROOT,
                &line,
                reach,
                #[inline(always)]
                |leaf, reach| {
                    let (member, branch) = tier.leaves[leaf];
                    let place = tier.places[member as usize];
                    let (mesh, to_local) = (&objects[place].shape.mesh, &objects[place].to_local);
                    let local = Line::new(
                        to_local.transform_point3a(origin),
                        to_local.transform_vector3a(direction),
                    );
                    (mesh.triangles).crossings(branch, &local, reach, |distance, slot, reach| {
                        visit(distance, place, slot, reach)
                    })
                },
            );
        }
    }
}

impl Tier {
    fn rebuild(&mut self, objects: &[&Object], branches: usize) {
        let members = self.places.iter().zip(0..);
        let mut leaves: Vec<(Bounds, u32, Branch)> = members
            .map(|(&place, member)| (objects[place].bounds, member, Branch::ROOT))
            .collect();
        let limit = leaves.len() + branches.min(256 * leaves.len().saturating_sub(1));
        let sized = |at: usize, bounds: &Bounds| (bounds.exposure().to_bits(), at);
        let mut largest: BinaryHeap<_> = (leaves.iter().enumerate())
            .map(|(at, leaf)| sized(at, &leaf.0))
            .collect();
        while leaves.len() < limit
            && let Some((_, at)) = largest.pop()
        {
            let (_, member, branch) = leaves[at];
            let object = objects[self.places[member as usize]];
            let children = object.shape.mesh.triangles.bvh.children(branch);
            for (number, (bounds, child)) in children.enumerate() {
                let leaf = (bounds.transformed(&object.to_world), member, child);
                largest.push(sized(if number == 0 { at } else { leaves.len() }, &leaf.0));
                match number {
                    0 => leaves[at] = leaf,
                    _ => leaves.push(leaf),
                }
            }
        }
        self.bvh = Bvh::new(leaves.iter().map(|leaf| leaf.0));
        self.leaves = leaves.iter().map(|leaf| (leaf.1, leaf.2)).collect();
    }
}
