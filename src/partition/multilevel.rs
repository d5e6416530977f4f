//! Multilevel bisection: cluster, split the small graph, and refine on the way back up.
//!
//! Runs are repeated while the budget lasts, and the best are kept in a pool. A V-cycle through two
//! of them clusters only cells that both keep together, so the better one survives to the coarsest
//! level, where it can take over whole pieces from the other.

use super::coarsen::{Style, cluster};
use super::fm::Refiner;
use super::graph::{Candidate, Graph};
use super::split::Split;
use super::{Job, community};
use crate::anneal::Budget;
use crate::parallel;
use crate::random::Random;

/// Clustering ends at this many cells.
const COARSEST: usize = 150;
const INITIAL_SPLITS: usize = 8;
/// Each time that the graph has shrunk by this factor, the descent is made twice. Small levels are
/// cheap, and decide the shape of the cut.
const FORK_EVERY: f64 = 8.0;
const POOL_SIZE: usize = 24;
/// Two splits are near copies if they differ in at most this share of the cells.
const NEAR: f64 = 0.005;
/// Below this many pins, a run is shorter than starting a thread.
const PARALLEL_PINS: usize = 2000;

/// One descent and ascent, on one thread.
struct Run {
    tolerance: i64,
    /// The number of cells in the input.
    finest: usize,
    /// Whether the lowest bit of a label is a split to start from.
    inherits: bool,
    style: Style,
    random: Random,
    budget: Budget,
}

impl Run {
    /// A fresh split, or with `parents` a V-cycle through them. Nothing if it misses the balance.
    fn start(&mut self, graph: &Graph, parents: Option<Vec<u32>>) -> Option<Candidate> {
        let mut labels = parents.unwrap_or_else(|| vec![0; graph.cells()]);
        if !self.inherits || self.random.unit() < 0.3 {
            let communities = community::detect(graph, &mut self.random, &self.budget);
            labels.iter_mut().zip(communities).for_each(|(label, community)| *label |= community << 2);
        }
        let split = self.solve(graph, &labels);
        (split.imbalance().abs() <= self.tolerance).then(|| split.into_candidate())
    }

    /// Splits `graph`, keeping each cluster inside one label.
    fn solve<'a>(&mut self, graph: &'a Graph, labels: &[u32]) -> Split<'a> {
        // Clusters are too coarse for a tight rule, so it is met in full only on the finest level.
        let (cells, typical) = (graph.cells(), graph.total_weight() / graph.cells() as i64);
        let mut refiner = Refiner::new(
            graph,
            if cells == self.finest { self.tolerance } else { self.tolerance.max(2 * typical) },
        );
        let (first, coarser) = self.descend(graph, labels, &mut refiner);
        let depth = |cells: usize| (self.finest as f64 / cells as f64).log(FORK_EVERY) as usize;
        if self.inherits
            || cells == self.finest
            || depth(coarser) == depth(cells)
            || self.budget.is_out_of_time()
        {
            return first;
        }
        let (second, _) = self.descend(graph, labels, &mut refiner);
        std::cmp::min_by_key(first, second, |split| refiner.rank(split))
    }

    /// A refined split, from one clustering of `graph`, and the number of clusters.
    fn descend<'a>(&mut self, graph: &'a Graph, labels: &[u32], refiner: &mut Refiner) -> (Split<'a>, usize) {
        self.budget.spend(graph.cells() as u64);
        let clustering = (graph.cells() > COARSEST && !self.budget.is_out_of_time())
            .then(|| cluster(graph, labels, self.style, &mut self.random));
        let (sides, clusters) = match clustering
            .filter(|clustering| clustering.clusters * 20 < graph.cells() * 19)
        {
            Some(clustering) => {
                let coarse = graph.contract(&clustering.cluster_of, clustering.clusters);
                (clustering.up(&self.solve(&coarse, &clustering.down(labels)).sides), clustering.clusters)
            }
            None if self.inherits => (labels.iter().map(|label| *label as u8 & 1).collect(), graph.cells()),
            None => return (self.initial(graph, refiner), graph.cells()),
        };
        (self.refined(Split::new(graph, sides), refiner), clusters)
    }

    fn refined<'a>(&mut self, mut split: Split<'a>, refiner: &mut Refiner) -> Split<'a> {
        refiner.refine(&mut split, &mut self.random, &mut self.budget);
        split
    }

    /// The best of several splits, grown from a random cell or drawn at random.
    fn initial<'a>(&mut self, graph: &'a Graph, refiner: &mut Refiner) -> Split<'a> {
        let whole = Split::new(graph, vec![0; graph.cells()]);
        let mut best = whole.clone();
        for attempt in 0..INITIAL_SPLITS {
            if self.budget.is_out_of_time() {
                break;
            }
            let mut split = whole.clone();
            if attempt % 4 == 3 {
                split = Split::new(graph, (0..graph.cells()).map(|_| self.random.below(2) as u8).collect());
            } else {
                refiner.grow(&mut split, self.random.below(graph.cells()));
            }
            best = std::cmp::min_by_key(best, self.refined(split, refiner), |split| refiner.rank(split));
        }
        best
    }
}

