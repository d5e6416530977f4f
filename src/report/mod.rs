//! Results as people read them: on the terminal, as pages, and as each student's feedback.

mod advice;
mod board;
mod case_feedback;
pub mod feedback;
mod file_names;
pub mod holds;
mod html;
pub mod own_table;
mod page;
mod pictures;
mod plots;
pub mod terminal;
pub mod words;

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use maud::Markup;
use pdlab_basics::{AtPath, Random, Result, atomic};

use self::feedback::Feedback;
pub use self::file_names::{FEEDBACK, feedback_file, file_name};
use self::pictures::{MAX_PAGE_BYTES, Pictures};
use crate::files::digest;
use crate::grade::class::{Grading, grade_fully};
use crate::grade::options::GradeOptions;
use crate::grade::results::Results;
use crate::lab::Lab;

pub const REPORT: &str = "report.html";
const LEADERBOARD: &str = "leaderboard.html";
/// The secret that aliases are made from. It is kept, so that a regrade changes no alias.
const ALIAS_KEY: &str = "journal/alias.key";
const SHORTEST_ALIAS: usize = 6;

/// Grades the submissions in a folder or an archive. The results folder gets `results.json`, the report and the feedback.
pub fn grade(lab: &Lab, submissions: impl AsRef<Path>, options: &GradeOptions) -> Result<Results> {
    let grading = grade_fully(lab, submissions.as_ref(), options)?;
    write_all(&grading, &options.out)?;
    Ok(grading.results)
}

/// Writes the class report, the anonymised leaderboard and each student's feedback into the results folder.
/// That finishes the grading.
pub fn write_all(grading: &Grading, out: &Path) -> Result<()> {
    let results = &grading.results;
    for id in &grading.dropped {
        for file in ["html", "txt"].map(|extension| feedback_file(out, id, extension)) {
            if file.exists() {
                fs::remove_file(&file).at(&file)?;
            }
        }
    }
    let folder = out.join(FEEDBACK);
    let aliases = aliases(results, out)?;
    atomic::write(&out.join(REPORT), html::report(results))?;
    atomic::write(&out.join(LEADERBOARD), html::leaderboard(results, &aliases))?;
    fs::create_dir_all(&folder).at(&folder)?;
    let pictures = Pictures::new(grading);
    let options = grading.grader.options();
    options.work_on(
        "writing",
        options.threads(),
        results.submissions.iter().zip(&aliases),
        |_, (submission, alias)| {
            let feedback = Feedback::new(results, submission, Some(alias));
            let mut page = feedback.html(&pictures.of(submission));
            // Long logs of many cases can leave no room for pictures.
            if page.len() >= MAX_PAGE_BYTES {
                page = feedback.html(&vec![Markup::default(); results.cases.len()]);
            }
            atomic::write(&feedback_file(out, &submission.id, "txt"), feedback.text())?;
            atomic::write(&feedback_file(out, &submission.id, "html"), page)
        },
    )?;
    grading.grader.journal().cache.remove_unused();
    grading.stamp.finish(out)
}

fn aliases(results: &Results, out: &Path) -> Result<Vec<String>> {
    let path = out.join(ALIAS_KEY);
    if !path.exists() {
        let mut random = Random::secret();
        atomic::write(&path, format!("{:016x}{:016x}\n", random.bits(), random.bits()))?;
    }
    let key = fs::read(&path).at(&path)?;
    let mut taken = HashSet::new();
    let mut aliases = Vec::new();
    for submission in &results.submissions {
        let hash = digest::Hasher::default().field(&key).field(&submission.id).finish();
        let mut starts = (SHORTEST_ALIAS..hash.len()).map(|length| &hash[..length]);
        let start = starts.find(|start| !taken.contains(*start)).unwrap_or(&hash);
        taken.insert(start.to_owned());
        aliases.push(format!("entry-{start}"));
    }
    Ok(aliases)
}
