//! Filling in Moodle's offline grading worksheet. Its headings are in the course's language, so the
//! columns are told by their content.

use std::collections::{BTreeSet, HashMap};

use crate::course::export::{Export, Request};
use crate::course::sheet::{self, Sheet, key};
use crate::error::{Error, Result};
use crate::formats::text::decimal;
use crate::grade::marks::results::Results;
use crate::report::feedback::Feedback;

fn number(cell: &str) -> Option<f64> {
    cell.trim().replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0)
}

pub fn export(results: &Results, request: &Request) -> Result<Export> {
    let path =
        request.worksheet.as_ref().ok_or_else(|| Error::invalid("the format moodle needs --worksheet"))?;
    let mut sheet = Sheet::read(path)?;
    let wrong = |message: String| Error::in_file(&sheet.name, message);
    let Some(((_, header), rows @ [_, ..])) = sheet.rows.split_first_mut() else {
        return Err(wrong("has no students; download the grading worksheet from the assignment".to_owned()));
    };
    let column = |heading: &str| header.iter().position(|other| key(other) == key(heading));
    let named = |heading: &str| {
        column(heading)
            .ok_or_else(|| wrong(format!("has no column `{heading}`; it has {}", header.join(", "))))
    };
    // The maximum grade is the last column with one number all the way down, and follows the grade.
    let constant = |column: usize| {
        rows[0]
            .1
            .get(column)
            .and_then(|cell| number(cell))
            .filter(|_| rows.iter().all(|(_, cells)| cells.get(column) == rows[0].1.get(column)))
    };
    let found = column("Maximum Grade")
        .or_else(|| (3..header.len()).rev().find(|&column| constant(column).is_some()))
        .and_then(|column| column.checked_sub(1));
    let grade = match request.grade_column.as_deref() {
        Some(heading) => named(heading)?,
        None => found.ok_or_else(|| {
            wrong("has no grade column that is known here; name it with --grade-column".to_owned())
        })?,
    };
    let maximum = constant(grade + 1).ok_or_else(|| {
        wrong(
            "has no maximum grade after its grade column; the assignment must be graded in points".to_owned(),
        )
    })?;
    let feedback = request.feedback_column.as_deref().map(named).transpose()?.or(column("Feedback comments"));
    let separator = if rows[0].1[grade + 1].contains(',') { "," } else { "." };

    let mut by_key = HashMap::<String, Vec<usize>>::new();
    for (index, submission) in results.submissions.iter().enumerate() {
        let people = submission.identity.people.iter();
        let mut keys: Vec<String> = people
            .clone()
            .filter_map(|person| Some(format!("#{}", person.moodle_participant.as_ref()?)))
            .collect();
        if keys.is_empty() {
            keys = people
                .flat_map(|person| person.ids.iter().chain([&person.name]))
                .chain([&submission.id])
                .map(|text| key(text))
                .collect();
        }
        keys.into_iter()
            .filter(|key| !key.is_empty())
            .for_each(|key| by_key.entry(key).or_default().push(index));
    }
    // A row goes by its participant number, and only failing that by name or address.
    let mut matches = Vec::new();
    let mut uses = vec![0; results.submissions.len()];
    let mut warnings = Vec::new();
    for (_, cells) in rows.iter() {
        let participant =
            by_key.get(&format!("#{}", cells[0].chars().filter(char::is_ascii_digit).collect::<String>()));
        let identity = cells
            .iter()
            .take(grade)
            .skip(1)
            .flat_map(|cell| [key(cell), key(cell.split_once('@').map_or("", |(login, _)| login))]);
        let namesakes: BTreeSet<usize> =
            identity.filter_map(|key| by_key.get(&key)).flatten().copied().collect();
        participant.into_iter().flatten().chain(&namesakes).for_each(|&index| uses[index] += 1);
        matches.push(participant.cloned().unwrap_or(namesakes.into_iter().collect()));
    }
    for ((line, cells), found) in rows.iter_mut().zip(matches) {
        cells.resize(header.len().max(cells.len()), String::new());
        let place = format!("{}:{line}: {}", sheet.name, cells[1]);
        let submission = match found[..] {
            [index] if uses[index] <= results.submissions[index].identity.people.len().max(1) => {
                &results.submissions[index]
            }
            _ => {
                warnings.push(format!(
                    "{place} {}",
                    if found.is_empty() {
                        "has no submission"
                    } else {
                        "cannot be told from another student, and is left as it was"
                    }
                ));
                continue;
            }
        };
        // Feedback without a grade would erase the grade that Moodle has.
        let Some(points) = submission.points else { continue };
        cells[grade] = format!("{:.2}", points * maximum / results.rules.max_points.max(f64::MIN_POSITIVE))
            .replace('.', separator);
        if let Some(feedback) = feedback {
            // Moodle shows comments as HTML.
            cells[feedback] =
                maud::html! { pre { (Feedback::new(results, submission, None).text()) } }.into_string();
        }
    }
    let unmatched = results.submissions.iter().zip(uses).filter(|&(_, uses)| uses == 0);
    warnings.extend(
        unmatched.map(|(submission, _)| format!("{} matches no row of {}", submission.title(), sheet.name)),
    );
    if maximum != results.rules.max_points {
        warnings.push(format!(
            "points are scaled from {} to the worksheet's maximum of {}",
            decimal(results.rules.max_points, 2),
            decimal(maximum, 2)
        ));
    }
    Ok(Export::new(
        sheet::write(&sheet.rows.into_iter().map(|(_, cells)| cells).collect::<Vec<_>>(), sheet.delimiter),
        warnings,
    ))
}
