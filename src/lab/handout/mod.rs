//! The handout: a lab's rules in words, written from its `lab.toml` so that the two cannot disagree.

use pdlab_core::formats::text::{bytes, capitalised, counted, decimal, one_line, seconds};

use super::{Award, Case, CurvePoint, Lab, LoadedCase, MAX_DECIMALS, Measure, Run, RuntimeSource, Scale};
use crate::problem::Cost;

/// `gates` has the worst cost that qualifies on each case, as far as that is known.
pub fn handout(lab: &Lab, cases: &[LoadedCase], gates: &[Option<Cost>]) -> String {
    let sections = [problem(lab, cases), handing_in(lab), case_list(lab, cases, gates), scoring(lab)];
    format!("# {}\n\n{}", lab.name, sections.join("\n"))
}

fn problem(lab: &Lab, cases: &[LoadedCase]) -> String {
    let mut text = lab.kind().kit.handout.to_owned();
    for statement in cases.iter().filter_map(|case| case.statement.as_deref()) {
        if !text.contains(statement) {
            text += &format!("\n{statement}");
        }
    }
    for format in cases.iter().filter_map(|case| case.problem.format_in_words()) {
        if !text.contains(format) {
            text += &format!("\n{format}\n");
        }
    }
    text
}

fn handing_in(lab: &Lab) -> String {
    let files = format!("one output file for each case, called `<case>.{}`", lab.kind().extension);
    let Some(run) = &lab.run else {
        return format!("## What to hand in\n\nA folder or a zip with {files}.\n");
    };
    let mut text = "## What to hand in\n\nA folder or a zip with your program. In its top folder, the grader runs:\n\n```\n".to_owned();
    text.extend(run.build.iter().chain([&run.command]).map(|command| format!("{}\n", command.text())));
    text += "```\n\n";
    if run.build.is_some() {
        text += "Your program is built from its sources: a compiled one that you hand in is not used.\n";
    }
    text += &input_and_output(run);
    text += &surroundings(run);
    if run.accept_outputs {
        text += &format!(
            "\nInstead of a program you may hand in {files}. It counts as having taken the whole time limit.\n"
        );
    }
    text
}

/// The ways in and out that the command does not show.
fn input_and_output(run: &Run) -> String {
    let mut text = String::new();
    if let Some(paths) = &run.input_as {
        text += &format!("The case's input is also at {paths}.\n");
    }
    if let Some(stdin) = &run.stdin {
        text += &format!("Standard input holds `{}`.\n", one_line(stdin));
    }
    if run.prints_solution() {
        text += "Print your solution. Other text may surround it; the last solution that you print counts.\n";
    } else if let Some(path) = &run.output {
        text += &format!("Write your solution to `{path}`.\n");
    }
    if run.mentions("budget") {
        text += "`{budget}` is the time limit in seconds, less some room to start and to write.\n";
    }
    text
}

/// A handout is seldom written on the machine that grades, so it states what holds on any.
fn surroundings(run: &Run) -> String {
    let ending = if run.count_left_outputs {
        "A legal output counts even if the run then times out or ends with an error."
    } else {
        "It must end within that time, and with status 0."
    };
    format!(
        "\nEach run has {}, {} of memory, {} of stack and {}.\n{ending}\n\
         Each case is run {}, each time from a clean copy, and every output must be legal.\n\n\
         A run can read and write its own folder and its own copy of the case. There is no network.\n\
         Keep temporary files in your folder or under `$TMPDIR`. `/tmp` is private to the run where the grading\n\
         machine allows namespaces; where it does not, files cannot be opened there by name.\n",
        seconds(run.time_limit.as_secs_f64()),
        bytes(run.memory_limit),
        bytes(run.stack_limit.unwrap_or(run.memory_limit)),
        counted(run.cores, "core"),
        counted(run.repeats, "time"),
    )
}

fn has_gate(lab: &Lab) -> bool {
    let has_own_gate = |case: &Case| case.baseline.is_some() || case.min_gain(lab) > 0.0;
    lab.kind().has_initial_cost || lab.checker.is_some() && lab.cases.iter().any(has_own_gate)
}

fn case_list(lab: &Lab, cases: &[LoadedCase], gates: &[Option<Cost>]) -> String {
    let name = lab.cost_name();
    let has_start = lab.kind().has_initial_cost;
    let has_gate = has_gate(lab);
    let mut headings = vec!["Case".to_owned(), "Weight".to_owned()];
    headings.extend(has_start.then(|| format!("Starting {name}")));
    headings.extend(has_gate.then(|| format!("Qualifying {name}")));
    headings.push("Check an output with".to_owned());
    let mut text = format!("## Cases\n\n| {} |\n|{}\n", headings.join(" | "), "---|".repeat(headings.len()));
    for (index, loaded) in cases.iter().enumerate() {
        let mut figures = Vec::new();
        figures.extend(has_start.then(|| loaded.initial_cost.unwrap_or_default().to_string()));
        if has_gate {
            figures.push(match gates.get(index).and_then(Option::as_ref) {
                Some(gate) => format!("{gate} {}", lab.direction().or_better()),
                None if has_start || loaded.case.min_gain(lab) > 0.0 => "not measured yet".to_owned(),
                None => "any".to_owned(),
            });
        }
        figures.push(format!("`{}`", loaded.check_command(&lab.kind().output_name())));
        if loaded.case.hidden {
            figures.fill("hidden".to_owned());
        }
        text += &format!(
            "| {} | {} | {} |\n",
            loaded.case.name,
            decimal(loaded.case.weight, 3),
            figures.join(" | ")
        );
    }
    text
}

fn scoring(lab: &Lab) -> String {
    let name = lab.cost_name();
    let mut text = format!(
        "## Score and points\n\nThe score is {}, and lower is better. \
         The grader recomputes the {name} from your output.\n",
        lab.powers().formula(name, lab.direction())
    );
    if lab.is_timed() {
        let runtime = match lab.score.runtime {
            RuntimeSource::Wall => "the wall time of the whole process, less any waiting for a core",
            RuntimeSource::Cpu => "the CPU time of all your processes",
            RuntimeSource::Claimed => "the one that your program reports",
        };
        text += &format!(
            "The runtime is {runtime}; anything under {} counts as that.\n\
             Of runs with the same result, the shortest counts. In ranks, runtimes within 10% are a tie.\n",
            seconds(lab.score.time_floor.as_secs_f64())
        );
    }
    text += &points_table(lab);
    text.extend(lab.awards.iter().map(|award| figures_of(award, lab)));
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

/// The baselines or curves of an award, on the visible cases.
fn figures_of(award: &Award, lab: &Lab) -> String {
    let mut lines = String::new();
    for awarded in award.cases.iter().filter(|awarded| !lab.cases[awarded.index].hidden) {
        let point = |&[measure, share]: &CurvePoint| {
            format!("{} earns {}%", decimal(measure, 6), decimal(100.0 * share, 2))
        };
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
            Scale::Gate => gate(lab),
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
