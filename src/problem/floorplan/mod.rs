//! Fitting hard blocks into a fixed outline, with a small area and short wires.

mod generator;
mod kit;
pub mod picture;
mod printed;
mod rows;

use std::path::{Path, PathBuf};

use clap::Args;
use pdlab_basics::{Error, Result, decimal};
use pdlab_problems::anneal::Limits;
use pdlab_problems::floorplan::{
    AppliedRules, Floorplan, FloorplanInput, FloorplanOptions, FloorplanReport, FloorplanRules, Form,
    StatedFigure, check_floorplan, floorplan, solution,
};

use super::keys::flag_value;
use super::{
    AskChecker, Attained, Attempt, CaseFile, Checked, ClaimCheck, Cost, Costs, Definition, FigureNames,
    KeyError, Keys, Kind, LabTests, LazyAnswer, NamedFile, Picture, Powers, Presentation, Problem, Reference,
    ReferenceCall, Rule, Solution, Solved, Solver,
};
use crate::draw::View;

/// Ratios go by the reference's result, so a change of these changes grades.
const REFERENCE_MOVES_PER_BLOCK: u64 = 20_000;
const MIN_REFERENCE_MOVES: u64 = 3_000_000;
/// A name and four numbers, with generous padding.
const MAX_BYTES_PER_BLOCK: u64 = 128;
const FIGURES: [&str; 4] = ["area", "hpwl", "width", "height"];
/// The floorplanner has no other.
const METHOD: &str = "auto";

pub const KIND: Kind = Kind {
    cost_name: "cost",
    solution_name: "floorplan",
    extension: "floorplan",
    powers: Powers::COST_ALONE,
    has_initial_cost: false,
    has_swaps: false,
    has_outside_checker: false,
    costs: Costs::Real,
    files: Files::augment_args,
    rules: FloorplanRules::augment_args,
    other_case_keys: &[],
    other_rule_keys: &[],
    recognises: |source| Form::of(source).is_some(),
    define,
    implied_files,
    load,
    kit: kit::KIT,
};

struct Floorplanning {
    input: FloorplanInput,
    rules: FloorplanRules,
    applied: AppliedRules,
    /// The keys of its files beside the input.
    other_files: Vec<String>,
}

#[derive(Args)]
pub struct Files {
    /// The nets of a floorplan [default: the .nets file of the same stem]
    #[arg(long, value_name = "FILE")]
    nets: Option<PathBuf>,
    /// The terminals' positions, in the GSRC form [default: the .pl file of the same stem]
    #[arg(long, value_name = "FILE")]
    terminals: Option<PathBuf>,
}

impl Files {
    pub fn read(&self, blocks: &Path) -> Result<FloorplanInput> {
        FloorplanInput::read(blocks, self.nets.as_deref(), self.terminals.as_deref())
    }
}

fn define(keys: &Keys) -> Result<Definition, KeyError> {
    let located = |(key, message): (&str, _)| KeyError {
        is_of_lab: !keys.of_case.contains_key(key),
        ..KeyError::of_case(key, message)
    };
    keys.rules::<FloorplanRules>()?.validate().map_err(located)?;
    let figures = FigureNames { known: FIGURES.map(String::from).into(), may_have_others: false };
    Ok(Definition { figures, ..keys.definition::<FloorplanRules>(KIND.files)? })
}

fn implied_files(input: &CaseFile) -> Vec<NamedFile> {
    let Some(form) = input.source().ok().and_then(|source| Form::of(&source)) else { return Vec::new() };
    let mut implied = Vec::new();
    implied.extend(form.nets_beside(&input.path).map(|path| NamedFile::new("nets", path)));
    implied.extend(form.terminals_beside(&input.path).map(|path| NamedFile::new("terminals", path)));

    implied
}

fn load(keys: &Keys, files: &[CaseFile]) -> Result<Box<dyn Problem>> {
    let source_of = |key: &str| files.iter().find(|file| file.key == key).map(CaseFile::source).transpose();
    let input = FloorplanInput::parse(
        &files[0].source()?,
        source_of("nets")?.as_ref(),
        source_of("terminals")?.as_ref(),
    )?;
    let rules = keys.rules()?;
    let applied = input.apply(rules)?;
    let other_files = files[1..].iter().map(|file| file.key.clone()).collect();
    Ok(Box::new(Floorplanning { input, rules, applied, other_files }))
}

impl Floorplanning {
    fn report(&self, solution: Solution) -> Result<FloorplanReport> {
        match solution.into_source() {
            Ok(solution) => check_floorplan(&self.input, &solution, self.rules),
            Err(cause) => FloorplanReport::unreadable(&self.input, self.rules, cause),
        }
    }

    fn reference_moves(&self, reference: &Reference) -> u64 {
        let blocks = self.input.blocks();
        reference.moves(blocks, REFERENCE_MOVES_PER_BLOCK.max(MIN_REFERENCE_MOVES / blocks as u64))
    }

