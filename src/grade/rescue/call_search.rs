//! The search for a way to call one program that has been built.

use std::collections::VecDeque;
use std::time::Instant;

use pdlab_basics::{Error, Result};
use pdlab_problems::violation::Code;

use super::calls::Call;
use super::finder::Place;
use super::hints::{SourceHints, Text};
use super::observer::{Observed, Observer, Trial, Unearned};
use super::proof::{Proof, Proven};
use super::proposal::WorkingCommand;
use super::{calls, proof, proposal};
use crate::grade::results::Verdict;
use crate::grade::running::build::Built;
use crate::grade::running::ids::CaseId;
use crate::lab::Run;
use crate::submission::{Submission, Tree};

/// The bounds on the search for one submission. Runs that last long are what makes it slow.
const MAX_RUNS: usize = 60;
const MAX_TIMEOUTS: usize = 5;
const MAX_PROOFS: usize = 4;
/// A right call may fail on one case. So a likely call is tried on this many.
const MAX_CASES: usize = 3;

/// A program, and how it was built.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub build: &'a str,
    pub tree: &'a Tree,
    pub texts: &'a [Text<'a>],
    pub built: &'a Built,
    /// The command without arguments.
    pub program: &'a str,
}

/// What the search for one submission has done and found.
#[derive(Default)]
pub struct SoFar {
    pub builds: usize,
    pub runs: usize,
    timeouts: usize,
    proofs: usize,
    pub best: Option<Best>,
    pub failures: Failures,
}

pub struct Best {
    pub proven: Proven,
    quality: Quality,
}

/// How good an entry is. An earlier field counts for more than all later ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Quality {
    legal_cases: usize,
    ended_well: bool,
    /// It writes to `{output}` if it is given that, and so does not take the path for something else.
    is_understood: bool,
}

/// The first failure of each kind. Attempts are made from the likeliest on, so the first says most.
#[derive(Default)]
pub struct Failures {
    /// There was a solution, which cannot count.
    of_proof: Option<String>,
    of_run: Option<String>,
    pub of_build: Option<String>,
    of_starter: Option<String>,
}

impl Failures {
    /// That of the student's own code that got furthest.
    pub fn first(&self) -> Option<String> {
        self.of_proof.clone().or(self.of_run.clone()).or(self.of_build.clone())
    }

    pub fn likeliest(&self) -> String {
        match (self.first(), &self.of_starter) {
            (Some(own), Some(starter)) => format!("{own}; {starter}"),
            (own, starter) => {
                own.or(starter.clone()).unwrap_or("nothing in it looks like a program's source".to_owned())
            }
        }
    }

    /// A tool that this machine lacks ends one attempt, and not the search.
    pub fn unless_refused<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(Error::Invalid(cause)) => {
                self.of_build.get_or_insert(cause);
                Ok(None)
            }
            other => other.map(Some),
        }
    }
}

impl SoFar {
    pub fn is_over(&self) -> bool {
        let is_perfect =
            |best: &Best| best.proven.is_complete() && best.quality.ended_well && best.quality.is_understood;
        self.best.as_ref().is_some_and(is_perfect)
            || self.runs >= MAX_RUNS
            || self.timeouts >= MAX_TIMEOUTS
            || self.proofs >= MAX_PROOFS
    }
}

/// What one call says about the next.
enum Next {
    AnotherCall,
    /// It was at work, or was waiting for something.
    TimedOut,
    /// No other call will do better.
    AnotherProgram,
    /// It needs a module or a tool that is missing, which no other call will bring.
    LacksSomething,
    /// The same call is to be made with the input under a fixed name.
    FixedNames,
}

pub struct CallSearch<'a> {
    pub observer: Observer<'a>,
    pub submission: &'a Submission,
    pub so_far: &'a mut SoFar,
}

