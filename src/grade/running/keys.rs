//! The journal's keys.
//!
//! A key is made of the content of the submission and the case, and of the settings that can change
//! what a program does. So whatever has its key in the journal need not run again.
//!
//! If the making of a key changes, every stored class runs again. A new setting therefore goes into
//! a key only when a lab uses it.

use super::ids::CaseId;
use crate::digest::Hasher;
use crate::lab::{Lab, LoadedCase, Run};
use crate::problem::CheckerCall;
use crate::sandbox::Caps;

/// The part of the keys that is the same for the whole class.
pub struct ClassKeys<'a> {
    lab: &'a Lab,
    cases: &'a [LoadedCase],
    is_sandboxed: bool,
    /// The name and the files of each case.
    case_contents: Vec<Hasher>,
}

/// The keys of one entrant's build and runs.
#[derive(Clone, Default)]
pub struct Keys {
    pub build: String,
    /// For each case, all but the number of the repeat.
    cases: Vec<Hasher>,
}

impl Keys {
    pub fn run(&self, case: CaseId, repeat: usize) -> String {
        self.cases[case.index()].clone().field(repeat.to_string()).finish()
    }

    /// That of an extra run, which times one of the repeats again.
    pub fn extra_run(&self, case: CaseId, repeat: usize, extra: usize) -> String {
        self.cases[case.index()].clone().field(format!("extra run {extra} of repeat {repeat}")).finish()
    }
}

impl<'a> ClassKeys<'a> {
    pub fn new(lab: &'a Lab, cases: &'a [LoadedCase], is_sandboxed: bool) -> Self {
        Self { lab, cases, is_sandboxed, case_contents: cases.iter().map(content_of).collect() }
    }

    pub fn of_program(&self, id: &str, digest: &str, run: &Run) -> Keys {
        let entrant = Hasher::default().field(id).field(digest);
        let build = self.build_settings(run);
        let cases = CaseId::all(self.cases.len())
            .map(|case| entrant.clone().field(self.run_settings(case, run, &build)));
        Keys { cases: cases.collect(), build: entrant.field(&build).finish() }
    }

    pub fn of_reference(&self, id: &str, is_timed: bool) -> Keys {
        let entrant = Hasher::default().field(id).field("");
        let mut keys = Keys::default();
        for (case, content) in self.cases.iter().zip(&self.case_contents) {
            let work = case
                .problem
                .reference_call(&self.lab.reference)
                .map(|call| call.settings)
                .unwrap_or_default();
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
            ("input_as", run.input_as.clone()),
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

/// The start of the keys of a checker's answers. Its patterns are left out, since they only read an answer.
pub fn of_checker_call(call: &CheckerCall) -> Hasher {
    let CheckerCall { build, command, output_as, time_limit, memory_limit } = call;
    Hasher::default()
        .field(build.as_deref().unwrap_or_default())
        .field(command)
        .field(output_as.as_deref().unwrap_or_default())
        .field(format!("{} {memory_limit}", time_limit.as_nanos()))
}

pub fn of_answer(checker: Hasher, case: &LoadedCase, solution: &[u8]) -> String {
    let mut hasher = checker.field(content_of(case).finish());
    for file in &case.files {
        hasher = hasher.field(&file.key);
    }
    for value in &case.values {
        hasher = hasher.field(&value.name).field(&value.text);
    }
    hasher.field(solution).finish()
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
