//! What there is to grade: who takes part, what each handed in, and the journal key of every run.
//!
//! A key is made of the content of the submission and the case, and of the settings that can change
//! what a program does. So whatever has its key in the journal need not run again.

use std::path::Path;

use super::journal::{Journal, Output, Record};
use super::outputs;
use crate::digest::Hasher;
use crate::error::{Error, Result};
use crate::lab::{Lab, LoadedCase, Run};
use crate::run::Caps;
use crate::run::workspace::Workspace;
use crate::submission::{self, Fault, Submission, Tree};

pub const REFERENCE: &str = "reference";

pub enum Work {
    Program {
        digest: String,
    },
    /// Finished output files, one for each case.
    Outputs(Vec<Record>),
    /// The submission is damaged, for this reason.
    Broken(String),
    /// The grader could not read it, for this reason.
    Unreadable(String),
    Reference,
}

pub struct Entrant {
    pub submission: Submission,
    pub work: Work,
    pub sources: Option<String>,
}

/// One run of one entrant.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub entrant: usize,
    pub case: usize,
    pub repeat: usize,
}

pub struct Plan<'a> {
    pub lab: &'a Lab,
    /// The lab's `[run]`, or its defaults.
    pub run: Run,
    pub cases: &'a [LoadedCase],
    pub entrants: Vec<Entrant>,
    pub repeats: usize,
    /// Whether the reference runs as a timed process, like the students.
    pub times_reference: bool,
    /// The part of the keys that builds share, and that the runs of each case share.
    build_settings: String,
    case_settings: Vec<[String; 2]>,
}

/// The files whose place marks a submission's root: those of the build and the program, then outputs.
pub fn landmarks(lab: &Lab) -> [Vec<String>; 2] {
    let commands = lab.run.iter().flat_map(|run| run.build.iter().chain([&run.command]));
    [
        commands.flat_map(|command| command.files()).collect(),
        lab.cases.iter().map(|case| outputs::usual_name(lab, case)).collect(),
    ]
}

/// The submissions at `path`, which is a class's folder or archive, or one student's. Also returns warnings.
pub fn find(
    lab: &Lab,
    path: &Path,
    out: &Path,
    single: bool,
    workspace: &Workspace,
) -> Result<(Vec<Submission>, Vec<String>)> {
    let mut folder = path.to_owned();
    if !single && !path.is_dir() {
        folder = workspace.path.join("download");
        submission::unpack_download(path, &folder)?;
        folder = submission::unwrapped(&folder)?;
    }
    if single || landmarks(lab).concat().iter().any(|file| folder.join(file).is_file()) {
        let note = format!(
            "{} holds a program or outputs itself, so it is graded as one submission",
            path.display()
        );
        return Ok((vec![submission::single(path)?], if single { vec![] } else { vec![note] }));
    }
    let foreign: Vec<_> = [out, &lab.folder].iter().filter_map(|path| path.canonicalize().ok()).collect();
    let found = submission::discover(&folder, &|entry| {
        entry.canonicalize().is_ok_and(|entry| foreign.contains(&entry))
    })?;
    if found.0.is_empty() {
        return Err(Error::in_file(path.display(), "holds no submissions"));
    }
    Ok(found)
}

impl<'a> Plan<'a> {
    pub fn new(
        lab: &'a Lab,
        cases: &'a [LoadedCase],
        repeats: Option<usize>,
        sandboxed: bool,
        has_runner: bool,
    ) -> Self {
        let run = lab.run.clone().unwrap_or_default();
        let (repeats, times_reference) = (repeats.unwrap_or(run.repeats), has_runner && lab.run.is_some());
        let mut plan = Self {
            lab,
            cases,
            repeats,
            times_reference,
            run,
            entrants: Vec::new(),
            build_settings: String::new(),
            case_settings: Vec::new(),
        };
        let with_caps = |hasher: Hasher, Caps { wall, cpu, memory, processes, file, printed, .. }| {
            hasher.field(format!(
                "{} {} {memory} {processes} {file} {printed}",
                wall.as_nanos(),
                cpu.as_nanos()
            ))
        };
        let run = &plan.run;
        let mut build = Hasher::default()
            .field(run.build.as_ref().map_or("", |build| build.text()))
            .field([u8::from(sandboxed)]);
        build = run.env.iter().fold(build, |hasher, (name, value)| hasher.field(name).field(value));
        build =
            run.read.iter().fold(build, |hasher, folder| hasher.field(folder.to_string_lossy().as_bytes()));
        plan.build_settings = with_caps(build, run.build_caps()).finish();
        for case in cases {
            let files =
                case.files.iter().fold(Hasher::default().field(&case.case.name), |hasher, (name, bytes)| {
                    hasher.field(name).field(bytes)
                });
            let reference = files
                .clone()
                .field(case.instance.reference_settings(lab.reference))
                .field([u8::from(times_reference)]);
            let variables =
                case.instance.variables().into_iter().filter(|(name, _)| run.command.mentions(name));
            let program = variables
                .fold(files, |hasher, (_, values)| hasher.field(values.concat()))
                .field(&plan.build_settings);
            let program = [Some(run.command.text()), run.output.as_deref(), lab.claims.file.as_deref()]
                .iter()
                .fold(program.field(run.cores.to_string()), |hasher, setting| {
                    hasher.field(setting.unwrap_or_default())
                });
            let program = match run.stack_limit {
                Some(stack) => program.field(format!("stack {stack}")),
                None => program,
            };
            plan.case_settings.push([with_caps(program, run.caps(case)).finish(), reference.finish()]);
        }
        plan
    }

