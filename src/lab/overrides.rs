//! `overrides.toml`: the staff's decisions about single submissions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result, atomic, excerpt, some_of};
use pdlab_problems::reading::Source;
use pdlab_problems::reading::source::Edit;
use serde::{Deserialize, Deserializer, Serialize, de};
use toml::Spanned;

use super::command::Template;
use super::toml_file::{TomlFile, read_text};
use super::{InputAs, Lab, Run, Scale};
use crate::doubt::{HoldCode, Warning};

pub const FILE: &str = "overrides.toml";
/// The version that this release writes, and the newest that it reads.
const VERSION: u32 = 1;
const MAX_POINTS: f64 = 1e6;

/// One submission's entry. A key that is left out stays as the lab has it, and an empty one is unset.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Override {
    /// The student reads this.
    pub reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub root: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub build: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_as: Option<InputAs>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stdin: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count_left_outputs: Option<bool>,
    /// Points to add.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adjust: Option<f64>,
    /// For awards on the manual scale, by their names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub marks: BTreeMap<String, f64>,
    /// The holds that do not apply to it.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "acceptable")]
    pub accept: Vec<HoldCode>,
    /// The digest of the submission that `pdlab rescue` worked this entry out for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rescued: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Content {
    #[serde(rename = "version")]
    _version: u32,
    #[serde(deserialize_with = "acceptable")]
    accept: Vec<HoldCode>,
    submission: BTreeMap<Spanned<String>, Override>,
}

fn acceptable<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<HoldCode>, D::Error> {
    let codes = Vec::<HoldCode>::deserialize(from)?;
    match codes.iter().find(|code| !code.can_be_accepted()) {
        Some(code) => Err(de::Error::custom(format!("`{code}` cannot be accepted; mend its cause"))),
        None => Ok(codes),
    }
}

struct Entry {
    file: PathBuf,
    line: usize,
    decision: Override,
}

#[derive(Default)]
pub struct Overrides {
    /// Where new entries go.
    pub file: PathBuf,
    /// The holds that are accepted for the whole class.
    pub accept: Vec<HoldCode>,
    /// About files that are gone.
    pub warnings: Vec<Warning>,
    /// The text of the file that was named, now or at an earlier grading.
    pub named_text: Option<String>,
    by_id: BTreeMap<String, Entry>,
}

/// A file of overrides that an earlier grading was given, with its text at that time.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct RememberedFile {
    pub path: PathBuf,
    pub text: String,
}

impl Override {
    /// The lab's `[run]` with this entry's keys in place of its own.
    pub fn applied_to(&self, lab_run: &Run) -> Result<Run, String> {
        let mut run = lab_run.clone();
        let template =
            |key: &str, text: &str| text.parse::<Template>().map_err(|cause| format!("`{key}`: {cause}"));
        if let Some(text) = &self.build {
            run.build = Some(template("build", text)?).filter(|build| !build.is_empty());
        }
        if let Some(text) = &self.command {
            run.command = template("command", text)?;
        }
        if let Some(input_as) = &self.input_as {
            run.input_as = Some(input_as.clone()).filter(|input_as| !input_as.is_empty());
        }
        for (ours, theirs) in [(&self.output, &mut run.output), (&self.stdin, &mut run.stdin)] {
            if let Some(text) = ours {
                *theirs = Some(text.clone()).filter(|text| !text.is_empty());
            }
        }
        // Where the lab has solutions printed, a command that is given a file to write means that file.
        if self.output.is_none()
            && run.prints_solution()
            && run.mentions("output")
            && !lab_run.mentions("output")
        {
            run.output = None;
        }
        run.root = self.root.clone();
        run.may_leave_root = true;
        run.count_left_outputs = self.count_left_outputs.unwrap_or(run.count_left_outputs);
        Ok(run)
    }

    /// This entry, with the keys that it leaves out taken from `other`.
    pub fn or(self, other: Option<&Self>) -> Self {
        let other = other.cloned().unwrap_or_default();
        Self {
            root: self.root.or(other.root),
            build: self.build.or(other.build),
            command: self.command.or(other.command),
            output: self.output.or(other.output),
            input_as: self.input_as.or(other.input_as),
            stdin: self.stdin.or(other.stdin),
            ..other
        }
    }

    /// Whether it changes how the program is built or run.
    pub fn changes_run(&self) -> bool {
        let texts = [&self.build, &self.command, &self.output, &self.stdin];
        self.input_as.is_some() || texts.iter().any(|key| key.is_some())
    }

    /// Whether it says which of the files are the program, or how that is built or run.
    pub fn chooses_program(&self) -> bool {
        self.root.is_some() || self.changes_run()
    }

