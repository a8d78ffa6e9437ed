use glam::Vec2;
use plant_model::{Plant, layout::Route};

#[test]
fn a_wall_stops_even_a_long_step_and_a_doorway_does_not() {
    let plant = Plant::built_in();
    let obstacles = plant.fixed_footprints();
    let north = Vec2::new(0.0, -4.0);
    let at_wall = plant.walk(Vec2::new(4.5, 11.0), north, &obstacles);
    assert!(at_wall.abs_diff_eq(Vec2::new(4.5, 10.4), 1e-3), "{at_wall}");
    let through_door = plant.walk(Vec2::new(6.5, 11.0), north, &obstacles);
    assert!(
        through_door.abs_diff_eq(Vec2::new(6.5, 7.0), 1e-3),
        "{through_door}"
    );
}

#[test]
fn a_visitor_slides_along_a_turned_machine_and_stays_in_the_hall() {
    let plant = Plant::built_in();
    let compressor = plant.machines[2].footprint();
    let end = plant.walk(
        compressor.centre + 2.0 * Vec2::Y,
        -2.0 * Vec2::Y,
        &[compressor],
    );
    assert!(end.distance(compressor.centre) > 0.84 && (end.x - compressor.centre.x).abs() > 0.1);
    assert!(plant.walk(plant.entrance(), 50.0 * Vec2::Y, &[]).y < plant.hall.size[2]);
}

#[test]
fn the_tour_touches_nothing() {
    let plant = Plant::built_in();
    let route = Route::new(plant.entrance(), plant.visitor.tour.iter().copied());
    let obstacles = plant.fixed_footprints();
    assert!(route.length() > 10.0 && !obstacles.is_empty());
    for step in 0..(10.0 * route.length()) as u32 {
        let point = route.at(0.1 * step as f32);
        assert!(
            obstacles.iter().all(|each| each.push_out(point) == point),
            "{point}"
        );
    }
}
