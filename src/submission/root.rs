//! Choosing a submission's root: the folder in which its commands start.
//!
//! A folder's path is empty for the top of the submission, and else ends in `/`.

use pdlab_basics::{excerpt, some_of};

use super::files::Files;

/// The files by which the root is recognised.
#[derive(Clone, Default)]
pub struct ExpectedFiles {
    /// The files that the build and the command name.
    pub program: Vec<String>,
    /// The names of finished outputs.
    pub outputs: Vec<String>,
    /// The folder that the staff has named, which goes before all else.
    pub named_root: Option<String>,
    /// The text of the build and the command.
    pub commands: String,
}

impl ExpectedFiles {
    pub fn files(&self) -> Vec<String> {
        [&self.program[..], &self.outputs].concat()
    }
}

/// The folder from which `path` is the file `expected`, whose parts may each hold one `*`.
pub fn folder_of<'a>(path: &'a str, expected: &str) -> Option<&'a str> {
    let depth = expected.matches('/').count();
    let start = path.rmatch_indices('/').nth(depth).map_or(0, |(slash, _)| slash + 1);
    let (folder, rest) = path.split_at(start);
    let fits = |(part, pattern): (&str, &str)| match pattern.split_once('*') {
        Some((prefix, suffix)) => part.strip_prefix(prefix).is_some_and(|rest| rest.ends_with(suffix)),
        None => part == pattern,
    };
    let is_it = rest.matches('/').count() == depth && rest.split('/').zip(expected.split('/')).all(fits);
    is_it.then_some(folder)
}

/// The highest folders that hold one of the expected files.
pub fn candidates(files: &Files, expected: &[String]) -> Vec<String> {
    let mut folders = Vec::new();
    for path in files.paths() {
        folders.extend(expected.iter().filter_map(|file| folder_of(path, file)));
    }
    let depth = |folder: &&str| folder.matches('/').count();
    let highest = folders.iter().map(depth).min();
    folders.retain(|folder| Some(depth(folder)) == highest);
    folders.dedup();
    folders.into_iter().map(str::to_owned).collect()
}

/// The folders that hold all of the files, from the top down.
fn wrappers(files: &Files) -> Vec<&str> {
    let first = files.paths().next().unwrap_or_default();
    let last = files.paths().last().unwrap_or_default();
    let above_first = first.match_indices('/').map(|(slash, _)| &first[..=slash]);
    [""].into_iter().chain(above_first.take_while(|folder| last.starts_with(folder))).collect()
}

/// Of several candidates it is the first. The others are its [`rivals`].
pub fn choose(files: &Files, expected_files: &ExpectedFiles) -> String {
    let first = candidates(files, &expected_files.program).into_iter().next();
    first.unwrap_or_else(|| wrappers(files).pop().unwrap_or_default().to_owned())
}

/// The other files that the commands could start from. A compiled program does not count.
/// Neither does a part of the root's own program, whose folder the root's files name, as a Makefile names `src`.
pub fn rivals(files: &Files, expected: &[String], root: &str) -> Vec<String> {
    let in_folder = |path: &'_ str| expected.iter().find_map(|file| folder_of(path, file).map(str::to_owned));
    let texts = files.by_path.iter().filter(|(_, content)| !content.bytes.contains(&0));
    let (own, others): (Vec<_>, Vec<_>) = texts
        .filter(|(path, _)| in_folder(path).is_some())
        .partition(|(path, _)| in_folder(path).as_deref() == Some(root));
    let is_part = |path: &str| {
        let Some((folder, _)) = path.strip_prefix(root).and_then(|rest| rest.split_once('/')) else {
            return false;
        };

        own.iter().any(|(_, content)| commands_name(&content.bytes, folder))
            || expected.iter().any(|file| file.starts_with(folder))
    };
    others.into_iter().map(|(path, _)| path.clone()).filter(|path| !is_part(path)).collect()
}

/// Comments and messages do not count.
fn commands_name(script: &[u8], folder: &str) -> bool {
    let script = String::from_utf8_lossy(script);
    let commands = script.lines().filter_map(|line| line.split('#').next()?.split("echo ").next());
    commands
        .flat_map(|line| line.split(|c: char| c.is_whitespace() || "/\"'()=;:".contains(c)))
        .any(|word| word == folder)
}

/// The folder that the staff means by `name`, which may leave out the wrapper folders.
pub fn find_named(files: &Files, name: &str, commands: &str) -> Result<String, String> {
    let parts = name.split('/').filter(|part| !matches!(*part, "" | "."));
    let folder: String = parts.map(|part| format!("{part}/")).collect();
    let wrappers = wrappers(files);
    if folder.is_empty() {
        // `.` is inside the wrappers, but not inside one that the commands go into themselves.
        let is_entered = |wrapper: &&str| {
            let name = wrapper.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
            !name.is_empty() && commands.split([' ', '/', ';', '\'', '"']).any(|word| word == name)
        };
        return Ok(wrappers
            .into_iter()
            .take_while(|wrapper| !is_entered(wrapper))
            .last()
            .unwrap_or_default()
            .to_owned());
    }
    let mut places = wrappers.iter().map(|wrapper| format!("{wrapper}{folder}"));
    let found = places.find(|place| files.has_files_in(place) || files.folders.contains(place));
    found.ok_or_else(|| format!("has no folder `{}`; it holds {}", excerpt(name), some_of(files.paths(), 8)))
}
