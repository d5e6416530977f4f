//! Deciding about the system calls that the seccomp filter passes to the supervisor.
//!
//! Landlock, which restricts files, has two gaps:
//!
//! - It does not cover a file's mode, owner and times.
//!   Builds need `chmod`, so such a call is allowed only in the run's own folder.
//! - Before Linux 6.12 it does not cover signals. So a signal is allowed only to a process of the same run.
//!
//! The other calls go to `emulate`.

use std::os::fd::OwnedFd;
use std::{fs, io};

use super::calls::{FileArguments, FileCall};
use super::notification::{Answer, Notification};
use super::{calls, emulate, tree};
use crate::spec::Spec;

/// Answers calls on a thread of its own, until no process is left to make any.
pub fn start(listener: OwnedFd, spec: Spec) {
    std::thread::spawn(move || {
        while let Some(notification) = Notification::next(&listener) {
            let answer = decide(&notification, &spec).unwrap_or_else(Answer::Refused);
            notification.answer(answer);
        }
    });
}

fn decide(notification: &Notification, spec: &Spec) -> io::Result<Answer> {
    if calls::SIGNALS.contains(&notification.call()) {
        return signal(notification.number(0));
    }
    if notification.call() == libc::SYS_connect {
        return emulate::connect(notification, spec);
    }
    match calls::file_calls().find(|&(call, _)| call == notification.call()).map(|(_, kind)| kind) {
        Some(FileCall::Metadata(file)) => change_metadata(notification, file, spec),
        Some(FileCall::Open { file, flags }) => emulate::open(notification, file, flags, spec),
        Some(FileCall::Unlink(file)) => emulate::unlink(notification, file, spec),
        Some(FileCall::Link(files)) => emulate::link(notification, files, spec),
        Some(FileCall::Rename(files)) => emulate::rename(notification, files, spec),
        None => Ok(Answer::refused(libc::EPERM)),
    }
}

fn allowed_if(condition: bool) -> Answer {
    if condition { Answer::GoOn } else { Answer::refused(libc::EPERM) }
}

/// `target` is as for `kill`: a process, 0 for the caller's group, -1 for everyone, or a group negated.
fn signal(target: i32) -> io::Result<Answer> {
    Ok(match target {
        0 => Answer::GoOn,
        -1 | i32::MIN => Answer::refused(libc::EPERM),
        ..0 => allowed_if(tree::has_group(-target)),
        _ if !fs::exists(format!("/proc/{target}"))? => Answer::refused(libc::ESRCH),
        _ => allowed_if(tree::is_descendant(target)),
    })
}

fn change_metadata(notification: &Notification, file: FileArguments, spec: &Spec) -> io::Result<Answer> {
    let path = notification.resolved_path(file)?;
    Ok(allowed_if(spec.owns(&path) || path.is_relative()))
}
