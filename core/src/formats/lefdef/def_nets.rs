//! The second step in reading the nets of a DEF file: turning the names in each `net_list` into numbers.
//! It comes after all other sections, so their order in the file does not matter.

use super::def_parts::{Def, FlawKind, SectionHeader};
use super::lexer::{Lexer, is};
use super::net_list::{self, ListedTerminal, NetList};
use super::pattern;
use crate::error::Result;
use crate::formats::source::Source;
use crate::formats::text::excerpt;
use crate::model::design::{Design, Net, Terminal};
use crate::model::lists::Lists;
use crate::model::names::{Inserted, Names};
use crate::model::{CellId, IoPinId, NetId, PinNameId};
use crate::parallel;

/// The owner of a terminal that is not one component.
const NO_CELL: CellId = CellId(u32::MAX);

#[derive(Default)]
pub struct NetReader<'a> {
    /// Lists that other threads have made, the one with the lowest position last.
    lists_ahead: Vec<NetList>,
    sections: Vec<Section<'a>>,
}

struct Section<'a> {
    header: SectionHeader<'a>,
    lists: Vec<NetList>,
}

/// The terminals of one list, after the look-up.
struct LookedUp {
    cells: Vec<CellId>,
    /// They are numbered by `pin_names`, which each list has for itself.
    pins: Vec<PinNameId>,
    pin_names: Names<PinNameId>,
}

impl<'a> NetReader<'a> {
    /// Takes lists of nets that are not special, in the order of the file.
    pub fn offer(&mut self, lists: impl DoubleEndedIterator<Item = NetList>) {
        self.lists_ahead = lists.rev().collect();
    }

    pub fn read_section(&mut self, lexer: &mut Lexer<'a>, keyword: &'a str) -> Result<()> {
        let is_special = is(keyword, "SPECIALNETS");
        let header = SectionHeader::read(lexer, keyword)?;
        let mut lists = Vec::new();
        while lexer.peek() == Some(b'-') {
            let start = lexer.position;
            while self.lists_ahead.pop_if(|list| list.range.start < start).is_some() {}
            let list = match self.lists_ahead.pop_if(|list| list.range.start == start && !is_special) {
                Some(list) => list,
                None => net_list::read(lexer.source, start..start + net_list::BYTES_PER_LIST, is_special)?,
            };
            lexer.position = list.range.end;
            lists.push(list);
        }
        header.read_end(lexer)?;
        self.sections.push(Section { header, lists });
        Ok(())
    }

    /// Adds the nets to the design, which has all its components and I/O pins.
    pub fn finish(self, source: &Source, def: &mut Def) {
        let lists: Vec<&NetList> = self.sections.iter().flat_map(|section| &section.lists).collect();
        let Design { cell_names, net_names, nets, .. } = &mut def.design;
        let (net_ids, looked_up) = parallel::join(
            || self.number_nets(source, net_names, nets, &mut def.warnings),
            || parallel::in_pool(&lists, |list| look_up(source, list, cell_names)),
        );
        let terminals = lists.iter().map(|list| list.terminals.items().len()).sum();
        def.design.terminals.reserve(def.design.nets.len(), terminals);
        let mut connector = Connector { source, def, late: Vec::new() };
        let mut first_net = 0;
        for (list, looked_up) in lists.iter().zip(looked_up) {
            connector.add_list(list, &net_ids[first_net..][..list.nets.len()], &looked_up);
            first_net += list.nets.len();
        }
        connector.finish();
    }

    /// Returns the number of each listed net. A net that is in both sections is one net.
    fn number_nets(
        &self,
        source: &Source,
        names: &mut Names<NetId>,
        nets: &mut Vec<Net>,
        warnings: &mut Vec<String>,
    ) -> Vec<NetId> {
        let count = self.sections.iter().flat_map(|section| &section.lists).map(|list| list.nets.len()).sum();
        names.reserve(count);
        nets.reserve(count);
        let mut ids = Vec::with_capacity(count);
        for Section { header, lists } in &self.sections {
            for listed in lists.iter().flat_map(|list| &list.nets) {
                let Inserted { id, is_new } = names.insert(listed.name.text(source));
                if is_new {
                    nets.push(listed.net);
                } else {
                    nets[id.index()].merge(listed.net);
                }
                ids.push(id);
            }
            // Innovus counts the special nets in the header of NETS too.
            let counts_all_nets = is(header.keyword, "NETS") && header.promised == nets.len();
            if !counts_all_nets {
                warnings.extend(header.warning(source, lists.iter().map(|list| list.statements).sum()));
            }
        }
        ids
    }
}

