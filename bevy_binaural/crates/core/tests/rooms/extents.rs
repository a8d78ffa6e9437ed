//! Large sources.

use std::f32::consts::FRAC_PI_2;

use binaural_core::acoustics::{
    Emitter, Extent, Geometry, Material, Path, PathFinder, PathSettings, Route, Shape,
};
use binaural_core::{Quat, Vec2, Vec3};

use crate::levels::*;
use crate::signals::assert_near;

const CENTRE: Vec3 = Vec3::new(30.0, 20.0, -10.0);

fn paths(geometry: &Geometry, settings: PathSettings, emitter: Emitter, offset: Vec3) -> Vec<Path> {
    let mut finder = PathFinder::new(settings);
    finder.find(geometry, CENTRE + offset, &[emitter]);
    finder.paths(0).to_vec()
}

fn ball(radius: f32) -> Emitter {
    Emitter::new(0, CENTRE).with_extent(Extent::new(Vec3::ZERO, radius))
}

/// Against a free field, for a listener at this `offset` from the centre.
fn energy(paths: &[Path], offset: Vec3) -> f32 {
    let of_path = |path: &Path| {
        let way = arrival(path, CENTRE, CENTRE + offset).length() - path.route().lossless_length();
        (path.gain().mid() * offset.length() / way).powi(2)
    };
    paths.iter().map(of_path).sum()
}

#[test]
fn the_nearest_part_of_a_box_follows_its_turn() {
    let extent = Extent::new(Vec3::new(10.0, 2.0, 0.0), 0.5)
        .with_orientation(Quat::from_rotation_y(FRAC_PI_2));
    for (offset, nearest) in [
        ([3.0, 0.5, 4.0], [0.0, 0.5, 4.0]),
        ([-3.0, -7.0, -9.0], [0.0, -1.0, -5.0]),
    ] {
        let found = extent.nearest(CENTRE.into(), (CENTRE + Vec3::from(offset)).into());
        assert!(
            Vec3::from(found).abs_diff_eq(CENTRE + Vec3::from(nearest), 1e-4),
            "{found}"
        );
    }
}

#[test]
fn a_source_widens_as_the_listener_comes_near_and_keeps_its_power() {
    let heard = |metres: f32| {
        paths(
            &Geometry::new(),
            order(0),
            ball(3.0),
            Vec3::new(0.6, 0.0, 0.8) * metres,
        )
    };
    let direct = |paths: &[Path]| {
        paths
            .iter()
            .filter(|it| it.id() == 0)
            .map(|it| it.gain().mid().powi(2))
            .sum::<f32>()
    };
    let shares = (0..3_000).map(|step| {
        let paths = heard(0.01 * step as f32);
        let power = paths.iter().map(|it| it.gain().mid().powi(2));
        assert_near(power.sum(), 1.0, 1e-3, step);
        direct(&paths)
    });
    assert!(largest_step(shares) < 0.01);
    assert_eq!(
        [0.0, 3.0, 30.0].map(|metres| heard(metres).len()),
        [6, 6, 1]
    );
    assert!(direct(&heard(2.9)) == 0.0 && heard(5.0)[0].id() == 0);
    for part in heard(0.0) {
        assert_near(part.gain().mid().powi(2), 1.0 / 6.0, 1e-3, "at the centre");
    }
    let near = [3.5, 4.0, 6.0, 12.0].map(|metres| direct(&heard(metres)));
    for (share, expected) in near.into_iter().zip([0.12, 0.26, 0.44, 0.91]) {
        assert_near(share, expected, 0.02, format!("{near:?}"));
    }
}

#[test]
fn a_river_is_heard_from_both_sides_and_only_from_where_it_is() {
    let river = Emitter::new(0, CENTRE).with_extent(Extent::new(Vec3::X * 200.0, 0.0));
    let offset = Vec3::new(40.0, 0.0, 5.0);
    let mut sides = [0.0; 2];
    for path in &paths(&Geometry::new(), order(0), river, offset)[1..] {
        let Route::Wide { direction, .. } = path.route() else {
            panic!("{path:?}");
        };
        assert!(
            direction.y.abs() < 1e-5 && direction.z < -0.5,
            "{direction}"
        );
        sides[usize::from(direction.x > 0.0)] += path.gain().mid().powi(2);
    }
    assert_near(sides[0], sides[1], 1e-4, "balance");
    assert_near(sides[0], 0.38, 0.02, "each side");
}

