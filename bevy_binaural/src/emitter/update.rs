//! Keeping each emitter's voice in line with it, once a frame.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use binaural_core::acoustics::Directivity;

use super::ensemble::{Ensembles, Holdup};
use super::start::Voicing;
use super::{BinauralEmitter, Placement, Playback, PlaybackState, Requests};
use crate::BinauralSettings;
use crate::engine::Engine;
use crate::group::{Mix, Mixes};
use crate::job::Pace;
use crate::settings::Poses;
#[cfg(feature = "microphone")]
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
struct Cue {
    entity: Entity,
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
    let (mut due, mut ensembles) = (Vec::new(), Ensembles::default());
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
            requests,
            mix: follower.mixes.get(emitter.group),
            position: space.point(position),
        };
        if follower.keeps_voice(&cue, &emitter, &mut playback) {
            let outcome = follower.steer(&cue, &emitter, &mut playback, requests.seek);
            conclude(outcome, entity, &emitter, &mut playback, &mut commands);
        } else {
            follower.prepare(&cue, &emitter, &mut playback, &mut ensembles);
            due.push(cue);
        }
    }
    for cue in due {
        if let Ok((entity, emitter, mut playback, _)) = emitters.get_mut(cue.entity) {
            let outcome = (follower.start(&cue, &emitter, &mut playback, &ensembles))
                .and_then(|()| follower.steer(&cue, &emitter, &mut playback, None));
            conclude(outcome, entity, &emitter, &mut playback, &mut commands);
        }
    }
    if regrouped || follower.engine.pace == Pace::InStep {
        follower.tend_fades();
    }
}

fn conclude(
    outcome: Result<(), End>,
    entity: Entity,
    emitter: &BinauralEmitter,
    playback: &mut Playback,
    commands: &mut Commands,
) {
    match outcome {
        Ok(()) => {}
        Err(End::Finished) => playback.end(entity, emitter, None, commands),
        Err(End::Failed(cause)) => playback.end(entity, emitter, Some(cause), commands),
    }
}

impl Follower<'_, '_> {
    /// Whether the take has a voice that can do what is asked. If not, it is made ready for one.
    fn keeps_voice(
        &mut self,
        cue: &Cue,
        emitter: &BinauralEmitter,
        playback: &mut Playback,
    ) -> bool {
        let take = &mut playback.take;
        take.stopping |= cue.requests.stop || cue.mix.is_abandoned;
        let mut seek = cue.requests.seek;
        if let Some(id) = take.voice {
            // A feed is sought in by opening it again. So are other stems, to stay with it.
            let is_asset = emitter.source.asset().is_some();
            let reopens = take.feed.is_some() || is_asset && !emitter.placement.is_point();
            let feed = take.feed.as_ref().filter(|_| is_asset && !take.stopping);
            let claimed = self
                .engine
                .claim(id)
                .map(|(_, slot)| (slot.ended, slot.position));
            if let Some((_, Some(played))) = claimed {
                playback.position = take.feed.as_ref().map_or(played, |feed| feed.place(played));
            }
            seek = seek.or_else(|| feed?.restart_for(emitter.loop_bounds(), playback.position));
            let moves = id.group != cue.mix.bus && !take.stopping;
            if claimed.is_some_and(|(ended, _)| !moves && !(seek.is_some() && (reopens || ended))) {
                return true;
            }
            (self.engine.all_voices()).for_each(|voices| voices.cut_off(id));
            (take.voice, take.feed) = (None, None);
        }
        if let Some(seconds) = seek {
            (playback.position, take.feed, take.due_since) = (seconds, None, None);
        }
        playback.state = PlaybackState::Loading;
        false
    }

    /// Opens what the take needs, and notes what holds it up.
    fn prepare(
        &mut self,
        cue: &Cue,
        emitter: &BinauralEmitter,
        playback: &mut Playback,
        ensembles: &mut Ensembles,
    ) {
        if playback.take.stopping || self.engine.voices(None).is_none() {
            return;
        }
        let since = *(playback.take.due_since).get_or_insert(self.engine.scene.time);
        let pace = self.engine.pace;
        match self.engine.voices(cue.mix.bus) {
            None => {
                ensembles.note(emitter, since, Holdup::Renderer);
                ensembles.note(emitter, since, Holdup::File);
            }
            Some(voices) => {
                if voices.has_room(is_important(emitter))
                    && self.voicing.open(emitter, playback, pace)
                {
                    ensembles.note(emitter, since, Holdup::File);
                }
            }
        }
    }

