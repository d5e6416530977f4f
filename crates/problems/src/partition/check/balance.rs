//! The weight that each block of a partition may have, and whether any partition can meet that rule.

use pdlab_basics::decimal;

use crate::partition::formats::netlist::Netlist;
use crate::partition::model::balance::Balance;
use crate::partition::model::hypergraph::Weight;
use crate::violation::{Code, Findings};

/// The least and the most that one block may weigh.
pub type Bounds = [Weight; 2];

/// For each block, when all of them together weigh `total`. A die's cap holds beside the rule.
pub fn bounds(netlist: &Netlist, balance: Balance, blocks: usize, total: Weight) -> Vec<Bounds> {
    let (least, most) = balance.allowed(total, blocks).into_inner();
    let of_block = |block: usize| match netlist.dies {
        Some(dies) if balance == Balance::ANY => [0, dies.max_areas[block]],
        Some(dies) => [least, most.min(dies.max_areas[block])],
        None => [least, most],
    };
    (0..blocks).map(of_block).collect()
}

/// Reports each block that is empty or out of its bounds. `sizes` are the numbers of cells.
pub fn check(
    netlist: &Netlist,
    balance: Balance,
    weights: &[Weight],
    sizes: &[usize],
    bounds: &[Bounds],
    findings: &mut Findings,
) {
    let total: Weight = weights.iter().sum();
    for (block, (&weight, &[least, most])) in weights.iter().zip(bounds).enumerate() {
        let name = netlist.block_name(block);
        let percent = |whole: Weight| 100.0 * weight as f64 / whole.max(1) as f64;
        if (least..=most).contains(&weight) {
            if sizes[block] == 0 && balance != Balance::ANY {
                findings.add(Code::BlockTooLight, None, None, format!("block {name} is empty"));
            }
        } else if let Some(dies) = netlist.dies.filter(|dies| weight > dies.max_areas[block]) {
            let cap = dies.max_areas[block];
            let message = format!(
                "die {name} is too full: its cells take {weight} of its area of {} ({:.3}%); the cap is {cap} ({}%)",
                dies.area,
                percent(dies.area),
                decimal(100.0 * cap as f64 / dies.area.max(1) as f64, 3)
            );
            findings.add(Code::BlockTooHeavy, None, None, message);
        } else {
            let (code, fault) =
                if weight > most { (Code::BlockTooHeavy, "heavy") } else { (Code::BlockTooLight, "light") };
            let graph = &netlist.graph;
            let whole = if graph.second_weights.is_empty() { graph.total_weight() } else { total };
            let unit = if graph.cell_weights.is_empty() { "cells" } else { "in weight" };
            let rule = format!("{balance} with {} blocks needs {least} to {most}", weights.len());
            let message = format!(
                "block {name} is too {fault}: it has {weight} of {whole} {unit} ({:.2}%); {rule}",
                percent(whole)
            );
            findings.add(code, None, None, message);
        }
    }
}

/// Why no partition can meet the rule, where sums alone show that.
pub fn impossibility(netlist: &Netlist, balance: Balance, blocks: usize) -> Option<String> {
    let graph = &netlist.graph;
    let depends_on_blocks = !graph.second_weights.is_empty();
    let lightest_weight = |cell: usize| graph.weight_in(cell, 0).min(graph.weight_in(cell, 1));
    let total: Weight = (0..graph.cells).map(lightest_weight).sum();
    // Where the total depends on the solution, so do the bounds of a rule. Only the caps are known.
    let bounds = match netlist.dies {
        Some(dies) => dies.max_areas.map(|most| [0, most]).to_vec(),
        None if depends_on_blocks => return None,
        None => bounds(netlist, balance, blocks, total),
    };
    let mut fixed_weights = vec![0; blocks];
    for (cell, block) in
        netlist.fixed.iter().enumerate().filter_map(|(cell, block)| Some((cell, (*block)? as usize)))
    {
        fixed_weights[block] += graph.weight_in(cell, block);
    }
    if let Some(block) = (0..blocks).find(|&block| fixed_weights[block] > bounds[block][1]) {
        let (name, most) = (netlist.block_name(block), bounds[block][1]);
        return Some(format!(
            "the cells that are fixed in block {name} weigh {}, and it may weigh {most}",
            fixed_weights[block]
        ));
    }
    let sum = |side: usize| bounds.iter().map(|bounds| u128::from(bounds[side])).sum::<u128>();
    let heaviest = (0..graph.cells).map(lightest_weight).max().unwrap_or(0);
    let has_room_for_heaviest = bounds.iter().any(|&[least, most]| least <= most && heaviest <= most);
    if has_room_for_heaviest && (sum(0)..=sum(1)).contains(&u128::from(total)) {
        return None;
    }
    let [least, most] = bounds[0];
    Some(match netlist.dies {
        Some(_) => {
            format!("the dies take {most} and {}, and the cells need {total} at the least", bounds[1][1])
        }
        None if least > most => {
            format!("{balance} allows no whole weight for {blocks} blocks out of a total of {total}")
        }
        None => format!(
            "{balance} asks for {blocks} blocks of {least} to {most} out of a total weight of {total}, \
             of which one cell has {heaviest}"
        ),
    })
}
