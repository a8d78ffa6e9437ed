//! Which paths are kept when there are too many.

use binaural_core::Vec3;
use binaural_core::acoustics::{Emitter, Material, PathFinder};

use crate::levels::*;

const SIZE: Vec3 = Vec3::new(9.0, 4.0, 7.0);
const LISTENER: Vec3 = Vec3::new(6.5, 1.7, 5.0);

#[test]
fn an_emitter_keeps_its_loudest_paths() {
    let (geometry, from) = (
        shoebox(SIZE, Material::uniform(0.3)),
        Vec3::new(2.0, 1.0, 1.5),
    );
    let levels = |budget| {
        let finder = search(&geometry, order(3).with_budget(budget, 100), from, LISTENER);
        let paths = finder.paths(0).iter();
        let levels = paths.map(|path| path.gain().mid() / arrival(path, from, LISTENER).length());
        let mut levels: Vec<_> = levels.collect();
        levels.sort_by(|a, b| b.total_cmp(a));
        levels
    };
    assert_eq!(levels(10), levels(100)[..10]);
}

#[test]
fn the_total_goes_to_loud_emitters_and_none_loses_its_direct_sound() {
    let emitter = |id| Emitter::new(id, Vec3::new(1.0 + id as f32, 1.0, 1.5));
    let emitters = [
        emitter(0).with_loudness(0.01),
        emitter(1),
        emitter(2).with_loudness(0.0),
    ];
    let mut finder = PathFinder::new(order(2).with_budget(25, 20));
    finder.find(&shoebox(SIZE, Material::CONCRETE), LISTENER, &emitters);
    assert_eq!([0, 1, 2].map(|index| finder.paths(index).len()), [1, 21, 1]);
    assert!((0..3).all(|index| finder.paths(index)[0].id() == 0));
}

#[test]
fn when_a_loud_emitter_stops_the_others_get_its_paths_at_once() {
    let geometry = shoebox(SIZE, Material::CONCRETE);
    let quiet = Emitter::new(0, Vec3::ONE).with_loudness(0.01);
    let mut finder = PathFinder::new(order(2).with_budget(25, 20));
    finder.find(
        &geometry,
        LISTENER,
        &[quiet, Emitter::new(1, Vec3::splat(2.0))],
    );
    assert_eq!(finder.paths(0).len(), 1);
    finder.find(&geometry, LISTENER, &[quiet]);
    assert_eq!(finder.paths(0).len(), 21);
}

#[test]
fn near_ties_do_not_flicker() {
    let geometry = shoebox(Vec3::new(3.0, 10.0, 20.0), Material::CONCRETE);
    let mut finder = PathFinder::new(order(1).with_budget(2, 100));
    let mut second_path = |x: f32| {
        let emitter = Emitter::new(0, Vec3::new(1.5, 5.0, 9.0));
        finder.find(&geometry, Vec3::new(x, 5.0, 11.0), &[emitter]);
        finder.paths(0)[1].id()
    };
    let left_wall = second_path(1.45);
    assert_eq!(second_path(1.55), left_wall);
    assert_ne!(second_path(2.9), left_wall);
}

#[test]
fn exact_ties_fill_the_total_and_no_more() {
    let (geometry, centre) = (
        shoebox(Vec3::splat(4.0), Material::CONCRETE),
        Vec3::splat(2.0),
    );
    for total in 0..=12 {
        let mut finder = PathFinder::new(order(1).with_budget(25, total));
        finder.find(
            &geometry,
            centre,
            &[0, 1].map(|id| Emitter::new(id, centre)),
        );
        assert_eq!(finder.paths(0).len() + finder.paths(1).len(), 2 + total);
    }
}
