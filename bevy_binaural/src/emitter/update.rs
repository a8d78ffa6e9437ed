//! Keeping each emitter's voice in line with it, once a frame.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use binaural_core::acoustics::Directivity;

use super::start::Voicing;
use super::{BinauralEmitter, Placement, Playback, PlaybackState, Requests};
use crate::BinauralSettings;
use crate::engine::Engine;
use crate::group::{Mix, Mixes};
use crate::job::Pace;
use crate::settings::Poses;
use crate::sources::Origin;

#[derive(SystemParam)]
pub(crate) struct Follower<'w, 's> {
    engine: ResMut<'w, Engine>,
    settings: Res<'w, BinauralSettings>,
    mixes: Res<'w, Mixes>,
    voicing: Voicing<'w>,
    poses: Poses<'w, 's>,
}

/// One emitter in this frame.
struct Cue<'a> {
    entity: Entity,
    emitter: &'a BinauralEmitter,
    requests: Requests,
    mix: Mix,
    /// In metres.
    position: Vec3,
}

/// Why a take is over.
enum End {
    Finished,
    Failed(String),
}

pub(crate) fn follow_emitters(
    mut commands: Commands,
    time: Res<Time<Real>>,
    mut follower: Follower,
    mut emitters: Query<(
        Entity,
        &mut BinauralEmitter,
        &mut Playback,
        &GlobalTransform,
    )>,
) {
    let space = follower.settings.space();
    let regrouped = follower.mixes.is_changed();
    for (entity, mut emitter, mut playback, global) in &mut emitters {
        // Most emitters only move, and then their settings need not be fetched from memory.
        if !regrouped
            && !emitter.is_changed()
            && let Some(id) = playback.take.voice.filter(|_| playback.take.steady)
            && let Some((control, slot)) = follower.engine.claim(id)
            && !slot.ended
        {
            playback.is_virtual = slot.is_virtual;
            playback.position = slot.position.unwrap_or(playback.position);
            control.move_to(space.point(global.translation()));
            continue;
        }
        if (emitter.is_changed() || playback.take.of.is_none()) && playback.is_outdated(&emitter) {
            *playback = Playback::default();
            playback.take.of = Some(Box::new((
                emitter.source.clone(),
                emitter.placement.clone(),
            )));
        }
        if emitter.requests.fade.is_some() {
            emitter.advance_fade(time.delta_secs());
        }
        let requests = emitter.requests;
        emitter.bypass_change_detection().requests = Requests {
            fade: requests.fade,
            ..default()
        };
        if playback.is_over() {
            continue;
        }
        let position = match playback.take.voice {
            Some(_) => global.translation(),
            None => follower.poses.position(entity, global),
        };
        let cue = Cue {
            entity,
            emitter: &emitter,
            requests,
            mix: follower.mixes.get(emitter.group),
            position: space.point(position),
        };
        match follower.follow(&cue, &mut playback) {
            Ok(()) => {}
            Err(End::Finished) => playback.end(entity, &emitter, None, &mut commands),
            Err(End::Failed(cause)) => playback.end(entity, &emitter, Some(cause), &mut commands),
        }
    }
}

impl Follower<'_, '_> {
    fn follow(&mut self, cue: &Cue, playback: &mut Playback) -> Result<(), End> {
        playback.take.stopping |= cue.requests.stop;
        let seek = cue.requests.seek;
        // A file is sought in by opening it again.
        let reopens = seek.is_some() && playback.take.file.is_some();
        if let Some(id) = playback.take.voice {
            let moves = reopens || id.group != cue.mix.bus && !playback.take.stopping;
            match self.engine.claim(id) {
                Some((control, _)) if moves => control.stop = Some(0.0),
                Some((_, slot)) if slot.ended && seek.is_some() => {}
                Some(_) => return self.steer(cue, playback, seek),
                None => {}
            }
            (playback.take.voice, playback.take.file) = (None, None);
        }
        if let Some(seconds) = seek {
            (playback.position, playback.take.file) = (seconds, None);
        }
        playback.state = PlaybackState::Loading;
        self.start(cue, playback)?;
        self.steer(cue, playback, None)
    }

    fn start(&mut self, cue: &Cue, playback: &mut Playback) -> Result<(), End> {
        let emitter = cue.emitter;
        if playback.take.stopping {
            return Err(End::Finished);
        }
        let is_point = emitter.placement.is_point();
        let Some(voices) = self.engine.voices(cue.mix.bus) else {
            return Ok(());
        };
        if !voices.has_room(emitter.priority > 0 || !is_point) {
            // A one-shot that came late would be wrong; anything else can wait.
            if emitter.looping || emitter.source.asset().is_none() {
                return Ok(());
            }
            warn_once!("Too many sounds at once, so some are skipped: see with_max_sounds");
            return Err(End::Finished);
        }
        if is_point && !cue.position.is_finite() {
            warn_once!("{} waits: its transform is not finite", emitter.source);
            return Ok(());
        }
        let voice = self.voicing.voice(emitter, playback, self.engine.pace);
        if let Some(voice) = voice.map_err(End::Failed)? {
            playback.take.voice = self.engine.start(cue.mix.bus, voice);
            playback.take.begun = true;
        }
        Ok(())
    }

    fn steer(&mut self, cue: &Cue, playback: &mut Playback, seek: Option<f64>) -> Result<(), End> {
        let (emitter, pace) = (cue.emitter, self.engine.pace);
        let Some((control, slot)) = playback.take.voice.and_then(|id| self.engine.claim(id)) else {
            return Ok(());
        };
        playback.is_virtual = slot.is_virtual;
        slot.position = seek.or(slot.position);
        if let Some(file) = &playback.take.file {
            playback.position = file.follow(emitter.loop_bounds(), slot.position.unwrap_or(0.0));
            if pace == Pace::InStep {
                file.fill();
            }
        } else if let Some(position) = slot.position {
            playback.position = position;
        }
        if slot.ended {
            return ended(emitter, playback);
        }
        control.params = emitter.params(cue.mix.group);
        control.move_to(cue.position);
        control.cuts = control.cuts.wrapping_add(cue.requests.cut.into());
        if let Some(seconds) = seek {
            (control.seeks, control.seek_to) = (control.seeks.wrapping_add(1), seconds);
        }
        if playback.take.stopping {
            control.stop.get_or_insert(emitter.fade_out);
        }
        slot.fade_out = emitter.fade_out;
        slot.has_paths = emitter.placement == Placement::Point;
        if slot.has_paths && emitter.directivity != Directivity::OMNI {
            let rotation = self.poses.rotation(cue.entity);
            let rotation = self.settings.space().rotation(rotation);
            **slot.aim.get_or_insert_default() = (rotation, emitter.directivity);
        } else {
            slot.aim = None;
        }
        playback.take.steady =
            playback.take.file.is_none() && cue.requests.fade.is_none() && slot.aim.is_none();
        playback.state = if control.params.paused {
            PlaybackState::Paused
        } else {
            PlaybackState::Playing
        };
        Ok(())
    }
}

/// What it means that the voice has ended.
fn ended(emitter: &BinauralEmitter, playback: &mut Playback) -> Result<(), End> {
    match &emitter.source.0 {
        #[cfg(feature = "microphone")]
        Origin::Microphone(..) if !playback.take.stopping => {
            // The device is gone, and the emitter waits for its return.
            playback.take.voice = None;
            Ok(())
        }
        Origin::File(_) => {
            let failure = playback.take.file.as_ref().and_then(|file| file.failure());
            Err(failure.map_or(End::Finished, End::Failed))
        }
        _ => Err(End::Finished),
    }
}
