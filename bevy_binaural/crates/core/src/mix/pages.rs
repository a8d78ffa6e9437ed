//! The memory that delay lines share.
//!
//! There is enough for every line at its full length. Most sounds are near and need little of it,
//! so only a part is written to beforehand. The system backs the rest with memory if it is ever used.

use crate::{BLOCK, Block};

/// The samples in a page.
pub(super) const PAGE: usize = 8 * BLOCK;

/// The loan of a page, which must be given back.
#[derive(Debug)]
pub(super) struct Page {
    chunk: u32,
    start: u32,
}

#[derive(Debug)]
pub(crate) struct Pages {
    chunks: Vec<Vec<f32>>,
    /// Free pages that have been written to, and those that never have.
    warm: Vec<Page>,
    cold: Vec<Page>,
    /// The pages of a line at its full length.
    pub(super) longest_line: usize,
    /// The pages that lines hold beyond their [`SHARE`](Self::SHARE).
    extra: usize,
}

/// What a pool gains.
pub(crate) struct MorePages {
    /// Empty lists with room for the grown pool's.
    room: Pages,
    samples: Vec<f32>,
    count: usize,
    warm: usize,
}

impl MorePages {
    /// The pages of the lines with these `indices`, for delays of up to `longest` samples.
    pub(crate) fn new(indices: std::ops::Range<usize>, longest: usize) -> Self {
        let mut room = Pages::new(longest);
        let line = room.longest_line;
        let warm_of = |index| match index < Pages::WHOLE_LINES {
            true => line,
            false => Pages::SHARE.min(line),
        };
        let (count, warm) = (indices.len() * line, indices.clone().map(warm_of).sum());
        let mut samples = Vec::new();
        if count > 0 {
            samples = vec![0.0; count * PAGE + 16];
            samples[..warm * PAGE + 16].fill(f32::MIN_POSITIVE);
            room.chunks.reserve_exact(indices.end);
            room.warm.reserve_exact(indices.end * line);
            room.cold.reserve_exact(indices.end * line);
        }
        Self {
            room,
            samples,
            count,
            warm,
        }
    }
}

impl Pages {
    /// The warm pages for each line: enough for sounds within 11 m at 48 kHz.
    pub(super) const SHARE: usize = 3;
    /// This many lines have all their pages warm, for any line to use.
    const WHOLE_LINES: usize = 16;

    /// An empty pool, for delays of up to `longest` samples to the head's centre.
    pub(crate) fn new(longest: usize) -> Self {
        Self {
            chunks: Vec::new(),
            warm: Vec::new(),
            cold: Vec::new(),
            // One page is for the farther ear, and one is being filled.
            longest_line: longest.div_ceil(PAGE) + 2,
            extra: 0,
        }
    }

    /// A pool for a fixed number of `lines`.
    pub(crate) fn for_lines(lines: usize, longest: usize) -> Self {
        let mut pages = Self::new(longest);
        pages.extend(&mut MorePages::new(0..lines, longest));
        pages
    }

    /// Takes the new pages, and leaves old lists behind.
    pub(crate) fn extend(&mut self, more: &mut MorePages) {
        fn move_into<T>(roomier: &mut Vec<T>, list: &mut Vec<T>) {
            roomier.append(list);
            std::mem::swap(roomier, list);
        }
        if more.samples.is_empty() {
            return;
        }
        move_into(&mut more.room.chunks, &mut self.chunks);
        move_into(&mut more.room.warm, &mut self.warm);
        move_into(&mut more.room.cold, &mut self.cold);
        let origin = more.samples.as_ptr().align_offset(64).min(16);
        let page = |index: usize| Page {
            chunk: self.chunks.len() as u32,
            start: (origin + index * PAGE) as u32,
        };
        self.warm.extend((0..more.warm).rev().map(page));
        self.cold.extend((more.warm..more.count).rev().map(page));
        self.chunks.push(std::mem::take(&mut more.samples));
    }

    /// The longest delay that can be read, in samples.
    #[inline(always)]
    pub(super) fn reach(&self) -> f32 {
        ((self.longest_line - 1) * PAGE - BLOCK - 8) as i32 as f32
    }

    /// Whether lines should give back the pages that they do not need.
    pub(super) fn is_short(&self) -> bool {
        self.extra > Self::WHOLE_LINES * self.longest_line.saturating_sub(Self::SHARE)
    }

    /// Lends a page to a line that `holds` so many.
    pub(super) fn take(&mut self, holds: usize) -> Option<Page> {
        let page = self.warm.pop().or_else(|| self.cold.pop())?;
        self.extra += usize::from(holds >= Self::SHARE);
        Some(page)
    }

    /// Takes back a page from a line that still `holds` so many.
    pub(super) fn give_back(&mut self, page: Page, holds: usize) {
        self.extra -= usize::from(holds >= Self::SHARE);
        self.warm.push(page);
    }

    #[inline(always)]
    pub(super) fn samples(&self, page: &Page) -> &[f32] {
        &self.chunks[page.chunk as usize][page.start as usize..][..PAGE]
    }

    #[inline(always)]
    pub(super) fn block_mut(&mut self, page: &Page, start: usize) -> Option<&mut Block> {
        self.chunks[page.chunk as usize][page.start as usize + start..].first_chunk_mut()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pool_that_grows_keeps_its_loans_and_lends_each_page_once() {
        let mut pages = Pages::for_lines(2, 3 * PAGE);
        let mut loans = vec![pages.take(0).unwrap()];
        pages.extend(&mut MorePages::new(2..20, 3 * PAGE));
        while let Some(page) = pages.take(0) {
            loans.push(page);
        }
        assert_eq!(loans.len(), 20 * pages.longest_line);
        for (number, page) in loans.iter().enumerate() {
            pages
                .block_mut(page, PAGE - BLOCK)
                .unwrap()
                .fill(number as f32);
        }
        for (number, page) in loans.iter().enumerate() {
            assert_eq!(pages.samples(page)[PAGE - 1], number as f32);
        }
    }
}
