//! A system of springs along one axis, and finding where it comes to rest.

use crate::anneal::Budget;
use crate::model::lists::Lists;

/// Any number past the nodes is a point that does not move.
pub const FIXED_POINT: usize = usize::MAX;
/// A system of up to this many nodes is solved as it is, with so many times the steps. By trial.
const COARSEST: usize = 2000;
const COARSEST_STEPS_FACTOR: usize = 4;
/// A coarser system is of use if it has fewer than so many tenths of the nodes.
const COARSE_TENTHS: usize = 9;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Spring {
    ends: [u32; 2],
    stiffness: f32,
}

#[derive(Default)]
pub struct Springs {
    springs: Vec<Spring>,
    /// For each node, the stiffness of its ties to fixed points.
    ground: Vec<f32>,
    /// The force on each node where it is now.
    force: Vec<f32>,
}

/// Nodes that move as one.
struct Clusters {
    of_node: Vec<u32>,
    count: usize,
}

impl Springs {
    /// Starts again with this many loose nodes.
    pub fn reset(&mut self, nodes: usize) {
        self.springs.clear();
        for values in [&mut self.ground, &mut self.force] {
            values.clear();
            values.resize(nodes, 0.0);
        }
    }

    fn nodes(&self) -> usize {
        self.force.len()
    }

    /// Ties `a` to `b`, which lies `distance` beyond it.
    #[inline]
    pub fn tie(&mut self, a: usize, b: usize, distance: f32, stiffness: f32) {
        let a_moves = a < self.nodes();
        let b_moves = b < self.nodes();
        if a_moves {
            self.force[a] += stiffness * distance;
        }
        if b_moves {
            self.force[b] -= stiffness * distance;
        }
        if a_moves && b_moves {
            self.springs.push(Spring { ends: [a as u32, b as u32], stiffness });
        } else if a_moves || b_moves {
            self.ground[a.min(b)] += stiffness;
        }
    }

    /// How far each node shifts, after this many steps from the guess `shifts`. The method is conjugate
    /// gradients, with the diagonal as the preconditioner.
    pub fn relax(&self, mut shifts: Vec<f32>, steps: usize, budget: &Budget) -> Vec<f32> {
        let diagonal = self.diagonal();
        let mut response = vec![0.0; self.nodes()];
        self.respond(&shifts, &mut response);
        let mut residual = self.force.clone();
        add_multiple(&mut residual, -1.0, &response);
        let mut preconditioned = vec![0.0; self.nodes()];
        divide(&residual, &diagonal, &mut preconditioned);
        let mut direction = preconditioned.clone();
        let mut error = dot(&residual, &direction);
        for _ in (0..steps).take_while(|_| !budget.is_out_of_time()) {
            self.respond(&direction, &mut response);
            let step = error / dot(&direction, &response);
            if !(step.is_finite() && step > 0.0) {
                break;
            }
            add_multiple(&mut shifts, step, &direction);
            add_multiple(&mut residual, -step, &response);
            divide(&residual, &diagonal, &mut preconditioned);
            let previous_error = error;
            error = dot(&residual, &preconditioned);
            let kept_share = error / previous_error;
            for (direction, downhill) in direction.iter_mut().zip(&preconditioned) {
                *direction = downhill + kept_share * *direction;
            }
        }
        shifts
    }

    /// The stiffness of all the springs on each node.
    fn diagonal(&self) -> Vec<f32> {
        let mut diagonal = self.ground.clone();
        for &Spring { ends: [a, b], stiffness } in &self.springs {
            diagonal[a as usize] += stiffness;
            diagonal[b as usize] += stiffness;
        }
        diagonal
    }

    /// The force that it takes to shift the nodes this far.
    fn respond(&self, shifts: &[f32], response: &mut [f32]) {
        for ((response, shift), ground) in response.iter_mut().zip(shifts).zip(&self.ground) {
            *response = shift * ground;
        }
        for &Spring { ends: [a, b], stiffness } in &self.springs {
            let pull = stiffness * (shifts[a as usize] - shifts[b as usize]);
            response[a as usize] += pull;
            response[b as usize] -= pull;
        }
    }