impl CallSearch<'_> {
    pub fn run(&mut self, candidate: Candidate) -> Result<()> {
        let Observer { dry_run, shape, cases, .. } = self.observer;
        let hints = SourceHints::new(
            candidate.texts,
            candidate.tree,
            candidate.program,
            dry_run.case(cases[0]),
            shape,
        );
        let may_wait_for_input = hints.reads_stdin || !hints.input_folders.is_empty();
        let mut calls: VecDeque<Call> = calls::calls(dry_run.lab_run, &hints, shape).into();
        let mut is_likeliest = true;
        while let Some(call) = calls.pop_front().filter(|_| !self.so_far.is_over()) {
            match self.try_call(candidate, &call, is_likeliest)? {
                // The first Python on the search path is often the grader's own, without the system's packages.
                Next::LacksSomething if candidate.program.starts_with("python3 ") => {
                    let program = &format!("/usr/bin/{}", candidate.program);
                    return self.run(Candidate { program, ..candidate });
                }
                Next::AnotherProgram | Next::LacksSomething => break,
                Next::TimedOut if !may_wait_for_input => break,
                Next::FixedNames => calls.push_front(call.with_fixed_names(shape)),
                Next::AnotherCall | Next::TimedOut => (),
            }
            is_likeliest = false;
        }
        Ok(())
    }

    /// Tries a call on the smallest case, and on others if it may be the right call all the same.
    fn try_call(&mut self, candidate: Candidate, call: &Call, is_likeliest: bool) -> Result<Next> {
        let Some(run) = self.settings_for(candidate, call) else { return Ok(Next::AnotherProgram) };
        let Candidate { tree, texts, built, .. } = candidate;
        let mut next = Next::AnotherCall;
        for (index, &case) in self.observer.cases.iter().take(MAX_CASES).enumerate() {
            let trial = Trial { tree, texts, built, call, run: &run, case };
            let started = Instant::now();
            let observed = self.so_far.failures.unless_refused(self.observer.observe(trial))?;
            let Some(observed) = observed.filter(|observed| observed.result.verdict != Verdict::BuildFailed)
            else {
                return Ok(Next::AnotherProgram);
            };
            self.so_far.runs += 1;
            if observed.solution.is_some() {
                return self.try_solution(candidate, trial, &observed, index);
            }
            next = self.note_failure(trial, &observed);
            // A course's checker may hang on the output of a wrong call, which costs as much as a timeout.
            let is_slow = started.elapsed() > run.caps(self.observer.dry_run.case(case)).wall;
            let has_checker_failed =
                observed.result.violations.iter().any(|one| one.code == Code::CheckerFailed);
            self.so_far.timeouts += usize::from(is_slow && has_checker_failed);
            let may_be_right = match next {
                Next::TimedOut => self.so_far.timeouts < MAX_TIMEOUTS,
                Next::AnotherCall => is_likeliest,
                _ => false,
            };
            if !may_be_right {
                break;
            }
        }
        Ok(next)
    }

    /// `None` if the program's name cannot be put into a command.
    fn settings_for(&self, candidate: Candidate, call: &Call) -> Option<Run> {
        Some(Run {
            build: candidate.build.parse().ok().filter(|_| !candidate.build.is_empty()),
            command: proposal::command(candidate.program, call).parse().ok()?,
            stdin: call.stdin.clone(),
            input_as: call.input_as.clone(),
            output: call.output.clone(),
            count_left_outputs: false,
            ..self.observer.dry_run.lab_run.clone()
        })
    }

    fn note_failure(&mut self, trial: Trial, observed: &Observed) -> Next {
        let has_said_why = !observed.ended_well || trial.call.mentions("{output}");
        let reason = if has_said_why {
            &observed.result.reason
        } else {
            "nothing that it printed or wrote has the shape of a solution"
        };
        self.so_far.failures.of_run.get_or_insert(format!("as `{}`, {reason}", trial.run.command.text()));
        if observed.result.verdict == Verdict::TimeLimit {
            self.so_far.timeouts += 1;
            return Next::TimedOut;
        }
        let lacks_something = observed.lacks_something || observed.result.verdict == Verdict::HarnessError;
        if lacks_something { Next::LacksSomething } else { Next::AnotherCall }
    }

    /// The trial was on the case with this index among the observer's, and has failed on those before it.
    fn try_solution(
        &mut self,
        candidate: Candidate,
        trial: Trial,
        observed: &Observed,
        index: usize,
    ) -> Result<Next> {
        let Some(solution) = &observed.solution else { return Ok(Next::AnotherCall) };
        if solution.place == Place::NamedAfterInput {
            let has_fixed_names = !trial.call.tells_name_of_case(self.observer.shape);
            return Ok(if has_fixed_names { Next::AnotherCall } else { Next::FixedNames });
        }
        let as_called = |reason: &str| format!("as `{}`, {reason}", trial.run.command.text());
        self.so_far.runs += 1;
        match self.observer.why_unearned(trial, observed)? {
            Some(Unearned::Starter) => {
                let root = proposal::root_name(candidate.tree.root());
                let reason = format!("in `{root}` and {}", as_called(Unearned::Starter.in_words()));
                self.so_far.failures.of_starter = Some(reason);
                return Ok(Next::AnotherProgram);
            }
            // Given the wrong arguments, many programs write an illegal frame without any content.
            Some(_) if solution.cost.is_none() => return Ok(self.note_failure(trial, observed)),
            Some(unearned) => {
                self.so_far.failures.of_proof.get_or_insert(as_called(unearned.in_words()));
                return Ok(Next::AnotherCall);
            }
            None => (),
        }
        let working = WorkingCommand {
            root: candidate.tree.root().to_owned(),
            build: candidate.build.to_owned(),
            program: candidate.program.to_owned(),
            call: trial.call.clone(),
            place: solution.place.clone(),
        };
        let cases = self.cases_for_proof(index);
        self.so_far.proofs += 1;
        self.so_far.runs += cases.len();
        let proven = match proof::prove(&self.observer, self.submission, &working, &cases)? {
            Proof::Holds(proven) => *proven,
            Proof::Fails(reason) => {
                self.so_far.failures.of_proof.get_or_insert(as_called(&reason));
                return Ok(Next::AnotherCall);
            }
        };
        let quality = Quality {
            legal_cases: proven.legal_cases(),
            ended_well: observed.ended_well,
            is_understood: !trial.call.mentions("{output}") || observed.wrote_given_output,
        };
        if self.so_far.best.as_ref().is_none_or(|best| quality > best.quality) {
            self.so_far.best = Some(Best { proven, quality });
        }
        Ok(Next::AnotherCall)
    }

    /// The case with this index, and one other. One with another input is best, and one that has not failed.
    fn cases_for_proof(&self, index: usize) -> Vec<CaseId> {
        let Observer { dry_run, cases, .. } = self.observer;
        let input = |case: CaseId| &dry_run.case(case).input().bytes;
        let others = cases[index + 1..].iter().chain(&cases[..index]).copied();
        let second = others.min_by_key(|&other| input(other) == input(cases[index]));
        [cases[index]].into_iter().chain(second).collect()
    }
}
