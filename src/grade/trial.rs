//! One build or one run, from setting up its folder to its line in the journal.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::journal::{Journal, Output, Record};
use super::plan::{Plan, Task, Work};
use super::{GradeOptions, outputs};
use crate::error::{AtPath, Error, Result};
use crate::lab::Template;
use crate::run::access::Access;
use crate::run::machine::Machine;
use crate::run::{self, Caps, End, Outcome, Spec, workspace};
use crate::submission::Fault;

/// A scheduler that cancels a job signals its processes one by one, so a program may die before the
/// grader hears of it. A shard waits this long before it believes a run.
const CANCELLATION_DELAY: Duration = Duration::from_millis(200);
const MAX_CLAIMS_BYTES: u64 = 8 << 20;

pub struct Trials<'a> {
    pub plan: &'a Plan<'a>,
    pub journal: &'a Journal,
    pub options: &'a GradeOptions,
    pub workspace: &'a Path,
    pub access: Access,
    pub machine: Machine,
}

impl Trials<'_> {
    fn built(&self, entrant: usize) -> PathBuf {
        self.workspace.join(format!("build-{entrant}"))
    }

    /// A spec for running in `scratch/work`, with `scratch/tmp` as home and temporary folder.
    fn spec(&self, command: Vec<String>, scratch: &Path, caps: Caps, cores: &[usize]) -> Result<Spec> {
        let temporary = scratch.join("tmp");
        fs::create_dir_all(&temporary).at(&temporary)?;
        let mut environment =
            ["HOME", "TMPDIR"].map(|name| (name.to_owned(), temporary.display().to_string())).to_vec();
        // Java does not look at TMPDIR.
        environment.push((
            "JAVA_TOOL_OPTIONS".to_owned(),
            format!("-XX:-UsePerfData \"-Djava.io.tmpdir={}\"", temporary.display()),
        ));
        environment.extend(self.access.environment.iter().cloned());
        let (readable, protections) = (self.access.readable.clone(), self.machine.protections);
        Ok(Spec {
            command,
            folder: scratch.join("work"),
            environment,
            scratch: scratch.to_owned(),
            readable,
            caps,
            cores: cores.to_vec(),
            protections,
        })
    }

    /// Runs a spec. What is wrong with the machine comes back as an error, never as an outcome.
    fn supervise(&self, spec: &Spec) -> Result<Outcome> {
        let runner = self.options.runner.as_ref().ok_or_else(|| {
            Error::invalid("running programs needs the path of the pdlab binary as `runner`")
        })?;
        let program = &spec.command[0];
        if !program.contains('/') && !self.access.has_tool(program) {
            return Err(Error::invalid(format!(
                "the lab's command needs `{program}`, which is not on this machine's PATH"
            )));
        }
        let outcome = run::run(runner, spec, &self.options.stop)?;
        if self.options.shard.is_some() || matches!(outcome.end, End::Signalled(_)) {
            std::thread::sleep(if self.options.shard.is_some() {
                CANCELLATION_DELAY
            } else {
                CANCELLATION_DELAY / 10
            });
        }
        workspace::unlock(&spec.scratch);
        if self.options.is_stopped() {
            return Err(Error::Interrupted);
        }
        if let Some(fault) = outcome.machine_fault {
            return Err(Error::invalid(fault));
        }
        match &outcome.end {
            End::NotStarted(cause) if Path::new(program).is_absolute() || !program.contains('/') => {
                Err(Error::invalid(format!(
                    "`{program}` cannot be started: {cause}; if it lies outside the toolchains, add its folder to `read`"
                )))
            }
            // A program that could not write is not to blame, unless it filled the disk itself.
            End::Exited(_) | End::Signalled(_) if workspace::is_full(self.workspace) => {
                Err(std::io::ErrorKind::StorageFull).at(self.workspace)
            }
            _ => Ok(outcome),
        }
    }

    fn record(&self, outcome: Outcome, output: Output) -> Result<Record> {
        let [stdout, stderr] = [outcome.printed.stdout, outcome.printed.stderr]
            .map(|text| (!text.is_empty()).then(|| self.journal.store(&text)).transpose());
        let (usage, machine) = (Some(outcome.usage), Some(self.machine.clone()));
        Ok(Record {
            end: outcome.end,
            usage,
            output,
            stdout: stdout?,
            stderr: stderr?,
            claims: None,
            machine,
        })
    }

    pub fn build(&self, index: usize, cores: &[usize]) -> Result<()> {
        let (entrant, scratch, run) = (&self.plan.entrants[index], self.built(index), &self.plan.run);
        let tree = match (self.plan.load_tree(&entrant.submission), &entrant.work) {
            (Ok(tree), Work::Program { digest }) if tree.digest() == *digest => tree,
            (Err(Fault::Harness(error)), _) => return Err(error),
            _ => return Err(Error::invalid("the submission changed while it was being graded")),
        };
        tree.write(&scratch.join("work"))?;
        // A script stands in for a compiled program, if nothing that the build names is there.
        let is_script = run
            .command
            .files()
            .first()
            .and_then(|program| tree.bytes(program))
            .is_some_and(|program| program.starts_with(b"#!"));
        let is_needed =
            |build: &&Template| !is_script || build.files().is_empty() || tree.has_any(&build.files());
        let Some(build) = run.build.as_ref().filter(is_needed) else { return Ok(()) };
        let outcome = self.supervise(&self.spec(
            build.expand(&Vec::new()),
            &scratch,
            self.plan.build_caps(),
            cores,
        )?)?;
        workspace::remove(&scratch.join("tmp"));
        let lacking = build
            .files()
            .first()
            .filter(|_| !tree.has_any(&build.files()))
            .map(|file| format!("there is no {file}; {}", outputs::found(tree.names())));
        let record = self.record(outcome, Output::Missing(lacking.unwrap_or_default()))?;
        self.journal.put(
            &self.plan.build_key(index),
            format!("build of {}", entrant.submission.id),
            Some(record),
        )
    }

    pub fn run(&self, task: Task, cores: &[usize]) -> Result<()> {
        if self.plan.is_moot(task, self.journal) {
            return Ok(());
        }
        let folder = self.workspace.join(format!("run-{}-{}-{}", task.entrant, task.case, task.repeat));
        let record = match self.plan.entrants[task.entrant].work {
            Work::Reference if !self.plan.times_reference => self.solve_here(task),
            _ => self.run_in(&folder, task, cores),
        };
        workspace::remove(&folder);
        self.journal.put(&self.plan.key(task), self.plan.describe(task), Some(record?))
    }

    fn solve_here(&self, task: Task) -> Result<Record> {
        let (solution, optimal) = self.plan.cases[task.case].instance.solve(self.plan.lab.reference)?;
        let stdout = self.journal.store(serde_json::json!({ "optimal": optimal }).to_string().as_bytes())?;
        Ok(Record {
            stdout: Some(stdout),
            ..Record::of_output(Output::Stored(self.journal.store(&solution)?))
        })
    }

    /// One run from a clean copy of the build, with its own read-only copy of the case.
    fn run_in(&self, folder: &Path, task: Task, cores: &[usize]) -> Result<Record> {
        let (plan, case) = (self.plan, &self.plan.cases[task.case]);
        let (inputs, scratch, work) =
            (folder.join("case"), folder.join("scratch"), folder.join("scratch/work"));
        [&inputs, &work].into_iter().try_for_each(|folder| fs::create_dir_all(folder).at(folder))?;
        case.files.iter().try_for_each(|(name, bytes)| fs::write(inputs.join(name), bytes).at(&inputs))?;
        let is_reference = matches!(plan.entrants[task.entrant].work, Work::Reference);
        let named_output = plan
            .run
            .output
            .as_deref()
            .filter(|_| !is_reference)
            .map(|name| name.replace("{case}", &case.case.name));
        let output = named_output
            .as_ref()
            .map_or(scratch.join(outputs::usual_name(plan.lab, &case.case)), |name| work.join(name));
        let claims =
            plan.lab.claims.file.as_ref().map(|name| work.join(name.replace("{case}", &case.case.name)));

        let mut caps = plan.caps(task.case);
        let paths: Vec<String> =
            case.files.iter().map(|(name, _)| inputs.join(name).display().to_string()).collect();
        let mut variables = case.instance.variables();
        variables.extend([
            ("input", paths[..1].to_vec()),
            ("lef", paths[1..].to_vec()),
            ("output", vec![output.display().to_string()]),
            ("case", vec![case.case.name.clone()]),
            ("seed", vec![(task.repeat + 1).to_string()]),
            ("time_limit", vec![caps.wall.as_secs_f64().to_string()]),
        ]);
        let mut readable = vec![inputs];
        let command = if let (true, Some(runner), Some(arguments)) =
            (is_reference, &self.options.runner, case.instance.reference_arguments(plan.lab.reference))
        {
            // The reference's work is fixed, so the students' limits do not bind it.
            caps = Caps {
                wall: Duration::from_secs(3600),
                cpu: Duration::from_secs(3600),
                memory: u64::MAX,
                file: 1 << 40,
                ..plan.build_caps()
            };
            readable.push(runner.clone());
            [
                vec![runner.display().to_string()],
                arguments.parse::<Template>().map_err(Error::Invalid)?.expand(&variables),
            ]
            .concat()
        } else {
            workspace::copy(&self.built(task.entrant).join("work"), &work)?;
            // An output that was handed in along with the program must not pass for the program's.
            [&output]
                .into_iter()
                .chain(&claims)
                .filter(|file| outputs::inspect(file, &scratch).is_some_and(|file| file.is_ok()))
                .for_each(|file| drop(fs::remove_file(file)));
            plan.run.command.expand(&variables)
        };
        let mut spec = self.spec(command, &scratch, caps, cores)?;
        spec.readable.extend(readable);
        let (before, program) = (outputs::listing(&work), plan.run.command.files());
        let is_absent = !program.iter().any(|file| work.join(file).exists());
        let mut outcome = self.supervise(&spec)?;

        let output = match &outcome.end {
            End::Exited(0) if named_output.as_deref() == Some("stdout") => {
                outputs::store(&std::mem::take(&mut outcome.printed.stdout), case, self.journal)?
            }
            End::Exited(0) => outputs::of_run(&output, &scratch, case, self.journal)?.unwrap_or_else(|| {
                let written = outputs::listing(&work).into_iter().filter(|file| !before.contains(file));
                let place = named_output.unwrap_or("the path that it was given".to_owned());
                Output::Missing(format!(
                    "the program wrote nothing to {place}; of new files, {}",
                    outputs::found(written)
                ))
            }),
            _ if is_reference => {
                return Err(Error::invalid(format!(
                    "the reference solver failed: {}",
                    String::from_utf8_lossy(&outcome.printed.stderr).trim()
                )));
            }
            _ => Output::Missing(
                program
                    .first()
                    .filter(|_| is_absent)
                    .map(|file| format!("there is no {file}; {}", outputs::found(before)))
                    .unwrap_or_default(),
            ),
        };
        let claims = claims.filter(|file| {
            outputs::inspect(file, &scratch)
                .is_some_and(|size| size.is_ok_and(|size| size <= MAX_CLAIMS_BYTES))
        });
        let claims = claims.map(|file| self.journal.store(&fs::read(&file).at(&file)?)).transpose()?;
        Ok(Record { claims, ..self.record(outcome, output)? })
    }
}
