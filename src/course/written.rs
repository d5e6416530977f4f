//! The grades that a results folder has exported. Any other grade in a gradebook was set by hand, and stays.

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_basics::Result;
use serde::{Deserialize, Serialize};

use crate::files::digest::Hasher;
use crate::grade::journal::notes;

const FILE: &str = "journal/exported.json";

#[derive(Default, Serialize, Deserialize)]
struct Exported {
    by_format: BTreeMap<String, WrittenGrades>,
}

/// What has been written for one course system.
#[derive(Default, Serialize, Deserialize)]
pub struct WrittenGrades {
    /// The title of the column that they went into, once a sheet has shown it.
    title: Option<String>,
    /// By submission.
    last: BTreeMap<String, f64>,
    /// The digest of the grades that the last sheet came with. If the next has the same, the last was not uploaded.
    column: String,
    /// What `last` was when that sheet was first seen.
    before: BTreeMap<String, f64>,
}

impl WrittenGrades {
    /// Hands those of one format to `export`, and stores them if it succeeds.
    pub fn update<T>(out: &Path, format: &str, export: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let path = out.join(FILE);
        let remedy = "delete it, and all grades in a gradebook count as set by hand";
        let mut exported: Exported = notes::read(&path, remedy)?.unwrap_or_default();
        let result = export(exported.by_format.entry(format.to_owned()).or_default())?;
        notes::write(&path, &exported)?;
        Ok(result)
    }

    /// Starts on a column that has these grades. What went into another column says nothing of it.
    pub fn start<'a>(&mut self, title: &str, cells: impl Iterator<Item = &'a str>) {
        if self.title.replace(title.to_owned()).is_some_and(|earlier| earlier != title) {
            self.last.clear();
            self.before.clear();
        }
        let column = Hasher::default().list(cells).finish();
        if self.column != column {
            self.column = column;
            self.before = self.last.clone();
        }
    }

    pub fn has(&self, id: &str) -> bool {
        self.last.contains_key(id)
    }

    /// Whether the course system may have this grade from pdlab.
    pub fn contains(&self, id: &str, grade: f64) -> bool {
        [&self.before, &self.last].iter().any(|grades| grades.get(id) == Some(&grade))
    }

    pub fn add(&mut self, id: &str, grade: &str) {
        self.last.extend(super::sheet::number(grade).map(|grade| (id.to_owned(), grade)));
    }
}
