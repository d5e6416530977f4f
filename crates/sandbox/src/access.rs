//! What a program in the sandbox may read.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::spec::Link;
use super::toolchains::Toolchains;

/// The kernel gives up on a path after this many links.
const MAX_LINKS: usize = 40;

/// Files and folders that may be read, and the links that lead to them.
#[derive(Default)]
pub struct Access {
    /// With all links resolved.
    pub readable: Vec<PathBuf>,
    pub links: BTreeSet<Link>,
}

impl Access {
    /// The toolchains, and the folders that the lab opens. No secret is readable, even inside one of those.
    pub fn new(toolchains: &Toolchains, opened_by_lab: &[PathBuf], secrets: &[PathBuf]) -> Self {
        let mut secrets: Vec<PathBuf> =
            secrets.iter().filter_map(|secret| secret.canonicalize().ok()).collect();
        let mut access = Self::default();
        let mut roots = Vec::new();
        for folder in &toolchains.folders {
            let is_public = |resolved: &PathBuf| !secrets.iter().any(|secret| resolved.starts_with(secret));
            if let Some(resolved) = folder.canonicalize().ok().filter(is_public) {
                access.add_links_on(folder, MAX_LINKS);
                roots.push(resolved);
            }
        }
        // These may well lie in the lab's own folder, as the course's headers do.
        for folder in opened_by_lab.iter().chain(&toolchains.virtual_environments) {
            access.add_links_on(folder, MAX_LINKS);
            roots.extend(folder.canonicalize());
        }
        // Other gradings work there. A toolchain may lie in it, but it is never opened as a whole.
        secrets.extend(std::env::temp_dir().canonicalize());

        roots.sort();
        roots.dedup_by(|inner, outer| {
            let is_in_secret =
                secrets.iter().any(|secret| inner.starts_with(secret) && secret.starts_with(&*outer));
            inner.starts_with(&*outer) && !is_in_secret
        });
        for root in roots {
            access.add_around(root, &secrets);
        }
        access
    }

    /// Adds all in `path` except the secrets. Access can only be granted, never taken away, so a
    /// folder with a secret inside is granted piece by piece.
    fn add_around(&mut self, path: PathBuf, secrets: &[PathBuf]) {
        if secrets.contains(&path) {
            return;
        }
        if let Ok(target) = fs::read_link(&path) {
            self.links.insert(Link { path, target });
        } else if secrets.iter().any(|secret| secret.starts_with(&path)) {
            for entry in fs::read_dir(path).into_iter().flatten().flatten() {
                self.add_around(entry.path(), secrets);
            }
        } else {
            self.readable.push(path);
        }
    }

    /// Adds the links that are followed on the way to `path`, such as `/lib` to `usr/lib`.
    fn add_links_on(&mut self, path: &Path, links_left: usize) {
        let Some(links_left) = links_left.checked_sub(1) else { return };
        let Ok(path) = std::path::absolute(path) else { return };
        for step in path.ancestors() {
            let Ok(target) = fs::read_link(step) else { continue };
            let Some(folder) = step.parent().and_then(|folder| folder.canonicalize().ok()) else { continue };
            let leads_to = folder.join(&target);
            if self.links.insert(Link { path: folder.join(step.file_name().unwrap_or_default()), target }) {
                self.add_links_on(&leads_to, links_left);
            }
        }
    }
}
