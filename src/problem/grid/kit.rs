//! A new grid lab.

use clap::Args;
use pdlab_basics::{Random, Result};
use pdlab_problems::placement::PlacementInput;
use pdlab_problems::reading::Source;
use serde::Deserialize;

use super::known_optimum;
use crate::problem::kit::{
    Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile, Thresholds, of_another_kind,
};
use crate::problem::wiring;

pub const KIT: Kit = Kit {
    handout: include_str!("handout.md"),
    starter: &[StarterFile { name: "placer.c", text: include_str!("starter.c") }],
    draft,
    flags: Options::augment_args,
    fill_in_thresholds: Thresholds::fill_in_min_gain,
    verdict_of_starter: Thresholds::verdict_at_gate,
};

const SIZES: Sizes = Sizes { small: 40, large: 250, secret: 120 };

#[derive(Args, Deserialize)]
struct Options {
    /// For a grid: generate cases whose least HPWL is proven, so that feedback can say how far off a result is
    #[arg(long, conflicts_with = "input")]
    #[serde(default)]
    known_optimum: bool,
}

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    let mut cases = Vec::new();
    for path in &request.inputs {
        cases.push(NewCase::of(NewFile::copy_of(path)?));
        if PlacementInput::parse(Source::read(path)?, &[])?.grid().is_none() {
            return Err(of_another_kind(path));
        }
    }
    if request.keys.rules::<Options>()?.known_optimum {
        cases = with_known_optima(request, random);
    } else if cases.is_empty() {
        cases =
            request.generated_cases(SIZES, "txt", |_, cells| netlist(cells, &wiring::nets(cells, random)));
    }
    Ok(Draft {
        title: "Grid placement",
        settings: include_str!("settings.toml").to_owned(),
        cases,
        ..Draft::default()
    })
}

fn with_known_optima(request: &Request, random: &mut Random) -> Vec<NewCase> {
    let mut optima = Vec::new();
    let mut cases = request.generated_cases(SIZES, "txt", |_, cells| {
        let known = known_optimum::generate(cells, random);
        optima.push(known.hpwl);
        text_of(cells, [known.side, known.side], &known.nets)
    });
    for (case, hpwl) in cases.iter_mut().zip(optima) {
        case.keys = format!("best_known = {hpwl}\nbest_is_optimal = true\n");
    }
    cases
}

/// A grid netlist with about a fifth of its sites empty.
fn netlist(cells: usize, nets: &[Vec<u32>]) -> String {
    let rows = cells.isqrt();
    text_of(cells, [rows, (cells * 5 / 4).div_ceil(rows)], nets)
}

fn text_of(cells: usize, [rows, columns]: [usize; 2], nets: &[Vec<u32>]) -> String {
    let mut text = format!("{cells} {} {rows} {columns}\n", nets.len());
    for net in nets {
        let members: Vec<String> = net.iter().map(u32::to_string).collect();
        text += &format!("{} {}\n", net.len(), members.join(" "));
    }
    text
}
