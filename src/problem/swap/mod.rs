//! Swapping cells in a placed LEF/DEF design, to shorten its wires.

pub mod disguise;
mod gates;
mod generator;
mod kit;
pub mod picture;
mod printed;
pub mod scramble;

use std::path::PathBuf;

use clap::Args;
use pdlab_basics::Result;
use pdlab_problems::placement::{HpwlModel, PlacementInput, starts_as_design};
use serde::Deserialize;

use super::placement::Placing;
use super::{CaseFile, Costs, Definition, KeyError, Keys, Kind, Powers, Problem, Rule, flag_value};

/// Gates go by the reference's result, so a change of this changes grades.
const REFERENCE_MOVES_PER_CELL: u64 = 600;

pub const KIND: Kind = Kind {
    cost_name: "HPWL",
    solution_name: "placement",
    extension: "def",
    powers: Powers::PLAIN,
    has_initial_cost: true,
    has_swaps: true,
    has_outside_checker: false,
    costs: Costs::Whole,
    files: Files::augment_args,
    rules: HpwlModel::augment_args,
    other_case_keys: &[],
    other_rule_keys: &[],
    recognises: starts_as_design,
    define,
    implied_files: |_| Vec::new(),
    load,
    kit: kit::KIT,
};

#[derive(Args, Deserialize)]
#[group(skip)]
pub struct Files {
    /// A LEF file with the design's macros; repeat for several
    #[arg(long, value_name = "FILE")]
    #[serde(default)]
    pub lef: Vec<PathBuf>,
}

fn define(keys: &Keys) -> Result<Definition, KeyError> {
    let definition = keys.definition::<HpwlModel>(KIND.files)?;
    if definition.files.len() == 1 {
        return Err(KeyError::of_case("lef", "a swap case needs `lef = [\"...\"]`"));
    }
    Ok(definition)
}

fn load(keys: &Keys, files: &[CaseFile]) -> Result<Box<dyn Problem>> {
    let model: HpwlModel = keys.rules()?;
    let design = files[0].source()?;
    let lefs = files[1..].iter().map(CaseFile::source).collect::<Result<Vec<_>>>()?;
    Ok(Box::new(Placing {
        input: PlacementInput::parse(design, &lefs)?,
        model,
        rules: vec![Rule::new("pins", flag_value(model.pins)), Rule::new("nets", flag_value(model.nets))],
        moves_per_cell: REFERENCE_MOVES_PER_CELL,
        solution_bytes: 0,
        draw: |input, report, view| Some(picture::draw(input.layout()?, report, view)),
        find_solution: |_, text| printed::last_design(text),
    }))
}
