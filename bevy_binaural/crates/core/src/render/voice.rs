//! One playing sound.

use std::sync::Arc;

use glam::{Vec3, Vec3A};

use super::ambisonics::Bed;
use super::clock::FrameTime;
use super::context::Context;
use super::measured_room::MeasuredRoom;
use super::motion::Motion;
use super::params::VoiceParams;
use super::point::{MAX_PATHS, Propagation};
use super::points::{PointId, Points};
use super::sends::MAX_SENDS;
use crate::BLOCK;
use crate::Block;
use crate::acoustics::{Path, ReverbSend};
use crate::brir::Brir;
use crate::probe::Stage;
use crate::reverb::Reverberation;
use crate::simd::{greater, prefetch};
use crate::smoothing::{Fade, Smoothed, add_ramped};
use crate::source::{Playback, SoundError, Source};

/// One playing sound. Make it and drop it off the audio thread; the methods that take `&mut self`
/// never allocate.
#[derive(Debug)]
pub struct Voice(Box<State>);

#[derive(Debug)]
struct State {
    kind: Kind,
    source: Source,
    params: VoiceParams,
    motion: Motion,
    propagation: Propagation,
    /// The smoothed volume; none before the first block.
    volume: Option<Smoothed<f32>>,
    /// The gain at the end of the last block.
    gain: f32,
    /// Falls as a point goes virtual.
    presence: Fade,
    admitted: bool,
    finished: bool,
}

#[derive(Debug)]
enum Kind {
    /// None while virtual.
    Point(Option<PointId>),
    Stereo,
    Bed(Box<Bed>),
    MeasuredRoom(Box<MeasuredRoom>),
}

impl Voice {
    fn new(source: Source, kind: Kind) -> Self {
        Self(Box::new(State {
            kind,
            source,
            params: VoiceParams::default().bounded(),
            motion: Motion::default(),
            propagation: Propagation {
                paths: vec![Path::DIRECT],
                sends: Vec::with_capacity(MAX_SENDS),
                reverberation: Vec::new(),
                level: 1.0,
                changed: true,
            },
            volume: None,
            gain: 0.0,
            presence: Fade::FULL,
            admitted: false,
            finished: false,
        }))
    }

    /// A point in space, which plays the mean of the source's channels. It starts at the origin,
    /// with the direct path and room for no other.
    pub fn point(source: impl Into<Source>) -> Self {
        Self::new(source.into(), Kind::Point(None))
    }

    /// Music or interface sound, whose first two channels go to the output's first two untouched.
    /// A single channel goes to both.
    pub fn stereo(source: impl Into<Source>) -> Self {
        Self::new(source.into(), Kind::Stereo)
    }

    /// An AmbiX bed (ACN, SN3D) of first to third order. It stays fixed in the world, with its
    /// front along -Z.
    pub fn ambisonic(source: impl Into<Source>) -> Result<Self, SoundError> {
        let source = source.into();
        match source.channel_count() {
            count @ (4 | 9 | 16) => Ok(Self::new(
                source,
                Kind::Bed(Box::new(Bed::new(count.isqrt() - 1))),
            )),
            count => Err(SoundError::NotAmbisonic(count)),
        }
    }

    /// A point heard through a measured room, for headphones. `brir` must have been prepared for
    /// the renderer's sample rate. The voice follows direction and distance loss, but has no paths
    /// or propagation delay. It costs a long convolution, outside the voice budget.
    pub fn in_measured_room(source: impl Into<Source>, brir: Arc<Brir>) -> Self {
        Self::new(
            source.into(),
            Kind::MeasuredRoom(Box::new(MeasuredRoom::new(brir))),
        )
    }

    /// Makes room for `count` paths, up to 128, and for traced reverb.
    #[must_use]
    pub fn with_max_paths(mut self, count: usize) -> Self {
        let paths = &mut self.0.propagation.paths;
        paths.reserve_exact(count.min(MAX_PATHS).saturating_sub(paths.len()));
        self.0.propagation.reverberation.reserve_exact(1);
        self
    }

    /// Starts silent, and rises along a raised cosine over `seconds`, or 15 ms if that is longer.
    /// Like every fade it acts at the emitter, and reaches the listener after the travel time.
    #[must_use]
    pub fn fading_in(mut self, seconds: f32) -> Self {
        self.0.source.envelope.fade_in(seconds);
        self
    }

