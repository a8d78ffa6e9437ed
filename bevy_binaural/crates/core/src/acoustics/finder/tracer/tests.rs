//! Envelopes and their layers, from rays whose sound is known.

use std::f32::consts::LN_10;
use std::ops::Range;

use glam::Vec3;

use super::directions::{evenly, on_sphere};
use super::envelope::{Arrival, EDGES, Envelope, steadied};
use super::fit::layers;
use super::gather::Sample;
use crate::acoustics::Bands;
use crate::acoustics::reverberation::{TAILS, WINDOWS};

/// The speed of sound in m/s, and the lag of the first ray in metres.
const SPEED: f32 = 343.0;
const ONSET: f32 = 10.0;

/// Rays that are spread evenly over `times` in seconds, and bring a `power` in each second. They
/// come `from` one direction, or from all.
fn rays(
    count: u32,
    times: Range<f32>,
    from: Option<Vec3>,
    power: impl Fn(f32) -> f32,
) -> Vec<Sample> {
    let step = (times.end - times.start) / count as f32;
    let ray = |index: u32| {
        let (time, [height, turn, _]) = (times.start + step * (index as f32 + 0.5), evenly(index));
        Sample {
            energy: Bands::splat(power(time) * step),
            lag: ONSET + SPEED * time,
            heading: from.unwrap_or(on_sphere(height, turn).into()),
            image: None,
        }
    };
    (0..count).map(ray).collect()
}

/// Diffuse sound with this `energy`, which falls by 60 dB in `decay` seconds.
fn tail(count: u32, energy: f32, decay: f32) -> Vec<Sample> {
    let rate = 6.0 * LN_10 / decay;
    rays(count, 0.0..decay, None, |time| {
        energy * rate * (-rate * time).exp()
    })
}

/// Sound with this `energy` in the middle half of a stretch.
fn burst(count: u32, stretch: usize, from: Option<Vec3>, energy: f32) -> Vec<Sample> {
    let quarter = (EDGES[stretch + 1] - EDGES[stretch]) / 4.0;
    let times = EDGES[stretch] + quarter..EDGES[stretch + 1] - quarter;
    rays(count, times, from, |_| energy / (2.0 * quarter))
}

fn envelope(parts: &[Vec<Sample>]) -> Envelope {
    let samples: Vec<_> = parts.iter().flatten().collect();
    Envelope::new(&samples, 1.0, SPEED, Some(ONSET)).unwrap()
}

fn energy(envelope: &Envelope) -> f32 {
    envelope.energies().iter().map(|it| it.mid()).sum()
}

#[track_caller]
fn assert_ratio(actual: f32, expected: f32, tolerance: f32) {
    assert!(
        (actual / expected - 1.0).abs() < tolerance,
        "{actual}, not {expected}"
    );
}

/// Takes the arrivals out of a tail of 2 s and these `bursts`, which must lose no energy.
fn arrivals(bursts: &[Vec<Sample>]) -> (Vec<Arrival>, Envelope) {
    let mut whole = envelope(&[bursts, &[tail(20_000, 1.0, 2.0)]].concat());
    let (before, arrivals) = (energy(&whole), whole.take_arrivals(SPEED));
    let taken: f32 = arrivals.iter().map(|it| it.energy.mid()).sum();
    assert_ratio(energy(&whole) + taken, before, 1e-4);
    (arrivals, whole)
}

#[track_caller]
fn assert_arrival(arrival: &Arrival, stretch: usize, from: Vec3, energy: f32) {
    assert!(
        arrival.stretch == stretch && arrival.direction.dot(from) > 0.99,
        "{arrival:?}"
    );
    let middle = 0.5 * (EDGES[stretch] + EDGES[stretch + 1]) * f32::from(stretch > 0);
    assert_ratio(arrival.lag, ONSET + SPEED * middle, 0.01);
    assert_ratio(arrival.energy.mid(), energy, 0.1);
}

#[test]
fn early_sound_with_a_direction_is_taken_out_and_leaves_the_rest_diffuse() {
    assert!(arrivals(&[]).0.is_empty());
    let (found, rest) = arrivals(&[
        burst(200, 0, Some(Vec3::Z), 0.05),
        burst(200, 2, Some(Vec3::X), 0.3),
        burst(200, 4, Some(Vec3::Y), 0.008),
    ]);
    assert_eq!(found.len(), 2);
    assert_arrival(&found[0], 0, Vec3::Z, 0.05);
    assert_arrival(&found[1], 2, Vec3::X, 0.3);
    assert!(rest.direction().abs_diff_eq(Vec3::Y * 0.008, 0.004));
}

#[test]
fn a_direction_that_chance_would_give_does_not_count() {
    // Of four equal rays, three agree and one is opposed: no more than a random walk of four steps.
    let ray = |from| burst(1, 1, Some(from), 1.0);
    let mut four = envelope(&[Vec3::X, Vec3::X, Vec3::X, Vec3::NEG_X].map(ray));
    assert_ratio(four.rays_after(0.0), 4.0, 1e-4);
    assert!(four.take_arrivals(SPEED).is_empty());
    let mut four = envelope(&[Vec3::X, Vec3::X, Vec3::X, Vec3::Y].map(ray));
    // Their six pairs agree by a half on average, which is the square of the share.
    assert_ratio(
        four.take_arrivals(SPEED)[0].energy.mid(),
        4.0 * 0.5f32.sqrt(),
        1e-4,
    );
}

