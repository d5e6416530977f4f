//! Running one untrusted program: confined, limited and timed.
//!
//! Each run has a supervisor, which is `pdlab` started again. It confines and starts the program,
//! watches its whole process tree, and kills what is left. The grader holds the supervisor's
//! standard input open, so when the grader ends, even by `kill -9`, the run ends too.

pub mod access;
#[cfg(target_os = "linux")]
mod linux;
pub mod machine;
#[cfg(any(test, not(target_os = "linux")))]
mod portable;
pub mod workspace;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

#[cfg(target_os = "linux")]
use self::linux as platform;
#[cfg(not(target_os = "linux"))]
use self::portable as platform;
use crate::error::{AtPath, Error, Result};
use crate::formats::text;

/// The first argument of `pdlab` as a supervisor.
pub const SUPERVISE: &str = "__supervise";
/// A scratch folder may hold this many times the limit on one file.
const FILES_PER_FOLDER: u64 = 4;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Caps {
    pub wall: Duration,
    pub cpu: Duration,
    pub memory: u64,
    /// Processes and threads at once.
    pub processes: u64,
    pub file: u64,
    /// Standard output and error together.
    pub printed: u64,
}

/// What to run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spec {
    pub command: Vec<String>,
    pub folder: PathBuf,
    pub environment: Vec<(String, String)>,
    /// The one folder that may be written. `folder` is inside it.
    pub scratch: PathBuf,
    pub readable: Vec<PathBuf>,
    pub caps: Caps,
    pub cores: Vec<usize>,
    /// The protections to apply.
    pub protections: machine::Protections,
}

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
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub end: End,
    pub usage: Usage,
    /// Standard output and standard error.
    #[serde(skip)]
    pub printed: [Vec<u8>; 2],
}

/// The supervisor's answer: this as a line of JSON, then standard output, then standard error.
#[derive(Serialize, Deserialize)]
enum Reply {
    Done {
        outcome: Outcome,
        stdout_bytes: usize,
    },
    /// The supervisor was told to end, as when a scheduler cancels the job.
    Stopped,
    Failed(String),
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

/// Runs `spec` under a supervisor, which is the `pdlab` binary at `runner`. Setting `stop` ends the run.
pub fn run(runner: &Path, spec: &Spec, stop: &AtomicBool) -> Result<Outcome> {
    let mut command = Command::new(runner);
    command.arg(SUPERVISE).env_clear().stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().at(runner)?;
    let (mut lifeline, Some(answer)) = (child.stdin.take(), child.stdout.take()) else {
        return Err(Error::invalid("the supervisor has no pipes"));
    };
    let request = serde_json::to_string(spec).at(&spec.folder)? + "\n";
    // If this fails the supervisor has died, which the missing reply shows.
    let _ = lifeline.as_mut().map(|lifeline| lifeline.write_all(request.as_bytes()));
    let reply = std::thread::scope(|scope| {
        let (sender, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let is_running =
                || finished.recv_timeout(Duration::from_millis(50)) == Err(mpsc::RecvTimeoutError::Timeout);
            while is_running() && !stop.load(Ordering::Relaxed) {}
            drop(lifeline);
        });
        let reply = read_reply(BufReader::new(answer));
        drop(sender);
        reply
    });
    let status = child.wait().at(runner)?;
    match reply {
        _ if stop.load(Ordering::Relaxed) => Err(Error::Interrupted),
        Ok(Reply::Done { outcome, .. }) => Ok(outcome),
        Ok(Reply::Stopped) => Err(Error::Interrupted),
        Ok(Reply::Failed(cause)) => Err(Error::invalid(format!("the run could not be set up: {cause}"))),
        Err(_) => {
            Err(Error::invalid(format!("the supervisor of the run ended without an answer ({status})")))
        }
    }
}

fn read_reply(mut answer: impl BufRead) -> io::Result<Reply> {
    let mut line = String::new();
    answer.read_line(&mut line)?;
    let mut reply = serde_json::from_str(&line)?;
    if let Reply::Done { outcome, stdout_bytes } = &mut reply {
        answer.by_ref().take(*stdout_bytes as u64).read_to_end(&mut outcome.printed[0])?;
        answer.read_to_end(&mut outcome.printed[1])?;
    }
    Ok(reply)
}

