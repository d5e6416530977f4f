//! What this machine is, and which protections it gives.

use serde::{Deserialize, Serialize};

/// The first versions of Landlock that let a file move between folders, that keep a program from
/// emptying others' files, and that keep it from signalling others.
pub const LANDLOCK_ALLOWS_MOVES: u8 = 2;
#[cfg(target_os = "linux")]
pub const LANDLOCK_COVERS_TRUNCATION: u8 = 3;
pub const LANDLOCK_COVERS_SIGNALS: u8 = 6;

/// What a kernel offers for a sandbox.
#[derive(Clone, Copy, Debug, Default)]
pub struct KernelFeatures {
    /// Whether they are worth trying, until a `Sandbox` has tried.
    pub namespaces: bool,
    pub landlock_abi: u8,
    pub seccomp: bool,
    pub notifications: bool,
    pub proc: bool,
}

impl KernelFeatures {
    /// What this machine gives, found by trying.
    pub fn available() -> Self {
        super::platform::features()
    }

    /// What remains with `--no-sandbox`: all that does not confine files.
    pub fn without_files(self) -> Self {
        Self { namespaces: false, landlock_abi: 0, ..self }
    }

    pub fn protections(self) -> Protections {
        let has_landlock = self.landlock_abi > 0;
        Protections {
            files: self.namespaces || has_landlock,
            network: self.seccomp,
            signals: self.namespaces || self.landlock_abi >= LANDLOCK_COVERS_SIGNALS || self.notifications,
            file_metadata: self.namespaces || (has_landlock && self.notifications),
            process_tree: self.proc,
            landlock_abi: self.landlock_abi,
            notifications: self.notifications,
            namespaces: self.namespaces,
        }
    }
}

/// As programs count them: also those that they may not use.
pub fn cores_online() -> usize {
    let counts = std::fs::read_to_string("/proc/stat").unwrap_or_default();
    // The first of those lines is the sum.
    counts.lines().filter(|line| line.starts_with("cpu")).skip(1).count()
}

/// Whether `PDLAB_WITHOUT` names one of the kernel's features, to try a lab as on a machine that lacks it.
pub fn is_turned_off(feature: &str) -> bool {
    std::env::var("PDLAB_WITHOUT").is_ok_and(|list| list.split(',').any(|name| name.trim() == feature))
}

/// The protections that programs run under.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Protections {
    /// Programs read only toolchains and their own files, and write only their scratch folder.
    pub files: bool,
    /// Programs can connect to nothing outside their run.
    pub network: bool,
    /// Programs can signal only their own processes.
    pub signals: bool,
    /// Programs cannot change the mode, owner or times of files outside their scratch folder.
    pub file_metadata: bool,
    /// Memory, CPU time and processes are limited over the whole tree, and no descendant outlives a run.
    pub process_tree: bool,
    /// The version of the kernel's Landlock interface, or 0.
    pub landlock_abi: u8,
    /// Seccomp can refer a system call to the supervisor.
    pub notifications: bool,
    /// Each run has its own view of files and processes, with a private `/tmp` and `/dev/shm`.
    pub namespaces: bool,
}

/// One protection in words.
pub struct Protection {
    pub name: &'static str,
    pub holds: bool,
    pub meaning: &'static str,
    pub needs: &'static str,
}

impl Protections {
    /// Whether untrusted programs may run.
    pub fn are_enough(self) -> bool {
        self.files && self.network
    }

    /// Whether Landlock is what confines files.
    pub fn relies_on_landlock(self) -> bool {
        self.files && !self.namespaces
    }

    /// Whether signals stay within a run without the supervisor's help.
    #[cfg(target_os = "linux")]
    pub(crate) fn kernel_confines_signals(self) -> bool {
        self.namespaces || self.landlock_abi >= LANDLOCK_COVERS_SIGNALS
    }

    pub fn list(self) -> [Protection; 5] {
        [
            Protection {
                name: "files",
                holds: self.files,
                meaning: "programs read toolchains and their own files, and write one folder",
                needs: "namespaces, or Linux 5.13 with Landlock enabled",
            },
            Protection {
                name: "network",
                holds: self.network,
                meaning: "programs can connect to nothing outside their run",
                needs: "seccomp, on x86-64 or 64-bit ARM",
            },
            Protection {
                name: "signals",
                holds: self.signals,
                meaning: "programs can signal only their own processes",
                needs: "namespaces, Linux 6.12, or seccomp notifications",
            },
            Protection {
                name: "file metadata",
                holds: self.file_metadata,
                meaning: "modes and times of other files cannot be changed",
                needs: "namespaces, or Landlock with seccomp notifications",
            },
            Protection {
                name: "process tree",
                holds: self.process_tree,
                meaning: "limits cover all descendants, and none outlives its run",
                needs: "Linux with /proc",
            },
        ]
    }

    /// What works on a student's machine and, for lack of namespaces or notifications, not here.
    pub fn differences(self) -> Vec<&'static str> {
        let mut differences = Vec::new();
        if self.relies_on_landlock() {
            differences.push(
                "a file that a program names under /tmp cannot be written or opened again; $TMPDIR works",
            );
        }
        if self.relies_on_landlock() && !self.notifications {
            differences.push("`tmpfile` and the locks of Python's `multiprocessing` fail");
        }
        if self.relies_on_landlock() && !self.notifications && self.landlock_abi < LANDLOCK_ALLOWS_MOVES {
            differences.push("a file cannot be renamed into another folder");
        }
        if self.network && !self.notifications {
            differences.push(
                "there are no local sockets, which `multiprocessing` needs for managers and from Python 3.14",
            );
        }
        differences
    }

    /// The names of the protections that do not hold.
    pub fn lacking(self) -> Vec<&'static str> {
        self.list().iter().filter(|protection| !protection.holds).map(|protection| protection.name).collect()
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
