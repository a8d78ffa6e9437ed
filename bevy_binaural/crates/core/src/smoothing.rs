//! Ways to change a control without a click.

use std::ops::{Add, Mul, Sub};

use crate::{BLOCK, Block};

/// Follows a target through two equal one-pole filters, so that its slope never jumps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Smoothed<T> {
    halfway: T,
    value: T,
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Smoothed<T> {
    pub(crate) fn new(value: T) -> Self {
        Self {
            halfway: value,
            value,
        }
    }

    /// Moves each filter by the share `rate` of its remaining way.
    #[inline(always)]
    pub(crate) fn step(&mut self, target: T, rate: f32) -> T {
        self.halfway = self.halfway + (target - self.halfway) * rate;
        self.value = self.value + (self.halfway - self.value) * rate;
        self.value
    }

    pub(crate) fn value(&self) -> T {
        self.value
    }

    /// Adds `offset` to the whole state.
    pub(crate) fn shift(&mut self, offset: T) {
        self.halfway = self.halfway + offset;
        self.value = self.value + offset;
    }
}

/// The `rate` that gives a one-pole filter, stepped every `interval`, the time constant `time`.
pub(crate) fn rate(interval: f32, time: f32) -> f32 {
    1.0 - (-interval / time).exp()
}

/// Takes a speed a block's way towards `target`. A larger step in pitch would be heard as a tick.
#[inline]
pub(crate) fn glide_speed(speed: f32, target: f32) -> f32 {
    const STEP: f32 = 0.022;
    // A rise is gentler at low speeds: what was written then is read faster, which widens its steps.
    let (fall, rise) = (
        STEP * speed.max(1.0),
        STEP * speed * (1.2 * speed).clamp(0.4, 1.0),
    );
    match (target - speed).abs() <= 1e-4 * target {
        true => target,
        false => speed + (0.25 * (target - speed)).clamp(-fall, rise),
    }
}

/// A gain that goes between 0 and 1 along an S-curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fade(f32);

impl Fade {
    pub(crate) const SILENT: Self = Self(0.0);
    pub(crate) const FULL: Self = Self(1.0);

    /// Moves by the share `step` of a whole fade, and returns the gain.
    #[inline(always)]
    pub(crate) fn step(&mut self, rising: bool, step: f32) -> f32 {
        if rising && *self == Self::FULL {
            return 1.0;
        }
        self.0 = (self.0 + if rising { step } else { -step }).clamp(0.0, 1.0);
        self.gain()
    }

    /// The point that is the `share` of the way to `other`.
    pub(crate) fn towards(self, other: Self, share: f32) -> Self {
        Self(self.0 + share * (other.0 - self.0))
    }

    #[inline(always)]
    pub(crate) fn gain(self) -> f32 {
        s_curve(self.0)
    }
}

/// Goes from 0 to 1 as `x` does, with level ends.
#[inline(always)]
pub(crate) fn s_curve<T>(x: T) -> T
where
    T: Copy + Mul<Output = T> + Mul<f32, Output = T> + Add<f32, Output = T>,
{
    x * x * (x * -2.0 + 3.0)
}

/// The gains, sample by sample, of a block that starts at `from` and leads up to `to`.
#[inline(always)]
pub(crate) fn ramp(from: f32, to: f32) -> impl Iterator<Item = f32> {
    let slope = (to - from) / BLOCK as f32;
    (0..BLOCK as i32).map(move |n| from + slope * n as f32)
}

/// Adds `input` to `output` with a gain that ramps from `from` to `to`.
#[inline(always)]
pub(crate) fn add_ramped(output: &mut Block, input: &Block, from: f32, to: f32) {
    for ((output, input), gain) in output.iter_mut().zip(input).zip(ramp(from, to)) {
        *output += input * gain;
    }
}

/// `value` within `min..=max`, or `fallback` if it is not a number.
pub(crate) fn bounded(value: f32, min: f32, max: f32, fallback: f32) -> f32 {
    if value.is_nan() {
        fallback
    } else {
        value.clamp(min, max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shift_moves_all_that_follows() {
        let (mut shifted, mut reference) = (Smoothed::new(1.0), Smoothed::new(4.0));
        shifted.shift(3.0);
        assert_eq!(shifted.step(0.0, 0.5), reference.step(0.0, 0.5));
    }

    #[test]
    fn a_speed_glides_to_a_quarter_in_a_tenth_of_a_second_and_back_in_three() {
        for (from, to, seconds) in [(1.0, 0.25, 0.1), (0.25, 1.0, 0.3), (4.0, 2.0, 0.09)] {
            let speeds = std::iter::successors(Some(from), |&speed| Some(glide_speed(speed, to)));
            let speeds: Vec<f32> = speeds.take(200).collect();
            let near = speeds
                .iter()
                .position(|speed| (speed / to - 1.0).abs() < 0.02);
            let taken = (near.unwrap() * BLOCK) as f32 / 48e3;
            assert!((taken / seconds - 1.0).abs() < 0.15, "to {to}: {taken} s");
            assert!(
                (speeds.windows(2))
                    .all(|pair| (pair[1] - pair[0]).abs() < 0.023 * pair[0].max(1.0))
            );
            assert_eq!(speeds[199], to);
        }
    }
}
