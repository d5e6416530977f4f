//! The reference solver's result on a case.

use std::path::PathBuf;
use std::time::Duration;

use super::harness::Harness;
use super::scratch::Scratch;
use super::{outputs, program};
use crate::error::{Error, Result};
use crate::grade::journal::Journal;
use crate::grade::journal::record::{Output, Record};
use crate::lab::{Lab, LoadedCase, Run, Template};
use crate::sandbox::{Caps, End, Job};

/// Solves the case in this process, where runtime plays no part.
pub fn solve_here(lab: &Lab, case: &LoadedCase, journal: &Journal) -> Result<Record> {
    let solved = case.problem.solve(&lab.reference)?;
    let summary = serde_json::json!({ "optimal": solved.is_optimal }).to_string();
    let output = Output::Stored(journal.store(&solved.solution)?);
    Ok(Record { stdout: Some(journal.store(summary.as_bytes())?), ..Record::of_output(output) })
}

/// Solves the case in a process that is confined and timed like a student's.
pub fn run_timed(harness: &Harness, run: &Run, case: &LoadedCase, cores: &[usize]) -> Result<Record> {
    let lab = harness.lab;
    let runner = harness.sandbox.runner();
    let arguments =
        case.problem.reference_call(&lab.reference).map(|call| call.arguments).unwrap_or_default();
    let arguments: Template = arguments.parse().map_err(Error::Invalid)?;

    let scratch = Scratch::new(harness.new_folder(), &harness.sandbox)?;
    let output = PathBuf::from(outputs::usual_name(lab, &case.case));
    program::write_case(&scratch, case)?;
    let mut variables = program::placeholders(&scratch, case, run, 0);
    variables.add("output", scratch.seen(&output).display());
    // The reference's work is fixed, so the students' limits do not bind it.
    let hour = Duration::from_secs(3600);
    let job = Job {
        command: [vec![runner.display().to_string()], arguments.expand(&variables)].concat(),
        folder: scratch.seen(""),
        caps: Caps { wall: hour, cpu: hour, memory: u64::MAX, file: 1 << 40, ..run.build_caps() },
        cores: cores.to_vec(),
        stdin: None,
        also_readable: vec![runner.to_owned()],
        user: None,
    };
    let outcome = harness.supervise(&scratch.path, job)?;
    match outputs::of_run(&scratch, &output, case, harness.journal)? {
        Some(solution) if outcome.end == End::Exited(0) => harness.record(outcome, solution),
        _ if outcome.machine_fault.is_some() => harness.record(outcome, Output::Missing(String::new())),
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
