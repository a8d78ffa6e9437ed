//! A voice's recent past.

use std::collections::VecDeque;
use std::ops::Range;

use super::pages::{PAGE, Page, Pages};
use crate::simd::prefetch;
use crate::source::Passage;
use crate::{BLOCK, Block};

/// The most samples that one read can ask for.
pub(super) const WINDOW: usize = 5 * BLOCK;
/// How much further back than its path's delay a read may reach: for the block, the farther ear
/// and the filters.
const MARGIN: usize = 3 * BLOCK;

/// The past is a [`Passage`] of the sound itself, followed by whatever has been written since.
/// While pages are short, the line forgets what lies beyond its longest path.
#[derive(Debug)]
pub(crate) struct DelayLine {
    passage: Option<Passage>,
    /// The newest first.
    pages: VecDeque<Page>,
    /// The samples that the newest page has room for.
    unfilled: usize,
    written: usize,
    /// The samples that its paths have needed lately.
    needed: usize,
    /// See [`held`](Self::held).
    held: f32,
    /// Samples since the first block that held sound began.
    since_onset: usize,
    /// Samples since the last block that held sound ended.
    silent: usize,
}

impl DelayLine {
    const NEVER: usize = 1 << 30;

    const EMPTY: Self = Self {
        passage: None,
        pages: VecDeque::new(),
        unfilled: 0,
        written: 0,
        needed: 0,
        held: f32::INFINITY,
        since_onset: 0,
        silent: Self::NEVER,
    };

    /// A line for a pool like `pages`.
    pub(crate) fn new(pages: &Pages) -> Self {
        Self {
            pages: VecDeque::with_capacity(pages.longest_line),
            ..Self::EMPTY
        }
    }

    pub(crate) fn clear(&mut self, pages: &mut Pages) {
        self.keep(0, pages);
        *self = Self {
            pages: std::mem::take(&mut self.pages),
            ..Self::EMPTY
        };
    }

    /// Gives back all but the newest `count` pages.
    fn keep(&mut self, count: usize, pages: &mut Pages) {
        while self.pages.len() > count
            && let Some(page) = self.pages.pop_back()
        {
            pages.give_back(page, self.pages.len());
        }
    }

    /// Fetches the list of pages, and returns whether a block will be written.
    #[inline(always)]
    pub(crate) fn prefetch_pages(&self) -> bool {
        (self.pages.front()).is_some_and(|page| {
            prefetch(std::slice::from_ref(page));
            true
        })
    }

    /// Fetches the place of the next block.
    #[inline(always)]
    pub(crate) fn prefetch_write(&self, pages: &Pages) {
        if let Some(page) = self.pages.front()
            && let Some(block) = pages.samples(page)[PAGE - self.unfilled..].first_chunk::<BLOCK>()
        {
            prefetch(&block[..BLOCK - 15]);
        }
    }

    /// Lets `extend` add a block to the passage, as long as nothing has been written. It returns
    /// whether the block held sound, or nothing if the block has to be written.
    #[inline(always)]
    pub(crate) fn try_extend(
        &mut self,
        extend: impl FnOnce(&mut Option<Passage>) -> Option<bool>,
    ) -> bool {
        self.written == 0
            && extend(&mut self.passage)
                .map(|sound| self.count(sound))
                .is_some()
    }

    /// Appends the block that `fill` writes. `longest` gives the longest delay that is being read,
    /// in samples.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        pages: &mut Pages,
        longest: impl FnOnce() -> f32,
        fill: impl FnOnce(&mut Block),
    ) {
        if self.unfilled == 0 {
            self.turn_page(pages, longest());
        }
        let page = self.pages.front().filter(|_| self.unfilled > 0);
        let Some(block) = page.and_then(|page| pages.block_mut(page, PAGE - self.unfilled)) else {
            return;
        };
        fill(block);
        let sound = block.iter().any(|&sample| sample != 0.0);
        self.count(sound);
        self.unfilled -= BLOCK;
        self.written = (self.written + BLOCK).min(Self::NEVER);
        self.held += BLOCK as f32;
    }

    #[inline(never)]
    fn turn_page(&mut self, pages: &mut Pages, longest: f32) {
        // A read follows a falling delay by only half a sample in each.
        let longest = longest.min(pages.reach()) as usize;
        self.needed = longest.max(self.needed.saturating_sub(PAGE / 2));
        let (most, mut count) = (pages.longest_line - 1, self.pages.len());
        if pages.is_short() {
            // Every line gives up a little, which leaves each the most for a sudden need.
            let needed = (self.needed + MARGIN).div_ceil(PAGE);
            count = count.min(needed.max(Pages::SHARE - 1).max(count.saturating_sub(2)));
        }
        if count >= most {
            self.held = f32::INFINITY;
        } else if count < self.pages.len() {
            self.held = (count * PAGE - MARGIN) as f32;
        }
        self.keep(count.min(most), pages);
        if let Some(page) = pages.take(self.pages.len()) {
            self.pages.push_front(page);
            self.unfilled = PAGE;
        }
    }

    #[inline(always)]
    fn count(&mut self, sound: bool) {
        self.silent = if sound {
            0
        } else {
            (self.silent + BLOCK).min(Self::NEVER)
        };
        if self.silent < Self::NEVER {
            self.since_onset = (self.since_onset + BLOCK).min(Self::NEVER);
        }
    }

    /// The longest delay that a path can have now, in samples, if the line has forgotten anything.
    #[inline(always)]
    pub(crate) fn held(&self) -> f32 {
        self.held
    }

    /// The delays between which a read has sound, in samples: from where the last of it has passed
    /// and its filters have rung out, to just ahead of the first.
    #[inline(always)]
    pub(crate) fn sounding(&self) -> Range<f32> {
        let newest = self.silent as i32 - 10 * BLOCK as i32;
        newest as f32..(self.since_onset + 2 * BLOCK) as i32 as f32
    }

    /// Whether nothing more will reach a read near `delay`.
    pub(crate) fn has_passed(&self, delay: f32) -> bool {
        delay < self.sounding().start
    }

    #[inline(always)]
    pub(crate) fn past<'a>(&'a self, pages: &'a Pages) -> Past<'a> {
        Past { line: self, pages }
    }
}

