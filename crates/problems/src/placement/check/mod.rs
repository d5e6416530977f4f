//! Whether a placement is legal, and what it costs.
//! A checker trusts nothing that a solution says of itself.
//!
//! This code decides when a student disputes a grade, so it is written to be easy to read.
//! It shares no cost code with the solvers.

mod connectivity;
mod grid;
pub mod hpwl;
mod swap;

use pdlab_basics::{Error, Result, parallel};
use serde::Serialize;

use super::formats::input::{Kind, PlacementInput};
use super::model::design::Cell;
use super::model::grid::GridPlacement;
use super::model::library::HpwlModel;
use crate::reading::Source;
use crate::violation::Violation;

/// The verdict on a placement.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PlacementReport {
    /// Whether there are no violations.
    pub legal: bool,
    /// The solution's HPWL, or the input's if no solution was given. `None` if there is nothing
    /// to measure: the solution is unreadable, or a grid has none.
    pub hpwl: Option<u64>,
    /// The input's HPWL. For a grid, that of the seeded random placement that solutions must beat.
    pub initial_hpwl: u64,
    /// The fewest swaps that give a legal LEF/DEF solution.
    pub swaps: Option<usize>,
    /// Every rule that is broken.
    pub violations: Vec<Violation>,
    /// Unusual things that break no rule.
    pub warnings: Vec<String>,
    /// Where the solution puts the cells.
    #[serde(skip)]
    pub positions: Positions,
}

/// Where the checked file puts the cells, for pictures.
#[derive(Clone, Debug, Default)]
pub enum Positions {
    #[default]
    Nothing,
    /// The input's cells as the solution has them; one that it lacks is as in the input.
    Cells(Vec<Cell>),
    /// The number on each grid site.
    Sites(Vec<Option<i64>>),
}

/// Measures `input`, and checks `solution` against it if there is one.
///
/// The cost always comes from the input's netlist and the solution's locations.
pub fn check_placement(
    input: &PlacementInput,
    solution: Option<&Source>,
    model: HpwlModel,
) -> PlacementReport {
    let mut report = PlacementReport { warnings: input.warnings_under(model), ..PlacementReport::default() };
    let read = match &input.kind {
        Kind::Swap(layout) => {
            let (read, initial_hpwl) = parallel::join(
                || solution.map(|solution| swap::check(layout, solution, model, &mut report)),
                || hpwl::of_design(layout, &layout.design.cells, model),
            );
            report.initial_hpwl = initial_hpwl;
            if solution.is_none() {
                report.hpwl = Some(initial_hpwl);
                report.swaps = Some(0);
            }
            read
        }
        Kind::Grid(netlist) => {
            let baseline = GridPlacement::random(netlist, GridPlacement::BASELINE_SEED);
            report.initial_hpwl = hpwl::of_grid(netlist, |cell| Some(baseline.0[cell] as usize));
            solution.map(|solution| grid::check(netlist, solution, &mut report))
        }
    };
    report.violations.extend(read.and_then(Result::err).map(Violation::unreadable));
    report.legal = report.violations.is_empty();
    report
}

impl PlacementReport {
    /// The verdict on a solution that could not even be opened or decoded.
    pub fn unreadable(input: &PlacementInput, model: HpwlModel, cause: Error) -> Self {
        let violations = vec![Violation::unreadable(cause)];
        Self { legal: false, hpwl: None, swaps: None, violations, ..check_placement(input, None, model) }
    }

    /// The placement in a legal grid solution, or else what is wrong with it.
    pub fn into_grid_placement(self, cells: usize) -> Result<GridPlacement> {
        if let Some(Violation { file, line, message, .. }) = self.violations.into_iter().next() {
            return Err(Error::Input { file, line, message });
        }
        let Positions::Sites(sites) = self.positions else {
            return Err(Error::invalid("only a grid netlist can start from a given placement"));
        };
        let mut placement = GridPlacement(vec![0; cells]);
        for (site, cell) in sites.into_iter().enumerate().filter_map(|(site, cell)| Some((site, cell?))) {
            placement.0[cell as usize] = site as u32;
        }
        Ok(placement)
    }
}
