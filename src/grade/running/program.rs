//! One run of a built submission on one case: what it depends on, and picking up what it leaves.

use std::path::{Path, PathBuf};

use parking_lot::MutexGuard;
use pdlab_basics::Result;
use pdlab_sandbox::{End, Outcome, workspace};

use super::build::Built;
use super::environment::Environment;
use super::harness::Harness;
use super::inputs::{Base, Command, CopiedFile, Inputs, Wanted};
use super::scratch::{Listing, Scratch, WORK, in_root, in_scratch};
use super::{inputs, outputs};
use crate::files::paths::path_from;
use crate::grade::journal::record::{Output, Record};
use crate::lab::{Lab, LoadedCase, Run};

const MAX_CLAIMS_BYTES: u64 = 8 << 20;
/// The kernel reads no more of a `#!` line.
const LONGEST_SCRIPT_LINE: usize = 256;

/// Which run of a program is meant.
#[derive(Clone, Copy)]
pub struct ProgramRun<'a> {
    pub lab: &'a Lab,
    /// The lab's `[run]`, with the submission's override.
    pub run: &'a Run,
    pub case: &'a LoadedCase,
    /// From 0.
    pub repeat: usize,
}

/// A run that has been made, with its folder still there.
pub struct Finished<'a> {
    pub record: Record,
    pub scratch: Scratch,
    /// The files that were there when the program started.
    pub before: Listing,
    /// Dropped after the folder is gone, so that the next run finds the place empty.
    _turn: Option<MutexGuard<'a, PathBuf>>,
}

impl<'a> ProgramRun<'a> {
    /// What the run depends on, if it starts from the build with this key.
    pub fn inputs(&self, build_key: &'a str, environment: &'a Environment) -> Inputs<'a> {
        let Self { lab, run, case, repeat } = *self;
        let mut variables = inputs::placeholders_of_case(case);
        run.add_placeholders(&mut variables, case, repeat);
        // `{output}` is the file that the lab names, unless that name is made from `{output}`.
        let given_output = match run.output.as_deref() {
            Some(name) if !name.contains("{output}") => in_root(&variables.fill(name)),
            _ => in_scratch(Path::new(&outputs::usual_name(lab, &case.case))),
        };
        variables.add("output", &given_output);

        let place = |name: &str| in_root(&variables.fill(name));
        let output = run.output.as_deref().map_or(given_output, place);
        let claims = lab.claims.file.as_deref().map(place);
        let mut copied = inputs::copy_of_case(case);
        for copy in run.input_as.iter().flat_map(|input_as| input_as.copies(&case.files)) {
            copied.push(CopiedFile::of_case(place(&copy.path), case, copy.file));
        }
        // A person would press Enter after the last answer.
        let stdin =
            run.stdin.as_ref().map(|text| variables.fill(text.strip_suffix('\n').unwrap_or(text)) + "\n");
        Inputs {
            base: Base::Build(build_key),
            // An output that was handed in along with the program must not pass for the program's.
            removed: [output.clone()].into_iter().chain(claims.clone()).collect(),
            copied,
            command: Some(Command::new(&run.command, &variables)),
            stdin,
            wanted: Some(Wanted {
                output: (!run.prints_solution()).then_some(output),
                output_name: run.output.clone(),
                max_output_bytes: case.output_limit(),
                claims,
            }),
            limits: run.caps(case),
            cores: Some(run.cores),
            environment: Some(environment),
        }
    }

    pub fn make<'b>(&self, harness: &Harness, built: &'b Built, cores: &[usize]) -> Result<Finished<'b>> {
        make(harness, built, &self.inputs(&built.key, &harness.environment), cores)
    }
}

/// Runs a program from a clean copy of its build.
pub fn make<'a>(
    harness: &Harness,
    built: &'a Built,
    inputs: &Inputs,
    cores: &[usize],
) -> Result<Finished<'a>> {
    let sandbox = harness.sandbox()?;
    let needs_turn = !sandbox.has_fixed_path();
    let turn = needs_turn.then(|| built.place.lock());
    let place = turn.as_deref().cloned().unwrap_or_else(|| harness.workspace.new_folder());
    let scratch = Scratch::new(place, &built.root, sandbox)?;
    workspace::copy(&built.snapshot, &scratch.path)?;
    harness.lay_out(inputs, &scratch)?;

    let before = scratch.listing();
    let outcome = harness.run(inputs, &scratch, cores)?;
    let record = match inputs.command.as_ref().zip(inputs.wanted.as_ref()) {
        Some((command, wanted)) => {
            EndedRun { harness, built, command, wanted, scratch: &scratch, before: &before }
                .record(outcome)?
        }
        None => harness.record(outcome, Output::default())?,
    };
    Ok(Finished { record, scratch, before, _turn: turn })
}

