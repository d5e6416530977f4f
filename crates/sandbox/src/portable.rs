//! The supervisor on systems other than Linux. It confines nothing, and limits only wall time,
//! files and what is printed.

use std::io;
use std::io::{Read, Write};
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use super::machine::KernelFeatures;
use super::outcome::{End, Outcome, Printed, Usage};
use super::spec::Spec;
use super::workspace;

pub fn features() -> KernelFeatures {
    KernelFeatures::default()
}

/// No core can be reserved, so these only count the jobs.
pub fn cores() -> Vec<usize> {
    (0..std::thread::available_parallelism().map_or(1, usize::from)).collect()
}

pub fn supervise(spec: &Spec) -> io::Result<Option<Outcome>> {
    if spec.job.user.is_some() {
        return Err(io::Error::other("--run-as needs Linux"));
    }
    let (stdout, stdout_writer) = io::pipe()?;
    let (stderr, stderr_writer) = io::pipe()?;
    let before = workspace::measure(&spec.scratch).total;
    let start = Instant::now();
    let mut child = match spec.start(&stdout_writer, &stderr_writer, |_| ()) {
        Ok(child) => child,
        // A missing shell is the machine's fault.
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Err(error),
        Err(error) => return Outcome::not_started(error).map(Some),
    };
    drop((stdout_writer, stderr_writer));
    let most = spec.job.caps.printed + 1;
    let readers = [stdout, stderr].map(|pipe| {
        std::thread::spawn(move || {
            let mut printed = Vec::new();
            pipe.take(most).read_to_end(&mut printed).map(|_| printed)
        })
    });
    while child.try_wait()?.is_none() && start.elapsed() <= spec.job.caps.wall {
        std::thread::sleep(Duration::from_micros(250));
    }
    let usage = Usage { wall_s: start.elapsed().as_secs_f64(), ..Usage::default() };
    #[cfg(unix)]
    // SAFETY: `kill` takes no pointers; the child leads a process group of its own.
    unsafe {
        libc::kill(-(child.id() as i32), libc::SIGKILL)
    };
    let _ = child.kill();
    let status = child.wait()?;
    // A descendant that has left the group may hold a pipe open for ever.
    let waited = Instant::now();
    while readers.iter().any(|reader| !reader.is_finished()) && waited.elapsed() < Duration::from_secs(1) {
        std::thread::sleep(Duration::from_millis(1));
    }
    let [stdout, stderr] = readers
        .map(|reader| reader.is_finished().then(|| reader.join().ok()?.ok()).flatten().unwrap_or_default());
    if spec.echoes {
        io::stderr().write_all(&[&stdout[..], &stderr].concat())?;
    }
    let printed = Printed { stdout, stderr };
    let excess = spec.excess(&usage, 0, printed.len()).or_else(|| spec.disk_excess(before));
    let end = excess.map_or(end_of(status), End::Exceeded);
    Ok(Some(Outcome { end, usage, printed, ..Outcome::default() }))
}

fn end_of(status: ExitStatus) -> End {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return End::Signalled(signal);
    }
    // Without signals, there always is a code.
    End::Exited(status.code().unwrap_or(-1))
}

#[cfg(unix)]
#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Caps, Job, Limit};

    fn run(script: &str, wall: Duration) -> Outcome {
        let folder = tempfile::tempdir().unwrap();
        let spec = Spec {
            job: Job {
                command: ["/bin/sh", "-c", script].map(String::from).into(),
                folder: folder.path().into(),
                stdin: None,
                user: None,
                caps: Caps::generous(wall, 1 << 30),
                cores: cores(),
                also_readable: Vec::new(),
            },
            shell: None,
            environment: Vec::new(),
            scratch: folder.path().into(),
            readable: Vec::new(),
            links: Vec::new(),
            echoes: false,
            covered: Vec::new(),
            protections: features().protections(),
        };
        supervise(&spec).unwrap().unwrap()
    }

    #[test]
    fn without_linux_a_program_still_runs_and_is_stopped() {
        let done = run("echo out; echo err >&2; exit 3", Duration::from_secs(30));
        assert_eq!(done.end, End::Exited(3));
        assert_eq!(done.printed.stdout, b"out\n");
        assert_eq!(done.printed.stderr, b"err\n");
        assert_eq!(run("kill -s TERM $$", Duration::from_secs(30)).end, End::Signalled(libc::SIGTERM));
        let stopped = run("sleep 20", Duration::from_millis(50));
        assert!(matches!(stopped.end, End::Exceeded(excess) if excess.limit == Limit::WallTime));
    }
}
