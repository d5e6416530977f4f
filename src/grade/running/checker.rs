//! Checking outputs, which for some labs means running the course's own checker.
//!
//! That program reads what a student wrote, so it is confined and limited like a student's. Its answers
//! go into the journal under the content of checker, case and output, so each is asked for only once.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::harness::Harness;
use super::scratch::{Scratch, WORK};
use super::{keys, outputs, program};
use crate::digest::Hasher;
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic::set_mode;
use crate::formats::source::read_unpacked;
use crate::grade::journal::Journal;
use crate::grade::journal::logs;
use crate::grade::journal::record::{Output, Record};
use crate::grade::judging::failure::signal_name;
use crate::grade::options::GradeOptions;
use crate::lab::checker::{self, Checker};
use crate::lab::{Lab, LoadedCase, Template, Variables, is_inside};
use crate::problem::{Checked, CheckerOutput, Ending, Solution};
use crate::sandbox::workspace::{self, Workspace};
use crate::sandbox::{Caps, End, Job, Outcome, Sandbox, machine};

const BUILD_TIME_LIMIT: Duration = Duration::from_secs(600);

pub struct CheckerRunner<'a> {
    lab: &'a Lab,
    journal: &'a Journal,
    workspace: &'a Workspace,
    /// What is not the checker's, although it may lie in the lab's folder.
    secrets: &'a [PathBuf],
    pub options: &'a GradeOptions,
    /// These two are made when they are first needed. An error is kept in words, and given to each who asks.
    content: OnceLock<Result<Content, String>>,
    installed: OnceLock<Result<Installed, String>>,
    /// The keys of the answers that this grading has used.
    used: Mutex<HashSet<String>>,
}

/// The checker's files.
struct Content {
    /// From the lab's folder.
    files: Vec<PathBuf>,
    /// Of those, and of how it is called.
    digest: Hasher,
}

/// A checker that is ready to run.
struct Installed {
    sandbox: Arc<Sandbox>,
    /// Its folder after its build. Each run gets a copy.
    original: Scratch,
}

fn remembered<T>(cell: &OnceLock<Result<T, String>>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    let made = cell.get_or_init(|| make().map_err(|error| error.to_string()));
    made.as_ref().map_err(Error::invalid)
}

impl<'a> CheckerRunner<'a> {
    pub fn new(
        lab: &'a Lab,
        journal: &'a Journal,
        workspace: &'a Workspace,
        secrets: &'a [PathBuf],
        options: &'a GradeOptions,
    ) -> Self {
        Self {
            lab,
            journal,
            workspace,
            secrets,
            options,
            content: OnceLock::new(),
            installed: OnceLock::new(),
            used: Mutex::default(),
        }
    }

    /// An error says that the checker could not do its work, and never becomes a grade.
    pub fn check(&self, case: &LoadedCase, bytes: Vec<u8>) -> Result<Checked> {
        let name = &self.lab.kind().output_name();
        let keys = Mutex::new(Vec::new());
        let checked = case.problem.check(Solution { name, bytes }, &|solution| {
            let checker =
                self.lab.checker.as_ref().ok_or_else(|| Error::invalid("the lab has no [checker]"))?;
            let key = self.key(checker, case, solution)?;
            keys.lock().unwrap_or_else(PoisonError::into_inner).push(key.clone());
            self.answer(checker, case, solution, &key)
        });
        // An answer that was of no use may be the machine's doing, so it is not kept.
        for key in keys.into_inner().unwrap_or_default().iter().filter(|_| checked.is_err()) {
            self.forget(key)?;
        }
        checked
    }

    /// What the checker finds in the solution that the lab knows to be legal, if it names one.
    pub fn check_known_solution(&self, case: &LoadedCase) -> Result<Option<Checked>> {
        self.known_solution(case)?.map(|solution| self.check(case, solution)).transpose()
    }

    pub fn known_solution(&self, case: &LoadedCase) -> Result<Option<Vec<u8>>> {
        case.case.outline.solution.as_ref().map(|path| read_unpacked(&self.lab.folder.join(path))).transpose()
    }

    /// Has the checker asked about this output again, the next time.
    pub fn invalidate_output(&self, case: &LoadedCase, solution: &[u8]) -> Result<()> {
        self.lab.checker.as_ref().map_or(Ok(()), |checker| self.forget(&self.key(checker, case, solution)?))
    }

    fn forget(&self, key: &str) -> Result<()> {
        self.journal.get(key).map_or(Ok(()), |_| self.journal.invalidate(key, "the checker's answer"))
    }

    /// The answers that have been used.
    pub fn records(&self) -> Vec<Record> {
        let used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        used.iter().filter_map(|key| self.journal.get(key)).collect()
    }

    fn key(&self, checker: &Checker, case: &LoadedCase, solution: &[u8]) -> Result<String> {
        let content = remembered(&self.content, || self.read_content(checker))?;
        Ok(keys::of_answer(content.digest.clone(), case, solution))
    }

    fn read_content(&self, checker: &Checker) -> Result<Content> {
        let files = checker::files(self.lab, self.secrets)?;
        let mut digest = keys::of_checker_call(&checker.call);
        for file in &files {
            let path = self.lab.folder.join(file);
            digest = digest.field(file.to_string_lossy().as_bytes()).field(fs::read(&path).at(&path)?);
        }
        Ok(Content { files, digest })
    }

