//! The NETS and SPECIALNETS sections of a DEF file. Wires are skipped; connections are kept.

use super::def::{Def, FlawKind, next_option, section};
use super::lexer::{Lexer, is};
use crate::error::Result;
use crate::model::design::{Design, Net, Terminal};
use crate::model::lists::Lists;
use crate::model::{IoPinId, NetId};

#[derive(Default)]
pub struct NetReader {
    /// Terminals of a net whose list is already closed: a net may be in both sections.
    late: Vec<(NetId, Terminal)>,
}

impl NetReader {
    pub fn read_section(&mut self, lexer: &mut Lexer, def: &mut Def, keyword: &str) -> Result<()> {
        let special = is(keyword, "SPECIALNETS");
        let reserve = |def: &mut Def, count| {
            def.design.nets.reserve(count);
            def.design.net_names.reserve(count);
            def.design.terminals.reserve(count, 4 * count);
        };
        section(lexer, def, keyword, reserve, |lexer, def| self.net(lexer, def, special))
    }

    fn net(&mut self, lexer: &mut Lexer, def: &mut Def, special: bool) -> Result<()> {
        let name = lexer.name("a net's name")?;
        if is(name, "MUSTJOIN") {
            // Not a net: an order to the router about one pin.
            return lexer.skip_statement();
        }
        let (id, is_new) = def.design.net_names.insert(name);
        if is_new {
            def.design.nets.push(Net { special, routed: false, at: lexer.source.offset_of(name) });
        }
        while lexer.eat(b'(') {
            terminal(lexer, def)?;
        }
        if is_new {
            def.design.terminals.close();
        } else {
            self.late.extend(def.design.terminals.open().iter().map(|&terminal| (id, terminal)));
            def.design.terminals.truncate_open(0);
        }
        if !matches!(lexer.peek(), Some(b'+' | b';')) {
            return Err(lexer.missing("`(`, `+` or `;`"));
        }
        let net = &mut def.design.nets[id.index()];
        net.special |= special;
        if special { lexer.skip_statement() } else { options(lexer, net) }
    }

    /// Joins nets that were listed twice, and adds the I/O pins that only their `+ NET` connects.
    pub fn finish(mut self, design: &mut Design) {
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
fn terminal(lexer: &mut Lexer, def: &mut Def) -> Result<()> {
    let owner = lexer.name("a component's name")?;
    let mut pin = lexer.name("a pin's name")?;
    if !lexer.eat(b')') {
        if lexer.clone().eat(b'+') && pin.as_bytes().last() != Some(&b')') {
            next_option(lexer)?;
            lexer.expect(b')')?;
        } else {
            pin = pin.strip_suffix(')').ok_or_else(|| lexer.missing("`)`"))?;
        }
    }
    let design = &mut def.design;
    let terminal = match design.cell_names.find(owner) {
        Some(cell) if owner != "PIN" => Terminal::Cell(cell, design.pin_names.insert(pin).0),
        _ if is(owner, "PIN") => match design.io_names.find(pin) {
            Some(io) => Terminal::Io(io),
            None => {
                def.flaw(FlawKind::UnknownIoPin, lexer.source, pin);
                return Ok(());
            }
        },
        _ if owner == "*" => Terminal::Every(design.pin_names.insert(pin).0),
        _ => {
            pattern(lexer, def, owner, pin);
            return Ok(());
        }
    };
    design.terminals.push(terminal);
    Ok(())
}

/// A component pattern such as `core/*`, or else a name that is unknown.
#[cold]
fn pattern(lexer: &Lexer, def: &mut Def, owner: &str, pin: &str) {
    let Some((prefix, suffix)) = owner.split_once('*') else {
        return def.flaw(FlawKind::UnknownCell, lexer.source, owner);
    };
    let design = &mut def.design;
    let pin = design.pin_names.insert(pin).0;
    for cell in design.cell_ids() {
        if design.cell_names.name(cell).strip_prefix(prefix).is_some_and(|rest| rest.ends_with(suffix)) {
            design.terminals.push(Terminal::Cell(cell, pin));
        }
    }
}

/// The rest of a net's statement: is it power or ground, and does it have wires?
#[inline(always)]
fn options(lexer: &mut Lexer, net: &mut Net) -> Result<()> {
    // The statement's end, once it is known to hold wires but no comment or string.
    let mut plain_until = None;
    while let Some(keyword) = next_option(lexer)? {
        if is(keyword, "USE") {
            let usage = lexer.name("a use")?;
            net.special |= is(usage, "POWER") || is(usage, "GROUND");
        } else if ["ROUTED", "FIXED", "COVER", "NOSHIELD"].iter().any(|wires| is(keyword, wires)) {
            if !std::mem::replace(&mut net.routed, true) {
                let (end, has_text) = lexer.statement_end()?;
                plain_until = (!has_text).then_some(end);
            }
            if let Some(end) = plain_until.filter(|&end| end > lexer.position) {
                let wires = &lexer.source.text().as_bytes()[lexer.position..end];
                lexer.position += memchr::memchr(b'+', wires).unwrap_or(wires.len());
            }
        }
    }
    Ok(())
}
