//! The keys under which builds and runs are stored. Each is the kind of job and the hash of its [`Inputs`].
//!
//! No key holds a submission's id. So submissions with the same files in the same folders share their runs.

use super::ids::CaseId;
use super::inputs::Inputs;
use crate::files::digest::Hasher;
use crate::grade::scoring::timing::MAX_EXTRA_RUNS;

/// The keys of one entrant's build and runs.
#[derive(Clone, Default)]
pub struct Keys {
    /// `None` if it has no program.
    pub build: Option<String>,
    /// By case, then by repeat.
    pub runs: Vec<Vec<String>>,
}

impl Keys {
    pub fn run(&self, case: CaseId, repeat: usize) -> &str {
        &self.runs[case.index()][repeat]
    }

    /// For the staff's program. If a student hands it in, their runs must not become everybody's reference.
    pub fn keep_runs_apart(&mut self) {
        for key in self.runs.iter_mut().flatten() {
            *key += "-staff";
        }
    }

    /// Those of the build, of the runs, and of all extra runs that there may be.
    pub fn all(&self) -> Vec<String> {
        let mut keys = Vec::from_iter(self.build.clone());
        for (case, repeats) in CaseId::all(self.runs.len()).zip(&self.runs) {
            keys.extend_from_slice(repeats);
            keys.extend((0..MAX_EXTRA_RUNS).map(|extra| self.extra_run(case, extra % repeats.len(), extra)));
        }
        keys
    }

    /// That of an extra run, which times one of the repeats again.
    pub fn extra_run(&self, case: CaseId, repeat: usize, extra: usize) -> String {
        format!("{}-extra-{extra}", self.run(case, repeat))
    }
}

pub fn of_build(inputs: &Inputs) -> String {
    format!("build-{}", inputs.digest())
}

/// The repeats of a run often have the same inputs.
pub fn of_run(inputs: &Inputs, repeat: usize) -> String {
    format!("run-{}", Hasher::default().field(inputs.digest()).field(repeat.to_string()).finish())
}

/// For a run of pdlab's own solver that is not timed.
pub fn of_untimed_run(inputs: &Inputs) -> String {
    format!("solve-{}", inputs.digest())
}

pub fn of_check(inputs: &Inputs) -> String {
    format!("check-{}", inputs.digest())
}

pub fn of_picture(inputs: &Inputs) -> String {
    format!("picture-{}", inputs.digest())
}
