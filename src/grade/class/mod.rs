//! A whole grading, step by step.
//!
//! | File | Job |
//! |---|---|
//! | `owner` | whether the results folder belongs to this lab and this class |
//! | `choices` | what the staff chose at earlier gradings |
//! | `stamp` | whether the last grading has finished, and what it was made from |
//! | `rounds` | making the runs that are missing |
//! | `extra_runs` | choosing more runs where timing noise could change points |
//! | `assemble`, with `class_runs`, `similar` and `outliers` | from the journal to the results |
//! | `holds` | withholding the grades that are in doubt |
//! | `pictures` | the course's own pictures of the outputs |
//! | `changes` | whose points differ from the last grading, and why |
//! | `warnings`, `lazy` | what the staff should know about the results |

mod assemble;
mod changes;
pub mod choices;
mod class_runs;
mod extra_runs;
pub mod holds;
pub mod lazy;
mod outliers;
pub mod owner;
mod pictures;
pub mod rounds;
mod similar;
pub mod stamp;
pub mod warnings;

use std::collections::HashSet;
use std::path::Path;

use pdlab_core::error::{AtPath, Error, Result};
use pdlab_core::formats::atomic;
use pdlab_core::parallel;

use self::choices::Choices;
use self::rounds::Rounds;
use self::stamp::Stamp;
use crate::doubt::Warning;
use crate::grade::journal::{Journal, Role};
use crate::grade::options::{Executor, GradeOptions, Shard};
use crate::grade::results::{self, Results, SubmissionResult};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::entrant::{Entrant, Work};
use crate::grade::running::grader::{Grader, GraderParts};
use crate::grade::running::intake::Class;
use crate::grade::running::plan::Plan;
use crate::grade::scoring::{if_better, late};
use crate::lab::Lab;
use crate::sandbox::workspace::Workspace;
use crate::submission::Submission;

/// A finished grading, with what the reports need. It holds the results folder's lock.
pub(crate) struct Grading<'a> {
    pub results: Results,
    pub grader: Grader<'a>,
    /// The size of the stored files that were removed, if that was asked for.
    pub pruned_bytes: Option<u64>,
    /// The ids of those who were in the earlier results, and are not in these.
    pub dropped: Vec<String>,
    /// To be finished once the pages are written too.
    pub stamp: Stamp,
}

impl<'a> Grading<'a> {
    /// Its results are not stored.
    pub fn unstored(results: Results, grader: Grader<'a>) -> Self {
        Self { results, grader, pruned_bytes: None, dropped: Vec::new(), stamp: Stamp::default() }
    }
}

/// Writes `results.json`. With a shard, the results are that shard's alone and are not written.
pub(crate) fn grade_fully<'a>(lab: &'a Lab, path: &Path, options: &GradeOptions) -> Result<Grading<'a>> {
    if options.prune && !options.only.is_empty() {
        return Err(Error::invalid("pruning needs the whole class, so it does not go with `only`"));
    }
    if options.repeats == Some(0) {
        return Err(Error::invalid("there must be at least one repeat"));
    }
    let mut choices = Choices::read(options)?;
    let options = &choices.applied_to(options);
    let mut stamp = Stamp::of_inputs(choices.files_of_staff(options).into_iter().chain([lab.file.clone()]));
    let cases = lab.load_cases()?;
    let workspace = Workspace::new()?;
    let mut class = Class::find(lab, path, options, &workspace)?;
    class.warnings.extend(choices.apply_worksheet(lab, options, &mut class.submissions)?);
    for submission in &mut class.submissions {
        submission.holds.extend(late::hold(lab.late.as_ref(), submission, jiff::Timestamp::now()));
    }
    class.paths.extend(choices.files_of_staff(options));
    owner::check_folder(options)?;
    let journal = open_journal(options)?;
    let earlier = Results::read(options.out.join(results::FILE)).ok();
    owner::check(lab, &cases, &options.out, earlier.as_ref())?;
    let replaces_class = !options.is_partial() && options.only.is_empty();
    if let Some(earlier) = earlier.as_ref().filter(|_| replaces_class && !options.drop_absent) {
        owner::check_class(lab, &class, earlier, &options.out)?;
    }
    check_ids(&class, options, earlier.as_ref())?;
    Stamp::take_back(&options.out)?;
    if let Executor::Merge(others) = &options.executor {
        for other in others {
            journal.import(other)?;
        }
    }
    let parts = GraderParts { cases, journal, workspace, options, paths_of_grading: &class.paths };
    let grader = Grader::new(lab, parts)?;
    let plan = make_plan(&grader, &class, earlier.as_ref())?;
    owner::claim(lab, &grader.cases, &options.out)?;
    choices.update(lab, options, &grader.harness.environment.library_digest);
    choices.update_overrides(&class.overrides, options)?;
    choices.write(&options.out)?;

    let checker_runner = CheckerRunner::new(&grader);
    let mut rounds = Rounds::new(&plan, &checker_runner, earlier.as_ref());
    let mut results = rounds.run(path, &class.overrides.accept)?;
    if options.is_partial() {
        results.warnings = rounds.failures.into_values().collect();
        return Ok(Grading::unstored(results, grader));
    }
    let mut warnings = class.warnings.clone();
    warnings.append(&mut rounds.warnings);
    warnings.extend(choices.update_marks(options, &results)?);
    if !choices.marks.is_empty() {
        results = rounds.with_marks(choices.marks.clone(), choices.comments.clone())?;
    }
    choices.hold_marks_by_name(&mut results.submissions);
    choices.hold_old_times(lab.late.as_ref(), &mut results.submissions);
    holds::find(&mut results, &checker_runner)?;
    choices.acceptances.apply(&mut results, &class.overrides.accept, earlier.as_ref());
    holds::withhold(&mut results);
    choices.write(&options.out)?;
    warnings.extend(complete(&mut results, &plan, &checker_runner, earlier.as_ref())?);
    results.warnings = warnings.iter().map(Warning::to_string).collect();

    stamp.keep_only(&choices.files_of_staff(options), &lab.file);
    let file = options.out.join(results::FILE);
    atomic::write(&file, serde_json::to_string_pretty(&results).at(&file)? + "\n")?;
    let pruned_bytes = options.prune.then(|| prune(&plan, &results, &checker_runner)).transpose()?;
    let absent = earlier.iter().filter(|_| replaces_class).flat_map(|earlier| class.absent_of(earlier));
    let dropped = absent.map(|old| old.id.clone()).collect();
    Ok(Grading { results, grader, pruned_bytes, dropped, stamp })
}

