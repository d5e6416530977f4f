//! Holding a lab's limits against Gradescope's. A submission that meets one of Gradescope's gets 0 and no feedback.

use std::time::Duration;

use pdlab_basics::bytes;

use crate::lab::{Lab, LimitBy, LoadedCase, Run};

const DEFAULT_MEMORY: u64 = 768 << 20;
const MAX_MEMORY: u64 = 6 << 30;

pub fn warnings(lab: &Lab, cases: &[LoadedCase], timeout_minutes: u8) -> Vec<String> {
    let mut warnings = Vec::new();
    let memory = lab.run.as_ref().map_or(0, |run| run.memory_limit);
    if memory >= DEFAULT_MEMORY {
        let remedy = if memory < MAX_MEMORY {
            "choose a larger container under Settings, or lower `memory_limit`"
        } else {
            "no container there is large enough, so lower `memory_limit`"
        };
        warnings.push(format!(
            "a program may use {}, and Gradescope gives 768 MB by default; {remedy}",
            bytes(memory)
        ));
    }
    let minutes = longest_grading(lab, cases).as_secs().div_ceil(60);
    if minutes > timeout_minutes.into() {
        warnings.push(format!(
            "on half a core one submission may take {minutes} minutes, and the autograder ends after {timeout_minutes} \
             with a provisional grade; raise the timeout under Settings and pass --minutes, or lower `time_limit` or `repeats`"
        ));
    }
    if lab.is_timed() {
        let remedy = "grade its export on a quiet machine for the final ranks";
        warnings.push(format!("Gradescope's timings are too noisy to rank on; {remedy}"));
    }
    warnings
}

/// If the build and every run take all that they may. The staff's program is built and run each time too.
fn longest_grading(lab: &Lab, cases: &[LoadedCase]) -> Duration {
    let Some(run) = &lab.run else { return Duration::ZERO };
    let run = Run { limit_by: LimitBy::Cpu, ..run.clone() };
    let build = if run.build.is_some() { run.build_caps().wall } else { Duration::ZERO };
    let runs: Duration =
        cases.iter().map(|case| run.caps(case).wall.saturating_mul(run.repeats as u32)).sum();
    (build + runs) * if lab.reference.program.is_some() { 2 } else { 1 }
}
