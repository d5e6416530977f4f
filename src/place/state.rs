//! A placement with the box of every net, kept up to date move by move.
//!
//! Each net keeps its outermost and second outermost pin on each of the four sides. The box without
//! one cell follows from those in constant time, whatever the size of the net, so judging a move
//! never looks at a pin. Only a move that is made does.

use wide::f32x4;

use super::packed::{Chunk, NO_NET, PackedProblem};
use super::packed_box::PackedBox;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(32))]
struct Span {
    outer: PackedBox,
    inner: PackedBox,
}

impl Span {
    const EMPTY: Self = Self { outer: PackedBox::NOTHING, inner: PackedBox::NOTHING };

    #[inline(always)]
    fn with(self, pin: PackedBox) -> Self {
        Self { outer: self.outer.max(pin), inner: self.inner.max(self.outer.min(pin)) }
    }

    #[inline(always)]
    fn without(self, pin: PackedBox) -> PackedBox {
        self.inner.max(self.outer.unless(pin))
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
    spans: Vec<Span>,
    pub cost: i64,
}

/// The first four nets of a cell that is looking for a partner.
pub struct MovingCell {
    /// Their boxes without the cell.
    pub others: [PackedBox; 4],
    /// The sum of their present boxes.
    present: PackedBox,
}

impl<'a, const OFFSETS: bool> State<'a, OFFSETS> {
    /// Every cell on the site that it starts on.
    pub fn new(problem: &'a PackedProblem) -> Self {
        let mut state = Self {
            problem,
            nets_on_site: problem.nets_of.chunks[..problem.cells()].to_vec(),
            positions: problem.places.clone(),
            spans: Vec::with_capacity(problem.nets),
            cost: problem.constant,
        };
        state.spans.push(Span { outer: PackedBox::EVERYTHING, inner: PackedBox::EVERYTHING });
        for net in 1..problem.nets {
            let span = state.measure(net);
            state.spans.push(span);
            state.cost += span.outer.length();
        }
        state
    }

    #[inline(always)]
    pub fn occupant(&self, site: usize) -> u32 {
        self.nets_on_site[site].id
    }

    pub fn occupants(&self) -> Vec<u32> {
        self.nets_on_site.iter().map(|tenant| tenant.id).collect()
    }

    #[inline(always)]
    pub fn is_connected(&self, site: usize) -> bool {
        self.nets_on_site[site].items[0] != NO_NET
    }