    /// Whether a reference solver takes every case.
    pub fn has_reference(&self) -> bool {
        self.cases.iter().all(|case| case.instance.reference_arguments(self.lab.reference).is_some())
    }

    pub fn add_reference(&mut self) {
        if self.has_reference() {
            let submission = Submission { id: REFERENCE.to_owned(), ..Submission::default() };
            self.entrants.push(Entrant { submission, work: Work::Reference, sources: None });
        }
    }

    pub fn load_tree(&self, submission: &Submission) -> Result<Tree, Fault> {
        let [program, outputs] = landmarks(self.lab);
        Tree::load(submission, &program, &outputs, self.run.submission_limit)
    }

    /// Opens a submission and sees what it holds.
    pub fn open(&self, submission: Submission, journal: &Journal) -> Result<Entrant> {
        let tree = match self.load_tree(&submission) {
            Ok(tree) => tree,
            Err(Fault::Submission(cause)) => {
                return Ok(Entrant { submission, work: Work::Broken(cause), sources: None });
            }
            Err(Fault::Harness(error)) => {
                return Ok(Entrant { submission, work: Work::Unreadable(error.to_string()), sources: None });
            }
        };
        let (sources, mut work) = (tree.source_digest(), Work::Program { digest: tree.digest() });
        let has_no_program = self.run.accept_outputs
            && !tree.has_any(&landmarks(self.lab)[0])
            && !tree.has_executable()
            && sources.is_none();
        if self.lab.run.is_none() || has_no_program {
            let records = outputs::collect(self.lab, self.cases, &tree, journal)?;
            if self.lab.run.is_none()
                || records.iter().any(|record| !matches!(record.output, Output::Missing(_)))
            {
                work = Work::Outputs(records);
            }
        }
        Ok(Entrant { submission, work, sources })
    }

    fn key_of(&self, entrant: usize, settings: &str) -> Hasher {
        let Entrant { submission, work, .. } = &self.entrants[entrant];
        let digest = if let Work::Program { digest } = work { digest } else { "" };
        Hasher::default().field(&submission.id).field(digest).field(settings)
    }

    pub fn build_key(&self, entrant: usize) -> String {
        self.key_of(entrant, &self.build_settings).finish()
    }

    pub fn key(&self, task: Task) -> String {
        let is_reference = matches!(self.entrants[task.entrant].work, Work::Reference);
        self.key_of(task.entrant, &self.case_settings[task.case][usize::from(is_reference)])
            .field(task.repeat.to_string())
            .finish()
    }

    pub fn describe(&self, task: Task) -> String {
        format!(
            "{} on {}, repeat {}",
            self.entrants[task.entrant].submission.id,
            self.cases[task.case].case.name,
            task.repeat + 1
        )
    }

    /// The runs of one entrant on one case, in order.
    pub fn tasks(&self, entrant: usize, case: usize) -> impl Iterator<Item = Task> + use<> {
        let repeats = match self.entrants[entrant].work {
            Work::Program { .. } => self.repeats,
            Work::Reference if self.times_reference && self.lab.powers().1 > 0.0 => self.repeats,
            Work::Reference => 1,
            _ => 0,
        };
        (0..repeats).map(move |repeat| Task { entrant, case, repeat })
    }

    /// Whether the build or an earlier repeat has failed, so that this run could change nothing.
    pub fn is_moot(&self, task: Task, journal: &Journal) -> bool {
        let earlier = self.tasks(task.entrant, task.case).take(task.repeat);
        self.failed_build(task.entrant, journal).is_some()
            || earlier.filter_map(|task| journal.get(&self.key(task))).any(|record| record.is_failure())
    }

    pub fn failed_build(&self, entrant: usize, journal: &Journal) -> Option<Record> {
        journal.get(&self.build_key(entrant)).filter(|build| build.end != crate::run::End::Exited(0))
    }

    /// The runs that are still to be made. Each repeat goes through the whole class before the next
    /// begins, and from another starting point, so that a slow minute hits everyone alike.
    pub fn pending(&self, journal: &Journal) -> Vec<Task> {
        let (entrants, cases) = (self.entrants.len(), self.cases.len());
        let all =
            (0..entrants).flat_map(|entrant| (0..cases).flat_map(move |case| self.tasks(entrant, case)));
        let mut tasks: Vec<Task> = all
            .filter(|&task| journal.get(&self.key(task)).is_none() && !self.is_moot(task, journal))
            .collect();
        tasks.sort_by_key(|task| {
            (task.repeat, task.case, (task.entrant + task.repeat * entrants / self.repeats) % entrants)
        });
        tasks
    }

    /// Withdraws all that the journal has of one entrant.
    pub fn forget(&self, entrant: usize, journal: &Journal) -> Result<()> {
        let runs =
            (0..self.cases.len()).flat_map(|case| self.tasks(entrant, case)).map(|task| self.key(task));
        let known = runs.chain([self.build_key(entrant)]).filter(|key| journal.get(key).is_some());
        known.collect::<Vec<_>>().iter().try_for_each(|key| {
            journal.put(key, format!("regrade of {}", self.entrants[entrant].submission.id), None)
        })
    }
}
