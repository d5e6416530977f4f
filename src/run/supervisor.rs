//! The talk between the grader and a run's supervisor: a spec goes in, and an outcome comes back.
//!
//! The grader holds the supervisor's standard input open, so when the grader ends, even by
//! `kill -9`, the run ends too.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::outcome::{Outcome, Printed};
use super::platform;
use super::spec::Spec;
use crate::error::{AtPath, Error, Result};

/// The first argument of `pdlab` as a supervisor.
pub const SUPERVISE: &str = "__supervise";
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

/// Told what a program prints, as it comes.
pub type Echo = dyn Fn(&[u8]) + Send + Sync;

/// Runs `spec` under a supervisor, which is the `pdlab` binary at `runner`. Setting `stop` ends the run.
pub fn run(runner: &Path, spec: &Spec, stop: &AtomicBool, echo: Option<&Echo>) -> Result<Outcome> {
    let mut command = Command::new(runner);
    command.arg(SUPERVISE).env_clear().stdin(Stdio::piped()).stdout(Stdio::piped());
    command.stderr(if spec.echoes { Stdio::piped() } else { Stdio::null() });
    let mut child = command.spawn().at(runner)?;
    let (Some(mut lifeline), Some(answer)) = (child.stdin.take(), child.stdout.take()) else {
        return Err(Error::invalid("the supervisor has no pipes"));
    };
    let request = serde_json::to_string(spec).at(&spec.folder)? + "\n";
    // If this fails the supervisor has died, which the missing reply shows.
    let _ = lifeline.write_all(request.as_bytes());
    let reply = std::thread::scope(|scope| {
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
    if let Reply::Done { outcome, stdout_bytes } = &mut reply {
        answer.by_ref().take(*stdout_bytes as u64).read_to_end(&mut outcome.printed.stdout)?;
        answer.read_to_end(&mut outcome.printed.stderr)?;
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
            Reply::Done { outcome, stdout_bytes: printed.stdout.len() }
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
