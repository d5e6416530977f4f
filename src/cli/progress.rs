//! Progress bars on standard error. They show only on a terminal, and are erased at the end.

use std::sync::Arc;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::grade::options::Progress;

pub fn bar(stage: &'static str, total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {pos}/{len}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(total as u64).with_style(style).with_message(stage).with_finish(ProgressFinish::AndClear)
}

/// One bar that starts again with each stage of a grading.
pub fn stages() -> Progress {
    let bar = bar("", 0);
    Progress(Some(Arc::new(move |stage, done, total| {
        if bar.message() != stage {
            bar.reset();
            bar.set_length(total as u64);
            bar.set_message(stage);
        }
        bar.set_position(done as u64);
    })))
}
