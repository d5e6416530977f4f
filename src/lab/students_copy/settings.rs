//! The `lab.toml` of the students' copy. It has the visible cases, and gives the staff's verdicts on them.
//!
//! It is written from the parsed file, so no comment of the staff is in it.

use pdlab_core::error::Result;
use toml::{Table, Value};

use crate::lab::{Award, Lab, LoadedCase, Scale, TomlFile, VERSION, Written, is_inside};
use crate::problem::Cost;

const HEAD: &str = "# The students' copy of a lab: its visible cases. HANDOUT.md has the rules.\n";
/// They are about the staff's files or about other students. The handout has the statement and the deadline.
const LEFT_OUT: [&str; 5] = ["examples", "late", "statement", "case", "award"];

pub struct Parts<'a> {
    pub lab: &'a Lab,
    pub cases: &'a [LoadedCase],
    pub references: &'a [Option<Cost>],
    pub of_checker: &'a [String],
}

pub fn for_students(parts: &Parts) -> Result<String> {
    let lab = parts.lab;
    let source = Written::read(&lab.file)?.source;
    let of_staff: Table = TomlFile::new(&source).parse(VERSION)?;
    let mut settings = of_staff.clone();
    settings.retain(|key, _| !LEFT_OUT.contains(&key));
    if let Some(reference) = table_in(&mut settings, "reference") {
        reference.remove("program");
    }
    if let Some(checker) = table_in(&mut settings, "checker") {
        checker.insert("files".to_owned(), parts.of_checker.to_vec().into());
    }
    // A folder that the student's machine lacks would stop every grading.
    if let Some(Value::Array(folders)) = table_in(&mut settings, "run").and_then(|run| run.get_mut("read")) {
        folders.retain(|folder| folder.as_str().is_some_and(is_inside));
    }
    let awards: Vec<&Award> = lab.awards.iter().filter(|award| is_for_students(award, lab)).collect();
    if of_staff.contains_key("award") {
        settings.insert("award".to_owned(), award_tables(&awards, &of_staff, lab).into());
        // The usual points must not come back if no award is left.
        settings.entry("points").or_insert(Table::new().into());
    }
    let mut cases = Vec::new();
    for (index, table) in tables_in(&of_staff, "case").enumerate() {
        if !lab.cases[index].hidden {
            cases.push(case_table(parts, index, table.clone(), &awards));
        }
    }
    settings.insert("case".to_owned(), cases.into());
    Ok(format!("{HEAD}{settings}"))
}

fn table_in<'a>(settings: &'a mut Table, key: &str) -> Option<&'a mut Table> {
    settings.get_mut(key)?.as_table_mut()
}

fn tables_in<'a>(settings: &'a Table, key: &str) -> impl Iterator<Item = &'a Table> {
    settings.get(key).and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_table)
}

fn visible_cases(award: &Award, lab: &Lab) -> Vec<String> {
    let cases = award.cases.iter().map(|awarded| &lab.cases[awarded.index]);
    cases.filter(|case| !case.hidden).map(|case| case.name.clone()).collect()
}

/// Without its mark, a manual award would leave the student without any grade.
fn is_for_students(award: &Award, lab: &Lab) -> bool {
    award.scale != Scale::Manual && !visible_cases(award, lab).is_empty()
}

fn award_tables(awards: &[&Award], of_staff: &Table, lab: &Lab) -> Vec<Table> {
    let mut tables = Vec::new();
    for table in tables_in(of_staff, "award") {
        let name = table.get("name").and_then(Value::as_str);
        if let Some(award) = awards.iter().find(|award| Some(award.name.as_str()) == name) {
            let mut table = table.clone();
            table.insert("cases".to_owned(), visible_cases(award, lab).into());
            tables.push(table);
        }
    }
    tables
}

fn case_table(parts: &Parts, index: usize, mut table: Table, awards: &[&Award]) -> Table {
    let loaded = &parts.cases[index];
    table.remove("solution");
    table.remove("statement");
    loaded.name_files_in(&mut table, &loaded.places_for_students(parts.lab));
    // So the gate is the staff's, without their program and with any later pdlab.
    if let Some(cost) = parts.references[index].as_ref().and_then(as_written) {
        table.insert("reference_cost".to_owned(), cost);
    }
    if let Some(curves) = table_in(&mut table, "curves") {
        curves.retain(|name, _| awards.iter().any(|award| award.name == name));
    }
    if let Some(ranges) = table_in(&mut table, "ranges") {
        let of_several =
            awards.iter().filter(|award| award.figures.len() > 1).flat_map(|award| &award.figures);
        let used: Vec<&String> = of_several.collect();
        ranges.retain(|name, _| used.iter().any(|figure| *figure == name));
    }
    let has_weight = parts.lab.cases.iter().any(|case| !case.hidden && case.weight > 0.0);
    if !has_weight {
        table.remove("weight");
    }
    table
}

fn as_written(cost: &Cost) -> Option<Value> {
    if cost.is_whole() { Value::try_from(cost.whole).ok() } else { Value::try_from(cost).ok() }
}
