//! Finding a floorplan among the other text that a program prints.

use std::collections::HashSet;

use pdlab_problems::floorplan::BlockNetlist;

/// The last lines in a row that each place another block. Empty lines do not count.
pub fn last_floorplan(text: &str, netlist: &BlockNetlist) -> Option<String> {
    let lines = text.lines().rev().filter(|line| !line.trim().is_empty());
    let mut seen = HashSet::new();
    let mut found = Vec::new();
    for line in lines.skip_while(|line| block_of(line, netlist).is_none()) {
        let Some(block) = block_of(line, netlist) else { break };
        // An earlier floorplan may come right before the last one.
        if seen.len() == netlist.blocks.len() {
            break;
        }
        seen.insert(block);
        found.push(line);
    }
    (!found.is_empty()).then(|| found.iter().rev().map(|line| format!("{line}\n")).collect())
}

/// The block that a line places, with its name and three or four numbers.
fn block_of(line: &str, netlist: &BlockNetlist) -> Option<usize> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let (name, numbers) = words.split_first()?;
    let has_position =
        matches!(numbers.len(), 3 | 4) && numbers.iter().all(|word| word.parse::<f64>().is_ok());
    netlist.find_block(name).filter(|_| has_position)
}
