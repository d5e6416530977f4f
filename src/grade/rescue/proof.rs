//! Proving an entry: it is read, built and run as `grade` will do that, on two cases.

use pdlab_basics::Result;

use super::observer::{Observer, Unearned};
use super::proposal;
use super::proposal::WorkingCommand;
use crate::grade::results::{CaseResult, Verdict};
use crate::grade::running::ids::CaseId;
use crate::grade::running::program::ProgramRun;
use crate::grade::running::{binaries, build, intake};
use crate::lab::Run;
use crate::lab::overrides::Override;
use crate::submission::{Submission, Tree};

pub struct Proven {
    /// It is empty if the lab's own commands are the ones that work.
    pub entry: Override,
    /// On the case that the command was found on, and then on another.
    pub results: Vec<CaseResult>,
    /// Of the submission.
    pub digest: String,
}

pub enum Proof {
    Holds(Box<Proven>),
    /// With the reason.
    Fails(String),
}

impl Proven {
    pub fn legal_cases(&self) -> usize {
        self.results.iter().filter(|result| is_legal_output(result)).count()
    }

    /// Whether no other command could do better. None makes a program faster.
    pub fn is_complete(&self) -> bool {
        let is_fine = |result: &CaseResult| is_legal_output(result) || result.verdict == Verdict::TimeLimit;
        self.legal_cases() > 0 && self.results.iter().all(is_fine)
    }
}

/// That of a run which then failed too. The staff decides whether that counts.
fn is_legal_output(result: &CaseResult) -> bool {
    result.verdict == Verdict::Ok || result.left_cost.is_some()
}

pub fn prove(
    observer: &Observer,
    submission: &Submission,
    working: &WorkingCommand,
    cases: &[CaseId],
) -> Result<Proof> {
    let (entry, run, tree) = match entry_for(observer, submission, working) {
        Ok(opened) => opened,
        Err(cause) => {
            return Ok(Proof::Fails(format!("what worked cannot be put into an override: {cause}")));
        }
    };
    let Observer { dry_run, harness, cores, .. } = *observer;
    let built = build::make_submission(harness, &tree, &run, cores)?;
    if let Some(failure) = dry_run.judge_build(&built, cases[0]) {
        return Ok(Proof::Fails(format!("it was built once, but then {}", failure.reason)));
    }
    let mut results = Vec::new();
    for &case in cases {
        let program_run = ProgramRun { lab: dry_run.lab, run: &run, case: dry_run.case(case), repeat: 0 };
        let record = program_run.make(harness, &built, cores)?.record;
        results.push(dry_run.judge_run(observer.checker_runner, &record, &run, case)?);
    }

    let is_readable = |result: &CaseResult| is_legal_output(result) || result.verdict == Verdict::Illegal;
    if !results.iter().any(is_readable) {
        return Ok(Proof::Fails(format!("it gave a solution once, but then {}", results[0].reason)));
    }
    if let ([one, other], &[first, second]) = (&results[..], cases) {
        let have_one_input = dry_run.case(first).input().bytes == dry_run.case(second).input().bytes;
        let fits_both = is_legal_output(one) && is_legal_output(other);
        if one.output.is_some() && one.output == other.output && !have_one_input && !fits_both {
            let (first, second) = (&one.case, &other.case);
            let reason = Unearned::IgnoresInput.in_words();
            return Ok(Proof::Fails(format!("{reason}: it is the same for {first} and {second}")));
        }
    }
    Ok(Proof::Holds(Box::new(Proven { entry, results, digest: tree.digest_with_names() })))
}

/// The entry, with the settings and the files that `grade` gets from it.
fn entry_for(
    observer: &Observer,
    submission: &Submission,
    working: &WorkingCommand,
) -> Result<(Override, Run, Tree), String> {
    let dry_run = observer.dry_run;
    let open = |entry: &Override| {
        let run = entry.applied_to(dry_run.lab_run)?;
        run.validate()?;
        let tree = intake::open(dry_run.lab, &run, submission).ok();
        Ok::<_, String>((run, tree))
    };
    let mut entry = working.to_override(dry_run.lab_run);
    // Without a build, `grade` would leave the compiled programs in place that were handed in.
    let has_binary =
        |tree: Tree| tree.all_files().any(|(path, bytes)| binaries::is_native_program(path, bytes));
    let whole = intake::open_whole(dry_run.lab, dry_run.lab_run, submission);
    if working.build.is_empty() && whole.is_ok_and(has_binary) {
        entry.build = Some(proposal::EMPTY_BUILD.to_owned());
    }
    if open(&entry)?.1.is_none_or(|tree| tree.root() != working.root) {
        entry.root = Some(proposal::root_name(&working.root));
    }
    let (run, tree) = open(&entry)?;
    Ok((entry, run, tree.ok_or("the submission cannot be opened with it")?))
}
