//! The first step in reading the nets of a DEF file: listing them as they are written.
//! Wires are skipped. A component that is known already is looked up at once, while its name is in the cache.
//!
//! Apart from that, a list depends on nothing but the text from its start on.
//! So other threads can make lists ahead of the reader, from positions where a net seems to start.
//! The reader takes such a list only if it arrives at exactly that position. So a wrong guess changes nothing.

use std::ops::Range;

use pdlab_basics::Result;

use super::def_options::Options;
use super::def_parts::next_option;
use super::lexer::{Lexer, is};
use crate::model::{CellId, Lists, Names, Offset, PinNameId};
use crate::placement::model::design::Net;
use crate::reading::Source;

/// The length of text in one list. It is short, so that threads get equal shares.
pub const BYTES_PER_LIST: usize = 96 << 10;
/// For reserving memory: about the least text that a net and a terminal take.
const BYTES_PER_NET: usize = 64;
const BYTES_PER_TERMINAL: usize = 18;

/// A word of the file. It takes half the memory of a `&str`.
#[derive(Clone, Copy)]
pub struct Word {
    start: Offset,
    end: Offset,
}

impl Word {
    #[inline(always)]
    fn new(source: &Source, word: &str) -> Self {
        let start = source.offset_of(word);
        Self { start, end: start + word.len() as Offset }
    }

    #[inline(always)]
    pub fn text(self, source: &Source) -> &str {
        &source.text()[self.start as usize..self.end as usize]
    }
}

pub struct ListedNet {
    pub name: Word,
    pub net: Net,
}

/// A terminal as the file has it.
#[derive(Clone, Copy)]
pub struct ListedTerminal {
    /// A component, `PIN` or a pattern.
    pub owner: Word,
    pub pin: Word,
}

/// Some statements in a row of a NETS or SPECIALNETS section.
pub struct NetList {
    /// The part of the text that they take.
    pub range: Range<usize>,
    /// Their number. Not every statement is a net.
    pub statements: usize,
    pub nets: Vec<ListedNet>,
    /// Of each net.
    pub terminals: Lists<CellPin>,
    /// The terminals whose cell is [`NO_CELL`], in order.
    pub others: Vec<ListedTerminal>,
    /// Each list numbers the names of pins for itself.
    pub pin_names: Names<PinNameId>,
}

#[derive(Clone, Copy)]
pub struct CellPin {
    pub cell: CellId,
    pub pin: PinNameId,
}

/// The owner of a terminal that is no known component.
pub const NO_CELL: CellId = CellId(u32::MAX);

impl NetList {
    fn look_up(&mut self, source: &Source, listed: Lists<ListedTerminal>, cell_names: &Names<CellId>) {
        let owners = listed.items().iter().map(|terminal| terminal.owner.text(source));
        let mut cells = cell_names.find_all(owners).into_iter();
        let called_pin = cell_names.find("PIN");
        self.terminals = listed.map(|terminal| match cells.next().flatten() {
            Some(cell) if Some(cell) != called_pin => {
                CellPin { cell, pin: self.pin_names.insert(terminal.pin.text(source)).id }
            }
            _ => {
                self.others.push(*terminal);
                CellPin { cell: NO_CELL, pin: PinNameId(0) }
            }
        });
    }
}

/// Lists the statements that start within `range`. It stops at the end of the section.
pub fn read(
    source: &Source,
    range: Range<usize>,
    is_special: bool,
    cell_names: &Names<CellId>,
) -> Result<NetList> {
    let mut lexer = Lexer::new(source);
    lexer.position = range.start;
    let bytes = if is_special { 0 } else { range.len() };
    let mut list = NetList {
        range: range.clone(),
        statements: 0,
        nets: Vec::with_capacity(bytes / BYTES_PER_NET),
        terminals: Lists::default(),
        others: Vec::new(),
        pin_names: Names::default(),
    };
    let mut terminals = Lists::with_capacity(bytes / BYTES_PER_NET, bytes / BYTES_PER_TERMINAL);
    while lexer.peek() == Some(b'-') && lexer.position < range.end {
        lexer.position += 1;
        list.statements += 1;
        list.nets.extend(read_net(&mut lexer, &mut terminals, is_special)?);
    }
    list.range.end = lexer.position;
    list.nets.shrink_to_fit();
    list.look_up(source, terminals, cell_names);
    Ok(list)
}

#[inline(always)]
fn read_net(
    lexer: &mut Lexer,
    terminals: &mut Lists<ListedTerminal>,
    is_special: bool,
) -> Result<Option<ListedNet>> {
    let name = lexer.name("a net's name")?;
    if is(name, "MUSTJOIN") {
        // Not a net: an order to the router about one pin.
        return lexer.skip_statement().map(|()| None);
    }
    let name = Word::new(lexer.source, name);
    let mut net = Net { at: name.start, special: is_special, is_under_nets: !is_special, ..Net::default() };
    while lexer.eat_exactly(b" (") || lexer.eat(b'(') {
        terminals.push(read_terminal(lexer)?);
    }
    if !matches!(lexer.peek(), Some(b'+' | b';')) {
        return Err(lexer.missing("`(`, `+` or `;`"));
    }
    let mut options = Options::default();
    while options.next_pin(lexer, &mut net, is_special)? {
        terminals.push(read_terminal(lexer)?);
    }
    terminals.close();
    Ok(Some(ListedNet { name, net }))
}

/// `component pin [+ SYNTHESIZED] )`.
#[inline(always)]
fn read_terminal(lexer: &mut Lexer) -> Result<ListedTerminal> {
    let [owner, mut pin] = lexer.two_names(["a component's name", "a pin's name"])?;
    if !lexer.eat_exactly(b" )") && !lexer.eat(b')') {
        if let Some(without_bracket) = pin.strip_suffix(')') {
            pin = without_bracket;
        } else {
            if lexer.peek() == Some(b'+') {
                next_option(lexer)?;
            }
            lexer.expect(b')')?;
        }
    }
    Ok(ListedTerminal { owner: Word::new(lexer.source, owner), pin: Word::new(lexer.source, pin) })
}

/// Parts of about `bytes_per_list` from `start` on, each from one net to another if the guess is right.
pub fn guess_ranges(source: &Source, start: usize, bytes_per_list: usize) -> Vec<Range<usize>> {
    let text = source.text().as_bytes();
    let mut ranges = Vec::new();
    let mut next = Some(start);
    while let Some(first) = next {
        next = next_net(text, first + bytes_per_list);
        ranges.push(first..next.unwrap_or(text.len().min(first + bytes_per_list)));
    }
    ranges
}

/// The first `-` from `from` on that comes next after a `;`.
fn next_net(text: &[u8], from: usize) -> Option<usize> {
    memchr::memchr_iter(b';', text.get(from..)?).find_map(|semicolon| {
        let rest = text[from + semicolon + 1..].trim_ascii_start();
        rest.starts_with(b"-").then_some(text.len() - rest.len())
    })
}
