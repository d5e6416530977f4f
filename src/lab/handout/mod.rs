//! The handout: a lab's rules in words. It is made from the values that grading uses, so the two cannot disagree.
//!
//! It describes the students' copy of the lab, which `pdlab pack` makes. Each file but `facts` writes one section.

mod cases;
mod facts;
mod practice;
mod program;
mod scoring;

pub use self::facts::{Binary, Handout};

pub const FILE: &str = "HANDOUT.md";

pub fn handout(handout: &Handout) -> String {
    let lab = handout.lab;
    let mut sections = vec![problem(handout), program::section(lab), cases::section(handout)];
    sections.extend([scoring::section(lab), practice::section(handout)]);
    format!("# {}\n\n{}", lab.name, sections.join("\n"))
}

fn problem(handout: &Handout) -> String {
    let mut text = handout.lab.kind().kit.handout.to_owned();
    for statement in handout.visible_cases().filter_map(|case| case.statement.as_deref()) {
        if !text.contains(statement) {
            text += &format!("\n{statement}");
        }
    }
    // Programs must read the hidden cases too.
    for format in handout.cases.iter().filter_map(|case| case.problem.format_in_words()) {
        if !text.contains(format) {
            text += &format!("\n{format}\n");
        }
    }
    text
}
