//! What every build and run goes through: the sandbox for a lab, and the way from an outcome to a record.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::binaries;
use super::blame::{Blame, Failure};
use crate::error::{AtPath, Error, Result};
use crate::grade::journal::Journal;
use crate::grade::journal::logs;
use crate::grade::journal::record::{Output, Record};
use crate::grade::options::GradeOptions;
use crate::lab::Lab;
use crate::sandbox::toolchains::Toolchains;
use crate::sandbox::workspace::{self, Workspace};
use crate::sandbox::{End, Job, Outcome, Sandbox, Setup};

/// A scheduler that cancels a job signals its processes one by one, so a program may die before the
/// grader hears of it. A shard waits this long before it believes a run.
const CANCELLATION_DELAY: Duration = Duration::from_millis(200);

pub struct Harness<'a> {
    pub lab: &'a Lab,
    /// Where logs and outputs are stored.
    pub journal: &'a Journal,
    pub options: &'a GradeOptions,
    pub sandbox: Arc<Sandbox>,
    pub workspace: &'a Workspace,
}

impl<'a> Harness<'a> {
    /// `secrets` are files and folders that no program may read.
    pub fn new(
        lab: &'a Lab,
        journal: &'a Journal,
        workspace: &'a Workspace,
        secrets: &[PathBuf],
        options: &'a GradeOptions,
    ) -> Result<Self> {
        let Some(runner) = &options.runner else {
            return Err(Error::invalid("running programs needs the path of the pdlab binary as `runner`"));
        };
        let opened = lab.opened_folders();
        for folder in &opened {
            folder.metadata().at(folder)?;
        }
        let toolchains = toolchains_for(lab)?;
        let setup = Setup {
            runner,
            workspace,
            toolchains,
            opened: &opened,
            secrets,
            confines_files: options.sandbox,
        };
        let sandbox = Arc::new(Sandbox::new(setup));
        if options.run_as.is_some() {
            workspace.admit_other_users()?;
        }
        Ok(Self { lab, journal, options, sandbox, workspace })
    }

    /// Fails unless students' programs may run here.
    pub fn require_confinement(&self) -> Result<()> {
        if self.options.sandbox && !self.sandbox.machine.protections.are_enough() {
            return Err(Error::invalid(
                "this machine cannot confine programs' files and network; `pdlab doctor` says why. \
                 To run them unconfined, pass --no-sandbox",
            ));
        }
        Ok(())
    }

    /// A path in the workspace that has not been used.
    pub fn new_folder(&self) -> PathBuf {
        self.workspace.new_folder()
    }

    /// Runs a job. What keeps the harness from running it comes back as an error, never as an outcome.
    pub fn supervise(&self, scratch: &Path, job: Job) -> Result<Outcome> {
        let program = job.command.first().cloned().unwrap_or_default();
        let is_on_search_path = !program.contains('/');
        if is_on_search_path && self.sandbox.toolchains.find_tool(&program).is_none() {
            return Err(Error::invalid(format!(
                "the lab's command needs `{program}`, which is not on this machine's PATH"
            )));
        }
        let echo = self.options.echo.as_deref();
        if let Some(echo) = echo {
            let line = shlex::try_join(job.command.iter().map(String::as_str)).unwrap_or_default();
            echo(format!("$ {line}\n").as_bytes());
        }
        let outcome = self.sandbox.run(scratch, job, &self.options.stop, echo)?;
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
        Ok(Record {
            end: outcome.end,
            usage: Some(outcome.usage),
            stdout: store(&outcome.printed.stdout)?,
            stderr: store(&outcome.printed.stderr)?,
            machine_fault: outcome.machine_fault,
            machine: Some(self.sandbox.machine.clone()),
            ..Record::of_output(output)
        })
    }

    /// Notes in the record of a failure whether the machine, the sandbox or the harness may be behind it.
    /// `unused` are the compiled programs that were handed in and set aside.
    pub fn explain(&self, record: &mut Record, log: &str, unused: &[String], names_tmp: bool) {
        if let Output::Missing(hint) = &mut record.output
            && let Some(explanation) =
                binaries::explanation(unused, hint.split("; ").next().unwrap_or_default())
        {
            *hint += &format!("; {explanation}");
            return;
        }
        let failure = Failure {
            sandbox: &self.sandbox,
            workspace: &self.workspace.path,
            opened: &self.lab.opened_folders(),
            end: &record.end,
            log,
            names_tmp,
        };
        match failure.blame() {
            Some(Blame::Machine(fault)) => record.machine_fault = Some(fault),
            Some(Blame::Perhaps(remedy)) => record.remedy = Some(remedy),
            None => {
                let error_line = logs::error_line(log).unwrap_or_default();
                record.remedy = binaries::explanation(unused, &error_line);
            }
        }
    }
}

/// This machine's toolchains, with the lab's own variables.
pub fn toolchains_for(lab: &Lab) -> Result<Toolchains> {
    let mut toolchains = Toolchains::find();
    let lab_folder = lab.folder.canonicalize().at(&lab.folder)?;
    for (name, value) in lab.run.iter().flat_map(|run| &run.env) {
        toolchains.set(name, &value.replace("{lab}", &lab_folder.to_string_lossy()));
    }
    Ok(toolchains)
}
