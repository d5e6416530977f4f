//! The reference solver's result on a case.

use std::path::Path;
use std::time::Duration;

use pdlab_basics::{Error, Result};
use pdlab_problems::anneal::Limits;
use pdlab_sandbox::{Caps, End};

use super::harness::Harness;
use super::inputs::{Base, Command, Inputs, Wanted};
use super::scratch::{Scratch, in_scratch};
use super::{inputs, outputs};
use crate::grade::journal::Journal;
use crate::grade::journal::record::{Output, Record};
use crate::grade::options::GradeOptions;
use crate::lab::{Lab, LoadedCase, Template};

/// The reference's work is fixed, so the students' limits do not bind it.
const LIMITS: Caps = Caps { file: 1 << 40, ..Caps::generous(Duration::from_secs(3600), u64::MAX) };

/// What the solver's result depends on. Its command is the arguments of `pdlab`.
pub fn inputs<'a>(lab: &Lab, case: &'a LoadedCase) -> Result<Inputs<'a>> {
    let arguments =
        case.problem.reference_call(&lab.reference).map(|call| call.arguments).unwrap_or_default();
    let arguments: Template = arguments.parse().map_err(Error::Invalid)?;
    let output = in_scratch(Path::new(&outputs::usual_name(lab, &case.case)));
    let mut variables = inputs::placeholders_of_case(case);
    variables.add("output", &output);
    let wanted = Wanted::file(output, case.output_limit());
    Ok(Inputs {
        copied: inputs::copy_of_case(case),
        wanted: Some(wanted),
        cores: lab.run.as_ref().map(|run| run.cores),
        ..Inputs::new(Base::Empty, Some(Command::new(&arguments, &variables)), LIMITS)
    })
}

/// Solves the case in this process, where runtime plays no part.
pub fn solve_here(lab: &Lab, case: &LoadedCase, journal: &Journal, options: &GradeOptions) -> Result<Record> {
    let mut limits = Limits::default();
    limits.stop = options.stop.clone();
    let solved = case.problem.solve(&lab.reference, limits)?;
    if options.is_stopped() {
        return Err(Error::Interrupted);
    }
    let summary = serde_json::json!({ "optimal": solved.is_optimal }).to_string();
    let output = Output::Stored(journal.store(&solved.solution)?);
    Ok(Record { stdout: Some(journal.store(summary.as_bytes())?), ..Record::of_output(output) })
}

/// Solves the case in a process that is confined and timed like a student's.
pub fn run_timed(harness: &Harness, inputs: &Inputs, cores: &[usize]) -> Result<Record> {
    let scratch = Scratch::new(harness.workspace.new_folder(), Path::new(""), harness.sandbox()?)?;
    harness.lay_out(inputs, &scratch)?;
    let outcome = harness.run(inputs, &scratch, cores)?;
    match outputs::wanted(inputs, &scratch, &harness.journal)? {
        Some(solution) if outcome.end == End::Exited(0) => harness.record(outcome, solution),
        _ if outcome.machine_fault.is_some() => harness.record(outcome, Output::default()),
        _ => {
            let complaint = String::from_utf8_lossy(&outcome.printed.stderr);
            Err(Error::invalid(format!("the reference solver failed: {}", complaint.trim())))
        }
    }
}

/// Whether the solver said that it proved its result optimal.
pub fn is_proven(record: &Record, journal: &Journal) -> bool {
    let summary = serde_json::from_str::<serde_json::Value>(&journal.text(&[&record.stdout]));
    summary.is_ok_and(|summary| summary["optimal"] == true)
}
