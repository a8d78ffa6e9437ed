//! Interpolates a window at a delay that changes sample by sample, without gathers.

use crate::simd::{COUNTING, Lanes, whole};
use crate::{BLOCK, Block};

/// Output `n` lies at `2 + n + fraction + n * slope` in the window.
pub(super) struct Sweep<'a> {
    pub(super) window: &'a [f32],
    /// The second derivative's share in the kernel.
    pub(super) share: f32,
    pub(super) fraction: f32,
    pub(super) slope: f32,
}

impl Sweep<'_> {
    const RUN: usize = 16;
    /// Up to this slope, 4.3 m/s, a run reaches at most a tenth of a sample past its four points.
    /// The error that this makes is below the kernel's own images.
    const GENTLE: f32 = 0.2 / Self::RUN as f32;

    #[inline(always)]
    pub(super) fn read<V: Lanes>(&self, out: &mut Block) {
        let fits = |width: usize| self.slope.abs() * (width - 1) as f32 <= 1.0;
        if self.slope.abs() <= Self::GENTLE {
            self.in_runs::<V>(out);
        } else if fits(V::WIDTH) {
            self.across_samples::<V>(out);
        } else if fits(V::Narrower::WIDTH) {
            self.across_samples::<V::Narrower>(out);
        } else {
            self.across_samples::<f32>(out);
        }
    }

    /// Each run of samples uses the points that suit its middle.
    #[inline(always)]
    fn in_runs<V: Lanes>(&self, out: &mut Block) {
        const POINT: u32 = 23;
        const ONE: f32 = (1 << POINT) as f32;
        /// A run starts -1 to 4 samples past a multiple of its length. This is by the lowest bits.
        const SHIFTS: [f32; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 0.0, 0.0, -1.0];
        let Some(window) = self.window.first_chunk::<{ BLOCK + 7 }>() else {
            return out.fill(0.0);
        };
        let (start, middle) = (self.fraction + 1.0, (Self::RUN - 1) as f32 / 2.0);
        // The first point of each run's middle, in fixed point, which keeps it off the vector units.
        let mut position = whole((start + middle * self.slope) * ONE);
        let step = whole(Self::RUN as f32 * self.slope * ONE) + ((Self::RUN as i32) << POINT);
        let mut offset = V::load(&COUNTING).fma(V::splat(self.slope), V::splat(start));
        for out in out.as_chunks_mut::<{ Sweep::RUN }>().0 {
            let first = (position as u32 >> POINT) as usize;
            let window = &window[first.min(window.len() - Self::RUN - 3)..];
            for n in (0..Self::RUN).step_by(V::WIDTH) {
                let x = &window[n..];
                let points = [
                    V::load(x),
                    V::load(&x[1..]),
                    V::load(&x[2..]),
                    V::load(&x[3..]),
                ];
                let fraction = offset - V::splat(SHIFTS[first % 8]);
                self.interpolate(points, fraction).store(&mut out[n..]);
                offset = offset + V::splat(self.slope * V::WIDTH as f32);
            }
            position += step;
        }
    }

    /// The delay passes a whole sample at most once in a vector, so each lane picks one of two
    /// neighbouring loads, and nothing is gathered.
    #[inline(always)]
    fn across_samples<V: Lanes>(&self, out: &mut Block) {
        let last = self.window.len().saturating_sub(V::WIDTH + 4);
        let one = V::splat(1.0);
        let across = V::load(&COUNTING) * V::splat(self.slope);
        let lowest = (self.slope * (V::WIDTH - 1) as f32).min(0.0) + BLOCK as f32;
        for n in (0..BLOCK).step_by(V::WIDTH) {
            let first = self.fraction + self.slope * n as i32 as f32;
            let shift = whole(first + lowest) - BLOCK as i32;
            let offset = across + V::splat(first - shift as f32);
            let x = &self.window[((n as i32 + 1 + shift) as usize).min(last)..][..V::WIDTH + 4];
            let (a, b, c) = (V::load(x), V::load(&x[1..]), V::load(&x[2..]));
            let (d, e) = (V::load(&x[3..]), V::load(&x[4..]));
            let points = [
                offset.at_least(one, b, a),
                offset.at_least(one, c, b),
                offset.at_least(one, d, c),
                offset.at_least(one, e, d),
            ];
            let fraction = offset.at_least(one, offset - one, offset);
            self.interpolate(points, fraction).store(&mut out[n..]);
        }
    }

    /// The value at `f` of the way from `b` to `c`.
    #[inline(always)]
    fn interpolate<V: Lanes>(&self, [a, b, c, d]: [V; 4], f: V) -> V {
        const ROOT_SIXTH: f32 = 0.408_248_3;
        let (share, minus_two) = (V::splat(self.share), V::splat(-2.0));
        let gone = f * V::splat(ROOT_SIXTH);
        let left = V::splat(ROOT_SIXTH) - gone;
        let early = left.fma(left, share).fma(b.fma(minus_two, a + c), b);
        let late = gone.fma(gone, share).fma(c.fma(minus_two, b + d), c);
        f.fma(late - early, early)
    }
}