    /// Like `relax` without a guess. One step carries a pull only one spring further, so a large
    /// system gets its guess from a smaller one, in which neighbours are joined.
    pub fn settle(&self, steps: usize, budget: &Budget) -> Vec<f32> {
        if self.nodes() > COARSEST && !budget.is_out_of_time() {
            let clusters = self.clusters();
            if 10 * clusters.count < COARSE_TENTHS * self.nodes() {
                let coarse_shifts = self.coarsened(&clusters).settle(steps + steps / 2, budget);
                let guess = clusters.of_node.iter().map(|&cluster| coarse_shifts[cluster as usize]).collect();
                return self.relax(guess, steps, budget);
            }
        }
        self.relax(vec![0.0; self.nodes()], COARSEST_STEPS_FACTOR * steps, budget)
    }

    /// Joins each node with the one that it is most stiffly tied to.
    fn clusters(&self) -> Clusters {
        #[derive(Clone, Copy)]
        struct Tie {
            to: u32,
            stiffness: f32,
        }
        let mut stiffest: Vec<Tie> = (0..self.nodes() as u32).map(|to| Tie { to, stiffness: 0.0 }).collect();
        for &Spring { ends: [a, b], stiffness } in &self.springs {
            for [node, to] in [[a, b], [b, a]] {
                let tie = &mut stiffest[node as usize];
                *tie = if stiffness > tie.stiffness { Tie { to, stiffness } } else { *tie };
            }
        }
        let mut clusters = Clusters { of_node: vec![NONE; self.nodes()], count: 0 };
        for (node, tie) in stiffest.iter().enumerate() {
            if clusters.of_node[node] != NONE {
                continue;
            }
            let other = tie.to as usize;
            if clusters.of_node[other] == NONE {
                clusters.of_node[other] = clusters.count as u32;
                clusters.count += 1;
            }
            clusters.of_node[node] = clusters.of_node[other];
        }
        clusters
    }

    /// The system whose nodes are the clusters.
    fn coarsened(&self, clusters: &Clusters) -> Self {
        let mut coarse = Self::default();
        coarse.reset(clusters.count);
        for (node, &cluster) in clusters.of_node.iter().enumerate() {
            coarse.ground[cluster as usize] += self.ground[node];
            coarse.force[cluster as usize] += self.force[node];
        }
        let mut between = Vec::new();
        for &Spring { ends, stiffness } in &self.springs {
            let [a, b] = ends.map(|end| clusters.of_node[end as usize]);
            if a != b {
                between.push(Spring { ends: [a.min(b), a.max(b)], stiffness });
            }
        }
        let by_lower_end = between.iter().map(|&spring| (spring.ends[0] as usize, spring));
        // Springs between the same two clusters become one.
        let mut latest_to = vec![NONE; clusters.count];
        for springs in Lists::grouped(clusters.count, by_lower_end).iter() {
            let first_from_here = coarse.springs.len() as u32;
            for &spring in springs {
                let latest = &mut latest_to[spring.ends[1] as usize];
                if *latest != NONE && *latest >= first_from_here {
                    coarse.springs[*latest as usize].stiffness += spring.stiffness;
                } else {
                    *latest = coarse.springs.len() as u32;
                    coarse.springs.push(spring);
                }
            }
        }
        coarse
    }
}

fn add_multiple(values: &mut [f32], factor: f32, others: &[f32]) {
    for (value, other) in values.iter_mut().zip(others) {
        *value += factor * other;
    }
}

fn divide(values: &[f32], divisors: &[f32], quotients: &mut [f32]) {
    for ((quotient, value), divisor) in quotients.iter_mut().zip(values).zip(divisors) {
        *quotient = value / divisor;
    }
}

/// In eight separate sums, which the compiler can keep in vector registers.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a_eights, a_rest) = a.as_chunks::<8>();
    let (b_eights, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0f32; 8];
    for (a, b) in a_eights.iter().zip(b_eights) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f32>() + rest
}
