//! Writing a new lab: its `lab.toml`, its cases, a program for students to start from, and a handout.

use std::fs;
use std::path::{Path, PathBuf};

use super::Lab;
use super::handout::handout;
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic;
use crate::formats::source::Source;
use crate::problem::kit::{Draft, NewCase, Request};
use crate::problem::{Cost, Kind, ProblemKind};
use crate::random::Random;

const SETTINGS: &str = "lab.toml";
const HANDOUT: &str = "HANDOUT.md";
pub const STARTER: &str = "submissions/starter";
/// Where nothing has been measured.
const DEFAULT_MIN_GAIN: f64 = 0.8;

/// What a result has to reach. Each list is empty, or has an entry for each case.
#[derive(Default)]
pub struct Thresholds {
    pub min_gains: Vec<f64>,
    /// The costs that those come to.
    pub gates: Vec<u64>,
    /// For a problem that has no gate.
    pub baselines: Vec<u64>,
    /// On some case, nothing could be found that the starter does not reach.
    pub starter_passes: bool,
}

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
        let takes_lefs = kind.file_keys.contains(&"lef") && !request.inputs.is_empty();
        if !request.lefs.is_empty() && !takes_lefs {
            return Err(Error::invalid("--lef goes with the --input of a swap lab"));
        }
        if request.keeps_format && !kind.rule_keys.contains(&"format") {
            return Err(Error::invalid(
                "--keep-format is for partition labs; the others keep their files anyway",
            ));
        }
        if request.has_known_optimum && problem != ProblemKind::Grid {
            return Err(Error::invalid("--known-optimum is for grid labs"));
        }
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
        let gates = if self.kind.has_outside_checker { &thresholds.baselines } else { &thresholds.gates };
        let gates: Vec<Option<Cost>> = gates.iter().map(|&gate| Some(gate.into())).collect();
        atomic::write(&self.folder.join(HANDOUT), handout(&lab, &lab.load_cases()?, &gates))?;
        self.files.push(HANDOUT.to_owned());
        Ok(())
    }

    fn lab_toml(&self, thresholds: &Thresholds) -> String {
        let lab_gain = thresholds.min_gains.iter().copied().reduce(f64::min).unwrap_or(DEFAULT_MIN_GAIN);
        let mut text = include_str!("templates/head.toml").replace("@title@", self.kind.kit.title);
        text += &self.draft.settings.replace("@min_gain@", &format!("{:<5}", format!("{lab_gain:?}")));
        // The award for the baselines has 50 of a partition lab's points.
        text = text.replace("@shared@", if thresholds.baselines.is_empty() { "80" } else { "30" });
        let has_gate = self.kind.has_initial_cost || self.kind.has_outside_checker;
        let is_measured = !thresholds.min_gains.is_empty() || !thresholds.baselines.is_empty();
        if is_measured && !has_gate {
            text += include_str!("templates/baseline.toml");
        }
        text += include_str!("templates/tail.toml");
        if self.has_starter() {
            text += "\n[examples]                       # what `pdlab verify` expects\nfolder = \"submissions\"\n";
        }
        if self.has_starter() && !self.kind.has_initial_cost && !(has_gate && is_measured) {
            text += "verdicts = { starter = \"ok\" }\n";
        } else if is_measured && !thresholds.starter_passes {
            text += "verdicts = { starter = \"not_improved\" }\n";
        }
        for (index, case) in self.draft.cases.iter().enumerate() {
            text += &self.case_table(case);
            if let Some(share) = thresholds.min_gains.get(index).filter(|&&share| share != lab_gain) {
                text += &format!("min_gain = {share:?}\n");
            }
            text.extend(thresholds.baselines.get(index).map(|cost| format!("baseline = {cost}\n")));
        }
        text
    }

    fn case_table(&self, case: &NewCase) -> String {
        let mut text = format!("\n[[case]]\nname = \"{}\"\n", case.name);
        if !self.kind.has_outside_checker {
            text += &format!("input = \"cases/{}\"\n", case.input.name);
        }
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