#[test]
fn an_echo_rises_over_the_tail_from_one_side_with_enough_rays() {
    let (found, _) = arrivals(&[
        burst(99, 10, Some(Vec3::X), 0.3),
        burst(99, 11, Some(Vec3::X), 0.2),
    ]);
    assert_eq!(found.len(), 2);
    assert_arrival(&found[0], 10, Vec3::X, 0.27);
    assert_arrival(&found[1], 11, Vec3::X, 0.16);
    for no_echo in [
        burst(99, 10, Some(Vec3::X), 0.05),
        burst(99, 10, None, 0.3),
        burst(3, 10, Some(Vec3::X), 0.3),
        burst(99, 20, Some(Vec3::X), 5e-5),
    ] {
        assert!(arrivals(&[no_echo]).0.is_empty());
    }
    let turned = [
        burst(99, 10, Some(Vec3::X), 0.3),
        burst(99, 11, Some(Vec3::Y), 0.2),
    ];
    assert_eq!(arrivals(&turned).0.len(), 1);
    let (found, _) = arrivals(&[13, 16, 19, 22].map(|at| burst(99, at, Some(Vec3::X), 0.1)));
    assert_eq!(found.len(), 3);
    assert_arrival(&found[2], 19, Vec3::X, 0.2);
}

#[test]
fn a_new_shape_is_eased_in_unless_the_level_changes_much() {
    for (nepers, share) in [(0.0, 0.15), (0.5, 0.4), (-1.0, 1.0)] {
        let level = 3.0 * f32::exp(nepers);
        let mut now = envelope(&[burst(60, 1, Some(Vec3::Y), level)]);
        let before = envelope(&[burst(20, 0, Some(Vec3::X), 3.0)]);
        assert_ratio(now.ease_from(&before), share, 1e-4);
        assert_ratio(energy(&now), level, 1e-4);
        assert_ratio(now.energies()[1].mid(), share * level, 1e-4);
        assert!(
            now.direction()
                .abs_diff_eq(Vec3::X.lerp(Vec3::Y, share), 1e-4)
        );
        assert_ratio(now.rays_after(0.0), 20.0 + 40.0 * share, 1e-4);
        assert_ratio(now.rays_after(0.02), 60.0 * share, 1e-4);
    }
    let echoed = [tail(2_000, 1.0, 2.0), burst(99, 10, Some(Vec3::X), 0.3)];
    let mut now = envelope(&echoed);
    now.ease_from(&envelope(&echoed));
    assert_arrival(now.take_arrivals(SPEED).last().unwrap(), 10, Vec3::X, 0.27);
}

#[test]
fn a_lag_moves_only_by_over_2_m_and_4_percent() {
    assert_eq!(
        [94.1, 105.9].map(|old| steadied(100.0, Some(old))),
        [94.1, 105.9]
    );
    assert_eq!(
        [93.9, 106.1].map(|old| steadied(100.0, Some(old))),
        [100.0; 2]
    );
}

/// The energy that the layers have left after each of the `times`, which lie past the windows, in
/// dB against `expected`.
fn late_errors(envelope: &Envelope, times: [f32; 3], expected: impl Fn(f32) -> f32) -> [f32; 3] {
    let (layers, _) = layers(envelope);
    assert_ratio(
        layers.iter().map(|it| it.mid()).sum(),
        energy(envelope),
        1e-3,
    );
    times.map(|time| {
        let tails = TAILS.iter().zip(&layers[WINDOWS..]);
        let left = tails.map(|(&(start, decay), it)| it.mid() * left_after(time - start, decay));
        10.0 * (left.sum::<f32>() / expected(time)).log10()
    })
}

fn left_after(time: f32, decay: f32) -> f32 {
    1e-6f32.powf(time / decay)
}

#[test]
fn the_layers_follow_any_decay() {
    for decay in [1.0, 1.6, 2.5, 6.0, 14.0] {
        let whole = envelope(&[tail(20_000, 2.0, decay)]);
        assert_ratio(layers(&whole).1.mid(), decay, 0.02);
        let times = [0.0, 0.1, 0.2].map(|share| 0.32 + share * decay);
        let errors = late_errors(&whole, times, |time| 2.0 * left_after(time, decay));
        assert!(
            errors.iter().all(|db| db.abs() < 0.4),
            "{decay} s: {errors:?}"
        );
    }
    for (decay, end) in [(0.15, 0), (22.0, TAILS.len() - 1)] {
        let (layers, _) = layers(&envelope(&[tail(20_000, 1.0, decay)]));
        let tails = layers[WINDOWS..].iter().map(|it| it.mid());
        let expected = left_after(TAILS[end].0, decay);
        assert_ratio(layers[WINDOWS + end].mid(), expected, 0.1);
        assert_ratio(tails.sum(), expected, 0.1);
    }
}

#[test]
fn a_second_slower_decay_is_kept_if_enough_rays_carry_it() {
    let errors = |rays| {
        let whole = envelope(&[tail(rays, 1.0, 0.5), tail(rays, 0.005, 4.0)]);
        let expected = |time| left_after(time, 0.5) + 0.005 * left_after(time, 4.0);
        late_errors(&whole, [0.32, 0.8, 1.4], expected)
    };
    assert!(
        errors(5_000).iter().all(|db| db.abs() < 2.5),
        "{:?}",
        errors(5_000)
    );
    assert!(errors(8)[2] < -20.0, "{:?}", errors(8));
}
