//! Whether the machine or the sandbox may have caused a failure, and what would fix that.
//!
//! This looks at the machine. So it is done where the program ran, and the finding is stored with the run.

use std::path::Path;

use pdlab_sandbox::{End, Excess, LANDLOCK_ALLOWS_MOVES, Limit, Sandbox, machine, workspace};

use crate::grade::journal::logs;
use crate::grade::journal::logs::MissingItem;

/// The signal with which seccomp kills a program of another instruction set.
pub const BAD_SYSTEM_CALL: i32 = 31;

/// A text is the cause with its remedy.
pub enum Blame {
    /// The machine has caused it, so it is no grade.
    Machine(String),
    /// The same, where it lacks the compiler or other tool of this name.
    MissingTool(String),
    /// The machine or the sandbox may have caused it.
    Perhaps(String),
}

/// What is known of a failed build or run.
pub struct Failure<'a> {
    pub sandbox: &'a Sandbox,
    pub workspace: &'a Path,
    /// The folders that the lab opens with `read`.
    pub opened: &'a [std::path::PathBuf],
    pub end: &'a End,
    pub log: &'a str,
    /// The source code names a file under /tmp.
    pub names_tmp: bool,
}

impl Failure<'_> {
    pub fn blame(&self) -> Option<Blame> {
        if let End::Exceeded(excess) = self.end {
            return large_pool(excess).map(Blame::Perhaps);
        }
        if workspace::forbids_programs(self.workspace) {
            return Some(Blame::Machine(workspace::NOEXEC.to_owned()));
        }
        // It has called for pdlab itself, which is closed on purpose.
        if self.log.contains("pdlab: ") {
            return None;
        }
        match logs::lack(self.log) {
            Some(MissingItem::Tool(name)) => Some(self.missing_tool(&name)),
            Some(library) => Some(Blame::Perhaps(library.remedy())),
            None => self.sandbox_remedy().or_else(|| self.course_file()).map(Blame::Perhaps),
        }
    }

    fn missing_tool(&self, name: &str) -> Blame {
        let place =
            if name.starts_with('/') { Some(name.into()) } else { self.sandbox.toolchains.find_tool(name) };
        match place.filter(|place| place.exists()) {
            Some(place) if !self.sandbox.can_read(&place) => Blame::Machine(format!(
                "the sandbox closes {}; add its folder to `read`, and grade again",
                place.display()
            )),
            Some(_) => Blame::Perhaps(format!(
                "`{name}` is on this machine, but did not start; `pdlab try` shows more"
            )),
            None if logs::is_toolchain(name) => Blame::MissingTool(name.to_owned()),
            None => Blame::Perhaps(MissingItem::Tool(name.to_owned()).remedy()),
        }
    }

    fn sandbox_remedy(&self) -> Option<String> {
        let protections = self.sandbox.machine.protections;
        let says = |text: &str| self.log.contains(text);
        let is_refused = says("Permission denied") || says("not permitted");
        let cause = if protections.network && *self.end == End::Signalled(BAD_SYSTEM_CALL) {
            "it stops 32-bit programs; build for 64 bits".to_owned()
        } else if protections.relies_on_landlock()
            && protections.landlock_abi < LANDLOCK_ALLOWS_MOVES
            && says("cross-device link")
        {
            "this kernel lets no file move to another folder; grade where `pdlab doctor` finds namespaces"
                .to_owned()
        } else if let Some(path) = self.closed_path().filter(|_| protections.files) {
            self.remedy_for_closed(path)
        } else if protections.relies_on_landlock()
            && (self.names_tmp || is_refused && (says("/tmp") || says("SemLock")))
        {
            "it closes /tmp and /dev/shm on this machine; grade where `pdlab doctor` finds namespaces"
                .to_owned()
        } else if protections.network && (is_refused || says("Read-only file system")) {
            "it refuses sockets, tracing and others' files; `pdlab try --no-sandbox` shows whether files are the cause".to_owned()
        } else {
            return None;
        };
        Some(format!("the sandbox may be the cause: {cause}"))
    }

    fn remedy_for_closed(&self, path: &str) -> String {
        let mut libraries = self.opened.iter().filter_map(|folder| folder.canonicalize().ok());
        if libraries.any(|folder| Path::new(path).starts_with(folder)) {
            format!(
                "it closes {path}, which has another role in the lab; if programs should read that, put a copy under `read`"
            )
        } else {
            format!("it closes {path}; if programs should read that, add its folder to `read`")
        }
    }

    /// A file that the program could not open, though it exists on this machine.
    fn closed_path(&self) -> Option<&str> {
        let is_complaint = |line: &&str| line.contains("No such file") || line.contains("Permission denied");
        let words = self
            .log
            .lines()
            .filter(is_complaint)
            .flat_map(|line| line.split([' ', ':', '\'', '"', '‘', '’']));
        words.filter(|word| word.starts_with('/')).find(|word| {
            let path = Path::new(word);
            path.exists() && !path.starts_with(self.workspace) && !self.sandbox.can_read(path)
        })
    }

    fn course_file(&self) -> Option<String> {
        let line = logs::error_line(self.log)?;
        let mut folders = self.opened.iter().filter_map(|folder| folder.canonicalize().ok());
        let folder = folders.find(|folder| line.starts_with(&*folder.to_string_lossy()))?;
        Some(format!(
            "the error is in the lab's own {}; if that is broken, mend it and grade again",
            folder.display()
        ))
    }
}

/// Programs see all of the machine's cores, and many start one or two threads for each.
fn large_pool(excess: &Excess) -> Option<String> {
    let cores = machine::cores_online();
    (excess.limit == Limit::Processes && excess.allowed <= 2.0 * cores as f64).then(|| {
        format!(
            "this machine has {cores} cores, and a pool of threads for all of them may pass `process_limit`; raise that above {}",
            2 * cores
        )
    })
}
