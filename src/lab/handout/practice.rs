//! The handout's section on grading oneself. Its commands work in the folder that `pdlab pack` makes.

use super::Handout;
use crate::lab::{LoadedCase, Run, starter};

pub fn section(handout: &Handout) -> String {
    let Some(case) = handout.visible_cases().next() else { return String::new() };
    let lab = handout.lab;
    let pdlab = handout.pdlab();
    let output = lab.kind().output_name();
    let mut text = "## Try it yourself\n\nRun all commands in the folder that holds `lab.toml`.\n".to_owned();
    text += &own_binaries(handout);
    let run_of_starter = lab.run.as_ref().filter(|_| starter::folder(lab).is_some());
    if let Some(commands) = run_of_starter.and_then(|run| by_hand(run, case, handout)) {
        text += &format!("\nBuild the starter, and run it on {}:\n\n```sh\n{commands}```\n", case.case.name);
    }
    text += &format!(
        "\nGet the grader's verdict on `{output}`:\n\n```sh\n{pdlab} {}\n```\n",
        case.check_arguments(&output)
    );
    if run_of_starter.is_some() {
        text += &format!(
            "\nGrade the folder `starter`, as the staff will grade yours:\n\n```sh\n{pdlab} grade . starter\n```\n"
        );
    } else {
        text += &format!(
            "\nTo grade your work as the staff will, run `{pdlab} grade .` with the name of your folder.\n"
        );
    }
    if lab.ratio_needs_staff_program() {
        text += &format!("\n{}\n", crate::lab::students_copy::NO_RATIO);
    }
    text + "\nThen open your page in `results/feedback`. Points that go by the class, the hidden cases or the runtime will differ.\n\
            On Windows and macOS, add `--no-sandbox` if pdlab asks for it.\n"
}

fn own_binaries(handout: &Handout) -> String {
    let mut text = String::new();
    for binary in handout.binaries {
        text += &format!("`./{}` is pdlab for {}. Do not hand it in.\n", binary.name, binary.system);
    }
    text
}

/// `None` if the grader does more than run the commands, such as copying the input.
fn by_hand(run: &Run, case: &LoadedCase, handout: &Handout) -> Option<String> {
    if run.input_as.is_some() || run.stdin.is_some() || run.output.is_some() || !run.env.is_empty() {
        return None;
    }
    let places = case.places_for_students(handout.lab);
    let mut variables = case.placeholders(places.iter().map(|place| format!("../{place}")));
    run.add_placeholders(&mut variables, case, 0);
    variables.add("output", format!("../{}", handout.lab.kind().output_name()));
    let build = run.build.as_ref().map(|build| in_starter(build.text()));
    Some(build.unwrap_or_default() + &in_starter(&run.command.as_shell_line(&variables)))
}

/// The brackets keep a `cd` in the command from changing the student's own folder.
fn in_starter(command: &str) -> String {
    format!("(cd starter && {})\n", command.trim_end())
}
