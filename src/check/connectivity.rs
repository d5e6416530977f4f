//! A LEF/DEF solution keeps the input's I/O pins and the pins of every net.

use foldhash::HashMap;

use super::violation::{Code, Findings};
use crate::formats::text::{excerpt, some_of};
use crate::model::design::{Design, Layout, Port, Terminal};
use crate::model::names::Names;
use crate::model::{CellId, IoPinId, NetId, PinNameId};

fn unescaped(name: &str) -> String {
    name.replace('\\', "")
}

/// For each name in `ours`, the same name in `theirs`. Tools differ in what they escape, so
/// `a\[0\]` is `a[0]` as long as neither side has both. No name is matched twice.
pub fn counterparts<Id>(ours: &Names<Id>, theirs: &Names<Id>) -> Vec<Option<Id>>
where
    Id: Copy + From<usize> + Into<usize>,
{
    let mut matches: Vec<Option<Id>> = ours.iter().map(|name| theirs.find(name)).collect();
    if matches.iter().any(Option::is_none) {
        let unmatched = theirs.iter().enumerate().filter(|(_, name)| ours.find(name).is_none());
        let mut spare: HashMap<String, Id> =
            unmatched.map(|(id, name)| (unescaped(name), Id::from(id))).collect();
        for (found, name) in matches.iter_mut().zip(ours.iter()).filter(|(found, _)| found.is_none()) {
            *found = spare.remove(&unescaped(name));
        }
    }
    matches
}

/// Which of `count` ids are among `matches`.
fn matched<Id: Copy + Into<usize>>(matches: &[Option<Id>], count: usize) -> Vec<bool> {
    let mut present = vec![false; count];
    matches.iter().flatten().for_each(|&id| present[id.into()] = true);
    present
}

pub fn check(layout: &Layout, output: &Design, findings: &mut Findings) {
    let input = &layout.design;
    let comparison = Comparison {
        layout,
        output,
        cells: counterparts(&output.cell_names, &input.cell_names),
        pins: counterparts(&output.pin_names, &input.pin_names),
        io_pins: counterparts(&output.io_names, &input.io_names),
    };
    comparison.same_io_pins(findings);
    comparison.same_nets(findings);
}

/// Two designs, with the input's id for each of the solution's names.
struct Comparison<'a> {
    layout: &'a Layout,
    output: &'a Design,
    cells: Vec<Option<CellId>>,
    pins: Vec<Option<PinNameId>>,
    io_pins: Vec<Option<IoPinId>>,
}

fn describe_ports(ports: &[Port]) -> String {
    let describe = |port: &Port| format!("{} at {} {}", port.status, port.location, port.orientation);
    if ports.is_empty() { "unplaced".to_owned() } else { some_of(ports.iter().map(describe), 3) }
}

