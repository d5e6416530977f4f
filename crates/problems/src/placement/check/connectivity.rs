//! Checks that a LEF/DEF solution has the same I/O pins as the input, and the same pins on every net.

use foldhash::HashMap;
use pdlab_basics::{excerpt, some_of};

use crate::model::{CellId, IoPinId, Names, NetId, PinNameId};
use crate::placement::model::design::{Design, IoPin, Layout, Port, Terminal};
use crate::violation::{Code, Findings};

fn unescaped(name: &str) -> String {
    name.replace('\\', "")
}

/// For each name in `ours`, the same name in `theirs`. Tools differ in what they escape, so
/// `a\[0\]` is `a[0]` as long as neither side has both. No name is matched twice.
pub fn counterparts<Id>(ours: &Names<Id>, theirs: &Names<Id>) -> Vec<Option<Id>>
where
    Id: Copy + From<usize> + Into<usize>,
{
    let mut matches: Vec<Option<Id>> = Vec::with_capacity(ours.len());
    for (index, name) in ours.iter().enumerate() {
        // Most solutions keep the order.
        let is_in_place = index < theirs.len() && theirs.name(Id::from(index)) == name;
        matches.push(if is_in_place { Some(Id::from(index)) } else { theirs.find(name) });
    }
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
    for &id in matches.iter().flatten() {
        present[id.into()] = true;
    }
    present
}

