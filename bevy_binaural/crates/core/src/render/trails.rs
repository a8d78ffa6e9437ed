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
}

impl Trail {
    pub(super) fn new(column: usize) -> Self {
        Self { column, known: 0 }
    }

    pub(super) fn forget(&mut self) {
        self.known = 0;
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

    pub(super) fn begin_block(&mut self) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.rows - 1);
    }

    #[inline(always)]
    pub(super) fn record(&mut self, trail: &mut Trail, position: Vec3A) {
        self.positions[self.newest * self.columns + trail.column] = position;
        trail.known = (trail.known + 1).min(self.rows);
    }

    #[inline(always)]
    fn entry(&self, trail: Trail, blocks_ago: usize) -> &Vec3A {
        let row = self.newest + blocks_ago.min(trail.known.saturating_sub(1));
        &self.positions[row.checked_sub(self.rows).unwrap_or(row) * self.columns + trail.column]
    }

    /// The position `blocks` ago, and the share `further` of one more.
    #[inline(always)]
    pub(super) fn at(&self, trail: Trail, blocks: usize, further: f32) -> Vec3A {
        let (later, earlier) = (*self.entry(trail, blocks), *self.entry(trail, blocks + 1));
        later + (earlier - later) * further
    }
}
