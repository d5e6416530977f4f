//! A placement with the bounding box of every net. Each move updates the boxes.
//!
//! Each net stores its outermost and its second outermost pin on each of the four sides.
//! The box without one cell follows from those in constant time, whatever the size of the net.
//! So computing the cost of a move reads no pins. Only an accepted move does.

use wide::f32x4;

use super::chunks::{CHUNK, Chunk};
use super::packed::{NO_NET, PackedProblem};
use super::packed_box::PackedBox;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(32))]
struct NetBox {
    outermost: PackedBox,
    second: PackedBox,
}

impl NetBox {
    const EMPTY: Self = Self { outermost: PackedBox::EMPTY, second: PackedBox::EMPTY };
    const EVERYTHING: Self = Self { outermost: PackedBox::EVERYTHING, second: PackedBox::EVERYTHING };

    #[inline(always)]
    fn with(self, pin: PackedBox) -> Self {
        Self { outermost: self.outermost.max(pin), second: self.second.max(self.outermost.min(pin)) }
    }

    #[inline(always)]
    fn without(self, pin: PackedBox) -> PackedBox {
        self.second.max(self.outermost.unless(pin))
    }
}

/// `OFFSETS` says whether pins lie off their cell's site; without, that code is compiled away.
#[derive(Clone)]
pub struct State<'a, const OFFSETS: bool> {
    pub problem: &'a PackedProblem,
    /// For each site, the first chunk of its cell's nets, whose id is the cell.
    nets_on_site: Vec<Chunk>,
    /// Where each cell is, then the fixed boxes.
    positions: Vec<PackedBox>,
    net_boxes: Vec<NetBox>,
    pub cost: i64,
}

/// The first four nets of a cell for which several moves are tried.
pub struct MovingCell {
    /// Their boxes without the cell.
    pub other_pins: [PackedBox; CHUNK],
    /// The sum of their present boxes.
    present: PackedBox,
}

/// For up to four nets of a cell, the box within which the cell can move without making the net longer.
pub struct OtherPins {
    pub boxes: [PackedBox; CHUNK],
    pub nets: usize,
}

impl<'a, const OFFSETS: bool> State<'a, OFFSETS> {
    /// Every cell on the site that it starts on.
    pub fn new(problem: &'a PackedProblem) -> Self {
        Self::with_positions(problem, problem.places.clone())
    }

    /// The same, but nets are measured as if the cells were at `positions`. Cells that are off their sites cannot swap.
    pub fn with_positions(problem: &'a PackedProblem, positions: Vec<PackedBox>) -> Self {
        let mut state = Self {
            problem,
            nets_on_site: problem.nets_of.chunks[..problem.cells()].to_vec(),
            positions,
            net_boxes: Vec::with_capacity(problem.nets),
            cost: problem.fixed_length,
        };
        state.net_boxes.push(NetBox::EVERYTHING);
        for net in 1..problem.nets {
            let net_box = state.measure(net);
            state.net_boxes.push(net_box);
            state.cost += net_box.outermost.length();
        }
        state
    }

    #[inline(always)]
    pub fn occupant(&self, site: usize) -> u32 {
        self.nets_on_site[site].id
    }

    pub fn occupants(&self) -> Vec<u32> {
        self.nets_on_site.iter().map(|nets| nets.id).collect()
    }

    #[inline(always)]
    pub fn is_connected(&self, site: usize) -> bool {
        self.nets_on_site[site].items[0] != NO_NET
    }

    /// Puts these cells on the sites, and measures the nets that this changes.
    pub fn load(&mut self, occupants: &[u32]) {
        let problem = self.problem;
        // One bit for each net.
        let mut stale = vec![0u64; problem.nets.div_ceil(64)];
        for (site, &cell) in occupants.iter().enumerate() {
            if self.occupant(site) == cell {
                continue;
            }
            self.nets_on_site[site] = problem.nets_of.chunks[cell as usize];
            self.positions[cell as usize] = problem.places[site];
            for chunk in problem.nets_of.from(&self.nets_on_site[site]) {
                for net in chunk.items {
                    stale[net as usize / 64] |= 1 << (net % 64);
                }
            }
        }
        stale[0] &= !(1 << NO_NET);
        for (word, mut bits) in stale.into_iter().enumerate() {
            while bits != 0 {
                let net = word * 64 + bits.trailing_zeros() as usize;
                self.store(net, self.measure(net));
                bits &= bits - 1;
            }
        }
    }

    #[inline(always)]
    fn measure(&self, net: usize) -> NetBox {
        let members = &self.problem.members;
        let mut net_box = NetBox::EMPTY;
        for chunk in members.from(&members.chunks[net]) {
            for entry in 0..CHUNK {
                let position = self.positions[chunk.items[entry] as usize];
                net_box = net_box.with(members.pin::<OFFSETS>(chunk, entry, position));
            }
        }
        net_box
    }

