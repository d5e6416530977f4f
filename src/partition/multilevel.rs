//! Multilevel bisection: cluster, split the small graph, and refine on the way back up.
//!
//! Runs are repeated while the budget lasts, and the best are kept in a pool. A V-cycle through two
//! of them clusters only cells that both keep together, so the better one survives to the coarsest
//! level, where it can take over whole pieces from the other.
//!
//! Only cells with the same *label* are clustered. Its lowest bit is the cell's side in the better
//! parent, the next its side in the other parent, and the rest its community.
//!
//! Every constant here was found by trial.

use super::coarsen::{Style, cluster, has_shrunk};
use super::fm::Refiner;
use super::graph::{Candidate, Graph};
use super::split::Split;
use super::{Job, community};
use crate::anneal::Budget;
use crate::parallel;
use crate::random::Random;

/// Clustering ends at this many cells.
const COARSEST: usize = 150;
/// The splits that are tried there. One in so many is drawn at random, and the others are grown.
const INITIAL_SPLITS: usize = 8;
const SPLITS_PER_RANDOM_ONE: usize = 4;
/// Each time that the graph has shrunk by this factor, the descent is made twice. Small levels are
/// cheap, and decide the shape of the cut.
const FORK_EVERY: f64 = 8.0;
/// The share of the V-cycles that keep to communities too.
const V_CYCLES_IN_COMMUNITIES: f64 = 0.3;

const POOL_SIZE: usize = 24;
/// Two splits are near copies if they differ in at most this share of the cells.
const NEAR: f64 = 0.005;
/// Fresh runs find new shapes of cut; towards the end of the budget, polishing the known ones pays more.
const FIRST_FRESH_RUNS: usize = 4;
const FRESH_SHARE: f64 = 0.5;
const LATE_PROGRESS: f64 = 0.7;
const LATE_FRESH_SHARE: f64 = 0.2;
/// Below this many pins, a run is shorter than starting a thread.
const PARALLEL_PINS: usize = 2000;

/// One descent and ascent, on one thread.
struct Run {
    tolerance: i64,
    /// The number of cells in the input.
    finest: usize,
    is_v_cycle: bool,
    style: Style,
    random: Random,
    budget: Budget,
}

/// A refined split, from one clustering.
struct Descent<'a> {
    split: Split<'a>,
    clusters: usize,
}

impl Run {
    /// A fresh split, or with `parents` a V-cycle through them. Nothing if it misses the balance.
    fn start(&mut self, graph: &Graph, parents: Option<Vec<u32>>) -> Option<Candidate> {
        let mut labels = parents.unwrap_or_else(|| vec![0; graph.cells()]);
        if !self.is_v_cycle || self.random.unit() < V_CYCLES_IN_COMMUNITIES {
            let communities = community::detect(graph, &mut self.random, &self.budget);
            for (label, community) in labels.iter_mut().zip(communities) {
                *label |= community << 2;
            }
        }
        let split = self.solve(graph, &labels);
        (split.imbalance().abs() <= self.tolerance).then(|| split.into_candidate())
    }

    /// Splits `graph`, keeping each cluster inside one label.
    fn solve<'a>(&mut self, graph: &'a Graph, labels: &[u32]) -> Split<'a> {
        let cells = graph.cells();
        let is_finest = cells == self.finest;
        // Clusters are too coarse for a tight rule, so it is met in full only on the finest level.
        let typical_weight = graph.total_weight() / cells as i64;
        let tolerance = if is_finest { self.tolerance } else { self.tolerance.max(2 * typical_weight) };
        let mut refiner = Refiner::new(graph, tolerance);
        let first = self.descend(graph, labels, &mut refiner);

        let depth = |cells: usize| (self.finest as f64 / cells as f64).log(FORK_EVERY) as usize;
        let forks = !self.is_v_cycle && !is_finest && depth(first.clusters) != depth(cells);
        if !forks || self.budget.is_out_of_time() {
            return first.split;
        }
        let second = self.descend(graph, labels, &mut refiner);
        refiner.better(first.split, second.split)
    }

    fn descend<'a>(&mut self, graph: &'a Graph, labels: &[u32], refiner: &mut Refiner) -> Descent<'a> {
        let cells = graph.cells();
        self.budget.spend(cells as u64);
        if cells > COARSEST && !self.budget.is_out_of_time() {
            let clustering = cluster(graph, labels, self.style, &mut self.random);
            if has_shrunk(cells, clustering.clusters) {
                let sides = {
                    let coarse = graph.contract(&clustering.cluster_of, clustering.clusters);
                    clustering.up(&self.solve(&coarse, &clustering.down(labels)).sides)
                };
                return Descent {
                    split: self.refined(Split::new(graph, sides), refiner),
                    clusters: clustering.clusters,
                };
            }
        }
        let split = if self.is_v_cycle {
            let sides = labels.iter().map(|&label| label as u8 & 1).collect();
            self.refined(Split::new(graph, sides), refiner)
        } else {
            self.initial(graph, refiner)
        };
        Descent { split, clusters: cells }
    }

    fn refined<'a>(&mut self, mut split: Split<'a>, refiner: &mut Refiner) -> Split<'a> {
        refiner.refine(&mut split, &mut self.random, &mut self.budget);
        split
    }

    /// The best of several splits, grown from a random cell or drawn at random.
    fn initial<'a>(&mut self, graph: &'a Graph, refiner: &mut Refiner) -> Split<'a> {
        let all_on_one_side = Split::new(graph, vec![0; graph.cells()]);
        let mut best = all_on_one_side.clone();
        for attempt in 1..=INITIAL_SPLITS {
            if self.budget.is_out_of_time() {
                break;
            }
            let split = if attempt.is_multiple_of(SPLITS_PER_RANDOM_ONE) {
                Split::new(graph, (0..graph.cells()).map(|_| self.random.below(2) as u8).collect())
            } else {
                let mut split = all_on_one_side.clone();
                refiner.grow(&mut split, self.random.below(graph.cells()));
                split
            };
            let split = self.refined(split, refiner);
            best = refiner.better(best, split);
        }
        best
    }
}

