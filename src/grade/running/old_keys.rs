//! The keys under which earlier releases stored their builds, runs and calls of the checker.
//!
//! They are only made to find those records, which then get today's keys. Nothing in here may change.

use std::fs;

use pdlab_core::error::{AtPath, Result};

use super::grader::Grader;
use super::ids::CaseId;
use super::inputs::{Base, Inputs};
use super::keys::Keys;
use crate::digest::{self, Hasher};
use crate::grade::journal::Journal;
use crate::grade::journal::record::Record;
use crate::lab::checker::Checker;
use crate::lab::files::Role;
use crate::lab::{InputAs, Lab, LoadedCase, Run};
use crate::problem::CheckerCall;
use crate::sandbox::Caps;
use crate::submission::Tree;

/// The most extra runs that those releases made of one program on one case.
const MAX_EXTRA_RUNS: usize = 60;

/// A digest of the lab's files that the old keys left out.
pub fn left_out(grader: &Grader) -> String {
    let solutions = grader.files.with_role(Role::KnownSolution);
    let solutions = solutions.iter().map(|path| digest::of_file(path).unwrap_or_default());
    Hasher::default().field(&grader.harness.environment.library_digest).list(solutions).finish()
}

/// The third release left the name of the root out of a build's key.
pub fn without_root(mut inputs: Inputs) -> Inputs {
    if let Base::Submission { root, .. } = &mut inputs.base {
        root.clear();
    }
    inputs
}

/// Pairs such keys with today's, for the jobs that were made for this very submission.
/// A job that was made for a classmate ran in a folder with the classmate's name.
pub fn of_own_runs(old: &Keys, new: &Keys, id: &str, journal: &Journal) -> Vec<(String, String)> {
    let is_own = |about: String| about == format!("build of {id}") || about.starts_with(&format!("{id} on "));
    let pairs = old.all().into_iter().zip(new.all());
    pairs.filter(|(old, new)| old != new && journal.about_undated(old).is_some_and(is_own)).collect()
}

/// The part of the old keys that is the same for the whole class.
pub struct OldClassKeys<'a> {
    lab: &'a Lab,
    cases: &'a [LoadedCase],
    is_sandboxed: bool,
    /// The name and the files of each case.
    case_contents: Vec<Hasher>,
}

/// The old keys of one entrant's build and runs.
#[derive(Default)]
pub struct OldKeys {
    build: String,
    /// For each case, all but the number of the repeat.
    cases: Vec<Hasher>,
}

impl OldKeys {
    fn run(&self, case: CaseId, repeat: usize) -> String {
        self.cases[case.index()].clone().field(repeat.to_string()).finish()
    }

    /// Each of these with today's key of the same job.
    pub fn paired_with(&self, keys: &Keys) -> Vec<(String, String)> {
        let mut pairs: Vec<_> = keys.build.iter().map(|build| (self.build.clone(), build.clone())).collect();
        for case in CaseId::all(self.cases.len()) {
            let repeats = keys.runs[case.index()].len();
            for repeat in 0..repeats {
                pairs.push((self.run(case, repeat), keys.run(case, repeat).to_owned()));
            }
            for extra in 0..MAX_EXTRA_RUNS {
                let repeat = extra % repeats;
                let old =
                    self.cases[case.index()].clone().field(format!("extra run {extra} of repeat {repeat}"));
                pairs.push((old.finish(), keys.extra_run(case, repeat, extra)));
            }
        }
        pairs
    }

    /// The first release gave programs only their root, and made its keys from that. Its runs still
    /// hold, unless one failed in a way that the missing files could explain.
    fn are_sound_keys_of_first_release(&self, journal: &Journal) -> bool {
        let first_runs = CaseId::all(self.cases.len()).filter_map(|case| journal.get(&self.run(case, 0)));
        let runs: Vec<Record> = first_runs.collect();
        let has_built = journal.get(&self.build).is_none_or(|build| build.ended_well());
        has_built
            && !runs.iter().any(Record::may_lack_something)
            && runs.iter().any(Record::is_of_first_release)
    }
}

impl<'a> OldClassKeys<'a> {
    pub fn new(grader: &'a Grader) -> Self {
        let cases = &grader.cases;
        let is_sandboxed = grader.options().sandbox;
        Self { lab: grader.lab, cases, is_sandboxed, case_contents: cases.iter().map(content_of).collect() }
    }