    #[inline(always)]
    fn store(&mut self, net: usize, net_box: NetBox) {
        self.cost += (net_box.outermost - self.net_boxes[net].outermost).length();
        self.net_boxes[net] = net_box;
    }

    #[inline(always)]
    fn net_box(&self, net: u32) -> NetBox {
        debug_assert!((net as usize) < self.net_boxes.len());
        // SAFETY: net numbers come only from the problem's chunks, which hold numbers below
        // `problem.nets`, and `new` made that many boxes.
        unsafe { *self.net_boxes.get_unchecked(net as usize) }
    }

    /// The pins that a cell at `site` has on one of its nets.
    #[inline(always)]
    fn pin(&self, nets: &Chunk, entry: usize, site: PackedBox) -> PackedBox {
        self.problem.nets_of.pin::<OFFSETS>(nets, entry, site)
    }

    /// How the box of one of a cell's nets grows when the cell goes from one point to another.
    #[inline(always)]
    fn growth(&self, nets: &Chunk, entry: usize, from: PackedBox, to: PackedBox) -> PackedBox {
        let net_box = self.net_box(nets.items[entry]);
        let other_pins = net_box.without(self.pin(nets, entry, from));
        other_pins.max(self.pin(nets, entry, to)) - net_box.outermost
    }

    #[inline(always)]
    fn chunk_growth(&self, nets: &Chunk, from: PackedBox, to: PackedBox) -> f32x4 {
        let growth = |entry| self.growth(nets, entry, from, to);
        (growth(0) + growth(1) + growth(2) + growth(3)).to_floats()
    }

    #[inline(always)]
    pub fn moving_cell(&self, site: usize) -> MovingCell {
        let nets = &self.nets_on_site[site];
        let from = self.problem.places[site];
        let boxes = [0, 1, 2, 3].map(|entry| self.net_box(nets.items[entry]));
        MovingCell {
            other_pins: [0, 1, 2, 3].map(|entry| boxes[entry].without(self.pin(nets, entry, from))),
            present: boxes[0].outermost + boxes[1].outermost + boxes[2].outermost + boxes[3].outermost,
        }
    }

