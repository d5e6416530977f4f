//! The nodes and nets of each level of multilevel placement.
//! The *nodes* are cells on the finest level, and clusters of cells on the others.

use pdlab_basics::parallel;

use super::clusters;
use super::die::Die;
use super::wires::{LARGEST_NET, WireList, Wires};
use crate::anneal::Budget;
use crate::model::Lists;
use crate::placement::solver::chunks::CHUNK;
use crate::placement::solver::packed::{PackedProblem, UNCACHED_CELLS, inverse};

/// A level with more nodes than this gets a coarser one, if that has at most this share of them.
pub const COARSEST_NODES: usize = 120;
const MAX_KEPT_SHARE: f64 = 0.7;

pub struct Graph {
    /// The cells in each node.
    pub cells: Vec<f32>,
    pub wires: Wires,
    /// For each node of the next finer level, the node of this one that it lies in.
    /// On the finest level, it is the node of each of the die's cells.
    pub of_finer: Vec<u32>,
}

/// From the finest to the coarsest. `None` if time runs out.
pub fn all(problem: &PackedProblem, die: &Die, budget: &Budget) -> Option<Vec<Graph>> {
    let mut graphs = vec![Graph::finest(problem, die)];
    while let Some(coarser) = graphs.last()?.coarser(die) {
        if budget.is_out_of_time() {
            return None;
        }
        graphs.push(coarser);
    }
    Some(if die.cells.len() < UNCACHED_CELLS { graphs } else { numbered_by_cluster(graphs, die) })
}

/// Gives the nodes of each cluster numbers in a row. Then the members of a net are close in memory.
fn numbered_by_cluster(mut graphs: Vec<Graph>, die: &Die) -> Vec<Graph> {
    // For each level from the coarsest on, the new number of each node.
    let mut numbers: Vec<Vec<u32>> = Vec::new();
    let mut of_level: Vec<u32> = (0..graphs.last().map_or(0, Graph::nodes) as u32).collect();
    for (level, graph) in graphs.iter_mut().enumerate().rev() {
        for node in &mut graph.of_finer {
            *node = of_level[*node as usize];
        }
        numbers.push(std::mem::take(&mut of_level));
        if level > 0 {
            let nodes = graph.of_finer.iter().zip(0..).map(|(&cluster, node)| (cluster as usize, node));
            of_level = inverse(Lists::grouped(graph.nodes(), nodes).items());
            graph.of_finer.sort_unstable();
        }
    }
    parallel::map_in_pool(graphs.into_iter().zip(numbers.into_iter().rev()), |(graph, numbers)| {
        graph.renumbered(numbers, die)
    })
}

impl Graph {
    pub fn nodes(&self) -> usize {
        self.cells.len()
    }

    fn finest(problem: &PackedProblem, die: &Die) -> Self {
        let nodes = die.cells.len();
        let mut node_of = vec![0; problem.cells()];
        for (node, &cell) in die.cells.iter().enumerate() {
            node_of[cell as usize] = node as u32;
        }
        node_of.extend((nodes..nodes + die.fixed_boxes.len()).map(|number| number as u32));
        let pins = CHUNK * problem.members.chunks.len();
        let mut list = WireList::new(nodes, die.fixed_boxes.len(), problem.nets, pins);
        for net in 1..problem.nets {
            let members = problem.members.from(&problem.members.chunks[net]).flat_map(|chunk| chunk.items);
            list.add(
                members
                    .filter(|&member| member != problem.no_member())
                    .map(|member| node_of[member as usize]),
                1.0,
            );
        }
        Self { cells: vec![1.0; nodes], wires: list.finish(), of_finer: (0..nodes as u32).collect() }
    }

    fn coarser(&self, die: &Die) -> Option<Self> {
        if self.nodes() <= COARSEST_NODES {
            return None;
        }
        let clusters = clusters::find(&self.wires, &self.cells, &die.fixed_boxes);
        let nodes = clusters.cells.len();
        if nodes as f64 > MAX_KEPT_SHARE * self.nodes() as f64 {
            return None;
        }
        let mut new_number = clusters.of_node;
        new_number.extend(nodes as u32..(nodes + die.fixed_boxes.len()) as u32);
        let nets = &self.wires.nets;
        let mut list = WireList::new(nodes, die.fixed_boxes.len(), nets.len(), nets.items().len());
        let mut renamed = [0; LARGEST_NET];
        for (members, &weight) in nets.iter().zip(&self.wires.weights) {
            for (new, &old) in renamed.iter_mut().zip(members) {
                *new = new_number[old as usize];
            }
            list.add_or_join(&mut renamed[..members.len()], weight);
        }
        new_number.truncate(self.nodes());
        Some(Self { cells: clusters.cells, wires: list.finish(), of_finer: new_number })
    }

    /// `of_finer` is left as it is.
    fn renumbered(self, mut numbers: Vec<u32>, die: &Die) -> Self {
        let nodes = self.nodes();
        let cells = inverse(&numbers).into_iter().map(|old| self.cells[old as usize]).collect();
        numbers.extend(nodes as u32..(nodes + die.fixed_boxes.len()) as u32);
        let nets = &self.wires.nets;
        let first_members =
            nets.iter().zip(0u32..).map(|(members, net)| (numbers[members[0] as usize] as usize, net));
        let mut list = WireList::new(nodes, die.fixed_boxes.len(), nets.len(), nets.items().len());
        for &net in Lists::grouped(numbers.len(), first_members).items() {
            let members = nets[net as usize].iter().map(|&member| numbers[member as usize]);
            list.add(members, self.wires.weights[net as usize]);
        }
        Self { cells, wires: list.finish(), of_finer: self.of_finer }
    }
}
