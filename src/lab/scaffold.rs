//! A new lab: its `lab.toml`, cases, a starter submission and a handout.

use std::fs;
use std::path::Path;

use super::Lab;
use super::handout::handout;
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic;
use crate::formats::source::Source;
use crate::problem::ProblemKind;
use crate::problem::kit::{Draft, Kit, NewFile, Request};
use crate::random::Random;

const HANDOUT: &str = "HANDOUT.md";

/// Writes a lab into `folder`, which must be new or empty, and returns the files' names.
pub fn create(folder: &Path, problem: ProblemKind, request: &Request) -> Result<Vec<String>> {
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::in_file(folder.display(), "is not empty; a new lab needs a new folder"));
    }
    let kind = problem.kind();
    let takes_lefs = kind.file_keys.contains(&"lef") && !request.inputs.is_empty();
    if !request.lefs.is_empty() && !takes_lefs {
        return Err(Error::invalid("--lef goes with the --input of a swap lab"));
    }
    let draft = (kind.kit.draft)(request, &mut Random::new(request.seed))?;
    let settings = lab_toml(&kind.kit, &draft);
    let source = Source::from_bytes(folder.join("lab.toml").display().to_string(), settings.as_str())?;
    let lab = Lab::parse(&source, folder)?;

    let mut names = Vec::new();
    for file in files(&kind.kit, draft, settings) {
        let path = folder.join(&file.name);
        fs::create_dir_all(path.parent().unwrap_or(folder)).at(&path)?;
        atomic::write(&path, file.content)?;
        names.push(file.name);
    }
    atomic::write(&folder.join(HANDOUT), handout(&lab, &lab.load_cases()?))?;
    names.push(HANDOUT.to_owned());
    Ok(names)
}

fn lab_toml(kit: &Kit, draft: &Draft) -> String {
    let mut text = include_str!("templates/head.toml").replace("@title@", kit.title);
    text += &draft.settings;
    text += include_str!("templates/tail.toml");
    for case in &draft.cases {
        text += &format!("\n[[case]]\nname = \"{}\"\ninput = \"cases/{}\"\n", case.name, case.input.name);
        text += draft.common_keys;
        if case.hidden {
            text += "hidden = true                    # students see only verdict and score\n";
        }
    }
    text
}

/// All but the handout, named from the lab's folder.
fn files(kit: &Kit, draft: Draft, settings: String) -> Vec<NewFile> {
    let mut files = draft.common_files;
    files.extend(draft.cases.into_iter().map(|case| case.input));
    for file in &mut files {
        file.name.insert_str(0, "cases/");
    }
    files.push(NewFile { name: "lab.toml".to_owned(), content: settings.into_bytes() });
    for file in kit.starter {
        files.push(NewFile { name: format!("submissions/starter/{}", file.name), content: file.text.into() });
    }
    files
}
