//! The second step in reading the nets of a DEF file: turning the names in each `net_list` into numbers.
//! It comes after all other sections, so their order in the file does not matter.

use pdlab_basics::{Result, excerpt, parallel};
use wildmatch::WildMatchPattern;

use super::def_parts::{Def, FlawKind, SectionHeader};
use super::lexer::{Lexer, is};
use super::net_list;
use super::net_list::{CellPin, NO_CELL, NetList};
use crate::model::{CellId, Inserted, IoPinId, Lists, Names, NetId, PinNameId};
use crate::placement::model::design::{Net, Terminal};
use crate::reading::Source;

pub struct NetReader<'a> {
    /// Threads share the section NETS in parts of this length. `None` if there is one thread.
    bytes_per_list: Option<usize>,
    sections: Vec<Section<'a>>,
}

struct Section<'a> {
    header: SectionHeader<'a>,
    lists: Vec<NetList>,
}

impl<'a> NetReader<'a> {
    pub fn new(bytes_per_list: Option<usize>) -> Self {
        Self { bytes_per_list, sections: Vec::new() }
    }

    pub fn read_section(
        &mut self,
        lexer: &mut Lexer<'a>,
        keyword: &'a str,
        cell_names: &Names<CellId>,
    ) -> Result<()> {
        let source = lexer.source;
        let is_special = is(keyword, "SPECIALNETS");
        let header = SectionHeader::read(lexer, keyword)?;
        let read = |range| net_list::read(source, range, is_special, cell_names);
        lexer.peek();
        let bytes_per_list = self.bytes_per_list.take_if(|_| !is_special);
        let ranges = bytes_per_list.map(|bytes| net_list::guess_ranges(source, lexer.position, bytes));
        // If one of these has a real error, it is met again below.
        let mut ahead =
            parallel::map_in_pool(ranges.unwrap_or_default(), read).into_iter().flatten().peekable();
        let mut lists = Vec::new();
        while lexer.peek() == Some(b'-') {
            let start = lexer.position;
            while ahead.next_if(|list| list.range.start < start).is_some() {}
            let list = match ahead.next_if(|list| list.range.start == start) {
                Some(list) => list,
                None => read(start..start + net_list::BYTES_PER_LIST)?,
            };
            lexer.position = list.range.end;
            lists.push(list);
        }
        header.read_end(lexer)?;
        self.sections.push(Section { header, lists });
        Ok(())
    }

    fn lists(&self) -> impl Iterator<Item = &NetList> {
        self.sections.iter().flat_map(|section| &section.lists)
    }

    /// Adds the nets to the design, which has all its components and I/O pins.
    pub fn finish(self, source: &Source, def: &mut Def) {
        let mut names = Names::default();
        let mut nets = Vec::new();
        let mut warnings = Vec::new();
        let mut connector = Connector { source, def, undeclared_pins: Vec::new() };
        let (net_ids, ()) = parallel::join(
            || self.number_nets(source, &mut names, &mut nets, &mut warnings),
            || connector.add_all(self.lists().collect()),
        );
        connector.def.warnings.append(&mut warnings);
        connector.def.design.net_names = names;
        connector.def.design.nets = nets;
        connector.finish(&net_ids);
    }

