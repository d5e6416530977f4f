//! Placing unit cells on a grid, to shorten their wires.

mod kit;
mod known_optimum;
pub mod picture;
mod printed;

use clap::Args;
use pdlab_basics::Result;
use pdlab_problems::placement::{HpwlModel, PlacementInput, grid};
use serde::Deserialize;

use super::kit::of_another_kind;
use super::placement::Placing;
use super::{CaseFile, Costs, Keys, Kind, Powers, Problem, Rule};

/// Gates go by the reference's result, so a change of this changes grades.
const REFERENCE_MOVES_PER_CELL: u64 = 1000;
/// A number with generous padding.
const MAX_BYTES_PER_SITE: u64 = 32;

pub const KIND: Kind = Kind {
    cost_name: "HPWL",
    solution_name: "placement",
    extension: "place",
    powers: Powers::PLAIN,
    has_initial_cost: true,
    has_swaps: false,
    has_outside_checker: false,
    costs: Costs::Whole,
    files: std::convert::identity,
    rules: Rules::augment_args,
    other_case_keys: &[],
    other_rule_keys: &[],
    recognises: grid::looks_like_netlist,
    define: |keys| keys.definition::<Rules>(KIND.files),
    implied_files: |_| Vec::new(),
    load,
    kit: kit::KIT,
};

#[derive(Args, Deserialize)]
pub struct Rules {
    /// On a grid, how many columns apart count as much as one row apart [default: 1]
    #[arg(long, value_name = "N")]
    pub vertical_weight: Option<u32>,
}

fn load(keys: &Keys, files: &[CaseFile]) -> Result<Box<dyn Problem>> {
    let mut input = PlacementInput::parse(files[0].source()?, &[])?;
    let weight = keys.rules::<Rules>()?.vertical_weight.unwrap_or(1);
    input.set_vertical_weight(weight)?;
    let sites = input.grid().ok_or_else(|| of_another_kind(&files[0].path))?.sites();
    Ok(Box::new(Placing {
        input,
        model: HpwlModel::default(),
        rules: (weight != 1).then(|| Rule::new("vertical_weight", weight)).into_iter().collect(),
        moves_per_cell: REFERENCE_MOVES_PER_CELL,
        solution_bytes: MAX_BYTES_PER_SITE * sites as u64,
        draw: |input, report, view| Some(picture::draw(input.grid()?, report, view)),
        find_solution: |input, text| printed::last_grid(text, input.grid()?),
    }))
}