    /// The other pins of each chunk of the nets of the cell on `site`.
    #[inline(always)]
    pub fn other_pins(&self, site: usize) -> impl Iterator<Item = OtherPins> + '_ {
        let here = self.positions[self.occupant(site) as usize];
        self.problem.nets_of.from(&self.nets_on_site[site]).map(move |nets| OtherPins {
            boxes: [0, 1, 2, 3].map(|entry| {
                let pin = self.pin(nets, entry, here);
                self.net_box(nets.items[entry]).without(pin) - (pin - here)
            }),
            nets: nets.items.iter().filter(|&&net| net != NO_NET).count(),
        })
    }

    /// The change in the moving cell's first four nets if it goes from site `a` to site `b`.
    #[inline(always)]
    pub fn own_delta(&self, cell: &MovingCell, a: usize, b: usize) -> f32 {
        let nets = &self.nets_on_site[a];
        let to = self.problem.places[b];
        let moved = |entry: usize| cell.other_pins[entry].max(self.pin(nets, entry, to));
        (moved(0) + moved(1) + moved(2) + moved(3) - cell.present).to_floats().reduce_add()
    }

    /// The same for its further nets, and for all nets of the cell that comes from `b` to `a`.
    #[inline(always)]
    pub fn remaining_delta(&self, a: usize, b: usize) -> f32 {
        let nets_of = &self.problem.nets_of;
        let here = self.problem.places[a];
        let there = self.problem.places[b];
        let ours = &self.nets_on_site[a];
        let theirs = &self.nets_on_site[b];
        let mut sum = self.chunk_growth(theirs, there, here);
        if ours.next | theirs.next != 0 {
            for nets in nets_of.after(ours) {
                sum += self.chunk_growth(nets, here, there);
            }
            for nets in nets_of.after(theirs) {
                sum += self.chunk_growth(nets, there, here);
            }
        }
        sum.reduce_add()
    }

    /// The change in cost from swapping the cells on two sites, as if they had no net in common.
    /// A common net makes this too low, so a move that fails here can be rejected at once.
    pub fn estimate(&self, a: usize, b: usize) -> f32 {
        self.own_delta(&self.moving_cell(a), a, b) + self.remaining_delta(a, b)
    }

    /// What the nets that two cells have in common add to their `estimate`. Without offsets that is
    /// all of its error, since exchanging two pins of a net does not change the net.
    #[inline(always)]
    fn common_delta(&self, a: usize, b: usize) -> i64 {
        let nets_of = &self.problem.nets_of;
        let here = self.problem.places[a];
        let there = self.problem.places[b];
        let mut delta = 0;
        for ours in nets_of.from(&self.nets_on_site[a]) {
            for theirs in nets_of.from(&self.nets_on_site[b]) {
                let is_common = |net: u32| (net != NO_NET) & theirs.has(|other| other == net);
                if !ours.has(is_common) {
                    continue;
                }
                for entry in (0..CHUNK).filter(|&entry| is_common(ours.items[entry])) {
                    let both_ways =
                        self.growth(ours, entry, here, there) + self.growth(ours, entry, there, here);
                    delta += both_ways.length();
                }
            }
        }
        delta
    }

    /// Makes the swap if it changes the cost by less than `threshold`.
    #[inline(never)]
    pub fn swap_if_below(&mut self, a: usize, b: usize, estimate: f32, threshold: f32) -> bool {
        if !OFFSETS && estimate - self.common_delta(a, b) as f32 >= threshold {
            return false;
        }
        let before = self.cost;
        self.swap(a, b);
        let accepted = ((self.cost - before) as f32) < threshold;
        if !accepted {
            self.swap(a, b);
        }
        accepted
    }

    /// Swaps the cells on two sites.
    #[inline]
    pub fn swap(&mut self, a: usize, b: usize) {
        self.nets_on_site.swap(a, b);
        self.update_nets(b, self.problem.places[a]);
        self.update_nets(a, self.problem.places[b]);
    }

    /// Updates the nets of the cell that has come to `site`.
    #[inline(always)]
    fn update_nets(&mut self, site: usize, from: PackedBox) {
        let problem = self.problem;
        let first_nets = self.nets_on_site[site];
        let to = problem.places[site];
        self.positions[first_nets.id as usize] = to;
        for nets in problem.nets_of.from(&first_nets) {
            for (entry, &net) in nets.items.iter().enumerate().take_while(|&(_, &net)| net != NO_NET) {
                let old = self.net_box(net);
                // A pin that held no side of the box can leave it without the other pins being looked at.
                let is_large = problem.members.chunks[net as usize].next != 0;
                let new = if is_large && self.pin(nets, entry, from).is_strictly_inside(old.second) {
                    old.with(self.pin(nets, entry, to))
                } else {
                    self.measure(net as usize)
                };
                self.store(net as usize, new);
            }
        }
    }

    /// Whether all that is kept up to date equals what a fresh measurement gives.
    pub fn is_consistent(&self) -> bool {
        let problem = self.problem;
        let is_in_place = |site: usize| self.positions[self.occupant(site) as usize] == problem.places[site];
        let has_its_box = |net: usize| self.net_boxes[net] == self.measure(net);
        let length: i64 = (1..problem.nets).map(|net| self.net_boxes[net].outermost.length()).sum();
        (0..problem.cells()).all(is_in_place)
            && (1..problem.nets).all(has_its_box)
            && self.cost == problem.fixed_length + length
    }
}

#[cfg(test)]
mod tests {
    use pdlab_basics::Random;

    use super::*;
    use crate::placement::solver::annealer::Annealer;
    use crate::placement::solver::bins::Site;
    use crate::placement::solver::builder::Builder;
    use crate::placement::solver::idle_swaps;

    const CELLS: usize = 40;

    /// The last two cells have no nets.
    fn random_problem(random: &mut Random) -> PackedProblem {
        let point = |random: &mut Random| [0; 2].map(|_| 10 + random.below(30) as i32);
        let sites = (0..CELLS as u32).map(|origin| Site { origin, point: point(random) }).collect();
        let mut builder = Builder::new([sites].into_iter(), 0, true);
        for _ in 0..60 {
            for _ in 0..[1, 2, 2, 3, 9, 25][random.below(6)] {
                builder.pin(random.below(CELLS - 2) as u32, [0; 2].map(|_| random.below(7) as i32 - 3));
            }
            if random.below(4) == 0 {
                builder.fixed_pin(point(random));
            }
            builder.end_net();
        }
        builder.finish()
    }

    #[test]
    fn after_swaps_and_loads_each_box_is_as_a_fresh_measurement_finds_it() {
        for seed in 0..30 {
            let mut random = Random::new(seed);
            let problem = random_problem(&mut random);
            let mut state = State::<true>::new(&problem);
            for step in 0..100 {
                let order = random.permutation(CELLS);
                if step % 10 == 0 {
                    state.load(&order);
                } else {
                    state.swap(order[0] as usize, order[1] as usize);
                }
                assert!(state.is_consistent(), "seed {seed}");
            }
        }
    }

    #[test]
    fn a_swap_that_gains_nothing_is_undone() {
        let problem = random_problem(&mut Random::new(1));
        let mut annealer = Annealer::new(State::<true>::new(&problem), Random::new(1));
        annealer.best.state.swap(CELLS - 2, CELLS - 1);
        idle_swaps::undo(&mut annealer);
        assert_eq!(annealer.into_best().state, problem.initial_occupants());
    }
}
