//! Components and resources as release 0.1.0 saved them, which must always open.

use bevy::asset::{EphemeralHandleBehavior, HandleDeserializeProcessor, HandleSerializeProcessor};
use bevy::prelude::*;
use bevy::reflect::serde::{ReflectDeserializer, ReflectSerializer};
use bevy_binaural::prelude::*;
use bevy_binaural::{Air, AudioSource, Bands, HeadphoneEq, Placement, SoundSource};
use serde::de::DeserializeSeed;

struct Game(App);

impl Game {
    fn new() -> Self {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin));
        app.add_plugins(BinauralPlugin::offline(48_000).with_max_voices(1));
        Self(app)
    }

    fn assets(&self) -> &AssetServer {
        self.0.world().resource()
    }

    fn save(&self, value: &dyn PartialReflect) -> String {
        let registry = self.0.world().resource::<AppTypeRegistry>().read();
        let handles = HandleSerializeProcessor {
            ephemeral_handle_behavior: EphemeralHandleBehavior::Error,
        };
        ron::to_string(&ReflectSerializer::with_processor(
            value, &registry, &handles,
        ))
        .unwrap()
    }

    /// Values are compared as they save today, since not all of them can be compared directly.
    #[track_caller]
    fn assert_opens_as<T: FromReflect>(&self, name: &str, expected: T) {
        let path = format!("{}/tests/released/{name}.ron", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read_to_string(path).unwrap();
        let registry = self.0.world().resource::<AppTypeRegistry>();
        let mut handles = HandleDeserializeProcessor {
            load_from_path: &mut self.assets(),
        };
        let stored = ReflectDeserializer::with_processor(&registry.read(), &mut handles)
            .deserialize(&mut ron::Deserializer::from_str(&text).unwrap())
            .expect(name);
        let opened = T::from_reflect(&*stored).expect(name);
        assert_eq!(self.save(&opened), self.save(&expected), "{name}");
    }
}

#[test]
fn emitters_listeners_and_groups_open() {
    let game = Game::new();
    let sound: Handle<AudioSource> = game.assets().load("pump.wav");
    let mut emitter = BinauralEmitter::new(sound)
        .looping()
        .with_volume(0.5)
        .with_speed(1.25)
        .with_fade_in(0.1)
        .with_fade_out(0.2)
        .with_priority(-3)
        .with_distance_model(DistanceModel::Power(1.5))
        .with_reference_distance(2.0)
        .with_min_distance(0.4)
        .with_range(60.0)
        .with_doppler(0.75)
        .with_spread(0.3)
        .with_reverb_send(0.6)
        .with_directivity(Directivity::cone(1.0, 2.0, 0.25));
    (emitter.paused, emitter.on_finish) = (true, OnFinish::Despawn);
    emitter.group = Entity::from_raw_u32(7);
    game.assert_opens_as("emitter", emitter);
    let streamed = BinauralEmitter::from_source(SoundSource::streamed("music.ogg"));
    let room = Placement::MeasuredRoom(game.assets().load("hall.sofa"));
    game.assert_opens_as("streamed_emitter", streamed.with_placement(room));
    game.assert_opens_as("playback", Playback::default());

    let mut listener = BinauralListener::default();
    listener.active = false;
    game.assert_opens_as("listener", listener);
    game.assert_opens_as("tracker", HeadTracker::replay("head.csv").sound_only());
    let mut group = MixGroup::new(0.25);
    group.paused = true;
    game.assert_opens_as("group", group);
}

#[test]
fn geometry_opens() {
    let game = Game::new();
    // Not presets, whose numbers may be revised.
    let material = |absorption| AcousticMaterial::uniform(absorption).with_scattering(0.125);
    let corners = [Vec2::ZERO, Vec2::new(6.0, 0.0), Vec2::new(0.0, 5.0)];
    let room = AcousticRoom::floor_plan(&corners, 3.0, material(0.1)).with_floor(material(0.4));
    game.assert_opens_as("room", room.with_decay(Bands::CENTRES.map(|hz| 250.0 / hz)));
    game.assert_opens_as(
        "box",
        AcousticBox::new(Vec3::new(1.0, 2.0, 3.0), material(0.2)),
    );
    game.assert_opens_as(
        "panel",
        AcousticPanel::new(Vec2::new(2.0, 1.0), material(0.3)),
    );
    let portal = AcousticPortal::new(Vec2::new(1.0, 2.1)).with_material(material(0.5));
    game.assert_opens_as("portal", portal.with_openness(0.25).with_thickness(0.3));
    #[cfg(feature = "mesh")]
    game.assert_opens_as("mesh", AcousticMesh::room(material(0.6)));
}

#[test]
fn settings_open() {
    let game = Game::new();
    let mut settings = BinauralSettings::default();
    (settings.volume, settings.metres_per_unit) = (0.5, 0.01);
    (settings.output, settings.adaptive_quality) = (OutputMode::Speakers, false);
    settings.perspective = Perspective::SideOn { distance: 4.0 };
    game.assert_opens_as("settings", settings);

    let mut acoustics = AcousticSettings::default();
    (acoustics.paths_per_emitter, acoustics.total_paths) = (9, 100);
    (acoustics.late_reverb, acoustics.diffraction) = (false, false);
    (acoustics.reflection_order, acoustics.air) = (1, Air::new(5.0, 30.0));
    game.assert_opens_as("acoustics", acoustics);

    let mut device = DeviceSettings::default();
    device.device = Some("USB headphones".into());
    (device.buffer_size, device.sample_rate) = (Some(256), Some(44_100));
    game.assert_opens_as("device", device);

    let flat = HeadphoneEq::from_parametric_eq(b"Preamp: 0 dB").unwrap();
    let head = HrtfSettings::default()
        .with_head_radius(0.1)
        .with_smoothing(0.5);
    let choice = HrtfChoice::new(game.assets().load("head.sofa"));
    game.assert_opens_as("hrtf", choice.with_settings(head.with_headphones(flat)));

    #[cfg(feature = "gizmos")]
    {
        let mut gizmos = BinauralGizmos::default();
        (gizmos.emitters, gizmos.geometry) = (true, true);
        game.assert_opens_as("gizmos", gizmos);
    }
}
