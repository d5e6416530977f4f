//! The swap problem in packed arrays. LEF/DEF designs and grids both come down to this.
//!
//! Sites are numbered class by class, and near ones get near numbers. A cell has the number of the
//! site that it starts on. An empty grid site is a cell without nets.

use std::ops::Range;

use super::bins::BinGrid;
use super::packed_box::PackedBox;
use crate::model::lists::Lists;

/// Four entries of a list, padded with an entry that changes nothing. Nearly all lists fit in one,
/// so the loops over them have no branch to mispredict.
#[derive(Clone, Copy, Debug)]
pub struct Chunk {
    pub items: [u32; 4],
    /// Its own index; for the first chunk of a list, that is the list's number.
    pub id: u32,
    /// The index of the list's next chunk, or 0.
    pub more: u32,
}

/// Lists in chunks, and where the pin of each entry lies relative to its cell's site.
#[derive(Debug, Default)]
pub struct Chunks {
    pub chunks: Vec<Chunk>,
    /// Empty when every pin is at its cell's site.
    pub offsets: Vec<[PackedBox; 4]>,
}

impl Chunks {
    fn new(
        lists: usize,
        padding: u32,
        with_offsets: bool,
        entries: impl Iterator<Item = (u32, u32, PackedBox)>,
    ) -> Self {
        let blank = |id: usize| Chunk { items: [padding; 4], id: id as u32, more: 0 };
        let mut chunks = Vec::with_capacity(lists * 2);
        chunks.extend((0..lists).map(blank));
        let mut offsets = vec![[PackedBox::NOTHING; 4]; if with_offsets { lists } else { 0 }];
        // The next free entry of each list, counted over all chunks; the list's last one when that chunk is full.
        let mut free: Vec<u32> = (0..lists as u32).map(|list| list * 4).collect();
        entries.for_each(|(list, item, offset)| {
            let mut entry = free[list as usize] as usize;
            if chunks[entry / 4].items[entry % 4] != padding {
                chunks[entry / 4].more = chunks.len() as u32;
                entry = chunks.len() * 4;
                chunks.push(blank(chunks.len()));
                offsets.extend(with_offsets.then_some([PackedBox::NOTHING; 4]));
            }
            chunks[entry / 4].items[entry % 4] = item;
            if with_offsets {
                offsets[entry / 4][entry % 4] = offset;
            }
            free[list as usize] = (entry + usize::from(entry % 4 < 3)) as u32;
        });
        Self { chunks, offsets }
    }

    /// The same lists with list `order[i]` as the i-th, and their items renamed.
    fn renumbered(&self, order: &[u32], rename: impl Fn(u32) -> u32) -> Self {
        let old = || order.iter().map(|&list| list as usize).chain(order.len()..self.chunks.len());
        let chunk = |(old, id): (usize, u32)| Chunk {
            items: self.chunks[old].items.map(&rename),
            id,
            ..self.chunks[old]
        };
        Self {
            chunks: old().zip(0..).map(chunk).collect(),
            offsets: old().map_while(|old| self.offsets.get(old).copied()).collect(),
        }
    }

    /// The chunks of a list, from its first.
    #[inline(always)]
    pub fn from<'a>(&'a self, first: &'a Chunk) -> impl Iterator<Item = &'a Chunk> {
        std::iter::successors(Some(first), |chunk| {
            (chunk.more != 0).then(|| &self.chunks[chunk.more as usize])
        })
    }

    /// The box of one entry's pins when its cell is at `site`.
    #[inline(always)]
    pub fn pin<const OFFSETS: bool>(&self, chunk: &Chunk, entry: usize, site: PackedBox) -> PackedBox {
        if OFFSETS { site + self.offsets[chunk.id as usize][entry] } else { site }
    }
}

/// Cells that may swap with each other.
#[derive(Clone, Debug)]
pub struct Class {
    pub sites: Range<usize>,
    pub raster: BinGrid,
}

/// The net that pads a cell's list. Its box is everything, so no move changes it.
pub const NO_NET: u32 = 0;

#[derive(Debug)]
pub struct PackedProblem {
    pub classes: Vec<Class>,
    /// The point of each site, then the boxes of fixed pins, which act as cells that never move.
    pub places: Vec<PackedBox>,
    /// For each site, and so for each cell, its number in the model.
    pub origins: Vec<u32>,
    /// The nets of each cell.
    pub nets_of: Chunks,
    /// The cells and the fixed box of each net.
    pub members: Chunks,
    /// The number of nets, [`NO_NET`] included.
    pub nets: usize,
    /// The length of the nets that no swap can change.
    pub constant: i64,
}

