//! A new grid lab.

use crate::error::Result;
use crate::formats::placement::PlacementInput;
use crate::problem::kit::{Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile, of_another_kind};
use crate::problem::wiring;
use crate::random::Random;

pub const KIT: Kit = Kit {
    title: "Grid placement",
    handout: include_str!("handout.md"),
    starter: &[StarterFile { name: "placer.c", text: include_str!("starter.c") }],
    draft,
};

const SIZES: Sizes = Sizes { small: 40, large: 250, secret: 120 };

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    let mut cases = Vec::new();
    for path in &request.inputs {
        cases.push(NewCase::of(NewFile::copy_of(path)?));
        if PlacementInput::read(path, &request.lefs)?.grid().is_none() {
            return Err(of_another_kind(path));
        }
    }
    if cases.is_empty() {
        cases = request.generated_cases(SIZES, "txt", |_, cells| netlist(cells, random));
    }
    Ok(Draft { settings: include_str!("settings.toml").to_owned(), cases, ..Draft::default() })
}

/// A grid netlist with about a fifth of its sites empty.
fn netlist(cells: usize, random: &mut Random) -> String {
    let rows = cells.isqrt();
    let columns = (cells * 5 / 4).div_ceil(rows);
    let nets = wiring::nets(cells, random);
    let mut text = format!("{cells} {} {rows} {columns}\n", nets.len());
    for net in nets {
        let members: Vec<String> = net.iter().map(u32::to_string).collect();
        text += &format!("{} {}\n", net.len(), members.join(" "));
    }
    text
}