/// Adds what is only worked out once, for the final results. Returns the warnings about those.
fn complete(
    results: &mut Results,
    plan: &Plan,
    checker_runner: &CheckerRunner,
    earlier: Option<&Results>,
) -> Result<Vec<Warning>> {
    let mut warnings = warnings::find(plan, results);
    warnings.extend(lazy::open_gate(checker_runner, results)?);
    warnings.extend(pictures::add(results, checker_runner)?);
    if_better::add(results);
    results.digests = changes::digests_of_lab(plan, checker_runner);
    results.changes = earlier.and_then(|earlier| changes::between(earlier, results));
    Ok(warnings)
}

fn open_journal(options: &GradeOptions) -> Result<Journal> {
    match (options.shard, &options.executor) {
        (Some(Shard { index, count }), _) => {
            Journal::open(&options.out, Role::Sharing(&format!("shard-{index}-of-{count}")))
        }
        _ if options.is_partial() => Journal::open(&options.out, Role::Sharing("extra-runs")),
        (None, Executor::Slurm(_)) => Journal::open(&options.out, Role::Sharing("slurm")),
        (None, _) => Journal::open(&options.out, Role::Sole),
    }
}

/// With `--only`, those who have left the class keep their earlier results.
fn carried_over<'a>(
    class: &Class,
    options: &GradeOptions,
    earlier: Option<&'a Results>,
) -> Vec<&'a SubmissionResult> {
    let earlier = earlier.filter(|_| !options.only.is_empty());
    earlier.map(|earlier| class.absent_of(earlier)).unwrap_or_default()
}

/// Fails if `--only` or an override names a submission that there is not.
fn check_ids(class: &Class, options: &GradeOptions, earlier: Option<&Results>) -> Result<()> {
    for id in &options.only {
        class.get(id)?;
    }
    let mut ids: Vec<&str> = class.submissions.iter().map(|submission| submission.id.as_str()).collect();
    ids.extend(carried_over(class, options, earlier).iter().map(|old| old.id.as_str()));
    class.overrides.check_ids(&ids)
}

/// Opens the submissions that this grading is about.
fn make_plan<'a>(grader: &'a Grader, class: &Class, earlier: Option<&Results>) -> Result<Plan<'a>> {
    let options = grader.options();
    let mut plan = Plan::new(grader)?;
    let is_ours =
        |position: usize| options.shard.is_none_or(|shard| Shard::of(position, shard.count) == shard.index);
    let ours = class.submissions.iter().enumerate().filter(|&(position, _)| is_ours(position));
    let opened = parallel::map(options.threads(), ours, |(_, submission)| {
        if options.is_stopped() {
            return Err(Error::Interrupted);
        }
        plan.open(submission.clone(), &class.overrides)
    });
    for entrant in opened {
        plan.add(entrant?)?;
    }
    for old in carried_over(class, options, earlier) {
        let submission = Submission {
            id: old.id.clone(),
            identity: old.identity.clone(),
            stated_days_late: Some(old.days_late),
            ..Submission::default()
        };
        let decision = class.overrides.get(&submission.id).cloned();
        plan.add(Entrant { decision, ..Entrant::new(submission, plan.run.clone(), Work::LeftOut) })?;
    }
    if is_ours(class.submissions.len()) {
        plan.add_reference()?;
    }
    if !options.only.is_empty() {
        plan.single_out(&options.only)?;
    }
    Ok(plan)
}

/// Removes the stored files that neither the results nor the runs behind them refer to. Returns their size.
fn prune(plan: &Plan, results: &Results, checker_runner: &CheckerRunner) -> Result<u64> {
    let journal = plan.journal;
    let mut needed = HashSet::new();
    let keys = plan.entrants.iter().flat_map(|entrant| entrant.keys.all());
    for record in keys.filter_map(|key| journal.get(&key)).chain(checker_runner.records()) {
        needed.extend(record.files().cloned());
    }
    let cases = results.submissions.iter().chain(&results.reference).flat_map(|submission| &submission.cases);
    needed.extend(cases.filter_map(|case| case.output.clone()));
    journal.remove_all_but(&needed)
}
