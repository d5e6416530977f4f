//! Holding a lab's limits against Gradescope's. A submission that meets one of Gradescope's gets 0 and no feedback.

use std::time::Duration;

use pdlab_core::formats::text::bytes;

use crate::lab::{Lab, LoadedCase};

const DEFAULT_MEMORY: u64 = 768 << 20;
const MAX_MEMORY: u64 = 6 << 30;
const DEFAULT_MINUTES: u64 = 10;
const MAX_MINUTES: u64 = 40;

pub fn warnings(lab: &Lab, cases: &[LoadedCase]) -> Vec<String> {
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
    if minutes > MAX_MINUTES {
        warnings.push(format!(
            "one submission may take {minutes} minutes, and Gradescope allows {MAX_MINUTES} at most; \
             lower `time_limit` or `repeats`"
        ));
    } else if minutes > DEFAULT_MINUTES {
        warnings.push(format!(
            "one submission may take {minutes} minutes, and Gradescope allows {DEFAULT_MINUTES} by default; \
             raise its timeout under Settings"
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
    let build = if run.build.is_some() { run.build_time_limit } else { Duration::ZERO };
    let runs: Duration =
        cases.iter().map(|case| run.caps(case).wall.saturating_mul(run.repeats as u32)).sum();
    (build + runs) * if lab.reference.program.is_some() { 2 } else { 1 }
}
