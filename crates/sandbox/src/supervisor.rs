//! The messages between the grader and a run's *supervisor*, the process that starts and watches the program.
//!
//! The grader sends a [`Spec`] of what to run, and gets an [`Outcome`] back.
//! It holds the supervisor's standard input open. So when the grader ends, even by `kill -9`, the run ends too.

use std::io;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::Mutex;
use pdlab_basics::{AtPath, Error, Result};
use serde::{Deserialize, Serialize};

use super::outcome::{Outcome, Printed};
use super::spec::Spec;
use super::{platform, windows};

/// The first argument of `pdlab` as a supervisor.
pub const SUPERVISE: &str = "__supervise";
/// The supervisor's answer: this as a line of JSON, then standard output, then standard error.
#[derive(Serialize, Deserialize)]
enum Reply {
    Done {
        outcome: Outcome,
        stdout_bytes: usize,
        stderr_bytes: usize,
    },
    /// The supervisor was told to end, as when a scheduler cancels the job.
    Stopped,
    Failed(String),
}

/// Told what a program prints, as it comes.
pub type Echo = dyn Fn(&[u8]) + Send + Sync;

/// The grader's supervisors. Each serves one run. Starting and ending one takes longer than a short
/// run does, so both happen between runs, while the grader clears one folder away and sets up the next.
pub struct Supervisors {
    /// The `pdlab` binary.
    pub runner: PathBuf,
    /// They are being started, or wait for a spec.
    idle: Mutex<Vec<JoinHandle<io::Result<Child>>>>,
    /// They have answered, and are yet to be waited for.
    ending: Mutex<Vec<Child>>,
}

fn start(runner: &Path) -> io::Result<Child> {
    let mut command = Command::new(runner);
    command.arg(SUPERVISE).env_clear().envs(windows::needed_variables());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn()
}

fn started(idle: JoinHandle<io::Result<Child>>) -> Option<Child> {
    idle.join().ok()?.ok()
}

impl Supervisors {
    pub fn new(runner: PathBuf) -> Self {
        Self { runner, idle: Mutex::default(), ending: Mutex::default() }
    }

    /// Runs `spec`. Setting `stop` ends the run.
    pub fn run(&self, spec: &Spec, stop: &AtomicBool, echo: Option<&Echo>) -> Result<Outcome> {
        self.ending.lock().retain_mut(|child| matches!(child.try_wait(), Ok(None)));
        let idle = self.idle.lock().pop();
        let mut child = idle.and_then(started).map_or_else(|| start(&self.runner), Ok).at(&self.runner)?;
        let Ok(reply) = ask(&mut child, spec, stop, echo) else {
            let status = child.wait().at(&self.runner)?;
            let silence =
                Error::invalid(format!("the supervisor of the run ended without an answer ({status})"));
            return Err(if stop.load(Ordering::Relaxed) { Error::Interrupted } else { silence });
        };
        self.ending.lock().push(child);
        let runner = self.runner.clone();
        self.idle.lock().push(std::thread::spawn(move || start(&runner)));
        match reply {
            _ if stop.load(Ordering::Relaxed) => Err(Error::Interrupted),
            Reply::Done { outcome, .. } => Ok(outcome),
            Reply::Stopped => Err(Error::Interrupted),
            Reply::Failed(cause) => Err(Error::invalid(format!("the run could not be set up: {cause}"))),
        }
    }
}

impl Drop for Supervisors {
    fn drop(&mut self) {
        for mut child in self.idle.lock().drain(..).filter_map(started).chain(self.ending.lock().drain(..)) {
            // This closes its standard input, at which an idle one ends.
            let _ = child.wait();
        }
    }
}

/// Hands a spec to a supervisor, and waits for its answer.
fn ask(child: &mut Child, spec: &Spec, stop: &AtomicBool, echo: Option<&Echo>) -> io::Result<Reply> {
    let mut lifeline = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let answer = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
    lifeline.write_all((serde_json::to_string(spec)? + "\n").as_bytes())?;
    std::thread::scope(|scope| {
        let (on_reply, replied) = mpsc::channel::<()>();
        scope.spawn(move || {
            let is_running =
                || replied.recv_timeout(Duration::from_millis(50)) == Err(mpsc::RecvTimeoutError::Timeout);
            while is_running() && !stop.load(Ordering::Relaxed) {}
            drop(lifeline);
        });
        if let Some((printed, echo)) = child.stderr.take().zip(echo) {
            // A slow terminal must not hold up the supervisor, so a queue stands between them.
            let (sender, pieces) = mpsc::channel::<Vec<u8>>();
            scope.spawn(move || forward(printed, &sender));
            scope.spawn(move || {
                for piece in pieces {
                    echo(&piece);
                }
            });
        }
        let reply = read_reply(BufReader::new(answer));
        drop(on_reply);
        reply
    })
}

fn forward(mut from: impl Read, to: &mpsc::Sender<Vec<u8>>) {
    let mut buffer = [0; 1 << 16];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        if to.send(buffer[..length].to_vec()).is_err() {
            return;
        }
    }
}

fn read_reply(mut answer: impl BufRead) -> io::Result<Reply> {
    let mut line = String::new();
    answer.read_line(&mut line)?;
    let mut reply = serde_json::from_str(&line)?;
    if let Reply::Done { outcome, stdout_bytes, stderr_bytes } = &mut reply {
        outcome.printed = Printed { stdout: vec![0; *stdout_bytes], stderr: vec![0; *stderr_bytes] };
        answer.read_exact(&mut outcome.printed.stdout)?;
        answer.read_exact(&mut outcome.printed.stderr)?;
    }
    Ok(reply)
}

/// The supervisor's main function.
pub fn supervise() -> io::Result<()> {
    let mut request = String::new();
    io::stdin().read_line(&mut request)?;
    let mut printed = Printed::default();
    let reply = match platform::supervise(&serde_json::from_str(&request)?) {
        Ok(Some(mut outcome)) => {
            printed = std::mem::take(&mut outcome.printed);
            Reply::Done { outcome, stdout_bytes: printed.stdout.len(), stderr_bytes: printed.stderr.len() }
        }
        Ok(None) => Reply::Stopped,
        Err(error) => Reply::Failed(error.to_string()),
    };
    let mut answer = io::stdout().lock();
    answer.write_all((serde_json::to_string(&reply)? + "\n").as_bytes())?;
    answer.write_all(&printed.stdout)?;
    answer.write_all(&printed.stderr)?;
    answer.flush()
}
