//! The keys of a custom lab: `[checker]`, and the files and values of a case.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pdlab_basics::{excerpt, parse_duration};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::verdict::{CostSource, Reading, Words};
use crate::files::size::parse_size;
use crate::printed::stated;
use crate::printed::stated::Pattern;
use crate::problem::{
    CheckerCall, Definition, Direction, FigureNames, KeyError, Keys, MAX_CRITERIA, NamedFile,
};

const CHECKER_KEYS: [&str; 14] = [
    "command",
    "build",
    "files",
    "output_as",
    "legal",
    "illegal",
    "cost",
    "cost_from",
    "cost_name",
    "figures",
    "picture",
    "goal",
    "time_limit",
    "memory_limit",
];
/// Names that mean something else in a command.
const RESERVED_NAMES: [&str; 6] = ["output", "case", "seed", "time_limit", "budget", "extra"];
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);
const DEFAULT_MEMORY_LIMIT: u64 = 4 << 30;

/// `[checker]`
pub struct Settings {
    call: CheckerCall,
    pub reading: Reading,
    direction: Direction,
    cost_name: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string, or a list of strings")]
enum OneOrMore {
    One(String),
    More(Vec<String>),
}

/// The table `[checker]` as it is written.
struct CheckerTable(toml::Table);

fn fault(key: &str, message: impl std::fmt::Display) -> KeyError {
    KeyError::of_lab(&format!("checker.{key}"), format!("[checker] {message}"))
}

impl CheckerTable {
    fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>, KeyError> {
        let value = self.0.get(key).cloned().map(toml::Value::try_into).transpose();
        value.map_err(|error| fault(key, format!("`{key}`: {}", error.message())))
    }

    fn parsed<T>(&self, key: &str, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>, KeyError> {
        let text: Option<String> = self.get(key)?;
        text.as_deref().map(parse).transpose().map_err(|cause| fault(key, format!("`{key}`: {cause}")))
    }

    fn list(&self, key: &str) -> Result<Vec<String>, KeyError> {
        Ok(match self.get(key)? {
            None => Vec::new(),
            Some(OneOrMore::One(text)) => vec![text],
            Some(OneOrMore::More(texts)) => texts,
        })
    }

    fn call(&self) -> Result<CheckerCall, KeyError> {
        Ok(CheckerCall {
            build: self.get("build")?,
            command: self.get("command")?.ok_or_else(|| fault("command", "needs a `command`"))?,
            output_as: self.get("output_as")?,
            picture: self.get("picture")?,
            files: self.get("files")?,
            time_limit: self.parsed("time_limit", parse_duration)?.unwrap_or(DEFAULT_TIME_LIMIT),
            memory_limit: self.parsed("memory_limit", parse_size)?.unwrap_or(DEFAULT_MEMORY_LIMIT),
        })
    }

    fn words(&self) -> Result<Option<Words>, KeyError> {
        let legal = self.parsed("legal", stated::compile)?;
        let illegal = self.parsed("illegal", stated::compile)?;
        for (key, pattern) in [("legal", &legal), ("illegal", &illegal)] {
            if pattern.as_ref().is_some_and(|pattern| pattern.is_match("")) {
                return Err(fault(key, format!("`{key}` is found even where nothing is printed")));
            }
        }
        match legal {
            Some(legal) => Ok(Some(Words { legal, illegal })),
            None if illegal.is_some() => {
                Err(fault("illegal", "needs `legal` too, since silence does not make a solution legal"))
            }
            None => Ok(None),
        }
    }

    fn reading(&self) -> Result<Reading, KeyError> {
        let mut criteria = Vec::new();
        for pattern in self.list("cost")? {
            criteria.push(pattern.parse().map_err(|cause| fault("cost", format!("`cost`: {cause}")))?);
        }
        if criteria.len() > MAX_CRITERIA {
            return Err(fault("cost", format!("`cost` may have up to {MAX_CRITERIA} criteria")));
        }
        let words = self.words()?;
        let source = self.get("cost_from")?.unwrap_or_default();
        if criteria.is_empty() && (words.is_some() || source == CostSource::Output) {
            return Err(fault("cost", "needs a pattern for `cost`"));
        }
        Ok(Reading { words, criteria, figures: self.figures()?, source })
    }

    fn figures(&self) -> Result<BTreeMap<String, Pattern>, KeyError> {
        let written: BTreeMap<String, String> = self.get("figures")?.unwrap_or_default();
        let mut figures = BTreeMap::new();
        for (name, pattern) in written {
            let error = |cause: &str| fault("figures", format!("the figure `{}`: {cause}", excerpt(&name)));
            if ["cost", "runtime", "score", ""].contains(&name.trim()) {
                return Err(error("it needs another name, since an award could not tell which is meant"));
            }
            let pattern = pattern.parse().map_err(|cause: String| error(&cause))?;
            figures.insert(name, pattern);
        }
        Ok(figures)
    }
}

impl Settings {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        if keys.of_case.contains_key("checker") {
            return Err(KeyError::of_case("checker", "a lab has one [checker], for all its cases"));
        }
        let missing = || KeyError::of_lab("problem", "a custom problem needs a lab with a [checker]");
        let table = CheckerTable(keys.get("checker")?.ok_or_else(missing)?);
        if let Some(key) = table.0.keys().find(|key| !CHECKER_KEYS.contains(&key.as_str())) {
            let known = CHECKER_KEYS.join("`, `");
            return Err(fault(key, format!("unknown key `{key}`, expected one of `{known}`")));
        }
        let names = table.list("cost_name")?;
        Ok(Self {
            call: table.call()?,
            reading: table.reading()?,
            direction: table.get("goal")?.unwrap_or_default(),
            cost_name: (!names.is_empty()).then(|| names.join(", then ")),
        })
    }
}

pub fn define(keys: &Keys) -> Result<Definition, KeyError> {
    let settings = Settings::read(keys)?;
    let files = files(keys)?;
    let values = values(keys)?;
    if let Some(file) = files.iter().find(|file| values.contains_key(&file.key)) {
        return Err(KeyError::of_case("values", format!("`{}` names both a file and a value", file.key)));
    }
    Ok(Definition {
        files,
        values,
        cost_name: settings.cost_name,
        direction: settings.direction,
        figures: FigureNames {
            known: settings.reading.figures.keys().cloned().collect(),
            may_have_others: settings.reading.words.is_none(),
        },
        checker: Some(settings.call),
        solution: keys.get("solution")?,
        statement: keys.get("statement")?,
        without_reference: Some("pdlab has no solver for a custom problem"),
    })
}

/// Fails unless `name` can be a placeholder.
fn check_name(name: &str) -> Result<(), String> {
    let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !is_word || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        Err(format!("`{name}` cannot be a placeholder, which is letters, digits and `_`"))
    } else if RESERVED_NAMES.contains(&name) {
        Err(format!("`{name}` has a meaning of its own; choose another name"))
    } else {
        Ok(())
    }
}

