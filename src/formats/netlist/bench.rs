//! ISCAS `.bench` circuits. The nodes are the gates, `SRC` for all primary inputs and `SNK` for all outputs.

use std::collections::{HashMap, HashSet};

use crate::error::Result;
use crate::formats::lines::{lines, words};
use crate::formats::source::Source;
use crate::formats::text::excerpt;
use crate::model::CellId;
use crate::model::hypergraph::{Hypergraph, Naming};
use crate::model::lists::Lists;
use crate::model::names::Names;

struct Circuit<'a> {
    nodes: usize,
    naming: Naming,
    /// `(signal, its driver, a node that reads it)`.
    wires: Vec<(&'a str, u32, u32)>,
}

/// The graph model: two connected nodes share one edge, however many wires join them.
pub fn read_graph(source: &Source) -> Result<Hypergraph> {
    let circuit = read(source)?;
    let (mut seen, mut edges, mut net_names) = (HashSet::new(), Lists::default(), Vec::new());
    for (signal, from, to) in circuit.wires {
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
    let (mut signals, mut pins) = (Names::<usize>::default(), Vec::new());
    for (signal, from, to) in circuit.wires {
        let (net, is_new) = signals.insert(signal);
        pins.extend(is_new.then_some((net, from)));
        pins.push((net, to));
    }
    let nets = Lists::grouped(signals.len(), pins.into_iter());
    let net_names = signals.iter().map(str::to_owned).collect();
    Ok(Hypergraph { net_names, ..Hypergraph::unweighted(circuit.nodes, nets, circuit.naming) })
}

fn is_gate_type(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn read(source: &Source) -> Result<Circuit<'_>> {
    let (mut positions, mut signals) = (Names::<CellId>::default(), Names::<CellId>::default());
    let (mut inputs, mut outputs, mut reads) = (HashSet::new(), Vec::new(), Vec::new());
    let mut per_type = HashMap::<String, usize>::new();
    for line in lines(source.text()) {
        let wrong = || {
            let forms = "`INPUT(a)`, `OUTPUT(a)` or `a = GATE(b, c)`";
            source.error_in(line, format!("expected {forms}, found `{}`", excerpt(line)))
        };
        let (head, arguments) =
            line.strip_suffix(')').and_then(|call| call.split_once('(')).ok_or_else(wrong)?;
        match head.split_once('=').map(|(signal, kind)| (signal.trim(), kind.trim().to_ascii_uppercase())) {
            Some((signal, kind)) if !signal.is_empty() && is_gate_type(&kind) => {
                let (gate, is_new) = signals.insert(signal);
                if !is_new {
                    return Err(source.error_in(line, format!("two gates drive signal {}", excerpt(signal))));
                }
                let count = per_type.entry(kind.clone()).or_default();
                // Types such as AND and AND2 can make the same name; the later gate then gets a `_` after it.
                let mut name = format!("{kind}{count}");
                while !positions.insert(&name).1 {
                    name.push('_');
                }
                *count += 1;
                reads.extend(words(arguments).map(|signal| (signal, gate.0)));
            }
            None if head.trim().eq_ignore_ascii_case("INPUT") => inputs.extend(words(arguments)),
            None if head.trim().eq_ignore_ascii_case("OUTPUT") => outputs.extend(words(arguments)),
            _ => return Err(wrong()),
        }
    }
    let gates = signals.len() as u32;
    if gates == 0 {
        return Err(source.error("has no gates; is it truncated?"));
    }
    // A gate's name ends in its position, so these two are free.
    positions.insert("SRC");
    positions.insert("SNK");
    reads.extend(outputs.into_iter().map(|signal| (signal, gates + 1)));
    let wire = |(signal, reader): (_, u32)| match (signals.find(signal), inputs.contains(signal)) {
        (Some(gate), false) => Ok((signal, gate.0, reader)),
        (None, true) => Ok((signal, gates, reader)),
        (Some(_), true) => {
            Err(source.error_in(signal, format!("input {} is also a gate's output", excerpt(signal))))
        }
        (None, false) => Err(source
            .error_in(signal, format!("nothing drives signal {}; is the file truncated?", excerpt(signal)))),
    };
    let wires = reads.into_iter().map(wire).collect::<Result<_>>()?;
    Ok(Circuit { nodes: positions.len(), naming: Naming::Gates { positions, signals }, wires })
}
