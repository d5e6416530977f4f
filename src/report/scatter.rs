//! The class's costs against its runtimes, on one case.

use pdlab_core::formats::text::seconds;

use super::words;
use crate::draw::plot::{Axis, Levels, Plot, Point, Series};
use crate::draw::{Color, Heading};
use crate::grade::results::{Results, SubmissionResult, Verdict};

/// A logarithmic axis has no place for 0.
const SHORTEST_RUNTIME_S: f64 = 1e-5;
/// A larger class gets smaller dots.
const SMALL_CLASS: usize = 100;

/// As SVG, unless no student's legal result on it was timed.
pub fn scatter(results: &Results, index: usize) -> Option<String> {
    let points_of = |submissions: &[SubmissionResult], is_shown: fn(Verdict) -> bool| -> Vec<Point> {
        let shown = submissions.iter().filter(|submission| is_shown(submission.cases[index].verdict));
        shown.filter_map(|submission| point(submission, index)).collect()
    };
    let not_improved = points_of(&results.submissions, |verdict| verdict == Verdict::NotImproved);
    let qualified = points_of(&results.submissions, |verdict| verdict == Verdict::Ok);
    let reference = points_of(results.reference.as_slice(), Verdict::is_legal);
    if not_improved.is_empty() && qualified.is_empty() {
        return None;
    }
    let dots = |name: &str, color, radius, points| Series {
        name: name.to_owned(),
        color,
        points,
        joined: false,
        radius,
    };
    let radius = if results.submissions.len() > SMALL_CLASS { 3.5 } else { 5.0 };
    let axis = |label: &str| Axis { label: label.to_owned(), logarithmic: true, reversed: false };
    let rules = &results.rules;
    let case = &results.cases[index];
    let levels = Levels { power: rules.time_power / rules.cost_power, floor: rules.time_floor_s };
    let plot = Plot {
        heading: Heading::new(&case.name, words::known_costs(case, results.rules.goal)),
        x: axis("runtime in seconds"),
        y: axis(results.cost_name()),
        series: vec![
            dots("not improved", Color::MUTED.opacity(0.6), radius, not_improved),
            dots("ok", Color::BLUE.opacity(0.75), radius, qualified),
            dots("reference", Color::ORANGE, 7.0, reference),
        ],
        levels: (rules.cost_power > 0.0 && rules.goal.is_min()).then_some(levels),
    };
    Some(plot.draw().to_svg())
}

fn point(submission: &SubmissionResult, index: usize) -> Option<Point> {
    let result = &submission.cases[index];
    let cost = result.exact_cost().filter(|cost| cost.real >= 0.0)?;
    let runtime = result.runtime_s?.max(SHORTEST_RUNTIME_S);
    Some(Point {
        x: runtime,
        y: cost.real,
        note: format!("{}: {cost} in {}", submission.title(), seconds(runtime)),
    })
}
