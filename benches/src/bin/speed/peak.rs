//! Arithmetic that touches no memory: the machine's peak, and a workload that never varies.

#![allow(unsafe_code)]

use std::hint::black_box;

use binaural_core::render::InstructionSet;
use cpu_time::ThreadTime;

/// Independent sums, enough to fill the pipelines.
const CHAINS: usize = 12;

/// Works on values that stay in registers. Returns the multiply-adds done, and their CPU time in
/// seconds.
pub fn multiply_adds(steps: usize) -> (usize, f64) {
    let start = ThreadTime::now();
    let lanes = match InstructionSet::detect() {
        // SAFETY: `detect` has found these instructions.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => unsafe { x86::avx512(steps) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => unsafe { x86::avx2(steps) },
        _ => chains(steps, glam::Vec4::ONE, |sum, one| sum * one + one),
    };
    (lanes * CHAINS * steps, start.elapsed().as_secs_f64())
}

#[inline(always)]
fn chains<V: Copy>(steps: usize, one: V, multiply_add: impl Fn(V, V) -> V) -> usize {
    let (mut sums, one) = (black_box([one; CHAINS]), black_box(one));
    for _ in 0..steps {
        sums.iter_mut()
            .for_each(|sum| *sum = multiply_add(*sum, one));
    }
    black_box(sums);
    size_of::<V>() / size_of::<f32>()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx512f")]
    pub fn avx512(steps: usize) -> usize {
        super::chains(steps, _mm512_set1_ps(1.0), |sum, one| {
            _mm512_fmadd_ps(sum, one, one)
        })
    }

    #[target_feature(enable = "avx2,fma")]
    pub fn avx2(steps: usize) -> usize {
        super::chains(steps, _mm256_set1_ps(1.0), |sum, one| {
            _mm256_fmadd_ps(sum, one, one)
        })
    }
}
