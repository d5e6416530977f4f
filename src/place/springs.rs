//! A system of springs along one axis, and finding where it comes to rest.

use crate::anneal::Budget;
use crate::model::lists::Lists;

/// A system of up to this many nodes is solved as it is.
const COARSEST: usize = 2000;

#[derive(Clone, Copy)]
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

impl Springs {
    /// Starts again with this many loose nodes.
    pub fn reset(&mut self, nodes: usize) {
        self.springs.clear();
        for values in [&mut self.ground, &mut self.force] {
            values.clear();
            values.resize(nodes, 0.0);
        }
    }

    /// Ties `a` to `b`, which lies `distance` beyond it. A number past the nodes is a fixed point.
    #[inline]
    pub fn tie(&mut self, a: usize, b: usize, distance: f32, stiffness: f32) {
        let nodes = self.force.len();
        for (node, other, distance) in
            [(a, b, distance), (b, a, -distance)].into_iter().filter(|&(node, ..)| node < nodes)
        {
            self.force[node] += stiffness * distance;
            if other >= nodes {
                self.ground[node] += stiffness;
            }
        }
        if a.max(b) < nodes {
            self.springs.push(Spring { ends: [a as u32, b as u32], stiffness });
        }
    }

    /// How far each node moves, after this many conjugate gradient steps from the guess `moves`.
    pub fn relax(&self, mut moves: Vec<f32>, steps: usize, budget: &Budget) -> Vec<f32> {
        let mut diagonal = self.ground.clone();
        self.springs.iter().for_each(|spring| {
            spring.ends.iter().for_each(|&end| diagonal[end as usize] += spring.stiffness)
        });
        let mut response = vec![0.0; moves.len()];
        self.respond(&moves, &mut response);
        let mut force: Vec<f32> =
            self.force.iter().zip(&response).map(|(force, response)| force - response).collect();
        let mut direction: Vec<f32> =
            force.iter().zip(&diagonal).map(|(force, diagonal)| force / diagonal).collect();
        let (mut scaled, mut error) = (direction.clone(), dot(&force, &direction));
        for _ in (0..steps).take_while(|_| !budget.is_out_of_time()) {
            self.respond(&direction, &mut response);
            let step = error / dot(&direction, &response);
            if !(step.is_finite() && step > 0.0) {
                break;
            }
            moves.iter_mut().zip(&direction).for_each(|(moved, direction)| *moved += step * direction);
            force.iter_mut().zip(&response).for_each(|(force, response)| *force -= step * response);
            scaled
                .iter_mut()
                .zip(force.iter().zip(&diagonal))
                .for_each(|(scaled, (force, diagonal))| *scaled = force / diagonal);
            let previous = std::mem::replace(&mut error, dot(&force, &scaled));
            let keep = error / previous;
            direction
                .iter_mut()
                .zip(&scaled)
                .for_each(|(direction, scaled)| *direction = scaled + keep * *direction);
        }
        moves
    }

    /// The force that it takes to move the nodes this far.
    fn respond(&self, moves: &[f32], response: &mut [f32]) {
        response
            .iter_mut()
            .zip(moves.iter().zip(&self.ground))
            .for_each(|(response, (moved, ground))| *response = moved * ground);
        for &Spring { ends: [a, b], stiffness } in &self.springs {
            let pull = stiffness * (moves[a as usize] - moves[b as usize]);
            response[a as usize] += pull;
            response[b as usize] -= pull;
        }
    }

    /// Like `relax` without a guess. One step carries a pull only one spring further, so a large
    /// system gets its guess from a smaller one, in which neighbours are joined.
    pub fn settle(&self, steps: usize, budget: &Budget) -> Vec<f32> {
        let nodes = self.force.len();
        let coarse = (nodes > COARSEST && !budget.is_out_of_time()).then(|| self.coarsened());
        match coarse.filter(|(coarse, _)| coarse.force.len() * 10 < nodes * 9) {
            Some((coarse, group_of)) => {
                let moves = coarse.settle(steps + steps / 2, budget);
                self.relax(group_of.iter().map(|&group| moves[group as usize]).collect(), steps, budget)
            }
            None => self.relax(vec![0.0; nodes], 4 * steps, budget),
        }
    }

    /// The system in which each node is joined with the one that it is most stiffly tied to, and the group of each node.
    fn coarsened(&self) -> (Self, Vec<u32>) {
        const NONE: u32 = u32::MAX;
        let mut nearest = vec![(0.0, NONE); self.force.len()];
        for &Spring { ends: [a, b], stiffness } in &self.springs {
            for (node, other) in [(a, b), (b, a)] {
                nearest[node as usize] = if stiffness > nearest[node as usize].0 {
                    (stiffness, other)
                } else {
                    nearest[node as usize]
                };
            }
        }
        let (mut group_of, mut groups) = (vec![NONE; nearest.len()], 0);
        for (node, &(_, other)) in nearest.iter().enumerate() {
            if group_of[node] == NONE {
                let other = if other == NONE { node } else { other as usize };
                if group_of[other] == NONE {
                    (group_of[other], groups) = (groups, groups + 1);
                }
                group_of[node] = group_of[other];
            }
        }
        let mut coarse = Self::default();
        coarse.reset(groups as usize);
        for ((&group, ground), force) in group_of.iter().zip(&self.ground).zip(&self.force) {
            coarse.ground[group as usize] += ground;
            coarse.force[group as usize] += force;
        }
        let renamed = self
            .springs
            .iter()
            .map(|spring| (spring.ends.map(|end| group_of[end as usize]), spring.stiffness));
        let between: Vec<_> = renamed
            .filter(|([a, b], _)| a != b)
            .map(|([a, b], stiffness)| (a.min(b) as usize, (a.max(b), stiffness)))
            .collect();
        // Springs between the same two groups become one.
        let mut latest = vec![NONE; groups as usize];
        for (ties, a) in Lists::grouped(groups as usize, between.iter().copied()).iter().zip(0..) {
            let first = coarse.springs.len() as u32;
            for &(b, stiffness) in ties {
                match coarse
                    .springs
                    .get_mut(latest[b as usize] as usize)
                    .filter(|_| latest[b as usize] >= first)
                {
                    Some(spring) => spring.stiffness += stiffness,
                    None => {
                        latest[b as usize] = coarse.springs.len() as u32;
                        coarse.springs.push(Spring { ends: [a, b], stiffness });
                    }
                }
            }
        }
        (coarse, group_of)
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a8, a_rest), (b8, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let sums =
        a8.iter().zip(b8).fold([0.0f32; 8], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}
