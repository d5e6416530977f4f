//! Running the course's own checker.
//!
//! That program reads what a student wrote, so it runs in the sandbox like a student's.
//! What it prints is stored under a hash of its inputs, so it runs only once for each output.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use parking_lot::Mutex;
use pdlab_basics::{Error, Result, bytes, signal_name};
use pdlab_problems::reading::read_unpacked;
use pdlab_sandbox::{Caps, End, machine, workspace};

use super::blame::BAD_SYSTEM_CALL;
use super::build::Built;
use super::grader::Grader;
use super::harness::remembered;
use super::inputs::{Base, Command, CopiedFile, Inputs, Wanted};
use super::scratch::{Scratch, in_root, in_scratch};
use super::{build, inputs, keys, outputs};
use crate::files::digest;
use crate::grade::journal::logs;
use crate::grade::journal::record::{Output, Record};
use crate::lab::checker::Checker;
use crate::lab::{LoadedCase, Variables, is_inside};
use crate::problem::{Checked, CheckerOutput, Ending, Solution};

const BUILD_TIME_LIMIT: Duration = Duration::from_secs(600);
/// Only wall time is limited. No machine has more cores than this to spend it on.
const MAX_CORES: u32 = 4096;

/// A shell adds 128 to the number of a signal.
const BAD_SYSTEM_CALL_IN_SHELL: i32 = 128 + BAD_SYSTEM_CALL;

/// Plotting libraries choose the format by this name. An SVG in a file of this name is fine too.
const PICTURE: &str = "picture.png";
/// A larger one could not go into a page.
const MAX_PICTURE_BYTES: u64 = 4 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Check,
    Draw,
}

pub struct CheckerRunner<'a> {
    pub grader: &'a Grader<'a>,
    /// These two are made when they are first needed. An error is kept in words, and given to each who asks.
    build: OnceLock<Result<Build, String>>,
    built: OnceLock<Result<Built, String>>,

    /// Of the lab's files. `None` for one that cannot be read.
    digests: Mutex<HashMap<PathBuf, Option<String>>>,
    /// The keys of the calls that this grading has used.
    used: Mutex<HashSet<String>>,
}

/// The checker's files, and the key of their build.
struct Build {
    files: Vec<CopiedFile<'static>>,
    key: String,
}

impl<'a> CheckerRunner<'a> {
    pub fn new(grader: &'a Grader) -> Self {
        Self {
            grader,
            build: OnceLock::new(),
            built: OnceLock::new(),

            digests: Mutex::default(),
            used: Mutex::default(),
        }
    }

    /// Checks a solution as its kind of problem does, which may call the course's checker.
    /// An error says that the checker could not do its work, and never becomes a grade.
    pub fn check(&self, case: &LoadedCase, bytes: Vec<u8>) -> Result<Checked> {
        self.check_with(case, bytes, Checked::require_cost)
    }

    /// The same, where `confirm` says what else is an error.
    pub fn check_with(
        &self,
        case: &LoadedCase,
        bytes: Vec<u8>,
        confirm: fn(Checked) -> Result<Checked>,
    ) -> Result<Checked> {
        let name = &self.grader.lab.kind().output_name();
        let keys = Mutex::new(Vec::new());
        let checked = case.problem.check(Solution { name, bytes }, &|solution| {
            let inputs = self.inputs_of_call(case, solution, Purpose::Check)?;
            let key = keys::of_check(&inputs);
            keys.lock().push(key.clone());

            self.call(case, &inputs, &key)
        });
        let checked = checked.and_then(confirm);
        // The machine may have caused an unusable answer, so it is not kept.
        if checked.is_err() {
            for key in keys.lock().iter() {
                self.invalidate(key)?;
            }
        }
        checked
    }

    /// What the checker finds in the solution that the lab knows to be legal, if it names one.
    pub fn check_known_solution(&self, case: &LoadedCase) -> Result<Option<Checked>> {
        self.known_solution(case)?.map(|solution| self.check(case, solution)).transpose()
    }

    pub fn known_solution(&self, case: &LoadedCase) -> Result<Option<Vec<u8>>> {
        let path = case.case.definition.solution.as_ref();
        path.map(|path| read_unpacked(&self.grader.lab.folder.join(path))).transpose()
    }

    /// Has the course's checker asked about this output again, the next time.
    pub fn invalidate_output(&self, case: &LoadedCase, solution: &[u8]) -> Result<()> {
        self.invalidate(&keys::of_check(&self.inputs_of_call(case, solution, Purpose::Check)?))
    }

