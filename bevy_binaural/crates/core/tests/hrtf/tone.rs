//! Level and spectrum: equalisation, rates, smoothing and headphones.

use binaural_core::hrtf::{HeadphoneEq, Hrtf, HrtfSettings, direction};
use binaural_core::measure::{band_levels, gain_at, itd};

use crate::rig::*;

/// The mean power over the sphere and both ears at each frequency, in dB.
pub fn diffuse_gains(hrtf: &Hrtf, frequencies: &[f32]) -> Vec<f32> {
    let spiral = (0..100).map(|n| {
        4.0 * direction(
            137.508 * n as f32,
            (0.99 - 0.02 * n as f32).asin().to_degrees(),
        )
    });
    let responses: Vec<Vec<f32>> = spiral
        .flat_map(|position| hrtf.basis_response(position))
        .collect();
    let power = |frequency: f32| -> f32 {
        responses
            .iter()
            .map(|ear| 10f32.powf(gain_at(ear, hrtf.sample_rate() as f32, frequency) / 10.0))
            .sum()
    };
    frequencies
        .iter()
        .map(|&frequency| 10.0 * (power(frequency) / 200.0).log10())
        .collect()
}

#[test]
fn the_embedded_set_is_flat_from_50_hz_to_16_khz() {
    let frequencies: Vec<f32> = (0..=50)
        .map(|step| 50.0 * 320f32.powf(step as f32 / 50.0))
        .collect();
    let worst = largest(
        diffuse_gains(&KEMAR, &frequencies)
            .into_iter()
            .map(f32::abs),
    );
    println!("embedded set: within {worst:.2} dB of flat");
    assert_near(worst, 0.73, 0.05, "flatness");
}

#[test]
fn rendered_clicks_match_the_embedded_measurements() {
    let comparison = compare(
        &prepare(&KEMAR_SET, &as_measured()),
        &KEMAR_SET,
        (0..710).step_by(5),
    );
    println!(
        "KEMAR: {:.2} dB, {:.1} µs",
        comparison.spectral_error(),
        1e6 * comparison.itd_error()
    );
    assert_near(comparison.spectral_error(), 0.35, 0.02, "spectral error");
    assert_near(1e6 * comparison.itd_error(), 0.1, 0.15, "ITD error");
}

#[test]
fn level_and_itd_are_the_same_at_every_output_rate() {
    let position = SPARSE_KEMAR.positions()[40];
    let heard = |rate: u32| {
        let click = render_click(
            &Hrtf::new(&SPARSE_KEMAR, rate, &HrtfSettings::default())
                .unwrap()
                .into(),
            position,
        );
        // The bands up to about 5 kHz.
        let level = |ear: &Vec<f32>| band_levels(ear, rate as f32)[..23].iter().sum::<f32>() / 23.0;
        (click.each_ref().map(level), itd(&click, rate as f32))
    };
    let reference = heard(RATE);
    assert!(reference.1.abs() > 300e-6);
    for rate in [16_000, 22_050, 44_100, 96_000, 192_000] {
        let (levels, itd) = heard(rate);
        assert_near(itd, reference.1, 5e-6, rate);
        (0..2).for_each(|ear| assert_near(levels[ear], reference.0[ear], 0.2, rate));
    }
}

#[test]
fn loudness_matching_can_be_switched_off() {
    let quiet = altered(&SPARSE_KEMAR, |pair| {
        pair.iter_mut().flatten().for_each(|x| *x *= 0.1)
    });
    let gain = |settings| compare(&prepare(&quiet, &settings), &quiet, (0..102).step_by(4)).gain();
    assert_near(
        gain(as_measured().with_match_loudness(false)),
        0.0,
        0.2,
        "unmatched",
    );
    let matched = prepare(&SPARSE_KEMAR, &as_measured()).report().gain_db + 20.0;
    assert_near(gain(as_measured()), matched, 0.2, "matched");
}

#[test]
fn bass_extension_fills_in_what_the_loudspeaker_lacked() {
    let drop = |settings| {
        let gains = diffuse_gains(&prepare(&SPARSE_KEMAR, &settings), &[50.0, 300.0]);
        gains[1] - gains[0]
    };
    assert!(drop(as_measured()) > 4.0);
    assert_near(
        drop(as_measured().with_extend_bass(true)),
        0.0,
        1.0,
        "extended",
    );
}

