//! A new swap lab.

use super::gates::Library;
use super::generator::Design;
use super::scramble::scramble;
use crate::error::Result;
use crate::formats::placement::PlacementInput;
use crate::formats::source::Source;
use crate::problem::kit::{Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile, of_another_kind};
use crate::random::Random;

pub const KIT: Kit = Kit {
    title: "Incremental placement",
    handout: include_str!("handout.md"),
    starter: &[
        StarterFile { name: "placer.c", text: include_str!("starter.c") },
        StarterFile { name: "design.h", text: include_str!("design.h") },
    ],
    draft,
};

const SIZES: Sizes = Sizes { small: 300, large: 1200, secret: 600 };

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    let mut cases = if request.inputs.is_empty() {
        request.generated_cases(SIZES, "def", |name, cells| Design::new(name, cells, random).to_string())
    } else {
        adopted_cases(request)?
    };
    let library = NewFile { name: "cells.lef".to_owned(), content: library(request)?.into_bytes() };
    for case in &mut cases {
        let design = Source::from_bytes(&case.input.name, std::mem::take(&mut case.input.content))?;
        case.input.content = scramble(&design, request.scramble, random.bits())?.design;
    }
    Ok(Draft {
        settings: include_str!("settings.toml").to_owned(),
        cases,
        common_files: vec![library],
        common_keys: "lef = [\"cases/cells.lef\"]\n",
    })
}

/// The instructor's designs. Each is a hidden case too, if scrambling will make the two differ.
fn adopted_cases(request: &Request) -> Result<Vec<NewCase>> {
    let mut cases = Vec::new();
    for path in &request.inputs {
        let visible = NewCase::of(NewFile::copy_of(path)?);
        if PlacementInput::read(path, &request.lefs)?.grid().is_some() {
            return Err(of_another_kind(path));
        }
        let copy =
            NewFile { name: format!("{}-secret.def", visible.name), content: visible.input.content.clone() };
        cases.push(visible);
        if request.scramble > 0.0 {
            cases.push(NewCase { hidden: true, ..NewCase::of(copy) });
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
