//! What grading arrives at. This is the form of `results.json`.

pub mod causes;

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::check::Violation;
use crate::error::Result;
use crate::formats::source::Source;
use crate::lab::overrides::Override;
use crate::lab::{Award, Lab, Points, RuntimeSource, USUAL_DECIMALS};
use crate::problem::{Cost, Direction, Powers, ProblemKind};
use crate::sandbox::machine::Machine;
use crate::sandbox::{Excess, Usage, machine_was_busy};
use crate::submission::Identity;

/// The version of `results.json` that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;
pub const FILE: &str = "results.json";

/// What became of one submission on one case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Legal, and through the gate.
    Ok,
    /// Legal, but it does not gain enough on the input.
    NotImproved,
    /// The output breaks a rule of the problem.
    Illegal,
    /// The output cannot be read as a solution.
    BadOutput,
    /// The program ended well, but wrote no output.
    NoOutput,
    /// It passed the limit on wall time or CPU time.
    TimeLimit,
    /// It passed the limit on memory.
    MemoryLimit,
    /// It wrote or printed too much.
    OutputLimit,
    /// It had too many processes and threads at once.
    ProcessLimit,
    /// It ended on a signal or with a status other than 0.
    Crashed,
    /// There is no program to run: it cannot be unpacked, does not build, or is missing.
    BuildFailed,
    /// The grader failed. This is never the student's fault, and never becomes a grade.
    #[default]
    HarnessError,
    /// The submission holds no file. It gets no rank and no points, like one that was never made.
    SentNothing,
}

impl Verdict {
    /// The cause of a failure, where no more is known than its verdict.
    pub(crate) fn meaning(self) -> &'static str {
        match self {
            Self::Ok => "it is legal",
            Self::NotImproved => "the result gains too little",
            Self::Illegal => "the output breaks a rule",
            Self::BadOutput => "the output cannot be read",
            Self::NoOutput => "there is no output",
            Self::TimeLimit | Self::MemoryLimit | Self::OutputLimit | Self::ProcessLimit => {
                "a limit was passed"
            }
            Self::Crashed => "the program ended with an error",
            Self::BuildFailed => "there is no program to run",
            Self::HarnessError => "the grader failed",
            Self::SentNothing => "the submission holds no file",
        }
    }

    pub(crate) fn is_legal(self) -> bool {
        matches!(self, Self::Ok | Self::NotImproved)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(serde_json::to_value(self).map_err(|_| fmt::Error)?.as_str().unwrap_or_default())
    }
}

/// A class's grades.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of this format.
    pub version: u32,
    /// The lab's name.
    pub lab: String,
    /// Its kind of problem.
    pub problem: ProblemKind,
    /// Missing if it is the usual one for the kind of problem.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cost_name: Option<String>,
    pub(crate) rules: Rules,
    pub(crate) cases: Vec<CaseInfo>,
    /// The class, best first.
    pub submissions: Vec<SubmissionResult>,
    /// The reference solver. It takes no rank from the class; its own is the one that it would have.
    pub reference: Option<SubmissionResult>,
    pub(crate) noise: Noise,
    pub(crate) similar: Vec<Similar>,
    pub(crate) machines: Vec<Machine>,
    /// Of the lab's parts, by their names. The next grading tells from these what has been edited.
    #[serde(default)]
    pub(crate) digests: BTreeMap<String, String>,
    /// Missing unless this grading has changed the points of an earlier one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) changes: Option<Changes>,
    /// Things that whoever hands out the grades should know.
    pub warnings: Vec<String>,
}

/// The rules that the scores and points follow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rules {
    #[serde(default, skip_serializing_if = "Direction::is_min")]
    pub goal: Direction,
    pub cost_power: f64,
    pub time_power: f64,
    pub time_floor_s: f64,
    pub min_gain: f64,
    pub runtime: RuntimeSource,
    pub repeats: usize,
    pub points: Points,
    pub max_points: f64,
    #[serde(default = "usual_decimals")]
    pub decimals: usize,
    pub late_penalty: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_day: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub awards: Vec<Award>,
}

fn usual_decimals() -> usize {
    USUAL_DECIMALS
}

impl Rules {
    pub fn of(lab: &Lab, repeats: usize) -> Self {
        let powers = lab.powers();
        Self {
            goal: lab.direction(),
            cost_power: powers.cost,
            time_power: powers.time,
            time_floor_s: lab.score.time_floor.as_secs_f64(),
            min_gain: lab.score.min_gain,
            runtime: lab.score.runtime,
            repeats: if lab.run.is_some() { repeats } else { 1 },
            points: lab.points,
            max_points: lab.max_points(),
            decimals: lab.decimals(),
            awards: lab.awards.clone(),
            last_day: lab.late.as_ref().and_then(|late| late.last_day),
            late_penalty: lab.late.as_ref().map_or(0.0, |late| late.penalty),
        }
    }

