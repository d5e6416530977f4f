//! ISCAS `.bench` circuits. The nodes are the gates, `SRC` for all primary inputs and `SNK` for all outputs.

use std::collections::{HashMap, HashSet};

use pdlab_basics::{Result, excerpt};

use crate::model::{CellId, Lists, Names};
use crate::partition::model::hypergraph::{Hypergraph, Naming};
use crate::reading::{Source, lines, words};

struct Circuit<'a> {
    nodes: usize,
    naming: Naming,
    wires: Vec<Wire<'a>>,
}

/// A signal on its way from the node that drives it to one that reads it.
struct Wire<'a> {
    signal: &'a str,
    from: u32,
    to: u32,
}

/// The graph model: two connected nodes share one edge, however many wires join them.
pub fn read_graph(source: &Source) -> Result<Hypergraph> {
    let circuit = read(source)?;
    let mut seen = HashSet::new();
    let mut edges = Lists::default();
    let mut net_names = Vec::new();
    for Wire { signal, from, to } in circuit.wires {
        if from != to && seen.insert((from.min(to), from.max(to))) {
            edges.push_list([from, to]);
            net_names.push(signal.to_owned());
        }
    }
    Ok(Hypergraph { net_names, ..Hypergraph::unweighted(circuit.nodes, edges, circuit.naming) })
}

/// The net model: each signal is one net.
pub fn read_nets(source: &Source) -> Result<Hypergraph> {
    let circuit = read(source)?;
    let mut signals = Names::<usize>::default();
    let mut pins = Vec::new();
    for Wire { signal, from, to } in circuit.wires {
        let net = signals.insert(signal);
        if net.is_new {
            pins.push((net.id, from));
        }
        pins.push((net.id, to));
    }
    let nets = Lists::grouped(signals.len(), pins.into_iter());
    let net_names = signals.iter().map(str::to_owned).collect();
    Ok(Hypergraph { net_names, ..Hypergraph::unweighted(circuit.nodes, nets, circuit.naming) })
}

/// The type of a gate, without the truth table that follows `LUT`.
fn gate_type(text: &str) -> Option<&str> {
    let mut words = text.split_whitespace();
    let kind = words.next()?;
    let is_word = kind.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    (is_word && (words.next().is_none() || kind.eq_ignore_ascii_case("LUT"))).then_some(kind)
}

/// After `=`, it is a gate without inputs. As an input that nothing drives, it is no wire.
fn is_constant(word: &str) -> bool {
    word.eq_ignore_ascii_case("vdd") || word.eq_ignore_ascii_case("gnd")
}

/// What the lines of a file say.
#[derive(Default)]
struct Statements<'a> {
    /// Each gate's name by type and position, and the signal that it drives.
    positions: Names<CellId>,
    signals: Names<CellId>,
    gates_of_type: HashMap<String, usize>,
    inputs: HashSet<&'a str>,
    outputs: Vec<&'a str>,
    reads: Vec<Read<'a>>,
}

struct Read<'a> {
    signal: &'a str,
    node: u32,
}

impl<'a> Statements<'a> {
    fn add(&mut self, source: &Source, line: &'a str) -> Result<()> {
        let wrong = || {
            let forms = "`INPUT(a)`, `OUTPUT(a)` or `a = GATE(b, c)`";
            source.error_in(line, format!("expected {forms}, found `{}`", excerpt(line)))
        };
        let is_constant = line.split_once('=').is_some_and(|(_, value)| is_constant(value.trim()));
        let call = line.strip_suffix(')').and_then(|call| call.split_once('('));
        let (head, arguments) = call.or(is_constant.then_some((line, ""))).ok_or_else(wrong)?;
        match head.split_once('=') {
            Some((signal, kind)) if !signal.trim().is_empty() && gate_type(kind).is_some() => {
                let signal = signal.trim();
                let gate = self.signals.insert(signal);
                if !gate.is_new {
                    return Err(source.error_in(line, format!("two gates drive signal {}", excerpt(signal))));
                }
                self.name_by_position(gate_type(kind).unwrap_or_default().to_ascii_uppercase());
                self.reads.extend(words(arguments).map(|signal| Read { signal, node: gate.id.0 }));
            }
            None if head.trim().eq_ignore_ascii_case("INPUT") => self.inputs.extend(words(arguments)),
            None if head.trim().eq_ignore_ascii_case("OUTPUT") => self.outputs.extend(words(arguments)),
            _ => return Err(wrong()),
        }
        Ok(())
    }

    /// Types such as AND and AND2 can make the same name; the later gate then gets a `_` after it.
    fn name_by_position(&mut self, kind: String) {
        let count = self.gates_of_type.entry(kind.clone()).or_default();
        let mut name = format!("{kind}{count}");
        *count += 1;
        while !self.positions.insert(&name).is_new {
            name.push('_');
        }
    }
}

fn read(source: &Source) -> Result<Circuit<'_>> {
    let mut statements = Statements::default();
    for line in lines(source.content()) {
        // No name has a bracket here, so a comment may touch one.
        statements.add(source, line.find(")#").map_or(line, |end| &line[..=end]))?;
    }
    let Statements { mut positions, signals, inputs, outputs, mut reads, .. } = statements;
    if signals.is_empty() {
        return Err(source.error("has no gates; is it truncated?"));
    }
    // A gate's name ends in its position, so these two are free.
    let all_inputs = positions.insert("SRC").id.0;
    let all_outputs = positions.insert("SNK").id.0;
    reads.extend(outputs.into_iter().map(|signal| Read { signal, node: all_outputs }));
    let mut wires = Vec::with_capacity(reads.len());
    for Read { signal, node } in reads {
        let from = match (signals.find(signal), inputs.contains(signal)) {
            (Some(gate), false) => gate.0,
            (None, true) => all_inputs,
            (None, false) if is_constant(signal) => continue,
            (Some(_), true) => {
                let cause = format!("input {} is also a gate's output", excerpt(signal));
                return Err(source.error_in(signal, cause));
            }
            (None, false) => {
                let cause = format!("nothing drives signal {}; is the file truncated?", excerpt(signal));
                return Err(source.error_in(signal, cause));
            }
        };
        wires.push(Wire { signal, from, to: node });
    }
    Ok(Circuit { nodes: positions.len(), naming: Naming::Gates { positions, signals }, wires })
}