fn look_up(source: &Source, list: &NetList, cell_names: &Names<CellId>) -> LookedUp {
    let terminals = list.terminals.items();
    let cell_of = |terminal: &ListedTerminal| match terminal.owner.text(source) {
        "PIN" => NO_CELL,
        owner => cell_names.find(owner).unwrap_or(NO_CELL),
    };
    // In a large design each look-up misses the cache. In a loop of their own, the misses overlap.
    let cells: Vec<CellId> = terminals.iter().map(cell_of).collect();
    let mut pin_names = Names::default();
    let pin_of = |(terminal, &cell): (&ListedTerminal, &CellId)| match cell {
        NO_CELL => PinNameId(0),
        _ => pin_names.insert(terminal.pin.text(source)).id,
    };
    let pins = terminals.iter().zip(&cells).map(pin_of).collect();
    LookedUp { cells, pins, pin_names }
}

/// Adds terminals to the nets of a design.
struct Connector<'a> {
    source: &'a Source,
    def: &'a mut Def,
    /// Terminals of a net whose list is already closed, since it was listed before.
    late: Vec<(NetId, Terminal)>,
}

impl Connector<'_> {
    fn add_list(&mut self, list: &NetList, net_ids: &[NetId], looked_up: &LookedUp) {
        let pin_names = &mut self.def.design.pin_names;
        let pin_ids: Vec<PinNameId> =
            looked_up.pin_names.iter().map(|name| pin_names.insert(name).id).collect();
        for (index, &net) in net_ids.iter().enumerate() {
            while self.def.design.terminals.len() < net.index() {
                self.def.design.terminals.close();
            }
            for terminal in list.terminals.range(index) {
                match looked_up.cells[terminal] {
                    NO_CELL => self.add_other(net, list.terminals.items()[terminal]),
                    cell => self.add(net, Terminal::Cell(cell, pin_ids[looked_up.pins[terminal].index()])),
                }
            }
        }
    }

    /// Adds a terminal whose owner is not one component.
    fn add_other(&mut self, net: NetId, terminal: ListedTerminal) {
        let source = self.source;
        let owner = terminal.owner.text(source);
        let pin = terminal.pin.text(source);
        let design = &mut self.def.design;
        if is(owner, "PIN") {
            match design.io_names.find(pin) {
                Some(pin) => self.add(net, Terminal::Io(pin)),
                // Tools leave the pins of power nets undeclared. Such a pin has no location.
                None if design.nets[net.index()].special => (),
                None => self.def.flaw(FlawKind::UnknownIoPin, source, pin),
            }
        } else if owner == "*" {
            let pin = design.pin_names.insert(pin).id;
            self.add(net, Terminal::Every(pin));
        } else if pattern::is_one(owner) {
            let pin = design.pin_names.insert(pin).id;
            let fits = |&cell: &CellId| pattern::matches(owner, design.cell_names.name(cell));
            let cells: Vec<CellId> = design.cell_ids().filter(fits).collect();
            if cells.is_empty() {
                let warning =
                    source.error_in(owner, format!("the pattern {} fits no component", excerpt(owner)));
                self.def.warnings.push(warning.to_string());
            }
            for cell in cells {
                self.def.design.by_pattern.insert(Terminal::Cell(cell, pin));
                self.add(net, Terminal::Cell(cell, pin));
            }
        } else {
            self.def.flaw(FlawKind::UnknownCell, source, owner);
        }
    }

    #[inline]
    fn add(&mut self, net: NetId, terminal: Terminal) {
        let terminals = &mut self.def.design.terminals;
        if terminals.len() == net.index() {
            terminals.push(terminal);
        } else {
            self.late.push((net, terminal));
        }
    }

    /// Joins nets that were listed twice, and adds the I/O pins that only their `+ NET` connects.
    fn finish(mut self) {
        let design = &mut self.def.design;
        while design.terminals.len() < design.nets.len() {
            design.terminals.close();
        }
        let mut listed = vec![false; design.io_pins.len()];
        for terminal in design.terminals.items().iter().chain(self.late.iter().map(|(_, terminal)| terminal))
        {
            if let Terminal::Io(pin) = terminal {
                listed[pin.index()] = true;
            }
        }
        for (id, pin) in design.io_pins.iter().enumerate().filter(|&(id, _)| !listed[id]) {
            let net = design.net_names.find(&pin.net);
            self.late.extend(net.map(|net| (net, Terminal::ImpliedIo(IoPinId::from(id)))));
        }
        if !self.late.is_empty() {
            let lists = design.terminals.iter().enumerate();
            let first =
                lists.flat_map(|(net, terminals)| terminals.iter().map(move |&terminal| (net, terminal)));
            let late = self.late.iter().map(|&(net, terminal)| (net.index(), terminal));
            design.terminals = Lists::grouped(design.nets.len(), first.chain(late));
        }
    }
}
