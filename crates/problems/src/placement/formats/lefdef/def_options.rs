//! What follows a net's pins in a DEF file: its use and its wires.
//! A pin that stands among those is returned to the caller.

use pdlab_basics::{Result, with_best_instructions};

use super::lexer::{Lexer, is};
use crate::placement::model::design::Net;

/// Reads the options of one net.
#[derive(Default)]
pub struct Options {
    /// The end of the statement, if it has wires and nothing odd in them.
    plain_until: Option<usize>,
    has_met_wires: bool,
    /// A subnet repeats pins of its net, and a virtual pin is none.
    is_in_subnet: bool,
}

impl Options {
    /// Reads on to the statement's end and returns false, or past the `(` of a pin and returns true.
    #[inline(always)]
    pub fn next_pin(&mut self, lexer: &mut Lexer, net: &mut Net, is_special: bool) -> Result<bool> {
        loop {
            if lexer.eat(b';') {
                return Ok(false);
            } else if lexer.eat(b'+') {
                self.option(lexer, net, is_special)?;
            } else if lexer.eat(b'(') {
                if !self.is_in_subnet && !is_point(lexer.clone()) {
                    return Ok(true);
                }
            } else if let word @ "-" = lexer.word()? {
                return Err(lexer.source.error_in(word, "the statement before this one lacks its `;`"));
            }
        }
    }

    #[inline(always)]
    fn option(&mut self, lexer: &mut Lexer, net: &mut Net, is_special: bool) -> Result<()> {
        let keyword = lexer.name("a keyword")?;
        if is(keyword, "USE") {
            let usage = lexer.name("a use")?;
            net.is_supply |= is(usage, "POWER") || is(usage, "GROUND");
            net.special |= net.is_supply;
            self.is_in_subnet = false;
            return Ok(());
        }
        self.is_in_subnet = is(keyword, "SUBNET") || is(keyword, "VPIN");
        if ["ROUTED", "FIXED", "COVER", "NOSHIELD"].iter().any(|wires| is(keyword, wires))
            && !self.has_met_wires
        {
            self.has_met_wires = true;
            net.routed |= !is_special;
            let end = lexer.statement_end()?;
            let rest = &lexer.source.text().as_bytes()[lexer.position..end.semicolon];
            self.plain_until = (!end.has_text
                && !with_best_instructions(
                    #[inline(always)]
                    || may_hold_pin_or_net(rest),
                ))
            .then_some(end.semicolon);
        }
        // Wires are most of many files, so they are jumped over.
        if let Some(end) = self.plain_until.filter(|&end| end > lexer.position) {
            let wires = &lexer.source.text().as_bytes()[lexer.position..end];
            // Among them, only `+ USE` matters.
            let mut before_a_u =
                memchr::memchr2_iter(b'U', b'u', wires).map(|at| wires[..at].trim_ascii_end());
            let before_use = before_a_u.find_map(|before| before.strip_suffix(b"+"));
            lexer.position += before_use.unwrap_or(wires).len();
        }
        Ok(())
    }
}

/// Whether two coordinates come next.
fn is_point(mut lexer: Lexer) -> bool {
    let is_coordinate = |word: &str| word == "*" || word.parse::<f64>().is_ok_and(f64::is_finite);
    (0..2).all(|_| lexer.next().is_none_or(|word| is_coordinate(word.trim_end_matches(')'))))
}

/// Whether there is a letter next to the inside of a bracket, or a lone `-`. It has no branch, so that it is vectorised.
#[inline(always)]
fn may_hold_pin_or_net(text: &[u8]) -> bool {
    let Some(count) = text.len().checked_sub(2) else { return false };
    let (first, second, third) = (&text[..count], &text[1..=count], &text[2..]);
    let mut found = false;
    for index in 0..count {
        let (a, b, c) = (first[index], second[index], third[index]);
        let opens_pin = (a == b'(') & ((b >= b'A') | ((b <= b' ') & (c >= b'A')));
        let closes_pin = (c == b')') & ((b >= b'A') | ((b <= b' ') & (a >= b'A')));
        found |= opens_pin | closes_pin | ((a <= b' ') & (b == b'-') & (c <= b' '));
    }
    found
}