    /// Puts these cells on the sites, and measures the nets that this changes.
    pub fn load(&mut self, occupants: &[u32]) {
        let problem = self.problem;
        let mut stale = vec![0u64; problem.nets.div_ceil(64)];
        for (site, &cell) in occupants.iter().enumerate() {
            if self.nets_on_site[site].id != cell {
                self.nets_on_site[site] = problem.nets_of.chunks[cell as usize];
                self.positions[cell as usize] = problem.places[site];
                for chunk in problem.nets_of.from(&self.nets_on_site[site]) {
                    chunk.items.iter().for_each(|&net| stale[net as usize / 64] |= 1 << (net % 64));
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
    fn measure(&self, net: usize) -> Span {
        let members = &self.problem.members;
        let mut span = Span::EMPTY;
        for chunk in members.from(&members.chunks[net]) {
            for entry in 0..4 {
                span = span.with(members.pin::<OFFSETS>(
                    chunk,
                    entry,
                    self.positions[chunk.items[entry] as usize],
                ));
            }
        }
        span
    }

    #[inline(always)]
    fn store(&mut self, net: usize, span: Span) {
        self.cost += (span.outer - self.spans[net].outer).length();
        self.spans[net] = span;
    }

    #[inline(always)]
    fn span(&self, net: u32) -> Span {
        debug_assert!((net as usize) < self.spans.len());
        // SAFETY: net numbers come only from the problem's chunks, which hold numbers below
        // `problem.nets`, and `new` made that many spans.
        unsafe { *self.spans.get_unchecked(net as usize) }
    }

    /// How the box of one entry's net grows when its cell goes from one point to another.
    #[inline(always)]
    fn growth(&self, chunk: &Chunk, entry: usize, from: PackedBox, to: PackedBox) -> PackedBox {
        let (nets_of, span) = (&self.problem.nets_of, self.span(chunk.items[entry]));
        span.without(nets_of.pin::<OFFSETS>(chunk, entry, from)).max(nets_of.pin::<OFFSETS>(chunk, entry, to))
            - span.outer
    }

    #[inline(always)]
    fn chunk_growth(&self, chunk: &Chunk, from: PackedBox, to: PackedBox) -> f32x4 {
        let growth = |entry| self.growth(chunk, entry, from, to);
        (growth(0) + growth(1) + growth(2) + growth(3)).to_floats()
    }

    #[inline(always)]
    pub fn seeker(&self, site: usize) -> MovingCell {
        let (chunk, from) = (&self.nets_on_site[site], self.problem.places[site]);
        let spans = [0, 1, 2, 3].map(|entry| self.span(chunk.items[entry]));
        MovingCell {
            others: [0, 1, 2, 3]
                .map(|entry| spans[entry].without(self.problem.nets_of.pin::<OFFSETS>(chunk, entry, from))),
            present: spans[0].outer + spans[1].outer + spans[2].outer + spans[3].outer,
        }
    }

    /// What the seeker's first four nets gain or lose if it goes from site `a` to site `b`.
    #[inline(always)]
    pub fn own_part(&self, seeker: &MovingCell, a: usize, b: usize) -> f32 {
        let (ours, there) = (&self.nets_on_site[a], self.problem.places[b]);
        let moved =
            |entry: usize| seeker.others[entry].max(self.problem.nets_of.pin::<OFFSETS>(ours, entry, there));
        (moved(0) + moved(1) + moved(2) + moved(3) - seeker.present).to_floats().reduce_add()
    }

    /// The same for the seeker's further nets, and for all nets of the cell that comes from `b` to `a`.
    #[inline(always)]
    pub fn other_part(&self, a: usize, b: usize) -> f32 {
        let nets_of = &self.problem.nets_of;
        let (here, there) = (self.problem.places[a], self.problem.places[b]);
        let (ours, theirs) = (&self.nets_on_site[a], &self.nets_on_site[b]);
        let mut sum = self.chunk_growth(theirs, there, here);
        if ours.more | theirs.more != 0 {
            nets_of.from(ours).skip(1).for_each(|chunk| sum += self.chunk_growth(chunk, here, there));
            nets_of.from(theirs).skip(1).for_each(|chunk| sum += self.chunk_growth(chunk, there, here));
        }
        sum.reduce_add()
    }

    /// The change in cost from swapping the cells on two sites, as if they had no net in common.
    /// A common net makes this too low, so a move that fails here can be rejected at once.
    pub fn estimate(&self, a: usize, b: usize) -> f32 {
        self.own_part(&self.seeker(a), a, b) + self.other_part(a, b)
    }

    /// What the nets that two cells have in common add to their `estimate`. Without offsets that is
    /// all of its error, since exchanging two pins of a net does not change the net.
    #[inline(always)]
    fn common_part(&self, a: usize, b: usize) -> i64 {
        let (nets_of, here, there) = (&self.problem.nets_of, self.problem.places[a], self.problem.places[b]);
        let mut part = 0;
        for (ours, theirs) in nets_of
            .from(&self.nets_on_site[a])
            .flat_map(|ours| nets_of.from(&self.nets_on_site[b]).map(move |theirs| (ours, theirs)))
        {
            let is_common = |net: u32| {
                (net != NO_NET) & theirs.items.iter().fold(false, |found, &other| found | (other == net))
            };
            if ours.items.iter().fold(false, |found, &net| found | is_common(net)) {
                for entry in (0..4).filter(|&entry| is_common(ours.items[entry])) {
                    part += (self.growth(ours, entry, here, there) + self.growth(ours, entry, there, here))
                        .length();
                }
            }
        }
        part
    }

    /// Makes the swap if it changes the cost by less than `threshold`.
    #[inline(never)]
    pub fn swap_if_below(&mut self, a: usize, b: usize, estimate: f32, threshold: f32) -> bool {
        if !OFFSETS && estimate - self.common_part(a, b) as f32 >= threshold {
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
        self.arrive(b, self.problem.places[a]);
        self.arrive(a, self.problem.places[b]);
    }

    /// Updates the nets of the cell that has come to `site`.
    #[inline(always)]
    fn arrive(&mut self, site: usize, from: PackedBox) {
        let problem = self.problem;
        let (tenant, to) = (self.nets_on_site[site], problem.places[site]);
        self.positions[tenant.id as usize] = to;
        for chunk in problem.nets_of.from(&tenant) {
            for (entry, &net) in chunk.items.iter().enumerate().take_while(|&(_, &net)| net != NO_NET) {
                let span = self.span(net);
                let is_large = problem.members.chunks[net as usize].more != 0;
                let span = if is_large
                    && problem.nets_of.pin::<OFFSETS>(chunk, entry, from).is_strictly_inside(span.inner)
                {
                    span.with(problem.nets_of.pin::<OFFSETS>(chunk, entry, to))
                } else {
                    self.measure(net as usize)
                };
                self.store(net as usize, span);
            }
        }
    }

    /// Whether all that is kept up to date equals what a fresh measurement gives.
    pub fn is_consistent(&self) -> bool {
        let nets = 1..self.problem.nets;
        let in_place = |(tenant, place): (&Chunk, &PackedBox)| self.positions[tenant.id as usize] == *place;
        self.nets_on_site.iter().zip(&self.problem.places).all(in_place)
            && nets.clone().all(|net| self.spans[net] == self.measure(net))
            && self.cost
                == self.problem.constant + nets.map(|net| self.spans[net].outer.length()).sum::<i64>()
    }
}
