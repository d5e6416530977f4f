//! The names of the files in a Canvas download: `<name>[_LATE]_<user id>_<attachment id>_<file name>`, or
//! `[LATE_]anon_<id>_<attachment id>_<file name>`.
//!
//! A group's name may end in a number, and a file's name may start with one. So `a_1_12_903_b` has two
//! readings, and only the rest of the download tells which pair of numbers are the ids.

use std::collections::{HashMap, HashSet};

use pdlab_basics::is_digits;

/// A lower number is likelier the end of a group's name than a user's id.
const MIN_LIKELY_USER: u64 = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// The student or the group, in lower case and without spaces.
    pub name: String,
    pub user: String,
    pub is_anonymous: bool,
    pub is_late: bool,
    /// Later uploads have higher numbers.
    pub attachment: u64,
    pub file: String,
}

/// Every way to read a name, the one with the shortest student's name first.
pub fn readings(entry: &str) -> Vec<Reading> {
    let words: Vec<&str> = entry.split('_').collect();
    let readings: Vec<Reading> = (1..words.len()).filter_map(|user_at| reading(&words, user_at)).collect();
    // A student cannot choose these two words, so they show where the ids are.
    match readings.iter().find(|reading| reading.is_late || reading.is_anonymous) {
        Some(marked) => vec![marked.clone()],
        None => readings,
    }
}

fn reading(words: &[&str], user_at: usize) -> Option<Reading> {
    let (before, [user, attachment, file @ ..]) = words.split_at(user_at) else { return None };
    let is_anonymous = matches!(before, ["anon"] | ["LATE", "anon"]);
    let name = match before {
        _ if is_anonymous => &["anon"],
        [name @ .., "LATE" | "late"] if !name.is_empty() => name,
        name => name,
    };
    // Canvas writes names in lower case, and takes the underscores from around a number inside one.
    let is_plain = |word: &&str| word.chars().all(|c| c.is_alphanumeric() && !c.is_uppercase());
    let is_inner_number = |index: usize| is_digits(name[index]);
    let is_name = name.len() == 1 || (name.iter().all(is_plain) && !(1..name.len() - 1).any(is_inner_number));
    if !is_name || !(is_anonymous || is_digits(user)) || !is_digits(attachment) || file.is_empty() {
        return None;
    }
    Some(Reading {
        name: name.join("_"),
        user: (*user).to_owned(),
        is_anonymous,
        is_late: name.len() < before.len(),
        attachment: attachment.parse().ok()?,
        file: file.join("_"),
    })
}

/// The right reading of each file, out of the one or two that it has.
pub fn choose(mut files: Vec<Vec<Reading>>) -> Vec<Reading> {
    drop_shared_attachments(&mut files);
    let certain: Vec<Reading> =
        files.iter().filter(|readings| readings.len() == 1).flatten().cloned().collect();
    let numbered_groups = certain.is_empty() && look_like_numbered_groups(&files);
    let usual = UsualIds::of(&certain);
    let choose_one = |mut readings: Vec<Reading>| {
        if numbered_groups {
            return readings.pop();
        }
        readings.into_iter().min_by(|a, b| usual.distance_to(a).total_cmp(&usual.distance_to(b)))
    };
    files.into_iter().filter_map(choose_one).collect()
}

/// No two files have one attachment id. So two readings that give them the same one are wrong.
fn drop_shared_attachments(files: &mut [Vec<Reading>]) {
    let mut uses = HashMap::<(usize, u64), usize>::new();
    for readings in files.iter().filter(|readings| readings.len() > 1) {
        for (index, reading) in readings.iter().enumerate() {
            *uses.entry((index, reading.attachment)).or_default() += 1;
        }
    }
    for readings in files.iter_mut().filter(|readings| readings.len() > 1) {
        let is_own = |index: &usize| uses[&(*index, readings[*index].attachment)] == 1;
        if let [only] = (0..readings.len()).filter(is_own).collect::<Vec<_>>()[..] {
            *readings = vec![readings.swap_remove(only)];
        }
    }
}

/// Whether the first readings give what `team_1`, `team_2` and so on would: one name for several, or tiny ids.
fn look_like_numbered_groups(files: &[Vec<Reading>]) -> bool {
    let firsts = || files.iter().filter_map(|readings| readings.first());
    let names: HashSet<&str> = firsts().map(|reading| reading.name.as_str()).collect();
    let users: HashSet<&str> = firsts().map(|reading| reading.user.as_str()).collect();
    let is_tiny = |user: &&str| user.parse().is_ok_and(|user: u64| user < MIN_LIKELY_USER);
    2 * names.len() <= users.len() || users.iter().all(is_tiny)
}