    fn answer(
        &self,
        checker: &Checker,
        case: &LoadedCase,
        solution: &[u8],
        key: &str,
    ) -> Result<CheckerOutput> {
        let is_first_use = self.used.lock().unwrap_or_else(PoisonError::into_inner).insert(key.to_owned());
        let is_retried = |record: &Record| self.options.retry && is_first_use && !record.ended_well();
        let record = match self.journal.get(key).filter(|record| !is_retried(record)) {
            Some(stored) => stored,
            None => {
                let record = self.run(checker, case, solution)?;
                let about = format!("the checker on {}", case.case.name);
                self.journal.put(key, about, Some(record.clone()))?;
                record
            }
        };
        let ending = match &record.end {
            End::Exited(status) => Ending::Exited(*status),
            End::Signalled(signal) => {
                Ending::Killed(format!("died of signal {signal}{}", signal_name(*signal)))
            }
            End::Exceeded(excess) => Ending::Killed(excess.to_string()),
            End::NotStarted(cause) => return Err(not_started(&checker.command, cause)),
        };
        let text = |file: &Option<String>| {
            let bytes = file.as_ref().map(|file| self.journal.load(file)).transpose()?;
            Ok::<_, Error>(String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned())
        };
        Ok(CheckerOutput { stdout: text(&record.stdout)?, stderr: text(&record.stderr)?, ending })
    }

    /// Copies the checker's files, and builds it.
    fn install(&self, checker: &Checker) -> Result<Installed> {
        let harness = Harness::new(self.lab, self.journal, self.workspace, self.secrets, self.options)?;
        harness.require_confinement()?;
        let original = Scratch::new(harness.new_folder(), &harness.sandbox)?;
        original.make_folder(Path::new(WORK))?;
        for file in &remembered(&self.content, || self.read_content(checker))?.files {
            let path = self.lab.folder.join(file);
            let place = Path::new(WORK).join(file);
            original.write(&place, &fs::read(&path).at(&path)?)?;
            // A download often loses the right to run.
            set_mode(&original.path.join(place), 0o755)?;
        }
        if let Some(build) = &checker.build {
            let caps = Caps { wall: BUILD_TIME_LIMIT, cpu: BUILD_TIME_LIMIT, ..caps(checker) };
            let command = build.expand(&Variables::default());
            let outcome = supervise(&harness, &original, command, caps)?;
            if outcome.end != End::Exited(0) {
                let log = String::from_utf8_lossy(&outcome.printed.stderr);
                let cause = logs::error_line(&log).or(logs::last_line(&log));
                let cause = cause.map(|line| format!(": {line}")).unwrap_or_default();
                return Err(Error::invalid(format!("the checker's build fails{cause}")));
            }
        }
        Ok(Installed { sandbox: harness.sandbox, original })
    }

    fn run(&self, checker: &Checker, case: &LoadedCase, solution: &[u8]) -> Result<Record> {
        let installed = remembered(&self.installed, || self.install(checker))?;
        let Self { lab, journal, options, workspace, .. } = *self;
        let harness = Harness { lab, journal, options, workspace, sandbox: installed.sandbox.clone() };
        let scratch = Scratch::new(harness.new_folder(), &harness.sandbox)?;
        workspace::copy(&installed.original.path.join(WORK), &scratch.path.join(WORK))?;
        program::write_case(&scratch, case)?;
        self.put_case_in_its_places(&scratch, case)?;

        let mut variables = program::case_placeholders(&scratch, case);
        let output = match &checker.call.output_as {
            Some(name) => scratch.meant_by(&variables.fill(name), Path::new(WORK)),
            None => outputs::usual_name(self.lab, &case.case).into(),
        };
        scratch.write(&output, solution)?;
        variables.add("output", scratch.seen(&output).display());
        let outcome = supervise(&harness, &scratch, checker.command.expand(&variables), caps(checker))?;
        if let Some(fault) = &outcome.machine_fault {
            return Err(Error::invalid(format!("the checker could not do its work: {fault}")));
        }
        let record = harness.record(outcome, Output::Missing(String::new()))?;
        Ok(Record { usage: None, ..record })
    }

    /// The checker may open this case's files where the lab has them. It sees no other case.
    fn put_case_in_its_places(&self, scratch: &Scratch, case: &LoadedCase) -> Result<()> {
        for file in case.case.paths().filter(|file| file.to_str().is_some_and(is_inside)) {
            // Students may have the lab without its known solutions.
            if let Ok(bytes) = fs::read(self.lab.folder.join(file)) {
                scratch.write(&Path::new(WORK).join(file), &bytes)?;
            }
        }
        Ok(())
    }
}

fn supervise(harness: &Harness, scratch: &Scratch, command: Vec<String>, caps: Caps) -> Result<Outcome> {
    let job = Job {
        command,
        folder: scratch.seen(WORK),
        stdin: None,
        caps,
        cores: machine::cores(),
        also_readable: Vec::new(),
        user: harness.options.run_as,
    };
    harness.supervise(&scratch.path, job)
}

fn caps(checker: &Checker) -> Caps {
    Caps {
        wall: checker.call.time_limit,
        cpu: checker.call.time_limit * machine::cores().len() as u32,
        memory: checker.call.memory_limit,
        stack: checker.call.memory_limit,
        processes: 512,
        file: 1 << 30,
        printed: 32 << 20,
    }
}

fn not_started(command: &Template, cause: &str) -> Error {
    let program = command.words().first().map_or("", String::as_str);
    Error::invalid(format!("the checker `{program}` cannot be started: {cause}"))
}
