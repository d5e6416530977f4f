//! A whole grading, step by step.
//!
//! | File | Job |
//! |---|---|
//! | `owner` | whether the results folder belongs to this lab and this class |
//! | `choices` | what the staff chose at earlier gradings |
//! | `stamp` | whether the last grading has finished, and what it was made from |
//! | `migrate` | the folders of earlier releases |
//! | `rounds` | making the runs that are missing |
//! | `extra_runs` | choosing more runs where timing noise could change points |
//! | `assemble`, with `class_runs`, `similar` and `outliers` | from the journal to the results |
//! | `holds` | withholding the grades that are in doubt |
//! | `freeze` | the class that later work is compared with |
//! | `history` | the earlier versions of each submission |
//! | `pictures` | the course's own pictures of the outputs |
//! | `changes` | whose points differ from the last grading, and why |
//! | `warnings`, `free_points` | what the staff should know about the results |

mod assemble;
mod changes;
pub mod choices;
mod class_runs;
mod extra_runs;
pub mod free_points;
mod freeze;
mod history;
pub mod holds;
pub mod migrate;
mod outliers;
pub mod owner;
mod pictures;
pub mod rounds;
mod similar;
pub mod stamp;
pub mod warnings;

use std::collections::HashSet;
use std::path::Path;

use pdlab_basics::{AtPath, Result, atomic};
use pdlab_sandbox::Workspace;

use self::choices::Choices;
use self::rounds::Rounds;
use self::stamp::Stamp;
use crate::doubt::Warning;
use crate::grade::journal::{Journal, Role};
use crate::grade::options::{Executor, GradeOptions, Shard};
use crate::grade::results;
use crate::grade::results::{Results, SubmissionResult};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::entrant::{Entrant, Work};
use crate::grade::running::grader::{Grader, GraderParts};
use crate::grade::running::intake::Class;
use crate::grade::running::plan::Plan;
use crate::grade::scoring::{if_better, late};
use crate::lab::{Lab, LoadedCase};
use crate::submission::Submission;

/// A finished grading, with what the reports need. It holds the results folder's lock.
pub(crate) struct Grading<'a> {
    pub results: Results,
    pub grader: Grader<'a>,
    /// One student's submission was graded, and no class.
    pub is_single: bool,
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
        Self {
            results,
            grader,
            is_single: false,
            pruned_bytes: None,
            dropped: Vec::new(),
            stamp: Stamp::default(),
        }
    }
}

/// Writes `results.json`. With a shard, the results are that shard's alone and are not written.
pub(crate) fn grade_fully<'a>(lab: &'a Lab, path: &Path, options: &GradeOptions) -> Result<Grading<'a>> {
    options.validate()?;
    let mut choices = Choices::read(options)?;
    migrate::choices(&mut choices, options)?;
    let options = &choices.applied_to(options);
    let mut stamp = Stamp::of_inputs(choices.files_of_staff(options).into_iter().chain([lab.file.clone()]));
    let cases = lab.load_cases()?;
    let workspace = Workspace::new()?;
    let class = find_class(lab, path, options, &mut choices, &workspace)?;
    let (journal, earlier) = take_folder(lab, &cases, &class, options)?;
    let earlier = earlier.as_ref();

    let grader =
        Grader::new(lab, GraderParts { cases, journal, workspace, options, paths_of_grading: &class.paths })?;
    let plan = make_plan(&grader, &class, earlier)?;
    owner::claim(lab, &grader.cases, &options.out)?;
    choices.update(&grader, &class.overrides)?;

    let checker_runner = CheckerRunner::new(&grader);
    let digests = changes::digests_of_lab(&plan, &checker_runner);
    let mut rounds = Rounds::new(&plan, &checker_runner, earlier);
    rounds.assembler.frozen = freeze::read(&options.out, &digests)?;
    let mut results = rounds.run(path, &class.overrides.accept)?;
    if options.is_partial() {
        results.warnings = rounds.failures.into_values().collect();
        return Ok(Grading::unstored(results, grader));
    }

    add_marks(&mut results, &mut rounds, &mut choices, options)?;
    results.digests = digests;
    hold_doubtful(&mut results, &checker_runner, &mut choices, &class, earlier)?;
    freeze::update(options, &mut results)?;
    history::update(&options.out, &mut results, &checker_runner)?;
    rounds.warnings.extend(warnings::of_other_version(&plan, earlier));
    explain(&mut results, &plan, &checker_runner, &class, rounds.warnings)?;
    results.changes = earlier.and_then(|earlier| changes::between(earlier, &results));

    stamp.keep_only(&choices.files_of_staff(options), &lab.file);
    let file = options.out.join(results::FILE);
    atomic::write(&file, serde_json::to_string_pretty(&results).at(&file)? + "\n")?;
    let pruned_bytes = options.prune.then(|| prune(&plan, &results, &checker_runner)).transpose()?;
    let ids = earlier.iter().flat_map(|earlier| class.absent_of(earlier)).map(|old| old.id.clone());
    let dropped = ids.filter(|_| options.only.is_empty()).collect();
    Ok(Grading { results, grader, is_single: class.is_single, pruned_bytes, dropped, stamp })
}

