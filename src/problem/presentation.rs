//! Showing a case to people: in the handout, in feedback, and as a picture.

use pdlab_core::check::Violation;
use pdlab_core::error::{Error, Result};

use super::Solution;
use crate::draw::Scene;

pub trait Presentation {
    /// The arguments of `pdlab` that check `output` against the case's `files`, without a lab.
    fn check_arguments(&self, _files: &[FileArgument], _output: &str) -> Option<String> {
        None
    }

    /// For the handout, if the kind's own part of it does not say what the files look like.
    fn format_in_words(&self) -> Option<&'static str> {
        None
    }

    /// A picture of a solution, legal or not, or of the input alone.
    fn draw(&self, _solution: Option<Solution>, _view: View) -> Result<Picture> {
        Err(Error::invalid("this kind of problem has no picture"))
    }

    /// A small picture of a solution, for feedback. `None` if it cannot be read, or there is no such picture.
    fn draw_brief(&self, _solution: Solution) -> Option<Scene> {
        None
    }
}

/// One of a case's files, as a command names it.
pub struct FileArgument<'a> {
    pub key: &'a str,
    pub name: &'a str,
}

/// How to draw.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub title: &'a str,
    /// Show only which sites of a grid are taken.
    pub occupancy: bool,
}

pub struct Picture {
    pub scene: Scene,
    /// Those of the solution that it shows.
    pub violations: Vec<Violation>,
}
