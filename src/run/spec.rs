//! What to run, and within which limits.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::outcome::{Excess, Limit, Usage};
use super::{machine, workspace};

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

impl Spec {
    /// The command with pipes for what it prints. A script without a `#!` line goes to `sh`, as a shell would have it.
    pub(super) fn start(
        &self,
        stdout: &io::PipeWriter,
        stderr: &io::PipeWriter,
    ) -> io::Result<std::process::Child> {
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
    pub(super) fn excess(&self, usage: &Usage, processes: u64, printed: usize) -> Option<Excess> {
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
    pub(super) fn disk_excess(&self, before: u64) -> Option<Excess> {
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
