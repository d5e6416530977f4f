//! Writing a new lab: its `lab.toml`, its cases, a program for students to start from, and a handout.

use std::fs;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Error, Random, Result, atomic};
use pdlab_problems::reading::Source;

use super::handout::{Handout, handout};
use super::{Lab, handout};
use crate::problem::kit::{Draft, NewCase, Request, Thresholds};
use crate::problem::{Cost, Kind, ProblemKind};

const SETTINGS: &str = "lab.toml";
pub const STARTER: &str = "submissions/starter";
/// A lab whose files have been written, and whose thresholds may still be set.
pub struct NewLab {
    folder: PathBuf,
    kind: &'static Kind,
    draft: Draft,
    /// From the folder.
    pub files: Vec<String>,
}

impl NewLab {
    /// `folder` must be new or empty.
    pub fn create(folder: &Path, problem: ProblemKind, request: &Request) -> Result<Self> {
        if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Error::in_file(folder.display(), "is not empty; a new lab needs a new folder"));
        }
        let kind = problem.kind();

        let draft = (kind.kit.draft)(request, &mut Random::new(request.seed))?;
        let mut new = Self { folder: folder.to_owned(), kind, draft, files: Vec::new() };
        let settings = new.lab_toml(&Thresholds::default());
        // Nothing is written for a lab that would not load.
        Lab::parse(
            &Source::from_bytes(folder.join(SETTINGS).display().to_string(), settings.as_str())?,
            folder,
        )?;

        let inputs = new.draft.common_files.iter().chain(new.draft.cases.iter().map(|case| &case.input));
        let mut files: Vec<(String, &[u8])> =
            inputs.map(|file| (format!("cases/{}", file.name), &file.content[..])).collect();
        files.extend(new.draft.other_files.iter().map(|file| (file.name.clone(), &file.content[..])));
        files.push((SETTINGS.to_owned(), settings.as_bytes()));
        files.extend(
            kind.kit
                .starter
                .iter()
                .filter(|_| new.has_starter())
                .map(|file| (format!("{STARTER}/{}", file.name), file.text.as_bytes())),
        );
        for (name, content) in files {
            let path = folder.join(&name);
            fs::create_dir_all(path.parent().unwrap_or(folder)).at(&path)?;
            atomic::write(&path, content)?;
            new.files.push(name);
        }
        Ok(new)
    }

    pub fn has_starter(&self) -> bool {
        !self.draft.is_without_starter
    }

    /// In bytes.
    pub fn largest_input(&self) -> usize {
        self.draft.cases.iter().map(|case| case.input.content.len()).max().unwrap_or(0)
    }

    /// Writes `lab.toml` again, and the handout.
    pub fn finish(&mut self, thresholds: &Thresholds) -> Result<()> {
        atomic::write(&self.folder.join(SETTINGS), self.lab_toml(thresholds))?;
        let lab = Lab::read(&self.folder)?;
        let mut gates = Vec::new();
        for (index, case) in lab.cases.iter().enumerate() {
            let measured_gate = thresholds.gates.get(index).map(|&gate| Cost::from(gate));
            gates.push(measured_gate.or(case.gate_baseline.clone()));
        }
        let text = handout(&Handout { lab: &lab, cases: &lab.load_cases()?, gates: &gates, binaries: &[] });
        atomic::write(&self.folder.join(handout::FILE), text)?;
        self.files.push(handout::FILE.to_owned());
        Ok(())
    }

    fn lab_toml(&self, thresholds: &Thresholds) -> String {
        let kit = &self.kind.kit;
        let mut text = include_str!("templates/head.toml").replace("@title@", self.draft.title);
        text += &(kit.fill_in_thresholds)(&self.draft.settings, thresholds);
        text += include_str!("templates/tail.toml");
        if self.has_starter() {
            text += "\n[examples]                       # what `pdlab verify` expects\nfolder = \"submissions\"\n";
            if let Some(verdict) = (kit.verdict_of_starter)(thresholds) {
                text += &format!("verdicts = {{ starter = \"{verdict}\" }}\n");
            }
        }
        let lab_gain = thresholds.lowest_min_gain();
        for (index, case) in self.draft.cases.iter().enumerate() {
            text += &self.case_table(case);
            if let Some(share) = thresholds.min_gains.get(index).filter(|&&share| share != lab_gain) {
                text += &format!("min_gain = {share:?}\n");
            }
            text.extend(
                thresholds.baselines.get(index).map(|cost| format!("baseline = {}\n", cost.as_toml())),
            );
        }
        text
    }

    fn case_table(&self, case: &NewCase) -> String {
        let mut text = format!("\n[[case]]\nname = \"{}\"\n", case.name);
        text += &case.file_keys;
        text += self.draft.common_keys;
        text += &case.keys;
        if case.hidden {
            text += "hidden = true                    # students see only verdict and score\n";
            let hidden = self.draft.cases.iter().filter(|case| case.hidden).count();
            let weight = (self.draft.cases.len() - hidden).div_ceil(hidden);
            if weight > 1 {
                text += &format!(
                    "weight = {weight}                       # so that stored answers earn half at most\n"
                );
            }
        }
        text
    }
}
