//! What must hold of the points in every lab and every class. The labs and classes here are random.

use pdlab_basics::Random;
use pdlab_problems::reading::Source;

use super::test_class::run;
use super::{gate, if_better, repeats, score_class};
use crate::grade::results::{CaseInfo, CaseResult, Results, Rules, SubmissionResult, Verdict};
use crate::lab::{Lab, Scale};
use crate::problem::{Cost, Direction};

const LABS: u64 = 1500;
const CLASS_SIZE: usize = 8;
/// There are few of each, so that many results are equal in one thing and differ in another.
const COSTS: [f64; 11] = [-40.0, -3.0, 0.0, 0.0, 0.01, 0.3, 1.0, 2.0, 100.0, 103.0, 1e6];
const EARLIER_CRITERIA: [f64; 6] = [0.0, 0.0, 0.0, 1.0, 5.0, -2.0];
const RUNTIMES_S: [f64; 7] = [0.001, 0.0102, 0.5, 0.53, 0.56, 0.6, 9.0];
const POINTS: [f64; 6] = [0.0, 1.0, 12.5, 30.0, 33.333, 16.666_666_7];
const SCALES: [&str; 8] = ["legal", "built", "baseline", "best", "linear", "rank", "curve", "manual"];

/// A lab, and the choices that its class is made with.
struct RandomLab {
    random: Random,
    /// Its `lab.toml`, for the message of a failed test.
    text: String,
    lab: Lab,
    criteria: usize,
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())]
}

fn random_criteria(random: &mut Random, count: usize) -> Vec<f64> {
    let mut criteria: Vec<f64> = (1..count).map(|_| pick(random, &EARLIER_CRITERIA)).collect();
    criteria.push(pick(random, &COSTS));
    criteria
}

/// An `[[award]]`, and its curve for the cases if it needs one.
fn random_award(random: &mut Random, name: &str, goal: &str) -> (String, String) {
    let scale = pick(random, &SCALES);
    let measure = if scale == "baseline" { "cost" } else { pick(random, &["cost", "runtime", "score"]) };
    let points = pick(random, &POINTS);
    let mut table = format!("[[award]]\nname = '{name}'\npoints = {points}\n");
    table += &format!("scale = '{scale}'\nmeasure = '{measure}'\n");
    if scale == "linear" || scale == "rank" {
        table += &format!("least = {}\n", pick(random, &[0.0, 0.25]));
    }
    if scale != "curve" {
        return (table, String::new());
    }
    table += &format!("steps = {}\n", pick(random, &[true, false]));
    let mut shares = [1.0, 0.8, 0.5, 0.1];
    if measure == "cost" && goal == "max" {
        shares.reverse();
    }
    let curve: Vec<[f64; 2]> = [-10.0, 0.2, 0.55, 200.0].into_iter().zip(shares).map(Into::into).collect();
    (table, format!("curves.{name} = {curve:?}\n"))
}

