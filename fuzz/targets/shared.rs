//! What the targets share. Whatever a reader accepts is also solved and checked, so a target fails
//! on a disagreement between solver and checker as well as on a panic.

use std::path::PathBuf;

use pdlab::{
    HpwlModel, Netlist, NetlistFormat, PartitionOptions, PartitionRules, PinModel, PlaceOptions,
    PlacementInput, Source,
};

pub const DEF: &[u8] = include_bytes!("../../tests/data/tiny.def");
pub const LEF: &[u8] = include_bytes!("../../tests/data/cells.lef");
/// A short header can describe a large problem, which would only slow the search down.
const MAX_SIZE: usize = 300;

pub fn source(bytes: &[u8]) -> Option<Source> {
    Source::from_bytes("fuzz", bytes).ok()
}

pub fn placement(input: &[u8], lefs: &[&[u8]], solution: &[u8]) -> Option<()> {
    let lefs = lefs.iter().map(|lef| source(lef)).collect::<Option<Vec<_>>>()?;
    let is_large = |word: &str| word.parse::<f64>().is_ok_and(|count| count > 60.0);
    let has_large_number = || {
        String::from_utf8_lossy(input)
            .replace('\0', "")
            .split(|c: char| !c.is_ascii_alphanumeric())
            .any(is_large)
    };
    let is_huge_grid = lefs.is_empty() && has_large_number();
    let input = PlacementInput::parse(source(input).filter(|_| !is_huge_grid)?, &lefs).ok()?;
    let mut options = PlaceOptions::default();
    options.model = HpwlModel {
        pins: [PinModel::Center, PinModel::Geometry][solution.len() % 2],
        ..HpwlModel::default()
    };
    options.limits.moves = Some(100);
    pdlab::check_placement(&input, source(solution).as_ref(), options.model);
    let placed = pdlab::place(&input, &options).ok()?;
    let report = pdlab::check_placement(&input, Some(&source(&placed.to_bytes())?), options.model);
    assert_eq!((report.violations, report.hpwl), (Vec::new(), Some(placed.hpwl)));
    Some(())
}

pub fn netlist(bytes: &[u8], format: Option<NetlistFormat>) -> Option<()> {
    solve_and_check(&Netlist::parse(&source(bytes)?, format).ok()?)
}

/// Writes a file into a folder of this process's own.
pub fn saved(name: &str, bytes: &[u8]) -> PathBuf {
    let folder = std::env::temp_dir().join(format!("pdlab-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

pub fn solve_and_check(netlist: &Netlist) -> Option<()> {
    if netlist.cells() > MAX_SIZE {
        return None;
    }
    // The checker also takes netlists that the solver does not.
    let alternating: String = (0..netlist.cells()).map(|cell| format!("{}\n", cell % 2)).collect();
    let _ = pdlab::check_partition(netlist, &source(alternating.as_bytes())?, PartitionRules::default());
    let mut rules = PartitionRules::default();
    let mut options = PartitionOptions::default();
    options.limits.moves = Some(4 * netlist.cells() as u64);
    options.blocks = 2 + netlist.nets() % 3 / 2;
    rules.blocks = options.blocks;
    let found = pdlab::partition(netlist, &options).ok()?;
    let solution = source(found.to_text(netlist, None).as_bytes())?;
    let report = pdlab::check_partition(netlist, &solution, rules).ok()?;
    assert_eq!((report.violations, report.cut), (Vec::new(), Some(found.best.cut)));
    Some(())
}
