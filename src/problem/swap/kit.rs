//! A new swap lab.

use std::path::PathBuf;

use clap::Args;
use pdlab_basics::{Error, Random, Result};
use pdlab_problems::placement::PlacementInput;
use pdlab_problems::reading::Source;
use serde::Deserialize;

use super::disguise::Disguised;
use super::gates::Library;
use super::generator::Design;
use super::scramble::scramble;
use crate::problem::kit::{
    Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile, Thresholds, of_another_kind,
};

pub const KIT: Kit = Kit {
    handout: include_str!("handout.md"),
    starter: &[
        StarterFile { name: "placer.c", text: include_str!("starter.c") },
        StarterFile { name: "design.h", text: include_str!("design.h") },
    ],
    draft,
    flags: Options::augment_args,
    fill_in_thresholds: Thresholds::fill_in_min_gain,
    verdict_of_starter: Thresholds::verdict_at_gate,
};

const SIZES: Sizes = Sizes { small: 300, large: 1200, secret: 600 };

#[derive(Args, Deserialize)]
struct Options {
    #[command(flatten)]
    #[serde(flatten)]
    files: super::Files,
    /// The share of a design's cells to shuffle, which gives students something to gain [default: 1]
    #[arg(long, value_name = "SHARE")]
    scramble: Option<f64>,
}

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    let options: Options = request.keys.rules()?;
    let lefs = &options.files.lef;
    let share = options.scramble.unwrap_or(1.0);
    if request.inputs.is_empty() && !lefs.is_empty() {
        return Err(Error::invalid("--lef goes with the --input of a swap lab"));
    }
    let mut cases = if request.inputs.is_empty() {
        request.generated_cases(SIZES, "def", |name, cells| Design::new(name, cells, random).to_string())
    } else {
        adopted_cases(&request.inputs, lefs, share > 0.0, random)?
    };
    let library = NewFile { name: "cells.lef".to_owned(), content: library(lefs)?.into_bytes() };
    for case in &mut cases {
        let design = Source::from_bytes(&case.input.name, std::mem::take(&mut case.input.content))?;
        case.input.content = scramble(&design, share, random.bits())?.design;
    }
    Ok(Draft {
        title: "Incremental placement",
        settings: include_str!("settings.toml").to_owned(),
        cases,
        common_files: vec![library],
        common_keys: "lef = [\"cases/cells.lef\"]\n",
        ..Draft::default()
    })
}

/// The instructor's designs. Each is a hidden case too, in disguise, if scrambling will make the two differ.
fn adopted_cases(
    inputs: &[PathBuf],
    lefs: &[PathBuf],
    is_scrambled: bool,
    random: &mut Random,
) -> Result<Vec<NewCase>> {
    let mut cases = Vec::new();
    for path in inputs {
        let visible = NewCase::of(NewFile::copy_of(path)?);
        let input = PlacementInput::read(path, lefs)?;
        let layout = input.layout().ok_or_else(|| of_another_kind(path))?;
        let name = format!("{}-secret.def", visible.name);
        cases.push(visible);
        if is_scrambled {
            let content = Disguised::new(layout, random).to_string().into_bytes();
            cases.push(NewCase { hidden: true, ..NewCase::of(NewFile { name, content }) });
        }
    }
    Ok(cases)
}

/// One library, so that a program always gets three arguments.
fn library(lefs: &[PathBuf]) -> Result<String> {
    if lefs.is_empty() {
        return Ok(Library.to_string());
    }
    let mut joined = String::new();
    for path in lefs {
        joined += Source::read(path)?.text().trim_end().trim_end_matches("END LIBRARY");
        joined += "\n";
    }
    Ok(joined + "END LIBRARY\n")
}
