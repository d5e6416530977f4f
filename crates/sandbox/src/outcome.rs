//! How a run ended, and what it took.

use std::io;

use pdlab_basics::text;
use serde::{Deserialize, Serialize};

/// A run is disturbed if other work has taken more than this share of its time, and more than these seconds.
const DISTURBING_SHARE: f64 = 0.05;
const DISTURBING_S: f64 = 0.002;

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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, smart_default::SmartDefault)]
#[serde(rename_all = "snake_case")]
pub enum End {
    #[default]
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
    /// For how long other work kept the program from its cores, at the least. It is evidence, and no part of a score.
    #[serde(default)]
    pub waited_s: f64,
    /// Whether that is enough to matter.
    #[serde(default)]
    pub disturbed: bool,
    /// Nobody waited for some of its children. The kernel has dropped their CPU time, and samples show only a part.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lacks_cpu_time: bool,
}

impl Usage {
    pub fn with_waiting(self, waited_s: f64) -> Self {
        let disturbed = waited_s > DISTURBING_S && waited_s > DISTURBING_SHARE * self.wall_s;
        Self { waited_s, disturbed, ..self }
    }
}

impl End {
    pub fn is_time_limit(&self) -> bool {
        matches!(self, Self::Exceeded(Excess { limit: Limit::WallTime | Limit::CpuTime, .. }))
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub end: End,
    pub usage: Usage,
    /// Set if the run shows that the machine made it fail: the cause and its remedy.
    pub machine_fault: Option<String>,
    /// The same, where the program's own fault would look no different.
    pub possible_fault: Option<String>,
    #[serde(skip)]
    pub printed: Printed,
}

#[derive(Debug, Default)]
pub struct Printed {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Printed {
    pub(crate) fn len(&self) -> usize {
        self.stdout.len() + self.stderr.len()
    }

    pub fn has_any(&self, phrases: &[&str]) -> bool {
        let has = |text: &[u8], phrase: &str| memchr::memmem::find(text, phrase.as_bytes()).is_some();
        phrases.iter().any(|phrase| has(&self.stdout, phrase) || has(&self.stderr, phrase))
    }
}

impl Outcome {
    /// A failure to start is the program's fault, unless the system is short of something.
    pub(super) fn not_started(error: io::Error) -> io::Result<Self> {
        use io::ErrorKind::{ExecutableFileBusy, OutOfMemory, StorageFull, WouldBlock};
        if matches!(error.kind(), OutOfMemory | WouldBlock | StorageFull | ExecutableFileBusy) {
            return Err(error);
        }
        Ok(Self { end: End::NotStarted(error.to_string()), ..Self::default() })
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
