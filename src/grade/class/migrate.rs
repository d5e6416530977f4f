//! Bringing the results folder of an earlier release up to date. No other file knows of those releases.
//!
//! Their journal lines have no date, and their keys left out some of what a job depends on.
//! The first full grading stores each such record again, under today's key. It then marks the folder as migrated.
//! The old keys hash the lab and the submissions, so this cannot be done when a folder is opened.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use pdlab_basics::{Error, Result, atomic};
use pdlab_sandbox::Caps;

use super::choices::Choices;
use super::holds::Acceptances;
use super::{choices, owner, stamp};
use crate::files::digest;
use crate::files::digest::Hasher;
use crate::grade::journal::record::Record;
use crate::grade::journal::{Line, logs};
use crate::grade::options::GradeOptions;
use crate::grade::results::Results;
use crate::grade::running::entrant::{Entrant, Work};
use crate::grade::running::inputs::Base;
use crate::grade::running::plan::Plan;
use crate::grade::running::{build, intake};
use crate::lab::files::Role;
use crate::lab::overrides::Overrides;
use crate::lab::{InputAs, Lab, LoadedCase, Run, overrides};

/// It holds `MIGRATED`, or until then a digest of the lab's files that the old keys left out.
const NOTE: &str = "journal/old-keys.digest";
const MIGRATED: &str = "migrated";
/// The most extra runs that those releases made of one program on one case.
const MAX_EXTRA_RUNS: usize = 60;

/// A folder without stored choices kept the marks in its results alone, and forgot what `--overrides` named.
pub fn choices(choices: &mut Choices, options: &GradeOptions) -> Result<()> {
    let out = &options.out;
    if out.join(choices::FILE).exists() {
        return Ok(());
    }
    let has_overrides = options.overrides.is_some() || out.join(overrides::FILE).exists();
    for old in Results::read(out).map(|results| results.submissions).unwrap_or_default() {
        if old.decision.is_some() && !has_overrides {
            return Err(Error::in_file(
                out.display(),
                "was graded with overrides; name their file with --overrides",
            ));
        }
        choices.marks.extend((!old.marks.is_empty()).then_some((old.id, old.marks)));
    }
    Ok(())
}

/// A folder without a note of its owner is this lab's if its results have this lab's cases.
pub fn check_owner(lab: &Lab, cases: &[LoadedCase], out: &Path, results: &Results) -> Result<()> {
    let is_kept =
        |name: &str, cost| cases.iter().any(|case| case.case.name == name && case.initial_cost == cost);
    let kept = results.cases.iter().filter(|case| is_kept(&case.name, case.initial_cost)).count();
    let needed = if results.lab == lab.name { 1 } else { results.cases.len() };
    let is_ours = out.join(owner::FILE).exists() || results.problem == lab.problem && kept >= needed;
    if is_ours { Ok(()) } else { Err(owner::of_another_lab(out, &format!("`{}`", results.lab))) }
}

/// Before there were holds, output files got a grade without a question. It stays, for the same files.
pub fn accept_outputs(acceptances: &mut Acceptances, earlier: &Results, now: &Results) {
    for new in now.submissions.iter().filter(|new| new.from_outputs && earlier.accepted.is_none()) {
        if let Some(old) = earlier.submission(&new.id)
            && (old.digest.is_none() || old.digest == new.digest)
            && old.cases.iter().all(|result| result.repeats.is_empty())
        {
            acceptances.outputs_graded_earlier.insert(new.id.clone(), new.digest_with_names.clone());
        }
    }
}

/// A folder without a stamp is exported if its overrides and marks are still as in its results.
pub fn check_export(out: &Path, results: &Results) -> Result<()> {
    if out.join(stamp::FILE).exists() {
        return Ok(());
    }
    let choices = Choices::read_folder(out)?;
    let overrides = Overrides::read(None, choices.overrides.as_ref(), out, None)?;
    let is_edited = results.submissions.iter().any(|old| overrides.get(&old.id) != old.decision.as_ref());
    let mut sheets = choices.sheets.into_values().filter(|sheet| sheet.path.is_file());
    let sheet =
        sheets.find(|sheet| digest::of_plain_file(&sheet.path) != sheet.digest).map(|sheet| sheet.path);
    let changed = Some(overrides.file).filter(|file| is_edited && file.exists()).or(sheet);
    changed.map_or(Ok(()), |file| Err(stamp::has_changed(&file)))
}

/// Before there were holds, each doubt was a warning. Such grades leave the folder only after a new grading.
pub fn check_doubts(path: &Path, results: &Results) -> Result<()> {
    let doubts = results.warnings.join("; ");
    let cause = format!("an earlier pdlab made these grades; grade again to settle its doubts: {doubts}");
    let is_settled = results.accepted.is_some() || doubts.is_empty();
    if is_settled { Ok(()) } else { Err(Error::in_file(path.display(), cause)) }
}