/// The best distinct splits so far, best first.
struct Pool(Vec<Candidate>);

impl Pool {
    fn add(&mut self, candidate: Candidate) {
        let cells = candidate.sides.len();
        let is_near = |other: &Candidate| {
            let differing = other.sides.iter().zip(&candidate.sides).filter(|(a, b)| a != b).count();
            (differing.min(cells - differing) as f64) <= cells as f64 * NEAR
        };
        // Near copies would soon fill the pool, and leave nothing to recombine.
        if self.0.iter().any(|other| other.cut < candidate.cut && is_near(other)) {
            return;
        }
        self.0.retain(|other| !is_near(other));
        self.0.insert(self.0.partition_point(|other| other.cut < candidate.cut), candidate);
        self.0.truncate(POOL_SIZE);
    }

    /// Labels for a V-cycle through two members, the better one in the lowest bit.
    fn parents(&self, random: &mut Random) -> Vec<u32> {
        let [a, b] = [0, 1].map(|_| random.below(self.0.len()).min(random.below(self.0.len())));
        self.0[a.min(b)]
            .sides
            .iter()
            .zip(&self.0[a.max(b)].sides)
            .map(|(better, other)| u32::from(better | other << 1))
            .collect()
    }
}

/// Improves on the legal split `start`, until `patience` runs in a row have gained nothing.
pub fn solve(job: &mut Job, start: Candidate, patience: usize) -> Candidate {
    let (graph, tolerance) = (job.graph, job.tolerance);
    let threads = if graph.pins.items().len() < PARALLEL_PINS { 1 } else { job.threads };
    let (mut best, mut pool, mut runs, mut idle) = (start, Pool(Vec::new()), 0, 0);
    while !job.budget.is_spent() && best.cut > 0 && idle < patience {
        // Fresh runs find new shapes of cut; towards the end, polishing the known ones pays more.
        let fresh_share = if job.budget.progress() > 0.7 {
            0.2
        } else if runs < 4 {
            1.0
        } else {
            0.5
        };
        let inherits = !pool.0.is_empty() && job.random.unit() >= fresh_share;
        let generators: Vec<Random> = (0..threads).map(|_| job.random.fork()).collect();
        let results = parallel::each(generators, |mut random| {
            let parents = inherits.then(|| pool.parents(&mut random));
            let (style, budget) = (Style::random(graph, &mut random), job.budget.share(1.0));
            let mut run = Run { tolerance, finest: graph.cells(), inherits, style, random, budget };
            (run.start(graph, parents), run.budget.spent())
        });
        for (candidate, work) in results {
            job.budget.spend(work);
            (runs, idle) = (runs + 1, idle + 1);
            let Some(candidate) = candidate else { continue };
            if candidate.cut < best.cut {
                (best, idle) = (candidate.clone(), 0);
            }
            pool.add(candidate);
        }
    }
    best
}
