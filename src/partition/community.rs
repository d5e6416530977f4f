//! Communities by the Louvain method, which clustering then stays inside.
//!
//! Greedy clustering cannot take back a join, and its mistakes hide the best cuts. Here nodes go on
//! moving between communities while that raises the modularity. Nets with more than two cells are
//! nodes too, tied to each of their cells.

use super::graph::Graph;
use crate::anneal::Budget;
use crate::model::lists::Lists;
use crate::random::Random;

/// The most times that each node is offered a move, on one level.
const SWEEPS: usize = 6;

/// Sums of weights by community, for one node at a time.
struct Ties {
    weight: Vec<f32>,
    touched: Vec<u32>,
    count: usize,
}

impl Ties {
    fn new(nodes: usize) -> Self {
        Self { weight: vec![0.0; nodes], touched: vec![0; nodes + 1], count: 0 }
    }

    #[inline]
    fn add(&mut self, to: u32, weight: f32) {
        self.touched[self.count] = to;
        self.count += usize::from(self.weight[to as usize] == 0.0);
        self.weight[to as usize] += weight;
    }

    #[inline]
    fn drain(&mut self) -> impl Iterator<Item = (u32, f32)> + '_ {
        let count = std::mem::take(&mut self.count);
        self.touched[..count].iter().map(|&to| (to, std::mem::take(&mut self.weight[to as usize])))
    }
}

struct Network {
    edges: Lists<(u32, f32)>,
    /// The weight of a node's edges, those inside it included.
    volumes: Vec<f32>,
}

impl Network {
    fn new(graph: &Graph) -> Self {
        let mut nodes = graph.cells() as u32..;
        let stars: Vec<(u32, f32)> = (graph.pins.iter().zip(&graph.net_weights))
            .map(|(pins, &weight)| match pins.len() {
                2 => (pins[0] ^ pins[1], weight as f32),
                _ => (nodes.next().unwrap_or(0), weight as f32),
            })
            .collect();
        let mut edges = Lists::with_capacity(nodes.start as usize, 2 * graph.pins.items().len());
        for (nets, cell) in graph.nets_of.iter().zip(0..) {
            let edge = |&net: &u32| {
                let (node, weight) = stars[net as usize];
                (if graph.pins[net as usize].len() == 2 { node ^ cell } else { node }, weight)
            };
            edges.push_list(nets.iter().map(edge));
        }
        for (pins, &(_, weight)) in graph.pins.iter().zip(&stars).filter(|(pins, _)| pins.len() > 2) {
            edges.push_list(pins.iter().map(|&cell| (cell, weight)));
        }
        Self { volumes: edges.iter().map(|edges| edges.iter().map(|edge| edge.1).sum()).collect(), edges }
    }

    /// The community of each node, numbered from 0, and their count.
    fn settle(&self, resolution: f32, random: &mut Random, budget: &Budget) -> (Vec<u32>, usize) {
        let nodes = self.volumes.len();
        let (mut community, mut volumes): (Vec<u32>, _) = ((0..nodes as u32).collect(), self.volumes.clone());
        let scale = resolution / volumes.iter().map(|&volume| f64::from(volume)).sum::<f64>() as f32;
        let (mut ties, mut awake) = (Ties::new(nodes), vec![true; nodes]);
        let order = super::coarsen::local_order(nodes, random);
        for _ in (0..SWEEPS).take_while(|_| !budget.is_out_of_time()) {
            for node in order.iter().map(|&node| node as usize) {
                if !std::mem::take(&mut awake[node]) {
                    continue;
                }
                let (old, volume) = (community[node], self.volumes[node]);
                self.edges[node]
                    .iter()
                    .for_each(|&(other, weight)| ties.add(community[other as usize], weight));
                volumes[old as usize] -= volume;
                let worth = |to: u32, tie: f32| tie - scale * volume * volumes[to as usize];
                let stay = (old, worth(old, ties.weight[old as usize]));
                let (new, _) = ties
                    .drain()
                    .map(|(to, tie)| (to, worth(to, tie)))
                    .fold(stay, |best, next| if next.1 > best.1 { next } else { best });
                volumes[new as usize] += volume;
                if new != old {
                    community[node] = new;
                    self.edges[node]
                        .iter()
                        .for_each(|&(other, _)| awake[other as usize] |= community[other as usize] != new);
                }
            }
        }
        let (mut numbers, mut count) = (vec![u32::MAX; nodes], 0);
        for community in &mut community {
            let number = &mut numbers[*community as usize];
            if *number == u32::MAX {
                (*number, count) = (count as u32, count + 1);
            }
            *community = *number;
        }
        (community, count)
    }

    fn contract(&self, community: &[u32], count: usize) -> Self {
        let members = Lists::grouped(
            count,
            community.iter().zip(0u32..).map(|(&community, node)| (community as usize, node)),
        );
        let (mut edges, mut ties) = (Lists::default(), Ties::new(count));
        for (nodes, own) in members.iter().zip(0..) {
            let all = nodes.iter().flat_map(|&node| &self.edges[node as usize]);
            all.for_each(|&(other, weight)| ties.add(community[other as usize], weight));
            edges.push_list(ties.drain().filter(|&(to, _)| to != own));
        }
        let volume = |nodes: &[u32]| nodes.iter().map(|&node| self.volumes[node as usize]).sum();
        Self { edges, volumes: members.iter().map(volume).collect() }
    }
}

/// The community of each cell.
pub fn detect(graph: &Graph, random: &mut Random, budget: &Budget) -> Vec<u32> {
    let mut network = Network::new(graph);
    // Runs differ in how large their communities are.
    let resolution = 0.3 * 10f32.powf(random.unit() as f32);
    let mut of_cell: Vec<u32> = (0..graph.cells() as u32).collect();
    loop {
        let (community, count) = network.settle(resolution, random, budget);
        for node in &mut of_cell {
            *node = community[*node as usize];
        }
        if count * 20 >= community.len() * 19 {
            return of_cell;
        }
        network = network.contract(&community, count);
    }
}
