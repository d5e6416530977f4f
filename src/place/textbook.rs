//! The annealer as it is taught: a uniformly random pair, and the affected nets measured again.

use super::packed::PackedProblem;
use super::packed_box::PackedBox;
use super::{Job, Solved};
use crate::anneal::{Batch, Best, Budget, Chain, accepts, anneal};
use crate::random::Random;

struct Textbook<'a> {
    problem: &'a PackedProblem,
    /// The cells that a move may start from: on a grid, not the empty sites.
    cells: Vec<u32>,
    occupants: Vec<u32>,
    site_of: Vec<u32>,
    cost: i64,
    best: Best<u32>,
    random: Random,
}

impl Textbook<'_> {
    fn length(&self, net: usize) -> i64 {
        let place = |member: usize| {
            self.problem.places[self.site_of.get(member).map_or(member, |&site| site as usize)]
        };
        self.problem
            .members(net)
            .fold(PackedBox::NOTHING, |bounds, (member, offset)| bounds.max(place(member) + offset))
            .length()
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.site_of.swap(self.occupants[a] as usize, self.occupants[b] as usize);
        self.occupants.swap(a, b);
    }
}

impl Chain for Textbook<'_> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        let (problem, mut batch, mut nets) = (self.problem, Batch::default(), Vec::new());
        while batch.tried < moves && !(batch.tried.is_multiple_of(256) && budget.is_out_of_time()) {
            batch.tried += 1;
            let a = self.site_of[self.cells[self.random.below(self.cells.len())] as usize] as usize;
            let sites = &problem.class_of(a).sites;
            let b = sites.start + self.random.below(sites.len() - 1);
            let b = b + usize::from(b >= a);

            nets.clear();
            nets.extend([a, b].into_iter().flat_map(|site| problem.nets_of(self.occupants[site] as usize)));
            nets.sort_unstable();
            nets.dedup();
            let before: i64 = nets.iter().map(|&net| self.length(net)).sum();
            self.swap(a, b);
            let delta = nets.iter().map(|&net| self.length(net)).sum::<i64>() - before;
            if accepts(delta as f64, temperature, &mut self.random) {
                batch.accepted += 1;
                self.cost += delta;
                self.best.touch(a);
                self.best.touch(b);
                self.best.offer(self.cost, |site| self.occupants[site]);
            } else {
                self.swap(a, b);
            }
        }
        batch
    }

    fn cost(&self) -> i64 {
        self.cost
    }

    fn frame(&self) -> Vec<u32> {
        self.occupants.clone()
    }
}

/// The figures of the input that the classroom schedule is stated in.
pub struct Classroom {
    /// T0 as a multiple of the initial cost.
    pub t0_factor: f64,
    /// The cells that a move may start from.
    pub cells: Vec<u32>,
    /// The n of "10n moves per temperature".
    pub movable: usize,
    pub nets: usize,
}

pub fn solve(problem: &PackedProblem, classroom: Classroom, job: &mut Job) -> Solved {
    let start: Vec<u32> = (0..problem.cells() as u32).collect();
    let mut chain = Textbook {
        problem,
        cells: classroom.cells,
        occupants: start.clone(),
        site_of: start.clone(),
        cost: problem.constant,
        best: Best::new(0, start),
        random: Random::new(job.options.limits.seed),
    };
    chain.cost += (1..problem.nets).map(|net| chain.length(net)).sum::<i64>();
    let initial = chain.cost;
    chain.best.cost = initial;
    let (start, end) =
        (classroom.t0_factor * initial as f64, 5e-6 * initial as f64 / classroom.nets.max(1) as f64);
    let cooling = job.options.schedule.stepped(start, end, classroom.movable, 10.0);
    let cooled =
        chain.cells.is_empty() || anneal(&mut chain, cooling, &mut job.budget, job.trace.as_deref_mut());
    Solved { initial, best: chain.best, cooled }
}
