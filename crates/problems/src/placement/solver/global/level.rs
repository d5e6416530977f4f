//! One level of multilevel placement: its `graph`, and the fields that spread its nodes.

use pdlab_basics::parallel;

use super::die::Die;
use super::field::{Field, FieldMaker, FieldOptions};
use super::graph::Graph;
use super::wires::NetGroup;

/// The work of a step for each node, in annealing moves. From a profile.
const NODE_WORK: f64 = 0.25;

pub struct Level<'a> {
    pub graph: &'a Graph,
    /// For each node, the curvature of its wirelength.
    pub curvatures: Vec<f32>,
    pub fields: Vec<Field>,
}

/// From the finest to the coarsest.
pub fn all<'a>(graphs: &'a [Graph], die: &Die, field_options: FieldOptions) -> Vec<Level<'a>> {
    let fields = || {
        let mut maker = FieldMaker::default();
        let mut node_of_cell: Vec<u32> = (0..die.cells.len() as u32).collect();
        let fields_of = |graph: &Graph| {
            for node in &mut node_of_cell {
                *node = graph.of_finer[*node as usize];
            }
            maker.fields(die, &node_of_cell, graph.nodes(), field_options)
        };
        graphs.iter().map(fields_of).collect::<Vec<_>>()
    };
    let curvatures_of = |graph: &Graph| graph.wires.curvatures(graph.nodes() + die.fixed_boxes.len());
    let (fields, curvatures) =
        parallel::join(fields, || graphs.iter().map(curvatures_of).collect::<Vec<_>>());
    let level = |((graph, fields), curvatures)| Level { graph, curvatures, fields };
    graphs.iter().zip(fields).zip(curvatures).map(level).collect()
}

impl Level<'_> {
    pub fn nodes(&self) -> usize {
        self.graph.nodes()
    }

    /// In annealing moves.
    pub fn work_of_step(&self) -> f64 {
        let of_wires: f64 = self.graph.wires.groups.iter().map(NetGroup::work).sum();
        of_wires + NODE_WORK * self.nodes() as f64 + self.fields.iter().map(Field::work).sum::<f64>()
    }
}
