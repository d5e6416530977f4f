//! A new swap lab.

use pdlab_core::error::{Error, Result};
use pdlab_core::formats::placement::PlacementInput;
use pdlab_core::formats::source::Source;
use pdlab_core::random::Random;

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
    own_flags: &["--lef"],
    fill_in_thresholds: Thresholds::fill_in_min_gain,
    verdict_of_starter: Thresholds::verdict_at_gate,
};

const SIZES: Sizes = Sizes { small: 300, large: 1200, secret: 600 };

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    if request.inputs.is_empty() && !request.lefs.is_empty() {
        return Err(Error::invalid("--lef goes with the --input of a swap lab"));
    }
    let mut cases = if request.inputs.is_empty() {
        request.generated_cases(SIZES, "def", |name, cells| Design::new(name, cells, random).to_string())
    } else {
        adopted_cases(request, random)?
    };
    let library = NewFile { name: "cells.lef".to_owned(), content: library(request)?.into_bytes() };
    for case in &mut cases {
        let design = Source::from_bytes(&case.input.name, std::mem::take(&mut case.input.content))?;
        case.input.content = scramble(&design, request.scramble, random.bits())?.design;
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
fn adopted_cases(request: &Request, random: &mut Random) -> Result<Vec<NewCase>> {
    let mut cases = Vec::new();
    for path in &request.inputs {
        let visible = NewCase::of(NewFile::copy_of(path)?);
        let input = PlacementInput::read(path, &request.lefs)?;
        let layout = input.layout().ok_or_else(|| of_another_kind(path))?;
        let name = format!("{}-secret.def", visible.name);
        cases.push(visible);
        if request.scramble > 0.0 {
            let content = Disguised::new(layout, random).to_string().into_bytes();
            cases.push(NewCase { hidden: true, ..NewCase::of(NewFile { name, content }) });
        }
    }
    Ok(cases)
}

/// One library, so that a program always gets three arguments.
fn library(request: &Request) -> Result<String> {
    if request.lefs.is_empty() {
        return Ok(Library.to_string());
    }
    let mut joined = String::new();
    for path in &request.lefs {
        joined += Source::read(path)?.text().trim_end().trim_end_matches("END LIBRARY");
        joined += "\n";
    }
    Ok(joined + "END LIBRARY\n")
}
