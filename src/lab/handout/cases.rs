//! The handout's section on the cases. Of a hidden case it has only the name, the weight and the time limit.

use pdlab_basics::{decimal, one_line, seconds};

use super::Handout;
use crate::lab::{Case, Lab, LoadedCase};

pub fn has_gate(lab: &Lab) -> bool {
    let has_own_gate = |case: &Case| case.baseline.is_some() || case.min_gain(lab) > 0.0;
    lab.kind().has_initial_cost || lab.checker.is_some() && lab.cases.iter().any(has_own_gate)
}

pub fn section(handout: &Handout) -> String {
    format!("## Cases\n\n{}{}", table(handout), placeholders(handout))
}

fn table(handout: &Handout) -> String {
    let lab = handout.lab;
    let name = lab.cost_name();
    let has_start = lab.kind().has_initial_cost;
    let has_gate = has_gate(lab);
    let run_with_limits = lab.run.as_ref().filter(|_| lab.cases.iter().any(|case| case.time_limit.is_some()));
    let mut headings = vec!["Case".to_owned(), "Weight".to_owned()];
    headings.extend(run_with_limits.map(|_| "Time limit".to_owned()));
    headings.extend(has_start.then(|| format!("Starting {name}")));
    headings.extend(has_gate.then(|| format!("Qualifying {name}")));

    let mut text = format!("| {} |\n|{}\n", headings.join(" | "), "---|".repeat(headings.len()));
    for (index, loaded) in handout.cases.iter().enumerate() {
        let mut cells = vec![loaded.case.name.clone(), decimal(loaded.case.weight, 3)];
        cells.extend(run_with_limits.map(|run| seconds(run.time_limit_on(loaded).as_secs_f64())));
        if loaded.case.hidden {
            cells.resize(headings.len(), "hidden".to_owned());
        } else {
            cells.extend(has_start.then(|| loaded.initial_cost.unwrap_or_default().to_string()));
            cells.extend(has_gate.then(|| gate(handout, index)));
        }
        text += &format!("| {} |\n", cells.join(" | "));
    }
    text
}

fn gate(handout: &Handout, index: usize) -> String {
    let lab = handout.lab;
    match handout.gates.get(index).and_then(Option::as_ref) {
        Some(gate) => format!("{gate} {}", lab.direction().or_better()),
        None if lab.kind().has_initial_cost || lab.cases[index].min_gain(lab) > 0.0 => {
            "not measured yet".to_owned()
        }
        None => "any".to_owned(),
    }
}

/// The files and the values of each visible case.
fn placeholders(handout: &Handout) -> String {
    let mut text = String::new();
    for loaded in handout.visible_cases() {
        text += &format!("\nThe case {} has:\n\n", loaded.case.name);
        for (name, value) in files_and_values(loaded, handout.lab) {
            text += &format!("- {name}: `{}`\n", one_line(&value));
        }
    }
    text
}

fn files_and_values(loaded: &LoadedCase, lab: &Lab) -> Vec<(String, String)> {
    let placeholder = |name: &str| format!("`{{{name}}}`");
    let mut list = Vec::new();
    for (file, place) in loaded.files.iter().zip(loaded.places_for_students(lab)) {
        list.push((
            if file.key == "extra" { "beside those".to_owned() } else { placeholder(&file.key) },
            place,
        ));
    }
    let run = lab.run.as_ref();
    for value in &loaded.values {
        if lab.checker.is_some() || run.is_some_and(|run| run.mentions(&value.name)) {
            list.push((placeholder(&value.name), value.text.clone()));
        }
    }
    let rules = loaded.problem.rules().into_iter();
    list.extend(rules.map(|rule| (format!("the rule {}", rule.key), rule.value)));
    if let Some(run) = run.filter(|run| run.mentions("budget")) {
        list.push((placeholder("budget"), decimal(run.budget(loaded).as_secs_f64(), 4)));
    }
    list
}
