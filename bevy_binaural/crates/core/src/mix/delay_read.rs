//! Reads a delay line at delays that change sample by sample.
//!
//! The kernel has four points, and is of the MOMS family (Blu, Thévenaz and Unser, 2001): the cubic
//! B-spline plus a share of its second derivative. It is tuned to reject images rather than to be
//! flat. Its droop is the same at every delay, so the output undoes it once for all paths.

use nalgebra::{SMatrix, SVector};

use super::Aims;
use super::air::dull;
use super::delay_line::{DelayLine, WINDOW};
use super::sweep::Sweep;
use crate::simd::{
    Aligned, GROUP, Kernel, Lane, Lanes, NextPages, Set, Simd, Wide, WideInt, greater, lesser,
    prefetch, whole,
};
use crate::{BLOCK, Block};

/// The second derivative's share. Images are then 72 dB under a tone at an eighth of the sample
/// rate, and 38 dB under one at a third.
const SHARE: f32 = 0.05;
/// The share that gives Lagrange interpolation, which needs no correction.
const LAGRANGE: f32 = -1.0 / 6.0;

/// Samples on each side of the correction filter's centre.
pub(super) const CORRECTION_LATENCY: usize = 4;
pub(super) const CORRECTION_TAPS: usize = 2 * CORRECTION_LATENCY + 1;

/// The linear-phase filter that undoes the kernel's droop up to 0.41 of the sample rate.
pub(super) fn correction() -> [f32; CORRECTION_TAPS] {
    const TERMS: usize = CORRECTION_LATENCY + 1;
    let mut normal = SMatrix::<f64, TERMS, TERMS>::zeros();
    let mut target = SVector::<f64, TERMS>::zeros();
    for step in 1..=82 {
        let omega = std::f64::consts::TAU * f64::from(step) / 200.0;
        let spline = ((omega / 2.0).sin() / (omega / 2.0)).powi(4);
        let droop = spline * (1.0 - f64::from(SHARE) * omega * omega);
        let row = SVector::<f64, TERMS>::from_fn(|term, _| droop * (omega * term as f64).cos());
        let weight = 1.0 / (0.1 + omega * omega);
        normal += row * row.transpose() * weight;
        target += row * weight;
    }
    let terms = normal
        .cholesky()
        .map_or_else(SVector::x, |normal| normal.solve(&target));
    std::array::from_fn(|tap| match tap.abs_diff(CORRECTION_LATENCY) {
        0 => terms[0] as f32,
        term => terms[term] as f32 / 2.0,
    })
}

/// The kernel and the dulling each look two samples ahead.
pub(super) const SHORTEST_DELAY: f32 = 4.0;
/// The fastest change of delay, in samples a block: half the speed of sound.
const SLEW: f32 = BLOCK as f32 / 2.0;
/// The most that the delays of one read differ, in samples.
const SPREAD: f32 = (WINDOW - BLOCK - 32) as f32;

/// Reads delay lines, with the room that this needs.
pub(crate) struct DelayReader {
    gathered: Aligned<[f32; WINDOW]>,
    /// One path's window is filtered while the last one's is read.
    dulled: Aligned<[[f32; WINDOW]; 2]>,
}

impl DelayReader {
    pub(crate) fn new() -> Box<Self> {
        Box::new(Self {
            gathered: Aligned([0.0; WINDOW]),
            dulled: Aligned([[0.0; WINDOW]; 2]),
        })
    }

    /// Reads one signal, less exactly at high frequencies but with no need of correction.
    pub(crate) fn read_plain(
        &mut self,
        simd: Simd,
        line: &DelayLine,
        delays: &mut [f32; 2],
        out: &mut Block,
    ) {
        struct Read<'a>(
            &'a mut DelayReader,
            &'a DelayLine,
            &'a mut [f32; 2],
            &'a mut Block,
        );
        impl Kernel for Read<'_> {
            #[inline(always)]
            fn run<V: Lanes>(self) {
                let Self(reader, line, [from, to], out) = self;
                let from = lesser(greater(*from, SHORTEST_DELAY), line.reach());
                let lowest = greater(from - SLEW, SHORTEST_DELAY);
                *to = lesser(greater(*to, lowest), lesser(from + SLEW, line.reach()));
                let top = whole(from) + 1;
                let (back, span) = extent(top, top - whole(lesser(from, *to)));
                let window = line.slice(back, span + 4).unwrap_or_else(|| {
                    line.assemble(back, &mut reader.gathered[..span + 4]);
                    &reader.gathered[..span + 4]
                });
                let sweep = Sweep {
                    window: &window[2..],
                    share: LAGRANGE,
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
    let span = (range as usize + BLOCK + 7).next_multiple_of(16);
    (top as usize + BLOCK + 4, span.min(WINDOW - 16))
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
        mut from: [Wide; 2],
        mut to: [Wide; 2],
        pages: &mut NextPages,
    ) -> Self {
        let mut reach = Wide::ZERO;
        for lane in lanes {
            reach.put(lane, aims.lines[lane].reach());
        }
        let least = Wide::splat(SHORTEST_DELAY);
        let longest = from[0].fast_max(from[1]).fast_max(least).fast_min(reach);
        let floor = (longest - SPREAD).fast_max(least);
        let top = longest.fast_trunc_int() + 1;
        let (mut shortest, mut skip) = (longest, [top; 2]);
        let (mut fraction, mut slope) = (from, from);
        for ear in 0..2 {
            let (from, to) = (&mut from[ear], &mut to[ear]);
            *from = from.fast_max(floor).fast_min(longest);
            *to = to.fast_max((*from - SLEW).fast_max(floor));
            *to = to.fast_min((*from + SLEW).fast_min(reach));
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
            windows[lane] = aims.lines[lane].slice(back, span + 4).unwrap_or_default();
            if windows[lane].is_empty() {
                in_place.put(lane, false);
            }
            pages.note(windows[lane]);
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

    /// Fetches a path's window.
    #[inline(always)]
    pub(super) fn prefetch(&self, lane: Option<usize>) {
        let window = lane.map_or(&[][..], |lane| self.windows[lane]);
        if let (Some(start), Some(end)) = (window.first_chunk::<BLOCK>(), window.last_chunk::<48>())
        {
            prefetch(start);
            prefetch(end);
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
            self.aims.lines[lane].assemble(back, &mut reader.gathered[..span + 4]);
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
                share: SHARE,
                fraction: self.fraction[ear].at(lane),
                slope: self.slope[ear].at(lane),
            };
            sweep.read::<V>(out);
        }
    }
}
