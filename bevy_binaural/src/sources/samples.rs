//! Samples that the game supplies while they play.

use std::fmt;
use std::sync::{Arc, Mutex};

use bevy::prelude::*;
use binaural_core::source::{SoundError, Source, StreamWriter};

use crate::job::lock;

/// Samples that the game pushes, from any thread. Clones are the same stream: give one to an
/// emitter and keep one to [`write`](Self::write) to. It plays on one emitter at a time.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_binaural::prelude::*;
/// #[derive(Component)]
/// struct Caller(SampleStream);
///
/// fn join(mut commands: Commands) -> Result {
///     let stream = SampleStream::live(48_000, 1, 0.06)?;
///     commands.spawn((BinauralEmitter::from_source(stream.clone()), Caller(stream)));
///     Ok(())
/// }
///
/// fn receive(caller: &Caller, packet: &[f32]) {
///     caller.0.write(packet);
/// }
/// ```
#[derive(Clone, Reflect)]
#[reflect(opaque, Clone)]
pub struct SampleStream(Arc<Inner>);

type Ends = Result<(Source, StreamWriter), SoundError>;

struct Inner {
    open: Box<dyn Fn() -> Ends + Send + Sync>,
    /// The source until an emitter takes it, and the writer until the stream is finished.
    ends: Mutex<(Option<Source>, Option<StreamWriter>)>,
}

impl SampleStream {
    /// For synthesis: the game keeps up to `buffer` seconds ahead by writing
    /// [`free_frames`](Self::free_frames), and every sample plays.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_binaural::prelude::*;
    /// /// Keeps a mono stream of 48 kHz filled with a tone of 440 Hz.
    /// fn hum(stream: &SampleStream, turns: &mut f32) {
    ///     let next = |_| {
    ///         *turns = (*turns + 440.0 / 48_000.0).fract();
    ///         0.2 * (std::f32::consts::TAU * *turns).sin()
    ///     };
    ///     stream.write(&(0..stream.free_frames()).map(next).collect::<Vec<_>>());
    /// }
    ///
    /// hum(&SampleStream::new(48_000, 1, 0.1).unwrap(), &mut 0.0);
    /// ```
    pub fn new(sample_rate: u32, channels: usize, buffer: f32) -> Result<Self, SoundError> {
        Self::with(move || Source::stream(sample_rate, channels, buffer))
    }

    /// For voice chat, or anything else that arrives on its own clock. Playback keeps about
    /// `latency` seconds in hand, and absorbs drift.
    pub fn live(sample_rate: u32, channels: usize, latency: f32) -> Result<Self, SoundError> {
        Self::with(move || Source::live(sample_rate, channels, latency))
    }

    fn with(open: impl Fn() -> Ends + Send + Sync + 'static) -> Result<Self, SoundError> {
        let (source, writer) = open()?;
        Ok(Self(Arc::new(Inner {
            open: Box::new(open),
            ends: Mutex::new((Some(source), Some(writer))),
        })))
    }

    /// Queues as many whole frames of the interleaved `samples` as fit, and returns the number of
    /// samples taken.
    pub fn write(&self, samples: &[f32]) -> usize {
        (lock(&self.0.ends).1.as_mut()).map_or(0, |writer| writer.write(samples))
    }

    /// How many frames would fit now.
    pub fn free_frames(&self) -> usize {
        (lock(&self.0.ends).1.as_ref()).map_or(0, StreamWriter::free_frames)
    }

    /// Ends the sound once what was written has played.
    pub fn finish(&self) {
        lock(&self.0.ends).1 = None;
    }

    /// The reading end. Whatever had it before runs out.
    pub(crate) fn take_source(&self) -> Result<Source, SoundError> {
        let mut ends = lock(&self.0.ends);
        if let Some(source) = ends.0.take() {
            return Ok(source);
        }
        let (source, writer) = (self.0.open)()?;
        ends.1 = ends.1.is_some().then_some(writer);
        Ok(source)
    }
}

impl PartialEq for SampleStream {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for SampleStream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SampleStream")
            .finish_non_exhaustive()
    }
}
