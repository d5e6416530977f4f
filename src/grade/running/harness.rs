//! The *harness* runs one build or program in the sandbox, and stores what happened.
//!
//! It does not know the lab. All that it needs is in the job's [`Inputs`].

use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use pdlab_basics::{AtPath, Error, Result, set_mode};
use pdlab_sandbox::{End, Job, Outcome, Sandbox, Setup, Workspace, workspace};

use super::binaries;
use super::blame::{Blame, Failure};
use super::environment::Environment;
use super::inputs::Inputs;
use super::patience::Patience;
use super::scratch::{STDIN, Scratch};
use crate::grade::journal::logs::MissingItem;
use crate::grade::journal::record::{Output, Record};
use crate::grade::journal::{Journal, logs};
use crate::grade::options::GradeOptions;

/// A scheduler that cancels a job signals its processes one by one.
/// So a program may die before the grader gets the signal. A shard waits this long before it records a run.
const CANCELLATION_DELAY: Duration = Duration::from_millis(200);

const FULL_DISK: &str = "the disk ran full during a run; make room in $TMPDIR, and grade again";

pub struct Harness {
    pub environment: Environment,
    /// Where logs and outputs are stored.
    pub journal: Journal,
    pub options: GradeOptions,
    /// It is set up when it is first needed. So a machine that cannot run the lab can still grade stored runs.
    sandbox: OnceLock<Result<Sandbox, String>>,
    pub workspace: Workspace,
    pub patience: Patience,
}

/// What about a submission may be the cause if it fails.
#[derive(Default)]
pub struct Suspects {
    /// The names of the compiled programs that were handed in, and are not there for the runs.
    pub unused_binaries: Vec<String>,
    /// Its source code names a file under /tmp.
    pub names_tmp: bool,
}

/// Makes a value once. An error is kept in words, and given to each who asks.
pub fn remembered<T>(cell: &OnceLock<Result<T, String>>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    let made = cell.get_or_init(|| make().map_err(|error| error.to_string()));
    made.as_ref().map_err(Error::invalid)
}

impl Harness {
    pub fn new(
        environment: Environment,
        journal: Journal,
        workspace: Workspace,
        options: GradeOptions,
    ) -> Self {
        Self {
            environment,
            journal,
            options,
            sandbox: OnceLock::new(),
            workspace,
            patience: Patience::default(),
        }
    }

    pub fn sandbox(&self) -> Result<&Sandbox> {
        remembered(&self.sandbox, || {
            let Some(runner) = &self.options.runner else {
                return Err(Error::invalid(
                    "running programs needs the path of the pdlab binary as `runner`",
                ));
            };
            for folder in &self.environment.libraries {
                folder.metadata().at(folder)?;
            }
            let sandbox = Sandbox::new(Setup {
                runner,
                workspace: &self.workspace,
                toolchains: self.environment.toolchains()?,
                opened: &self.environment.libraries,
                secrets: &self.environment.closed,
                confines_files: self.environment.is_confined,
                user: self.options.run_as,
            });
            if self.options.run_as.is_some() {
                self.workspace.admit_other_users()?;
            }
            Ok(sandbox)
        })
    }

    /// Fails unless students' programs may run here.
    pub fn require_confinement(&self) -> Result<()> {
        let protections = self.sandbox()?.machine.protections;
        if self.environment.is_confined && !protections.are_enough() {
            return Err(Error::invalid(
                "this machine cannot confine programs' files and network; `pdlab doctor` says why. \
                 To run them unconfined, pass --no-sandbox",
            ));
        }
        Ok(())
    }

    /// Puts all that a job reads into a folder that holds its base.
    pub fn lay_out(&self, inputs: &Inputs, scratch: &Scratch) -> Result<()> {
        for place in &inputs.removed {
            scratch.remove_file(&scratch.file_at(place))?;
        }
        if let Some(output) = inputs.wanted.as_ref().and_then(|wanted| wanted.output.as_ref()) {
            scratch.make_folder(scratch.file_at(output).parent().unwrap_or(Path::new("")))?;
        }
        for copy in &inputs.copied {
            let file = scratch.file_at(&copy.place);
            scratch.write(&file, &copy.bytes()?)?;
            if copy.is_executable {
                set_mode(&scratch.path.join(file), 0o755)?;
            }
        }
        if let Some(text) = &inputs.stdin {
            scratch.write(Path::new(STDIN), scratch.fill(text).as_bytes())?;
        }
        Ok(())
    }