impl PackedProblem {
    pub fn cells(&self) -> usize {
        self.origins.len()
    }

    /// The problem in which each site starts with its cell from `occupants`, with the nets numbered
    /// from the bottom of the die up. Then what is near on the die is near in memory.
    pub fn rearranged(&self, occupants: &[u32]) -> Self {
        let inverse = |order: &[u32]| {
            let mut places = vec![0; order.len()];
            order.iter().zip(0..).for_each(|(&item, place)| places[item as usize] = place);
            places
        };
        let site_of = inverse(occupants);
        let place_of = |member: u32| site_of.get(member as usize).copied().unwrap_or(member);
        let height = |net: usize| self.places[place_of(self.members.chunks[net].items[0]) as usize].high()[1];
        let mut by_height: Vec<(i32, u32)> = (1..self.nets).map(|net| (height(net), net as u32)).collect();
        by_height.sort_unstable();
        let nets: Vec<u32> = [NO_NET].into_iter().chain(by_height.into_iter().map(|(_, net)| net)).collect();
        let number_of = inverse(&nets);
        Self {
            classes: self.classes.clone(),
            places: self.places.clone(),
            origins: self.origins.clone(),
            nets_of: self.nets_of.renumbered(occupants, |net| number_of[net as usize]),
            members: self.members.renumbered(&nets, place_of),
            ..*self
        }
    }

    pub fn has_offsets(&self) -> bool {
        !self.members.offsets.is_empty()
    }

    /// The place that pads a net's list: the first after the sites. It is nothing.
    pub fn no_member(&self) -> u32 {
        self.cells() as u32
    }

    pub fn class_of(&self, site: usize) -> &Class {
        &self.classes[self.classes.partition_point(|class| class.sites.end <= site)]
    }

    pub fn has_nets(&self, cell: usize) -> bool {
        self.nets_of.chunks[cell].items[0] != NO_NET
    }

    /// Whether two sites of a class may coincide, as they do before a placement is legalised.
    pub fn has_stacked_sites(&self) -> bool {
        let stacked = |sites: &[PackedBox]| {
            sites.len() > 64 || (1..sites.len()).any(|i| sites[..i].contains(&sites[i]))
        };
        self.classes
            .iter()
            .flat_map(|class| class.raster.crowded_bins())
            .any(|sites| stacked(&self.places[sites]))
    }

    /// The mean over all cells of a figure of their class's raster.
    pub fn typical(&self, figure: impl Fn(&BinGrid) -> f32) -> f64 {
        let weighted =
            self.classes.iter().map(|class| f64::from(figure(&class.raster)) * class.sites.len() as f64);
        weighted.sum::<f64>() / self.cells() as f64
    }

    /// The number of cells whose place matters.
    pub fn connected_cells(&self) -> usize {
        (0..self.cells()).filter(|&cell| self.has_nets(cell)).count()
    }

    pub fn nets_of(&self, cell: usize) -> impl Iterator<Item = usize> + '_ {
        let chunks = self.nets_of.from(&self.nets_of.chunks[cell]);
        chunks.flat_map(|chunk| chunk.items).filter(|&net| net != NO_NET).map(|net| net as usize)
    }

    /// The places of a net, each with the offset of its pins.
    pub fn members(&self, net: usize) -> impl Iterator<Item = (usize, PackedBox)> + '_ {
        let offsets =
            |chunk: &Chunk| self.members.offsets.get(chunk.id as usize).copied().unwrap_or_default();
        let chunks = self.members.from(&self.members.chunks[net]);
        let entries = chunks.flat_map(move |chunk| chunk.items.into_iter().zip(offsets(chunk)));
        entries
            .filter(|&(member, _)| member != self.no_member())
            .map(|(member, offset)| (member as usize, offset))
    }
}

/// Builds a [`PackedProblem`]: first all classes, then the nets pin by pin.
pub struct Builder {
    with_offsets: bool,
    classes: Vec<Class>,
    places: Vec<PackedBox>,
    origins: Vec<u32>,
    class_of: Vec<u32>,
    members: Lists<u32>,
    /// Beside `members`, if there are offsets.
    offsets: Vec<PackedBox>,
    constant: i64,
    /// The open net: its cells with the offsets of their pins, and the box of its fixed pins.
    pins: Vec<(u32, PackedBox)>,
    fixed: PackedBox,
}