/// Nothing of the run is alive by now, so its files cannot change under us.
struct EndedRun<'a> {
    harness: &'a Harness,
    built: &'a Built,
    command: &'a Command,
    wanted: &'a Wanted,
    scratch: &'a Scratch,
    before: &'a Listing,
}

impl EndedRun<'_> {
    fn record(&self, outcome: Outcome) -> Result<Record> {
        let Self { harness, scratch, wanted, .. } = *self;
        let journal = &harness.journal;
        let found = match &wanted.output {
            Some(place) => outputs::of_run(scratch, place, wanted.max_output_bytes, journal)?,
            None if outcome.printed.stdout.is_empty() => None,
            None => Some(Output::Stored(journal.store(&outcome.printed.stdout)?)),
        };
        let mut missing_program = None;
        let mut record = if outcome.end == End::Exited(0) {
            harness.record(outcome, found.unwrap_or_else(|| Output::Missing(self.missing_output())))?
        } else {
            let present = self.submitted_files();
            missing_program = self.missing_program(&outcome.end, &present);
            let hint = missing_program.map(|program| outputs::there_is_no(program, present));
            let left_output = if let Some(Output::Stored(file)) = found { Some(file) } else { None };
            Record { left_output, ..harness.record(outcome, Output::Missing(hint.unwrap_or_default()))? }
        };
        if record.is_failure() {
            let log = self.missing_interpreter(&record.end).unwrap_or_else(|| journal.log(&record));
            harness.explain(&mut record, &log, missing_program, &self.built.suspects)?;
        }
        if let Some(place) = &wanted.claims
            && let Some(claims) = scratch.read(&scratch.file_at(place), MAX_CLAIMS_BYTES)?
        {
            record.claims = Some(journal.store(&claims)?);
        }
        Ok(record)
    }

    /// From the root. What the build has made comes first, since the program is likely among that.
    fn submitted_files(&self) -> Vec<String> {
        let name_of = |file: &Path| path_from(&self.built.root, file);
        let made: Vec<String> = self.built.made.iter().map(|file| name_of(file)).collect();
        let mut present: Vec<String> =
            self.before.files().filter(|file| file.starts_with(WORK)).map(name_of).collect();
        present.sort_by_key(|name| (!made.contains(name), name.starts_with("..")));
        present
    }

    /// The first file that the command names, if none of them is `present`.
    fn missing_program(&self, end: &End, present: &[String]) -> Option<&str> {
        let expected: Vec<&str> = match end {
            End::NotStarted(_) => vec![self.command.words.first()?.trim_start_matches("./")],
            _ => self.command.named_files.iter().map(String::as_str).collect(),
        };
        let is_there = |file: &&str| present.iter().any(|name| Path::new(name).starts_with(file));
        expected.first().copied().filter(|_| !expected.iter().any(is_there))
    }

    /// A script whose `#!` line names a missing file fails without a word. This is what a shell would have said.
    fn missing_interpreter(&self, end: &End) -> Option<String> {
        let End::NotStarted(_) = end else { return None };
        let script = self.built.root.join(self.command.named_files.first()?);
        let script = self.scratch.head(&script, LONGEST_SCRIPT_LINE);
        let line = String::from_utf8_lossy(script.strip_prefix(b"#!")?);
        Some(format!("{}: not found", line.split_whitespace().next()?))
    }

    fn missing_output(&self) -> String {
        if self.wanted.output.is_none() {
            return "the program printed nothing".to_owned();
        }
        let place = self.wanted.output_name.as_deref().unwrap_or("the path that it was given");
        let written = self.scratch.listing().new_since(self.before);
        let names = written.iter().map(|file| path_from(&self.built.root, file));
        format!("the program wrote nothing to {place}; of new files, {}", outputs::found(names))
    }
}