/// The best distinct splits so far.
#[derive(Default)]
struct Pool {
    /// Best first.
    members: Vec<Candidate>,
}

impl Pool {
    fn add(&mut self, candidate: Candidate) {
        let cells = candidate.sides.len();
        let is_near = |other: &Candidate| {
            let differing = other.sides.iter().zip(&candidate.sides).filter(|(a, b)| a != b).count();
            (differing.min(cells - differing) as f64) <= cells as f64 * NEAR
        };
        // Near copies would soon fill the pool, and leave nothing to recombine.
        if self.members.iter().any(|other| other.cut < candidate.cut && is_near(other)) {
            return;
        }
        self.members.retain(|other| !is_near(other));
        let place = self.members.partition_point(|other| other.cut < candidate.cut);
        self.members.insert(place, candidate);
        self.members.truncate(POOL_SIZE);
    }

    /// Labels for a V-cycle through two members. Each is the better of two random ones.
    fn parents(&self, random: &mut Random) -> Vec<u32> {
        let count = self.members.len();
        let [a, b] = [0, 1].map(|_| random.below(count).min(random.below(count)));
        let better = &self.members[a.min(b)].sides;
        let other = &self.members[a.max(b)].sides;
        better.iter().zip(other).map(|(better, other)| u32::from(better | other << 1)).collect()
    }
}

/// What one run gives.
struct Outcome {
    candidate: Option<Candidate>,
    moves: u64,
}

/// Improves on the legal split `start`, until `patience` runs in a row have gained nothing.
pub fn solve(job: &mut Job, start: Candidate, patience: usize) -> Candidate {
    let mut best = start;
    let mut pool = Pool::default();
    let mut runs = 0;
    let mut runs_without_gain = 0;
    while !job.budget.is_spent() && best.cut > 0 && runs_without_gain < patience {
        let fresh_share = fresh_share(runs, &job.budget);
        let is_v_cycle = !pool.members.is_empty() && job.random.unit() >= fresh_share;
        for outcome in run_on_each_thread(job, is_v_cycle.then_some(&pool)) {
            job.budget.spend(outcome.moves);
            runs += 1;
            runs_without_gain += 1;
            let Some(candidate) = outcome.candidate else { continue };
            if candidate.cut < best.cut {
                best = candidate.clone();
                runs_without_gain = 0;
            }
            pool.add(candidate);
        }
    }
    best
}

fn fresh_share(runs: usize, budget: &Budget) -> f64 {
    if budget.progress() > LATE_PROGRESS {
        LATE_FRESH_SHARE
    } else if runs < FIRST_FRESH_RUNS {
        1.0
    } else {
        FRESH_SHARE
    }
}

/// With a pool, the runs are V-cycles through its members.
fn run_on_each_thread(job: &mut Job, pool: Option<&Pool>) -> Vec<Outcome> {
    let graph = job.graph;
    let threads = if graph.pins.items().len() < PARALLEL_PINS { 1 } else { job.threads };
    let generators: Vec<Random> = (0..threads).map(|_| job.random.fork()).collect();
    parallel::each(generators, |mut random| {
        let parents = pool.map(|pool| pool.parents(&mut random));
        let mut run = Run {
            tolerance: job.tolerance,
            finest: graph.cells(),
            is_v_cycle: parents.is_some(),
            style: Style::random(graph, &mut random),
            random,
            budget: job.budget.share(1.0),
        };
        Outcome { candidate: run.start(graph, parents), moves: run.budget.spent() }
    })
}
