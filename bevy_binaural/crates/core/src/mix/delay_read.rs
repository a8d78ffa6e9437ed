//! Reads a delay line at delays that change sample by sample.
//!
//! The kernel's droop is the same at every delay, so the output undoes it once for all paths.

use super::Aims;
use super::air::dull;
use super::delay_line::{Past, WINDOW};
use super::sweep::Sweep;
use crate::simd::{
    Aligned, GROUP, Kernel, Lane, Lanes, Set, Simd, Upcoming, Wide, WideInt, greater, lesser,
    prefetch, whole,
};
use crate::spline::{Spline, Symmetric};
use crate::{BLOCK, Block};

/// Its images are 72 dB under a tone at an eighth of the sample rate, and 38 dB under one at a third.
const SPLINE: Spline = Spline(0.05);

/// Samples on each side of the correction filter's centre.
pub(super) const CORRECTION_LATENCY: usize = 4;
pub(super) const CORRECTION_TAPS: usize = 2 * CORRECTION_LATENCY + 1;

/// The linear-phase filter that undoes the kernel's droop up to 0.41 of the sample rate.
pub(super) fn correction() -> [f32; CORRECTION_TAPS] {
    let half = Symmetric::<{ CORRECTION_LATENCY + 1 }>::fit(0.0, |omega| {
        let (droop, is_heard) = (SPLINE.gain(omega), omega < 0.825 * std::f64::consts::PI);
        let weight = droop * droop / (0.1 + omega * omega);
        (1.0 / droop, if is_heard { weight } else { 0.0 })
    });
    std::array::from_fn(|tap| match tap.abs_diff(CORRECTION_LATENCY) {
        0 => 2.0 * half.taps[0],
        term => half.taps[term],
    })
}

/// The kernel and the dulling each look two samples ahead.
pub(super) const SHORTEST_DELAY: f32 = 4.0;
/// The most that a delay falls and rises in a block, in samples: half the speed of sound.
const SLEW: [f32; 2] = [BLOCK as f32 / 2.0; 2];
/// The same for reading at up to four times the speed, or down to none.
const BRISK_SLEW: [f32; 2] = [3.0 * BLOCK as f32, BLOCK as f32];
/// The most that the delays of one read differ, in samples.
const SPREAD: f32 = (WINDOW - BLOCK - 32) as f32;

/// Reads delay lines, with the room that this needs.
pub(crate) struct DelayReader {
    gathered: Aligned<[f32; WINDOW]>,
    /// One path's window is filtered while the last one's is read.
    dulled: Aligned<[[f32; WINDOW]; 2]>,
    pub(super) slew: [f32; 2],
}

impl DelayReader {
    pub(crate) fn new() -> Box<Self> {
        Box::new(Self {
            gathered: Aligned([0.0; WINDOW]),
            dulled: Aligned([[0.0; WINDOW]; 2]),
            slew: SLEW,
        })
    }

    /// Lets delays change as fast as a change in the speed of time makes them.
    pub(crate) fn set_brisk(&mut self, brisk: bool) {
        self.slew = if brisk { BRISK_SLEW } else { SLEW };
    }

    /// Reads one signal, less exactly at high frequencies but with no need of correction.
    pub(crate) fn read_plain(
        &mut self,
        simd: Simd,
        line: Past,
        delays: &mut [f32; 2],
        out: &mut Block,
    ) {
        struct Read<'a>(
            &'a mut DelayReader,
            Past<'a>,
            &'a mut [f32; 2],
            &'a mut Block,
        );
        impl Kernel for Read<'_> {
            #[inline(always)]
            fn run<V: Lanes>(self) {
                let Self(reader, line, [from, to], out) = self;
                let reach = line.pages.reach();
                let from = lesser(greater(*from, SHORTEST_DELAY), reach);
                let [fall, rise] = reader.slew;
                let lowest = greater(from - fall, SHORTEST_DELAY);
                *to = lesser(greater(*to, lowest), lesser(from + rise, reach));
                let top = whole(from) + 1;
                let (back, span) = extent(top, top - whole(lesser(from, *to)));
                let window = line.slice(back, span + 4).unwrap_or_else(|| {
                    line.assemble(back, &mut reader.gathered[..span + 4]);
                    &reader.gathered[..span + 4]
                });
                let sweep = Sweep {
                    window: &window[2..],
                    spline: Spline::LAGRANGE,
                    fraction: top as f32 - from,
                    slope: (from - *to) / BLOCK as f32,
                };
                sweep.read::<V>(out);
            }
        }
        simd.run(Read(self, line, delays, out));
    }
}

