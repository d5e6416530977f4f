//! The handout's section on the score and the points.

use pdlab_basics::{capitalised, counted, decimal, one_line, seconds};

use super::cases::has_gate;
use crate::lab::{Award, ClaimKey, CurvePoint, Lab, MAX_DECIMALS, Measure, RuntimeSource, Scale};

pub fn section(lab: &Lab) -> String {
    let name = lab.cost_name();
    let mut text = format!(
        "## Score and points\n\nThe score is {}, and lower is better. \
         The grader recomputes the {name} from your output.\n",
        lab.powers().formula(name, lab.direction())
    );
    if lab.is_timed() {
        let runtime = match lab.score.runtime {
            RuntimeSource::Wall => "the wall time of the whole process",
            RuntimeSource::Cpu => "the CPU time of all your processes",
            RuntimeSource::Claimed => "the one that your program reports",
        };
        text += &format!(
            "The runtime is {runtime}; anything under {} counts as that.\n\
             Of runs with the same result, the shortest counts. In ranks, runtimes within 10% are a tie.\n",
            seconds(lab.score.time_floor.as_secs_f64())
        );
    }
    text += &claims(lab);
    text += &points_table(lab);
    text.extend(lab.awards.iter().map(|award| figures_of(award, lab)));
    if let Some(deadline) = lab.late.as_ref().and_then(|late| late.deadline()) {
        text += &format!("\nThe deadline is {}.\n", deadline.strftime("%Y-%m-%d %H:%M (UTC%:z)"));
    }
    if let Some(late) = lab.late.as_ref().filter(|late| late.penalty > 0.0) {
        text +=
            &format!("\nEach started day after the deadline costs {}%.\n", decimal(100.0 * late.penalty, 2));
    }
    if let Some(late) = lab.late.as_ref().filter(|late| !late.grace.is_zero()) {
        text += &format!(
            "\nA delay of up to {} minutes is forgiven.\n",
            decimal(late.grace.as_secs_f64() / 60.0, 2)
        );
    }
    if let Some(last_day) = lab.late.as_ref().and_then(|late| late.last_day) {
        text +=
            &format!("\nWork that is more than {} late earns nothing.\n", counted(last_day as usize, "day"));
    }
    text
}

/// What programs should print about themselves.
fn claims(lab: &Lab) -> String {
    let mut lines = String::new();
    for key in ClaimKey::ALL {
        if let Some(pattern) = lab.claims.pattern(key) {
            lines += &format!("- the {}, {}\n", key.in_words(lab.cost_name()), pattern.instruction());
        }
    }
    if let Some(pattern) = &lab.claims.time {
        let unit = lab.claims.time_unit.as_deref().unwrap_or("seconds");
        lines += &format!("- its runtime in {unit}, {}\n", pattern.instruction());
    }
    if lines.is_empty() || lab.run.is_none() {
        return String::new();
    }
    let or_file = lab.claims.file.as_ref().map(|file| format!(", or write to `{file}`")).unwrap_or_default();
    format!(
        "\nYour program should print{or_file}:\n\n{lines}\nIf it states a figure twice, the last counts.\n"
    )
}

/// The baselines or curves of an award, on the visible cases.
fn figures_of(award: &Award, lab: &Lab) -> String {
    let mut lines = String::new();
    for awarded in award.cases.iter().filter(|awarded| !lab.cases[awarded.index].hidden) {
        let point =
            |&[measure, share]: &CurvePoint| format!("{} earns {}%", measure, decimal(100.0 * share, 2));
        let mut figures: Vec<String> = awarded.curve.iter().map(point).collect();
        let direction = award.goal(lab.direction());
        figures
            .extend(awarded.baseline.iter().map(|baseline| format!("{baseline} {}", direction.or_better())));
        for (name, [least, most]) in award.figures.iter().zip(&awarded.ranges) {
            figures.push(format!("{name} is scaled from 0 at {least} to 1 at {most}"));
        }
        if !figures.is_empty() {
            lines += &format!("- {}: {}\n", lab.cases[awarded.index].name, figures.join(", "));
        }
    }
    let unit = if award.measure == Measure::Runtime { " in seconds" } else { "" };
    let measure = award.measure_name(lab.cost_name());
    if lines.is_empty() {
        lines
    } else {
        format!("\n{}, by {measure}{unit}:\n\n{lines}", one_line(&award.name))
    }
}

fn points_table(lab: &Lab) -> String {
    let mut text = "\n| Points | For, shared among the cases by weight |\n|---|---|\n".to_owned();
    let case_names: Vec<&str> = lab.cases.iter().map(|case| case.name.as_str()).collect();
    for award in lab.all_awards().iter().filter(|award| award.points > 0.0) {
        let rule = match award.scale {
            Scale::Gate if award.name.is_empty() => gate(lab),
            _ => award.rule(lab.cost_name(), &case_names),
        };
        let name = one_line(&award.name).replace('|', "\\|");
        let what = if name.is_empty() { capitalised(&rule) } else { format!("{name}: {rule}") };
        text += &format!("| {} | {what} |\n", decimal(award.points, MAX_DECIMALS));
    }
    text
}

fn gate(lab: &Lab) -> String {
    let kind = lab.kind();
    if !has_gate(lab) {
        return format!("Qualifying, which every legal {} does", kind.solution_name);
    }
    format!("Reaching the qualifying {} in the table", lab.cost_name())
}