    /// Runs a job's command on these cores, in a folder that has been laid out for it.
    pub fn run(&self, inputs: &Inputs, scratch: &Scratch, cores: &[usize]) -> Result<Outcome> {
        let words = inputs.command.iter().flat_map(|command| &command.words);
        let mut job = Job {
            command: words.map(|word| scratch.fill(word)).collect(),
            folder: scratch.seen_root(),
            stdin: inputs.stdin.as_ref().map(|_| scratch.seen(STDIN)),
            caps: inputs.limits,
            cores: cores.to_vec(),
            also_readable: Vec::new(),
            user: self.options.run_as,
        };
        let is_own_solver = inputs.environment.is_none();
        if is_own_solver {
            let runner = self.sandbox()?.runner();
            job.command.insert(0, runner.display().to_string());
            job.also_readable.push(runner.to_owned());
            job.user = None;
        }
        let is_students = !is_own_solver && inputs.cores.is_some();
        let time_left = self.options.end_by.map(|end| end.saturating_duration_since(Instant::now()));
        let shortened = time_left.filter(|&left| is_students && left < job.caps.wall);
        job.caps.wall = shortened.unwrap_or(job.caps.wall);
        let mut outcome = self.supervise(&scratch.path, job)?;
        if shortened.is_some() && outcome.end.is_time_limit() {
            outcome.usage.disturbed = true;
        }
        Ok(outcome)
    }

    /// Runs a job. What keeps the harness from running it comes back as an error, never as an outcome.
    fn supervise(&self, scratch: &Path, job: Job) -> Result<Outcome> {
        let sandbox = self.sandbox()?;
        let program = job.command.first().cloned().unwrap_or_default();
        let is_on_search_path = !program.contains('/');
        if is_on_search_path && sandbox.toolchains.find_tool(&program).is_none() {
            return Err(Error::invalid(format!(
                "the lab's command needs `{program}`, which is not on this machine's PATH"
            )));
        }
        let echo = self.options.echo.as_deref();
        if let Some(echo) = echo {
            let line = shlex::try_join(job.command.iter().map(String::as_str)).unwrap_or_default();
            echo(format!("$ {line}\n").as_bytes());
        }
        let outcome = sandbox.run(scratch, job, &self.options.stop, echo)?;
        if self.options.shard.is_some() {
            std::thread::sleep(CANCELLATION_DELAY);
        } else if matches!(outcome.end, End::Signalled(_)) {
            std::thread::sleep(CANCELLATION_DELAY / 10);
        }
        if self.options.is_stopped() {
            return Err(Error::Interrupted);
        }
        match &outcome.end {
            End::NotStarted(cause) if is_on_search_path || Path::new(&program).is_absolute() => {
                Err(Error::invalid(format!(
                    "`{program}` cannot be started: {cause}; if it lies outside the toolchains, add its folder to `read`"
                )))
            }
            // A program that could not write is not to blame, unless it filled the disk itself.
            End::Exited(_) | End::Signalled(_) if workspace::is_full(&self.workspace.path) => {
                Err(std::io::ErrorKind::StorageFull).at(&self.workspace.path)
            }
            _ => Ok(outcome),
        }
    }

    /// Stores what a job printed, and returns its record.
    pub fn record(&self, outcome: Outcome, output: Output) -> Result<Record> {
        let store = |text: &[u8]| if text.is_empty() { Ok(None) } else { self.journal.store(text).map(Some) };
        // A program may have made room again, by deleting what it could not finish.
        let has_met_full_disk = !matches!(outcome.end, End::Exceeded(_))
            && outcome.printed.has_any(&["No space left on device", "quota exceeded"]);
        let full_disk = has_met_full_disk.then(|| FULL_DISK.to_owned());
        Ok(Record {
            end: outcome.end,
            usage: Some(outcome.usage),
            stdout: store(&outcome.printed.stdout)?,
            stderr: store(&outcome.printed.stderr)?,
            machine_fault: outcome.machine_fault.or(full_disk),
            remedy: outcome.possible_fault,
            machine: Some(self.sandbox()?.machine.clone()),
            ..Record::of_output(output)
        })
    }

    /// Notes in the record of a failure whether the machine, the sandbox or the harness may be behind it.
    /// `missing_file` is the one that its command names, if that was not there.
    pub fn explain(
        &self,
        record: &mut Record,
        log: &str,
        missing_file: Option<&str>,
        suspects: &Suspects,
    ) -> Result<()> {
        let unused = &suspects.unused_binaries;
        if let Output::Missing(hint) = &mut record.output
            && let Some(explanation) = missing_file.and_then(|file| binaries::explanation(unused, file))
        {
            *hint += &format!("; {explanation}");
            return Ok(());
        }
        let failure = Failure {
            sandbox: self.sandbox()?,
            workspace: &self.workspace.path,
            opened: &self.environment.libraries,
            end: &record.end,
            log,
            names_tmp: suspects.names_tmp,
        };
        match failure.blame() {
            Some(Blame::Machine(fault)) => record.machine_fault = Some(fault),
            Some(Blame::MissingTool(name)) => {
                record.machine_fault = Some(MissingItem::Tool(name.clone()).remedy());
                record.missing_tool = Some(name);
            }
            Some(Blame::Perhaps(remedy)) => record.remedy = Some(remedy),
            None if record.remedy.is_some() => (),
            None => record.remedy = binaries::explanation(unused, &logs::error_line(log).unwrap_or_default()),
        }
        Ok(())
    }
}
