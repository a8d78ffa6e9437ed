//! Sound over ground that rises between its ends.

use std::f32::consts::PI;

use binaural_core::acoustics::{Geometry, Material, Shape};
use binaural_core::{Affine3A, Vec3};

use crate::levels::*;
use crate::signals::{assert_near, worst};

/// A round hill at `centre` along X, in metres.
fn hill(x: f32, centre: f32, width: f32, height: f32) -> f32 {
    height * (PI * ((x - centre) / width).clamp(-0.5, 0.5)).cos().powi(2)
}

/// Where the ground's strips begin and end along X.
fn edges() -> impl Iterator<Item = f32> {
    (-30..=30).map(|step| 2.0 * step as f32)
}

/// Soundproof ground whose `height` changes along X, and which is this long along Z.
fn ground(height: impl Fn(f32) -> f32, length: f32) -> Geometry {
    let ends = |x| [-0.5, 0.5].map(|end| Vec3::new(x, height(x), end * length));
    let vertices: Vec<_> = edges().flat_map(ends).collect();
    let triangles: Vec<_> = (0..120).map(|at| [at, at + 1, at + 2]).collect();
    let shape = Shape::mesh(&vertices, &triangles, Material::uniform(0.9));
    only(shape.unwrap(), Affine3A::IDENTITY)
}

#[test]
fn sound_fades_evenly_behind_a_round_hill() {
    let height = |x| hill(x, 0.0, 80.0, 10.0);
    let (geometry, from) = (ground(height, 1_000.0), Vec3::new(-50.0, 1.6, 0.0));
    let level = |x: f32| {
        let to = Vec3::new(x, height(x) + 1.6, 0.0);
        let finder = search(&geometry, traced().with_trace_quality(0.25), from, to);
        total_db(&finder, from, to).mid() + decibels(from.distance(to))
    };
    let levels: Vec<_> = edges().skip(30).take(26).map(level).collect();
    println!("behind a hill, against the free field: {levels:.0?} dB");
    // Maekawa's curve gives -21 dB for one edge as high as the hill.
    assert!(levels[0] > -1.0 && (-25.0..-19.0).contains(&levels[25]));
    assert!(worst(levels.windows(2).map(|pair| pair[1] - pair[0])) < 7.0);
}

#[test]
fn a_bank_casts_its_own_shadow_however_long_it_is_and_whatever_stands_behind() {
    let height = |x| hill(x, -30.0, 24.0, 3.0) + hill(x, 30.0, 50.0, 10.0);
    let (from, to) = (Vec3::new(-44.0, 0.5, 0.0), Vec3::new(-21.0, 1.0, 0.0));
    // The way leads over the point where the lines of sight from both ends meet.
    let [ahead, back] = [from, to].map(|eye| {
        let between = edges().filter(|x| (-43.0..-21.0).contains(x));
        between
            .map(|x| (height(x) - eye.y) / (x - eye.x).abs())
            .fold(0.0, f32::max)
    });
    let run = (to.y - from.y + back * (to.x - from.x)) / (ahead + back);
    let apex = from + Vec3::new(run, ahead * run, 0.0);
    let way = from.distance(apex) + apex.distance(to);
    let fresnel = 2.0 * (way - from.distance(to)) / 0.343;
    let expected = -10.0 * (1.0 + 20.0 * fresnel).log10() + decibels(from.distance(to) / way);
    let heard =
        [100.0, 3_000.0].map(|length| unreflected_db(&ground(height, length), from, to).0[3]);
    for level in heard {
        assert_near(level, expected, 0.3, format!("{heard:?}"));
    }
}
