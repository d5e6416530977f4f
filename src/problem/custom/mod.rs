//! Any problem that a course has a checker for. pdlab reads neither its cases nor its solutions.
//!
//! | File | Job |
//! |---|---|
//! | `settings` | `[checker]` and the keys of a case |
//! | `verdict` | from what the checker prints to legality and cost |
//! | `kit` | the routing lab that `pdlab init` writes |

mod kit;
mod settings;
mod verdict;

use std::convert::identity;

use pdlab_basics::Result;
use pdlab_problems::reading::decode;

use self::settings::Settings;
use self::verdict::Reading;
use super::{
    AskChecker, CaseFile, Checked, Costs, Keys, Kind, LabTests, Powers, Presentation, Problem, Solution,
    Solver,
};

/// Nothing is known of a solution's size, and a routing can be far larger than its input.
const MAX_SOLUTION_BYTES: u64 = 256 << 20;

pub const KIND: Kind = Kind {
    cost_name: "cost",
    solution_name: "solution",
    extension: "out",
    powers: Powers::COST_ALONE,
    has_initial_cost: false,
    has_swaps: false,
    has_outside_checker: true,
    costs: Costs::Any,
    files: identity,
    rules: identity,
    other_case_keys: &["files", "extra", "solution"],
    other_rule_keys: &["checker", "values", "statement"],
    recognises: |_| false,
    define: settings::define,
    implied_files: |_| Vec::new(),
    load,
    kit: kit::KIT,
};

struct Custom {
    reading: Reading,
}

fn load(keys: &Keys, _: &[CaseFile]) -> Result<Box<dyn Problem>> {
    Ok(Box::new(Custom { reading: Settings::read(keys)?.reading }))
}

impl Problem for Custom {
    /// A solution that is rejected as it was saved is tried again as plain text.
    fn check(&self, solution: Solution, ask_checker: AskChecker) -> Result<Checked> {
        let as_saved = self.reading.verdict(&ask_checker(&solution.bytes)?, &solution);
        if as_saved.as_ref().is_ok_and(|checked| checked.is_legal() && checked.cost.is_some()) {
            return as_saved;
        }
        let Some(bytes) = as_plain_text(&solution.bytes) else { return as_saved };
        let plain = Solution { bytes, ..solution };
        self.reading.verdict(&ask_checker(&plain.bytes)?, &plain)
    }

    fn solution_bytes(&self) -> u64 {
        MAX_SOLUTION_BYTES
    }
}

impl Presentation for Custom {}

impl LabTests for Custom {
    fn words_of_success(&self, printed: &str) -> Vec<String> {
        let Some(words) = &self.reading.words else {
            return vec![r#"{"legal": true, "cost": 1}"#.to_owned()];
        };
        let as_written = words.legal.as_str().replace(['\\', '^', '$'], "");
        vec![words.legal.find(printed).map_or(as_written, |found| found.as_str().to_owned())]
    }
}

impl Solver for Custom {}

/// Unpacked, in UTF-8 and with Unix line ends. `None` if it is so already.
fn as_plain_text(saved: &[u8]) -> Option<Vec<u8>> {
    let unpacked = if decode::is_packed(saved) { decode::unpack(saved).ok()? } else { saved.to_vec() };
    let text = Some(decode::text(&unpacked, None)).filter(|decoded| !decoded.has_errors);
    let plain = match text {
        Some(decoded) => {
            let text = decoded.text.trim_end_matches('\x1a');
            text.replace("\r\n", "\n").replace('\r', "\n").into_bytes()
        }
        None => unpacked,
    };
    (plain != saved).then_some(plain)
}
