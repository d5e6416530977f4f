//! A lab: its `lab.toml`, and the cases that it names.

mod award_tables;
mod awards;
mod case;
pub mod checker;
mod claims;
mod command;
pub mod files;
pub mod handout;
mod input_as;
mod late;
pub mod overrides;
mod placeholders;
mod practice;
mod problem_keys;
mod rules;
mod run;
pub mod scaffold;
pub mod starter;
pub mod students_copy;
mod toml_file;
mod values;
mod variables;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result, excerpt};
use pdlab_problems::reading::Source;
use serde::Deserialize;

use self::award_tables::AwardTable;
pub use self::awards::{Award, AwardedCase, Measure, Scale, has_ratio};
pub use self::case::{Case, CurvePoint, LoadedCase};
use self::checker::Checker;
pub(crate) use self::claims::{ClaimKey, Claimed, Claims};
pub use self::command::{Template, is_inside};
pub use self::input_as::InputAs;
pub use self::late::Late;
pub use self::rules::{Points, RuntimeSource, Score, round_points};
pub use self::run::{LimitBy, Run};
pub use self::toml_file::{TomlFile, read_text, tables_in};
pub use self::variables::Variables;
use crate::files::digest;
use crate::problem::{Direction, Kind, Powers, ProblemKind, Reference};

/// The version of `lab.toml` that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;

/// Points have no more decimals than this.
pub const MAX_DECIMALS: usize = 5;
pub const DEFAULT_DECIMALS: usize = 2;

/// A lab, as its `lab.toml` describes it.
#[derive(Clone, Debug, Deserialize)]
pub struct Lab {
    #[serde(skip)]
    pub(crate) folder: PathBuf,
    #[serde(skip)]
    pub(crate) file: PathBuf,
    #[serde(rename = "version")]
    _version: u32,
    pub(crate) name: String,
    pub(crate) problem: ProblemKind,
    /// `None` in a lab that takes finished output files only.
    pub(crate) run: Option<Run>,
    #[serde(default)]
    pub(crate) score: Score,
    #[serde(rename = "points")]
    points_table: Option<Points>,
    #[serde(default, rename = "award")]
    award_tables: Vec<AwardTable>,
    /// What those tables come to.
    #[serde(skip)]
    pub(crate) points: Points,
    #[serde(skip)]
    pub(crate) awards: Vec<Award>,
    pub(crate) late: Option<Late>,
    /// `None` if pdlab checks the solutions itself.
    #[serde(skip)]
    pub(crate) checker: Option<Checker>,
    #[serde(default)]
    pub(crate) claims: Claims,
    #[serde(default)]
    pub(crate) reference: Reference,
    #[serde(default)]
    pub(crate) examples: Examples,
    #[serde(default, rename = "case")]
    pub(crate) cases: Vec<Case>,
    #[serde(skip)]
    pub(crate) is_practice: bool,
    /// The cases that a practice round does not run. Their files stay closed.
    #[serde(skip)]
    cases_left_out: Vec<Case>,
    /// Of each key at the top of the file, to tell later what has been edited.
    #[serde(skip)]
    pub(crate) digests_of_keys: BTreeMap<String, String>,
    /// All other keys, which must be the problem's.
    #[serde(flatten)]
    problem_keys: toml::Table,
}

/// Example submissions, and the verdict that each is meant to get on every case.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Examples {
    pub folder: Option<PathBuf>,
    #[serde(default)]
    pub verdicts: BTreeMap<String, String>,
}

