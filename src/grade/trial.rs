//! One run of a built submission on one case: setting up its folder, and picking up what it leaves.

use std::path::{Path, PathBuf};
use std::sync::{MutexGuard, PoisonError};

use super::build::Built;
use super::harness::Harness;
use super::journal::{Output, Record};
use super::outputs;
use super::scratch::{self, CASE, Listing, Scratch, WORK};
use crate::error::Result;
use crate::lab::{LoadedCase, Run, Variables};
use crate::run::{End, Job, Outcome, workspace};

const MAX_CLAIMS_BYTES: u64 = 8 << 20;

/// A run that is to be made.
pub struct Trial<'a> {
    pub harness: &'a Harness<'a>,
    pub built: &'a Built,
    pub run: &'a Run,
    pub case: &'a LoadedCase,
    /// From 0.
    pub repeat: usize,
    pub cores: &'a [usize],
}

/// A run that has been made, with its folder still there.
pub struct Finished<'a> {
    pub record: Record,
    _scratch: Scratch,
    /// Dropped after the folder is gone, so that the next run finds the place empty.
    _turn: Option<MutexGuard<'a, PathBuf>>,
}

/// Where a run's results are expected, within its scratch folder.
struct Places {
    output: PathBuf,
    claims: Option<PathBuf>,
}

impl<'a> Trial<'a> {
    /// Runs the program from a clean copy of its build, with a copy of the case that it may change.
    pub fn make(&self) -> Result<Finished<'a>> {
        let harness = self.harness;
        let needs_turn = !harness.sandbox.has_fixed_path();
        let turn = needs_turn.then(|| self.built.place.lock().unwrap_or_else(PoisonError::into_inner));
        let place = turn.as_deref().cloned().unwrap_or_else(|| harness.new_folder());
        let scratch = Scratch::new(place, &harness.sandbox)?;
        workspace::copy(&self.built.snapshot, &scratch.path)?;

        let places = self.places();
        // An output that was handed in along with the program must not pass for the program's.
        for file in [&places.output].into_iter().chain(&places.claims) {
            scratch.remove_file(file)?;
        }
        let mut variables = lay_out_case(&scratch, self.case, self.run, self.repeat)?;
        variables.push(("output", vec![scratch.seen(&places.output).display().to_string()]));
        let job = Job {
            command: self.run.command.expand(&variables),
            folder: scratch.seen(&self.built.root),
            caps: self.run.caps(self.case),
            cores: self.cores.to_vec(),
            also_readable: Vec::new(),
        };
        let before = scratch.listing();
        let outcome = harness.supervise(&scratch.path, job)?;
        let record = self.pick_up(outcome, &scratch, &places, &before)?;
        Ok(Finished { record, _scratch: scratch, _turn: turn })
    }

    fn places(&self) -> Places {
        let in_root = |name: &String| self.built.root.join(name.replace("{case}", &self.case.case.name));
        let usual_output = outputs::usual_name(self.harness.lab, &self.case.case).into();
        Places {
            output: self.run.output.as_ref().map_or(usual_output, in_root),
            claims: self.harness.lab.claims.file.as_ref().map(in_root),
        }
    }

    /// Nothing of the run is alive by now, so its files cannot change under us.
    fn pick_up(
        &self,
        mut outcome: Outcome,
        scratch: &Scratch,
        places: &Places,
        before: &Listing,
    ) -> Result<Record> {
        let journal = self.harness.journal;
        let output = if outcome.end != End::Exited(0) {
            Output::Missing(self.missing_program(before))
        } else if self.run.prints_solution() {
            outputs::store(&std::mem::take(&mut outcome.printed.stdout), self.case, journal)?
        } else {
            let written = outputs::of_run(scratch, &places.output, self.case, journal)?;
            written.unwrap_or_else(|| Output::Missing(self.missing_output(scratch, before)))
        };
        let mut record = self.harness.record(outcome, output)?;
        if let Some(file) = &places.claims
            && let Some(claims) = scratch.read(file, MAX_CLAIMS_BYTES)?
        {
            record.claims = Some(journal.store(&claims)?);
        }
        Ok(record)
    }

    /// What to say of a failed run, if none of the files that its command names was there.
    fn missing_program(&self, before: &Listing) -> String {
        let in_submission = before.files().filter(|file| file.starts_with(WORK));
        let present: Vec<String> =
            in_submission.map(|file| scratch::path_from(&self.built.root, file)).collect();
        let expected = self.run.command.files();
        let is_there = |file: &String| present.iter().any(|name| Path::new(name).starts_with(file));
        match expected.first() {
            Some(program) if !expected.iter().any(is_there) => {
                format!("there is no {program}; {}", outputs::found(present))
            }
            _ => String::new(),
        }
    }

    fn missing_output(&self, scratch: &Scratch, before: &Listing) -> String {
        let place = self.run.output.as_deref().unwrap_or("the path that it was given");
        let written = scratch.listing().new_since(before);
        let names = written.iter().map(|file| scratch::path_from(&self.built.root, file));
        format!("the program wrote nothing to {place}; of new files, {}", outputs::found(names))
    }
}

/// Writes the case's files into a scratch folder. Returns all placeholders but `{output}`.
pub fn lay_out_case(scratch: &Scratch, case: &LoadedCase, run: &Run, repeat: usize) -> Result<Variables> {
    let mut paths = Vec::new();
    for (name, bytes) in &case.files {
        let file = Path::new(CASE).join(name);
        scratch.write(&file, bytes)?;
        paths.push(scratch.seen(file).display().to_string());
    }
    let lefs = paths.split_off(1);
    let mut variables = case.instance.variables();
    variables.extend([
        ("input", paths),
        ("lef", lefs),
        ("case", vec![case.case.name.clone()]),
        ("seed", vec![(repeat + 1).to_string()]),
        ("time_limit", vec![run.caps(case).wall.as_secs_f64().to_string()]),
    ]);
    Ok(variables)
}
