//! The plant file that release 0.1.0 saved for the user to edit, which must always open.

use binaural_core::acoustics::Material;
use plant_model::{Kind, PropKind};

#[test]
fn it_opens_with_all_its_parts() {
    let plant = crate::file::load(include_bytes!("released/plant.toml")).unwrap();
    assert_eq!((&*plant.name, plant.mains), ("Grinding works", 50.0));
    assert_eq!(plant.hall.size, [24.0, 8.5, 32.0]);
    assert_eq!(plant.hall.floor.0, Material::uniform(0.15));
    assert_eq!(plant.visitor.position, Some([12.2, 31.0]));
    assert_eq!(plant.visitor.tour.len(), 10);
    assert_eq!(plant.rooms[1].corner, [16.0, 0.0]);
    assert_eq!(plant.rooms[1].floor.0, Material::CARPET);
    let doors = plant.doors.iter().map(|it| (it.width, it.height, it.open));
    assert_eq!(Vec::from_iter(doors), [(1.8, 2.6, true), (1.2, 2.2, false)]);
    assert_eq!(plant.windows[0].width, 3.6);

    let motor = &plant.machines[0];
    assert_eq!((motor.tag(), motor.kind), ("M-101", Kind::Motor));
    assert_eq!((motor.shaft_hz(), motor.elements()), (1480.0 / 60.0, 44));
    assert_eq!((motor.position, motor.bearing.balls), ([8.6, 0.0, 24.2], 9));
    assert_eq!((plant.machines.len(), plant.pipes.len()), (14, 6));
    assert_eq!((plant.walkways.len(), plant.props.len()), (2, 12));
    assert_eq!(plant.props.last().unwrap().kind, PropKind::Desk);
}
