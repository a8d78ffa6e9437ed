//! The binary container of glTF: a header, a chunk of JSON and perhaps a chunk of data.

use std::fs::File;
use std::io::{Read, Seek};
use std::ops::Range;

use crate::error::{Result, SceneError, refuse};
use crate::mesh::check_text_size;

/// The JSON, and where in the file the data is.
pub(super) fn split(mut file: File) -> Result<(Vec<u8>, Option<Range<u64>>)> {
    let size = file.metadata().map_err(SceneError::new)?.len();
    let reaches = |end: u64| match end <= size {
        true => Ok(()),
        false => refuse(format_args!("it is cut short: {size} bytes of {end}")),
    };
    file.rewind().map_err(SceneError::new)?;
    reaches(20)?;
    let [_magic, version, length, json_length, kind] = words(&mut file)?;
    if version != 2 {
        return refuse(format_args!("it is GLB version {version}; only 2 is read"));
    }
    if kind != u32::from_le_bytes(*b"JSON") {
        return refuse("it is damaged: its first chunk is not JSON");
    }
    let json_end = 20 + u64::from(json_length);
    reaches(json_end.max(length.into()))?;
    check_text_size(json_length.into())?;
    let mut json = vec![0; json_length as usize];
    file.read_exact(&mut json).map_err(SceneError::new)?;
    let start = json_end + 8;
    if start > size {
        return Ok((json, None));
    }
    let [data_length, kind] = words(&mut file)?;
    if kind != u32::from_le_bytes(*b"BIN\0") {
        return Ok((json, None));
    }
    let end = start + u64::from(data_length);
    reaches(end)?;
    Ok((json, Some(start..end)))
}

fn words<const N: usize>(file: &mut File) -> Result<[u32; N]> {
    let mut bytes = [[0; 4]; N];
    file.read_exact(bytes.as_flattened_mut())
        .map_err(SceneError::new)?;
    Ok(bytes.map(u32::from_le_bytes))
}
