//! Long sounds, which a thread feeds to their voices while they play.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use bevy::asset::AssetPath;
use bevy::prelude::*;
use binaural_core::source::{Source, StreamWriter};

use super::decoder::Decoder;
use super::file::AssetFile;
use super::frames::Frames;
use super::tape::{Format, Loaded, Tape};
use crate::job::{self, lock};

/// How far a file is decoded ahead of playback, and how far before it starts, in seconds.
const FILE_BUFFER: f32 = 2.0;
const HEAD_START: f32 = 0.25;
/// How far a loaded asset is read ahead, in seconds.
pub(super) const LOADED_BUFFER: f32 = 1.0;
const REFILL: Duration = Duration::from_millis(40);

/// The start and end of a loop, in seconds.
pub(crate) type Looping = Option<(f64, f64)>;

/// The game's end. The thread ends with the sound, or once this and the source are both dropped.
#[derive(Debug)]
pub(crate) struct Feed {
    shared: Arc<Mutex<Shared>>,
    /// Asks for an answer once the buffer is full.
    requests: mpsc::Sender<mpsc::Sender<()>>,
}

#[derive(Debug, Default)]
struct Shared {
    source: Option<Source>,
    failure: Option<String>,
    /// In seconds.
    duration: Option<f64>,
    looping: Looping,
    /// For each jump, the time played and the time in the sound, in seconds.
    jumps: VecDeque<(f64, f64)>,
}

/// The part of a sound of this `length` that repeats. An empty region is the whole sound.
fn region(looping: Looping, length: f64) -> Looping {
    looping.map(|(from, to)| match (from.max(0.0), to.min(length)) {
        (from, to) if from < to => (from, to),
        _ => (0.0, length),
    })
}

impl Feed {
    /// Decodes a file from `start` seconds on.
    pub(crate) fn file(
        server: AssetServer,
        path: AssetPath<'static>,
        start: f64,
        looping: Looping,
    ) -> Self {
        Self::spawn(start, looping, move |feeder| {
            let file = AssetFile::open(&server, &path)?;
            feeder.run(Decoder::new(Box::new(file))?, FILE_BUFFER)
        })
    }

    /// Reads a loaded asset from `start` seconds on, which goes round a loop that it lies past.
    /// The source is ready at once.
    pub(super) fn loaded(frames: Frames, mono: bool, start: f64, looping: Looping) -> Self {
        let start = match region(looping, frames.duration()) {
            Some((from, to)) if start >= to => from + (start - from) % (to - from),
            _ => start,
        };
        let tape = Loaded {
            frames,
            mono,
            position: 0,
        };
        let feed = Self::spawn(start, looping, |feeder| feeder.run(tape, LOADED_BUFFER));
        feed.fill();
        feed
    }

    fn spawn(
        start: f64,
        looping: Looping,
        work: impl FnOnce(&mut Feeder) -> Result<(), String> + Send + 'static,
    ) -> Self {
        let shared = Arc::new(Mutex::new(Shared {
            looping,
            jumps: [(0.0, start)].into(),
            ..default()
        }));
        let (requests, inbox) = mpsc::channel();
        let mut feeder = Feeder {
            start,
            shared: shared.clone(),
            writer: None,
            asking: None,
            inbox,
        };
        let started = job::spawn("binaural feeder", move || {
            if let Err(cause) = job::attempt(|| work(&mut feeder)).flatten() {
                lock(&feeder.shared).failure = Some(cause);
            }
        });
        if let Err(cause) = started {
            lock(&shared).failure = Some(cause);
        }
        Self { shared, requests }
    }

    /// Waits until the buffer is full or the sound is over.
    pub(crate) fn fill(&self) {
        let (answer, answered) = mpsc::channel();
        if self.requests.send(answer).is_ok() {
            let _ = answered.recv();
        }
    }

    /// Whether [`take_source`](Self::take_source) has an answer.
    pub(crate) fn is_ready(&self) -> bool {
        let shared = lock(&self.shared);
        shared.source.is_some() || shared.failure.is_some()
    }

    /// In seconds. A file that does not state it has none until it has been read to its end.
    pub(crate) fn duration(&self) -> Option<f64> {
        lock(&self.shared).duration
    }

