//! Making one trial run, and seeing what it shows.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::sightings::{Lookout, Sighting};
use crate::error::Result;
use crate::grade::marks::results::CaseResult;
use crate::grade::rehearsal::Rehearsal;
use crate::grade::runs::build::Built;
use crate::grade::runs::examiner::Examiner;
use crate::grade::runs::harness::Harness;
use crate::grade::runs::ids::CaseId;
use crate::grade::runs::scratch::WORK;
use crate::grade::runs::trial::{Trial, Withheld};
use crate::lab::Run;
use crate::submission::{Tree, is_source};

#[derive(Clone, Copy)]
pub struct Observer<'a> {
    pub rehearsal: &'a Rehearsal<'a>,
    pub harness: &'a Harness<'a>,
    pub examiner: &'a Examiner<'a>,
    pub case: CaseId,
    pub cores: &'a [usize],
}

/// What one run has shown.
pub struct Observed {
    pub result: CaseResult,
    pub ended_well: bool,
    pub sighting: Option<Sighting>,
    pub wrote_given_output: bool,
}

impl Observer<'_> {
    /// Makes one run, and looks for a solution.
    pub fn observe(&self, built: &Built, run: &Run, withheld: Withheld) -> Result<Observed> {
        let case = self.rehearsal.case(self.case);
        let finished = Trial { withheld, ..Trial::new(self.harness, built, run, case, self.cores) }.make()?;
        let lookout = Lookout {
            harness: self.harness,
            examiner: self.examiner,
            case,
            root: &built.root,
            has_fixed_name: run.input_as.is_some(),
        };
        let given = lookout.given_output();
        let written = finished.scratch.listing().new_since(&finished.before);
        let is_given = |file: &PathBuf| file.to_string_lossy().starts_with(&*given.to_string_lossy());
        Ok(Observed {
            result: self.rehearsal.judge_run(self.examiner, &finished.record, run, self.case)?,
            ended_well: finished.record.ended_well(),
            sighting: lookout.best(&finished)?,
            wrote_given_output: run.output.is_some() || written.iter().any(is_given),
        })
    }

    /// Whether a program that gave a solution in `first` gives none when it is run without something.
    pub fn needs(&self, withheld: Withheld, built: &Built, run: &Run, first: &Observed) -> Result<bool> {
        // Without its input a program may well spin for ever.
        let cpu_s = first.result.repeats.first().map_or(0.0, |repeat| repeat.cpu_s);
        let brief = Run { cpu_limit: Some(Duration::from_secs_f64(2.0 * cpu_s + 1.0)), ..run.clone() };
        Ok(self.observe(built, &brief, withheld)?.sighting.is_none())
    }
}

/// The files that were handed in and hold this very solution. An honest program may have written them at home.
pub fn files_holding(sighting: &Sighting, tree: &Tree) -> Vec<PathBuf> {
    let squeezed =
        |bytes: &[u8]| bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>();
    let solution = squeezed(sighting.text.as_bytes());
    let data = tree.all_files().filter(|(path, bytes)| !is_source(path, bytes));
    let holding = data.filter(|(_, bytes)| memchr::memmem::find(&squeezed(bytes), &solution).is_some());
    holding.map(|(path, _)| Path::new(WORK).join(tree.place_of(path))).collect()
}