/// `cells` has the input's id for each cell of the solution.
pub fn check(layout: &Layout, output: &Design, cells: Vec<Option<CellId>>, findings: &mut Findings) {
    let input = &layout.design;
    let comparison = Comparison {
        layout,
        output,
        cells,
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

/// How an I/O pin differs from the input's.
fn io_pin_changes(old: &IoPin, new: &IoPin) -> Vec<(Code, String)> {
    let mut changes = Vec::new();
    let has_same_ports = sorted(&new.ports) == sorted(&old.ports);
    if !has_same_ports {
        let now = describe_ports(&new.ports);
        let before = describe_ports(&old.ports);
        let change = if now == before {
            "has another shape than in the input".to_owned()
        } else {
            format!("is {now}; in the input it is {before}")
        };
        changes.push((Code::IoPinChanged, change));
    }
    // Tools fill in a direction that the input does not state.
    // So directions only differ if both files state one.
    if new.direction != old.direction && !new.direction.is_empty() && !old.direction.is_empty() {
        let now = excerpt(&new.direction);
        changes.push((
            Code::IoPinChanged,
            format!("has direction {now}; in the input it has {}", old.direction),
        ));
    }
    if has_same_ports && new.layers != old.layers {
        let now = some_of(&new.layers, 3);
        let before = some_of(&old.layers, 3);
        changes.push((Code::IoPinChanged, format!("is on {now}; in the input it is on {before}")));
    }
    if unescaped(&new.net) != unescaped(&old.net) {
        let now = excerpt(&new.net);
        changes
            .push((Code::ConnectivityChanged, format!("is on net {now}; in the input it is on {}", old.net)));
    }
    changes
}

/// The pins that a net has in one design and not in the other.
#[derive(Default)]
struct NetChange {
    lost: Vec<Terminal>,
    /// In words, since the input may not know their names.
    gained: Vec<String>,
}

impl Comparison<'_> {
    fn same_io_pins(&self, findings: &mut Findings) {
        let input = &self.layout.design;
        for (id, new) in self.output.io_pins.iter().enumerate() {
            let name = excerpt(self.output.io_names.name(id.into()));
            let changes = match self.io_pins[id] {
                Some(original) => io_pin_changes(&input.io_pins[original.index()], new),
                None => vec![(Code::IoPinChanged, "is not in the input".to_owned())],
            };
            for (code, change) in changes {
                findings.add(code, Some(new.at), None, format!("I/O pin {name} {change}"));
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
    fn without_wildcards(&self, terminals: &[Terminal]) -> Vec<Terminal> {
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

    /// How the solution's net with this id differs from `old`, its pins in the input.
    fn net_change(&self, id: usize, old: &[Terminal]) -> NetChange {
        let listed = &self.output.terminals[id];
        let translated = || listed.iter().map(|&terminal| self.translate(terminal));
        let mut change = NetChange::default();
        if translated().eq(old.iter().copied().map(Some)) {
            return change;
        }
        let is_void = |terminal: Terminal| {
            self.output.by_pattern.contains(&terminal)
                && self.translate(terminal).is_none_or(|pin| self.layout.lacks(pin))
        };
        let listed: Vec<Terminal> = listed.iter().copied().filter(|&terminal| !is_void(terminal)).collect();
        let new: Vec<Terminal> = listed.iter().filter_map(|&terminal| self.translate(terminal)).collect();
        let before = self.without_wildcards(old);
        let after = self.without_wildcards(&new);

        change.lost.extend(before.iter().filter(|pin| after.binary_search(pin).is_err()));
        // Tools leave the I/O pins of power nets to `+ NET`; a signal net has to go on listing its own.
        if !self.output.nets[id].special {
            let is_only_implied = |terminal: &&Terminal| match terminal {
                Terminal::Io(pin) => new.contains(&Terminal::ImpliedIo(*pin)),
                _ => false,
            };
            change.lost.extend(old.iter().filter(is_only_implied));
        }
        for &pin in after.iter().filter(|pin| before.binary_search(pin).is_err()) {
            change.gained.push(describe(&self.layout.design, pin));
        }
        for &unknown in listed.iter().filter(|&&pin| self.translate(pin).is_none()) {
            change.gained.push(describe(self.output, unknown));
        }
        change
    }

    fn same_nets(&self, findings: &mut Findings) {
        let input = &self.layout.design;
        let nets: Vec<Option<NetId>> = counterparts(&self.output.net_names, &input.net_names);
        let has_cell = matched(&self.cells, input.cells.len());
        let has_io_pin = matched(&self.io_pins, input.io_pins.len());
        // A cell or I/O pin that is missing altogether has been reported already.
        let is_unreported = |terminal: &Terminal| match *terminal {
            Terminal::Cell(cell, _) => has_cell[cell.index()],
            Terminal::Io(pin) | Terminal::ImpliedIo(pin) => has_io_pin[pin.index()],
            Terminal::Every(_) => true,
        };
        for (id, original) in nets.iter().enumerate() {
            let old = original.map_or(&[][..], |net| &input.terminals[net.index()]);
            let NetChange { lost, gained } = self.net_change(id, old);
            let lost: Vec<String> =
                lost.into_iter().filter(is_unreported).map(|pin| describe(input, pin)).collect();
            if lost.is_empty() && gained.is_empty() {
                continue;
            }
            let what = if original.is_none() {
                "is not in the input".to_owned()
            } else {
                describe_change(&lost, &gained)
            };
            let message = format!("net {} {what}", excerpt(self.output.net_names.name(id.into())));
            findings.add(Code::ConnectivityChanged, Some(self.output.nets[id].at), None, message);
        }
        // A net without pins is nothing but routing, and routing may be dropped.
        let connects = |terminal: &Terminal| !matches!(terminal, Terminal::ImpliedIo(_));
        for (id, is_present) in matched(&nets, input.nets.len()).into_iter().enumerate() {
            if !is_present && input.terminals[id].iter().any(connects) {
                let message = format!("net {} is missing", input.net_names.name(id.into()));
                findings.add(Code::ConnectivityChanged, None, None, message);
            }
        }
    }
}

fn describe_change(lost: &[String], gained: &[String]) -> String {
    let mut parts = Vec::new();
    if !lost.is_empty() {
        parts.push(format!("lost {}", some_of(lost, 3)));
    }
    if !gained.is_empty() {
        parts.push(format!("gained {}", some_of(gained, 3)));
    }
    format!("has {}", parts.join(" and "))
}
