//! What to run, and within which limits.

use std::io;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::outcome::{Excess, Limit, Usage};
use super::{machine, windows, workspace};

/// Where a program with namespaces sees its scratch folder. It is short, since programs keep file names in small buffers.
pub const SCRATCH: &str = "/pdlab";
/// The folder within the scratch folder that is the program's `$TMPDIR` and `$HOME`.
pub const TEMPORARY: &str = "tmp";
#[cfg(target_os = "linux")]
pub const DEVICES: [&str; 5] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

/// A folder that all of a machine's programs share, and of which each run has its own.
pub struct SharedFolder {
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    pub path: &'static str,
    /// Within the scratch folder.
    pub own_copy: &'static str,
}

pub const SHARED_FOLDERS: [SharedFolder; 2] =
    [SharedFolder { path: "/tmp", own_copy: TEMPORARY }, SharedFolder { path: "/dev/shm", own_copy: "shm" }];

/// A symbolic link.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Link {
    pub path: PathBuf,
    pub target: PathBuf,
}

/// A scratch folder may hold this many times the limit on one file.
const FILES_PER_FOLDER: u64 = 4;

/// At half its pace, a program is stopped for half of the time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pace {
    Full,
    Half,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Caps {
    pub pace: Pace,
    pub wall: Duration,
    pub cpu: Duration,
    pub memory: u64,
    pub stack: u64,
    /// Processes and threads at once.
    pub processes: u64,
    pub file: u64,
    /// Standard output and error together.
    pub printed: u64,
}

impl Caps {
    /// For a job of which only time and memory are in question.
    pub const fn generous(time: Duration, memory: u64) -> Self {
        Self {
            pace: Pace::Full,
            wall: time,
            cpu: time,
            memory,
            stack: 64 << 20,
            processes: 512,
            file: 1 << 30,
            printed: 8 << 20,
        }
    }

    pub fn at(self, pace: Pace) -> Self {
        Self { pace, wall: if pace == Pace::Half { self.wall * 3 } else { self.wall }, ..self }
    }
}

/// One build or run. Its paths are as the program sees them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub command: Vec<String>,
    pub folder: PathBuf,
    /// The file to give as standard input.
    pub stdin: Option<PathBuf>,
    pub caps: Caps,
    pub cores: Vec<usize>,
    pub also_readable: Vec<PathBuf>,
    /// The user to run it as, if that is not the grader's own.
    pub user: Option<u32>,
}

/// A job, with all that its supervisor has to know.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spec {
    pub job: Job,
    /// For a script that the system cannot start itself.
    pub shell: Option<PathBuf>,

    pub environment: Vec<(String, String)>,
    /// The one folder that may be written.
    pub scratch: PathBuf,
    pub readable: Vec<PathBuf>,
    /// Files among those that are to be empty all the same. It takes namespaces.
    pub covered: Vec<PathBuf>,
    /// Links that lead to what is readable.
    pub links: Vec<Link>,
    /// Whether what the program prints also goes to the supervisor's standard error, as it comes.
    pub echoes: bool,
    /// The protections to apply.
    pub protections: machine::Protections,
}

impl Spec {
    /// Whether a path without links, as the program sees it, lies in the run's own folders.
    #[cfg(target_os = "linux")]
    pub(super) fn owns(&self, path: &Path) -> bool {
        let is_in_own_copy = self.protections.namespaces
            && SHARED_FOLDERS.iter().any(|shared| path.starts_with(shared.path))
            && !self.readable.iter().any(|readable| path.starts_with(readable));
        path.starts_with(&self.scratch) || is_in_own_copy
    }

    /// The command with pipes for what it prints. A script without a `#!` line goes to `sh`, as a shell would have it.
    pub(super) fn start(
        &self,
        stdout: &io::PipeWriter,
        stderr: &io::PipeWriter,
        prepare: fn(&mut Command),
    ) -> io::Result<std::process::Child> {
        let Some((name, arguments)) = self.job.command.split_first() else {
            return Err(io::ErrorKind::InvalidInput.into());
        };
        let program = if name.contains('/') { self.job.folder.join(name) } else { name.into() };
        let spawn = |command: &mut Command| {
            command
                .args(arguments)
                .current_dir(&self.job.folder)
                .env_clear()
                .envs(self.environment.iter().cloned());
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(command, 0);
            prepare(command);
            let stdin = match &self.job.stdin {
                Some(file) => std::fs::File::open(file)?.into(),
                None => Stdio::null(),
            };
            command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).spawn()
        };
        match spawn(&mut Command::new(&program)) {
            Err(error) if windows::is_not_a_program(&error) && is_text(&program) => {
                let no_shell = || io::Error::new(io::ErrorKind::Unsupported, windows::NO_SHELL);
                let shell = self.shell.as_ref().ok_or_else(no_shell)?;
                spawn(Command::new(shell).args(windows::arguments_for_script(&program)))
            }
            other => other,
        }
    }

    /// The first limit that this use passes.
    pub(super) fn excess(&self, usage: &Usage, processes: u64, printed: usize) -> Option<Excess> {
        let caps = &self.job.caps;
        let passed = |limit: Limit, measured: f64, allowed: f64| {
            (measured > allowed).then_some(Excess { limit, measured, allowed })
        };
        passed(Limit::Processes, processes as f64, caps.processes as f64)
            .or(passed(Limit::Memory, usage.memory_bytes as f64, caps.memory as f64))
            .or(passed(Limit::Printed, printed as f64, caps.printed as f64))
            .or(passed(Limit::WallTime, usage.wall_s, caps.wall.as_secs_f64()))
            .or(passed(Limit::CpuTime, usage.cpu_s, caps.cpu.as_secs_f64()))
    }

    /// The limit that the files in the scratch folder pass, if any. `before` is their size at the start.
    pub(super) fn disk_excess(&self, before: u64) -> Option<Excess> {
        let size = workspace::measure(&self.scratch);
        let added = size.total.saturating_sub(before);
        let file_limit = self.job.caps.file;
        if size.largest_file >= file_limit && added >= file_limit {
            let measured = size.largest_file as f64;
            return Some(Excess { limit: Limit::FileSize, measured, allowed: file_limit as f64 });
        }
        let allowed = file_limit.saturating_mul(FILES_PER_FOLDER);
        (added > allowed).then_some(Excess {
            limit: Limit::FolderSize,
            measured: added as f64,
            allowed: allowed as f64,
        })
    }
}

fn is_text(path: &Path) -> bool {
    let mut head = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut head)).is_ok()
        && !head.contains(&0)
}
