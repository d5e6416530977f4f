//! Building a [`PackedProblem`]: first all classes, then the nets pin by pin.

use super::bins::{BinGrid, Site};
use super::chunks::ChunkWriter;
use super::packed::{Class, NO_NET, PackedProblem};
use super::packed_box::PackedBox;
use crate::model::lists::Lists;

/// The pins that one cell has on the net that is being added.
#[derive(Clone, Copy)]
struct Pin {
    cell: u32,
    offset: PackedBox,
}

#[derive(Default)]
pub struct Builder {
    with_offsets: bool,
    classes: Vec<Class>,
    places: Vec<PackedBox>,
    origins: Vec<u32>,
    class_of: Vec<u32>,
    members: Lists<u32>,
    /// Beside `members`, if there are offsets.
    offsets: Vec<PackedBox>,
    fixed_length: i64,
    /// The net that is being added: its movable pins, and the box of its fixed ones.
    pins: Vec<Pin>,
    fixed: PackedBox,
}

impl Builder {
    /// `classes` holds the sites of each class. A cell that is alone in its class is fixed.
    pub fn new(classes: impl Iterator<Item = Vec<Site>>, with_offsets: bool) -> Self {
        let mut builder = Self { with_offsets, ..Self::default() };
        for sites in classes.filter(|sites| sites.len() > 1) {
            builder.add_class(sites);
        }
        // The entries that pad a chunk: an empty box, and a net without members.
        builder.places.push(PackedBox::EMPTY);
        let cells = builder.origins.len();
        builder.members = Lists::with_capacity(cells, 4 * cells);
        builder.members.close();
        builder
    }

    fn add_class(&mut self, mut sites: Vec<Site>) {
        let first = self.origins.len();
        let bins = BinGrid::over(&mut sites, first);
        self.places.extend(sites.iter().map(|site| PackedBox::point(site.point)));
        self.origins.extend(sites.iter().map(|site| site.origin));
        self.class_of.resize(self.origins.len(), self.classes.len() as u32);
        self.classes.push(Class { sites: first..self.origins.len(), bins });
    }

    /// For each of the model's numbers below `count`, the site that it was given.
    pub fn sites_by_origin(&self, count: usize) -> Vec<Option<u32>> {
        let mut sites = vec![None; count];
        for (site, &origin) in self.origins.iter().enumerate() {
            sites[origin as usize] = Some(site as u32);
        }
        sites
    }

    #[inline]
    pub fn fixed_pin(&mut self, point: [i32; 2]) {
        self.fixed = self.fixed.max(PackedBox::point(point));
    }

    #[inline]
    pub fn pin(&mut self, cell: u32, offset: [i32; 2]) {
        self.pins.push(Pin { cell, offset: PackedBox::offset(offset, offset) });
    }

    pub fn end_net(&mut self) {
        self.merge_pins_of_one_cell();
        self.list_movable_pins();
        let fixed = std::mem::take(&mut self.fixed);
        let has_fixed_pins = fixed != PackedBox::EMPTY;
        let movable = self.members.open().len();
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

    /// Leaves the pins in the order of their cells, and so class by class.
    fn merge_pins_of_one_cell(&mut self) {
        self.pins.sort_unstable_by_key(|pin| pin.cell);
        // Offsets may be negative, so their union is taken around a point that makes them boxes.
        let around = PackedBox::point([0, 0]);
        self.pins.dedup_by(|pin, kept| {
            if pin.cell == kept.cell {
                kept.offset = (kept.offset + around).max(pin.offset + around) - around;
            }
            pin.cell == kept.cell
        });
    }

    /// When a whole class is on the net, as on a power net, swapping its cells changes nothing: they count as fixed.
    fn list_movable_pins(&mut self) {
        let class_of = |pin: &Pin| self.class_of[pin.cell as usize] as usize;
        for pins in self.pins.chunk_by(|a, b| class_of(a) == class_of(b)) {
            let is_whole_class = pins.len() == self.classes[class_of(&pins[0])].sites.len();
            if is_whole_class && pins.iter().all(|pin| pin.offset == pins[0].offset) {
                for pin in pins {
                    self.fixed = self.fixed.max(self.places[pin.cell as usize] + pin.offset);
                }
                continue;
            }
            for pin in pins {
                self.members.push(pin.cell);
            }
            if self.with_offsets {
                self.offsets.extend(pins.iter().map(|pin| pin.offset));
            }
        }
        self.pins.clear();
    }

    pub fn finish(self) -> PackedProblem {
        let cells = self.origins.len();
        let nets = self.members.len();
        let mut nets_of = ChunkWriter::new(cells, NO_NET, self.with_offsets);
        let mut members = ChunkWriter::new(nets, cells as u32, self.with_offsets);
        for net in 0..nets {
            for entry in self.members.range(net) {
                let member = self.members.items()[entry];
                let offset = self.offsets.get(entry).copied().unwrap_or_default();
                members.push(net, member, offset);
                if (member as usize) < cells {
                    nets_of.push(member as usize, net as u32, offset);
                }
            }
        }
        PackedProblem {
            nets_of: nets_of.finish(),
            members: members.finish(),
            classes: self.classes,
            places: self.places,
            origins: self.origins,
            nets,
            fixed_length: self.fixed_length,
        }
    }
}
