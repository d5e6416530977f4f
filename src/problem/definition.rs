//! What the keys of a case say, before any of its files is read.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{CheckerCall, Direction, NamedFile};

#[derive(Clone, Debug, Default)]
pub struct Definition {
    /// The first is the one that programs know as the input.
    pub files: Vec<NamedFile>,
    /// What its cost is called, if not as usual for its kind.
    pub cost_name: Option<String>,
    pub direction: Direction,
    pub figures: FigureNames,
    /// Why no reference solver takes the case, if none does.
    pub without_reference: Option<&'static str>,
    /// The placeholders that the case itself defines, beside its files.
    pub values: BTreeMap<String, String>,
    pub checker: Option<CheckerCall>,
    /// A solution that is known to be legal. Programs never see it.
    pub solution: Option<PathBuf>,
    /// A file that states the problem, for the handout.
    pub statement: Option<PathBuf>,
}

/// The figures that a legal solution has.
#[derive(Clone, Debug, Default)]
pub struct FigureNames {
    pub known: Vec<String>,
    /// A checker that answers in JSON names its figures only then.
    pub may_have_others: bool,
}
