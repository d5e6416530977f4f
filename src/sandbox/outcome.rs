//! How a run ended, and what it took.

use std::io;

use pdlab_core::formats::text;
use serde::{Deserialize, Serialize};

#[cfg(target_os = "linux")]
pub const STARVED: &str = "other work kept the program from its core; grade again when the machine is idle";

/// A limit on a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    WallTime,
    CpuTime,
    Memory,
    Processes,
    FileSize,
    FolderSize,
    Printed,
}

/// A limit that was passed, in seconds, bytes or processes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Excess {
    pub limit: Limit,
    pub measured: f64,
    pub allowed: f64,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    Exited(i32),
    Signalled(i32),
    Exceeded(Excess),
    /// The program could not be started, for this reason.
    NotStarted(String),
}

/// What a run took, over its whole process tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    pub wall_s: f64,
    pub cpu_s: f64,
    pub memory_bytes: u64,
    /// The part of `wall_s` in which other work kept the program from its cores.
    #[serde(default)]
    pub waited_s: f64,
}

impl Usage {
    /// The wall time that the run would have taken on idle cores.
    pub fn without_waiting_s(&self) -> f64 {
        self.wall_s - self.waited_s
    }
}

/// Whether runs have waited for their cores so long that the machine counts as busy.
pub fn machine_was_busy(runs: impl IntoIterator<Item = Usage>) -> bool {
    // On an idle machine, runs wait for a few percent of their time, or for a few milliseconds.
    const BUSY_SHARE: f64 = 0.2;
    const BUSY_S: f64 = 0.05;
    let mut wall_s = 0.0;
    let mut waited_s = 0.0;
    for usage in runs {
        wall_s += usage.wall_s;
        waited_s += usage.waited_s;
    }
    waited_s > BUSY_S && waited_s > BUSY_SHARE * wall_s
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub end: End,
    pub usage: Usage,
    /// Set if the machine, and not the program, may be why the run failed: the cause and its remedy.
    pub machine_fault: Option<String>,
    #[serde(skip)]
    pub printed: Printed,
}

#[derive(Debug, Default)]
pub struct Printed {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Printed {
    pub fn len(&self) -> usize {
        self.stdout.len() + self.stderr.len()
    }
}

impl Outcome {
    /// A failure to start is the program's fault, unless the system is short of something.
    pub(super) fn not_started(error: io::Error) -> io::Result<Self> {
        use io::ErrorKind::{ExecutableFileBusy, OutOfMemory, StorageFull, WouldBlock};
        if matches!(error.kind(), OutOfMemory | WouldBlock | StorageFull | ExecutableFileBusy) {
            return Err(error);
        }
        Ok(Self {
            end: End::NotStarted(error.to_string()),
            usage: Usage::default(),
            machine_fault: None,
            printed: Printed::default(),
        })
    }
}

impl std::fmt::Display for Excess {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [measured, allowed] = [self.measured, self.allowed].map(|value| match self.limit {
            Limit::WallTime | Limit::CpuTime => text::seconds(value),
            Limit::Processes => value.to_string(),
            _ => text::bytes(value as u64),
        });
        match self.limit {
            Limit::WallTime => write!(f, "ran for {measured} of wall time"),
            Limit::CpuTime => write!(f, "used {measured} of CPU time"),
            Limit::Memory => write!(f, "used {measured} of memory"),
            Limit::Processes => write!(f, "had {measured} processes and threads at once"),
            Limit::FileSize => write!(f, "wrote a file that reached {measured}"),
            Limit::FolderSize => write!(f, "filled its folder with {measured}"),
            Limit::Printed => write!(f, "printed {measured}"),
        }?;
        write!(f, "; the limit is {allowed}")
    }
}
