//! A Cargo home for a build, which finds the crates that this machine has downloaded.
//!
//! The real one holds credentials, and Cargo writes to it. So a build gets an empty one, with links
//! to the downloads only.

use std::fs;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Result};

/// Within the scratch folder.
pub const FOLDER: &str = "cargo";
const DOWNLOADS: [&str; 3] = ["registry/index", "registry/cache", "git/db"];

fn real_home() -> Option<PathBuf> {
    let named = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    named.or_else(|| Some(std::env::home_dir()?.join(".cargo")))?.canonicalize().ok()
}

/// The folders that builds have to be able to read.
pub fn downloads() -> Vec<PathBuf> {
    real_home().iter().flat_map(|home| DOWNLOADS.map(|folder| home.join(folder))).collect()
}

/// Makes the home in a new scratch folder.
pub fn make(scratch: &Path) -> Result<()> {
    let Some(real_home) = real_home() else { return Ok(()) };
    let home = scratch.join(FOLDER);
    for folder in DOWNLOADS.into_iter().filter(|folder| real_home.join(folder).is_dir()) {
        let link = home.join(folder);
        fs::create_dir_all(link.parent().unwrap_or(&home)).at(&link)?;
        #[cfg(unix)]
        std::os::unix::fs::symlink(real_home.join(folder), &link).at(&link)?;
    }
    if let Some(mirrors) = mirror_settings(&real_home) {
        fs::create_dir_all(&home).and_then(|()| fs::write(home.join("config.toml"), mirrors)).at(&home)?;
    }
    Ok(())
}

/// Crates from a mirror are kept under the mirror's name, so the build needs the table that names it.
fn mirror_settings(real_home: &Path) -> Option<String> {
    let text =
        ["config.toml", "config"].iter().find_map(|name| fs::read_to_string(real_home.join(name)).ok())?;
    let mut settings: toml::Table = text.parse().ok()?;
    settings.retain(|key, _| key == "source");
    let text = settings.to_string();
    let may_hold_a_password = text.contains('@');
    (!may_hold_a_password).then_some(text)
}
