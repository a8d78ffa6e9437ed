//! A renderer on the audio thread, steered by the game's snapshots.

use bevy::math::Quat;
use binaural_core::render::{FrameTime, Output, Renderer, RendererError, RendererSettings, Voice};

use super::link::{AudioEnd, Control, GameEnd, Progress, Start, link};

pub(super) struct Driver {
    pub sample_rate: u32,
    renderer: Renderer,
    link: AudioEnd,
    /// Voices that wait for their first paths, oldest first.
    waiting: Vec<Start>,
    /// The events that each key's voice has been given.
    applied: Vec<Applied>,
    listener_cuts: u32,
    frame_time: Option<FrameTime>,
    /// The frame of a jump of the listener that no search has seen yet.
    jumped_in: Option<u64>,
}

#[derive(Clone, Copy, Default)]
struct Applied {
    cuts: u32,
    seeks: u32,
}

impl Driver {
    pub(super) fn new(
        settings: &RendererSettings,
        output: Output,
    ) -> Result<(GameEnd, Box<Self>), RendererError> {
        let renderer = Renderer::new(settings, output)?;
        let (game, link) = link(settings.max_sounds);
        let driver = Self {
            sample_rate: settings.sample_rate,
            renderer,
            link,
            waiting: Vec::with_capacity(settings.max_sounds),
            applied: vec![Applied::default(); settings.max_sounds],
            listener_cuts: 0,
            frame_time: None,
            jumped_in: None,
        };
        Ok((game, Box::new(driver)))
    }

    /// Renders at most a block of interleaved stereo.
    pub(super) fn render(&mut self, quality: f32, out: &mut [f32]) {
        // Paths are found after their frame is sent, so in this order they are never the newer.
        let new_paths = self.link.found.update();
        let new_frame = self.link.snapshots.update();
        if new_frame {
            self.follow_frame();
        }
        if new_frame || new_paths {
            let admitted_late = self.admit();
            let searched = self.link.found.output_buffer().frame;
            self.jumped_in.take_if(|&mut frame| frame <= searched);
            if new_paths && self.jumped_in.is_none() || admitted_late {
                self.follow_paths();
            }
        }
        self.swap_outputs();
        let head = &self.link.snapshots.output_buffer().scene.head;
        let head = head.as_ref().map_or(Quat::IDENTITY, |head| head.get());
        self.renderer.listener().set_head(head);
        self.renderer.set_quality(quality);
        self.renderer.render(out);
        while !self.link.finished.is_full()
            && let Some(finished) = self.renderer.take_finished()
        {
            let _ = self.link.finished.push(finished);
        }
    }

    fn follow_frame(&mut self) {
        let snapshot = self.link.snapshots.output_buffer();
        let scene = &snapshot.scene;
        let time = self
            .renderer
            .begin_frame(scene.time)
            .with_fixed_step(scene.fixed_time);
        let first = self.frame_time.replace(time).is_none();
        self.renderer.set_air(Some(scene.air));
        self.renderer.set_doppler(scene.world_doppler);
        let listener = self.renderer.listener();
        if std::mem::replace(&mut self.listener_cuts, scene.cuts) != scene.cuts || first {
            listener.cut();
        }
        listener.follow(scene.position, scene.rotation, time);
        listener.set_head_offset(scene.head_offset);
        listener.set_doppler(scene.listener_doppler);
        if listener.has_jumped() {
            self.jumped_in.get_or_insert(scene.frame);
        }
        for (key, control) in snapshot.controls.iter().enumerate() {
            if let Some(voice) = self.renderer.voice(key) {
                steer(voice, control, &mut self.applied[key], time);
            }
        }
    }

    /// Starts the voices whose time has come. Returns whether any of them has paths.
    fn admit(&mut self) -> bool {
        let Some(time) = self.frame_time else {
            return false;
        };
        let snapshot = self.link.snapshots.output_buffer();
        while (self.link.starts.peek()).is_ok_and(|start| start.frame <= snapshot.scene.frame) {
            self.waiting.extend(self.link.starts.pop().ok());
        }
        let searched = self.link.found.output_buffer().frame;
        let ready = |start: &mut Start| !start.awaits_paths || start.frame <= searched;
        let mut any_paths = false;
        for start in self.waiting.extract_if(.., ready) {
            let (key, mut voice) = (start.key, start.voice);
            any_paths |= start.awaits_paths;
            if let Some(control) = snapshot.controls.get(key) {
                self.applied[key] = Applied {
                    cuts: control.cuts,
                    seeks: 0,
                };
                voice.place(control.position);
                steer(&mut voice, control, &mut self.applied[key], time);
            }
            if let Some(refused) = self.renderer.insert(key, voice) {
                let _ = self.link.finished.push((key, refused));
            }
        }
        any_paths
    }

