//! The small JSON files beside the journal, in which a results folder remembers things. Each has a version.

use std::path::Path;

use pdlab_basics::{AtPath, Result, atomic};
use pdlab_problems::reading::Source;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The version that this release writes, and the newest that it reads.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

/// `None` if there is no such file. `remedy` says what to do if it is damaged.
pub fn read<T: DeserializeOwned>(path: &Path, remedy: &str) -> Result<Option<T>> {
    if !path.exists() {
        return Ok(None);
    }
    let source = Source::read(path)?;
    let damaged = |error: serde_json::Error| source.error(format!("is damaged ({error}); {remedy}"));
    let Versioned { version, content } = serde_json::from_str(source.text()).map_err(damaged)?;
    if version > VERSION {
        return Err(source.error(format!("has version {version}; this pdlab reads version {VERSION}")));
    }
    serde_json::from_value(content).map(Some).map_err(damaged)
}

pub fn write(path: &Path, content: &impl Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(&Versioned { version: VERSION, content }).at(path)? + "\n";
    // Shards that share the folder all have the same to write.
    if std::fs::read_to_string(path).is_ok_and(|before| before == text) {
        return Ok(());
    }
    atomic::write(path, text)
}