/// The submissions, with their times.
fn find_class(
    lab: &Lab,
    path: &Path,
    options: &GradeOptions,
    choices: &mut Choices,
    workspace: &Workspace,
) -> Result<Class> {
    let mut class = Class::find(lab, path, options, workspace)?;
    class.warnings.extend(choices.apply_worksheet(lab, options, &mut class.submissions)?);
    for submission in &mut class.submissions {
        submission.holds.extend(late::hold(lab.late.as_ref(), submission, jiff::Timestamp::now()));
    }
    class.paths.extend(choices.files_of_staff(options));
    Ok(class)
}

/// Locks the results folder, if this grading may replace what it holds. Returns its journal and its last results.
fn take_folder(
    lab: &Lab,
    cases: &[LoadedCase],
    class: &Class,
    options: &GradeOptions,
) -> Result<(Journal, Option<Results>)> {
    owner::check_folder(options)?;
    let journal = open_journal(options)?;
    let earlier = Results::read(options.out.join(results::FILE)).ok();
    owner::check(lab, cases, &options.out)?;
    earlier.iter().try_for_each(|earlier| migrate::check_owner(lab, cases, &options.out, earlier))?;
    let replaces_class = !options.is_partial() && options.only.is_empty();
    if let Some(earlier) = earlier.as_ref().filter(|_| replaces_class && !options.drop_absent) {
        owner::check_class(lab, class, earlier, &options.out)?;
    }
    check_ids(class, options, earlier.as_ref())?;
    if lab.is_practice {
        freeze::refuse_practice(&options.out)?;
    }
    Stamp::take_back(&options.out)?;
    if let Executor::Merge(others) = &options.executor {
        for other in others {
            journal.import(other)?;
        }
    }
    Ok((journal, earlier))
}

/// The results tell whose row of a sheet is whose. So the marks are read after the runs.
fn add_marks(
    results: &mut Results,
    rounds: &mut Rounds,
    choices: &mut Choices,
    options: &GradeOptions,
) -> Result<()> {
    rounds.warnings.extend(choices.update_marks(options, results)?);
    if !choices.marks.is_empty() {
        rounds.assembler.marks = choices.marks.clone();
        rounds.assembler.comments = choices.comments.clone();
        *results = rounds.results()?;
    }
    Ok(())
}

fn hold_doubtful(
    results: &mut Results,
    checker_runner: &CheckerRunner,
    choices: &mut Choices,
    class: &Class,
    earlier: Option<&Results>,
) -> Result<()> {
    let grader = checker_runner.grader;
    choices.hold_marks_by_name(&mut results.submissions);
    choices.hold_old_times(grader.lab.late.as_ref(), &mut results.submissions);
    holds::find(results, checker_runner)?;
    if let Some(earlier) = earlier {
        migrate::accept_outputs(&mut choices.acceptances, earlier, results);
    }
    choices.acceptances.apply(results, &class.overrides.accept, earlier);
    holds::withhold(results);
    choices.write(&grader.options().out)
}

/// Adds what changes no grade: warnings, pictures and advice.
fn explain(
    results: &mut Results,
    plan: &Plan,
    checker_runner: &CheckerRunner,
    class: &Class,
    of_runs: Vec<Warning>,
) -> Result<()> {
    let mut warnings = [class.warnings.clone(), of_runs, warnings::find(plan, results)].concat();
    if !class.is_single {
        warnings.extend(free_points::open_gate(checker_runner, results)?);
    }
    warnings.extend(pictures::add(results, checker_runner)?);
    results.warnings = warnings.iter().map(Warning::to_string).collect();
    if_better::add(results);
    Ok(())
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
    earlier.map(|earlier| class.gone_from(earlier)).unwrap_or_default()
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
    let mut plan = Plan::new(grader);
    let is_ours =
        |position: usize| options.shard.is_none_or(|shard| Shard::of(position, shard.count) == shard.index);
    let ours = class.submissions.iter().enumerate().filter(|&(position, _)| is_ours(position));
    plan.entrants = options.work_on("opening", options.threads(), ours, |_, (_, submission)| {
        plan.open(submission.clone(), &class.overrides)
    })?;
    for old in carried_over(class, options, earlier) {
        let submission = Submission {
            id: old.id.clone(),
            identity: old.identity.clone(),
            stated_days_late: Some(old.days_late),
            ..Submission::default()
        };
        let decision = class.overrides.get(&submission.id).cloned();
        plan.entrants.push(Entrant { decision, ..Entrant::new(submission, plan.run.clone(), Work::LeftOut) });
    }
    if is_ours(class.submissions.len()) {
        plan.add_reference()?;
    }
    migrate::journal(&plan)?;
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