    fn follow_paths(&mut self) {
        let found = self.link.found.output_buffer();
        let controls = &self.link.snapshots.output_buffer().controls;
        self.renderer.set_reverbs(&found.reverbs);
        for entry in &found.voices {
            if (controls.get(entry.key)).is_some_and(|control| control.serial == entry.serial)
                && let Some(voice) = self.renderer.voice(entry.key)
            {
                voice.set_paths(
                    &found.paths[entry.paths.clone()],
                    &found.sends[entry.sends.clone()],
                );
                voice.set_reverberation(entry.reverberation.as_ref());
            }
        }
    }

    fn swap_outputs(&mut self) {
        if self.link.old_outputs.slots() < 2 {
            return;
        }
        let unused = (self.link.outputs.pop().ok()).and_then(|new| self.renderer.set_output(new));
        for old in unused.into_iter().chain(self.renderer.take_old_output()) {
            let _ = self.link.old_outputs.push(old);
        }
    }

    /// Tells the game where the voices are.
    pub(super) fn report(&mut self) {
        let controls = &self.link.snapshots.output_buffer().controls;
        let report = self.link.reports.input_buffer_mut();
        report.statistics = self.renderer.statistics();
        for (key, (control, progress)) in controls.iter().zip(&mut report.progress).enumerate() {
            *progress = match self.renderer.voice(key) {
                Some(voice) => Progress {
                    serial: control.serial,
                    seeks: control.seeks,
                    position: voice.position(),
                    is_virtual: voice.is_virtual(),
                },
                None => Progress::default(),
            };
        }
        self.link.reports.publish();
    }
}

fn steer(voice: &mut Voice, control: &Control, applied: &mut Applied, time: FrameTime) {
    voice.set_params(&control.params);
    if std::mem::replace(&mut applied.cuts, control.cuts) != control.cuts {
        voice.cut();
    }
    voice.follow(control.position, time);
    if std::mem::replace(&mut applied.seeks, control.seeks) != control.seeks {
        voice.seek(control.seek_to);
    }
    if let Some(seconds) = control.stop {
        voice.stop(seconds);
    }
}

#[cfg(test)]
mod tests {
    use binaural_core::acoustics::{Bands, Path, Route};
    use binaural_core::render::SpeakerLayout;
    use binaural_core::source::Sound;

    use super::*;
    use crate::engine::{FoundVoice, Scene, Voices};
    use crate::job::lock;

    /// Starts a steady sound, and returns the output's peak before and after its late paths come.
    fn peaks(has_paths: bool) -> [f32; 2] {
        let settings = RendererSettings::new(48_000);
        let output = Output::speakers(SpeakerLayout::stereo());
        let (link, mut driver) = Driver::new(&settings, output).unwrap();
        let mut voices = Voices::new(link, settings.max_sounds);
        let sound = Sound::new(48_000, 1, &[1.0; 48_000]).unwrap();
        let key = voices.start(Voice::point(sound), 1);
        let (control, slot) = voices.claim(key, 1).unwrap();
        control.position.z = -1.0;
        slot.has_paths = true;
        let mut scene = Scene::default();
        (scene.frame, scene.world_doppler) = (1, 1.0);
        voices.send(&scene, has_paths);
        let mut peak = || {
            let mut out = [0.0; 256 * 20];
            out.chunks_mut(256)
                .for_each(|block| driver.render(1.0, block));
            out.into_iter().fold(0.0, f32::max)
        };
        let before = peak();

        let writer = voices.found_writer();
        let mut writer = lock(&writer);
        let found = writer.input_buffer_mut();
        found.frame = scene.frame;
        found
            .paths
            .push(Path::new(0, Route::Direct, Bands::splat(0.01)));
        found.voices.push(FoundVoice {
            key,
            serial: 1,
            paths: 0..1,
            sends: 0..0,
            reverberation: None,
        });
        writer.publish();
        [before, peak()]
    }

    #[test]
    fn a_sound_among_geometry_waits_for_its_paths_and_starts_on_them() {
        let ([open, _], [waiting, muffled]) = (peaks(false), peaks(true));
        assert!(open > 0.5 && waiting == 0.0);
        assert!((muffled / open - 0.01).abs() < 1e-3, "{muffled} of {open}");
    }
}
