//! A LEF/DEF solution is legal when it only exchanges the locations of movable cells that have the
//! same master and the same orientation.

use foldhash::HashMap;
use pdlab_basics::{Result, excerpt, parallel};

use super::connectivity::counterparts;
use super::{PlacementReport, Positions, connectivity, hpwl};
use crate::model::CellId;
use crate::placement::formats::lefdef::def;
use crate::placement::formats::lefdef::def::FlawKind;
use crate::placement::model::design::{Cell, Design, Layout, Status};
use crate::placement::model::library::HpwlModel;
use crate::placement::model::permutation::Permutation;
use crate::reading::Source;
use crate::violation::{Code, Findings};

pub fn check(
    layout: &Layout,
    solution: &Source,
    model: HpwlModel,
    report: &mut PlacementReport,
) -> Result<()> {
    let input = &layout.design;
    let def::Def { design: output, flaws, warnings } = def::read(solution)?;
    report.warnings.extend(warnings);
    let mut findings = Findings { solution, list: &mut report.violations };

    if output.units != input.units {
        let units = |design: &Design| design.units.map_or("not given".to_owned(), |units| units.to_string());
        let message =
            format!("the units per micron are {}; in the input they are {}", units(&output), units(input));
        findings.add(Code::UnitsChanged, output.units.and(Some(output.units_at)), None, message);
    }
    let originals = counterparts(&output.cell_names, &input.cell_names);
    let cells = same_cells(input, &output, &originals, &mut findings);
    same_sites(input, &cells, &mut findings);
    for flaw in &flaws {
        let mut add = |code, cell: Option<&str>| findings.add(code, Some(flaw.at), cell, flaw.to_string());
        match flaw.kind {
            FlawKind::RepeatedCell => add(Code::CellRepeated, Some(&flaw.name)),
            FlawKind::RepeatedIoPin => add(Code::IoPinChanged, None),
            // These have been reported as missing; each net that mentions them need not be.
            FlawKind::UnknownCell if input.cell_names.find(&flaw.name).is_some() => (),
            FlawKind::UnknownIoPin if input.io_names.find(&flaw.name).is_some() => (),
            FlawKind::UnknownCell | FlawKind::UnknownIoPin => add(Code::ConnectivityChanged, None),
        }
    }
    let cells: Vec<Cell> = cells.iter().zip(&input.cells).map(|(new, old)| new.unwrap_or(*old)).collect();
    let may_be_legal = findings.list.is_empty();
    let count_swaps = || Permutation::to_locations(input, |cell| cells[cell.index()].xy).swaps().len();
    let (hpwl, swaps) = parallel::join(
        || {
            connectivity::check(layout, &output, originals, &mut findings);
            hpwl::of_design(layout, &cells, model)
        },
        || may_be_legal.then(count_swaps),
    );
    report.hpwl = Some(hpwl);
    report.swaps = swaps.filter(|_| report.violations.is_empty());
    report.positions = Positions::Cells(cells);
    Ok(())
}

/// Checks all about the components but the sites of movable ones, and returns each input cell as
/// the solution has it.
fn same_cells(
    input: &Design,
    output: &Design,
    originals: &[Option<CellId>],
    findings: &mut Findings,
) -> Vec<Option<Cell>> {
    let mut cells = vec![None; input.cells.len()];
    for (id, &original) in output.cell_ids().zip(originals) {
        let name = output.cell_names.name(id);
        let new = output.cell(id);
        let mut add = |code, what: String| {
            findings.add(code, Some(new.at), Some(name), format!("{} {what}", excerpt(name)));
        };
        let Some(original) = original else {
            add(Code::CellAdded, "is not a component of the input".to_owned());
            continue;
        };
        let old = input.cell(original);
        let old_master = input.master_names.name(old.master);
        let new_master = output.master_names.name(new.master);
        if new_master != old_master {
            add(
                Code::MasterChanged,
                format!("has master {}; in the input it has {old_master}", excerpt(new_master)),
            );
        }
        if new.status != old.status {
            add(Code::StatusChanged, format!("is {}; in the input it is {}", new.status, old.status));
        }
        if new.status != Status::Unplaced && old.status != Status::Unplaced {
            if new.orientation != old.orientation {
                let what =
                    format!("has orientation {}; in the input it has {}", new.orientation, old.orientation);
                add(Code::OrientationChanged, what);
            }
            if !old.is_movable() && new.xy != old.xy {
                let what =
                    format!("is {} at {}, but was moved to {}", old.status, old.location(), new.location());
                add(Code::FixedCellMoved, what);
            }
        }
        cells[original.index()] = Some(Cell { master: old.master, ..*new });
    }
    for id in input.cell_ids().filter(|id| cells[id.index()].is_none()) {
        let name = input.cell_names.name(id);
        findings.add(Code::CellMissing, None, Some(name), format!("component {name} is missing"));
    }
    cells
}

