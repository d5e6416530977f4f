//! Swapping cells in a placed LEF/DEF design, to shorten its wires.

pub mod disguise;
mod gates;
mod generator;
mod kit;
pub mod picture;
pub mod scramble;

use pdlab_core::error::Result;
use pdlab_core::formats::placement::PlacementInput;
use pdlab_core::model::library::HpwlModel;

use super::placement::Placing;
use super::{CaseFile, Costs, KeyError, Keys, Kind, Outline, Powers, Problem, Rule, flag_value};
use crate::printed;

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
    file_keys: &["input", "lef"],
    other_case_keys: &[],
    rule_keys: &["pins", "nets"],
    placeholders: &[],
    outline,
    implied_files: |_| Vec::new(),
    load,
    kit: kit::KIT,
};

fn model(keys: &Keys) -> Result<HpwlModel, KeyError> {
    Ok(HpwlModel { pins: keys.get("pins")?.unwrap_or_default(), nets: keys.get("nets")?.unwrap_or_default() })
}

fn outline(keys: &Keys) -> Result<Outline, KeyError> {
    model(keys)?;
    let mut files = vec![keys.file("input")?];
    let lefs = keys.files("lef")?;
    if lefs.is_empty() {
        return Err(KeyError::of_case("lef", "a swap case needs `lef = [\"...\"]`"));
    }
    files.extend(lefs);
    Ok(Outline { files, ..Outline::default() })
}

fn load(keys: &Keys, files: &[CaseFile]) -> Result<Box<dyn Problem>> {
    let model = model(keys)?;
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
