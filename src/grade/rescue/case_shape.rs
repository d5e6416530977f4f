//! What all cases of a lab have in common, as far as it bears on how a program is called. Pure functions.

use crate::lab::{InputAs, LoadedCase, Run};

pub struct CaseShape {
    /// Those that programs are given, in the order of the lab's command.
    pub files: Vec<FileShape>,
    /// The placeholders of the values that programs are given, in braces and in the same order.
    pub values: Vec<String>,
    /// Whether a case has files that only go with another.
    has_extra_files: bool,
    /// The placeholder for the name of the input without its extension.
    pub stem: &'static str,
}

pub struct FileShape {
    /// Its placeholder, without braces.
    pub key: String,
    /// Empty, or starting with `.`.
    pub ending: String,
    /// Its name on every case, with a placeholder. If there is no such name, it is `fixed_name`.
    pub name: String,
    /// One name for all cases.
    pub fixed_name: String,
    pub is_input: bool,
}

impl FileShape {
    pub fn placeholder(&self) -> String {
        format!("{{{}}}", self.key)
    }
}

impl CaseShape {
    pub fn of(cases: &[LoadedCase], lab_run: &Run) -> Self {
        let is_named_as_input = |case: &LoadedCase| case.case.name == case.input().stem();
        let stem = if cases.iter().all(is_named_as_input) { "{case}" } else { "{stem}" };
        let first = &cases[0];
        let place_in_command = |key: &str| lab_run.command.text().find(&format!("{{{key}}}"));

        let mut files: Vec<FileShape> = Vec::new();
        for (index, file) in first.files.iter().enumerate() {
            let is_given = index == 0 || lab_run.mentions(&file.key);
            if !is_given || files.iter().any(|other| other.key == file.key) {
                continue;
            }
            let ending = file.ending().to_owned();
            let follows_input = |case: &LoadedCase| {
                let name = format!("{}{ending}", case.input().stem());
                case.files.iter().any(|other| other.key == file.key && other.name == name)
            };
            let has_own_ending = first.files.iter().filter(|other| other.ending() == ending).count() == 1;
            let fixed_name = format!("{}{ending}", if has_own_ending { "input" } else { &file.key });
            let name =
                if cases.iter().all(follows_input) { format!("{stem}{ending}") } else { fixed_name.clone() };
            files.push(FileShape { key: file.key.clone(), ending, name, fixed_name, is_input: index == 0 });
        }
        files.sort_by_key(|file| place_in_command(&file.key));

        let mut values: Vec<&String> =
            first.case.definition.values.keys().filter(|key| lab_run.mentions(key)).collect();
        values.sort_by_key(|key| place_in_command(key));
        Self {
            files,
            values: values.into_iter().map(|key| format!("{{{key}}}")).collect(),
            has_extra_files: first.files.iter().any(|file| file.key == "extra"),
            stem,
        }
    }

    pub fn placeholders(&self) -> Vec<String> {
        self.files.iter().map(FileShape::placeholder).collect()
    }

    /// Puts each file at the path that `path_of` gives it, if any.
    pub fn input_as(&self, path_of: impl Fn(&FileShape) -> Option<String>) -> InputAs {
        let paths: Vec<(&FileShape, String)> =
            self.files.iter().filter_map(|file| Some((file, path_of(file)?))).collect();
        match &paths[..] {
            [(file, path)] if file.is_input && !self.has_extra_files => InputAs::Input(path.clone()),
            _ => InputAs::Files(paths.into_iter().map(|(file, path)| (file.key.clone(), path)).collect()),
        }
    }

    /// `path` with a placeholder wherever the name of this case or of its input stands in it as a word.
    pub fn without_names_of(&self, case: &LoadedCase, path: &str) -> String {
        let with_stem = replace_word(path, case.input().stem(), self.stem);
        if with_stem == path { replace_word(path, &case.case.name, "{case}") } else { with_stem }
    }
}

fn replace_word(text: &str, word: &str, new: &str) -> String {
    let mut replaced = String::new();
    let mut done = 0;
    for (start, _) in text.match_indices(word).filter(|_| !word.is_empty()) {
        let end = start + word.len();
        if !text[..start].ends_with(char::is_alphanumeric) && !text[end..].starts_with(char::is_alphanumeric)
        {
            replaced += &text[done..start];
            replaced += new;
            done = end;
        }
    }
    replaced + &text[done..]
}

#[cfg(test)]
mod tests {
    use super::*;

    impl CaseShape {
        /// The first file is the input.
        pub fn with(files: &[&str], values: &[&str]) -> Self {
            let file = |&key: &&str| FileShape {
                key: key.to_owned(),
                ending: String::new(),
                name: String::new(),
                fixed_name: String::new(),
                is_input: key == files[0],
            };
            let values = values.iter().map(|&value| value.to_owned()).collect();
            Self { files: files.iter().map(file).collect(), values, has_extra_files: false, stem: "{stem}" }
        }
    }
}