    fn invalidate(&self, key: &str) -> Result<()> {
        self.grader.journal().invalidate(key, "the checker's answer")
    }

    /// The records of the calls that have been used.
    pub fn records(&self) -> Vec<Record> {
        self.used.lock().iter().filter_map(|key| self.grader.journal().get(key)).collect()
    }

    /// Of the checker's files. `None` if the lab has none.
    pub fn digest(&self) -> Option<String> {
        let copied = &self.build().ok()?.files;
        Some(digest::Hasher::default().list(copied.iter().map(|file| &file.digest)).finish())
    }

    fn checker(&self) -> Result<&'a Checker> {
        self.grader.lab.checker.as_ref().ok_or_else(|| Error::invalid("the lab has no [checker]"))
    }

    /// A copy of one of the lab's files, at the same path from the checker's root. `None` if it cannot be read.
    fn copy_of(&self, file: &Path) -> Option<CopiedFile<'a>> {
        let path = self.grader.lab.folder.join(file);
        let digest =
            self.digests.lock().entry(path.clone()).or_insert_with(|| digest::of_file(&path).ok()).clone();
        Some(CopiedFile::of_file(in_root(&file.to_string_lossy()), path, digest?))
    }

    fn build(&self) -> Result<&Build> {
        remembered(&self.build, || {
            self.checker()?;
            let mut copied = Vec::new();
            for file in self.grader.files.files_of_checker()? {
                let path = self.grader.lab.folder.join(&file);
                let digest = digest::of_file(&path)?;
                let copy = CopiedFile::of_file(in_root(&file.to_string_lossy()), path, digest);
                // A download often loses the right to run.
                copied.push(CopiedFile { is_executable: true, ..copy });
            }
            Ok(Build { key: keys::of_build(&self.inputs_of_build(&copied)?), files: copied })
        })
    }

    fn inputs_of_build(&self, files: &[CopiedFile<'static>]) -> Result<Inputs<'a>> {
        let checker = self.checker()?;
        let command = checker.build.as_ref().map(|build| Command::new(build, &Variables::default()));
        let inputs = Inputs::new(Base::Empty, command, limits(checker, BUILD_TIME_LIMIT));
        Ok(Inputs { copied: files.to_vec(), environment: Some(&self.grader.harness.environment), ..inputs })
    }

    fn inputs_of_call<'b>(
        &'b self,
        case: &'b LoadedCase,
        solution: &'b [u8],
        purpose: Purpose,
    ) -> Result<Inputs<'b>> {
        let checker = self.checker()?;
        let mut variables = inputs::placeholders_of_case(case);
        let output = match &checker.call.output_as {
            Some(name) => in_root(&variables.fill(name)),
            None => in_scratch(Path::new(&outputs::usual_name(self.grader.lab, &case.case))),
        };
        variables.add("output", &output);
        let mut command = &checker.command;
        let mut wanted = None;
        if purpose == Purpose::Draw
            && let Some(picture_command) = &checker.picture
        {
            let picture = in_scratch(Path::new(PICTURE));
            variables.add("picture", &picture);
            command = picture_command;
            wanted = Some(Wanted::file(picture, MAX_PICTURE_BYTES));
        }

        let mut copied = inputs::copy_of_case(case);
        // The checker may also open this case's files and its known solution where the lab has them.
        // Students may have the lab without the known solutions.
        let in_lab = case.case.paths().filter(|file| file.to_str().is_some_and(is_inside));
        copied.extend(in_lab.filter_map(|file| self.copy_of(file)));
        copied.push(CopiedFile::of_bytes(output, solution));
        let command = Some(Command::new(command, &variables));
        let inputs =
            Inputs::new(Base::Build(&self.build()?.key), command, limits(checker, checker.call.time_limit));
        Ok(Inputs { copied, wanted, environment: Some(&self.grader.harness.environment), ..inputs })
    }

    /// Has the course's `picture` command draw a solution, and returns the stored file.
    pub fn draw(&self, case: &LoadedCase, solution: &[u8]) -> Result<String> {
        let inputs = self.inputs_of_call(case, solution, Purpose::Draw)?;
        let key = keys::of_picture(&inputs);
        let record = self.stored_or_run(case, &inputs, &key)?;
        let cause = match (&record.end, &record.output) {
            (End::Exited(0), Output::Stored(file)) => return Ok(file.clone()),
            (End::Exited(0), Output::Unusable(_)) => {
                format!("its file is no plain file of up to {}", bytes(MAX_PICTURE_BYTES))
            }
            (End::Exited(0), _) => "it has not written {picture}".to_owned(),
            (End::Exceeded(excess), _) => format!("it {excess}"),
            (End::NotStarted(cause), _) => format!("it cannot be started: {cause}"),
            _ => logs::last_line(&self.grader.journal().log(&record)).unwrap_or("it has failed".to_owned()),
        };
        // The machine may only lack a package, so the next grading tries again.
        self.invalidate(&key)?;
        Err(Error::invalid(cause))
    }

    fn stored_or_run(&self, case: &LoadedCase, inputs: &Inputs, key: &str) -> Result<Record> {
        let journal = self.grader.journal();
        let is_first_use = self.used.lock().insert(key.to_owned());
        let is_retried =
            |record: &Record| self.grader.options().retry && is_first_use && !record.ended_well();
        if let Some(stored) = journal.get(key).filter(|record| !is_retried(record)) {
            return Ok(stored);
        }
        let record = self.run(inputs)?;
        journal.put(key, format!("the checker on {}", case.case.name), Some(record.clone()))?;
        Ok(record)
    }

    /// What the checker prints, from the journal if that has it.
    fn call(&self, case: &LoadedCase, inputs: &Inputs, key: &str) -> Result<CheckerOutput> {
        let journal = self.grader.journal();
        let record = self.stored_or_run(case, inputs, key)?;
        let ending = match &record.end {
            End::Signalled(BAD_SYSTEM_CALL) | End::Exited(BAD_SYSTEM_CALL_IN_SHELL) => {
                return Err(Error::invalid(
                    "the checker seems to be a 32-bit program, which the sandbox stops; \
                     build it for 64 bits, or start it through an emulator, as in `qemu-i386 ./checker`",
                ));
            }
            End::Exited(status) => Ending::Exited(*status),
            End::Signalled(signal) => {
                Ending::Killed(format!("died of signal {signal}{}", signal_name(*signal)))
            }
            End::Exceeded(excess) => Ending::Killed(excess.to_string()),
            End::NotStarted(cause) => {
                let program = self.checker()?.command.words().first().map_or("", String::as_str);
                return Err(Error::invalid(format!("the checker `{program}` cannot be started: {cause}")));
            }
        };
        let text = |file: &Option<String>| {
            let bytes = file.as_ref().map(|file| journal.load(file)).transpose()?;
            Ok::<_, Error>(String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned())
        };
        Ok(CheckerOutput { stdout: text(&record.stdout)?, stderr: text(&record.stderr)?, ending })
    }

    fn built(&self) -> Result<&Built> {
        remembered(&self.built, || {
            let harness = &self.grader.harness;
            harness.require_confinement()?;
            let built =
                build::make(harness, &self.inputs_of_build(&self.build()?.files)?, &machine::cores())?;
            if let Some(failed) = built.record.as_ref().filter(|record| !record.ended_well()) {
                let log = harness.journal.text(&[&failed.stderr]);
                let cause = logs::error_line(&log).or(logs::last_line(&log));
                let cause = cause.map(|line| format!(": {line}")).unwrap_or_default();
                return Err(Error::invalid(format!("the checker's build fails{cause}")));
            }
            Ok(built)
        })
    }

    fn run(&self, inputs: &Inputs) -> Result<Record> {
        let harness = &self.grader.harness;
        let built = self.built()?;
        let scratch = Scratch::new(harness.workspace.new_folder(), &built.root, harness.sandbox()?)?;
        workspace::copy(&built.snapshot, &scratch.path)?;
        harness.lay_out(inputs, &scratch)?;
        let outcome = harness.run(inputs, &scratch, &machine::cores())?;
        if let Some(fault) = &outcome.machine_fault {
            return Err(Error::invalid(format!("the checker could not do its work: {fault}")));
        }
        if outcome.end.is_time_limit() && outcome.usage.disturbed {
            return Err(Error::invalid(
                "other work kept the checker past its time limit; grade again when that has ended",
            ));
        }
        let output = outputs::wanted(inputs, &scratch, &harness.journal)?;
        Ok(Record { usage: None, ..harness.record(outcome, output.unwrap_or_default())? })
    }
}

fn limits(checker: &Checker, time_limit: Duration) -> Caps {
    let memory = checker.call.memory_limit;
    Caps {
        cpu: time_limit * MAX_CORES,
        stack: memory,
        printed: 32 << 20,
        ..Caps::generous(time_limit, memory)
    }
}
