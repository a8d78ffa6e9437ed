//! What `bsn!` asks of a component. The macro itself is in a crate that the workspace does not build.

use bevy::ecs::template::{FromTemplate, Template};
use bevy::prelude::*;
use bevy_binaural::prelude::*;

use crate::rig::*;

/// Patches a default template and inserts what it builds, as a scene does.
fn spawn<C>(game: &mut Game, patch: impl FnOnce(&mut C::Template)) -> Entity
where
    C: Component + FromTemplate<Template: Default + Send + Sync + 'static>,
{
    let mut template = C::Template::default();
    patch(&mut template);
    let mut entity = game.app.world_mut().spawn_empty();
    let component = entity.build_template(&template.clone_template()).unwrap();
    entity.insert(component).id()
}

#[test]
fn an_emitter_a_group_and_a_wall_are_built_from_templates() {
    let mut game = Game::new();
    let (tone, group) = (
        game.tone(1000.0),
        spawn::<MixGroup>(&mut game, |it| it.volume = 0.5),
    );
    let emitter =
        spawn::<BinauralEmitter>(&mut game, |it| *it = tone.non_spatial().in_group(group));
    assert_near(level(&game.settled()), -21.07, 0.01);

    game.get::<BinauralEmitter>(emitter).placement = default();
    game.get::<Transform>(emitter).translation.z = -4.0;
    let open = level(&game.settled());
    let wall = spawn::<AcousticPanel>(&mut game, |it| it.size *= 50.0);
    game.get::<Transform>(wall).translation.z = -2.0;
    let loss = open - level(&game.settled());
    assert!(loss > 15.0 && loss < 90.0, "{loss} dB");
}

#[test]
fn every_geometry_component_has_a_template() {
    let mut game = Game::new();
    spawn::<AcousticRoom>(&mut game, |it| it.size *= 5.0);
    spawn::<AcousticBox>(&mut game, |it| it.size.y = 2.0);
    spawn::<AcousticPortal>(&mut game, |it| it.openness = 0.5);
    #[cfg(feature = "mesh")]
    {
        spawn::<AcousticMesh>(&mut game, |it| it.is_room = true);
        spawn::<AcousticLevel>(&mut game, |it| it.min_size_metres = 1.0);
        spawn::<AcousticSurface>(&mut game, |it| *it = AcousticSurface::default_ignored());
    }
}
