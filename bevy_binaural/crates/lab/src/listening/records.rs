//! Result files: CSV with a row for each answer, read also as spreadsheets save it.

use std::path::Path;

use binaural_files::{decode, read_at_most};
use csv::StringRecord;

use super::plan::SEPARATOR;
use super::{ListeningError, Plan, Response, Task, Trial};

const VERSION: f64 = 1.0;
const MAX_BYTES: u64 = 64 << 20;
const DELIMITERS: [u8; 3] = *b",;\t";

const COLUMNS: [&str; 18] = [
    "version",
    "participant",
    "test",
    "hrtf",
    "conditions",
    "repetitions",
    "seed",
    "trial",
    "condition",
    "sound",
    "azimuth",
    "elevation",
    "latency_ms",
    "expected",
    "answer",
    "answer_azimuth",
    "answer_elevation",
    "seconds",
];

/// One answer, with all that is needed to analyse it or to resume its test.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The test that it belongs to.
    pub plan: Plan,
    /// The trial's place in the test, from 1.
    pub number: u32,
    /// See [`Trial::condition`].
    pub condition: String,
    /// The name of the signal.
    pub sound: String,
    /// The source's azimuth and elevation, in degrees.
    pub source: (f32, f32),
    /// See [`Trial::latency`].
    pub latency: u32,
    /// See [`Trial::expected`].
    pub expected: Option<usize>,
    /// What was answered.
    pub response: Response,
    /// From the start of the trial to the answer.
    pub seconds: f32,
}

impl Record {
    pub(super) fn new(
        plan: &Plan,
        number: u32,
        trial: &Trial,
        response: Response,
        seconds: f32,
    ) -> Self {
        Self {
            plan: plan.clone(),
            number,
            condition: trial.condition.clone(),
            sound: trial.signal.name().into(),
            source: (trial.azimuth, trial.elevation),
            latency: trial.latency,
            expected: trial.expected,
            response,
            seconds,
        }
    }

    fn cells(&self) -> [String; COLUMNS.len()] {
        let plan = &self.plan;
        let label = |choice: usize| plan.task.choices()[choice].to_string();
        let [answer, azimuth, elevation] = match self.response {
            Response::Choice(choice) => [label(choice), String::new(), String::new()],
            Response::Direction(a, e) => [String::new(), a.to_string(), e.to_string()],
        };
        [
            VERSION.to_string(),
            as_text(&plan.participant),
            plan.task.name().into(),
            as_text(plan.meaning(&self.condition).1),
            as_text(&plan.conditions.join(SEPARATOR)),
            plan.repetitions.to_string(),
            plan.seed.to_string(),
            self.number.to_string(),
            as_text(&self.condition),
            as_text(&self.sound),
            self.source.0.to_string(),
            self.source.1.to_string(),
            self.latency.to_string(),
            self.expected.map(label).unwrap_or_default(),
            answer,
            azimuth,
            elevation,
            self.seconds.to_string(),
        ]
    }
}

/// An apostrophe keeps a spreadsheet from taking text for a formula, a number or a date.
fn as_text(text: &str) -> String {
    let mark = if text.starts_with(char::is_alphabetic) {
        ""
    } else {
        "'"
    };
    format!("{mark}{text}")
}

/// With a byte-order mark, without which Excel garbles names outside ASCII.
pub(super) fn to_csv(records: &[Record]) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::from("\u{feff}"));
    writer.write_record(COLUMNS)?;
    for record in records {
        writer.write_record(record.cells())?;
    }
    writer.into_inner().map_err(|error| error.into_error())
}

/// Reads a result file of up to 64 MB, which may hold the rows of several tests. It may have been
/// saved again by a spreadsheet: in another encoding, with semicolons or tabs, decimal commas, and
/// columns added or moved.
pub fn read_records(path: &Path) -> Result<Vec<Record>, ListeningError> {
    let read = || {
        let bytes = read_at_most(path, MAX_BYTES).map_err(|error| error.to_string())?;
        parse(&decode(&bytes.ok_or("it is larger than 64 MB")?))
    };
    read().map_err(|cause| ListeningError::File(path.into(), cause))
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All);
    // Text in memory, in rows of any length, cannot fail to be read.
    let rows = builder
        .from_reader(text.as_bytes())
        .into_records()
        .flatten();
    rows.filter(|row| row.iter().any(|cell| !cell.is_empty()))
}

