//! From text to a scene, or to the line and key of the mistake.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::{Scene, VERSION, long_paths};
use crate::error::{Locate, Result, SceneError, refuse};
use crate::files;

const MAX_MEGABYTES: u64 = 256;

/// The TOML parser takes about 30 bytes of memory for each that it reads.
const MAX_PARSED_MEGABYTES: usize = 64;

impl Scene {
    /// Reads a scene file in UTF-8 or UTF-16. Its values are checked, and the files that it names
    /// are opened, by [`Rendering::new`](crate::Rendering::new).
    pub fn load(path: impl AsRef<Path>) -> Result<Self, SceneError> {
        let path = path.as_ref();
        let bytes = files::read(path, MAX_MEGABYTES)?;
        let mut scene = parse(&binaural_core::text::decode(&bytes)).in_file(path)?;
        let folder = path.parent().unwrap_or(path);
        for file in scene.files() {
            *file = files::resolve(folder, file);
        }
        scene.origin.0 = Some(path.into());
        Ok(scene)
    }
}

pub(super) fn parse(text: &str) -> Result<Scene> {
    if text.contains('\0') {
        return refuse("it is not a scene, which is a text file in TOML");
    }
    let (rest, paths) = long_paths::lift(text);
    let mut scene = parse_toml(&rest)?;
    if !paths.restore(&mut scene) {
        scene = parse_toml(text)?;
    }
    check_version(scene.version.take().map(i64::from))?;
    Ok(scene)
}

fn check_version(version: Option<i64>) -> Result<()> {
    match version {
        Some(version) if version != i64::from(VERSION) => refuse(format_args!(
            "`version` is {version}, but this program reads version {VERSION}"
        )),
        _ => Ok(()),
    }
}

fn parse_toml(text: &str) -> Result<Scene> {
    if text.len() > MAX_PARSED_MEGABYTES << 20 {
        return refuse(format_args!(
            "apart from its keyframes the scene is over the limit of {MAX_PARSED_MEGABYTES} MB"
        ));
    }
    toml::from_str(text).or_else(|error| {
        let offset = error.span().map_or(0, |span| span.start).min(text.len());
        let before = &text.as_bytes()[..offset];
        let line = before.iter().filter(|&&byte| byte == b'\n').count();
        let mut place = format!("line {}", line + 1);
        if let Ok(table) = DeTable::parse(text) {
            // A newer version explains any key that is unknown.
            let version = table.get_ref().get("version");
            let version = version.and_then(|value| value.get_ref().as_integer());
            check_version(version.and_then(|version| version.as_str().parse().ok()))?;
            place.extend(key_at(table.get_ref(), offset).map(|key| format!(", `{key}`")));
        } else if let Some(line) = text.lines().nth(line) {
            let quoted: String = line.trim().chars().take(60).collect();
            place += &format!(", `{quoted}`");
        }
        Err(plain(error.message())).at(place)
    })
}

/// The dotted name of the innermost key at a byte of the text.
fn key_at(table: &DeTable, offset: usize) -> Option<String> {
    fn inside(value: &toml::Spanned<DeValue>, offset: usize) -> Option<String> {
        let inner = match value.get_ref() {
            DeValue::Table(table) => key_at(table, offset).map(|key| format!(".{key}")),
            DeValue::Array(items) => items.iter().find_map(|item| inside(item, offset)),
            _ => None,
        };
        inner.or_else(|| value.span().contains(&offset).then(String::new))
    }
    table.iter().find_map(|(key, value)| {
        let on_key = || key.span().contains(&offset).then(String::new);
        let rest = inside(value, offset).or_else(on_key)?;
        Some(format!("{}{rest}", key.get_ref()))
    })
}

/// Serde's message in the words of someone who edits a file.
fn plain(message: &str) -> String {
    [
        ("unknown field", "unknown key"),
        ("missing field", "missing key"),
        ("unknown variant", "unknown value"),
        ("invalid type: ", "found "),
        ("invalid value: ", "found "),
        ("found sequence", "found a list"),
        ("found map", "found a table"),
        ("expected a sequence", "expected a list"),
        ("expected a map", "expected a table"),
        ("expected a boolean", "expected true or false"),
        ("expected f32", "expected a number"),
        ("expected f64", "expected a number"),
        ("expected u32", "expected a whole number from 0"),
        ("expected usize", "expected a whole number from 0"),
    ]
    .iter()
    .fold(message.into(), |message, (from, to)| {
        message.replace(from, to)
    })
}