/// Each class must occupy the sites that it had in the input, each as often as it did there.
fn same_sites(input: &Design, cells: &[Option<Cell>], findings: &mut Findings) {
    // Cells that stay keep their own sites. Each cell that moves must take a site that another has left.
    let stays = |id: &CellId| cells[id.index()].is_some_and(|new| new.xy == input.cell(*id).xy);
    let moved: Vec<CellId> =
        input.cell_ids().filter(|id| input.cell(*id).is_movable() && !stays(id)).collect();
    let mut vacancies = HashMap::<_, usize>::default();
    for cell in moved.iter().map(|&id| input.cell(id)) {
        *vacancies.entry((cell.class(), cell.xy)).or_default() += 1;
    }
    let mut misplaced = Vec::new();
    for id in moved {
        let Some(new) = cells[id.index()].filter(|new| new.status != Status::Unplaced) else { continue };
        match vacancies.get_mut(&(input.cell(id).class(), new.xy)) {
            Some(free) if *free > 0 => *free -= 1,
            _ => misplaced.push((id, new)),
        }
    }
    if !misplaced.is_empty() {
        explain_sites(input, cells, &misplaced, findings);
    }
}

/// Says, for each cell that has no right to its site, whose site it is.
fn explain_sites(
    input: &Design,
    cells: &[Option<Cell>],
    misplaced: &[(CellId, Cell)],
    findings: &mut Findings,
) {
    // Who is at each location in the input; who is at each site of a class in the input, and in the solution.
    let mut owner = HashMap::default();
    let mut class_sites = HashMap::default();
    let mut occupant = HashMap::default();
    for id in input.cell_ids().filter(|&id| input.cell(id).status != Status::Unplaced) {
        let old = input.cell(id);
        owner.entry(old.xy).or_insert(id);
        if old.is_movable() {
            class_sites.insert((old.class(), old.xy), id);
        }
    }
    for id in input.cell_ids().filter(|id| misplaced.binary_search_by_key(id, |&(id, _)| id).is_err()) {
        if let Some(new) = cells[id.index()] {
            occupant.insert((input.cell(id).class(), new.xy), id);
        }
    }
    for &(id, new) in misplaced {
        let name = input.cell_names.name(id);
        let old = input.cell(id);
        let site = (old.class(), new.xy);
        let master = input.master_names.name(old.master);
        let mut add = |code, whose: String| {
            let message =
                format!("{name} ({master}, {}) sits at {}, {whose}", old.orientation, new.location());
            findings.add(code, Some(new.at), Some(name), message);
        };
        if let Some(first) = class_sites.get(&site) {
            let other = input.cell_names.name(*occupant.get(&site).unwrap_or(first));
            add(Code::SiteShared, format!("where {other} also sits"));
            continue;
        }
        let Some(&other_id) = owner.get(&new.xy) else {
            add(Code::NewSite, "where the input has no cell".to_owned());
            continue;
        };
        let other = input.cell(other_id);
        if other.is_movable() {
            let code = if other.master == old.master {
                Code::SwapAcrossOrientations
            } else {
                Code::SwapAcrossMasters
            };
            let other_master = input.master_names.name(other.master);
            add(code, format!("a site of {other_master} in orientation {}", other.orientation));
        } else {
            let other_name = input.cell_names.name(other_id);
            add(Code::NewSite, format!("the site of the {} component {other_name}", other.status));
        }
    }
}
