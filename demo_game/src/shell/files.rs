//! Where the user's files go, and how they are written.

use std::{
    fs,
    io::BufWriter,
    path::{Path, PathBuf},
};

use anyhow::Context;
use bevy::prelude::*;

/// The file named on the command line. The first mode to start takes it.
#[derive(Resource)]
pub struct FileToOpen(pub Option<PathBuf>);

/// The folder for plants, scenes, results and pictures. It is made when first needed.
#[derive(Resource, Clone)]
pub struct UserFolder(PathBuf);

impl UserFolder {
    /// `chosen`, or else `binaural-demo` in the home folder.
    pub fn new(chosen: Option<PathBuf>) -> Self {
        let path = chosen.unwrap_or_else(|| {
            std::env::home_dir()
                .unwrap_or_default()
                .join("binaural-demo")
        });
        Self(std::path::absolute(&path).unwrap_or(path))
    }

    /// The folder, which may not exist yet.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// A path in the folder that no file has yet: `stem.extension`, `stem-2.extension` and so on.
    pub fn unused(&self, stem: &str, extension: &str) -> PathBuf {
        let mut path = self.0.join(format!("{stem}.{extension}"));
        let mut copy = 1;
        while path.exists() {
            copy += 1;
            path.set_file_name(format!("{stem}-{copy}.{extension}"));
        }
        path
    }
}

/// Writes a file and its missing folders. An earlier file stays until the new one is complete.
pub fn write_whole<T>(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&fs::File>) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    let attempt = || {
        anyhow::ensure!(!path.is_dir(), "it is a folder");
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
        binaural_scene::replace_file(path, write)
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_failed_write_keeps_the_earlier_file_and_names_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/plant.toml");
        write_whole(&path, |file| Ok(file.write_all(b"good")?)).unwrap();
        let failure = write_whole::<()>(&path, |file| {
            file.write_all(b"half")?;
            anyhow::bail!("the disk is full")
        });
        assert!(format!("{:#}", failure.unwrap_err()).ends_with("plant.toml: the disk is full"));
        assert_eq!(fs::read(&path).unwrap(), b"good");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    }
}
