//! Where each emitter was when the sound that arrives now left it.

use glam::Vec3A;

/// A row of positions for each recent block, with a column for each voice. Voices are rendered one
/// after another at similar delays, so this keeps their reads together in memory.
pub(super) struct Trails {
    positions: Vec<Vec3A>,
    columns: usize,
    rows: usize,
    newest: usize,
}

/// One voice's column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trail {
    column: usize,
    known: usize,
    /// How far all of its positions have been carried since they were stored.
    drift: Vec3A,
}

impl Trail {
    pub(super) fn new(column: usize) -> Self {
        Self {
            column,
            known: 0,
            drift: Vec3A::ZERO,
        }
    }

    pub(super) fn forget(&mut self) {
        *self = Self::new(self.column);
    }
}

impl Trails {
    pub(super) fn new(voices: usize, blocks: usize) -> Self {
        let rows = blocks + 2;
        Self {
            positions: vec![Vec3A::ONE; rows * voices],
            columns: voices,
            rows,
            newest: 0,
        }
    }

    /// Moves into `wider`, and leaves the old memory there.
    pub(super) fn widen(&mut self, wider: &mut Self) {
        let rows = self.positions.chunks(self.columns.max(1));
        for (new, old) in wider.positions.chunks_mut(wider.columns).zip(rows) {
            new.iter_mut().zip(old).for_each(|(new, old)| *new = *old);
        }
        wider.newest = self.newest;
        std::mem::swap(self, wider);
    }

    pub(super) fn begin_block(&mut self) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.rows - 1);
    }

    /// Moves a whole trail by `step`, as a wind would. It comes before this block's `record`.
    #[inline(always)]
    pub(super) fn carry(&mut self, trail: &mut Trail, step: Vec3A) {
        /// In metres. A larger drift would cost the positions their precision.
        const FARTHEST: f32 = 256.0;
        trail.drift += step;
        if trail.drift.length_squared() > FARTHEST * FARTHEST {
            self.settle(trail);
        }
    }

    #[cold]
    fn settle(&mut self, trail: &mut Trail) {
        let drift = std::mem::take(&mut trail.drift);
        for ago in 1..=trail.known.min(self.rows - 1) {
            self.positions[(self.newest + ago) % self.rows * self.columns + trail.column] += drift;
        }
    }

    #[inline(always)]
    pub(super) fn record(&mut self, trail: &mut Trail, position: Vec3A) {
        self.positions[self.newest * self.columns + trail.column] = position - trail.drift;
        trail.known = (trail.known + 1).min(self.rows);
    }

    #[inline(always)]
    fn index(&self, trail: &Trail, blocks_ago: usize) -> usize {
        let row = self.newest + blocks_ago.min(trail.known.saturating_sub(1));
        row.checked_sub(self.rows).unwrap_or(row) * self.columns + trail.column
    }

    /// The position `blocks` ago, and the share `further` of one more.
    #[inline(always)]
    pub(super) fn at(&self, trail: &Trail, blocks: usize, further: f32) -> Vec3A {
        let (later, earlier) = (
            self.positions[self.index(trail, blocks)],
            self.positions[self.index(trail, blocks + 1)],
        );
        later + (earlier - later) * further + trail.drift
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trail_that_is_carried_for_kilometres_keeps_its_shape_and_leaves_the_others() {
        const WIND: Vec3A = Vec3A::new(7.0, 0.0, -3.0);
        let mut trails = Trails::new(3, 10);
        let (mut carried, mut still) = (Trail::new(1), Trail::new(2));
        for block in 0..20_000 {
            trails.begin_block();
            trails.carry(&mut carried, WIND);
            trails.record(
                &mut carried,
                WIND * block as f32 + Vec3A::Y * (block % 100) as f32,
            );
            trails.record(&mut still, Vec3A::X);
            assert!(carried.drift.length() <= 256.0);
            for ago in 0..=block.min(11) {
                let expected = WIND * block as f32 + Vec3A::Y * ((block - ago) % 100) as f32;
                assert_eq!(trails.at(&carried, ago, 0.0), expected);
                assert_eq!(trails.at(&still, ago, 0.0), Vec3A::X);
            }
        }
    }
}
