//! The parts of a new lab that depend on the kind of problem. `pdlab init` puts them together.

use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Random, Result};
use pdlab_problems::reading::{read_unpacked, unpacked_name};

use super::flags::Flags;
use super::{Cost, Keys};

/// Where nothing has been measured.
const DEFAULT_MIN_GAIN: f64 = 0.8;

pub struct Kit {
    /// The part of the handout that states the problem.
    pub handout: &'static str,
    /// A program for students to start from.
    pub starter: &'static [StarterFile],
    /// Makes the cases.
    pub draft: fn(&Request, &mut Random) -> Result<Draft>,
    /// Its own flags of `pdlab init`.
    pub flags: Flags,
    /// Completes [`Draft::settings`].
    pub fill_in_thresholds: fn(&str, &Thresholds) -> String,
    /// What the starter must get on every case, if that is known.
    pub verdict_of_starter: fn(&Thresholds) -> Option<&'static str>,
}

/// What a result has to reach. Each list is empty, or has an entry for each case.
#[derive(Default)]
pub struct Thresholds {
    pub min_gains: Vec<f64>,
    /// The costs that those come to.
    pub gates: Vec<u64>,
    /// For a problem that has no gate.
    pub baselines: Vec<Cost>,
    /// On some case, nothing could be found that the starter does not reach.
    pub starter_passes: bool,
}

impl Thresholds {
    /// The `min_gain` of the whole lab. A case that has a higher one states it.
    pub fn lowest_min_gain(&self) -> f64 {
        self.min_gains.iter().copied().reduce(f64::min).unwrap_or(DEFAULT_MIN_GAIN)
    }

    /// Puts the lab's `min_gain` in the place of `@min_gain@`.
    pub fn fill_in_min_gain(settings: &str, thresholds: &Self) -> String {
        let share = format!("{:?}", thresholds.lowest_min_gain());
        settings.replace("@min_gain@", &format!("{share:<5}"))
    }

    /// Fills in `@ratio@`. Of the 80 points for the cost, an award for the baselines gets 50 if those are measured.
    pub fn fill_in_baseline_award(settings: &str, thresholds: &Self) -> String {
        if thresholds.baselines.is_empty() {
            settings.replace("@ratio@", "80")
        } else {
            settings.replace("@ratio@", "30") + include_str!("baseline.toml")
        }
    }

    /// `not_improved`, if a gate has been measured that stops the starter on every case.
    pub fn verdict_at_gate(&self) -> Option<&'static str> {
        let is_measured = !self.min_gains.is_empty() || !self.baselines.is_empty();
        (is_measured && !self.starter_passes).then_some("not_improved")
    }
}

pub struct StarterFile {
    pub name: &'static str,
    pub text: &'static str,
}

/// What the instructor asks for.
pub struct Request<'a> {
    /// Their own designs or netlists. Without any, cases are generated.
    pub inputs: Vec<PathBuf>,
    /// The size of each generated case.
    pub cells: Vec<usize>,
    /// What they have typed of [`Kit::flags`].
    pub keys: Keys<'a>,
    pub seed: u64,
}

/// The part of a new lab that depends on its kind.
#[derive(Default)]
pub struct Draft {
    /// The lab's name.
    pub title: &'static str,
    /// `lab.toml` from `problem` up to the cases.
    pub settings: String,
    pub cases: Vec<NewCase>,
    /// Files in the folder `cases` that all cases need, and the lines of a `[[case]]` that name them.
    pub common_files: Vec<NewFile>,
    pub common_keys: &'static str,
    /// Any others, named from the lab's folder.
    pub other_files: Vec<NewFile>,
    /// The starter cannot read these cases, and is left out.
    pub is_without_starter: bool,
}

pub struct NewCase {
    pub name: String,
    pub input: NewFile,
    pub hidden: bool,
    /// The lines of `lab.toml` that name its files.
    pub file_keys: String,
    /// Its own further lines of `lab.toml`.
    pub keys: String,
}

pub struct NewFile {
    pub name: String,
    pub content: Vec<u8>,
}

/// The numbers of cells in the cases of a lab for which none are asked.
pub struct Sizes {
    pub small: usize,
    pub large: usize,
    pub secret: usize,
}

impl Request<'_> {
    /// `generate` is given a case's name and its number of cells.
    pub fn generated_cases(
        &self,
        sizes: Sizes,
        extension: &str,
        mut generate: impl FnMut(&str, usize) -> String,
    ) -> Vec<NewCase> {
        let mut case = |name: &str, cells: usize| {
            let content = generate(name, cells).into_bytes();
            NewCase::of(NewFile { name: format!("{name}.{extension}"), content })
        };
        if self.cells.is_empty() {
            return vec![
                case("small", sizes.small),
                case("large", sizes.large),
                NewCase { hidden: true, ..case("secret", sizes.secret) },
            ];
        }
        self.cells.iter().map(|&cells| case(&format!("cells{cells}"), cells)).collect()
    }
}

impl NewCase {
    /// A visible case that is named after its input.
    pub fn of(input: NewFile) -> Self {
        let name = input.name.rsplit_once('.').map_or(input.name.as_str(), |(stem, _)| stem).to_owned();
        let file_keys = format!("input = \"cases/{}\"\n", input.name);
        Self { name, input, file_keys, hidden: false, keys: String::new() }
    }
}

impl NewFile {
    /// One of the instructor's, unpacked, and named in the characters that a case's name may have.
    pub fn copy_of(path: &Path) -> Result<Self> {
        let plain = |c: char| if c.is_alphanumeric() || "._-".contains(c) { c } else { '_' };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut name: String = unpacked_name(&name).chars().map(plain).collect();
        if !name.starts_with(char::is_alphanumeric) {
            name.insert_str(0, "case");
        }
        Ok(Self { name, content: read_unpacked(path)? })
    }
}

pub fn of_another_kind(input: &Path) -> Error {
    Error::in_file(input.display(), "is not an input for this kind of lab")
}
