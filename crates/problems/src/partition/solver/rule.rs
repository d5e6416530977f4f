//! From a netlist's balance rule to the weight bounds of the blocks, and the error if they cannot be met.

use pdlab_basics::Error;

use super::feasible::NoSplit;
use super::graph::Graph;
use super::target::{BlockBounds, SideBounds, Target};
use crate::partition::formats::netlist::Netlist;
use crate::partition::model::balance::{Balance, Dies};
use crate::partition::model::objective::Objective;

pub struct Rule<'a> {
    graph: &'a Graph,
    balance: Balance,
    blocks: usize,
    dies: Option<Dies>,
    total: i64,
    /// What the rule lets a block weigh, if weights do not depend on the block.
    least: i64,
    most: i64,
}

impl<'a> Rule<'a> {
    /// `asked` takes the place of the netlist's own rule.
    pub fn new(netlist: &Netlist, graph: &'a Graph, asked: Option<Balance>, blocks: usize) -> Self {
        let balance = netlist.balance(asked);
        let total = graph.total_weight();
        let (least, most) = balance.allowed(total as u64, blocks).into_inner();
        Self { graph, balance, blocks, dies: netlist.dies, total, least: least as i64, most: most as i64 }
    }

    /// No block may be empty, so the search keeps some weight in each. Only a die may stay unused.
    fn min_block_weight(&self) -> i64 {
        if self.dies.is_some() && self.balance == Balance::ANY { 0 } else { 1 }
    }

    pub fn target(&self, objective: Objective) -> Target {
        let least = self.least.max(self.min_block_weight());
        if self.blocks > 2 {
            return Target::Many(BlockBounds { count: self.blocks, least, most: self.most, objective });
        }
        let totals = [0, 1].map(|side| self.graph.total_weight_in(side));
        let caps = [0, 1].map(|side| match self.dies {
            Some(dies) => dies.max_areas[side].min(totals[side] as u64) as i64,
            None => totals[side],
        });
        if self.graph.second_weights.is_empty() {
            return Target::Two(SideBounds::between([least; 2], caps.map(|cap| cap.min(self.most))));
        }
        Target::Two(SideBounds {
            by_total: (self.balance != Balance::ANY).then_some(self.balance),
            exchange_rate: totals[0].max(1) as f64 / totals[1].max(1) as f64,
            ..SideBounds::between([self.min_block_weight(); 2], caps)
        })
    }

    /// The most that the sides of a plain bisection may differ by.
    pub fn tolerance(&self) -> i64 {
        self.total - 2 * self.least.max(self.total - self.most).max(1)
    }

    /// Whether a block without weight would be legal. The search does not look at those.
    pub fn allows_weightless_block(&self) -> bool {
        let rest_fits = i128::from(self.total) <= (self.blocks as i128 - 1) * i128::from(self.most);
        let can_be_weightless = self.balance == Balance::ANY || self.graph.cell_weights.contains(&0);
        self.min_block_weight() > 0 && self.least == 0 && rest_fits && can_be_weightless
    }

    pub fn error(&self, why: NoSplit) -> Error {
        let rule = self.in_words();
        Error::invalid(match why {
            NoSplit::Impossible if !self.allows_weightless_block() => {
                format!("the balance rule cannot be met: {rule}")
            }
            _ => format!("found no split that meets the balance rule, and there may be none: {rule}"),
        })
    }

    fn in_words(&self) -> String {
        let Self { balance, total, most, .. } = self;
        let least = self.least.max(1);
        let blocks = if self.blocks == 2 { "two".to_owned() } else { self.blocks.to_string() };
        let mut words = match self.dies {
            Some(Dies { max_areas: [first, second], .. }) => {
                format!("the dies take {first} and {second}, under the rule {balance}")
            }
            None if !self.graph.second_weights.is_empty() => {
                format!("{balance}, with sizes that depend on the block")
            }
            None => format!(
                "{balance} asks for {blocks} blocks of {least} to {most} out of a total weight of {total}"
            ),
        };
        if !self.graph.fixed.is_empty() {
            words += ", and some cells are fixed";
        }
        words
    }
}