/// The supervisor's main function.
pub fn supervise() -> io::Result<()> {
    let mut request = String::new();
    io::stdin().read_line(&mut request)?;
    let (reply, printed) = match platform::supervise(&serde_json::from_str(&request)?) {
        Ok(Some(mut outcome)) => {
            let printed = std::mem::take(&mut outcome.printed);
            (Reply::Done { outcome, stdout_bytes: printed[0].len() }, printed)
        }
        Ok(None) => (Reply::Stopped, Default::default()),
        Err(error) => (Reply::Failed(error.to_string()), Default::default()),
    };
    let mut answer = io::stdout().lock();
    answer
        .write_all(&[serde_json::to_string(&reply)?.as_bytes(), b"\n", &printed[0], &printed[1]].concat())?;
    answer.flush()
}

impl Spec {
    /// The command with pipes for what it prints. A script without a `#!` line goes to `sh`, as a shell would have it.
    fn start(&self, stdout: &io::PipeWriter, stderr: &io::PipeWriter) -> io::Result<std::process::Child> {
        let Some((name, arguments)) = self.command.split_first() else {
            return Err(io::ErrorKind::InvalidInput.into());
        };
        let program = if name.contains('/') { self.folder.join(name) } else { name.into() };
        let spawn = |command: &mut Command| {
            command
                .args(arguments)
                .current_dir(&self.folder)
                .env_clear()
                .envs(self.environment.iter().cloned());
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(command, 0);
            command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).spawn()
        };
        const NOT_A_PROGRAM: i32 = 8;
        match spawn(&mut Command::new(&program)) {
            Err(error) if error.raw_os_error() == Some(NOT_A_PROGRAM) && is_text(&program) => {
                spawn(Command::new("/bin/sh").arg(&program))
            }
            other => other,
        }
    }

    /// The first limit that this use passes.
    fn excess(&self, usage: &Usage, processes: u64, printed: usize) -> Option<Excess> {
        let Caps { wall, cpu, memory, .. } = self.caps;
        let uses = [
            (Limit::Processes, processes as f64, self.caps.processes as f64),
            (Limit::Memory, usage.memory_bytes as f64, memory as f64),
            (Limit::Printed, printed as f64, self.caps.printed as f64),
            (Limit::WallTime, usage.wall_s, wall.as_secs_f64()),
            (Limit::CpuTime, usage.cpu_s, cpu.as_secs_f64()),
        ];
        uses.into_iter()
            .map(|(limit, measured, allowed)| Excess { limit, measured, allowed })
            .find(|use_| use_.measured > use_.allowed)
    }

    /// The limit that the files in the scratch folder pass, if any. `before` is their size at the start.
    fn disk_excess(&self, before: u64) -> Option<Excess> {
        let (total, largest) = workspace::measure(&self.scratch);
        let (added, allowed) =
            (total.saturating_sub(before), self.caps.file.saturating_mul(FILES_PER_FOLDER));
        match largest >= self.caps.file && added >= self.caps.file {
            true => Some(Excess {
                limit: Limit::FileSize,
                measured: largest as f64,
                allowed: self.caps.file as f64,
            }),
            false => (added > allowed).then_some(Excess {
                limit: Limit::FolderSize,
                measured: added as f64,
                allowed: allowed as f64,
            }),
        }
    }
}

fn is_text(path: &Path) -> bool {
    let mut head = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut head)).is_ok()
        && !head.contains(&0)
}

/// A failure to start is the program's fault unless the system is short of something.
fn not_started(error: io::Error) -> io::Result<Outcome> {
    use io::ErrorKind::{ExecutableFileBusy, OutOfMemory, StorageFull, WouldBlock};
    match error.kind() {
        OutOfMemory | WouldBlock | StorageFull | ExecutableFileBusy => Err(error),
        _ => Ok(Outcome {
            end: End::NotStarted(error.to_string()),
            usage: Usage::default(),
            printed: Default::default(),
        }),
    }
}