    /// What other work on the machine does to a result, in words.
    pub fn effect_of_busy_machine(&self) -> &'static str {
        if self.runtime == RuntimeSource::Claimed {
            "a program that reads the clock reports a longer time, and may get less done"
        } else {
            "waiting for a core does not count as runtime, but a program that stops by the clock gets less done"
        }
    }

    /// Whether a run gets the same score under both.
    pub fn scores_like(&self, other: &Self) -> bool {
        let numbers = |rules: &Self| [rules.cost_power, rules.time_power, rules.time_floor_s];
        numbers(self) == numbers(other) && self.runtime == other.runtime && self.goal == other.goal
    }

    /// Whether any points go by runtime.
    pub fn is_timed(&self) -> bool {
        self.time_power > 0.0 || self.awards.iter().any(Award::goes_by_runtime)
    }

    pub fn powers(&self) -> Powers {
        Powers { cost: self.cost_power, time: self.time_power }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CaseInfo {
    pub name: String,
    pub hidden: bool,
    pub weight: f64,
    pub time_limit_s: f64,
    /// The cost that a solution has to beat.
    pub initial_cost: Option<u64>,
    pub reference_cost: Option<u64>,
    /// The reference solver has proven that no solution costs less than its own.
    pub reference_optimal: bool,
    pub best_known: Option<u64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub best_is_optimal: bool,
    /// The worst cost that passes the gate.
    pub gate: Option<u64>,
    /// Checks an output as the grader does.
    pub check_command: String,
    /// The three costs above as they are, where the whole numbers do not say it all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_value: Option<Cost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_known_value: Option<Cost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gate_value: Option<Cost>,
}

impl CaseInfo {
    pub fn exact_reference(&self) -> Option<Cost> {
        self.reference_value.clone().or(self.reference_cost.map(Cost::from))
    }

    pub fn exact_best_known(&self) -> Option<Cost> {
        self.best_known_value.clone().or(self.best_known.map(Cost::from))
    }

    pub fn exact_gate(&self) -> Option<Cost> {
        self.gate_value.clone().or(self.gate.map(Cost::from))
    }
}

/// How much the timing can be trusted.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Noise {
    /// By what share a run typically took longer than the shortest that did the same. Missing without such runs.
    pub spread: Option<f64>,
    /// The same for the slowest runs, outliers aside.
    pub slowdown: Option<f64>,
    /// Results tie if they meet when their runtimes are varied by this share, up and down.
    pub margin: f64,
}

/// How a grading differs from the one before it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Changes {
    /// The parts of the lab that have been edited.
    pub in_lab: Vec<String>,
    pub points: Vec<Change>,
}

/// One submission whose points have changed. They are missing where it had or has no grade.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub id: String,
    pub from: Option<f64>,
    pub to: Option<f64>,
    pub reasons: Vec<String>,
}

/// Submissions that have the same sources, or the same output for a case.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Similar {
    /// Missing for sources.
    pub case: Option<String>,
    pub ids: Vec<String>,
}

