//! Making emitters.

use std::ops::Range;

use bevy::asset::AssetPath;
use bevy::prelude::*;
use bevy_kira_audio::AudioSource;
use binaural_core::acoustics::Directivity;
use binaural_core::render::VoiceParams;

use super::{BinauralEmitter, DistanceModel, OnFinish, Placement};
use crate::{AudioClip, MeasuredRoom, SoundSource};

/// An emitter with nothing to play.
impl Default for BinauralEmitter {
    fn default() -> Self {
        let params = VoiceParams::default();
        Self {
            source: default(),
            placement: default(),
            volume: params.volume,
            speed: params.speed,
            paused: false,
            looping: false,
            loop_region: None,
            on_finish: default(),
            fade_in: 0.0,
            fade_out: 0.0,
            priority: params.priority,
            distance_model: default(),
            reference_distance: params.attenuation.reference,
            min_distance: params.attenuation.nearest,
            range: params.attenuation.range,
            doppler: params.doppler,
            spread: params.spread,
            reverb_send: params.reverb_send,
            directivity: default(),
            group: None,
            requests: default(),
        }
    }
}

impl BinauralEmitter {
    /// Plays a WAV, Ogg Vorbis, MP3 or FLAC asset once, as soon as it has loaded.
    pub fn new(sound: Handle<AudioSource>) -> Self {
        Self::from_source(sound)
    }

    /// Plays an [`AudioClip`], a [`SampleStream`](crate::SampleStream) or a microphone's channel.
    pub fn from_source(source: impl Into<SoundSource>) -> Self {
        Self {
            source: source.into(),
            ..default()
        }
    }

    /// Plays a long file from among the assets, decoding it as it goes.
    pub fn streamed(path: impl Into<AssetPath<'static>>) -> Self {
        Self::from_source(SoundSource::streamed(path))
    }

    /// Plays an AmbiX bed (ACN order, SN3D) of 4, 9 or 16 channels, fixed in the world.
    pub fn ambisonic(bed: Handle<AudioClip>) -> Self {
        Self::from_source(bed).with_placement(Placement::Ambisonic)
    }

    /// Sends it straight to the output, for music and interfaces.
    #[must_use]
    pub fn non_spatial(self) -> Self {
        self.with_placement(Placement::NonSpatial)
    }

    /// Plays it through a measured room: see [`Placement::MeasuredRoom`].
    #[must_use]
    pub fn in_measured_room(self, room: Handle<MeasuredRoom>) -> Self {
        self.with_placement(Placement::MeasuredRoom(room))
    }

    /// Repeats the whole sound.
    #[must_use]
    pub fn looping(mut self) -> Self {
        self.looping = true;
        self
    }

    /// Plays from the start, and then repeats this part, in seconds.
    #[must_use]
    pub fn looping_over(mut self, region: Range<f64>) -> Self {
        self.loop_region = Some(region);
        self.looping()
    }

    /// Starts paused.
    #[must_use]
    pub fn paused(mut self) -> Self {
        self.paused = true;
        self
    }

    /// Starts `seconds` into the sound.
    #[must_use]
    pub fn starting_at(mut self, seconds: f64) -> Self {
        self.seek(seconds);
        self
    }

    /// Despawns the entity once the sound has finished.
    #[must_use]
    pub fn despawn_on_finish(mut self) -> Self {
        self.on_finish = OnFinish::Despawn;
        self
    }

    /// Removes the emitter from its entity once the sound has finished.
    #[must_use]
    pub fn remove_on_finish(mut self) -> Self {
        self.on_finish = OnFinish::Remove;
        self
    }

    /// Joins the [`MixGroup`](crate::MixGroup) on this entity.
    #[must_use]
    pub fn in_group(mut self, group: Entity) -> Self {
        self.group = Some(group);
        self
    }

    setters! {
        with_placement placement: Placement,
        with_volume volume: f32,
        with_speed speed: f32,
        with_fade_in fade_in: f32,
        with_fade_out fade_out: f32,
        with_priority priority: i16,
        with_distance_model distance_model: DistanceModel,
        with_reference_distance reference_distance: f32,
        with_min_distance min_distance: f32,
        with_range range: f32,
        with_doppler doppler: f32,
        with_spread spread: f32,
        with_reverb_send reverb_send: f32,
        with_directivity directivity: Directivity,
    }
}