    fn validate(&self, lab: &Lab) -> Result<(), String> {
        if self.reason.trim().is_empty() {
            return Err("`reason` is empty; the student will read it".to_owned());
        }
        if self.adjust.is_some_and(|points| !(-MAX_POINTS..=MAX_POINTS).contains(&points)) {
            return Err(format!("`adjust` must be a number from -{MAX_POINTS} to {MAX_POINTS}"));
        }
        for (name, mark) in &self.marks {
            let award = lab.awards.iter().find(|award| award.name == *name && award.scale == Scale::Manual);
            let award = award.ok_or_else(|| format!("the lab has no manual award `{}`", excerpt(name)))?;
            if !(0.0..=award.points).contains(mark) {
                return Err(format!("the mark for {name} must be from 0 to {}", award.points));
            }
        }
        match &lab.run {
            Some(run) => self.applied_to(run)?.validate(),
            None if self.changes_run() => Err("the lab has no [run], so it runs no programs".to_owned()),
            None => Ok(()),
        }
    }

    /// The entry as it stands in the file.
    pub fn to_toml(&self, id: &str) -> String {
        let tables = BTreeMap::from([("submission", BTreeMap::from([(id, self)]))]);
        toml::to_string(&tables).unwrap_or_default()
    }
}

impl Overrides {
    /// Reads the file in the results folder, and the one that is named now or else was named earlier.
    /// With a `lab`, the entries are checked against it.
    pub fn read(
        named: Option<&Path>,
        remembered: Option<&RememberedFile>,
        out: &Path,
        lab: Option<&Lab>,
    ) -> Result<Self> {
        let usual = out.join(FILE);
        let mut overrides = Self { file: usual.clone(), ..Self::default() };
        if usual.exists() {
            overrides.add_file(&usual, lab)?;
        }
        match (named, remembered) {
            (Some(path), _) => {
                overrides.named_text = Some(overrides.add_file(path, lab)?);
                overrides.file = path.to_owned();
            }
            (None, Some(RememberedFile { path, .. })) if path.is_file() => {
                overrides.named_text = Some(overrides.add_file(path, lab)?);
                if !usual.exists() {
                    overrides.file = path.clone();
                }
            }
            (None, Some(RememberedFile { path, text })) => {
                let name = path.display().to_string();
                overrides.warnings.push(Warning::FileGone { file: name.clone() });
                overrides.add(&Source::from_bytes(name, text.as_str())?, lab)?;
                overrides.named_text = Some(text.clone());
            }
            (None, None) => (),
        }
        Ok(overrides)
    }

    /// Returns the file's text.
    fn add_file(&mut self, path: &Path, lab: Option<&Lab>) -> Result<String> {
        let source = read_text(path)?;
        self.add(&source, lab)?;
        Ok(source.text().to_owned())
    }

    fn add(&mut self, source: &Source, lab: Option<&Lab>) -> Result<()> {
        let toml = TomlFile::new(source);
        let content: Content = toml.parse(VERSION)?;
        self.accept.extend(content.accept);
        for (id, decision) in content.submission {
            let line = toml.line_at(id.span().start);
            let id = id.into_inner();
            let mut validity = lab.map_or(Ok(()), |lab| decision.validate(lab));
            if let Some(other) = self.by_id.get(&id).filter(|other| other.decision != decision) {
                validity = Err(format!("has another entry in {}; keep one of them", other.file.display()));
            }
            self.by_id.insert(id.clone(), Entry { file: source.name().into(), line, decision });
            validity.map_err(|cause| self.error(&id, &cause))?;
        }
        Ok(())
    }

    pub fn get(&self, id: &str) -> Option<&Override> {
        self.by_id.get(id).map(|entry| &entry.decision)
    }

    /// An error about one entry.
    pub fn error(&self, id: &str, cause: &str) -> Error {
        let entry = self.by_id.get(id);
        Error::Input {
            file: entry.map_or(&self.file, |entry| &entry.file).display().to_string(),
            line: entry.map(|entry| entry.line),
            message: format!("submission `{}`: {cause}", excerpt(id)),
        }
    }

    /// An entry for an unknown submission is likely a misspelt one, so it is an error.
    pub fn check_ids(&self, known: &[&str]) -> Result<()> {
        match self.by_id.keys().find(|id| !known.contains(&id.as_str())) {
            Some(id) => {
                Err(self.error(id, &format!("there is no such submission; there are {}", some_of(known, 8))))
            }
            None => Ok(()),
        }
    }

    /// Adds an entry at the end of the file, and leaves all that it holds as it is.
    pub fn append(&self, id: &str, decision: &Override, lab: &Lab) -> Result<()> {
        let name = self.file.display().to_string();
        // A person may have saved it since it was read.
        let source = if self.file.exists() {
            read_text(&self.file)?
        } else {
            Source::from_bytes(&*name, format!("version = {VERSION}\n"))?
        };
        let addition = format!("\n{}", decision.to_toml(id));
        let end = source.text().len();
        let bytes = source.edited(vec![Edit { range: end..end, with: addition.as_bytes() }]);
        Self::default().add(&Source::from_bytes(name, &bytes[..])?, Some(lab))?;
        atomic::write(&self.file, bytes)
    }
}