/// A line with its pages, to be read.
#[derive(Clone, Copy)]
pub(crate) struct Past<'a> {
    pub(crate) line: &'a DelayLine,
    pub(super) pages: &'a Pages,
}

impl<'a> Past<'a> {
    /// From `back` samples before the end of the newest block to the end of that page, and how
    /// many samples that is. A page that has been forgotten gives none.
    #[inline(always)]
    fn run(self, back: usize) -> (&'a [f32], usize) {
        let last = back + self.line.unfilled - 1;
        let length = last % PAGE + 1;
        let page = self.line.pages.get(last / PAGE);
        let samples = page.map(|page| &self.pages.samples(page)[PAGE - length..]);
        (samples.unwrap_or_default(), length)
    }

    /// `count` samples from `back` samples before the end of the newest block, if they lie together.
    /// Those past that end are finite, and mean nothing.
    #[inline(always)]
    pub(super) fn slice(self, back: usize, count: usize) -> Option<&'a [f32]> {
        match &self.line.passage {
            Some(passage) if self.line.written == 0 => passage.slice(back, count),
            _ => self.run(back).0.get(..count),
        }
    }

    /// Fetches the two pages' parts of a [`slice`](Self::slice) that does not lie together.
    #[inline(never)]
    pub(super) fn prefetch(self, back: usize, count: usize) {
        let (first, length) = self.run(back);
        prefetch(&first[..count.min(first.len())]);
        if length < back.min(count) {
            prefetch(
                self.run(back - length)
                    .0
                    .get(..count - length)
                    .unwrap_or_default(),
            );
        }
    }

    /// Copies a [`slice`](Self::slice) that crosses the end of a page, or the start or end of the
    /// sound, of its loop, or of the passage.
    #[inline(never)]
    pub(super) fn assemble(self, back: usize, scratch: &mut [f32]) {
        let before = back.saturating_sub(self.line.written);
        let (early, mut rest) = match &self.line.passage {
            Some(passage) if before > 0 => {
                passage.copy(before, scratch);
                scratch.split_at_mut(before.min(scratch.len()))
            }
            _ => (&mut [][..], scratch),
        };
        let mut back = back - early.len();
        while !rest.is_empty() && back > 0 {
            let (samples, length) = self.run(back);
            let (now, later) = rest.split_at_mut(length.min(rest.len()));
            match samples.get(..now.len()) {
                Some(samples) => now.copy_from_slice(samples),
                None => now.fill(0.0),
            }
            (back, rest) = (back.saturating_sub(length), later);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_a_crowd_a_line_holds_just_what_it_says_and_all_that_its_paths_need() {
        const LINES: usize = 48;
        /// In blocks: when every other line's delay begins to fall as fast as it can.
        const FALL: usize = 297;
        let mut pages = Pages::for_lines(LINES, 40_000);
        let mut lines: Vec<_> = (0..LINES).map(|_| DelayLine::new(&pages)).collect();
        let mut forgotten = 0;
        for block in 0..2 * FALL {
            for (index, line) in lines.iter_mut().enumerate() {
                let (delay, falls) = (800 * index, block >= FALL && index % 2 == 1);
                let fallen = usize::from(falls) * (block + 1).saturating_sub(FALL) * BLOCK / 2;
                let longest = || if falls { 0.0 } else { delay as f32 };
                line.write(&mut pages, longest, |samples| {
                    samples.fill(block as f32 + 1.0)
                });
                assert!(line.held() >= delay.saturating_sub(fallen) as f32);
                if line.held().is_finite() {
                    let (kept, mut edge) = (line.held() as usize + MARGIN, [f32::NAN; 2]);
                    line.past(&pages).assemble(kept + 1, &mut edge);
                    assert_eq!(edge, [0.0, (block + 2 - kept / BLOCK) as f32]);
                    forgotten += 1;
                }
            }
            if block == FALL - 1 {
                assert!(pages.is_short());
                assert_eq!([0, 1, 5].map(|index| lines[index].pages.len()), [3, 3, 6]);
            }
        }
        assert!(forgotten > LINES * FALL / 2);
        lines.iter_mut().for_each(|line| line.clear(&mut pages));
        assert!(!pages.is_short());
    }
}