/// How far back a window starts and how long it is without its margins, in samples, for delays from
/// `top` down by `range`.
#[inline(always)]
fn extent(top: i32, range: i32) -> (usize, usize) {
    let span = (range as usize + Sweep::LENGTH).next_multiple_of(16);
    (top as usize + BLOCK + 5, span.min(WINDOW - 16))
}

/// A group's reads of the newest block, one for each ear. They need [`correction`].
pub(super) struct Reads<'a> {
    aims: &'a Aims<'a>,
    /// The delays at the end of the block, in samples.
    pub(super) reached: [Wide; 2],
    /// The whole delay at each window's start, and the most that a read is less.
    top: WideInt,
    range: WideInt,
    /// Where each ear starts in the window, and its [`Sweep`].
    skip: [WideInt; 2],
    fraction: [Wide; 2],
    slope: [Wide; 2],
    /// Empty where a window has to be assembled.
    windows: [&'a [f32]; GROUP],
    /// The paths whose windows need no preparing.
    in_place: Set,
}

impl<'a> Reads<'a> {
    /// Each ear's delay ramps from `from` towards `to`, in samples.
    #[inline(always)]
    pub(super) fn plan(
        lanes: Set,
        aims: &'a Aims,
        [mut from, mut to]: [[Wide; 2]; 2],
        [fall, rise]: [f32; 2],
    ) -> Self {
        let reach = Wide::splat(aims.pages.reach());
        let least = Wide::splat(SHORTEST_DELAY);
        let longest = from[0].fast_max(from[1]).fast_max(least).fast_min(reach);
        let floor = (longest - SPREAD).fast_max(least);
        let top = longest.fast_trunc_int() + 1;
        let (mut shortest, mut skip) = (longest, [top; 2]);
        let (mut fraction, mut slope) = (from, from);
        for ear in 0..2 {
            let (from, to) = (&mut from[ear], &mut to[ear]);
            *from = from.fast_max(floor).fast_min(longest);
            *to = to.fast_max((*from - fall).fast_max(floor));
            *to = to.fast_min((*from + rise).fast_min(reach));
            shortest = shortest.fast_min(from.fast_min(*to));
            let back = from.fast_trunc_int() + 1;
            skip[ear] = top - back;
            fraction[ear] = back.round_float() - *from;
            slope[ear] = (*from - *to) * (1.0 / BLOCK as f32);
        }
        let range = top - shortest.fast_trunc_int();
        let mut windows = [&[][..]; GROUP];
        let mut in_place = !Set::above(aims.dulling, 0.0);
        for lane in lanes {
            let (back, span) = extent(top.at(lane), range.at(lane));
            windows[lane] = aims.past(lane).slice(back, span + 4).unwrap_or_default();
            if windows[lane].is_empty() {
                in_place.put(lane, false);
            }
        }
        Self {
            aims,
            reached: to,
            top,
            range,
            skip,
            fraction,
            slope,
            windows,
            in_place,
        }
    }

    #[inline(always)]
    pub(super) fn upcoming(&self, lane: usize) -> Upcoming {
        Upcoming::after(self.windows[lane])
    }