    fn solve_within(&self, limits: Limits) -> Result<Floorplan> {
        let mut options = FloorplanOptions::default();
        options.rules = self.rules;
        options.limits = limits;
        floorplan(&self.input, &options)
    }
}

impl Problem for Floorplanning {
    fn check(&self, solution: Solution, _: AskChecker) -> Result<Checked> {
        // No student is to blame for an outline that is too small.
        if let Some(reason) = self.impossibility() {
            return Err(Error::invalid(format!("no floorplan can be legal: {reason}")));
        }
        let report = self.report(solution)?;
        let mut checked =
            Checked::new(report.cost.map(|cost| Cost::new(Vec::new(), cost)), report.violations);
        let area = report.area.map(|area| area as f64);
        let width = report.width.map(|width| width as f64);
        let height = report.height.map(|height| height as f64);
        for (name, value) in FIGURES.into_iter().zip([area, report.hpwl, width, height]) {
            checked.figures.extend(value.map(|value| (name.to_owned(), value)));
        }
        // The figures are shown anyway, so a true claim says nothing new.
        for StatedFigure { what, claimed, measured, mismatch, .. } in report.claims {
            if mismatch {
                checked.claims.push(ClaimCheck { what: what.to_owned(), claimed, measured, mismatch });
            }
        }
        Ok(checked)
    }

    fn warnings(&self) -> Vec<String> {
        let mut rules = self.rules;
        rules.dead_space = self.applied.dead_space;
        self.input.warnings_under(rules)
    }

    fn assumed_rule(&self) -> Option<&'static str> {
        (self.applied.dead_space != self.rules.dead_space).then_some("dead_space")
    }

    /// For an input with an outline of its own, the dead space is what that outline leaves.
    fn unstated_rule(&self) -> Option<Rule> {
        let left = self.applied.outline.area() as f64 / self.input.netlist.block_area() as f64 - 1.0;
        Some(Rule::new("dead_space", decimal(left, 6)))
    }

    fn solution_bytes(&self) -> u64 {
        MAX_BYTES_PER_BLOCK * self.input.blocks() as u64
    }

    fn find_solution(&self, printed: &str) -> Option<String> {
        printed::last_floorplan(printed, &self.input.netlist)
    }
}

impl Presentation for Floorplanning {
    fn rules(&self) -> Vec<Rule> {
        let AppliedRules { alpha, dead_space, centers, area, .. } = self.applied;
        let mut rules = vec![Rule::new("alpha", alpha)];
        rules.extend(dead_space.map(|dead_space| Rule::new("dead_space", dead_space)));
        rules.extend([Rule::new("centers", flag_value(centers)), Rule::new("area", flag_value(area))]);
        rules
    }

    fn format_in_words(&self) -> Option<&'static str> {
        Some(
            match self.input.form {
                Form::Mcnc => include_str!("mcnc.md"),
                Form::Gsrc => include_str!("gsrc.md"),
                Form::Nthu => include_str!("nthu.md"),
            }
            .trim_end(),
        )
    }

    fn draw(&self, solution: Option<Solution>, view: View) -> Result<Picture> {
        let report = solution.map(|solution| self.report(solution)).transpose()?;
        let scene = picture::draw(&self.input.netlist, self.applied.outline, report.as_ref(), view);
        Ok(Picture { scene, violations: report.map(|report| report.violations).unwrap_or_default() })
    }
}

impl LabTests for Floorplanning {
    fn impossibility(&self) -> Option<String> {
        self.input.impossibility(self.applied.outline)
    }

    fn lazy_answers(&self) -> Vec<LazyAnswer> {
        let sizes = &self.input.netlist.blocks;
        let width = self.applied.outline.width;
        let answer = |method, blocks: Vec<_>| LazyAnswer {
            method,
            bytes: solution::block_lines(&self.input, &blocks).into_bytes(),
        };
        vec![
            answer("lists the blocks in order", rows::in_order(sizes, width)),
            answer("sorts the blocks by height", rows::by_height(sizes, width)),
        ]
    }
}

impl Solver for Floorplanning {
    fn reference_call(&self, reference: &Reference) -> Option<ReferenceCall> {
        let mut start = "floorplan {input}".to_owned();
        for key in &self.other_files {
            start += &format!(" --{key}={{{key}}}");
        }
        Some(ReferenceCall::new(&start, self.reference_moves(reference), &self.rules()))
    }

    fn solve(&self, reference: &Reference, mut limits: Limits) -> Result<Solved> {
        limits.moves = Some(self.reference_moves(reference));
        Ok(Solved {
            solution: self.solve_within(limits)?.to_text(&self.input).into_bytes(),
            is_optimal: false,
        })
    }

    fn best_method(&self) -> Option<&'static str> {
        Some(METHOD)
    }

    fn search(&self, search: Attempt) -> Result<Attained> {
        if search.method != METHOD {
            return Err(Error::invalid(format!(
                "`{}` is not a method for this input; there is {METHOD}",
                search.method
            )));
        }
        Ok(Attained { cost: self.solve_within(search.limits)?.cost.round() as u64, has_cooled: true })
    }
}