impl RandomLab {
    fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let goal = pick(random, &["min", "max"]);
        let criteria = pick(random, &[1, 1, 2, 3]);
        let mut text = "version = 1\nname = 'Random'\nproblem = 'custom'\n".to_owned();
        text += &format!("checker = {{ command = './check {{output}}', goal = '{goal}' }}\n");
        text += &format!("run = {{ command = './run {{output}}', repeats = {} }}\n", 1 + random.below(4));
        text += &format!("late = {{ penalty = {} }}\n", pick(random, &[0.0, 0.15, 0.5]));
        text += &format!("[score]\ndecimals = {}\n", pick(random, &[0, 1, 2, 5]));
        text += &format!("cost_power = {}\n", pick(random, &[0.5, 1.0, 2.0]));
        text += &format!("time_power = {}\n[points]\n", pick(random, &[0, 1]));
        for key in ["legal", "gate", "rank", "ratio"] {
            text += &format!("{key} = {}\n", pick(random, &POINTS));
        }
        let mut curves = String::new();
        for name in ["A", "B", "C"] {
            let (table, curve) = random_award(random, name, goal);
            text += &table;
            curves += &curve;
        }
        let has_baselines = text.contains("'baseline'") || random.below(2) == 0;
        for case in 0..pick(random, &[1, 1, 2, 3]) {
            text += &format!("[[case]]\nname = 'c{case}'\ninput = 'input'\n{curves}");
            text += &format!("weight = {}\n", if case == 0 { 1.0 } else { pick(random, &[0.0, 0.5, 2.0]) });
            text += &format!("reference_cost = {:?}\n", random_criteria(random, criteria));
            if has_baselines {
                text += &format!("baseline = {:?}\n", random_criteria(random, criteria));
            }
        }
        let lab = Lab::parse(&Source::from_bytes("lab.toml", text.as_str()).unwrap(), "").unwrap();
        Self { random: random.fork(), text, lab, criteria }
    }

    /// With the cases and the reference, and no student yet.
    fn empty_results(&mut self) -> Results {
        let lab = &self.lab;
        let rules = Rules::of(lab, lab.run.as_ref().unwrap().repeats);
        let mut results = Results::new(&lab.name, lab.problem, rules, Vec::new());
        for case in &lab.cases {
            results.cases.push(CaseInfo {
                name: case.name.clone(),
                weight: case.weight,
                time_limit_s: 10.0,
                reference_cost: case.reference_cost.clone(),
                gate: gate::from_baseline(case.baseline.as_ref(), None, 0.0, lab.direction()),
                ..CaseInfo::default()
            });
        }
        if self.random.below(2) == 0 {
            results.reference = Some(self.student("reference", &results));
        }
        results
    }

    fn run(&mut self) -> CaseResult {
        if self.random.below(25) == 0 {
            return CaseResult { verdict: Verdict::Illegal, ..CaseResult::default() };
        }
        let cost = Cost::of_criteria(random_criteria(&mut self.random, self.criteria)).unwrap();
        run(cost, pick(&mut self.random, &RUNTIMES_S))
    }

    fn repeats(&mut self, rules: &Rules) -> Vec<CaseResult> {
        (0..rules.repeats).map(|_| self.run()).collect()
    }

    fn student(&mut self, id: &str, results: &Results) -> SubmissionResult {
        let mut student = SubmissionResult { id: id.to_owned(), days_late: 1, ..Default::default() };
        for case in &results.cases {
            let runs = self.repeats(&results.rules);
            student.cases.push(repeats::combine(&results.rules, case, "cost", runs, Vec::new()));
        }
        for award in self.lab.awards.iter().filter(|award| award.scale == Scale::Manual) {
            student.marks.insert(award.name.clone(), award.points);
        }
        student
    }

    fn graded_class(&mut self) -> Results {
        let mut results = self.empty_results();
        for index in 0..CLASS_SIZE {
            let student = self.student(&index.to_string(), &results);
            results.submissions.push(student);
        }
        score_class(&mut results);
        results
    }
}

/// In every criterion and in runtime. This does not use the order that it tests.
fn is_no_worse(one: &CaseResult, other: &CaseResult, goal: Direction) -> bool {
    let Some(other_cost) = other.exact_cost() else { return true };
    let Some(cost) = one.exact_cost() else { return false };
    let criteria = |cost: Cost| cost.leading.into_iter().chain([cost.last]);
    let mut pairs = criteria(cost).zip(criteria(other_cost));
    let is_as_good = |(own, theirs): (f64, f64)| if goal.is_min() { own <= theirs } else { own >= theirs };
    pairs.all(is_as_good) && one.runtime_s <= other.runtime_s
}

#[test]
fn a_result_that_is_no_worse_never_gets_fewer_points() {
    let mut pairs = 0;
    for seed in 0..LABS {
        let mut lab = RandomLab::new(seed);
        let results = lab.graded_class();
        for one in &results.submissions {
            for other in results.submissions.iter().filter(|other| other.id != one.id) {
                let mut cases = one.cases.iter().zip(&other.cases);
                if !cases.all(|(one, other)| is_no_worse(one, other, results.rules.goal)) {
                    continue;
                }
                pairs += 1;
                let mut lines =
                    one.breakdown.iter().zip(&other.breakdown).filter(|(line, _)| line.out_of > 0.0);
                let holds =
                    lines.all(|(own, theirs)| own.points >= theirs.points) && one.points >= other.points;
                assert!(holds, "seed {seed}\n{}\n{:#?}\n{:#?}", lab.text, one.breakdown, other.breakdown);
            }
        }
    }
    assert!(pairs > 5 * LABS, "only {pairs} pairs were compared");
}

