//! Taking the wires of signal nets out of a DEF file.

use std::ops::Range;

use pdlab_basics::Result;

use super::lexer::{Lexer, is};
use crate::reading::Source;

/// The options of a net that hold wires, or points on them.
const WIRING: [&str; 10] =
    ["ROUTED", "FIXED", "COVER", "NOSHIELD", "SHIELD", "SUBNET", "VPIN", "RECT", "POLYGON", "VIA"];
/// In a special net, these stand in the middle of a wire.
const WITHIN_WIRING: [&str; 3] = ["SHAPE", "STYLE", "MASK"];

/// The stretches of the text that hold them, in order. The power grid stays, since it does not follow the cells.
pub fn signal_wires(source: &Source) -> Result<Vec<Range<usize>>> {
    let mut lexer = Lexer::new(source);
    let mut wires = Vec::new();
    let mut previous = ";";
    while let Some(word) = lexer.next() {
        let is_special = is(word, "SPECIALNETS");
        let opens_section = (is_special || is(word, "NETS")) && !is(previous, "END");
        if opens_section && lexer.peek().is_some_and(|next| next.is_ascii_digit()) {
            lexer.skip_statement()?;
            while lexer.eat(b'-') {
                wires.extend(of_net(&mut lexer, is_special)?);
            }
        }
        previous = word;
    }
    Ok(wires)
}

fn of_net(lexer: &mut Lexer, is_special: bool) -> Result<Vec<Range<usize>>> {
    let mut wires: Vec<Range<usize>> = Vec::new();
    let mut is_signal = !is_special;
    let mut is_in_wire = false;
    loop {
        let end_of_previous = lexer.position;
        if lexer.eat(b'+') {
            let keyword = lexer.word()?;
            let is_any = |keywords: &[&str]| keywords.iter().any(|known| is(keyword, known));
            is_in_wire = is_any(&WIRING) || (is_in_wire && is_any(&WITHIN_WIRING));
            if is(keyword, "USE") {
                let usage = lexer.word()?;
                is_signal = !is(usage, "POWER") && !is(usage, "GROUND");
            }
        } else if lexer.word()? == ";" {
            return Ok(if is_signal { wires } else { Vec::new() });
        }
        match wires.last_mut() {
            _ if !is_in_wire => (),
            Some(wire) if wire.end == end_of_previous => wire.end = lexer.position,
            _ => wires.push(end_of_previous..lexer.position),
        }
    }
}
