//! Impulse responses from the transfer functions of SimpleFreeFieldHRTF files.

use rustfft::num_complex::Complex32;

use super::container::Container;
use super::{MAX_SAMPLES, SofaError, pair_shape};
use crate::fourier::Fourier;

/// The responses, their length and their sample rate, which is twice the highest frequency.
pub(super) fn read(file: &Container, max_taps: usize) -> Result<(Vec<f32>, usize, f32), SofaError> {
    let (real, imaginary) = (file.required("Data.Real")?, file.required("Data.Imag")?);
    let (count, bins) = pair_shape(&real, max_taps)?;
    let axis = file.required("N")?;
    if imaginary.shape != real.shape || axis.count() != bins {
        return Err(SofaError::Invalid(
            "Data.Real, Data.Imag and N differ in size".into(),
        ));
    }
    let frequencies = axis.values()?;
    let top = frequencies[bins - 1];
    if bins < 4
        || !(frequencies[0] >= 0.0 && top.is_finite() && frequencies.is_sorted_by(|a, b| a < b))
    {
        return Err(SofaError::Invalid(
            "N should list at least 4 rising frequencies".into(),
        ));
    }
    let finest = frequencies
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .fold(top, f32::min);
    let steps = ((top / finest).round() as usize).clamp(4, 2 * bins.max(512));
    let taps = 2 * steps;
    SofaError::check_limit("samples", (2 * count).saturating_mul(taps), MAX_SAMPLES)?;

    let (real, imaginary) = (real.values()?, imaginary.values()?);
    let mut fourier = Fourier::new(taps);
    let mut responses = Vec::with_capacity(2 * count * taps);
    for (re, im) in real.chunks(bins).zip(imaginary.chunks(bins)) {
        let value = |bin: usize| Complex32::new(re[bin], im[bin]);
        let regular = (0..=steps)
            .map(|step| interpolate(&frequencies, value, top * step as f32 / steps as f32));
        responses.extend_from_slice(fourier.inverse(regular));
    }
    make_causal(&mut responses, taps);
    Ok((responses, taps, 2.0 * top))
}

/// Linear in magnitude and phase, which a delay survives.
fn interpolate(
    frequencies: &[f32],
    value: impl Fn(usize) -> Complex32,
    frequency: f32,
) -> Complex32 {
    let above = frequencies
        .partition_point(|&f| f < frequency)
        .min(frequencies.len() - 1);
    if above == 0 {
        let (magnitude, phase) = value(0).to_polar();
        return Complex32::from_polar(
            magnitude,
            phase * frequency / frequencies[0].max(f32::MIN_POSITIVE),
        );
    }
    let (low, high) = (value(above - 1), value(above));
    let share =
        (frequency - frequencies[above - 1]) / (frequencies[above] - frequencies[above - 1]);
    let magnitude = low.norm() + share * (high.norm() - low.norm());
    Complex32::from_polar(
        magnitude,
        high.arg() - (1.0 - share) * (high * low.conj()).arg(),
    )
}

/// Simulations refer phase to the head's centre, so the near ear's response wraps round to the
/// end. Rotates all responses alike, so that the first strong sample comes an eighth of the way in.
fn make_causal(responses: &mut [f32], taps: usize) {
    let mut energy = vec![0.0; taps];
    for response in responses.chunks(taps) {
        energy
            .iter_mut()
            .zip(response)
            .for_each(|(sum, x)| *sum += x * x);
    }
    let strong = 0.01 * energy.iter().copied().fold(0.0, f32::max);
    if let Some(first) = (taps * 3 / 4..taps).find(|&tap| energy[tap] > strong) {
        for response in responses.chunks_mut(taps) {
            response.rotate_left(first - taps / 8);
        }
    }
}