/// One student's grade.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubmissionResult {
    /// The submission's name.
    pub id: String,
    /// From 1; ties share a rank. Missing after a harness error, and if nothing was sent.
    pub rank: Option<usize>,
    /// Missing after a harness error, if nothing was sent, and while a mark from the staff is.
    pub points: Option<f64>,
    /// The weighted geometric mean of the cases' scores, if every case is `ok`.
    pub score: Option<f64>,
    /// In the lab's order.
    pub cases: Vec<CaseResult>,
    #[serde(flatten)]
    pub(crate) identity: Identity,
    /// Of its files.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) digest: Option<String>,
    /// It is graded from finished output files, and no program of it was run.
    #[serde(default)]
    pub(crate) from_outputs: bool,
    /// Others were singled out, and it has not been run as it is now. Its result is an earlier one, or none.
    #[serde(default, rename = "outdated")]
    pub(crate) is_outdated: bool,
    /// The staff's entry for it.
    #[serde(rename = "override")]
    pub(crate) decision: Option<Override>,
    pub(crate) days_late: u32,
    /// From the staff's sheet, by award.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) marks: BTreeMap<String, f64>,
    /// The awards for which neither the sheet nor the override has a mark.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) missing_marks: Vec<String>,
    /// Lines that add up to `points`.
    pub(crate) breakdown: Vec<PointLine>,
    /// How far the points could move within the timing noise. Missing if no points go by a measured runtime.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) points_within_noise: Option<PointRange>,
    pub(crate) build_log: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PointRange {
    pub least: f64,
    pub most: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PointLine {
    pub reason: String,
    pub points: f64,
    pub out_of: f64,
}

/// One submission on one case. The figures are those of the repeat with the median score.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CaseResult {
    /// The case's name.
    pub case: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Why, in words.
    pub reason: String,
    /// The recomputed cost, if the output is legal. That of a course's own checker is rounded, and never below 0.
    pub cost: Option<u64>,
    /// The cost as a real number. Of several criteria it is the last.
    pub value: Option<f64>,
    /// The criteria that decide before `value`, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier_criteria: Vec<f64>,
    /// The runtime that is scored, before the floor. Missing for a handed-in output file.
    pub runtime_s: Option<f64>,
    /// The lab's score, if the verdict is `ok`. Lower is better.
    pub score: Option<f64>,
    /// cost² × runtime, without gate or floor.
    pub plain_score: Option<f64>,
    /// The first few violations.
    pub violations: Vec<Violation>,
    /// The reason without its particulars, which submissions that fail alike share.
    #[serde(default)]
    pub(crate) cause: String,
    /// How the machine or the sandbox may have caused the failure, and what would mend that.
    pub(crate) remedy: Option<String>,
    /// The compiler or other tool for lack of which the verdict is a harness error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) missing_tool: Option<String>,
    /// The cost of a legal output that a failed run left, and that does not count.
    pub(crate) left_cost: Option<u64>,
    /// How the run failed, if the lab counts its output all the same.
    pub(crate) counted_despite: Option<String>,
    pub(crate) violation_count: usize,
    pub(crate) runtime_source: Option<RuntimeSource>,
    /// The longest repeat's runtime less the shortest's.
    pub(crate) runtime_spread_s: Option<f64>,
    pub(crate) swaps: Option<usize>,
    /// The share by which the cost is above the best known.
    pub(crate) gap: Option<f64>,
    pub(crate) limit: Option<Excess>,
    pub(crate) claims: Vec<ClaimCheck>,
    pub(crate) repeats: Vec<Repeat>,
    /// Made after the repeats, only to time them again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) extra_runs: Vec<Repeat>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) uncertainty: Option<Uncertainty>,
    /// The output, in the results folder.
    pub(crate) output: Option<String>,
    /// The start and the end of what the program printed.
    pub(crate) log: String,
    /// Likewise of the course's checker, if the output is not legal.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) checker_log: String,
    /// Why a person should look at this output.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) review: Option<String>,
}

impl CaseResult {
    /// A result that is legal so far.
    pub(crate) fn with_cost(cost: Cost) -> Self {
        Self {
            verdict: Verdict::Ok,
            cost: Some(cost.whole),
            value: Some(cost.real),
            earlier_criteria: cost.earlier,
            ..Self::default()
        }
    }

    pub(crate) fn exact_cost(&self) -> Option<Cost> {
        Some(exact_cost(self.cost?, self.value, &self.earlier_criteria))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Repeat {
    pub verdict: Verdict,
    pub cost: Option<u64>,
    /// If the cost is not whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier_criteria: Vec<f64>,
    #[serde(flatten)]
    pub usage: Usage,
    /// If the lab gives programs one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<usize>,
}

impl Repeat {
    pub fn of(result: &CaseResult, usage: Usage, seed: Option<usize>) -> Self {
        Self {
            verdict: result.verdict,
            cost: result.cost,
            value: result.value.filter(|&value| Some(value) != result.cost.map(|whole| whole as f64)),
            earlier_criteria: result.earlier_criteria.clone(),
            usage,
            seed,
        }
    }

    pub fn exact_cost(&self) -> Option<Cost> {
        Some(exact_cost(self.cost?, self.value, &self.earlier_criteria))
    }
}

/// A cost from the three keys that hold it.
fn exact_cost(whole: u64, value: Option<f64>, earlier_criteria: &[f64]) -> Cost {
    Cost { earlier: earlier_criteria.to_vec(), real: value.unwrap_or(whole as f64), whole }
}

/// By what shares the true runtime may differ from the one that counts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Uncertainty {
    #[serde(rename = "doubt")]
    pub shorter: f64,
    #[serde(rename = "error")]
    pub longer: f64,
    /// By what share one of its runs was shorter. That is 0, since the shortest counts.
    pub shown: f64,
}

/// A figure that a program stated, beside the true one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClaimCheck {
    pub what: String,
    pub claimed: f64,
    pub measured: f64,
    pub mismatch: bool,
}

