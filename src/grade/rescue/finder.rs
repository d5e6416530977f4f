//! Looking for a solution wherever a run may have left one: in what it printed, and in each file that it wrote.

use std::path::{Path, PathBuf};

use pdlab_basics::Result;

use super::case_shape::CaseShape;
use super::hints::{Text, file_name};
use crate::files::paths::path_from;
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::outputs;
use crate::grade::running::program::Finished;
use crate::grade::running::scratch::CASE;
use crate::lab::LoadedCase;
use crate::printed;
use crate::problem::Cost;

/// A program that writes more files than this is making pictures or logs.
const MAX_FILES: usize = 30;

/// Where a solution was, in a way that holds for every case.
#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    /// At `{output}`.
    Given,
    /// In a file that `output` can name.
    File(String),
    Printed,
    /// In a file that has to be printed, since it holds other text too.
    WithinFile(String),
    /// In a file whose name holds a figure of the case, between these two parts.
    Numbered {
        before: String,
        after: String,
    },
    /// In a file whose name is made from the input's in a way that no placeholder spells.
    NamedAfterInput,
}

pub struct FoundSolution {
    pub place: Place,
    /// `None` if the solution is not legal.
    pub cost: Option<Cost>,
    /// The solution alone.
    pub text: String,
}

pub struct SolutionFinder<'a> {
    pub checker_runner: &'a CheckerRunner<'a>,
    pub case: &'a LoadedCase,
    /// Where the program started, within the scratch folder.
    pub root: &'a Path,
    pub shape: &'a CaseShape,
    /// The program could learn the name of its case.
    pub knows_name_of_case: bool,
    pub texts: &'a [Text<'a>],
    /// The files that the run was given. As an `output`, one would count even if the program did nothing.
    pub inputs: Vec<PathBuf>,
}

impl SolutionFinder<'_> {
    /// The solution that a run means as its result. A program may also write out the one that it started from.
    pub fn best(&self, finished: &Finished) -> Result<Option<FoundSolution>> {
        let mut files = finished.scratch.listing().new_since(&finished.before);
        files.retain(|file| !self.inputs.contains(file));
        let says = |file: &Path, words: &[&str]| {
            let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            !file.starts_with(CASE) && words.iter().any(|word| name.contains(word))
        };
        files.retain(|file| {
            *file == self.given_output() || !says(file, &["initial", "init.", "init_", "start", "before"])
        });
        files.sort_by_key(|file| *file != self.given_output());
        let mut solutions = Vec::new();
        for file in files.iter().take(MAX_FILES) {
            let Some(content) = finished.scratch.read(file, self.case.output_limit())? else { continue };
            let Some(solution) = self.solution(content, Some(file))? else { continue };
            // That is the result, legal or not. In a custom lab, an illegal file there may also be a log.
            let is_sure = solution.cost.is_some() || self.case.case.definition.checker.is_none();
            if is_sure && (*file == self.given_output() || says(file, &["final"])) {
                return Ok(Some(solution));
            }
            solutions.push(solution);
        }
        // Neither legality nor cost may choose. So of files with different solutions, none is taken.
        if let Some(first) = solutions.first() {
            let is_same =
                |other: &FoundSolution| other.text.split_whitespace().eq(first.text.split_whitespace());
            let are_same = solutions.iter().all(is_same);
            return Ok(solutions.into_iter().next().filter(|_| are_same));
        }
        // A run that fails has often printed its starting point, and no result.
        let Some(printed) = finished.record.stdout.as_ref().filter(|_| finished.record.ended_well()) else {
            return Ok(None);
        };
        self.solution(self.checker_runner.grader.journal().load(printed)?, None)
    }

    pub fn given_output(&self) -> PathBuf {
        outputs::usual_name(self.checker_runner.grader.lab, &self.case.case).into()
    }

    fn legal_cost(&self, content: Vec<u8>) -> Result<Option<Cost>> {
        Ok(self.checker_runner.check(self.case, content)?.legal_cost())
    }

    /// The solution in a file, or without one in what was printed.
    fn solution(&self, content: Vec<u8>, file: Option<&Path>) -> Result<Option<FoundSolution>> {
        let whole = printed::as_text(content.clone());
        let place = |is_alone| file.map_or(Place::Printed, |file| self.place_of(file, is_alone));
        if let Some(cost) = self.legal_cost(content)? {
            return Ok(Some(FoundSolution { place: place(true), cost: Some(cost), text: whole }));
        }
        let Some(text) = self.case.problem.find_solution(&whole) else {
            // pdlab does not know what a custom lab's solutions look like. What is at `{output}` is meant as one.
            let is_custom = self.case.case.definition.checker.is_some();
            let is_meant = is_custom && file == Some(&self.given_output()) && !whole.trim().is_empty();
            return Ok(is_meant.then_some(FoundSolution { place: Place::Given, cost: None, text: whole }));
        };
        let is_alone = text.split_whitespace().eq(whole.split_whitespace());
        Ok(Some(FoundSolution {
            place: place(is_alone),
            cost: self.legal_cost(text.clone().into_bytes())?,
            text,
        }))
    }

    /// The place of a name such as `result_300.txt`, if the input starts with that number among others.
    fn numbered(&self, name: &str) -> Option<Place> {
        let header = String::from_utf8_lossy(self.case.input().bytes.split(|&byte| byte == b'\n').next()?);
        let is_figure =
            |number: &&str| number.len() > 1 && header.split_whitespace().any(|word| word == *number);
        let (before, after) = name.split_once(name.split(|c: char| !c.is_ascii_digit()).find(is_figure)?)?;
        (!before.is_empty()).then(|| Place::Numbered { before: before.to_owned(), after: after.to_owned() })
    }

    fn place_of(&self, file: &Path, is_alone: bool) -> Place {
        let path = file.to_string_lossy();
        let from_root = path_from(self.root, file);
        let input = self.case.input();
        let name = if let Some(rest) = path.strip_prefix(&format!("{CASE}/{}", input.name)) {
            format!("{{{}}}{rest}", input.key)
        } else if let Some(rest) = path.strip_prefix(&*self.given_output().to_string_lossy()) {
            format!("{{output}}{rest}")
        } else if file.starts_with(CASE) {
            return Place::NamedAfterInput;
        } else if let Some(numbered) = self.numbered(&from_root) {
            return numbered;
        } else if let Some(name) = self.for_every_case(&from_root) {
            name
        } else {
            return Place::NamedAfterInput;
        };
        match name.as_str() {
            _ if !is_alone || name == "stdout" => Place::WithinFile(name),
            "{output}" => Place::Given,
            _ => Place::File(name),
        }
    }

    /// A path without the name of this case. `None` if no placeholder can take the place of that name.
    fn for_every_case(&self, path: &str) -> Option<String> {
        let is_in_source = self.texts.iter().any(|text| {
            text.is_source() && text.code().any(|line| line.contains(&format!("{}\"", file_name(path))))
        });
        if !self.knows_name_of_case || is_in_source {
            return Some(path.to_owned());
        }
        let general = self.shape.without_names_of(self.case, path);
        (general != path || !path.contains(self.case.input().stem())).then_some(general)
    }
}
