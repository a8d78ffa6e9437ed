//! Reading within limits, and paths between files.

use std::fs;
use std::path::{Component, Path, PathBuf};

use binaural_core::hrtf::HrirSet;
pub use binaural_files::replace_file;

use crate::error::{Locate, Result, refuse};

/// The contents of a file of at most `megabytes`.
pub(crate) fn read(path: &Path, megabytes: u64) -> Result<Vec<u8>> {
    match binaural_files::read_at_most(path, megabytes << 20).in_file(path)? {
        Some(bytes) => Ok(bytes),
        None => refuse(format_args!("the file is over the limit of {megabytes} MB")).in_file(path),
    }
}

pub(crate) fn read_sofa(path: &Path) -> Result<Vec<u8>> {
    read(path, binaural_core::sofa::MAX_FILE_BYTES as u64 >> 20)
}

/// Reads an HRTF from a SOFA file. An error names the file.
pub fn read_hrirs(path: &Path) -> Result<HrirSet> {
    HrirSet::from_sofa(&read_sofa(path)?).in_file(path)
}

/// Where `path` leads from `folder`. Backslashes, as typed on Windows, separate folders everywhere.
pub(crate) fn resolve(folder: &Path, path: &Path) -> PathBuf {
    let joined = folder.join(path);
    match path.to_str() {
        Some(text) if text.contains('\\') && !joined.exists() => {
            folder.join(text.replace('\\', "/"))
        }
        _ => joined,
    }
}

/// The folder that holds `path`, with symbolic links followed, since `..` follows them too.
pub(crate) fn real_folder(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let folder = path.parent().unwrap_or(&path);
    fs::canonicalize(folder).unwrap_or_else(|_| folder.into())
}

/// The way from a [`real_folder`] to `path`, with forward slashes. On another drive it is absolute.
pub(crate) fn relative(folder: &Path, path: &Path) -> PathBuf {
    let path = real_folder(path).join(path.file_name().unwrap_or_default());
    let pairs = folder.components().zip(path.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return path;
    }
    let up = (shared..folder.components().count()).map(|_| Component::ParentDir);
    let steps = up.chain(path.components().skip(shared));
    let steps: Vec<_> = steps.map(Component::as_os_str).collect();
    steps.join("/".as_ref()).into()
}