fn files(keys: &Keys) -> Result<Vec<NamedFile>, KeyError> {
    let mut files: Vec<NamedFile> = keys.optional_file("input")?.into_iter().collect();
    let named: BTreeMap<String, PathBuf> = keys.get("files")?.unwrap_or_default();
    for (name, path) in named {
        check_name(&name).map_err(|cause| KeyError::of_case("files", cause))?;
        if files.iter().any(|file| file.key == name) {
            return Err(KeyError::of_case("files", format!("`{name}` is given twice")));
        }
        files.push(NamedFile::new(&name, path));
    }
    files.sort_by_key(|file| file.key != "input");
    let Some(first) = files.first() else {
        return Err(KeyError::of_case("files", "a case needs `files`, or an `input`"));
    };
    // A file that another names by a relative path has to lie at that path.
    let top = first.path.parent().unwrap_or(Path::new("")).to_owned();
    for mut file in keys.files("extra")? {
        let below_top = file.path.parent().and_then(|folder| folder.strip_prefix(&top).ok());
        let stays_inside = |folder: &&Path| folder.is_relative() && !folder.iter().any(|part| part == "..");
        file.subfolder = below_top.filter(stays_inside).map(Path::to_owned).unwrap_or_default();
        files.push(file);
    }
    Ok(files)
}

/// Those at the top of the file, and over them the case's own.
fn values(keys: &Keys) -> Result<BTreeMap<String, String>, KeyError> {
    let mut values = BTreeMap::new();
    for (table, is_of_lab) in [(keys.of_lab, true), (keys.of_case, false)] {
        let error = |message: String| KeyError { key: "values".to_owned(), is_of_lab, message };
        let Some(written) = table.get("values") else { continue };
        let not_a_table = || error("`values` is a table, such as { alpha = \"0.5\" }".to_owned());
        for (name, value) in written.as_table().ok_or_else(not_a_table)? {
            check_name(name).map_err(error)?;
            let text = match value {
                toml::Value::String(text) => text.clone(),
                toml::Value::Integer(_) | toml::Value::Float(_) => value.to_string(),
                _ => return Err(error(format!("the value `{name}` must be a string or a number"))),
            };
            values.insert(name.clone(), text);
        }
    }
    Ok(values)
}
