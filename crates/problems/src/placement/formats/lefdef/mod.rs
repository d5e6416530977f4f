//! LEF and DEF: reading a design with its library, and rewriting its coordinates.

pub mod def;
mod def_nets;
mod def_options;
mod def_parts;
mod lef;
mod lexer;
mod net_list;

pub mod routing;

use std::ops::Range;

use pdlab_basics::{Result, excerpt, some_of};

use crate::model::{Lists, MasterId, Offset, PinNameId};
use crate::placement::model::design::{Design, Layout, Terminal};
use crate::placement::model::library::Master;
use crate::placement::model::permutation::Permutation;
use crate::reading::{Edit, Source};

/// Whether the first statement is one of DEF's or LEF's, not a number.
pub fn looks_like_lefdef(source: &Source) -> bool {
    lexer::Lexer::new(source).next().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_alphabetic()))
}

/// Reads the input of a problem. Unlike in a solution, every name must be defined. Also returns warnings.
pub fn read_layout(source: &Source, lefs: &[Source]) -> Result<(Layout, Vec<String>)> {
    let (design, warnings) = def::read(source)?.into_valid(source)?;
    let units = design.units.ok_or_else(|| source.error("has no `UNITS DISTANCE MICRONS` statement"))?;
    let mut found = vec![None; design.master_names.len()];
    for lef in lefs {
        lef::read(lef, &design, units, &mut found)?;
    }
    if let Some(cell) = design.cells.iter().find(|cell| found[cell.master.index()].is_none()) {
        let missing = (0..found.len()).filter(|&master| found[master].is_none());
        let missing = some_of(missing.map(|master| design.master_names.name(MasterId::from(master))), 4);
        return Err(match lefs {
            [] => source.error("a DEF design needs its cell library: name the LEF file with --lef"),
            _ => {
                let lefs = some_of(lefs.iter().map(Source::name), 4);
                source.error_at(cell.at, format!("no macro for {missing} in {lefs}; is a LEF file missing?"))
            }
        });
    }
    let mut layout = Layout { design, masters: found.into_iter().flatten().collect::<Vec<Master>>() };
    drop_what_patterns_miss(&mut layout);
    check_pins_exist(source, &layout)?;
    Ok((layout, warnings))
}

fn drop_what_patterns_miss(layout: &mut Layout) {
    let design = &layout.design;
    if design.by_pattern.is_empty() {
        return;
    }
    let exists = |terminal: &Terminal| !(design.by_pattern.contains(terminal) && layout.lacks(*terminal));
    let mut terminals = Lists::default();
    for of_net in design.terminals.iter() {
        terminals.push_list(of_net.iter().copied().filter(exists));
    }
    layout.design.terminals = terminals;
}

fn check_pins_exist(source: &Source, layout: &Layout) -> Result<()> {
    let design = &layout.design;
    // A bit for each of the first 64 pin names answers nearly every question without a search.
    let bit = |pin: PinNameId| 1u64.checked_shl(pin.0).unwrap_or(0);
    let bits_of = |master: &Master| master.pins.iter().fold(0, |bits, pin| bits | bit(pin.name));
    let known: Vec<u64> = layout.masters.iter().map(bits_of).collect();
    for (index, terminal) in design.terminals.items().iter().enumerate() {
        let &Terminal::Cell(cell, pin) = terminal else { continue };
        let master = design.cell(cell).master;
        if known[master.index()] & bit(pin) == 0 && layout.master(cell).pin(pin).is_none() {
            let net =
                (0..design.nets.len()).find(|&net| design.terminals.range(net).contains(&index)).unwrap_or(0);
            let cause = format!(
                "net {} connects to pin {} of {}, but macro {} has no such pin; is this the right LEF?",
                excerpt(design.net_names.name(net.into())),
                excerpt(design.pin_names.name(pin)),
                excerpt(design.cell_names.name(cell)),
                excerpt(design.master_names.name(master)),
            );
            return Err(source.error_at(design.nets[net].at, cause));
        }
    }
    Ok(())
}

/// The edits that replace the coordinates of moved cells, in the order of the file.
pub fn new_coordinates<'a>(
    source: &'a Source,
    design: &'a Design,
    permutation: &'a Permutation,
) -> impl Iterator<Item = Edit<'a>> {
    let text = source.text().as_bytes();
    let number = move |at: Offset| at as usize..at as usize + lexer::number_length(&text[at as usize..]);
    // Where one space lies between x and y, one edit replaces both. In other encodings, that space may be special.
    let both_numbers = move |[x, y]: [Offset; 2]| {
        let is_one_space = matches!(text[..y as usize], [.., b'0'..=b'9', b' ']);
        (is_one_space && source.is_plain()).then(|| x as usize..number(y).end)
    };
    // Each new coordinate misses the cache. In a loop of their own, the misses overlap.
    const BATCH: usize = 256;
    let mut moves = permutation.moves();
    let next_batch = move || {
        let mut edits = Vec::with_capacity(BATCH);
        for (cell, to) in moves.by_ref().take(BATCH) {
            let old = design.cell(cell).xy_at;
            let new = design.cell(to).xy_at;
            if let Some((range, with)) = both_numbers(old).zip(both_numbers(new)) {
                edits.push(Edit { range, with: &text[with] });
            } else {
                edits.extend(
                    [0, 1].map(|axis| Edit { range: number(old[axis]), with: &text[number(new[axis])] }),
                );
            }
        }
        (!edits.is_empty()).then_some(edits)
    };
    std::iter::from_fn(next_batch).flatten()
}

/// The DEF file with the coordinates of moved cells replaced and the stretches in `cuts` left out. Every
/// other byte is as it was.
pub fn rewrite(
    source: &Source,
    design: &Design,
    permutation: &Permutation,
    cuts: &[Range<usize>],
) -> Vec<u8> {
    let mut edits: Vec<Edit> = new_coordinates(source, design, permutation).collect();
    edits.extend(cuts.iter().map(|cut| Edit { range: cut.clone(), with: b"" }));
    edits.sort_by_key(|edit| edit.range.start);
    source.edited(edits)
}

/// Whether the file starts with a statement that only a DEF design starts with.
pub fn starts_as_design(source: &Source) -> bool {
    let first = source.content().split_whitespace().next().unwrap_or_default();
    ["VERSION", "DESIGN", "DIVIDERCHAR", "BUSBITCHARS"]
        .iter()
        .any(|keyword| first.eq_ignore_ascii_case(keyword))
}
