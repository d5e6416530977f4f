//! Showing a case to people: in the handout, in feedback, and as a picture.

use pdlab_basics::{Error, Result};
use pdlab_problems::violation::Violation;

use super::Solution;
use crate::draw::{Scene, View};

pub trait Presentation {
    /// The rules that a solution is checked under.
    fn rules(&self) -> Vec<Rule> {
        Vec::new()
    }

    /// For the handout, if the kind's own part of it does not say what the files look like.
    fn format_in_words(&self) -> Option<&'static str> {
        None
    }

    /// A picture of a solution, legal or not, or of the input alone.
    fn draw(&self, _solution: Option<Solution>, _view: View) -> Result<Picture> {
        Err(Error::invalid("this kind of problem has no picture"))
    }
}

/// A key of `lab.toml` with its value on one case, such as `balance` and `ub:2`.
#[derive(Clone)]
pub struct Rule {
    pub key: &'static str,
    pub value: String,
}

impl Rule {
    pub fn new(key: &'static str, value: impl ToString) -> Self {
        Self { key, value: value.to_string() }
    }
}

pub struct Picture {
    pub scene: Scene,
    /// Those of the solution that it shows.
    pub violations: Vec<Violation>,
}
