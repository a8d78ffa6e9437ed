//! Errors that name the file, the key and the cause.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

/// Why a scene, a sound or a mesh cannot be read, saved or rendered. Its message is one line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SceneError(String);

pub(crate) type Result<T, E = SceneError> = std::result::Result<T, E>;

impl SceneError {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self(cause.to_string().replace(char::is_control, " "))
    }
}

pub(crate) fn refuse<T>(cause: impl Display) -> Result<T> {
    Err(SceneError::new(cause))
}

/// Puts the place of a failure before its cause.
pub(crate) trait Locate<T>: Sized {
    fn at(self, place: impl Display) -> Result<T>;

    /// In the table at `index` of a list; people count them from 1.
    fn in_table(self, list: &str, index: usize) -> Result<T> {
        self.at(format_args!("{list} {}", index + 1))
    }

    fn in_file(self, path: &Path) -> Result<T> {
        self.at(path.display())
    }
}

impl<T, E: Display> Locate<T> for Result<T, E> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|cause| SceneError::new(format_args!("{place}: {cause}")))
    }
}

/// `value`, if it is within `range`.
pub(crate) fn within<T: PartialOrd + std::fmt::Debug + Display>(
    key: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T> {
    if range.contains(&value) {
        return Ok(value);
    }
    // Debug keeps a huge number short.
    let (low, high) = range.into_inner();
    refuse(format_args!(
        "`{key}` is {value:?}, and must be from {low} to {high}"
    ))
}

/// The value of a key, if it is given and within `range`.
pub(crate) fn optional<T: PartialOrd + std::fmt::Debug + Display>(
    key: &str,
    value: Option<T>,
    range: RangeInclusive<T>,
) -> Result<Option<T>> {
    value.map(|value| within(key, value, range)).transpose()
}