/// A soundproof wall 6 m from the centre, which hides all that lies left of `edge`.
fn wall(edge: f32) -> Geometry {
    let panel = Shape::panel(Vec2::splat(2_000.0), Material::uniform(1.0));
    only(
        panel,
        at(CENTRE.x + edge - 1_000.0, CENTRE.y, CENTRE.z + 6.0),
    )
}

#[test]
fn a_ball_behind_an_edge_is_heard_by_the_share_that_is_in_view() {
    let (offset, sharp) = (Vec3::Z * 300.0, order(0).with_diffraction(false));
    for edge in [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5] {
        let heard = energy(&paths(&wall(edge), sharp, ball(2.0), offset), offset);
        assert_near(heard, (0.5 - edge / 4.0).clamp(0.0, 1.0), 0.07, edge);
    }
    let unhindered = paths(&wall(2.5), sharp, ball(2.0).with_occlusion(false), offset);
    assert_near(energy(&unhindered, offset), 1.0, 1e-3, "with no occlusion");
}

#[test]
fn a_small_ball_in_a_shadow_is_as_loud_as_a_point() {
    let offset = Vec3::Z * 12.0;
    let mut leaky = Geometry::new();
    let panel = Shape::panel(
        Vec2::splat(8.0),
        Material::uniform(1.0).with_transmission(0.002),
    );
    leaky.insert(1, panel, at(CENTRE.x, CENTRE.y, CENTRE.z + 6.0));
    for geometry in [wall(4.0), leaky] {
        let [small, point] = [0.01, 0.0]
            .map(|radius| energy(&paths(&geometry, order(0), ball(radius), offset), offset));
        assert_near(small / point, 1.0, 0.01, point);
    }
}

#[test]
fn a_source_does_not_reach_through_a_wall_and_its_hidden_parts_are_silent() {
    let sharp = order(0).with_diffraction(false);
    assert!(paths(&wall(500.0), sharp, ball(9.0), Vec3::Z * 12.0).is_empty());
    let parts = paths(&wall(-0.5), sharp, ball(5.0), Vec3::Z * 8.0);
    let sides: Vec<_> = (parts[1..].iter())
        .map(|it| arrival(it, CENTRE, CENTRE + Vec3::Z * 8.0).x)
        .collect();
    assert!(
        sides.len() >= 2 && sides.iter().all(|&x| x > 0.0),
        "{sides:?}"
    );
}

#[test]
fn a_line_half_in_a_shadow_is_as_loud_as_its_points_are_on_average() {
    let (offset, geometry) = (Vec3::Z * 12.0, wall(0.4));
    let line = Emitter::new(0, CENTRE).with_extent(Extent::new(Vec3::X * 4.0, 0.0));
    let of_point = |x: f32| {
        let (from, to) = (CENTRE + Vec3::X * x, CENTRE + offset);
        10f32.powf(0.1 * unreflected_db(&geometry, from, to).mid())
    };
    // A source this small against its distance is sampled at its ends.
    let expected = 0.5 * (of_point(-2.0) + of_point(2.0));
    assert_near(
        energy(&paths(&geometry, order(0), line, offset), offset),
        expected,
        0.05,
        "level",
    );
}

#[test]
fn a_ball_deep_in_a_shadow_is_as_loud_as_its_surface_is_on_average() {
    let (offset, geometry) = (Vec3::Z * 12.0, wall(2.0));
    let mut random = fastrand::Rng::with_seed(1);
    let of_point = |_| {
        let (height, turn) = (2.0 * random.f32() - 1.0, 4.0 * FRAC_PI_2 * random.f32());
        let outward = (Vec2::from_angle(turn) * (1.0 - height * height).sqrt()).extend(height);
        10f32.powf(0.1 * unreflected_db(&geometry, CENTRE + 3.0 * outward, CENTRE + offset).mid())
    };
    let expected = (0..2_000).map(of_point).sum::<f32>() / 2e3;
    let heard = energy(&paths(&geometry, order(0), ball(3.0), offset), offset);
    assert_near(heard / expected, 1.0, 0.2, expected);
}