impl Results {
    /// Without any submission.
    pub(crate) fn new(lab: &str, problem: ProblemKind, rules: Rules, cases: Vec<CaseInfo>) -> Self {
        Self {
            version: VERSION,
            lab: lab.to_owned(),
            problem,
            cost_name: None,
            rules,
            cases,
            submissions: Vec::new(),
            reference: None,
            noise: Noise::default(),
            similar: Vec::new(),
            machines: Vec::new(),
            digests: BTreeMap::new(),
            changes: None,
            warnings: Vec::new(),
        }
    }

    /// Those that `[points]` stands for, then the lab's own.
    pub(crate) fn all_awards(&self) -> Vec<Award> {
        [self.rules.points.as_awards(self.cases.len()), self.rules.awards.clone()].concat()
    }

    /// Reads the `results.json` in a results folder, or the file itself.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let path = path.as_ref();
        let source = Source::read(if path.is_dir() { path.join(FILE) } else { path.to_owned() })?;
        let damaged = |error: serde_json::Error| source.error(format!("is not a results file: {error}"));
        match serde_json::from_str::<Versioned>(source.text()).map_err(damaged)?.version {
            VERSION => serde_json::from_str(source.text()).map_err(damaged),
            other => Err(source.error(format!("has version {other}; this pdlab reads version {VERSION}"))),
        }
    }

    pub(crate) fn cost_name(&self) -> &str {
        self.cost_name.as_deref().unwrap_or(self.problem.kind().cost_name)
    }

    /// Whether the grader failed at what it was asked to do, which leaves out those not singled out.
    pub(crate) fn has_failed(&self) -> bool {
        let mut asked_for =
            self.submissions.iter().chain(&self.reference).filter(|submission| !submission.is_outdated);
        asked_for.any(SubmissionResult::has_harness_error)
    }

    /// Those whose points the timing noise could still move by more than a trifle.
    pub(crate) fn undecided(&self) -> impl Iterator<Item = (&SubmissionResult, PointRange)> {
        const TRIFLE: f64 = 0.005;
        let with_range = self.submissions.iter().filter_map(|one| Some((one, one.points_within_noise?)));
        with_range.filter(|(_, range)| range.most - range.least > TRIFLE * self.rules.max_points)
    }

    /// Whether some points go by the class, and there is none.
    pub(crate) fn lacks_class(&self) -> bool {
        self.class_size() == 1 && self.all_awards().iter().any(Award::needs_class)
    }

    /// How many handed in something.
    pub(crate) fn class_size(&self) -> usize {
        self.submissions.iter().filter(|submission| !submission.sent_nothing()).count()
    }

    /// Whether the grader failed anywhere, so that some grades are missing.
    pub fn has_harness_errors(&self) -> bool {
        self.submissions.iter().chain(&self.reference).any(SubmissionResult::has_harness_error)
    }
}

impl SubmissionResult {
    pub(crate) fn has_harness_error(&self) -> bool {
        self.cases.iter().any(|case| case.verdict == Verdict::HarnessError)
    }

    pub(crate) fn can_be_ranked(&self) -> bool {
        !self.has_harness_error() && !self.sent_nothing()
    }

    /// An override comes before the sheet. A mark from when the award had more points is no mark.
    pub(crate) fn mark(&self, award: &Award) -> Option<f64> {
        let decided = self.decision.as_ref().and_then(|decision| decision.marks.get(&award.name));
        decided.or(self.marks.get(&award.name)).copied().filter(|&mark| mark <= award.points)
    }

    pub(crate) fn ran_on_busy_machine(&self) -> bool {
        self.cases.iter().any(|case| machine_was_busy(case.repeats.iter().map(|repeat| repeat.usage)))
    }

    pub(crate) fn sent_nothing(&self) -> bool {
        self.cases.iter().any(|case| case.verdict == Verdict::SentNothing)
    }

    pub(crate) fn mismatches(&self) -> impl Iterator<Item = (&CaseResult, &ClaimCheck)> {
        self.cases.iter().flat_map(|case| {
            case.claims.iter().filter(|claim| claim.mismatch).map(move |claim| (case, claim))
        })
    }

    /// The results that a person should look at, each with the reason.
    pub(crate) fn reviews(&self) -> impl Iterator<Item = (&CaseResult, &str)> {
        self.cases.iter().filter_map(|case| Some((case, case.review.as_deref()?)))
    }

    /// The id, with the names that the download gave if the id does not show them.
    pub(crate) fn title(&self) -> String {
        let names = self.identity.people.iter().map(|person| person.name.as_str());
        let names: Vec<&str> = names.filter(|name| !self.id.contains(name)).collect();
        if names.is_empty() { self.id.clone() } else { format!("{} ({})", self.id, names.join(", ")) }
    }
}
