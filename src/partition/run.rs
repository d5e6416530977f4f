//! One multilevel run: cluster, split the small graph, and refine on the way back up.
//!
//! Only cells with the same *label* are clustered. A V-cycle labels each cell with its blocks in two
//! parents. So the better parent survives to the coarsest level, where it can take over whole pieces
//! from the other.
//!
//! Every constant here was found by trial.

use super::coarsen::{Clustering, Style, cluster, has_shrunk};
use super::graph::{Block, Candidate, Graph};
use super::target::Target;
use super::{bisect, community, kway, rush};
use crate::anneal::Budget;
use crate::random::Random;

/// A bisection's clustering ends at this many cells, and up to so many more, at random.
const COARSEST: usize = 130;
const COARSEST_RANGE: usize = 200;
/// With more blocks it ends at so many for each, since the bisections that follow cluster too.
const COARSEST_PER_BLOCK: usize = 1500;
/// Each time that the graph has shrunk by this factor, the descent is made twice. Small levels are
/// cheap, and decide the shape of the cut.
const FORK_EVERY: f64 = 8.0;
/// In a smaller netlist, the clusters of `rush` would be too coarse.
const LEAST_RUSHED_CELLS: usize = 5000;

/// The cell's block in the better parent, then that in the other parent, then its community.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Label {
    pub blocks: [Block; 2],
    pub community: u32,
}

/// Which of the dear steps a run takes.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// It clusters in few levels, and makes each descent once.
    pub is_hasty: bool,
    /// Its first level is made by `rush`, and it refines in few passes.
    pub rushes: bool,
    pub finds_communities: bool,
    pub uses_flows: bool,
}

/// What one thread works with.
pub struct Work {
    pub effort: Effort,
    pub random: Random,
    pub budget: Budget,
}

struct Run<'a> {
    target: Target,
    /// The number of cells in the input.
    finest: usize,
    coarsest: usize,
    is_v_cycle: bool,
    style: Style,
    work: &'a mut Work,
}

/// A refined partition, from one clustering.
struct Descent {
    candidate: Candidate,
    clusters: usize,
}

/// A fresh partition, or a V-cycle through two `parents`, the better one first.
///
/// Nothing if the time is up before the coarsest level. After that, it only refines no more.
pub fn run(
    graph: &Graph,
    target: Target,
    parents: Option<[&[Block]; 2]>,
    work: &mut Work,
) -> Option<Candidate> {
    let mut labels = vec![Label::default(); graph.cells()];
    if let Some([better, other]) = parents {
        for (cell, label) in labels.iter_mut().enumerate() {
            label.blocks = [better[cell], other[cell]];
        }
    }
    if work.effort.finds_communities {
        let communities = community::detect(graph, &mut work.random, &work.budget)?;
        for (label, community) in labels.iter_mut().zip(communities) {
            label.community = community;
        }
    }
    let coarsest = match target {
        Target::Two(_) if work.effort.rushes => COARSEST,
        Target::Two(_) => COARSEST + work.random.below(COARSEST_RANGE),
        Target::Many(blocks) if blocks.count > kway::MOST_BLOCKS => usize::MAX,
        Target::Many(_) if parents.is_some() => COARSEST,
        Target::Many(blocks) => COARSEST_PER_BLOCK * blocks.count,
    };
    let style = Style::random(graph, target.count(), work.effort.is_hasty, &mut work.random);
    let mut run = Run { target, finest: graph.cells(), coarsest, is_v_cycle: parents.is_some(), style, work };
    run.solve(graph, &labels)
}

/// Brings a partition into balance and lowers its cost, as far as the time allows.
pub fn refine(graph: &Graph, target: Target, blocks: Vec<Block>, cost: i64, work: &mut Work) -> Candidate {
    match target {
        _ if work.budget.is_out_of_time() => target.with_cost(graph, blocks, cost),
        Target::Two(room) => bisect::refine(graph, room, blocks, work),
        Target::Many(bounds) => kway::refine(graph, bounds, blocks, work),
    }
}

impl Run<'_> {
    /// Partitions `graph`, keeping each cluster inside one label.
    fn solve(&mut self, graph: &Graph, labels: &[Label]) -> Option<Candidate> {
        let cells = graph.cells();
        let is_finest = cells == self.finest;
        // Clusters are too coarse for a tight rule, so it is met in full only on the finest level.
        let target = if is_finest { self.target } else { self.target.with_room_for(1, graph) };
        let first = self.descend(graph, target, labels)?;

        let depth = |cells: usize| (self.finest as f64 / cells as f64).log(FORK_EVERY) as usize;
        let may_fork = !self.is_v_cycle && !is_finest && !self.work.effort.is_hasty;
        if may_fork
            && depth(first.clusters) != depth(cells)
            && let Some(second) = self.descend(graph, target, labels)
        {
            return Some(first.candidate.better(second.candidate));
        }
        Some(first.candidate)
    }

    fn descend(&mut self, graph: &Graph, target: Target, labels: &[Label]) -> Option<Descent> {
        let cells = graph.cells();
        self.work.budget.spend(cells as u64);
        if cells > self.coarsest {
            let clustering = self.cluster(graph, labels)?;
            if has_shrunk(cells, clustering.clusters) {
                let coarse =
                    graph.contract(&clustering.cluster_of, clustering.clusters, &self.work.budget)?;
                let below = self.solve(&coarse, &clustering.down(labels))?;
                drop(coarse);
                let candidate = refine(graph, target, clustering.up(&below.blocks), below.cost, self.work);
                return Some(Descent { candidate, clusters: clustering.clusters });
            }
        }
        Some(Descent { candidate: self.first_partition(graph, target, labels)?, clusters: cells })
    }

    fn cluster(&mut self, graph: &Graph, labels: &[Label]) -> Option<Clustering> {
        let Work { effort, random, budget } = &mut *self.work;
        let cells = graph.cells();
        if effort.rushes && cells == self.finest && cells >= LEAST_RUSHED_CELLS {
            let clustering = rush::cluster(graph, labels, budget)?;
            if has_shrunk(cells, clustering.clusters) {
                return Some(clustering);
            }
        }
        cluster(graph, labels, self.style, random, budget)
    }

    fn first_partition(&mut self, graph: &Graph, target: Target, labels: &[Label]) -> Option<Candidate> {
        let blocks = match target {
            _ if self.is_v_cycle => labels.iter().map(|label| label.blocks[0]).collect(),
            Target::Two(room) => return bisect::best_of_several(graph, room, self.work),
            Target::Many(bounds) => kway::bisect_recursively(graph, bounds, self.work)?,
        };
        let cost = graph.cost(&blocks, target.count(), target.objective());
        Some(refine(graph, target, blocks, cost, self.work))
    }
}
