//! One run of a built submission on one case: setting up its folder, and picking up what it leaves.

use std::path::{Path, PathBuf};
use std::sync::{MutexGuard, PoisonError};

use super::build::Built;
use super::harness::Harness;
use super::outputs;
use super::scratch::{self, CASE, Listing, STDIN, Scratch, WORK};
use crate::error::Result;
use crate::formats::text::decimal;
use crate::grade::journal::record::{Output, Record};
use crate::lab::{LoadedCase, Run, Variables};
use crate::sandbox::{End, Job, Outcome, workspace};

const MAX_CLAIMS_BYTES: u64 = 8 << 20;
/// The kernel reads no more of a `#!` line.
const LONGEST_SCRIPT_LINE: usize = 256;

/// A run that is to be made.
pub struct ProgramRun<'a> {
    pub harness: &'a Harness<'a>,
    pub built: &'a Built,
    pub run: &'a Run,
    pub case: &'a LoadedCase,
    /// From 0.
    pub repeat: usize,
    pub cores: &'a [usize],
    pub withheld: Withheld<'a>,
}

/// What a run has to do without, to see whether the program needs it.
#[derive(Clone, Copy, PartialEq)]
pub enum Withheld<'a> {
    Nothing,
    Input,
    /// Within the scratch folder.
    Files(&'a [PathBuf]),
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

/// Where a run's results are expected, within its scratch folder.
struct Places {
    output: PathBuf,
    claims: Option<PathBuf>,
}

impl<'a> ProgramRun<'a> {
    /// The first repeat.
    pub fn new(
        harness: &'a Harness,
        built: &'a Built,
        run: &'a Run,
        case: &'a LoadedCase,
        cores: &'a [usize],
    ) -> Self {
        Self { harness, built, run, case, repeat: 0, cores, withheld: Withheld::Nothing }
    }

    /// Runs the program from a clean copy of its build, with a copy of the case that it may change.
    pub fn make(&self) -> Result<Finished<'a>> {
        let harness = self.harness;
        let needs_turn = !harness.sandbox.has_fixed_path();
        let turn = needs_turn.then(|| self.built.place.lock().unwrap_or_else(PoisonError::into_inner));
        let place = turn.as_deref().cloned().unwrap_or_else(|| harness.new_folder());
        let scratch = Scratch::new(place, &harness.sandbox)?;
        workspace::copy(&self.built.snapshot, &scratch.path)?;

        let mut variables = placeholders(&scratch, self.case, self.run, self.repeat);
        let places = self.places(&scratch, &mut variables);
        let stdin = self.lay_out(&scratch, &places, &variables)?;
        let job = Job {
            command: self.run.command.expand(&variables),
            folder: scratch.seen(&self.built.root),
            stdin,
            caps: self.run.caps(self.case),
            cores: self.cores.to_vec(),
            also_readable: Vec::new(),
            user: harness.options.run_as,
        };
        let before = scratch.listing();
        let outcome = harness.supervise(&scratch.path, job)?;
        let record = self.pick_up(outcome, &scratch, &places, &before)?;
        Ok(Finished { record, scratch, before, _turn: turn })
    }

    /// Also sets `{output}`, which is the file that the lab names unless that name is made from `{output}`.
    fn places(&self, scratch: &Scratch, variables: &mut Variables) -> Places {
        let lab = self.harness.lab;
        let in_root =
            |name: &str, variables: &Variables| scratch.meant_by(&variables.fill(name), &self.built.root);
        let given = match self.run.output.as_deref() {
            Some(name) if !name.contains("{output}") => in_root(name, variables),
            _ => outputs::usual_name(lab, &self.case.case).into(),
        };
        variables.add("output", scratch.seen(&given).display());
        Places {
            output: self.run.output.as_deref().map_or(given, |name| in_root(name, variables)),
            claims: lab.claims.file.as_deref().map(|name| in_root(name, variables)),
        }
    }

    /// Puts in place all that the program reads. Returns the file for standard input, if there is one.
    fn lay_out(&self, scratch: &Scratch, places: &Places, variables: &Variables) -> Result<Option<PathBuf>> {
        // An output that was handed in along with the program must not pass for the program's.
        for file in [&places.output].into_iter().chain(&places.claims) {
            scratch.remove_file(file)?;
        }
        scratch.make_folder(places.output.parent().unwrap_or(Path::new("")))?;
        if let Withheld::Files(files) = self.withheld {
            for file in files {
                scratch.remove_file(file)?;
            }
        }
        if self.withheld != Withheld::Input {
            write_case(scratch, self.case)?;
        }
        if let Some(name) = &self.run.input_as {
            let file = scratch.meant_by(&variables.fill(name), &self.built.root);
            if self.withheld == Withheld::Input {
                scratch.remove_file(&file)?
            } else {
                scratch.write(&file, &self.case.input().bytes)?
            }
        }
        let Some(text) = &self.run.stdin else { return Ok(None) };
        // A person would press Enter after the last answer.
        let text = variables.fill(text.strip_suffix('\n').unwrap_or(text)) + "\n";
        scratch.write(Path::new(STDIN), text.as_bytes())?;
        Ok(Some(scratch.seen(STDIN)))
    }

    /// Nothing of the run is alive by now, so its files cannot change under us.
    fn pick_up(
        &self,
        outcome: Outcome,
        scratch: &Scratch,
        places: &Places,
        before: &Listing,
    ) -> Result<Record> {
        let journal = self.harness.journal;
        let found = if !self.run.prints_solution() {
            outputs::of_run(scratch, &places.output, self.case, journal)?
        } else if outcome.printed.stdout.is_empty() {
            None
        } else {
            Some(Output::Stored(journal.store(&outcome.printed.stdout)?))
        };
        let mut record = if outcome.end == End::Exited(0) {
            let output = found.unwrap_or_else(|| Output::Missing(self.missing_output(scratch, before)));
            self.harness.record(outcome, output)?
        } else {
            let left_output = if let Some(Output::Stored(file)) = found { Some(file) } else { None };
            let hint = self.missing_program(&outcome.end, before);
            Record { left_output, ..self.harness.record(outcome, Output::Missing(hint))? }
        };
        if record.is_failure() {
            let log = self.missing_interpreter(&record.end, scratch).unwrap_or_else(|| journal.log(&record));
            self.harness.explain(&mut record, &log, &self.built.unused, self.built.names_tmp);
        }
        if let Some(file) = &places.claims
            && let Some(claims) = scratch.read(file, MAX_CLAIMS_BYTES)?
        {
            record.claims = Some(journal.store(&claims)?);
        }
        Ok(record)
    }

    /// What to say of a failed run, if none of the files that its command names was there.
    fn missing_program(&self, end: &End, before: &Listing) -> String {
        let in_submission = before.files().filter(|file| file.starts_with(WORK));
        let mut present: Vec<String> =
            in_submission.map(|file| scratch::path_from(&self.built.root, file)).collect();
        // What the build has made comes first, since the program is likely among that.
        let made: Vec<String> =
            self.built.made.iter().map(|file| scratch::path_from(&self.built.root, file)).collect();
        present.sort_by_key(|name| (!made.contains(name), name.starts_with("..")));
        let mut expected = self.run.command.files();
        if let End::NotStarted(_) = end {
            expected = self
                .run
                .command
                .words()
                .iter()
                .take(1)
                .map(|word| word.trim_start_matches("./").to_owned())
                .collect();
        }
        let is_there = |file: &String| present.iter().any(|name| Path::new(name).starts_with(file));
        match expected.first() {
            Some(program) if !expected.iter().any(is_there) => {
                format!("there is no {program}; {}", outputs::found(present))
            }
            _ => String::new(),
        }
    }

    /// A script whose `#!` line names a missing file fails without a word. This is what a shell would have said.
    fn missing_interpreter(&self, end: &End, scratch: &Scratch) -> Option<String> {
        let End::NotStarted(_) = end else { return None };
        let script = self.built.root.join(self.run.command.files().first()?);
        let script = scratch.head(&script, LONGEST_SCRIPT_LINE);
        let line = String::from_utf8_lossy(script.strip_prefix(b"#!")?);
        Some(format!("{}: not found", line.split_whitespace().next()?))
    }

    fn missing_output(&self, scratch: &Scratch, before: &Listing) -> String {
        if self.run.prints_solution() {
            return "the program printed nothing".to_owned();
        }
        let place = self.run.output.as_deref().unwrap_or("the path that it was given");
        let written = scratch.listing().new_since(before);
        let names = written.iter().map(|file| scratch::path_from(&self.built.root, file));
        format!("the program wrote nothing to {place}; of new files, {}", outputs::found(names))
    }
}

pub fn write_case(scratch: &Scratch, case: &LoadedCase) -> Result<()> {
    for file in &case.files {
        scratch.write(&Path::new(CASE).join(&file.name), &file.bytes)?;
    }
    Ok(())
}

/// What those placeholders stand for that only depend on the case.
pub fn case_placeholders(scratch: &Scratch, case: &LoadedCase) -> Variables {
    let mut variables = Variables::default();
    for file in &case.files {
        variables.add(&file.key, scratch.seen(CASE).join(&file.name).display());
    }
    for value in &case.values {
        variables.add(&value.name, &value.text);
    }
    variables.add("case", &case.case.name);
    variables
}

/// What the placeholders of a run stand for, all but `{output}`.
pub fn placeholders(scratch: &Scratch, case: &LoadedCase, run: &Run, repeat: usize) -> Variables {
    let mut variables = case_placeholders(scratch, case);
    variables.add("seed", repeat + 1);
    variables.add("time_limit", run.caps(case).wall.as_secs_f64());
    variables.add("budget", decimal(run.budget(case).as_secs_f64(), 4));
    variables
}
