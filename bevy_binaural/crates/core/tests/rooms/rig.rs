//! The path finder and the renderer together, driven as a game drives them.

use std::sync::{Arc, LazyLock};

use binaural_core::acoustics::{Emitter, Geometry, Path, PathFinder, PathSettings, ReverbSend};
use binaural_core::hrtf::Hrtf;
use binaural_core::render::{Output, Renderer, RendererSettings, SpeakerLayout, Voice};
use binaural_core::source::Sound;
use binaural_core::{BLOCK, Quat, Vec3};

use crate::signals::{Ears, RATE};

static KEMAR: LazyLock<Arc<Hrtf>> = LazyLock::new(|| Arc::new(Hrtf::kemar(RATE)));

/// Paths are found about 30 times a second.
const BLOCKS_PER_SEARCH: usize = 12;

#[derive(Clone)]
pub struct Scene {
    pub geometry: Geometry,
    pub settings: PathSettings,
    pub from: Vec3,
    pub to: Vec3,
    pub head: Quat,
    /// None for headphones.
    pub speakers: Option<SpeakerLayout>,
    /// Which of the paths are played.
    pub keep: Arc<dyn Fn(&Path) -> bool>,
}

impl Scene {
    pub fn new(geometry: Geometry, settings: PathSettings, from: Vec3, to: Vec3) -> Self {
        Self {
            geometry,
            settings,
            from,
            to,
            head: Quat::IDENTITY,
            speakers: None,
            keep: Arc::new(|_| true),
        }
    }

    pub fn keeping(self, keep: impl Fn(&Path) -> bool + 'static) -> Self {
        Self {
            keep: Arc::new(keep),
            ..self
        }
    }

    pub fn record(&self, signal: &[f32]) -> Ears {
        self.record_changing(signal, |_, _| {})
    }

    /// Plays `signal`, and calls `change` with the time in seconds before each block. The audio
    /// thread's part must not allocate, and its output must be finite.
    pub fn record_changing(&self, signal: &[f32], change: impl Fn(&mut Self, f32)) -> Ears {
        let mut settings = RendererSettings::new(RATE);
        (
            settings.max_sounds,
            settings.max_voices,
            settings.max_reflections,
        ) = (1, 1, 128);
        let headphones = || Output::headphones(KEMAR.clone());
        let output = self
            .speakers
            .clone()
            .map_or_else(headphones, Output::speakers);
        let mut renderer = Renderer::new(&settings, output).unwrap();
        renderer.set_air(Some(self.settings.air));
        let voice = Voice::point(Sound::new(RATE, 1, signal).unwrap()).with_max_paths(64);
        assert!(renderer.insert(0, voice).is_none());

        let (mut scene, mut finder) = (self.clone(), PathFinder::new(self.settings));
        let mut frames = vec![[0.0; 2]; signal.len()];
        for (index, block) in frames.chunks_mut(BLOCK).enumerate() {
            change(&mut scene, (index * BLOCK) as f32 / RATE as f32);
            let found = (index % BLOCKS_PER_SEARCH == 0).then(|| scene.search(&mut finder, index));
            assert_no_alloc::assert_no_alloc(|| {
                renderer.listener().place(scene.to, scene.head);
                if let Some(voice) = renderer.voice(0) {
                    voice.place(scene.from);
                    if let Some((paths, sends)) = &found {
                        voice.set_paths(paths, sends);
                        voice.set_reverberation(finder.reverberation(0));
                    }
                }
                renderer.set_reverbs(finder.reverbs());
                renderer.render(block.as_flattened_mut());
            });
        }
        assert_eq!(assert_no_alloc::violation_count(), 0);
        assert!(
            frames
                .as_flattened()
                .iter()
                .all(|sample| sample.is_finite())
        );
        [0, 1].map(|ear| frames.iter().map(|frame| frame[ear]).collect())
    }

    fn search(&self, finder: &mut PathFinder, block: usize) -> (Vec<Path>, Vec<ReverbSend>) {
        finder.set_settings(self.settings);
        let (emitters, time) = ([Emitter::new(0, self.from)], block * BLOCK);
        match block {
            0 => finder.find(&self.geometry, self.to, &emitters),
            _ => finder.follow(
                &self.geometry,
                self.to,
                &emitters,
                time as f64 / f64::from(RATE),
            ),
        }
        let paths = finder
            .paths(0)
            .iter()
            .copied()
            .filter(|path| (self.keep)(path));
        (paths.collect(), finder.sends(0).to_vec())
    }
}