    /// Fetches a path's window.
    #[inline(always)]
    pub(super) fn prefetch(&self, lane: Option<usize>) {
        let Some(lane) = lane else { return };
        let window = self.windows[lane];
        if let (Some(start), Some(end)) = (window.first_chunk::<BLOCK>(), window.last_chunk::<33>())
        {
            prefetch(start);
            prefetch(end);
        } else {
            let (back, span) = extent(self.top.at(lane), self.range.at(lane));
            self.aims.past(lane).prefetch(back, span + 4);
        }
    }

    /// Filters a path's window, if it cannot be read where it lies. Paths take turns at the `buffer`.
    #[inline(always)]
    pub(super) fn prepare<V: Lanes>(&self, lane: usize, reader: &mut DelayReader, buffer: usize) {
        if self.in_place.has(lane) {
            return;
        }
        let mut window = self.windows[lane];
        if window.is_empty() {
            let (back, span) = extent(self.top.at(lane), self.range.at(lane));
            self.aims
                .past(lane)
                .assemble(back, &mut reader.gathered[..span + 4]);
            window = &reader.gathered[..span + 4];
        }
        let dulled = &mut reader.dulled[buffer % 2][..window.len() - 4];
        dull::<V>(window, self.aims.dulling.at(lane), dulled);
    }

    /// Reads a path that has been prepared.
    #[inline(always)]
    pub(super) fn read<V: Lanes>(
        &self,
        lane: usize,
        reader: &DelayReader,
        buffer: usize,
        out: &mut [Block; 2],
    ) {
        let window = if self.in_place.has(lane) {
            &self.windows[lane][2..]
        } else {
            &reader.dulled[buffer % 2]
        };
        for (ear, out) in out.iter_mut().enumerate() {
            let sweep = Sweep {
                window: &window[self.skip[ear].at(lane) as usize..],
                spline: SPLINE,
                fraction: self.fraction[ear].at(lane),
                slope: self.slope[ear].at(lane),
            };
            sweep.read::<V>(out);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mix::{DelayLine, Pages};
    use crate::simd::InstructionSet;

    #[test]
    fn a_plain_read_follows_any_delay_as_fast_as_it_may() {
        let signal = |time: f64| (0.05 * time).sin() as f32;
        let mut random = fastrand::Rng::with_seed(1);
        let mut pages = Pages::for_lines(1, 3_000);
        let (mut line, mut reader) = (DelayLine::new(&pages), DelayReader::new());
        for block in 0..2_000 {
            let start = (block * BLOCK) as f64;
            let fill =
                |samples: &mut Block| *samples = std::array::from_fn(|n| signal(start + n as f64));
            line.write(&mut pages, || 0.0, fill);
            if block < 40 {
                continue;
            }
            let is_brisk = random.bool();
            reader.set_brisk(is_brisk);
            let from = 4.0 + (pages.reach() - 4.0) * random.f32();
            let wanted = from + 500.0 * (2.0 * random.f32() - 1.0).powi(5);
            let (fall, rise) = if is_brisk {
                (384.0, 128.0)
            } else {
                (64.0, 64.0)
            };
            let to = wanted
                .clamp(from - fall, from + rise)
                .clamp(4.0, pages.reach());
            for set in [
                InstructionSet::Scalar,
                InstructionSet::Portable,
                InstructionSet::Avx512,
            ] {
                let (mut delays, mut out) = ([from, wanted], [0.0; BLOCK]);
                reader.read_plain(Simd::new(set), line.past(&pages), &mut delays, &mut out);
                assert_eq!(delays[1], to);
                for (n, sample) in out.into_iter().enumerate() {
                    let delay = from + (to - from) * n as f32 / BLOCK as f32;
                    let error = sample - signal(start + n as f64 - f64::from(delay));
                    assert!(error.abs() < 3e-5, "{from} to {to}, {set:?}: {error}");
                }
            }
        }
    }
}