impl Builder {
    /// `classes` holds the sites of each class, each with the caller's number for it.
    pub fn new(classes: impl Iterator<Item = Vec<(u32, [i32; 2])>>, with_offsets: bool) -> Self {
        let (mut indexed, mut places, mut origins, mut class_of) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for mut sites in classes.filter(|sites| sites.len() > 1) {
            let raster = BinGrid::over(&mut sites, origins.len(), |&(_, point)| point);
            places.extend(sites.iter().map(|&(_, point)| PackedBox::point(point)));
            origins.extend(sites.iter().map(|&(origin, _)| origin));
            class_of.resize(origins.len(), indexed.len() as u32);
            indexed.push(Class { sites: origins.len() - sites.len()..origins.len(), raster });
        }
        places.push(PackedBox::NOTHING);
        let mut members = Lists::with_capacity(origins.len(), 4 * origins.len());
        members.close();
        let (offsets, pins, fixed) = Default::default();
        Self {
            with_offsets,
            classes: indexed,
            places,
            origins,
            class_of,
            members,
            offsets,
            constant: 0,
            pins,
            fixed,
        }
    }

    /// For each of the caller's numbers below `count`, the site that it was given.
    pub fn sites_by_origin(&self, count: usize) -> Vec<Option<u32>> {
        let mut sites = vec![None; count];
        self.origins.iter().zip(0..).for_each(|(&origin, site)| sites[origin as usize] = Some(site));
        sites
    }

    #[inline]
    pub fn fixed_pin(&mut self, point: [i32; 2]) {
        self.fixed = self.fixed.max(PackedBox::point(point));
    }

    #[inline]
    pub fn pin(&mut self, cell: u32, offset: [i32; 2]) {
        self.pins.push((cell, PackedBox::offset(offset, offset)));
    }

    pub fn end_net(&mut self) {
        let Self { pins, places, class_of, classes, .. } = self;
        let mut fixed = std::mem::take(&mut self.fixed);
        pins.sort_unstable_by_key(|&(cell, _)| cell);
        // Offsets may be negative, so their union is taken around a point that makes them boxes.
        let around = PackedBox::point([0, 0]);
        pins.dedup_by(|pin, kept| {
            if pin.0 == kept.0 {
                kept.1 = (kept.1 + around).max(pin.1 + around) - around;
            }
            pin.0 == kept.0
        });
        for group in pins.chunk_by(|a, b| class_of[a.0 as usize] == class_of[b.0 as usize]) {
            // When a whole class is on the net, as on a power net, swapping its cells changes nothing.
            let whole = group.len() == classes[class_of[group[0].0 as usize] as usize].sites.len();
            if whole && group.iter().all(|pin| pin.1 == group[0].1) {
                fixed = group
                    .iter()
                    .fold(fixed, |fixed, &(cell, offset)| fixed.max(places[cell as usize] + offset));
                continue;
            }
            for &(cell, _) in group {
                self.members.push(cell);
            }
            if self.with_offsets {
                self.offsets.extend(group.iter().map(|&(_, offset)| offset));
            }
        }
        pins.clear();
        let movable = self.members.open().len();
        if movable + usize::from(fixed != PackedBox::NOTHING) < 2 {
            // Fixed pins alone, or the pins of one cell.
            let one_cell = (movable == 1).then(|| self.offsets.pop()).flatten();
            self.constant += one_cell.unwrap_or(fixed).length();
            return self.members.truncate_open(0);
        }
        if fixed != PackedBox::NOTHING {
            self.members.push(places.len() as u32);
            self.offsets.extend(self.with_offsets.then_some(PackedBox::NOTHING));
            places.push(fixed);
        }
        self.members.close();
    }

    pub fn finish(self) -> PackedProblem {
        let (cells, nets, members) = (self.origins.len(), self.members.len(), &self.members);
        let offset = |entry: usize| self.offsets.get(entry).copied().unwrap_or_default();
        let entries = |net: usize| {
            members.range(net).map(move |entry| (net as u32, members.items()[entry], offset(entry)))
        };
        let by_net = (0..nets).flat_map(entries);
        let by_cell = by_net
            .clone()
            .filter(|&(_, cell, _)| (cell as usize) < cells)
            .map(|(net, cell, offset)| (cell, net, offset));
        PackedProblem {
            nets_of: Chunks::new(cells, NO_NET, self.with_offsets, by_cell),
            members: Chunks::new(nets, cells as u32, self.with_offsets, by_net),
            classes: self.classes,
            places: self.places,
            origins: self.origins,
            nets,
            constant: self.constant,
        }
    }
}
