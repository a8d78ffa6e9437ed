//! Paths go through their parameter work in groups, with one path in each lane.
//!
//! These vectors are the same under every instruction set, so delays and gains are too.

use std::ops::{BitAnd, BitOr, Not};

use wide::{bytemuck, u32x16};

/// The paths in a group.
pub(crate) const GROUP: usize = 16;

/// A value for each path of a group.
pub(crate) type Wide = wide::f32x16;
/// A whole number for each.
pub(crate) type WideInt = wide::i32x16;

/// Some of a group's lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Set(u16);

impl Set {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(u16::MAX);

    /// The first `count` lanes, or all.
    pub(crate) fn first(count: usize) -> Self {
        Self(((1u32 << count.min(GROUP)) - 1) as u16)
    }

    /// The lanes where `value > limit`.
    #[inline(always)]
    pub(crate) fn above(value: Wide, limit: impl Into<Wide>) -> Self {
        Self(value.simd_gt(limit.into()).to_bitmask() as u16)
    }

    /// The lanes where `value < limit`.
    #[inline(always)]
    pub(crate) fn below(value: Wide, limit: impl Into<Wide>) -> Self {
        Self::above(limit.into(), value)
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self == Self::NONE
    }

    #[inline(always)]
    pub(crate) fn has(self, lane: usize) -> bool {
        self.0 >> (lane % GROUP) & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, lane: usize, member: bool) {
        self.0 = self.0 & !(1 << (lane % GROUP)) | u16::from(member) << (lane % GROUP);
    }

    /// `then` in these lanes, and `otherwise` in the rest.
    #[inline(always)]
    pub(crate) fn pick(self, then: impl Into<Wide>, otherwise: impl Into<Wide>) -> Wide {
        let bits = u32x16::from(std::array::from_fn(|lane| 1 << lane));
        let mask: Wide = bytemuck::cast((u32x16::splat(self.0.into()) & bits).simd_eq(bits));
        mask.select(then.into(), otherwise.into())
    }
}

impl Iterator for Set {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then_some(self.0.trailing_zeros() as usize % GROUP)?;
        self.0 &= self.0 - 1;
        Some(lane)
    }
}

impl BitAnd for Set {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Set {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Set {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// Reads and writes single lanes.
pub(crate) trait Lane<T> {
    fn at(&self, lane: usize) -> T;
    fn put(&mut self, lane: usize, value: T);
}

macro_rules! lanes {
    ($($vector:ty: $value:ty),*) => {$(
        impl Lane<$value> for $vector {
            #[inline(always)]
            fn at(&self, lane: usize) -> $value {
                self.as_array()[lane % GROUP]
            }

            #[inline(always)]
            fn put(&mut self, lane: usize, value: $value) {
                self.as_mut_array()[lane % GROUP] = value;
            }
        }
    )*};
}

lanes!(Wide: f32, WideInt: i32);