impl Lab {
    /// Reads the `lab.toml` in a folder, or the file itself.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = if path.is_dir() { path.join("lab.toml") } else { path.to_owned() };
        if path.is_dir() && !file.exists() {
            return Err(Error::in_file(
                path.display(),
                "has no lab.toml; the lab comes first, then the submissions",
            ));
        }
        let folder = file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        Self::parse(&read_text(&file)?, folder)
    }

    /// Like [`read`](Self::read), for a `lab.toml` that is in memory. Its paths start from `folder`.
    pub fn parse(source: &Source, folder: impl AsRef<Path>) -> Result<Self> {
        let file = TomlFile::new(source);
        let mut lab: Self = file.parse(VERSION)?;
        lab.folder = folder.as_ref().to_owned();
        lab.file = source.name().into();
        for (key, value) in file.parse::<toml::Table>(VERSION)? {
            lab.digests_of_keys.insert(key, digest::of(value.to_string()));
        }
        problem_keys::read(&mut lab, &file)?;
        lab.checker = checker::read(&lab, &file)?;
        let placeholders = placeholders::known(&lab);
        let file_placeholders = placeholders::of_files(&lab);
        if let Some(run) = &mut lab.run {
            command::check_placeholders(run.command.text(), &placeholders)
                .map_err(|cause| file.error(file.line_of("run.command"), cause))?;
            run.placeholders = placeholders;
            run.file_placeholders = file_placeholders;
        }
        let usual_points = if lab.award_tables.is_empty() { Points::default() } else { Points::NONE };
        lab.points = lab.points_table.unwrap_or(usual_points);
        if let Some(late) = &lab.late {
            late.validate().map_err(|cause| file.error(file.line_of("late.deadline"), cause))?;
        }
        lab.validate().map_err(|cause| source.error(cause))?;
        lab.awards = award_tables::read(&lab, &file)?;
        Ok(lab)
    }

    fn validate(&self) -> Result<(), String> {
        if self.cases.is_empty() {
            return Err("has no [[case]]".to_owned());
        }
        let mut names = HashSet::new();
        for case in &self.cases {
            case.validate(self).map_err(|cause| format!("case `{}`: {cause}", excerpt(&case.name)))?;
            if !names.insert(case.name.to_lowercase()) {
                return Err(format!("two cases are called `{}`", case.name));
            }
        }
        if self.cases.iter().all(|case| case.weight == 0.0) {
            return Err("every case has the weight 0".to_owned());
        }
        if self.score.runtime == RuntimeSource::Claimed && self.claims.time.is_none() {
            return Err("`runtime = \"claimed\"` needs a pattern for `time` under [claims]".to_owned());
        }
        if self.reference.program.is_some() && self.run.is_none() {
            return Err("[reference] `program` is run like a submission, so the lab needs a [run]".to_owned());
        }
        if self.score.decimals.is_some_and(|decimals| usize::from(decimals) > MAX_DECIMALS) {
            return Err(format!("`decimals` must be from 0 to {MAX_DECIMALS}"));
        }
        if let Some(run) = &self.run {
            run.validate().map_err(|cause| format!("[run] {cause}"))?;
        }
        self.claims.validate()
    }

    pub(crate) fn kind(&self) -> &'static Kind {
        self.problem.kind()
    }

    /// What the cost is called.
    pub(crate) fn cost_name(&self) -> &str {
        let first = &self.cases[0].definition.cost_name;
        if self.cases.iter().any(|case| case.definition.cost_name != *first) {
            return "cost";
        }
        first.as_deref().unwrap_or(self.kind().cost_name)
    }

    pub(crate) fn direction(&self) -> Direction {
        self.cases[0].definition.direction
    }

    /// The powers of cost and runtime in the score.
    pub(crate) fn powers(&self) -> Powers {
        let usual = self.kind().powers;
        Powers {
            cost: self.score.cost_power.unwrap_or(usual.cost),
            time: if self.run.is_some() { self.score.time_power.unwrap_or(usual.time) } else { 0.0 },
        }
    }

    pub(crate) fn scores_runtime(&self) -> bool {
        self.powers().time > 0.0
    }

    /// Whether any points go by runtime.
    pub(crate) fn is_timed(&self) -> bool {
        self.scores_runtime() || self.awards.iter().any(Award::goes_by_runtime)
    }

    /// Whether any points go by the reference's score.
    pub(crate) fn has_ratio(&self) -> bool {
        has_ratio(&self.points, &self.awards)
    }

    /// Whether any points go by the reference's runtime.
    pub(crate) fn times_reference(&self) -> bool {
        self.scores_runtime() && self.has_ratio()
    }

    /// Whether points by `ratio` cannot be given from the reference's cost alone.
    pub(crate) fn ratio_needs_staff_program(&self) -> bool {
        self.times_reference() && self.reference.program.is_some()
    }

    /// Those that `[points]` stands for, then the lab's own.
    pub(crate) fn all_awards(&self) -> Vec<Award> {
        [self.points.as_awards(self.cases.len()), self.awards.clone()].concat()
    }

    /// A course's own formula is not rounded, unless the lab says so.
    /// There are never fewer than it takes to write each award's points, so no line is rounded up past those.
    pub(crate) fn decimals(&self) -> usize {
        let usual = if self.awards.is_empty() { DEFAULT_DECIMALS } else { MAX_DECIMALS };
        let wanted = self.score.decimals.map_or(usual, usize::from);
        let awards = self.all_awards();
        let are_enough =
            |decimals| awards.iter().all(|award| round_points(award.points, decimals) == award.points);
        (wanted..MAX_DECIMALS).find(|&decimals| are_enough(decimals)).unwrap_or(MAX_DECIMALS)
    }

    pub(crate) fn max_points(&self) -> f64 {
        let decimals = self.decimals();
        let awards = self.all_awards();
        let sum = awards
            .iter()
            .filter(|award| !award.bonus)
            .map(|award| round_points(award.points, decimals))
            .sum();
        round_points(sum, decimals)
    }

    /// Takes all other awards out of a parsed copy of `lab.toml`, with the curves and ranges that only they use.
    pub(crate) fn keep_awards_in(&self, settings: &mut toml::Table, is_kept: impl Fn(&Award) -> bool) {
        let kept: Vec<&Award> = self.awards.iter().filter(|award| is_kept(award)).collect();
        let has_name = |name: &str| kept.iter().any(|award| award.name == name);
        let has_range = |figure: &str| {
            kept.iter().any(|award| award.figures.len() > 1 && award.figures.iter().any(|own| own == figure))
        };
        if let Some(toml::Value::Array(tables)) = settings.get_mut("award") {
            tables.retain(|table| table["name"].as_str().is_some_and(has_name));
            // The usual points must not come back if no award is left.
            if !self.award_tables.is_empty() {
                settings.entry("points").or_insert(toml::Table::new().into());
            }
        }
        for case in tables_in(settings, "case") {
            if let Some(toml::Value::Table(curves)) = case.get_mut("curves") {
                curves.retain(|name, _| has_name(name));
            }
            if let Some(toml::Value::Table(ranges)) = case.get_mut("ranges") {
                ranges.retain(|figure, _| has_range(figure));
            }
        }
    }

    /// The names of the awards for hidden cases, in a lab that has none.
    pub(crate) fn awards_left_out(&self) -> Vec<String> {
        award_tables::left_out(self)
    }

    /// Reads the files of every case.
    pub(crate) fn load_cases(&self) -> Result<Vec<LoadedCase>> {
        self.cases.iter().map(|case| case.load(self)).collect()
    }
}