    fn start(
        &mut self,
        cue: &Cue,
        emitter: &BinauralEmitter,
        playback: &mut Playback,
        ensembles: &Ensembles,
    ) -> Result<(), End> {
        if playback.take.stopping {
            return Err(End::Finished);
        }
        let now = self.engine.scene.time;
        if (playback.take.due_since).is_none_or(|since| ensembles.hold(emitter, since, now)) {
            return Ok(());
        }
        let Some(voices) = self.engine.voices(cue.mix.bus) else {
            return Ok(());
        };
        if !voices.has_room(is_important(emitter)) {
            // A one-shot that came late would be wrong; anything else can wait.
            if emitter.looping || emitter.source.asset().is_none() {
                return Ok(());
            }
            warn_once!("Too many sounds at once, so some are skipped: see with_max_sounds");
            return Err(End::Finished);
        }
        if emitter.placement.is_point() && !cue.position.is_finite() {
            warn_once!("{} waits: its transform is not finite", emitter.source);
            return Ok(());
        }
        let voice = self.voicing.voice(emitter, playback, self.engine.pace, now);
        if let Some(voice) = voice.map_err(End::Failed)? {
            playback.take.voice = self.engine.start(cue.mix.bus, voice);
            (playback.take.begun, playback.take.due_since) = (true, None);
        }
        Ok(())
    }

    fn steer(
        &mut self,
        cue: &Cue,
        emitter: &BinauralEmitter,
        playback: &mut Playback,
        seek: Option<f64>,
    ) -> Result<(), End> {
        let pace = self.engine.pace;
        let Some((control, slot)) = playback.take.voice.and_then(|id| self.engine.claim(id)) else {
            return Ok(());
        };
        playback.is_virtual = slot.is_virtual;
        slot.position = seek.or(slot.position);
        if let Some(feed) = &playback.take.feed {
            feed.set_loop(emitter.loop_bounds());
            if pace == Pace::InStep {
                feed.fill();
            }
            playback.position = feed.place(slot.position.unwrap_or(0.0));
            playback.duration = feed.duration().or(playback.duration);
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
        (slot.volume, slot.group) = (emitter.volume, emitter.group);
        slot.feed.clone_from(&playback.take.feed);
        slot.has_paths = emitter.placement == Placement::Point;
        if slot.has_paths && emitter.directivity != Directivity::OMNI {
            let rotation = self.poses.rotation(cue.entity);
            let rotation = self.settings.space().rotation(rotation);
            **slot.aim.get_or_insert_default() = (rotation, emitter.directivity);
        } else {
            slot.aim = None;
        }
        playback.take.steady =
            playback.take.feed.is_none() && cue.requests.fade.is_none() && slot.aim.is_none();
        playback.state = if control.params.paused {
            PlaybackState::Paused
        } else {
            PlaybackState::Playing
        };
        Ok(())
    }

    /// Looks after the voices that have outlived their emitters.
    fn tend_fades(&mut self) {
        let pace = self.engine.pace;
        for (control, slot) in self.engine.all_voices().flat_map(|it| it.unclaimed()) {
            let group = self.mixes.get(slot.group).group;
            // A fade runs on through a pause, so it need never resume.
            control.params.paused |= group.paused;
            control.params.volume = slot.volume * group.volume;
            if let Some(feed) = slot.feed.as_ref().filter(|_| pace == Pace::InStep) {
                feed.fill();
            }
        }
    }
}

fn is_important(emitter: &BinauralEmitter) -> bool {
    emitter.priority > 0 || !emitter.placement.is_point()
}

/// What it means that the voice has ended.
#[cfg_attr(not(feature = "microphone"), expect(unused_variables))]
fn ended(emitter: &BinauralEmitter, playback: &mut Playback) -> Result<(), End> {
    #[cfg(feature = "microphone")]
    if matches!(emitter.source.0, Origin::Microphone(..)) && !playback.take.stopping {
        // The device is gone, and the emitter waits for its return.
        playback.take.voice = None;
        return Ok(());
    }
    let feed = playback.take.feed.as_ref();
    let failure = feed.and_then(|feed| feed.failure());
    Err(failure.map_or(End::Finished, End::Failed))
}
