//! Progress on standard error.
//!
//! A terminal gets a bar, which is erased at the end. A file or a pipe gets a line now and then.

use std::io::IsTerminal;
use std::sync::{Arc, Weak};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use super::output;
use crate::grade::options::Progress;

/// The pause before the first line. Each pause is twice the last, up to the longest.
const FIRST_PAUSE: Duration = Duration::from_secs(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

pub fn bar(stage: &'static str, total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {pos}/{len}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(total as u64).with_style(style).with_message(stage).with_finish(ProgressFinish::AndClear)
}

/// One bar that starts again with each stage of a grading.
pub fn stages() -> Progress {
    let bar = Arc::new(bar("", 0));
    if !std::io::stderr().is_terminal() {
        let watched = Arc::downgrade(&bar);
        std::thread::spawn(move || print_lines(&watched, FIRST_PAUSE, output::note));
    }
    Progress(Some(Arc::new(move |stage, done, total| {
        if bar.message() != stage {
            bar.reset();
            bar.set_message(stage);
        }
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    })))
}

/// Says where a bar stands, until it is dropped. It also does so while one long run keeps the bar still.
fn print_lines(bar: &Weak<ProgressBar>, mut pause: Duration, mut print: impl FnMut(String)) {
    loop {
        std::thread::sleep(pause);
        pause = LONGEST_PAUSE.min(2 * pause);
        let Some(bar) = bar.upgrade() else { return };
        if let Some(total) = bar.length().filter(|&total| total > 0) {
            let elapsed = HumanDuration(bar.elapsed());
            print(format!("{}: {} of {total} done after {elapsed}", bar.message(), bar.position()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_printed_while_a_bar_stands_still_and_end_with_it() {
        let mut running = Some(Arc::new(bar("running", 7).with_position(3)));
        let watched = running.as_ref().map(Arc::downgrade).unwrap();
        let mut lines = Vec::new();
        print_lines(&watched, Duration::from_micros(1), |line| {
            lines.push(line);
            running.take_if(|_| lines.len() == 2);
        });
        assert_eq!(lines.len(), 2);
        assert!(lines[1].starts_with("running: 3 of 7 done after"), "{lines:?}");
    }
}
