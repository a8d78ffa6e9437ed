//! Slow work that must not hold up a frame.

use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, JoinHandle};

/// Whether the app waits for slow work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    /// A device plays, and frames never wait.
    RealTime,
    /// Everything is done within the frame, so that captures repeat exactly.
    InStep,
}

/// Work on a thread of its own. Bevy's pools run on the main thread without `multi_threaded`, and
/// with it they queue behind shader compilation.
pub(crate) enum Job<T> {
    Running(JoinHandle<Result<T, String>>),
    Done(Option<Result<T, String>>),
}

impl<T: Send + 'static> Job<T> {
    pub(crate) fn start(
        pace: Pace,
        work: impl FnOnce() -> Result<T, String> + Send + 'static,
    ) -> Self {
        let work = || attempt(work).flatten();
        if pace == Pace::InStep {
            return Self::Done(Some(work()));
        }
        match spawn("binaural loader", work) {
            Ok(thread) => Self::Running(thread),
            Err(cause) => Self::Done(Some(Err(cause))),
        }
    }

    /// The result, once.
    pub(crate) fn poll(&mut self) -> Option<Result<T, String>> {
        if matches!(self, Self::Running(thread) if !thread.is_finished()) {
            return None;
        }
        match std::mem::replace(self, Self::Done(None)) {
            Self::Running(thread) => Some(thread.join().map_err(describe).flatten()),
            Self::Done(result) => result,
        }
    }
}

/// Turns a panic in `work` into a cause to report. What `work` was changing may be half changed.
pub(crate) fn attempt<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(describe)
}

fn describe(panic: Box<dyn std::any::Any + Send>) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied());
    format!("a worker panicked ({})", text.unwrap_or("with no message"))
}

pub(crate) fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, String> {
    (thread::Builder::new().name(name.into()).spawn(work))
        .map_err(|error| format!("cannot start the {name} thread: {error}"))
}

/// Locks data that stays valid even if a holder has panicked.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(|poison| poison.into_inner())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_that_panics_fails_with_the_message() {
        for pace in [Pace::RealTime, Pace::InStep] {
            let mut job = Job::<()>::start(pace, move || panic!("at {pace:?}"));
            let result = std::iter::repeat_with(|| job.poll()).flatten().next();
            assert_eq!(
                result,
                Some(Err(format!("a worker panicked (at {pace:?})")))
            );
        }
    }
}