    pub fn of_program(&self, id: &str, tree: &Tree, run: &Run, journal: &Journal) -> OldKeys {
        let of_first_release = self.of_digest(id, &tree.digest_of_root(), run);
        if of_first_release.are_sound_keys_of_first_release(journal) {
            return of_first_release;
        }
        self.of_digest(id, &tree.digest(), run)
    }

    fn of_digest(&self, id: &str, digest: &str, run: &Run) -> OldKeys {
        let entrant = Hasher::default().field(id).field(digest);
        let build = self.build_settings(run);
        let cases = CaseId::all(self.cases.len())
            .map(|case| entrant.clone().field(self.run_settings(case, run, &build)));
        OldKeys { cases: cases.collect(), build: entrant.field(&build).finish() }
    }

    pub fn of_reference(&self, id: &str, is_timed: bool) -> OldKeys {
        let entrant = Hasher::default().field(id).field("");
        let mut keys = OldKeys::default();
        for (case, content) in self.cases.iter().zip(&self.case_contents) {
            let call = case.problem.reference_call(&self.lab.reference);
            let work = call.map(|call| call.settings).unwrap_or_default();
            let settings = content.clone().field(work).field([u8::from(is_timed)]).finish();
            keys.cases.push(entrant.clone().field(settings));
        }
        keys
    }

    fn build_settings(&self, run: &Run) -> String {
        let command = run.build.as_ref().map_or("", |build| build.text());
        let mut hasher = Hasher::default().field(command).field([u8::from(self.is_sandboxed)]);
        for (name, value) in &run.env {
            hasher = hasher.field(name).field(value);
        }
        for folder in &run.read {
            hasher = hasher.field(folder.to_string_lossy().as_bytes());
        }
        hasher.field(limits(run.build_caps())).finish()
    }

    fn run_settings(&self, id: CaseId, run: &Run, build_settings: &str) -> String {
        let case = &self.cases[id.index()];
        let mut hasher = self.case_contents[id.index()].clone();
        for value in case.values.iter().filter(|value| run.mentions(&value.name)) {
            hasher = hasher.field(&value.text);
        }
        hasher = hasher
            .field(build_settings)
            .field(run.cores.to_string())
            .field(run.command.text())
            .field(run.output.as_deref().unwrap_or_default())
            .field(self.lab.claims.file.as_deref().unwrap_or_default());
        let newer_settings = [
            ("stack_limit", run.stack_limit.map(|limit| limit.to_string())),
            ("input_as", run.input_as.as_ref().map(old_input_as)),
            ("stdin", run.stdin.clone()),
        ];
        for (name, value) in newer_settings {
            if let Some(value) = value {
                hasher = hasher.field(name).field(value);
            }
        }
        hasher.field(limits(run.caps(case))).finish()
    }
}

/// The part of the old keys that is the same for all calls of the checker.
pub struct OldCheckerKeys(Hasher);

impl OldCheckerKeys {
    pub fn new(grader: &Grader, checker: &Checker) -> Result<Self> {
        let CheckerCall { build, command, output_as, time_limit, memory_limit, .. } = &checker.call;
        let mut hasher = Hasher::default()
            .field(build.as_deref().unwrap_or_default())
            .field(command)
            .field(output_as.as_deref().unwrap_or_default())
            .field(format!("{} {memory_limit}", time_limit.as_nanos()));
        for file in grader.files.files_of_checker()? {
            let path = grader.lab.folder.join(&file);
            hasher = hasher.field(file.to_string_lossy().as_bytes()).field(fs::read(&path).at(&path)?);
        }
        Ok(Self(hasher))
    }

    pub fn of_call(&self, case: &LoadedCase, solution: &[u8]) -> String {
        let mut hasher = self.0.clone().field(content_of(case).finish());
        for file in &case.files {
            hasher = hasher.field(&file.key);
        }
        for value in &case.values {
            hasher = hasher.field(&value.name).field(&value.text);
        }
        hasher.field(solution).finish()
    }
}

fn content_of(case: &LoadedCase) -> Hasher {
    let mut hasher = Hasher::default().field(&case.case.name);
    for file in &case.files {
        hasher = hasher.field(&file.name).field(&file.bytes);
    }
    hasher
}

fn limits(caps: Caps) -> String {
    let Caps { memory, processes, file, printed, .. } = caps;
    format!("{} {} {memory} {processes} {file} {printed}", caps.wall.as_nanos(), caps.cpu.as_nanos())
}

/// Earlier releases had no table of paths, so its text only has to differ from every path.
fn old_input_as(input_as: &InputAs) -> String {
    match input_as {
        InputAs::Input(path) => path.clone(),
        InputAs::Files(paths) => format!("\n{paths:?}"),
    }
}
