//! Reading a file from among the assets.

use std::io::{self, Read, Seek, SeekFrom};

use bevy::asset::io::Reader;
use bevy::asset::{AssetPath, AssetServerMode, AsyncReadExt, AsyncSeekExt};
use bevy::prelude::*;
use bevy::tasks::block_on;
use symphonia::core::io::MediaSource;

/// A blocking view of one of Bevy's asset readers.
pub(super) struct AssetFile<'a> {
    reader: Box<dyn Reader + 'a>,
    /// In bytes; none if it cannot seek.
    length: Option<u64>,
}

impl<'a> AssetFile<'a> {
    pub(super) fn open(server: &'a AssetServer, path: &'a AssetPath) -> Result<Self, String> {
        if path.is_unapproved() {
            return Err("it is outside the asset folder".into());
        }
        let source = server.get_source(path.source());
        let source = source.map_err(|error| error.to_string())?;
        let files = match server.mode() {
            AssetServerMode::Unprocessed => source.reader(),
            AssetServerMode::Processed => source.processed_reader().map_err(|e| e.to_string())?,
        };
        let reader = block_on(files.read(path.path())).map_err(|error| error.to_string())?;
        let mut file = Self {
            reader,
            length: None,
        };
        file.length = file.seek(SeekFrom::End(0)).ok();
        if file.length.is_some() {
            file.rewind().map_err(|error| error.to_string())?;
        }
        Ok(file)
    }
}

impl Read for AssetFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        block_on(self.reader.read(buffer))
    }
}

impl Seek for AssetFile<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        block_on(self.reader.seekable().map_err(io::Error::other)?.seek(to))
    }
}

impl MediaSource for AssetFile<'_> {
    fn is_seekable(&self) -> bool {
        self.length.is_some()
    }

    fn byte_len(&self) -> Option<u64> {
        self.length
    }
}