fn column(header: &StringRecord, name: &str) -> Option<usize> {
    (header.iter()).position(|cell| cell.replace(' ', "_").eq_ignore_ascii_case(name))
}

fn parse(text: &str) -> Result<Vec<Record>, String> {
    let is_header = |row: &StringRecord| {
        ["version", "participant"]
            .iter()
            .all(|c| column(row, c).is_some())
    };
    // A title, or Excel's `sep=` line, may come before the header.
    let find = |delimiter| {
        let mut rows = rows(text, delimiter);
        let header = rows.by_ref().take(20).find(is_header)?;
        Some((header, rows))
    };
    let (header, rows) = (DELIMITERS.into_iter().find_map(find))
        .ok_or("it is not a result file: it has no columns named version and participant")?;
    let record = |cells: StringRecord| {
        let line = cells.position().map_or(0, csv::Position::line);
        let row = Row {
            header: &header,
            cells,
        };
        row.record()
            .map_err(|cause| format!("line {line}: {cause}"))
    };
    rows.filter(|row| *row != header).map(record).collect()
}

struct Row<'a> {
    header: &'a StringRecord,
    cells: StringRecord,
}

impl Row<'_> {
    fn text(&self, name: &str) -> Result<&str, String> {
        let index =
            column(self.header, name).ok_or_else(|| format!("there is no column {name}"))?;
        let cell = self.cells.get(index).unwrap_or_default();
        Ok(cell.strip_prefix('\'').unwrap_or(cell))
    }

    /// No such number reaches 1,000, so a comma is always a decimal mark.
    fn decimal(&self, name: &str, least: f64, most: f64) -> Result<f64, String> {
        let text = self.text(name)?;
        let number = text.replace(',', ".").replace('−', "-").parse().ok();
        (number.filter(|number| (least..=most).contains(number)))
            .ok_or_else(|| format!("{name} is {text:?}, not a number from {least} to {most}"))
    }

    fn whole(&self, name: &str) -> Result<u32, String> {
        let text = self.text(name)?;
        let mut groups: Vec<&str> = text
            .split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}'])
            .collect();
        if let [_, .., "0" | "00"] = groups[..] {
            groups.pop();
        }
        let in_thousands = groups[1..].iter().all(|group| group.len() == 3);
        (groups.concat().parse().ok().filter(|_| in_thousands))
            .ok_or_else(|| format!("{name} is {text:?}, not a whole number"))
    }

    fn among(&self, name: &str, names: &[&str]) -> Result<usize, String> {
        let text = self.text(name)?;
        (names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(text)))
        .ok_or_else(|| format!("{name} is {text:?}, not one of: {}", names.join(", ")))
    }

    fn angles(&self, azimuth: &str, elevation: &str) -> Result<(f32, f32), String> {
        Ok((
            self.decimal(azimuth, -360.0, 360.0)? as f32,
            self.decimal(elevation, -90.0, 90.0)? as f32,
        ))
    }

    fn record(&self) -> Result<Record, String> {
        let version = self.decimal("version", 1.0, 999.0)?;
        if version != VERSION {
            return Err(format!(
                "the format is version {version}, and this program reads {VERSION}"
            ));
        }
        let names: Vec<&str> = Task::ALL.iter().map(|task| task.name()).collect();
        let task = Task::ALL[self.among("test", &names)?];
        let conditions: Vec<&str> = self.text("conditions")?.split(SEPARATOR).collect();
        let (repetitions, seed) = (self.whole("repetitions")?, self.whole("seed")?);
        let plan = Plan::new(
            self.text("participant")?,
            task,
            &conditions,
            repetitions,
            seed,
        );
        let response = if task.choices().is_empty() {
            let (azimuth, elevation) = self.angles("answer_azimuth", "answer_elevation")?;
            Response::Direction(azimuth, elevation)
        } else {
            Response::Choice(self.among("answer", task.choices())?)
        };
        let plan = plan.map_err(|error| error.to_string())?;
        Ok(Record {
            plan: match task {
                Task::FindHrtf => plan,
                _ => plan.with_hrtf(self.text("hrtf")?),
            },
            number: self.whole("trial")?,
            condition: self.text("condition")?.into(),
            sound: self.text("sound")?.into(),
            source: self.angles("azimuth", "elevation")?,
            latency: self.whole("latency_ms")?,
            expected: (task
                .chance()
                .map(|_| self.among("expected", task.choices())))
            .transpose()?,
            response,
            seconds: self.decimal("seconds", 0.0, 999.0)? as f32,
        })
    }
}