#[test]
fn points_against_a_fixed_target_do_not_depend_on_classmates() {
    for seed in 0..LABS {
        let mut lab = RandomLab::new(seed);
        let together = lab.graded_class();
        let student = &together.submissions[lab.random.below(CLASS_SIZE)];
        let mut alone = Results { submissions: vec![student.clone()], ..together.clone() };
        score_class(&mut alone);
        for (index, award) in together.all_awards().iter().enumerate() {
            let [with, without] = [student, &alone.submissions[0]].map(|one| &one.breakdown[index]);
            let holds = award.needs_class() || with.points == without.points;
            assert!(holds, "seed {seed}\n{}\n{with:?}\n{without:?}", lab.text);
        }
    }
}

#[test]
fn the_lines_add_up_to_the_grade_and_to_no_more_than_the_maximum() {
    for seed in 0..LABS {
        let mut lab = RandomLab::new(seed);
        let results = lab.graded_class();
        for student in &results.submissions {
            let sum: f64 = student.breakdown.iter().map(|line| line.points).sum();
            let points = student.points.unwrap();
            let holds = (sum - points).abs() < 1e-9
                && (0.0..=results.rules.max_points).contains(&points)
                && student.breakdown.iter().all(|line| line.points <= line.out_of);
            assert!(holds, "seed {seed}\n{}\n{:#?}", lab.text, student.breakdown);
        }
        let stated: f64 = lab.lab.all_awards().iter().map(|award| award.points).sum();
        assert!((results.rules.max_points - stated).abs() < 1e-4, "seed {seed}\n{}", lab.text);
    }
}

#[test]
fn a_quick_repeat_that_misses_the_gate_never_improves_a_result() {
    let mut compared = 0;
    for seed in 0..LABS {
        let mut lab = RandomLab::new(seed);
        let Results { rules, cases, .. } = lab.empty_results();
        let Some(gate) = cases[0].gate.clone() else { continue };
        let combined = |runs| repeats::combine(&rules, &cases[0], "cost", runs, Vec::new());
        let mut runs: Vec<CaseResult> =
            (0..rules.repeats).map(|_| run(gate.clone(), pick(&mut lab.random, &RUNTIMES_S))).collect();
        let honest = combined(runs.clone());
        let just_missed = Cost::new(gate.leading.clone(), gate.last + rules.goal.oriented(0.001));
        runs[0] = run(just_missed, 0.0001);
        let quitter = combined(runs);
        if quitter.verdict == Verdict::Ok {
            compared += 1;
            assert!(quitter.runtime_s >= honest.runtime_s, "seed {seed}\n{}", lab.text);
        }
    }
    assert!(compared > LABS / 4, "only {compared} results were compared");
}

#[test]
fn what_a_better_result_is_said_to_earn_is_what_it_gets_in_a_new_grading() {
    let mut compared = 0;
    for seed in 0..LABS / 3 {
        let mut lab = RandomLab::new(seed);
        let mut results = lab.graded_class();
        if_better::add(&mut results);
        let student = &results.submissions[lab.random.below(CLASS_SIZE)];
        for (case, result) in student.cases.iter().enumerate() {
            for promise in &result.if_better {
                let mut again = results.clone();
                let own = again.submissions.iter().position(|one| one.id == student.id).unwrap();
                again.submissions[own].cases[case] =
                    if_better::better_result(&results, case, result, promise.less).unwrap();
                score_class(&mut again);
                let then = again.submissions.iter().find(|one| one.id == student.id).unwrap();
                let gain = then.points.unwrap() - student.points.unwrap();
                assert!(
                    (gain - promise.more_points).abs() < 1e-9,
                    "seed {seed}: {gain}, {promise:?}\n{}",
                    lab.text
                );
                compared += 1;
            }
        }
    }
    assert!(compared > LABS / 5, "only {compared} were compared");
}