fn describe(design: &Design, terminal: Terminal) -> String {
    match terminal {
        Terminal::Cell(cell, pin) => {
            format!("( {} {} )", design.cell_names.name(cell), design.pin_names.name(pin))
        }
        Terminal::Every(pin) => format!("( * {} )", design.pin_names.name(pin)),
        Terminal::Io(pin) | Terminal::ImpliedIo(pin) => format!("( PIN {} )", design.io_names.name(pin)),
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl Comparison<'_> {
    fn same_io_pins(&self, findings: &mut Findings) {
        let input = &self.layout.design;
        for ((name, new), original) in
            self.output.io_names.iter().zip(&self.output.io_pins).zip(&self.io_pins)
        {
            let mut add = |code, what: String| {
                findings.add(code, Some(new.at), None, format!("I/O pin {} {what}", excerpt(name)));
            };
            let Some(old) = original.map(|id| &input.io_pins[id.index()]) else {
                add(Code::IoPinChanged, "is not in the input".to_owned());
                continue;
            };
            if sorted(&new.ports) != sorted(&old.ports) {
                let (now, before) = (describe_ports(&new.ports), describe_ports(&old.ports));
                let what = match now == before {
                    true => "has another shape than in the input".to_owned(),
                    false => format!("is {now}; in the input it is {before}"),
                };
                add(Code::IoPinChanged, what);
            }
            // Tools spell out a direction that was left open, so only two stated ones can differ.
            if new.direction != old.direction && !new.direction.is_empty() && !old.direction.is_empty() {
                add(
                    Code::IoPinChanged,
                    format!(
                        "has direction {}; in the input it has {}",
                        excerpt(&new.direction),
                        old.direction
                    ),
                );
            }
            if new.layers != old.layers && sorted(&new.ports) == sorted(&old.ports) {
                add(
                    Code::IoPinChanged,
                    format!(
                        "is on {}; in the input it is on {}",
                        some_of(&new.layers, 3),
                        some_of(&old.layers, 3)
                    ),
                );
            }
            if unescaped(&new.net) != unescaped(&old.net) {
                let what = format!("is on net {}; in the input it is on {}", excerpt(&new.net), old.net);
                add(Code::ConnectivityChanged, what);
            }
        }
        let present = matched(&self.io_pins, input.io_pins.len());
        for (name, _) in input.io_names.iter().zip(present).filter(|(_, present)| !present) {
            findings.add(Code::IoPinChanged, None, None, format!("I/O pin {name} is missing"));
        }
    }

    /// A terminal of the solution in the input's ids, if the input knows its names.
    fn translate(&self, terminal: Terminal) -> Option<Terminal> {
        Some(match terminal {
            Terminal::Cell(cell, pin) => Terminal::Cell(self.cells[cell.index()]?, self.pins[pin.index()]?),
            Terminal::Every(pin) => Terminal::Every(self.pins[pin.index()]?),
            Terminal::Io(pin) => Terminal::Io(self.io_pins[pin.index()]?),
            Terminal::ImpliedIo(pin) => Terminal::ImpliedIo(self.io_pins[pin.index()]?),
        })
    }

    /// A net's pins with wildcards spelt out, since a tool may write them either way.
    fn spelt_out(&self, terminals: &[Terminal]) -> Vec<Terminal> {
        let mut pins = Vec::new();
        for &terminal in terminals {
            match terminal {
                Terminal::Every(pin) => {
                    pins.extend(self.layout.cells_with_pin(pin).map(|cell| Terminal::Cell(cell, pin)))
                }
                Terminal::ImpliedIo(pin) => pins.push(Terminal::Io(pin)),
                _ => pins.push(terminal),
            }
        }
        sorted(pins)
    }

    fn same_nets(&self, findings: &mut Findings) {
        let (input, output) = (&self.layout.design, self.output);
        let nets: Vec<Option<NetId>> = counterparts(&output.net_names, &input.net_names);
        let (has_cell, has_io) =
            (matched(&self.cells, input.cells.len()), matched(&self.io_pins, input.io_pins.len()));
        // A cell or I/O pin that is missing altogether has been reported already.
        let is_news = |terminal: &Terminal| match *terminal {
            Terminal::Cell(cell, _) => has_cell[cell.index()],
            Terminal::Io(pin) | Terminal::ImpliedIo(pin) => has_io[pin.index()],
            Terminal::Every(_) => true,
        };
        for (id, original) in nets.iter().enumerate() {
            let (name, listed) = (output.net_names.name(id.into()), &output.terminals[id]);
            let old = original.map_or(&[][..], |net| &input.terminals[net.index()]);
            if listed.iter().map(|&terminal| self.translate(terminal)).eq(old.iter().copied().map(Some)) {
                continue;
            }
            let new: Vec<Terminal> = listed.iter().filter_map(|&terminal| self.translate(terminal)).collect();
            let (before, after) = (self.spelt_out(old), self.spelt_out(&new));
            let lost = before.iter().filter(|pin| after.binary_search(pin).is_err()).copied();
            // Tools leave the I/O pins of power nets to `+ NET`; a signal net has to go on listing its own.
            let unlisted = old.iter().copied().filter(|&terminal| {
                matches!(terminal, Terminal::Io(pin) if !output.nets[id].special && new.contains(&Terminal::ImpliedIo(pin)))
            });
            let lost: Vec<String> =
                lost.chain(unlisted).filter(is_news).map(|pin| describe(input, pin)).collect();
            let gained = after
                .iter()
                .filter(|pin| before.binary_search(pin).is_err())
                .map(|&pin| describe(input, pin));
            let unknown =
                listed.iter().filter(|&&pin| self.translate(pin).is_none()).map(|&pin| describe(output, pin));
            let gained: Vec<String> = gained.chain(unknown).collect();
            let what = match (some_of(&lost, 3), some_of(&gained, 3)) {
                _ if original.is_none() && !gained.is_empty() => "is not in the input".to_owned(),
                (lost, gained) if lost.is_empty() && gained.is_empty() => continue,
                (lost, gained) if gained.is_empty() => format!("has lost {lost}"),
                (lost, gained) if lost.is_empty() => format!("has gained {gained}"),
                (lost, gained) => format!("has lost {lost} and gained {gained}"),
            };
            let message = format!("net {} {what}", excerpt(name));
            findings.add(Code::ConnectivityChanged, Some(output.nets[id].at), None, message);
        }
        // A net without pins is nothing but routing, and routing may be dropped.
        let connects = |terminal: &Terminal| !matches!(terminal, Terminal::ImpliedIo(_));
        for (id, present) in matched(&nets, input.nets.len()).into_iter().enumerate() {
            if !present && input.terminals[id].iter().any(connects) {
                let message = format!("net {} is missing", input.net_names.name(id.into()));
                findings.add(Code::ConnectivityChanged, None, None, message);
            }
        }
    }
}
