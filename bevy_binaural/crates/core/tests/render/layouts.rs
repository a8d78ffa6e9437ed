//! Which loudspeakers play a sound.

use binaural_core::Vec3;
use binaural_core::hrtf::direction;
use binaural_core::render::{Output, SpeakerLayout};

use crate::rig::*;

/// Holds each channel's share of the power.
#[track_caller]
fn assert_shares(layout: &SpeakerLayout, position: Vec3, spread: f32, expected: &[f32]) {
    let mut renderer = renderer_for(Output::speakers(layout.clone()));
    let (mut voice, mut params) = (point(tone(500), position), looping());
    params.spread = spread;
    voice.set_params(&params);
    renderer.insert(0, voice);
    let channels = record_channels(&mut renderer, 10, |_, _| {});
    let powers = channels.iter().map(|it| 10f32.powf(level(it) / 10.0));
    assert_eq!(channels.len(), expected.len());
    for (channel, (power, &share)) in powers.clone().zip(expected).enumerate() {
        assert_near(power / powers.clone().sum::<f32>(), share, 1e-3, channel);
    }
}

#[test]
fn a_sound_at_a_loudspeaker_plays_on_its_channel_alone() {
    let seven = [30.0, -30.0, 0.0, f32::NAN, 150.0, -150.0, 90.0, -90.0];
    let gapped = [45.0, -45.0, f32::NAN, f32::NAN, 135.0, -135.0];
    let layouts = [
        (SpeakerLayout::surround_7_1(), &seven[..]),
        (SpeakerLayout::quad().with_gap(2, 2), &gapped),
    ];
    for (layout, azimuths) in layouts {
        for &azimuth in azimuths.iter().filter(|it| !it.is_nan()) {
            let shares: Vec<_> = azimuths
                .iter()
                .map(|&it| f32::from(it == azimuth))
                .collect();
            assert_shares(&layout, direction(azimuth, 0.0), 0.0, &shares);
        }
    }
}

#[test]
fn a_sound_in_a_gap_spreads_over_the_loudspeakers_around_it() {
    assert_shares(&SpeakerLayout::quad(), Vec3::Y, 0.0, &[0.25; 4]);
    let mut dome = [45.0, -45.0, 135.0, -135.0]
        .map(|it| direction(it, 0.0))
        .to_vec();
    dome.push(Vec3::Y);
    let dome = SpeakerLayout::custom(&dome).unwrap();
    assert_shares(&dome, Vec3::NEG_Y, 0.0, &[0.25, 0.25, 0.25, 0.25, 0.0]);
}

#[test]
fn spread_and_nearness_blend_the_direction_with_all_loudspeakers() {
    let layout = SpeakerLayout::quad().with_gap(2, 2);
    // Half of its own loudspeaker and half of an even 0.5: amplitudes of 3 to 1.
    let half = [9.0, 1.0, 0.0, 0.0, 1.0, 1.0].map(|power| power / 12.0);
    assert_shares(&layout, direction(45.0, 0.0), 0.5, &half);
    assert_shares(&layout, 0.05 * direction(45.0, 0.0), 0.0, &half);
    assert_shares(&SpeakerLayout::mono(), Vec3::X, 0.0, &[0.5; 2]);
}

#[test]
fn an_output_sounds_until_its_last_sample_is_out() {
    for mut renderer in [
        headphones(),
        renderer_for(Output::speakers(SpeakerLayout::stereo())),
    ] {
        renderer.insert(0, point(click(), Vec3::NEG_Z * 3.0));
        let mut sounding = 0;
        let [left, _] = record(&mut renderer, 40, |renderer, _| {
            renderer.take_finished();
            sounding += usize::from(renderer.is_sounding());
        });
        let (heard, rest) = left.split_at(sounding * binaural_core::BLOCK);
        assert!(sounding < 25 && level(heard) > -60.0 && rest.iter().all(|&x| x == 0.0));
    }
}
