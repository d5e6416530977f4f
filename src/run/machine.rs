//! What this machine is, and which protections it gives.

use serde::{Deserialize, Serialize};

/// The protections that programs run under.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Protections {
    /// Programs read only toolchains and their own files, and write only their scratch folder.
    pub files: bool,
    /// Programs cannot open sockets.
    pub network: bool,
    /// Programs can signal only their own processes.
    pub signals: bool,
    /// Programs cannot change the mode, owner or times of files outside their scratch folder.
    pub file_metadata: bool,
    /// Memory, CPU time and processes are limited over the whole tree, and no descendant outlives a run.
    pub process_tree: bool,
    /// The version of the kernel's Landlock interface, or 0.
    pub landlock_abi: u8,
}

impl Protections {
    /// What this machine gives, found by trying.
    pub(crate) fn available() -> Self {
        super::platform::probe()
    }

    /// What remains with `--no-sandbox`.
    pub(crate) fn unconfined(self) -> Self {
        Self { process_tree: self.process_tree, ..Self::default() }
    }

    /// Whether strangers' programs may run.
    pub(crate) fn are_enough(self) -> bool {
        self.files && self.network
    }

    /// Each protection's name, whether it holds, what it means, and what it needs.
    pub(crate) fn list(self) -> [(&'static str, bool, &'static str, &'static str); 5] {
        [
            (
                "files",
                self.files,
                "programs read toolchains and their own files, and write one folder",
                "Linux 5.13 with Landlock enabled",
            ),
            ("network", self.network, "programs cannot open sockets", "seccomp, on x86-64 or 64-bit ARM"),
            (
                "signals",
                self.signals,
                "programs can signal only their own processes",
                "Linux 6.12, or seccomp notifications",
            ),
            (
                "file metadata",
                self.file_metadata,
                "modes and times of other files cannot be changed",
                "Linux 5.5 with seccomp notifications",
            ),
            (
                "process tree",
                self.process_tree,
                "limits cover all descendants, and none outlives its run",
                "Linux with /proc",
            ),
        ]
    }
}

/// The machine that ran a program.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Machine {
    /// The processor's model.
    pub cpu: String,
    /// The cores that the grader could use.
    pub cores: usize,
    /// The operating system and its release.
    pub system: String,
    /// The protections that were applied.
    pub protections: Protections,
}

impl Machine {
    pub(crate) fn this(protections: Protections) -> Self {
        let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
        let info = read("/proc/cpuinfo");
        let field = |key: &str| {
            info.lines()
                .find(|line| line.split(':').next().is_some_and(|name| name.trim() == key))?
                .split_once(':')
                .map(|(_, value)| value.trim())
        };
        // Virtual machines share one model name among generations, so the numbers go in too.
        let numbers: Vec<String> = ["cpu family", "model", "CPU part"]
            .iter()
            .filter_map(|key| Some(format!("{key} {}", field(key)?)))
            .collect();
        let name = field("model name").unwrap_or(std::env::consts::ARCH);
        Self {
            cpu: if numbers.is_empty() {
                name.to_owned()
            } else {
                format!("{name} ({})", numbers.join(", "))
            },
            cores: cores().len(),
            system: format!("{} {}", std::env::consts::OS, read("/proc/sys/kernel/osrelease"))
                .trim()
                .to_owned(),
            protections,
        }
    }
}

/// The cores that runs may be pinned to, in the order in which to hand them out.
pub fn cores() -> Vec<usize> {
    super::platform::cores()
}
