//! Text files as editors and spreadsheets save them, and columns of numbers in such files.

use std::io::Write;
use std::path::Path;

use binaural_files::{decode, read_at_most, replace_file};

use crate::TrackerError;

/// Lines searched for the header, past titles and comments.
const HEADER_SEARCH: usize = 50;

pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String, TrackerError> {
    let bytes = read_at_most(path, limit).map_err(|cause| TrackerError::in_file(path, cause))?;
    let too_large = || TrackerError::in_file(path, format!("larger than {} MiB", limit >> 20));
    Ok(decode(&bytes.ok_or_else(too_large)?))
}

/// A failure leaves the old file.
pub(crate) fn write_whole(path: &Path, text: &str) -> Result<(), TrackerError> {
    replace_file(path, |file| file.write_all(text.as_bytes()))
        .map_err(|cause| TrackerError::in_file(path, cause))
}

/// The wanted columns of one row. An empty or absent cell is NaN.
pub(crate) struct Row<const N: usize> {
    pub line: usize,
    pub values: [f64; N],
}

/// Reads the columns called `names`, in any order and among others. The first `required` must exist.
pub(crate) fn read_columns<const N: usize>(
    text: &str,
    names: [&str; N],
    required: usize,
) -> Result<Vec<Row<N>>, String> {
    let (skipped, delimiter, columns) = find_header(text, names, required)?;
    let body = text.splitn(skipped + 1, '\n').nth(skipped).unwrap_or("");
    let mut rows = Vec::new();
    let mut width = None;
    for record in reader(body, delimiter).records() {
        let record = record.map_err(|cause| cause.to_string())?;
        // The reader's position is that of any empty lines before the record.
        let start = record
            .position()
            .map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let line = skipped
            + start.0
            + body
                .bytes()
                .skip(start.1)
                .take_while(|&byte| byte == b'\n')
                .count();
        let width = *width.get_or_insert(record.len());
        // A spreadsheet's errors, such as #REF!, are no comments.
        let is_comment = record[0]
            .strip_prefix('#')
            .is_some_and(|rest| !rest.starts_with(char::is_uppercase));
        let is_units = rows.is_empty()
            && record
                .iter()
                .all(|cell| cell.is_empty() || number(cell).is_none());
        if record.iter().all(str::is_empty)
            || is_comment
            || is_units
            || locate(&record, names) == columns
        {
            continue;
        }
        if record.iter().skip(width).any(|cell| !cell.is_empty()) {
            return Err(format!(
                "line {line} has {} cells, but the header has {width}",
                record.len()
            ));
        }
        let mut values = [f64::NAN; N];
        for ((value, column), name) in values.iter_mut().zip(columns).zip(names) {
            let cell = column.and_then(|column| record.get(column)).unwrap_or("");
            *value = number(cell)
                .ok_or_else(|| format!("line {line}: {name} is {cell:.40?}, not a number"))?;
        }
        rows.push(Row { line, values });
    }
    if rows.is_empty() {
        return Err("there are no rows below the header".into());
    }
    Ok(rows)
}

/// The lines above the header, the delimiter, and where each name stands.
fn find_header<const N: usize>(
    text: &str,
    names: [&str; N],
    required: usize,
) -> Result<(usize, u8, [Option<usize>; N]), String> {
    let mut fewest_missing = names[..required].to_vec();
    for (skipped, line) in text.lines().take(HEADER_SEARCH).enumerate() {
        for delimiter in *b",;\t|" {
            let Some(Ok(record)) = reader(line, delimiter).into_records().next() else {
                continue;
            };
            let columns = locate(&record, names);
            // The optional columns come all together or not at all.
            let wanted = if columns[required..].iter().any(Option::is_some) {
                N
            } else {
                required
            };
            let missing: Vec<_> = (0..wanted)
                .filter(|&i| columns[i].is_none())
                .map(|i| names[i])
                .collect();
            if missing.is_empty() {
                return Ok((skipped, delimiter, columns));
            } else if missing.len() < fewest_missing.len() {
                fewest_missing = missing;
            }
        }
    }
    Err(format!(
        "no column {}; the header should be {}",
        fewest_missing.join(", "),
        names.join(",")
    ))
}

fn locate<const N: usize>(record: &csv::StringRecord, names: [&str; N]) -> [Option<usize>; N] {
    let is = |cell: &str, name| {
        cell.trim_start_matches(['#', ' '])
            .eq_ignore_ascii_case(name)
    };
    names.map(|name| record.iter().position(|cell| is(cell, name)))
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

/// A comma inside a cell is a decimal comma: no value in these files is grouped in thousands.
fn number(cell: &str) -> Option<f64> {
    match cell {
        "" | "NA" | "N/A" | "#N/A" | "null" | "NULL" => Some(f64::NAN),
        _ => cell
            .parse()
            .or_else(|_| cell.replace(',', ".").replace('\u{2212}', "-").parse())
            .ok(),
    }
}
