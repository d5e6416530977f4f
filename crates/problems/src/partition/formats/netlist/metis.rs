//! A METIS or Chaco graph: `vertices edges [fmt [ncon]]`, then on line i the neighbours of vertex i, from 1.
//!
//! The three digits of `fmt` say whether a line starts with the vertex's size, whether its weight comes
//! next, and whether each neighbour is followed by the edge's weight. Each edge is listed from both ends.
//!
//! A vertex without neighbours has an empty line. Editors add and remove those, so they are not counted:
//! such a vertex is known by being nobody's neighbour.

use pdlab_basics::{Error, Result};

use crate::model::{Lists, Offset};
use crate::partition::model::hypergraph::{Hypergraph, Naming, Weight};
use crate::reading::{Rows, Source};

struct Header {
    vertices: usize,
    edges: usize,
    has_sizes: bool,
    has_vertex_weights: bool,
    has_edge_weights: bool,
}

#[derive(Clone, Copy)]
struct Neighbour {
    vertex: u32,
    weight: u32,
}

/// The lines that hold something.
#[derive(Default)]
struct Lines {
    neighbours: Lists<Neighbour>,
    vertex_weights: Vec<Weight>,
    starts: Vec<Offset>,
}

/// An edge as one of its ends lists it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    low: u32,
    high: u32,
    weight: u32,
}

pub fn read(source: &Source) -> Result<Hypergraph> {
    let mut rows = super::header(source, &[2, 3, 4], "vertices edges [fmt [ncon]]")?;
    let header = Header::read(&rows)?;
    let lines = read_lines(&mut rows, &header)?;
    let owners = owners(&lines, &header).ok_or_else(|| {
        let found = lines.starts.len();
        let hint = if found < header.vertices { "; is the file truncated?" } else { "" };
        source.error_at_end(format!(
            "the header promises {} vertices, but {found} have a line{hint}",
            header.vertices
        ))
    })?;
    let mut graph = Hypergraph::unweighted(header.vertices, Lists::default(), Naming::Numbers { first: 1 });
    // Listings from the two ends cancel out, so that the slow search is only made for a faulty file.
    let mut unmatched = 0u64;
    for (&vertex, neighbours) in owners.iter().zip(lines.neighbours.iter()) {
        for edge in neighbours.iter().map(|&neighbour| Edge::new(vertex, neighbour)) {
            if edge.low == vertex {
                unmatched = unmatched.wrapping_add(edge.fingerprint());
                graph.nets.push_list([edge.low, edge.high]);
                graph.net_weights.extend(header.has_edge_weights.then_some(Weight::from(edge.weight)));
            } else {
                unmatched = unmatched.wrapping_sub(edge.fingerprint());
            }
        }
    }
    if unmatched != 0 {
        return Err(one_sided_edge(source, &lines, &owners));
    } else if graph.nets.len() != header.edges {
        let cause = format!("the header promises {} edges, but there are {}", header.edges, graph.nets.len());
        return Err(source.error_at_end(cause));
    }
    Ok(Hypergraph { cell_weights: lines.vertex_weights, ..graph })
}

impl Header {
    fn read(rows: &Rows) -> Result<Self> {
        let fmt = rows.values.get(2).copied().unwrap_or(0);
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&fmt) {
            return Err(rows.error(format!("fmt is up to three digits, each 0 or 1, not {fmt}")));
        }
        if let Some(constraints) = rows.values.get(3).filter(|&&constraints| constraints != 1) {
            return Err(rows.error(format!("a vertex has one weight here, not {constraints}")));
        }
        Ok(Self {
            vertices: rows.count(0, "vertices")?,
            edges: rows.count(1, "edges")?,
            has_sizes: fmt >= 100,
            has_vertex_weights: fmt / 10 % 10 == 1,
            has_edge_weights: fmt % 10 == 1,
        })
    }
}

fn read_lines(rows: &mut Rows, header: &Header) -> Result<Lines> {
    let first_neighbour = usize::from(header.has_sizes) + usize::from(header.has_vertex_weights);
    let per_neighbour = 1 + usize::from(header.has_edge_weights);
    let mut lines = Lines::default();
    while rows.advance()? {
        let count = rows.values.len();
        if count < first_neighbour || !(count - first_neighbour).is_multiple_of(per_neighbour) {
            return Err(rows.error("this line lacks a weight that the header's fmt asks for"));
        }
        if header.has_vertex_weights {
            lines.vertex_weights.push(rows.weight(first_neighbour - 1)?);
        }
        for column in (first_neighbour..count).step_by(per_neighbour) {
            let weight = if header.has_edge_weights { rows.weight(column + 1)? as u32 } else { 1 };
            lines
                .neighbours
                .push(Neighbour { vertex: rows.cell(rows.values[column], 1, header.vertices)?, weight });
        }
        lines.neighbours.close();
        lines.starts.push(rows.offset());
    }
    Ok(lines)
}

/// The vertex of each line. `None` if the lines do not fit the header.
fn owners(lines: &Lines, header: &Header) -> Option<Vec<u32>> {
    if lines.starts.len() == header.vertices {
        return Some((0..header.vertices as u32).collect());
    }
    let mut connected: Vec<u32> = lines.neighbours.items().iter().map(|neighbour| neighbour.vertex).collect();
    connected.sort_unstable();
    connected.dedup();
    let may_be_empty = !header.has_sizes && !header.has_vertex_weights;
    (may_be_empty && connected.len() == lines.starts.len()).then_some(connected)
}

impl Edge {
    fn new(vertex: u32, neighbour: Neighbour) -> Self {
        Self {
            low: vertex.min(neighbour.vertex),
            high: vertex.max(neighbour.vertex),
            weight: neighbour.weight,
        }
    }

    fn fingerprint(self) -> u64 {
        use std::hash::BuildHasher;
        foldhash::quality::FixedState::default().hash_one((self.low, self.high, self.weight)) | 1
    }
}

/// The error for the first edge that only one of its ends lists.
fn one_sided_edge(source: &Source, lines: &Lines, owners: &[u32]) -> Error {
    let listings = || {
        let of_line = |line: usize| {
            lines.neighbours[line].iter().map(move |&neighbour| (line, Edge::new(owners[line], neighbour)))
        };
        (0..owners.len()).flat_map(of_line)
    };
    let mut balance = std::collections::BTreeMap::<Edge, i64>::new();
    for (line, edge) in listings() {
        *balance.entry(edge).or_default() += if edge.low == owners[line] { 1 } else { -1 };
    }
    let Some((line, edge)) = listings().find(|(_, edge)| balance[edge] != 0) else {
        return source.error("does not list each edge from both of its ends");
    };
    let [vertex, other] = [owners[line], edge.low + edge.high - owners[line]].map(|vertex| vertex + 1);
    let cause = if vertex == other {
        format!("vertex {vertex} lists itself")
    } else {
        format!(
            "vertex {vertex} lists {other}, but {other} does not list {vertex} as often and with the same weight"
        )
    };
    source.error_at(lines.starts[line], cause)
}