/// The ids in the file names that have only one reading.
/// A class has user ids of similar size, and attachment ids that are close together.
struct UsualIds<'a> {
    certain: &'a [Reading],
    user: Option<f64>,
    attachment: Option<f64>,
}

impl<'a> UsualIds<'a> {
    fn of(certain: &'a [Reading]) -> Self {
        Self {
            certain,
            user: median(certain.iter().filter_map(|reading| reading.user.parse().ok()).collect()),
            attachment: median(certain.iter().map(|reading| reading.attachment as f64).collect()),
        }
    }

    /// In orders of magnitude. A student who has another file comes before all.
    fn distance_to(&self, reading: &Reading) -> f64 {
        if self.certain.iter().any(|other| other.name == reading.name && other.user == reading.user) {
            return f64::NEG_INFINITY;
        }
        let apart = |usual: Option<f64>, id: f64| {
            usual.map_or(0.0, |usual| ((id + 1.0) / (usual + 1.0)).log10().abs())
        };
        apart(self.user, reading.user.parse().unwrap_or(0.0))
            + apart(self.attachment, reading.attachment as f64)
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The name without what Canvas adds when the student has uploaded such a file before: `-1` to `-7`, and
/// after that a UUID. It goes before the extensions, or in older versions before the last of them.
pub fn original_name(file: &str) -> Option<String> {
    const UUID_PARTS: [usize; 5] = [8, 4, 4, 4, 12];
    let is_uuid = |text: &str| {
        text.split('-').map(str::len).eq(UUID_PARTS)
            && text.chars().all(|c| c == '-' || c.is_ascii_hexdigit())
    };
    let is_count = |text: &str| is_digits(text) && text.len() <= 2 && !text.starts_with('0');
    for (dash, _) in file.match_indices('-').filter(|&(dash, _)| dash > 0) {
        let rest = &file[dash + 1..];
        let (addition, extensions) = rest.split_at(rest.find('.').unwrap_or(rest.len()));
        let is_extension = |part: &str| part.starts_with(char::is_alphabetic) || part == "7z";
        let are_extensions = !extensions.contains('-') && extensions.split('.').skip(1).all(is_extension);
        if (is_count(addition) || is_uuid(addition)) && are_extensions {
            return Some(format!("{}{extensions}", &file[..dash]));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each file's name, user and file, with spaces between them.
    fn read(download: &[&str]) -> Vec<String> {
        let chosen = choose(download.iter().map(|entry| readings(entry)).collect());
        chosen.iter().map(|reading| format!("{} {} {}", reading.name, reading.user, reading.file)).collect()
    }

    #[test]
    fn a_number_may_end_a_groups_name() {
        assert_eq!(read(&["team_1_12_903_run.sh"]), ["team_1 12 run.sh"]);
        assert_eq!(read(&["team_11_12_903_a", "team_12_15_907_a"]), ["team_11 12 a", "team_12 15 a"]);
        assert_eq!(read(&["g_31_12_903_a", "g_31_12_904_b"]), ["g_31 12 a", "g_31 12 b"]);
        assert_eq!(read(&["g_31_12_903_a", "solo_14_880_a"]), ["g_31 12 a", "solo 14 a"]);
        assert_eq!(read(&["g_31_LATE_12_903_4_a", "the_best_5_904_a"]), ["g_31 12 4_a", "the_best 5 a"]);
    }

    #[test]
    fn a_number_may_start_a_files_name() {
        assert_eq!(read(&["one_12_903_1090101_pa1.zip"]), ["one 12 1090101_pa1.zip"]);
        assert_eq!(read(&["one_2_903_1_a", "two_3_904_1_a"]), ["one 2 1_a", "two 3 1_a"]);
        assert_eq!(read(&["one_12_903_905_a", "two_13_904_a"]), ["one 12 905_a", "two 13 a"]);
    }

    #[test]
    fn what_canvas_adds_to_a_resubmitted_file_comes_off() {
        let uuid = "0f8fad5b-d9cb-469f-a165-70867728950e";
        for (given, original) in [
            ("run-3", "run"),
            ("step-1-2.sh", "step-1.sh"),
            ("lab-1.tar.gz", "lab.tar.gz"),
            ("lab.tar-1.gz", "lab.tar.gz"),
            (&format!("my-run-{uuid}.sh"), "my-run.sh"),
        ] {
            assert_eq!(original_name(given).as_deref(), Some(original));
        }
        for own in ["run", "lab-2027.zip", "fm-1.2.c", "part-01.c", "-1"] {
            assert_eq!(original_name(own), None);
        }
    }
}
