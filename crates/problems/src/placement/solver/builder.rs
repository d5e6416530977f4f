//! Building a [`PackedProblem`]: first all classes, then the nets pin by pin.

use pdlab_basics::parallel;

use super::bins::{BinGrid, Site};
use super::chunks::ChunkWriter;
use super::packed::{NO_NET, PackedProblem, SwapClass};
use super::packed_box::PackedBox;
use crate::model::Lists;

/// Smaller nets are not searched for whole classes, since leaving those out would save little.
const MIN_SEARCHED_NET: usize = 16;

#[derive(Default)]
pub struct Builder {
    with_offsets: bool,
    classes: Vec<SwapClass>,
    places: Vec<PackedBox>,
    origins: Vec<u32>,
    class_of: Vec<u32>,
    /// The cells of each net. The open list is that of the net that is being added.
    members: Lists<u32>,
    /// Beside the items of `members`, if there are offsets.
    offsets: Vec<PackedBox>,
    /// For each cell, where in the items of `members` it was last put.
    last_entry: Vec<u32>,
    /// The box of the fixed pins of the net that is being added.
    fixed: PackedBox,
    fixed_length: i64,
}

/// The cells of one class that are on a net with the same offset.
#[derive(Clone, Copy, Default)]
struct SamePins {
    count: usize,
    offset: PackedBox,
}

impl Builder {
    /// `classes` holds the sites of each class. A cell that is alone in its class is fixed.
    pub fn new(classes: impl Iterator<Item = Vec<Site>>, pins: usize, with_offsets: bool) -> Self {
        let mut classes: Vec<Vec<Site>> = classes.filter(|sites| sites.len() > 1).collect();
        let mut cells = 0;
        let numbered = classes.iter_mut().map(|sites| {
            cells += sites.len();
            (cells - sites.len()..cells, sites)
        });
        let mut builder = Self { with_offsets, ..Self::default() };
        builder.classes = parallel::map_in_pool(numbered, |(numbers, sites)| SwapClass {
            bins: BinGrid::over(sites, numbers.start),
            sites: numbers,
        });
        // Some room is left for the boxes of fixed pins.
        builder.places.reserve(cells + cells / 8);
        builder.origins.reserve(cells);
        builder.class_of.reserve(cells);
        for (class, sites) in classes.iter().enumerate() {
            builder.places.extend(sites.iter().map(|site| PackedBox::point(site.point)));
            builder.origins.extend(sites.iter().map(|site| site.origin));
            builder.class_of.resize(builder.origins.len(), class as u32);
        }
        builder.last_entry = vec![u32::MAX; cells];
        // The entries that pad a chunk: an empty box, and a net without members.
        builder.places.push(PackedBox::EMPTY);
        builder.members = Lists::with_capacity(pins / 2, pins);
        builder.members.close();
        builder
    }

    /// For each site, its number in the model.
    pub fn origins(&self) -> &[u32] {
        &self.origins
    }

    #[inline]
    pub fn fixed_pin(&mut self, point: [i32; 2]) {
        self.fixed = self.fixed.max(PackedBox::point(point));
    }

    /// Several pins of one cell on a net become one member, whose offset is the box around them.
    #[inline(always)]
    pub fn pin(&mut self, cell: u32, offset: [i32; 2]) {
        let offset = PackedBox::offset(offset, offset);
        let entry = self.last_entry[cell as usize] as usize;
        let open = self.members.open_range();
        let is_on_net = open.contains(&entry) && self.members.items()[entry] == cell;
        if !is_on_net {
            self.last_entry[cell as usize] = open.end as u32;
            self.members.push(cell);
            if self.with_offsets {
                self.offsets.push(offset);
            }
        } else if self.with_offsets {
            // Offsets may be negative, so their union is taken around a point that makes them boxes.
            let around = PackedBox::point([0, 0]);
            self.offsets[entry] = (self.offsets[entry] + around).max(offset + around) - around;
        }
    }

    #[inline]
    pub fn end_net(&mut self) {
        if self.members.open_range().len() >= MIN_SEARCHED_NET {
            self.fix_whole_classes();
        }
        let fixed = std::mem::take(&mut self.fixed);
        let has_fixed_pins = fixed != PackedBox::EMPTY;
        let movable = self.members.open_range().len();
        if movable + usize::from(has_fixed_pins) < 2 {
            // Fixed pins alone, or the pins of one cell.
            let pins_of_one_cell = if movable == 1 { self.offsets.pop() } else { None };
            self.fixed_length += pins_of_one_cell.unwrap_or(fixed).length();
            self.members.truncate_open(0);
            return;
        }
        if has_fixed_pins {
            self.members.push(self.places.len() as u32);
            self.places.push(fixed);
            if self.with_offsets {
                self.offsets.push(PackedBox::EMPTY);
            }
        }
        self.members.close();
    }

    /// When a whole class is on the net, as on a power net, swapping its cells changes nothing: they count as fixed.
    #[inline(never)]
    fn fix_whole_classes(&mut self) {
        let entries = self.members.open_range();
        let mut of_class = vec![SamePins::default(); self.classes.len()];
        for entry in entries.clone() {
            let offset = self.offsets.get(entry).copied().unwrap_or_default();
            let same = &mut of_class[self.class_of[self.members.items()[entry] as usize] as usize];
            if same.count == 0 || same.offset == offset {
                *same = SamePins { count: same.count + 1, offset };
            }
        }
        let mut kept = 0;
        for entry in entries.clone() {
            let cell = self.members.items()[entry];
            let class = self.class_of[cell as usize] as usize;
            if of_class[class].count == self.classes[class].sites.len() {
                self.fixed = self.fixed.max(self.places[cell as usize] + of_class[class].offset);
                continue;
            }
            self.members.open()[kept] = cell;
            if self.with_offsets {
                self.offsets[entries.start + kept] = self.offsets[entry];
            }
            kept += 1;
        }
        self.members.truncate_open(kept);
        self.offsets.truncate(entries.start + kept);
    }

    pub fn finish(self) -> PackedProblem {
        let cells = self.origins.len();
        let nets_of_cells = || {
            let mut lists = ChunkWriter::new(cells, NO_NET, self.with_offsets);
            self.for_each_pin(|net, member, offset| {
                if (member as usize) < cells {
                    lists.push(member as usize, net as u32, offset);
                }
            });
            lists.finish()
        };
        let members_of_nets = || {
            let mut lists = ChunkWriter::new(self.members.len(), cells as u32, self.with_offsets);
            self.for_each_pin(|net, member, offset| lists.push(net, member, offset));
            lists.finish()
        };
        let (nets_of, members) = parallel::join(nets_of_cells, members_of_nets);
        PackedProblem {
            nets_of,
            members,
            nets: self.members.len(),
            classes: self.classes,
            places: self.places,
            origins: self.origins,
            fixed_length: self.fixed_length,
        }
    }

    /// Calls `visit` with each net, each of its members, and that member's offset.
    fn for_each_pin(&self, mut visit: impl FnMut(usize, u32, PackedBox)) {
        for net in 0..self.members.len() {
            for entry in self.members.range(net) {
                visit(net, self.members.items()[entry], self.offsets.get(entry).copied().unwrap_or_default());
            }
        }
    }
}
