//! The handout's section on what to hand in, and how it is run.

use pdlab_basics::{bytes, counted, one_line, seconds};

use crate::lab::{Lab, Run};

pub fn section(lab: &Lab) -> String {
    let files = format!("one output file for each case, called `<case>.{}`", lab.kind().extension);
    let Some(run) = &lab.run else {
        return format!("## What to hand in\n\nA folder or a zip with {files}.\n");
    };
    let mut text = "## What to hand in\n\nA folder or a zip with your program. In its top folder, the grader runs:\n\n```\n".to_owned();
    text.extend(run.build.iter().chain([&run.command]).map(|command| format!("{}\n", command.text())));
    text += "```\n\nA name in braces stands for a file or a value of the case.\n";
    if run.build.is_some() {
        text += "Your program is built from its sources: a compiled one that you hand in is not used.\n";
    }
    text += &input_and_output(run, lab);
    text += &surroundings(run, lab);
    if run.accept_outputs == Some(true) {
        text += &format!(
            "\nInstead of a program you may hand in {files}. It counts as having taken the whole time limit.\n"
        );
    }
    text
}

/// The ways in and out that the command does not show.
fn input_and_output(run: &Run, lab: &Lab) -> String {
    let mut text = String::new();
    if run.output.is_none() {
        text += "Write your solution to `{output}`.\n";
    }
    if let Some(paths) = &run.input_as {
        text += &format!("The case's input is also at {paths}.\n");
    }
    if let Some(stdin) = &run.stdin {
        text += &format!("Standard input holds `{}`.\n", one_line(stdin));
    }
    if run.prints_solution() && lab.checker.is_some() {
        text += "Print your solution, and nothing else. Other text may go to standard error.\n";
    } else if run.prints_solution() {
        text += "Print your solution. Other text may surround it; the last solution that you print counts.\n";
    } else if let Some(path) = &run.output {
        text += &format!("Write your solution to `{path}`.\n");
    }
    if run.mentions("case") {
        text += "`{case}` is the name of the case.\n";
    }
    if run.mentions("stem") && !lab.cases.iter().any(|case| case.definition.values.contains_key("stem")) {
        text += "`{stem}` is the name of its first file, without folder and extension.\n";
    }
    if run.mentions("seed") {
        text += "`{seed}` is the number of the repeat, from 1.\n";
    }
    if run.mentions("time_limit") {
        text += "`{time_limit}` is in seconds.\n";
    }
    if run.mentions("budget") {
        text += "`{budget}` is the time limit in seconds, less some room to start and to write.\n";
    }
    text
}

/// A handout is seldom written on the machine that grades, so it states what holds on any.
fn surroundings(run: &Run, lab: &Lab) -> String {
    let ending = if run.count_left_outputs {
        "A legal output counts even if the run then times out or ends with an error."
    } else {
        "It must end within that time, and with status 0."
    };
    let has_other_limits = lab.cases.iter().any(|case| case.time_limit.is_some());
    let time = if has_other_limits {
        "its case's time limit".to_owned()
    } else {
        seconds(run.time_limit.as_secs_f64())
    };
    format!(
        "\nEach run has {}, {} of memory, {} of stack and {}.\n{ending}\n\
         Each case is run {}, each time from a clean copy, and every output must be legal.\n\n\
         A run can read and write its own folder and its own copy of the case. There is no network.\n\
         Keep temporary files in your folder or under `$TMPDIR`. `/tmp` is private to the run where the grading\n\
         machine allows namespaces; where it does not, files cannot be opened there by name.\n",
        time,
        bytes(run.memory_limit),
        bytes(run.stack_limit.unwrap_or(run.memory_limit)),
        counted(run.cores, "core"),
        counted(run.repeats, "time"),
    )
}
