//! Output files that appear whole or not at all, and text that is safe to print.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Context, Result};

/// Lets `write` fill a temporary file, which replaces `path` only if all went well.
pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> Result<()>,
) -> Result<()> {
    binaural_scene::replace_file(path, write)
        .with_context(|| format!("cannot write {}", path.display()))
}

/// `text` with line breaks and other control characters turned into spaces.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
