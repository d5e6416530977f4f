//! Finding pdlab on this machine. It holds the reference solvers, so no student's program may run or read it.

use std::fs;
use std::path::{Path, PathBuf};

use super::cargo_home;
use super::toolchains::Toolchains;

const NAME: &str = "pdlab";
/// The crates that hold the solvers.
const CRATES: [&str; 3] = ["pdlab", "pdlab-problems", "pdlab-core"];
/// Cargo puts this into its `target` folder, where a binary has further names.
const BUILD_MARK: &str = "CACHEDIR.TAG";
/// As in `target/<triple>/release/pdlab`.
const DEEPEST_IN_BUILD: usize = 4;

/// Files and folders, with all links resolved: the running binary, others that are installed, and Cargo's downloads of it.
pub fn find(runner: &Path, toolchains: &Toolchains) -> Vec<PathBuf> {
    let mut folders = toolchains.search_path();
    for folder in &toolchains.folders {
        folders.extend([folder.clone(), folder.join("bin"), folder.join("local/bin")]);
    }
    folders.extend(entries(Path::new("/opt")).flat_map(|package| [package.join("bin"), package]));
    let installed = folders.iter().map(|folder| folder.join(NAME)).filter(|path| path.is_file());
    let mut found: Vec<PathBuf> =
        installed.chain([runner.to_owned()]).filter_map(|path| path.canonicalize().ok()).collect();

    let build_of = |binary: &PathBuf| {
        binary
            .ancestors()
            .take(DEEPEST_IN_BUILD)
            .find(|folder| folder.join(BUILD_MARK).exists())
            .map(Path::to_owned)
    };
    found.extend(found.iter().filter_map(build_of).collect::<Vec<_>>());
    for downloads in cargo_home::downloads() {
        let in_two_levels = entries(&downloads).flat_map(|outer| entries(&outer).chain([outer]));
        found.extend(in_two_levels.filter(|path| is_our_download(path)));
    }
    found.sort();
    found.dedup();
    found
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// `<crate>-<version>.crate`, or the clone `<crate>-<hash>`.
fn is_our_download(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    CRATES.iter().any(|ours| {
        let version = name.strip_prefix(ours).and_then(|rest| rest.strip_prefix('-'));
        version.is_some_and(|version| version.starts_with(|c: char| c.is_ascii_hexdigit()))
    })
}

/// Whether a file that a student has handed in is a pdlab binary of any release, or asks Cargo for its library.
pub fn is_one(name: &str, bytes: &[u8]) -> bool {
    let has = |text: &str| memchr::memmem::find(bytes, text.as_bytes()).is_some();
    if name.ends_with("Cargo.toml") {
        let manifest = String::from_utf8_lossy(bytes);
        return CRATES.iter().any(|ours| {
            let names_it = |line: &str| {
                line.trim_start().strip_prefix(ours).is_some_and(|rest| rest.starts_with([' ', '=', '.']))
            };
            manifest.lines().any(names_it) || has(&format!("dependencies.{ours}]"))
        });
    }
    has("pdlab-work-") && has("holds no submissions")
}
