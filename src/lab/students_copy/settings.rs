//! The `lab.toml` of the students' copy. It has the visible cases, and gives the staff's verdicts on them.
//!
//! It is written from the parsed file, so no comment of the staff is in it.

use pdlab_basics::Result;
use toml::{Table, Value};

use crate::lab::toml_file::tables_in;
use crate::lab::{Award, Lab, LoadedCase, Scale, TomlFile, VERSION, is_inside, read_text};
use crate::problem::Cost;

const HEAD: &str = "# The students' copy of a lab: its visible cases. HANDOUT.md has the rules.\n";
pub const NO_RATIO: &str =
    "The students' copy gives no points by `ratio`, since those go by the runtime of the staff's program.";
/// They are about the staff's files or about other students. The handout has the statement and the deadline.
const LEFT_OUT: [&str; 3] = ["examples", "late", "statement"];

pub struct Parts<'a> {
    pub lab: &'a Lab,
    pub cases: &'a [LoadedCase],
    pub references: &'a [Option<Cost>],
    pub of_checker: &'a [String],
}

pub fn for_students(parts: &Parts) -> Result<String> {
    let lab = parts.lab;
    let source = read_text(&lab.file)?;
    let mut settings: Table = TomlFile::new(&source).parse(VERSION)?;
    settings.retain(|key, _| !LEFT_OUT.contains(&key));
    if let Some(reference) = table_in(&mut settings, "reference") {
        reference.remove("program");
        reference.remove("shared");
    }
    // Alone in a class, a student has no close calls that would be worth the wait.
    if let Some(run) = table_in(&mut settings, "run") {
        run.insert("extra_time".to_owned(), 0.into());
    }
    let mut head = format!("{HEAD}# It was made by pdlab {}.\n", env!("CARGO_PKG_VERSION"));
    if let Some(points) = table_in(&mut settings, "points").filter(|_| lab.ratio_needs_staff_program()) {
        points.insert("ratio".to_owned(), 0.into());
        head += &format!("# {NO_RATIO}\n");
    }
    if let Some(checker) = table_in(&mut settings, "checker") {
        checker.insert("files".to_owned(), parts.of_checker.to_vec().into());
    }
    // A folder that the student's machine lacks would stop every grading.
    if let Some(Value::Array(folders)) = table_in(&mut settings, "run").and_then(|run| run.get_mut("read")) {
        folders.retain(|folder| folder.as_str().is_some_and(is_inside));
    }
    lab.keep_awards_in(&mut settings, |award| is_for_students(award, lab));
    for table in tables_in(&mut settings, "award") {
        let award = lab.awards.iter().find(|award| table["name"].as_str() == Some(&award.name));
        table.extend(award.map(|award| ("cases".to_owned(), visible_cases(award, lab).into())));
    }
    let mut cases = Vec::new();
    for (index, table) in tables_in(&mut settings, "case").enumerate() {
        if !lab.cases[index].hidden {
            cases.push(case_table(parts, index, table.clone()));
        }
    }
    settings.insert("case".to_owned(), cases.into());
    Ok(format!("{head}{settings}"))
}

fn table_in<'a>(settings: &'a mut Table, key: &str) -> Option<&'a mut Table> {
    settings.get_mut(key)?.as_table_mut()
}

fn visible_cases(award: &Award, lab: &Lab) -> Vec<String> {
    let cases = award.cases.iter().map(|awarded| &lab.cases[awarded.index]);
    cases.filter(|case| !case.hidden).map(|case| case.name.clone()).collect()
}

/// Without its mark, a manual award would leave the student without any grade.
fn is_for_students(award: &Award, lab: &Lab) -> bool {
    let lacks_reference = award.scale == Scale::Ratio && lab.ratio_needs_staff_program();
    award.scale != Scale::Manual && !lacks_reference && !visible_cases(award, lab).is_empty()
}

fn case_table(parts: &Parts, index: usize, mut table: Table) -> Table {
    let loaded = &parts.cases[index];
    table.remove("solution");
    table.remove("statement");
    loaded.name_files_in(&mut table, &loaded.places_for_students(parts.lab));
    // So the gate is the staff's, without their program and with any later pdlab.
    if let Some(cost) = parts.references[index].as_ref().and_then(|cost| Value::try_from(cost).ok()) {
        table.insert("reference_cost".to_owned(), cost);
    }
    let has_weight = parts.lab.cases.iter().any(|case| !case.hidden && case.weight > 0.0);
    if !has_weight {
        table.remove("weight");
    }
    table
}