    /// Ends `seconds` after its start, with a fade of `fade_seconds` that leads up to then. With no
    /// fade, it is [stopped](Self::stop) then.
    #[must_use]
    pub fn ending_after(mut self, seconds: f64, fade_seconds: f32) -> Self {
        self.0.source.envelope.end_at(seconds, fade_seconds);
        self
    }

    /// Starts a sound `samples` into its first block, up to 127, for sample-exact timing.
    #[must_use]
    pub fn delayed(mut self, samples: usize) -> Self {
        self.0.source.start_late(samples);
        self
    }

    /// Sets the controls.
    pub fn set_params(&mut self, params: &VoiceParams) {
        self.0.params = params.bounded();
    }

    /// Sets the exact position at the end of the next block, in metres: for offline rendering, and
    /// before a voice starts. A position that is not finite is ignored.
    #[inline]
    pub fn place(&mut self, position: Vec3) {
        self.0.motion.place(position);
    }

    /// Gives the position in a game's frame, in metres. Call it for every frame.
    pub fn follow(&mut self, position: Vec3, frame: FrameTime) {
        self.0.motion.follow(position, frame);
    }

    /// Makes the position given before the next block a teleport: the sound crossfades to it, with
    /// no Doppler sweep. A position in a frame that is over 0.6 m off its course does so by itself.
    pub fn cut(&mut self) {
        self.0.motion.cut();
    }

    /// Sets a point's paths, the most important first, and up to 4 reverb sends. Paths past
    /// [`with_max_paths`](Self::with_max_paths) are left out. While more than 96 paths are being
    /// mixed, a voice that is already heard takes them up to three blocks later.
    pub fn set_paths(&mut self, paths: &[Path], sends: &[ReverbSend]) {
        fn copy<T: Copy>(to: &mut Vec<T>, from: &[T]) {
            to.clear();
            to.extend_from_slice(&from[..from.len().min(to.capacity())]);
        }
        copy(&mut self.0.propagation.paths, paths);
        copy(&mut self.0.propagation.sends, sends);
        self.0.propagation.level = paths.iter().fold(1e-3, |level, path| path.level.max(level));
        self.0.propagation.changed = true;
    }

    /// Sets a point's traced reverb, or none. The voice must have been made
    /// [`with_max_paths`](Self::with_max_paths).
    pub fn set_reverberation(&mut self, reverberation: Option<&Reverberation>) {
        let propagation = &mut self.0.propagation;
        let has_room = propagation.reverberation.capacity() > 0;
        propagation.reverberation.clear();
        (propagation.reverberation).extend(reverberation.filter(|_| has_room).copied());
        propagation.changed = true;
    }

    /// Moves to `seconds` into the sound, through a short dip. Streams cannot seek.
    pub fn seek(&mut self, seconds: f64) {
        self.0.source.seek(seconds);
    }

    /// Fades out over `seconds`, or 15 ms if that is longer, and finishes once the last of its sound
    /// has arrived.
    pub fn stop(&mut self, seconds: f32) {
        self.0.source.envelope.stop(seconds);
    }

    /// The place in the sound, or how much of a stream has played, in seconds.
    pub fn position(&self) -> f64 {
        self.0.source.position()
    }

    /// Whether it is a point that keeps time without being heard: over the budget, silent or out
    /// of range.
    pub fn is_virtual(&self) -> bool {
        matches!(self.0.kind, Kind::Point(None))
    }

    pub(super) fn is_point(&self) -> bool {
        matches!(self.0.kind, Kind::Point(_))
    }

    pub(super) fn is_finished(&self) -> bool {
        self.0.finished
    }

    pub(super) fn join(&mut self, listener: &Motion) {
        self.0.motion.join(listener);
    }

    pub(super) fn admit(&mut self, admitted: bool) {
        self.0.admitted = admitted;
    }

    /// A number that is larger for a voice that deserves more to be heard.
    pub(super) fn rank(&self, listener: Vec3A) -> u64 {
        /// A voice that is heard keeps its place against one up to 3 dB louder.
        const INCUMBENCY: f32 = 1.4;
        let State { params, .. } = &*self.0;
        let distance = self.0.motion.position().distance(listener);
        // A hidden sound may be heard by its reverb alone, which does not fall with distance.
        let reverb = self.0.propagation.reverberation.first();
        let reverb = reverb.map_or(0.0, |reverb| reverb.level().mid() * distance);
        let loudness = params.volume
            * params.attenuation.gain(distance)
            * greater(self.0.propagation.level, reverb)
            * if self.is_virtual() { 1.0 } else { INCUMBENCY };
        if params.paused || loudness <= 0.0 {
            return 0;
        }
        u64::from(params.priority.abs_diff(i16::MIN)) << 32 | u64::from(loudness.to_bits())
    }

