//! What is true of every lab of one kind.

use clap::Arg;
use pdlab_basics::Result;
use pdlab_problems::reading::Source;

use super::flags::Flags;
use super::kit::Kit;
use super::{CaseFile, Cost, Definition, Direction, KeyError, Keys, NamedFile, Problem, flags};

pub struct Kind {
    /// What the cost is called, as in `HPWL`.
    pub cost_name: &'static str,
    /// What a solution is called, as in `placement`.
    pub solution_name: &'static str,
    /// The usual extension of a solution file.
    pub extension: &'static str,
    /// The score, unless the lab sets another.
    pub powers: Powers,
    /// Whether each case has a cost to beat.
    pub has_initial_cost: bool,
    /// Whether the checker counts the swaps that give a solution.
    pub has_swaps: bool,
    /// Whether the lab brings its checker. Then a case's `baseline` is its gate.
    pub has_outside_checker: bool,
    pub costs: Costs,

    /// The files of a case beside its input. Each is a flag, a key of a `[[case]]` and a placeholder.
    pub files: Flags,
    /// Each rule is a flag, and a key of a `[[case]]`. The key may also stand at the top of `lab.toml`, for all cases.
    pub rules: Flags,
    /// The keys that are no flags: those of a `[[case]]` alone, and those that state a rule.
    pub other_case_keys: &'static [&'static str],
    pub other_rule_keys: &'static [&'static str],
    /// Whether a file starts as only an input of this kind does.
    pub recognises: fn(&Source) -> bool,
    /// Checks a case's keys, without reading a file.
    pub define: fn(&Keys) -> Result<Definition, KeyError>,
    /// The files that go with an input, unless others are named.
    pub implied_files: fn(&CaseFile) -> Vec<NamedFile>,
    /// Makes a problem of the files that the definition names.
    pub load: Load,

    pub kit: Kit,
}

type Load = fn(&Keys, &[CaseFile]) -> Result<Box<dyn Problem>>;

/// What the cost of a solution can be.
#[derive(Clone, Copy, PartialEq)]
pub enum Costs {
    Whole,
    /// One number that is not negative.
    Real,
    /// Any number, or a list of criteria.
    Any,
}

impl Costs {
    pub fn admits(self, cost: &Cost) -> bool {
        match self {
            Self::Whole => cost.is_whole(),
            Self::Real => cost.leading.is_empty() && cost.last >= 0.0,
            Self::Any => true,
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Whole => "one whole number",
            Self::Real => "one number that is not negative",
            Self::Any => "a number or a list of numbers",
        }
    }
}

/// The score is cost^`cost` × runtime^`time`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powers {
    pub cost: f64,
    pub time: f64,
}

impl Kind {
    /// What messages and commands call a student's output.
    pub fn output_name(&self) -> String {
        format!("out.{}", self.extension)
    }

    pub fn flags(&self) -> Vec<Arg> {
        [flags::list(self.files), flags::list(self.rules)].concat()
    }

    pub fn file_keys(&self) -> Vec<String> {
        ["input".to_owned()].into_iter().chain(flags::list(self.files).iter().map(flags::key_of)).collect()
    }

    pub fn rule_keys(&self) -> Vec<String> {
        let others = self.other_rule_keys.iter().map(ToString::to_string);
        flags::list(self.rules).iter().map(flags::key_of).chain(others).collect()
    }

    /// All its keys of a `[[case]]`.
    pub fn case_keys(&self) -> Vec<String> {
        let others = self.other_case_keys.iter().map(ToString::to_string);
        [self.file_keys(), others.collect(), self.rule_keys()].concat()
    }

    /// The rules that a command can pass to a program: all that are no choice among words.
    pub fn placeholders(&self) -> Vec<String> {
        let rules = flags::list(self.rules);
        rules.iter().filter(|flag| flag.get_possible_values().is_empty()).map(flags::key_of).collect()
    }

    pub fn add_implied_files(&self, files: &mut Vec<CaseFile>) -> Result<()> {
        for implied in (self.implied_files)(&files[0]) {
            if files.iter().all(|named| named.key != implied.key) {
                files.push(CaseFile::read(&implied.key, &implied.path)?);
            }
        }
        Ok(())
    }
}

impl Powers {
    /// cost² × runtime
    pub const PLAIN: Self = Self { cost: 2.0, time: 1.0 };
    pub const COST_ALONE: Self = Self { cost: 1.0, time: 0.0 };

    /// The score in words, such as `HPWL² × runtime`.
    pub fn formula(self, cost_name: &str, direction: Direction) -> String {
        let cost = factor(cost_name, self.cost);
        let runtime = factor("runtime", self.time);
        if direction == Direction::Max
            && let Some(cost) = &cost
        {
            return format!("{} / {cost}", runtime.as_deref().unwrap_or("1"));
        }
        let factors: Vec<String> = [cost, runtime].into_iter().flatten().collect();
        factors.join(" × ")
    }
}

fn factor(name: &str, power: f64) -> Option<String> {
    match power {
        0.0 => None,
        1.0 => Some(name.to_owned()),
        2.0 => Some(format!("{name}²")),
        _ => Some(format!("{name}^{power}")),
    }
}
