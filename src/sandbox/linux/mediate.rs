//! Deciding about the calls that seccomp refers to the supervisor.
//!
//! Landlock does not cover a file's mode, owner and times, and builds need `chmod`; so each such call
//! is let through only if its file is in the scratch folder. Before Linux 6.12 Landlock does not cover
//! signals either; then each is let through only if it goes to a descendant. The other calls
//! are for `stand_in`.

use std::fs;
use std::io;
use std::os::fd::OwnedFd;

use super::calls::{self, FileArguments, FileCall};
use super::question::{Answer, Question};
use super::{stand_in, tree};
use crate::sandbox::spec::Spec;

/// Answers calls on a thread of its own, until no process is left to make any.
pub fn start(listener: OwnedFd, spec: Spec) {
    std::thread::spawn(move || {
        while let Some(question) = Question::next(&listener) {
            let answer = decide(&question, &spec).unwrap_or_else(Answer::Refused);
            question.answer(answer);
        }
    });
}

fn decide(question: &Question, spec: &Spec) -> io::Result<Answer> {
    if calls::SIGNALS.contains(&question.call()) {
        return signal(question.number(0));
    }
    if question.call() == libc::SYS_connect {
        return stand_in::connect(question, spec);
    }
    match calls::file_calls().find(|&(call, _)| call == question.call()).map(|(_, kind)| kind) {
        Some(FileCall::Metadata(file)) => change_metadata(question, file, spec),
        Some(FileCall::Open { file, flags }) => stand_in::open(question, file, flags, spec),
        Some(FileCall::Unlink(file)) => stand_in::unlink(question, file, spec),
        Some(FileCall::Link(files)) => stand_in::link(question, files, spec),
        Some(FileCall::Rename(files)) => stand_in::rename(question, files, spec),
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

fn change_metadata(question: &Question, file: FileArguments, spec: &Spec) -> io::Result<Answer> {
    let path = question.resolved_path(file)?;
    Ok(allowed_if(spec.owns(&path) || path.is_relative()))
}
