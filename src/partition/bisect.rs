//! A bisection on one level: finding a first one, and refining one.

use super::flow;
use super::fm::Refiner;
use super::graph::{Block, Candidate, Graph};
use super::kway;
use super::run::Work;
use super::split::Split;
use super::target::{Room, Target};

/// The first splits that are tried. One in so many is drawn at random, and the others are grown. By trial.
const FIRST_SPLITS: usize = 5;
const RUSHED_FIRST_SPLITS: usize = 3;
const SPLITS_PER_RANDOM_ONE: usize = 4;
/// The most times that a flow and FM take turns. By trial.
const MOST_FLOWS: usize = 4;

/// The best of several refined splits. Nothing if the time is up.
pub fn best_of_several(graph: &Graph, room: Room, work: &mut Work) -> Option<Candidate> {
    let mut refiner = Refiner::new(graph, room);
    refiner.be_patient();
    let mut best: Option<Candidate> = None;
    let attempts = if work.effort.rushes { RUSHED_FIRST_SPLITS } else { FIRST_SPLITS };
    for attempt in 1..=attempts {
        if work.budget.is_out_of_time() {
            break;
        }
        let is_random = attempt.is_multiple_of(SPLITS_PER_RANDOM_ONE);
        let mut free_side = || if is_random { work.random.below(2) as Block } else { 0 };
        let sides = (0..graph.cells()).map(|cell| graph.fixed_block(cell).unwrap_or_else(&mut free_side));
        let mut split = Split::new(graph, sides.collect());
        if !is_random {
            refiner.grow(&mut split, work.random.below(graph.cells()));
        }
        refiner.refine(&mut split, work);
        let candidate = split.into_candidate(room);
        best = Some(match best {
            Some(best) => best.better(candidate),
            None => candidate,
        });
    }
    best
}

/// FM, and then minimum cuts by flow if the effort allows.
pub fn refine(graph: &Graph, room: Room, sides: Vec<Block>, work: &mut Work) -> Candidate {
    let mut refiner = Refiner::new(graph, room);
    let mut split = Split::new(graph, sides);
    refiner.refine(&mut split, work);
    if room.excess(split.weights) > 0 && !graph.second_weights.is_empty() {
        // FM only shifts weight. Where both sides are full, cells must go where they are small.
        split = Split::new(graph, kway::rebalanced(graph, Target::Two(room), split.sides, &mut work.budget));
        refiner.refine(&mut split, work);
    }
    for _ in 0..MOST_FLOWS {
        let is_legal = room.excess(split.weights) == 0;
        if !(work.effort.uses_flows && is_legal && flow::improve(&mut split, room, work)) {
            break;
        }
        refiner.refine(&mut split, work);
    }
    split.into_candidate(room)
}
