//! The NETS and SPECIALNETS sections of a DEF file. Wires are skipped; connections are kept.

use super::def_options::Options;
use super::def_parts::{Def, FlawKind, next_option, section};
use super::lexer::{Lexer, is};
use super::pattern;
use crate::error::Result;
use crate::formats::source::Source;
use crate::formats::text::excerpt;
use crate::model::design::{Design, Net, Terminal};
use crate::model::lists::Lists;
use crate::model::names::Inserted;
use crate::model::{CellId, IoPinId, NetId};

/// Owners' names are looked up this many at a time. In a large design each look-up misses the
/// cache, and in a loop of their own the misses overlap.
const BATCH: usize = 512;

#[derive(Default)]
pub struct NetReader<'a> {
    /// Terminals that have been read but not looked up.
    waiting: Vec<Written<'a>>,
    /// Terminals of a net whose list is already closed: a net may be in both sections.
    late: Vec<(NetId, Terminal)>,
}

/// A terminal as the file has it.
#[derive(Clone, Copy)]
struct Written<'a> {
    net: NetId,
    /// A component, `PIN` or a pattern.
    owner: &'a str,
    pin: &'a str,
}

impl<'a> NetReader<'a> {
    pub fn read_section(&mut self, lexer: &mut Lexer<'a>, def: &mut Def, keyword: &str) -> Result<()> {
        let special = is(keyword, "SPECIALNETS");
        let reserve = |def: &mut Def, count| {
            def.design.nets.reserve(count);
            def.design.net_names.reserve(count);
            def.design.terminals.reserve(count, 4 * count);
        };
        section(lexer, def, keyword, reserve, |lexer, def| self.net(lexer, def, special))?;
        self.look_up(lexer.source, def);
        Ok(())
    }

    fn net(&mut self, lexer: &mut Lexer<'a>, def: &mut Def, special: bool) -> Result<()> {
        let name = lexer.name("a net's name")?;
        if is(name, "MUSTJOIN") {
            // Not a net: an order to the router about one pin.
            return lexer.skip_statement();
        }
        let Inserted { id, is_new } = def.design.net_names.insert(name);
        if is_new {
            def.design.nets.push(Net { at: lexer.source.offset_of(name), ..Net::default() });
        }
        let net = &mut def.design.nets[id.index()];
        net.special |= special;
        net.is_under_nets |= !special;
        while lexer.eat(b'(') {
            self.read_terminal(lexer, def, id)?;
        }
        if !matches!(lexer.peek(), Some(b'+' | b';')) {
            return Err(lexer.missing("`(`, `+` or `;`"));
        }
        let mut options = Options::default();
        while options.next_pin(lexer, &mut def.design.nets[id.index()], special)? {
            self.read_terminal(lexer, def, id)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn read_terminal(&mut self, lexer: &mut Lexer<'a>, def: &mut Def, net: NetId) -> Result<()> {
        self.waiting.push(terminal(lexer, net)?);
        if self.waiting.len() == BATCH {
            self.look_up(lexer.source, def);
        }
        Ok(())
    }

    /// Adds the waiting terminals to their nets.
    fn look_up(&mut self, source: &Source, def: &mut Def) {
        let mut waiting = std::mem::take(&mut self.waiting);
        let mut cells = [None; BATCH];
        for (cell, written) in cells.iter_mut().zip(&waiting) {
            *cell = def.design.cell_names.find(written.owner);
        }
        for (written, cell) in waiting.drain(..).zip(cells) {
            match cell {
                Some(cell) if written.owner != "PIN" => {
                    let pin = def.design.pin_names.insert(written.pin).id;
                    self.add(&mut def.design, written.net, Terminal::Cell(cell, pin));
                }
                _ => self.add_other(source, def, written),
            }
        }
        self.waiting = waiting;
    }

    /// Adds a terminal whose owner is not one component.
    fn add_other(&mut self, source: &Source, def: &mut Def, Written { net, owner, pin }: Written) {
        let design = &mut def.design;
        if is(owner, "PIN") {
            match design.io_names.find(pin) {
                Some(pin) => self.add(design, net, Terminal::Io(pin)),
                // Tools leave the pins of power nets undeclared. Such a pin has no location.
                None if design.nets[net.index()].special => (),
                None => def.flaw(FlawKind::UnknownIoPin, source, pin),
            }
        } else if owner == "*" {
            let pin = design.pin_names.insert(pin).id;
            self.add(design, net, Terminal::Every(pin));
        } else if pattern::is_one(owner) {
            let pin = design.pin_names.insert(pin).id;
            let fits = |&cell: &CellId| pattern::matches(owner, design.cell_names.name(cell));
            let cells: Vec<CellId> = design.cell_ids().filter(fits).collect();
            if cells.is_empty() {
                let warning =
                    source.error_in(owner, format!("the pattern {} fits no component", excerpt(owner)));
                def.warnings.push(warning.to_string());
            }
            for cell in cells {
                design.by_pattern.insert(Terminal::Cell(cell, pin));
                self.add(design, net, Terminal::Cell(cell, pin));
            }
        } else {
            def.flaw(FlawKind::UnknownCell, source, owner);
        }
    }

    #[inline]
    fn add(&mut self, design: &mut Design, net: NetId, terminal: Terminal) {
        while design.terminals.len() < net.index() {
            design.terminals.close();
        }
        if design.terminals.len() == net.index() {
            design.terminals.push(terminal);
        } else {
            self.late.push((net, terminal));
        }
    }

    /// Joins nets that were listed twice, and adds the I/O pins that only their `+ NET` connects.
    pub fn finish(mut self, design: &mut Design) {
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

/// `component pin [+ SYNTHESIZED] )`.
#[inline(always)]
fn terminal<'a>(lexer: &mut Lexer<'a>, net: NetId) -> Result<Written<'a>> {
    let owner = lexer.name("a component's name")?;
    let pin = lexer.name("a pin's name")?;
    if lexer.eat(b')') {
        return Ok(Written { net, owner, pin });
    } else if let Some(pin) = pin.strip_suffix(')') {
        return Ok(Written { net, owner, pin });
    } else if lexer.peek() == Some(b'+') {
        next_option(lexer)?;
    }
    lexer.expect(b')')?;
    Ok(Written { net, owner, pin })
}
