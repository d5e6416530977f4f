//! The annealer as it is taught: a uniformly random pair, and the affected nets measured again.

use super::packed::{Member, PackedProblem};
use super::packed_box::PackedBox;
use super::{Job, Solved};
use crate::anneal::{Batch, Best, Budget, Chain, Temperatures, accepts, anneal};
use crate::formats::placement::{Kind, PlacementInput};
use crate::model::grid::GridPlacement;
use crate::random::Random;

/// The schedule that courses set. The first temperature is a multiple of the initial cost, and the
/// last one a multiple of the initial cost of one net.
const START_FACTOR_DESIGN: f64 = 0.01;
const START_FACTOR_GRID: f64 = 500.0;
const END_FACTOR: f64 = 5e-6;
const MOVES_PER_CELL: f64 = 10.0;
const MOVES_PER_CHECK: u64 = 256;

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
        let pins_of = |member: Member| {
            let place = self.site_of.get(member.id).map_or(member.id, |&site| site as usize);
            self.problem.places[place] + member.offset
        };
        self.problem.members(net).map(pins_of).fold(PackedBox::EMPTY, PackedBox::max).length()
    }

    fn length_of_all(&self, nets: &[usize]) -> i64 {
        nets.iter().map(|&net| self.length(net)).sum()
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.site_of.swap(self.occupants[a] as usize, self.occupants[b] as usize);
        self.occupants.swap(a, b);
    }

    /// The site of a random cell, and another site of its class.
    fn random_pair(&mut self) -> [usize; 2] {
        let cell = self.cells[self.random.below(self.cells.len())];
        let a = self.site_of[cell as usize] as usize;
        let sites = &self.problem.class_of(a).sites;
        let b = sites.start + self.random.below(sites.len() - 1);
        [a, b + usize::from(b >= a)]
    }
}

impl Chain for Textbook<'_> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        let problem = self.problem;
        let mut batch = Batch::default();
        let mut nets = Vec::new();
        while batch.tried < moves && !(batch.tried.is_multiple_of(MOVES_PER_CHECK) && budget.is_out_of_time())
        {
            batch.tried += 1;
            let [a, b] = self.random_pair();
            nets.clear();
            for site in [a, b] {
                nets.extend(problem.nets_of(self.occupants[site] as usize));
            }
            nets.sort_unstable();
            nets.dedup();

            let before = self.length_of_all(&nets);
            self.swap(a, b);
            let delta = self.length_of_all(&nets) - before;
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
    start_factor: f64,
    /// The cells that a move may start from.
    cells: Vec<u32>,
    /// The n of "10n moves per temperature".
    movable: usize,
    nets: usize,
}

impl Classroom {
    pub fn of(input: &PlacementInput, problem: &PackedProblem, start: &GridPlacement) -> Self {
        let mut cells = problem.initial_occupants();
        let nets = input.nets();
        match &input.kind {
            Kind::Swap(layout) => {
                let movable = layout.design.cells.iter().filter(|cell| cell.is_movable()).count();
                Self { start_factor: START_FACTOR_DESIGN, cells, movable, nets }
            }
            Kind::Grid(grid) => {
                let occupants = start.occupants(grid);
                cells.retain(|&cell| occupants[problem.origins[cell as usize] as usize].is_some());
                Self { start_factor: START_FACTOR_GRID, cells, movable: grid.cells, nets }
            }
        }
    }
}

pub fn solve(problem: &PackedProblem, classroom: Classroom, job: &mut Job) -> Solved {
    let mut chain = Textbook {
        problem,
        cells: classroom.cells,
        occupants: problem.initial_occupants(),
        site_of: problem.initial_occupants(),
        cost: problem.fixed_length,
        best: Best::new(0, problem.initial_occupants()),
        random: Random::new(job.options.limits.seed),
    };
    chain.cost += (1..problem.nets).map(|net| chain.length(net)).sum::<i64>();
    let initial_cost = chain.cost;
    chain.best.cost = initial_cost;
    let temperatures = Temperatures {
        start: classroom.start_factor * initial_cost as f64,
        end: END_FACTOR * initial_cost as f64 / classroom.nets.max(1) as f64,
    };
    let cooling = job.options.schedule.stepped(temperatures, classroom.movable, MOVES_PER_CELL);
    let cooled =
        chain.cells.is_empty() || anneal(&mut chain, cooling, &mut job.budget, job.trace.as_deref_mut());
    Solved { initial_cost, best: chain.best, cooled }
}