/// Stores the old records of the plan's entrants under their keys. A course's checker is simply asked again.
pub fn journal(plan: &Plan) -> Result<()> {
    let options = plan.grader.options();
    let note = options.out.join(NOTE);
    let lines = plan.journal.undated_lines();
    let noted = fs::read_to_string(&note).ok();
    if lines.is_empty() || noted.as_deref() == Some(MIGRATED) {
        return Ok(());
    }
    let solutions = plan.grader.files.with_role(Role::KnownSolution);
    let solutions = solutions.iter().map(|path| digest::of_file(path).unwrap_or_default());
    let left_out =
        Hasher::default().field(&plan.grader.harness.environment.library_digest).list(solutions).finish();
    atomic::write(&note, noted.as_ref().unwrap_or(&left_out))?;

    let old = OldJournal { plan, lines: &lines };
    let is_same_lab = noted.is_none_or(|noted| noted == left_out);
    for entrant in &plan.entrants {
        old.store_records_of(entrant, is_same_lab)?;
    }
    // Some keys are still the same today.
    for (key, line) in
        plan.journal.undated_lines().iter().filter(|(key, _)| plan.journal.get(key).is_some_and(has_waited))
    {
        old.store(key, line)?;
    }
    if options.is_partial() || plan.lab.is_practice { Ok(()) } else { atomic::write(&note, MIGRATED) }
}

fn has_waited(record: Record) -> bool {
    record.usage.is_some_and(|usage| usage.waited_s > 0.0)
}

struct OldJournal<'a> {
    plan: &'a Plan<'a>,
    lines: &'a HashMap<String, Line>,
}

/// The keys of the first two releases, for one entrant. Nothing in how they are made may change.
struct OldKeys {
    build: String,
    /// For each case, all but the number of the repeat.
    cases: Vec<Hasher>,
}

