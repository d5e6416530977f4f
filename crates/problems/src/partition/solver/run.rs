//! One multilevel run, as in hMETIS (Karypis, Aggarwal, Kumar and Shekhar, 1997).
//!
//! 1. *Coarsening* joins cells into clusters, level after level, until the graph is small.
//! 2. The small graph gets an *initial partition*.
//! 3. *Uncoarsening* takes the partition back up through the levels, and refines it on each.
//!    One move on a coarse level moves many cells at once.
//!
//! A *V-cycle* is a run that starts from two known partitions, its *parents*.
//! It joins only cells that share a block in both.
//! So the better parent is still a partition of the coarsest graph, and there it can take over whole groups of
//! cells from the other.
//!
//! Every constant here was found by trial.

use super::coarsen::{ClusteringOptions, Label, cluster, has_shrunk};
use super::graph::{Block, Candidate, Graph};
use super::target::{SideBounds, Target};
use super::work::Work;
use super::{bisect, kway};

/// For two blocks, coarsening ends at `COARSEST` cells plus a random number below `COARSEST_RANGE`.
const COARSEST: usize = 130;
const COARSEST_RANGE: usize = 200;
/// For more blocks it ends at this many cells for each block, since the bisections that follow coarsen too.
const COARSEST_PER_BLOCK: usize = 1500;

struct Run<'a> {
    target: Target,
    /// The number of cells in the input.
    finest: usize,
    coarsest: usize,
    is_v_cycle: bool,
    options: ClusteringOptions,
    work: &'a mut Work,
}

/// A fresh partition, or a V-cycle through two `parents`, the better one first.
///
/// `None` if the time is up before the coarsest level. If it is up later, the remaining levels are not refined.
pub fn run(
    graph: &Graph,
    target: Target,
    parents: Option<[&[Block]; 2]>,
    work: &mut Work,
) -> Option<Candidate> {
    let labels: Vec<Label> = match parents {
        Some([better, other]) => {
            std::iter::zip(better, other).map(|(&better, &other)| [better, other]).collect()
        }
        None => vec![Label::default(); graph.cells()],
    };
    let coarsest = match target {
        Target::Two(_) if work.is_fast => COARSEST,
        Target::Two(_) => COARSEST + work.random.below(COARSEST_RANGE),
        Target::Many(blocks) if blocks.count > kway::MAX_BLOCKS => usize::MAX,
        Target::Many(_) if parents.is_some() => COARSEST,
        Target::Many(blocks) => COARSEST_PER_BLOCK * blocks.count,
    };
    let options = ClusteringOptions::random(graph, target.count(), work.is_fast, &mut work.random);
    let mut run =
        Run { target, finest: graph.cells(), coarsest, is_v_cycle: parents.is_some(), options, work };
    run.solve(graph, &labels)
}

/// Brings a partition into balance and lowers its cost, as far as the time allows.
pub fn refine(graph: &Graph, target: Target, blocks: Vec<Block>, cost: i64, work: &mut Work) -> Candidate {
    match target {
        _ if work.budget.is_out_of_time() => target.with_cost(graph, blocks, cost),
        Target::Two(side_bounds) => bisect::refine(graph, side_bounds, blocks, work),
        Target::Many(bounds) => kway::refine(graph, bounds, blocks, work),
    }
}

fn bisect_by_run(graph: &Graph, bounds: SideBounds, work: &mut Work) -> Option<Candidate> {
    run(graph, Target::Two(bounds), None, work)
}

impl Run<'_> {
    /// Partitions `graph`, keeping each cluster inside one label.
    fn solve(&mut self, graph: &Graph, labels: &[Label]) -> Option<Candidate> {
        let cells = graph.cells();
        let is_finest = cells == self.finest;
        // Clusters are too heavy to meet tight bounds. So the bounds are wider on all levels but the finest.
        let target = if is_finest { self.target } else { self.target.widened_for(1, graph) };
        self.work.budget.spend(cells as u64);
        if cells <= self.coarsest {
            return self.initial_partition(graph, target, labels);
        }
        let clustering = cluster(graph, labels, self.options, &mut self.work.random, &self.work.budget)?;
        if !has_shrunk(cells, clustering.clusters) {
            return self.initial_partition(graph, target, labels);
        }
        let coarse = graph.contract(&clustering.cluster_of, clustering.clusters, &self.work.budget)?;
        let below = self.solve(&coarse, &clustering.down(labels))?;
        drop(coarse);
        Some(refine(graph, target, clustering.up(&below.blocks), below.cost, self.work))
    }

    fn initial_partition(&mut self, graph: &Graph, target: Target, labels: &[Label]) -> Option<Candidate> {
        let blocks = match target {
            _ if self.is_v_cycle => labels.iter().map(|label| label[0]).collect(),
            Target::Two(side_bounds) => return bisect::best_of_several(graph, side_bounds, self.work),
            Target::Many(bounds) => {
                kway::bisect_recursively(graph, 0..bounds.count, bounds, bisect_by_run, self.work)?
            }
        };
        let cost = graph.cost(&blocks, target.count(), target.objective());
        Some(refine(graph, target, blocks, cost, self.work))
    }
}