    /// Where to start again if a loaded asset that is `position` seconds in has been read ahead
    /// too far for a change to `looping`.
    pub(crate) fn restart_for(&self, looping: Looping, position: f64) -> Option<f64> {
        let shared = lock(&self.shared);
        let length = shared.duration?;
        let (old, new) = (region(shared.looping, length), region(looping, length));
        // The position is a little old, and the thread holds a packet besides the buffer.
        let ahead = position + 1.25 * f64::from(LOADED_BUFFER);
        let is_reached = |region: Looping| region.map_or(length, |(_, to)| to) <= ahead;
        let behind = new.filter(|&(_, to)| to <= position);
        (old != new && (is_reached(old) || is_reached(new)))
            .then(|| behind.map_or(position, |(from, _)| from))
    }

    pub(crate) fn take_source(&self) -> Result<Option<Source>, String> {
        let source = lock(&self.shared).source.take();
        match (source, self.failure()) {
            (None, Some(cause)) => Err(cause),
            (source, _) => Ok(source),
        }
    }

    pub(crate) fn failure(&self) -> Option<String> {
        lock(&self.shared).failure.clone()
    }

    pub(crate) fn set_loop(&self, looping: Looping) {
        lock(&self.shared).looping = looping;
    }

    /// The place in the sound after `played` seconds, which must not fall from call to call.
    pub(crate) fn place(&self, played: f64) -> f64 {
        let mut shared = lock(&self.shared);
        while shared.jumps.get(1).is_some_and(|jump| jump.0 <= played) {
            shared.jumps.pop_front();
        }
        (shared.jumps.front()).map_or(played, |(at, to)| to + played - at)
    }
}

/// The thread's end. It outlives the work, and its fields are dropped in order: a failure is on
/// record before the sound ends, and the sound has its end before the game is answered.
struct Feeder {
    /// In seconds.
    start: f64,
    shared: Arc<Mutex<Shared>>,
    writer: Option<StreamWriter>,
    asking: Option<mpsc::Sender<()>>,
    inbox: mpsc::Receiver<mpsc::Sender<()>>,
}

impl Feeder {
    /// Keeps `buffer` seconds of `tape` ahead of playback.
    fn run(&mut self, mut tape: impl Tape, buffer: f32) -> Result<(), String> {
        let Format {
            sample_rate,
            channels,
            frames,
        } = tape.format();
        let (rate, start, shared) = (f64::from(sample_rate), self.start, &*self.shared);
        lock(shared).duration = frames.map(|frames| frames as f64 / rate);
        let (source, new) =
            Source::stream(sample_rate, channels, buffer).map_err(|error| error.to_string())?;
        let (mut source, writer) = (Some(source), self.writer.insert(new));
        let frame = |seconds: f64| (seconds * rate).round() as u64;
        let mut over = frames.is_some_and(|frames| frame(start) >= frames);
        if frame(start) > 0 && !over {
            tape.seek(frame(start))?;
        }
        let (mut samples, mut written, mut jumped_at) = (Vec::new(), 0, None);
        loop {
            let region = lock(shared)
                .looping
                .map(|(from, to)| (frame(from), frame(to)));
            let region = region.map(|(from, to)| match to.min(frames.unwrap_or(to)) {
                to if from < to => (from, to),
                _ => (0, u64::MAX),
            });
            let left = region.map_or(u64::MAX, |(_, to)| to.saturating_sub(tape.position()));
            let skips = std::mem::take(&mut over) || left == 0;
            if skips || !tape.read(&mut samples, left)? {
                if !skips && written > 0 {
                    (lock(shared).duration).get_or_insert(tape.position() as f64 / rate);
                }
                // A loop that yields nothing would spin for ever.
                let Some((from, _)) =
                    region.filter(|_| jumped_at.replace(written) != Some(written))
                else {
                    break;
                };
                tape.seek(from)?;
                (lock(shared).jumps).push_back((written as f64 / rate, from as f64 / rate));
                continue;
            }
            let mut rest =
                &samples[..left.min((samples.len() / channels) as u64) as usize * channels];
            written += rest.len() / channels;
            loop {
                rest = &rest[writer.write(rest)..];
                if source.is_some()
                    && (!rest.is_empty() || written as f32 > HEAD_START * rate as f32)
                {
                    lock(shared).source = source.take();
                }
                if rest.is_empty() {
                    break;
                }
                // Dropping a request answers it.
                drop(self.asking.take());
                match self.inbox.recv_timeout(REFILL) {
                    Ok(request) => self.asking = Some(request),
                    Err(mpsc::RecvTimeoutError::Timeout) => {}
                    Err(mpsc::RecvTimeoutError::Disconnected) => {
                        if writer.is_closed() || lock(shared).source.is_some() {
                            return Ok(());
                        }
                        std::thread::sleep(REFILL);
                    }
                }
            }
        }
        if source.is_some() {
            lock(shared).source = source;
        }
        Ok(())
    }
}