    /// Fetches what rendering will touch. Each of the `steps` follows pointers that the one before
    /// has brought in.
    #[inline(always)]
    pub(super) fn prefetch(&self, step: usize, points: &mut Points) {
        match (step, &self.0.kind) {
            (0, _) => prefetch(std::slice::from_ref(&*self.0)),
            (1, Kind::Point(Some(id))) => {
                points.prefetch(id);
                self.0.motion.prefetch();
            }
            (2, Kind::Point(Some(id))) if points.get(id).0.origin.line.prefetch_write() => {
                self.0.source.prefetch();
            }
            _ => {}
        }
    }

    /// Gives back what the voice has borrowed.
    pub(super) fn release(&mut self, points: &mut Points) {
        if let Kind::Point(slot) = &mut self.0.kind
            && let Some(id) = slot.take()
        {
            points.give_back(id);
        }
    }

    /// Plays a block. A point's paths are mixed later, with everyone else's.
    #[inline(always)]
    pub(super) fn render(&mut self, points: &mut Points, context: &mut Context) {
        let state = &mut *self.0;
        let params = &state.params;
        let first = state.volume.is_none();
        let volume = state.volume.get_or_insert(Smoothed::new(params.volume));
        let volume = volume.step(params.volume, context.control_rate);
        let before = if first { volume } else { state.gain };
        state.gain = volume;
        let movement = state.motion.advance(context.interval);
        let position = movement.position;
        let playback = Playback {
            speed: params.speed,
            paused: params.paused,
            looping: params.looping,
        };
        let (count, source) = (state.source.channel_count(), &mut state.source);
        let mut sounding = false;
        match &mut state.kind {
            Kind::Point(slot) => {
                let range = params.attenuation.range;
                let wanted = state.admitted
                    && greater(volume, params.volume) > 1e-7
                    && position.distance_squared(context.listener) < range * range;
                if wanted && slot.is_none() && !source.has_ended() && (first || context.returns > 0)
                {
                    *slot = points.take(context);
                    state.presence = Fade::FULL;
                    if !first && slot.is_some() {
                        context.returns -= 1;
                        source.fade_in();
                    }
                }
                if let Some(id) = slot {
                    let (point, mut supply) = points.get(id);
                    context.probe.enter(Stage::Sources);
                    let line = &mut point.origin.line;
                    if !line.try_extend(
                        #[inline(always)]
                        |passage| source.extend(&playback, &context.reader, passage),
                    ) {
                        line.write(|out| read_mono(source, &playback, out, context));
                    }
                    context.probe.enter(Stage::Control);
                    let gain = volume * state.presence.step(wanted, context.fade_step);
                    point.steer(&movement, &mut state.propagation, &mut supply, context);
                    point.emit(position, gain, params, context);
                    sounding = source.has_ended() && point.is_sounding(supply.paths);
                    if state.presence == Fade::SILENT
                        && let Some(id) = slot.take()
                    {
                        points.give_back(id);
                    }
                } else {
                    source.read(&playback, &mut context.reader, &mut []);
                }
            }
            Kind::Stereo => {
                let channels = &mut context.channels[..count.min(2)];
                source.read(&playback, &mut context.reader, channels);
                for (out, input) in context.out[..2].iter_mut().zip(channels.iter().cycle()) {
                    add_ramped(out, input, before, volume);
                }
            }
            Kind::Bed(bed) => {
                source.read(
                    &playback,
                    &mut context.reader,
                    &mut context.channels[..count],
                );
                bed.render(volume, context);
                sounding = bed.is_sounding();
            }
            Kind::MeasuredRoom(room) => {
                let mut input = [0.0; BLOCK];
                read_mono(source, &playback, &mut input, context);
                room.render(
                    &input,
                    position,
                    &params.attenuation,
                    [before, volume],
                    context,
                );
                sounding = room.is_sounding();
            }
        }
        state.finished = source.has_ended() && !sounding;
    }
}

#[inline(always)]
fn read_mono(source: &mut Source, playback: &Playback, out: &mut Block, context: &mut Context) {
    let count = source.channel_count();
    if count == 1 {
        return source.read(playback, &mut context.reader, std::slice::from_mut(out));
    }
    source.read(
        playback,
        &mut context.reader,
        &mut context.channels[..count],
    );
    out.fill(0.0);
    let share = 1.0 / count as f32;
    for channel in &context.channels[..count] {
        add_ramped(out, channel, share, share);
    }
}
