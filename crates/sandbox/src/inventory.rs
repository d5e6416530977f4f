//! A list of the tools and libraries on this machine. It changes when one is installed.

use std::fs::Metadata;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::cargo_home;
use super::setup::Sandbox;

/// Installing anything changes one of these: the package managers' databases, or the loader's.
const DATABASES: [&str; 5] = [
    "/var/lib/dpkg/status",
    "/var/lib/rpm/Packages",
    "/var/lib/rpm/rpmdb.sqlite",
    "/var/lib/pacman/local",
    "/etc/ld.so.cache",
];
/// Where headers and libraries are put by hand.
const BY_HAND: [&str; 3] = ["/usr/include", "/usr/local/include", "/usr/local/lib"];
/// As in `.pyenv/versions/3.11.7/lib/python3.11/site-packages`.
const DEEPEST_PYTHON_PACKAGES: usize = 5;

pub fn list(sandbox: &Sandbox) -> Vec<String> {
    let mut list = vec![format!("{:?}", sandbox.machine.protections)];
    let mut listed = sandbox.toolchains.search_path();
    listed.extend(BY_HAND.map(PathBuf::from));
    listed.extend(python_packages(sandbox));
    listed.sort();
    listed.dedup();
    for folder in listed.iter().filter(|folder| sandbox.can_read(folder)) {
        list.extend(entries(folder, 1).map(|entry| entry.path().display().to_string()));
    }
    list.push(cargo_home::downloads().iter().flat_map(|folder| entries(folder, 2)).count().to_string());
    let stamp = |file: Metadata| format!("{} {:?}", file.len(), file.modified().ok());
    list.extend(DATABASES.map(|database| std::fs::metadata(database).map(stamp).unwrap_or_default()));
    list
}

fn entries(folder: &Path, depth: usize) -> impl Iterator<Item = DirEntry> + use<> {
    WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter().flatten()
}

/// The folders that `pip` installs into.
fn python_packages(sandbox: &Sandbox) -> Vec<PathBuf> {
    let is_on_the_way = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_in_list =
            entry.path().parent().is_some_and(|list| list.ends_with("versions") || list.ends_with("envs"));
        let is_known = ["local", "lib", "lib64", "versions", "envs"].contains(&&*name);
        entry.depth() == 0
            || is_in_list
            || is_known
            || name.starts_with("python")
            || name.ends_with("-packages")
    };
    let toolchains = &sandbox.toolchains;
    let roots = toolchains.folders.iter().chain(&toolchains.virtual_environments);
    let walks =
        roots.filter(|root| !root.starts_with("/proc") && !root.starts_with("/sys")).map(WalkDir::new);
    let found = walks.flat_map(|walk| {
        walk.max_depth(DEEPEST_PYTHON_PACKAGES).into_iter().filter_entry(is_on_the_way).flatten()
    });
    found
        .filter(|entry| entry.file_name().to_string_lossy().ends_with("-packages"))
        .map(DirEntry::into_path)
        .collect()
}