#[test]
fn smoothing_takes_the_geometric_mean() {
    // An echo of half the amplitude ripples from -6 to +3.5 dB, with a geometric mean of 0 dB.
    let mut comb = [0.0; 49];
    (comb[0], comb[48]) = (1.0, 0.5);
    let set = altered(&model_set(&rings([0], 90)), |pair| {
        *pair = [comb.to_vec(), comb.to_vec()]
    });
    let gains = |octaves: f32| {
        let hrtf = prepare(
            &set,
            &as_measured()
                .with_match_loudness(false)
                .with_smoothing(octaves),
        );
        let [left, _] = render_click(&hrtf, set.positions()[0]);
        [9_500.0, 10_000.0].map(|frequency| gain_at(&left, HZ, frequency))
    };
    for (octaves, expected) in [(0.0, [-6.0, 3.5]), (1.0, [0.0, 0.0])] {
        gains(octaves)
            .into_iter()
            .zip(expected)
            .for_each(|(gain, expected)| assert_near(gain, expected, 0.5, octaves));
    }
}

#[test]
fn a_larger_budget_needs_fewer_filters() {
    let report = |budget| {
        prepare(
            &SPARSE_KEMAR,
            &HrtfSettings::default().with_error_budget(budget),
        )
        .report()
        .clone()
    };
    let (fine, coarse) = (report(0.2), report(1.0));
    assert!(
        fine.basis_error <= 0.2 && coarse.basis_error <= 1.0,
        "{} and {}",
        fine.basis_error,
        coarse.basis_error
    );
    assert!(coarse.basis_len <= 8 && fine.basis_len >= 16);
    assert_eq!(
        (KEMAR.report().basis_len, KEMAR.report().basis_taps),
        (16, 120)
    );
}

const AUTO_EQ: &str = "Preamp: -6.0 dB
Filter 1: ON LSC Fc 105 Hz Gain 6.0 dB Q 0.70
Filter 2: ON PK Fc 3000 Hz Gain -5.0 dB Q 2.00
Filter 3: OFF PK Fc 500 Hz Gain 9.0 dB Q 1.00
Filter 4: ON HSC Fc 10000 Hz Gain 4.0 dB Q 0.70
";

#[test]
fn a_parametric_equaliser_is_heard() {
    let eq = HeadphoneEq::from_parametric_eq(AUTO_EQ.as_bytes()).unwrap();
    let set = model_set(&rings([0], 90));
    let [left, _] = render_click(
        &prepare(&set, &HrtfSettings::default().with_headphones(eq.clone())),
        set.positions()[0],
    );
    let [plain, _] = render_click(&prepare(&set, &HrtfSettings::default()), set.positions()[0]);
    // A shelf has half its gain at its corner, and a peak all of it at its centre.
    for (frequency, expected) in [
        (40.0, -0.15),
        (105.0, -3.0),
        (600.0, -6.0),
        (3e3, -11.0),
        (10e3, -4.1),
    ] {
        assert_near(eq.gain_db(frequency)[0], expected, 0.15, frequency);
        assert_near(
            gain_at(&left, HZ, frequency) - gain_at(&plain, HZ, frequency),
            expected,
            0.7,
            frequency,
        );
    }
}

#[test]
fn equaliser_text_is_read_however_it_was_saved() {
    let parse = |text: &[u8]| HeadphoneEq::from_parametric_eq(text);
    let windows: Vec<u8> = format!("\u{feff}# Hörer\n\n{AUTO_EQ}")
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for variant in [
        windows,
        AUTO_EQ.replace('.', ",").into(),
        AUTO_EQ.to_uppercase().replace(' ', "\t").into(),
    ] {
        assert_eq!(parse(&variant).unwrap(), parse(AUTO_EQ.as_bytes()).unwrap());
    }
    for (text, cause) in [
        ("", "no Preamp"),
        ("GraphicEQ: 20 0", "line 1"),
        ("Preamp: 0\nFilter: ON PK Fc nan Gain 1 Q 1", "line 2: `fc`"),
    ] {
        let message = parse(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_impulse_response_corrects_each_side_or_is_inverted() {
    let (dull, halved) = ([0.75, 0.25], [0.0, 0.5]);
    let eq = HeadphoneEq::from_impulse_response([&dull, &halved], 44_100).unwrap();
    let inverse = HeadphoneEq::from_measurement([&dull, &dull], 44_100).unwrap();
    let set = model_set(&rings([0], 90));
    let click = render_click(
        &prepare(
            &set,
            &as_measured().with_match_loudness(false).with_headphones(eq),
        ),
        set.positions()[0],
    );
    for frequency in [200.0, 5e3, 12e3] {
        let dullness = gain_at(&dull, 44_100.0, frequency);
        assert_near(gain_at(&click[0], HZ, frequency), dullness, 0.3, frequency);
        assert_near(gain_at(&click[1], HZ, frequency), -6.0, 0.3, frequency);
        assert_near(inverse.gain_db(frequency)[0], -dullness, 0.2, frequency);
    }
    assert!(HeadphoneEq::from_impulse_response([&[0.0], &dull], RATE).is_err());
}
