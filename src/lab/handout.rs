//! The handout: a lab's rules in words, written from its `lab.toml` so that the two cannot disagree.

use super::{Award, CurvePoint, Lab, LoadedCase, Measure, Run, RuntimeSource};
use crate::formats::text::{bytes, counted, decimal, one_line, seconds};

/// `gates` has the highest cost that qualifies on each case, as far as that is known.
pub fn handout(lab: &Lab, cases: &[LoadedCase], gates: &[Option<u64>]) -> String {
    let sections = [problem(lab, cases), handing_in(lab), case_list(lab, cases, gates), scoring(lab)];
    format!("# {}\n\n{}", lab.name, sections.join("\n"))
}

fn problem(lab: &Lab, cases: &[LoadedCase]) -> String {
    let mut text = lab.kind().kit.handout.to_owned();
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
    if let Some(path) = &run.input_as {
        text += &format!("The case's input is also at `{path}`.\n");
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

fn case_list(lab: &Lab, cases: &[LoadedCase], gates: &[Option<u64>]) -> String {
    let name = lab.cost_name();
    let has_gate = lab.kind().has_initial_cost;
    let mut text = "## Cases\n\n| Case | Weight | ".to_owned();
    if has_gate {
        text +=
            &format!("Starting {name} | Qualifying {name} | Check an output with |\n|---|---|---|---|---|\n");
    } else {
        text += "Check an output with |\n|---|---|---|\n";
    }
    for (index, loaded) in cases.iter().enumerate() {
        let mut figures = Vec::new();
        if has_gate {
            let gate = gates.get(index).copied().flatten();
            figures.push(loaded.initial_cost.unwrap_or_default().to_string());
            figures.push(gate.map_or("not measured yet".to_owned(), |gate| format!("{gate} or less")));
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
        lab.powers().formula(name)
    );
    if lab.is_timed() {
        let runtime = match lab.score.runtime {
            RuntimeSource::Wall => "the wall time of the whole process",
            RuntimeSource::Cpu => "the CPU time of all your processes",
            RuntimeSource::Claimed => "the one that your program reports",
        };
        text += &format!(
            "The runtime is {runtime}; anything under {} counts as that. The median run counts,\n\
             and differences inside the timing noise are ties.\n",
            seconds(lab.score.time_floor.as_secs_f64())
        );
    }
    text += &points_table(lab);
    text.extend(lab.awards.iter().map(|award| figures_of(award, lab)));
    if let Some(late) = lab.late.as_ref().filter(|late| late.penalty > 0.0) {
        text +=
            &format!("\nEach started day after the deadline costs {}%.\n", decimal(100.0 * late.penalty, 2));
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
        figures.extend(awarded.baseline.map(|baseline| format!("{} or less", decimal(baseline, 6))));
        if !figures.is_empty() {
            lines += &format!("- {}: {}\n", lab.cases[awarded.index].name, figures.join(", "));
        }
    }
    let unit = if award.measure == Measure::Runtime { " in seconds" } else { "" };
    let measure = award.measure.name(lab.cost_name());
    if lines.is_empty() {
        lines
    } else {
        format!("\n{}, by {measure}{unit}:\n\n{lines}", one_line(&award.name))
    }
}

fn points_table(lab: &Lab) -> String {
    let mut text = "\n| Points | For, shared among the cases by weight |\n|---|---|\n".to_owned();
    let mut add_row = |points: f64, what: &str| {
        if points > 0.0 {
            text += &format!("| {} | {what} |\n", decimal(points, 2));
        }
    };
    add_row(lab.points.legal, "A legal result");
    add_row(lab.points.gate, &gate(lab));
    add_row(lab.points.rank, "Rank: of n who qualify, rank r earns (n + 1 − r) / n");
    add_row(lab.points.ratio, "The reference's score divided by yours, at most 1");
    let case_names: Vec<&str> = lab.cases.iter().map(|case| case.name.as_str()).collect();
    for award in &lab.awards {
        let name = one_line(&award.name).replace('|', "\\|");
        add_row(award.points, &format!("{name}: {}", award.rule(lab.cost_name(), &case_names)));
    }
    text
}

fn gate(lab: &Lab) -> String {
    let kind = lab.kind();
    if !kind.has_initial_cost {
        return format!("Qualifying, which every legal {} does", kind.solution_name);
    }
    format!("Reaching the qualifying {} in the table", kind.cost_name)
}
