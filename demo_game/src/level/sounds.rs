//! The sounds that can be dropped in a level.

use std::f32::consts::TAU;

use bevy::prelude::*;
use bevy_binaural::{AudioClip, BinauralEmitter, Sound};
use plant_model::{
    Plant,
    sound::{self, SAMPLE_RATE},
};

use super::view::Surface;
use crate::workbench::TestSound;

/// Loud enough to carry across a level.
const VOLUME: f32 = 3.0;
/// Nearer than this, in metres, a sound gets no louder, so a shot stays about at full scale.
const NEAREST: f32 = 2.5;

/// On each sound in the level.
#[derive(Component, Clone, Copy, Default, PartialEq)]
pub enum SoundKind {
    #[default]
    Pump,
    Buzz,
    Clap,
    Shot,
}

impl SoundKind {
    pub const ALL: [Self; 4] = [Self::Pump, Self::Buzz, Self::Clap, Self::Shot];

    pub fn name(self) -> &'static str {
        ["Pump", "Buzz", "Clap", "Shot"][self as usize]
    }

    /// In sRGB.
    pub fn colour(self) -> [u8; 3] {
        [
            [96, 211, 148],
            [200, 140, 255],
            [92, 174, 255],
            [255, 112, 102],
        ][self as usize]
    }

    /// A loop. The clap and the shot leave a silence in which to hear the level ring.
    fn make(self) -> Sound {
        let samples = match self {
            Self::Pump => {
                let plant = Plant::built_in();
                let pump = plant
                    .machines
                    .iter()
                    .find(|machine| machine.kind == plant_model::Kind::Pump);
                let samples = sound::running(pump.expect("the plant has pumps"), plant.mains);
                samples.into_iter().map(|sample| 2.0 * sample).collect()
            }
            Self::Buzz => return TestSound::Buzz.make().sound,
            Self::Clap => burst(1.7, 0.018, 2500.0, 1.3),
            Self::Shot => burst(3.1, 0.06, 900.0, 2.6),
        };
        Sound::new(SAMPLE_RATE, 1, &samples).expect("the samples are finite")
    }
}

/// `seconds` of noise that dies away with the time constant `decay`, and falls off above `corner` Hz.
fn burst(seconds: f32, decay: f32, corner: f32, gain: f32) -> Vec<f32> {
    let (rate, mut random, mut low) = (SAMPLE_RATE as f32, fastrand::Rng::with_seed(1), 0.0);
    let sample = |n: u32| {
        low += TAU * corner / rate * (2.0 * random.f32() - 1.0 - low);
        let age = n as f32 / rate / decay;
        if age < 12.0 {
            gain * low * (-age).exp()
        } else {
            0.0
        }
    };
    (0..(seconds * rate) as u32).map(sample).collect()
}

/// Each kind's clip and the ball that marks it.
#[derive(Resource)]
pub struct SoundKit([(Handle<AudioClip>, Handle<Surface>); 4], Handle<Mesh>);

impl FromWorld for SoundKit {
    fn from_world(world: &mut World) -> Self {
        let kinds = SoundKind::ALL.map(|kind| {
            let [red, green, blue] = kind.colour();
            let glow = Surface::glowing(Color::srgb_u8(red, green, blue));
            (world.add_asset(kind.make()), world.add_asset(glow))
        });
        Self(kinds, world.add_asset(Sphere::new(0.14)))
    }
}

impl SoundKit {
    pub fn sound(&self, kind: SoundKind, place: Vec3) -> impl Bundle + use<> {
        let (clip, glow) = self.0[kind as usize].clone();
        (
            kind,
            BinauralEmitter::from_source(clip)
                .looping()
                .with_volume(VOLUME)
                .with_min_distance(NEAREST),
            Transform::from_translation(place),
            Mesh3d(self.1.clone()),
            MeshMaterial3d(glow),
        )
    }
}
