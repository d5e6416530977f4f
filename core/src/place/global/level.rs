//! One level of multilevel placement.
//! Its *nodes* are cells on the finest level, and clusters of cells on the others.

use super::clusters;
use super::die::Die;
use super::field::{self, Field, FieldOptions, Meshes};
use super::wires::{WireList, Wires};
use crate::anneal::Budget;
use crate::place::packed::PackedProblem;
use crate::random::Random;

/// A level with more nodes than this gets a coarser one, if that has at most this share of them.
const COARSEST_NODES: usize = 150;
const MAX_KEPT_SHARE: f64 = 0.7;
/// The work of a step for each pin, charge, bin and node, in annealing moves. From a profile.
const PIN_WORK: f64 = 0.2;
const CHARGE_WORK: f64 = 0.3;
const BIN_WORK: f64 = 0.4;
const NODE_WORK: f64 = 0.25;

pub struct Level {
    /// The cells in each node.
    pub cells: Vec<f32>,
    pub wires: Wires,
    /// For each node, the curvature of its wirelength.
    pub curvatures: Vec<f32>,
    pub fields: Vec<Field>,
    /// For each node of the next finer level, the node of this one that it lies in.
    pub of_finer: Vec<u32>,
}

/// From the finest to the coarsest. `None` if time runs out.
pub fn all(
    problem: &PackedProblem,
    die: &Die,
    field_options: FieldOptions,
    budget: &Budget,
    random: &mut Random,
) -> Option<Vec<Level>> {
    let mut meshes = Meshes::default();
    let mut node_of_cell: Vec<u32> = (0..die.cells.len() as u32).collect();
    let mut new_level = |wires: Wires, cells: Vec<f32>, node_of_cell: &[u32]| Level {
        curvatures: wires.curvatures(cells.len() + die.fixed_boxes.len()),
        fields: field::all(die, node_of_cell, cells.len(), field_options, &mut meshes),
        of_finer: Vec::new(),
        cells,
        wires,
    };
    let cells = vec![1.0; die.cells.len()];
    let mut levels = vec![new_level(finest_wires(problem, die), cells, &node_of_cell)];
    while let Some(finer) = levels.last().filter(|level| level.nodes() > COARSEST_NODES) {
        if budget.is_out_of_time() {
            return None;
        }
        let clusters = clusters::find(&finer.wires, &finer.cells, random);
        if clusters.cells.len() as f64 > MAX_KEPT_SHARE * finer.nodes() as f64 {
            break;
        }
        for node in &mut node_of_cell {
            *node = clusters.of_node[*node as usize];
        }
        let wires = finer.wires_between(&clusters.of_node, clusters.cells.len(), die);
        let level = new_level(wires, clusters.cells, &node_of_cell);
        levels.push(Level { of_finer: clusters.of_node, ..level });
    }
    Some(levels)
}

fn finest_wires(problem: &PackedProblem, die: &Die) -> Wires {
    let nodes = die.cells.len();
    let mut node_of = vec![0; problem.cells()];
    for (node, &cell) in die.cells.iter().enumerate() {
        node_of[cell as usize] = node as u32;
    }
    node_of.extend((nodes..nodes + die.fixed_boxes.len()).map(|number| number as u32));
    let mut list = WireList::new(nodes, die.fixed_boxes.len(), false);
    for net in 1..problem.nets {
        let members = problem.members.from(&problem.members.chunks[net]).flat_map(|chunk| chunk.items);
        list.add(
            members.filter(|&member| member != problem.no_member()).map(|member| node_of[member as usize]),
            1.0,
        );
    }
    list.finish()
}

impl Level {
    pub fn nodes(&self) -> usize {
        self.cells.len()
    }

    fn wires_between(&self, cluster_of: &[u32], clusters: usize, die: &Die) -> Wires {
        let renamed = |&member: &u32| match cluster_of.get(member as usize) {
            Some(&cluster) => cluster,
            None => member - self.nodes() as u32 + clusters as u32,
        };
        let mut list = WireList::new(clusters, die.fixed_boxes.len(), true);
        for (members, &weight) in self.wires.nets.iter().zip(&self.wires.weights) {
            list.add(members.iter().map(renamed), weight);
        }
        list.finish()
    }

    /// In annealing moves.
    pub fn work_of_step(&self) -> f64 {
        let of_field =
            |field: &Field| CHARGE_WORK * field.charge_count() as f64 + BIN_WORK * field.bins() as f64;
        let of_wires = PIN_WORK * self.wires.nets.items().len() as f64;
        of_wires + NODE_WORK * self.nodes() as f64 + self.fields.iter().map(of_field).sum::<f64>()
    }
}