    /// Returns the number of each listed net. A net that is in both sections is one net.
    fn number_nets(
        &self,
        source: &Source,
        names: &mut Names<NetId>,
        nets: &mut Vec<Net>,
        warnings: &mut Vec<String>,
    ) -> Vec<NetId> {
        let count = self.lists().map(|list| list.nets.len()).sum();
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

/// Adds the terminals to a design, at first with a list for each statement of a net.
struct Connector<'a> {
    source: &'a Source,
    def: &'a mut Def,
    /// The I/O pins that are not under PINS, each with the number of its statement.
    undeclared_pins: Vec<(usize, &'a str)>,
}

impl<'a> Connector<'a> {
    fn add_all(&mut self, lists: Vec<&NetList>) {
        let nets = lists.iter().map(|list| list.nets.len()).sum();
        let terminals = lists.iter().map(|list| list.terminals.items().len()).sum();
        self.def.design.terminals.reserve(nets, terminals);
        for list in lists {
            let pin_names = &mut self.def.design.pin_names;
            let pin_ids: Vec<PinNameId> =
                list.pin_names.iter().map(|name| pin_names.insert(name).id).collect();
            let mut others = list.others.iter();
            for of_net in list.terminals.iter() {
                for &CellPin { cell, pin } in of_net {
                    if cell != NO_CELL {
                        self.def.design.terminals.push(Terminal::Cell(cell, pin_ids[pin.index()]));
                    } else if let Some(other) = others.next() {
                        self.add_other(other.owner.text(self.source), other.pin.text(self.source));
                    }
                }
                self.def.design.terminals.close();
            }
        }
    }

    /// Adds a terminal whose owner was no known component when it was read.
    fn add_other(&mut self, owner: &'a str, pin: &'a str) {
        let source = self.source;
        let design = &mut self.def.design;
        if let Some(cell) = design.cell_names.find(owner).filter(|_| owner != "PIN") {
            design.terminals.push(Terminal::Cell(cell, design.pin_names.insert(pin).id));
        } else if is(owner, "PIN") {
            match design.io_names.find(pin) {
                Some(pin) => design.terminals.push(Terminal::Io(pin)),
                None => self.undeclared_pins.push((design.terminals.len(), pin)),
            }
        } else if owner == "*" {
            design.terminals.push(Terminal::Every(design.pin_names.insert(pin).id));
        } else if owner.contains(['*', '%']) {
            // `*` stands for any text, and `%` for any one character.
            let pattern = WildMatchPattern::<'*', '%'>::new(owner);
            let pin = design.pin_names.insert(pin).id;
            let fits = |&cell: &CellId| pattern.matches(design.cell_names.name(cell));
            let cells: Vec<CellId> = design.cell_ids().filter(fits).collect();
            if cells.is_empty() {
                let warning =
                    source.error_in(owner, format!("the pattern {} fits no component", excerpt(owner)));
                self.def.warnings.push(warning.to_string());
            }
            for cell in cells {
                design.by_pattern.insert(Terminal::Cell(cell, pin));
                design.terminals.push(Terminal::Cell(cell, pin));
            }
        } else {
            self.def.flaw(FlawKind::UnknownCell, source, owner);
        }
    }

    /// Joins the statements of a net, and adds the I/O pins that only their `+ NET` connects.
    fn finish(self, net_of_statement: &[NetId]) {
        for (statement, pin) in self.undeclared_pins {
            // Tools leave the pins of power nets undeclared. Such a pin has no location.
            if !self.def.design.nets[net_of_statement[statement].index()].special {
                self.def.flaw(FlawKind::UnknownIoPin, self.source, pin);
            }
        }
        let design = &mut self.def.design;
        let mut listed = vec![false; design.io_pins.len()];
        for terminal in design.terminals.items() {
            if let Terminal::Io(pin) = terminal {
                listed[pin.index()] = true;
            }
        }
        let mut implied = Vec::new();
        for (id, pin) in design.io_pins.iter().enumerate().filter(|&(id, _)| !listed[id]) {
            let net = design.net_names.find(&pin.net);
            implied.extend(net.map(|net| (net.index(), Terminal::ImpliedIo(IoPinId::from(id)))));
        }
        if !implied.is_empty() || design.nets.len() < net_of_statement.len() {
            let statements = net_of_statement.iter().zip(design.terminals.iter());
            let stated = statements
                .flat_map(|(net, terminals)| terminals.iter().map(|&terminal| (net.index(), terminal)));
            design.terminals = Lists::grouped(design.nets.len(), stated.chain(implied));
        }
    }
}
