//! A test in progress, which its result file always describes in full.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::records::to_csv;
use super::{ListeningError, Plan, Record, Response, Trial, read_records};

/// One participant's way through one test.
#[derive(Clone, Debug)]
pub struct Session {
    path: PathBuf,
    plan: Plan,
    trials: Vec<Trial>,
    records: Vec<Record>,
}

impl Session {
    /// A new test. The file at `path`, and its folder, are made with the first answer.
    pub fn start(path: impl Into<PathBuf>, plan: Plan) -> Self {
        Self {
            path: path.into(),
            trials: plan.trials(),
            plan,
            records: Vec::new(),
        }
    }

    /// The test in a result file, at its first unanswered trial.
    pub fn resume(path: &Path) -> Result<Self, ListeningError> {
        let refuse = |cause: String| Err(ListeningError::File(path.into(), cause));
        let mut records = read_records(path)?;
        records.sort_by_key(|record| record.number);
        let Some(first) = records.first() else {
            return refuse("it has no answers".into());
        };
        let session = Self::start(path, first.plan.clone());
        for (record, number) in records.iter().zip(1..) {
            let planned = (session.trials.get(number as usize - 1)).map(|trial| {
                Record::new(
                    &session.plan,
                    number,
                    trial,
                    record.response,
                    record.seconds,
                )
            });
            if planned.as_ref() != Some(record) {
                return refuse(format!(
                    "it cannot be resumed: trial {number} is missing, or not the one that its seed gives"
                ));
            }
        }
        Ok(Self { records, ..session })
    }

    /// The result file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What is being tested.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Every trial, answered or not.
    pub fn trials(&self) -> &[Trial] {
        &self.trials
    }

    /// The answers so far.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The trial to answer next, or `None` when the test is over.
    pub fn trial(&self) -> Option<&Trial> {
        self.trials.get(self.records.len())
    }

    /// Saves an answer that took so many `seconds`, and moves on. If it cannot be saved, the
    /// trial stays open.
    pub fn answer(&mut self, response: Response, seconds: f32) -> Result<(), ListeningError> {
        let tenths = |value: f32| (10.0 * value).round() / 10.0 + 0.0;
        let choices = self.plan.task.choices();
        let response = match response {
            Response::Choice(choice) => (choice < choices.len()).then_some(response),
            Response::Direction(azimuth, elevation) => (choices.is_empty()
                && azimuth.is_finite()
                && elevation.abs() <= 90.0)
                .then(|| Response::Direction(tenths(azimuth.rem_euclid(360.0)), tenths(elevation))),
        };
        let Some((trial, response)) = self.trial().zip(response) else {
            return Err(ListeningError::Invalid(
                "no open trial takes that answer".into(),
            ));
        };
        let seconds = if seconds > 0.0 {
            tenths(seconds.min(999.0))
        } else {
            0.0
        };
        let record = Record::new(
            &self.plan,
            self.records.len() as u32 + 1,
            trial,
            response,
            seconds,
        );
        self.records.push(record);
        self.save().map_err(|error| {
            self.records.pop();
            ListeningError::File(
                self.path.clone(),
                format!("cannot save the answer: {error}"),
            )
        })
    }

    /// Replaces the file in one step. One that is not as we left it, such as one with a
    /// spreadsheet's notes, is first copied to `NAME.1.bak`.
    fn save(&self) -> io::Result<()> {
        let before = to_csv(&self.records[..self.records.len() - 1])?;
        if self.path.exists() && fs::read(&self.path)? != before {
            let mut names = (1..).map(|copy| self.path.with_extension(format!("{copy}.bak")));
            fs::copy(
                &self.path,
                names.find(|name| !name.exists()).unwrap_or_default(),
            )?;
        }
        if let Some(folder) = self.path.parent() {
            fs::create_dir_all(folder)?;
        }
        binaural_files::replace_file(&self.path, |file| file.write_all(&to_csv(&self.records)?))
    }
}
