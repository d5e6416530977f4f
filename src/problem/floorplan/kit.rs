//! A new floorplanning lab.

use std::path::Path;

use clap::Args;
use pdlab_basics::{Error, Random, Result};
use pdlab_problems::floorplan::{DEFAULT_DEAD_SPACE, FloorplanInput, FloorplanRules, Form, MAX_BLOCKS};

use super::generator;
use crate::problem::kit::{Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile, Thresholds};

pub const KIT: Kit = Kit {
    handout: include_str!("handout.md"),
    starter: &[StarterFile { name: "floorplanner.c", text: include_str!("starter.c") }],
    draft,
    flags: FloorplanRules::augment_args,
    fill_in_thresholds: Thresholds::fill_in_baseline_award,
    verdict_of_starter: |thresholds| (!thresholds.baselines.is_empty()).then_some("ok"),
};

const SIZES: Sizes = Sizes { small: 12, large: 60, secret: 30 };
/// Parts of `settings.toml`.
const STARTER_BUILD: &str = "cc -O2 -o floorplanner floorplanner.c -lm";
const STARTER_ARGUMENTS: &str = "{alpha} {input} {nets} {output}";
/// As in the courses that set the GSRC and the NTHU form.
const OTHER_ARGUMENTS: &str = "{input} {nets} {terminals} {output} {dead_space}";

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    let mut draft = Draft { title: "Fixed-outline floorplanning", ..Draft::default() };
    let mut rules: FloorplanRules = request.keys.rules()?;
    for path in &request.inputs {
        let input = FloorplanInput::read(path, None, None)?;
        if let Some(reason) = input.impossibility(input.apply(rules)?.outline) {
            return Err(Error::in_file(path.display(), format!("has no legal floorplan: {reason}")));
        }
        let case = kept(path, input.form, &mut draft)?;
        draft.cases.push(case);
        if input.form != Form::Mcnc {
            rules.dead_space.get_or_insert(DEFAULT_DEAD_SPACE);
        }
    }
    if draft.cases.is_empty() {
        generate_cases(request, &mut draft, random)?;
    }
    // The starter goes by the outline in the file.
    draft.is_without_starter = rules.dead_space.is_some();
    draft.settings =
        include_str!("settings.toml").replace("@rules@", &toml::to_string(&rules).unwrap_or_default());
    if draft.is_without_starter {
        draft.settings =
            draft.settings.replace(STARTER_BUILD, "make").replace(STARTER_ARGUMENTS, OTHER_ARGUMENTS);
    }
    Ok(draft)
}

fn generate_cases(request: &Request, draft: &mut Draft, random: &mut Random) -> Result<()> {
    if request.cells.iter().any(|&blocks| blocks > MAX_BLOCKS) {
        return Err(Error::invalid(format!("a floorplan has at most {MAX_BLOCKS} blocks")));
    }
    draft.cases = request.generated_cases(SIZES, "block", |name, blocks| {
        let generated = generator::generate(blocks, random);
        draft
            .common_files
            .push(NewFile { name: format!("{name}.nets"), content: generated.nets.into_bytes() });
        generated.blocks
    });
    for case in &mut draft.cases {
        case.file_keys += &format!("nets = \"cases/{}.nets\"\n", case.name);
    }
    Ok(())
}

/// One of the instructor's, with the files that go with it.
fn kept(path: &Path, form: Form, draft: &mut Draft) -> Result<NewCase> {
    let mut case = NewCase::of(NewFile::copy_of(path)?);
    for (key, path) in [("nets", form.nets_beside(path)), ("terminals", form.terminals_beside(path))] {
        let Some(path) = path else { continue };
        let file = NewFile::copy_of(&path)?;
        case.file_keys += &format!("{key} = \"cases/{}\"\n", file.name);
        draft.common_files.push(file);
    }
    Ok(case)
}