impl OldJournal<'_> {
    fn store(&self, key: &str, line: &Line) -> Result<()> {
        let mut record = line.record.clone();
        // Waiting was estimated. A little of it was taken off the runtime, and more gave a warning.
        if let Some(usage) = record.as_mut().and_then(|record| record.usage.as_mut()) {
            usage.disturbed = usage.waited_s > 0.05 && usage.waited_s > 0.2 * usage.wall_s;
            usage.wall_s -= if usage.disturbed { 0.0 } else { usage.waited_s };
        }
        self.plan.journal.put(key, format!("{}, migrated", line.about), record)
    }

    fn store_records_of(&self, entrant: &Entrant, is_same_lab: bool) -> Result<()> {
        let Self { plan, lines } = *self;
        let id = &entrant.submission.id;
        let mut third_keys = Vec::new();
        let old_keys = match entrant.work {
            Work::Reference => self.keys_of_solver(id),
            Work::Program => {
                let Ok(tree) = intake::open(plan.lab, &entrant.run, &entrant.submission) else {
                    return Ok(());
                };
                // The third release left out the name of the root, and the first all that lay outside it.
                let mut inputs = build::inputs(&tree, &entrant.run, &plan.grader.harness.environment);
                if let Base::Submission { root, .. } = &mut inputs.base {
                    root.clear();
                }
                let mut keys = plan.keys_of_program(&inputs, &entrant.run);
                if entrant.is_reference {
                    keys.keep_runs_apart();
                }
                third_keys = entrant.keys.all().into_iter().zip(keys.all()).collect();
                let first = self.keys_of_program(entrant, &tree.digest_of_root());
                if self.all_went_well(&first) { first } else { self.keys_of_program(entrant, &tree.digest()) }
            }
            _ => return Ok(()),
        };
        let old_keys = if is_same_lab { self.paired(&old_keys, entrant) } else { Vec::new() };
        // The latest release comes last, and so its line is kept.
        let found = old_keys
            .into_iter()
            .chain(third_keys)
            .filter_map(|(new, old)| Some((new, lines.get_key_value(&old)?)));
        for (key, (old_key, line)) in found.collect::<HashMap<_, _>>() {
            // A job that was made for a classmate ran in a folder with the classmate's name.
            let is_own =
                line.about == format!("build of {id}") || line.about.starts_with(&format!("{id} on "));
            if is_own && !plan.journal.has_line(&key) && !self.may_be_fault_of_first_sandbox(line) {
                self.store(&key, line)?;
                plan.journal.put(old_key, format!("{}, migrated", line.about), None)?;
            }
        }
        Ok(())
    }

    fn may_be_fault_of_first_sandbox(&self, line: &Line) -> bool {
        let signs =
            ["Permission denied", "not permitted", "LeakSanitizer", "cross-device link", "matplotlibrc"];
        let is_unexplained = |record: &&Record| record.may_lack_something() && record.remedy.is_none();
        let is_good_build = line.about.starts_with("build of ") && line.record.iter().all(Record::ended_well);
        let log = line.record.as_ref().filter(is_unexplained).map(|record| self.plan.journal.log(record));
        !is_good_build
            && log
                .is_some_and(|log| logs::lack(&log).is_some() || signs.iter().any(|sign| log.contains(sign)))
    }

    /// If not, files outside the root might have helped.
    fn all_went_well(&self, keys: &OldKeys) -> bool {
        let record = |key: &String| self.lines.get(key)?.record.as_ref();
        let runs: Vec<&Record> =
            keys.cases.iter().filter_map(|case| record(&case.clone().field("0").finish())).collect();
        record(&keys.build).is_none_or(Record::ended_well)
            && !runs.is_empty()
            && !runs.into_iter().any(Record::may_lack_something)
    }

    /// Each of today's keys with the old key of the same job.
    fn paired(&self, old: &OldKeys, entrant: &Entrant) -> Vec<(String, String)> {
        let keys = &entrant.keys;
        let mut pairs = Vec::from_iter(keys.build.clone().map(|build| (build, old.build.clone())));
        for (case, hasher) in self.plan.case_ids().zip(&old.cases) {
            let repeats = keys.runs[case.index()].len();
            let old_key = |job: String| hasher.clone().field(job).finish();
            pairs.extend(
                (0..repeats).map(|repeat| (keys.run(case, repeat).to_owned(), old_key(repeat.to_string()))),
            );
            for (extra, repeat) in (0..MAX_EXTRA_RUNS).zip((0..repeats).cycle()) {
                pairs.push((
                    keys.extra_run(case, repeat, extra),
                    old_key(format!("extra run {extra} of repeat {repeat}")),
                ));
            }
        }
        pairs
    }

    fn keys_of_solver(&self, id: &str) -> OldKeys {
        let reference = &self.plan.lab.reference;
        let on_case = |case: &LoadedCase| {
            let call = case.problem.reference_call(reference).map(|call| call.arguments).unwrap_or_default();
            let work = call.split_once("--moves=").unwrap_or_default().1;
            let work = format!("{} {work}", crate::problem::flag_value(reference.goal));
            let settings = content_of(case).field(work).field([u8::from(self.plan.runs_programs)]);
            Hasher::default().field(id).field("").field(settings.finish())
        };
        OldKeys { build: String::new(), cases: self.plan.cases.iter().map(on_case).collect() }
    }

    fn keys_of_program(&self, entrant: &Entrant, files: &str) -> OldKeys {
        let run = &entrant.run;
        let command = run.build.as_ref().map_or("", |build| build.text());
        let mut build =
            Hasher::default().field(command).field([u8::from(self.plan.grader.options().sandbox)]);
        for (name, value) in &run.env {
            build = build.field(name).field(value);
        }
        for folder in &run.read {
            build = build.field(folder.to_string_lossy().as_bytes());
        }
        let build = build.field(limits(run.build_caps())).finish();
        let program = Hasher::default().field(&entrant.submission.id).field(files);
        let on_case = |case| program.clone().field(settings_of_run(self.plan.lab, case, run, &build));
        OldKeys {
            cases: self.plan.cases.iter().map(on_case).collect(),
            build: program.field(&build).finish(),
        }
    }
}

fn settings_of_run(lab: &Lab, case: &LoadedCase, run: &Run, build: &str) -> String {
    let mut hasher = content_of(case);
    for value in case.values.iter().filter(|value| run.mentions(&value.name)) {
        hasher = hasher.field(&value.text);
    }
    hasher = hasher.field(build).field(run.cores.to_string()).field(run.command.text());
    hasher = hasher.field(run.output.as_deref().unwrap_or_default());
    hasher = hasher.field(lab.claims.file.as_deref().unwrap_or_default());
    // There was no table of paths yet, so its text only has to differ from every path.
    let input_as = run.input_as.as_ref().map(|paths| match paths {
        InputAs::Input(path) => path.clone(),
        table => format!("\n{table}"),
    });
    let stack_limit = run.stack_limit.map(|limit| limit.to_string());
    for (name, value) in [("stack_limit", stack_limit), ("input_as", input_as), ("stdin", run.stdin.clone())]
    {
        if let Some(value) = value {
            hasher = hasher.field(name).field(value);
        }
    }
    hasher.field(limits(run.caps(case))).finish()
}

fn content_of(case: &LoadedCase) -> Hasher {
    let name = Hasher::default().field(&case.case.name);
    case.files.iter().fold(name, |hasher, file| hasher.field(&file.name).field(&file.bytes))
}

fn limits(caps: Caps) -> String {
    let Caps { memory, processes, file, printed, .. } = caps;
    format!("{} {} {memory} {processes} {file} {printed}", caps.wall.as_nanos(), caps.cpu.as_nanos())
}
