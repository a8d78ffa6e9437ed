//! The pool that voices borrow their points from.

use super::RendererSettings;
use super::context::Context;
use super::paths::Paths;
use super::point::{PathSupply, Point};
use crate::simd::prefetch;

pub(super) struct Points {
    points: Vec<Point>,
    paths: Paths,
    free: Vec<PointId>,
    /// Points that are free once their paths have been mixed.
    returned: Vec<PointId>,
}

/// The loan of a point, which must be given back.
#[derive(Debug)]
pub(super) struct PointId(u32);

impl Points {
    pub(super) fn new(settings: &RendererSettings) -> Self {
        let count = settings.lines();
        Self {
            points: (0..count)
                .map(|index| Point::new(index, settings.longest_delay()))
                .collect(),
            paths: Paths::new(settings.path_slots()),
            free: (0..count as u32).rev().map(PointId).collect(),
            returned: Vec::with_capacity(count),
        }
    }

    pub(super) fn take(&mut self, context: &Context) -> Option<PointId> {
        let id = self.free.pop()?;
        self.points[id.0 as usize].restart(context.current);
        Some(id)
    }

    pub(super) fn give_back(&mut self, id: PointId) {
        self.returned.push(id);
    }

    #[inline(always)]
    pub(super) fn get(&mut self, id: &PointId) -> (&mut Point, PathSupply<'_>) {
        let supply = PathSupply {
            paths: &mut self.paths,
            reserved: self.free.len(),
        };
        (&mut self.points[id.0 as usize], supply)
    }

    /// Fetches a point's state.
    #[inline(always)]
    pub(super) fn prefetch(&self, id: &PointId) {
        prefetch(std::slice::from_ref(&self.points[id.0 as usize]));
    }

    /// Mixes the paths of the block that the voices have just played.
    #[inline(always)]
    pub(super) fn render(&mut self, context: &mut Context) {
        self.paths.render(&mut self.points, context);
        for id in self.returned.drain(..) {
            let origin = &mut self.points[id.0 as usize].origin;
            self.paths.clear(&mut origin.paths);
            origin.line.clear();
            self.free.push(id);
        }
    }
}
