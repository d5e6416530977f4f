//! The one value that says what a *job* depends on. A job is a build, a run, or a call of the course's checker.
//!
//! A job is made from its [`Inputs`] alone, and its result is stored under their hash, the *digest*.
//! So a stored result is never used for a job that could have ended otherwise.
//!
//! If the way to compute a digest changes, every stored class runs again.
//! So a new field goes into the digest only for the jobs that use it.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Result};
use pdlab_sandbox::Caps;

use super::environment::Environment;
use super::scratch::{CASE, in_scratch};
use crate::files::digest;
use crate::files::digest::Hasher;
use crate::lab::{LoadedCase, Template, Variables};
use crate::submission::Tree;

/// All places in here are written as [`scratch`](super::scratch) says, so that they are the same on every machine.
pub struct Inputs<'a> {
    pub base: Base<'a>,
    /// Places from which any file is removed first.
    pub removed: Vec<String>,
    /// The files that are then put into the folder.
    pub copied: Vec<CopiedFile<'a>>,
    /// `None` if the folder is only made ready.
    pub command: Option<Command>,
    pub stdin: Option<String>,
    /// What is picked up afterwards. `None` for a job that only prints.
    pub wanted: Option<Wanted>,
    pub limits: Caps,
    /// `None` if it may use all that the machine has.
    pub cores: Option<usize>,
    /// `None` for pdlab's own solver, which uses none of that.
    pub environment: Option<&'a Environment>,
}

/// What is in a job's folder at first.
pub enum Base<'a> {
    Empty,
    /// A submission's files, less the compiled programs with these paths.
    Submission {
        tree: &'a Tree,
        /// Where the root lies in the job's folder. A program may use that name, or print it.
        root: PathBuf,
        set_aside: Vec<SetAside>,
    },
    /// What the build with this key has left.
    Build(&'a str),
}

/// A compiled program that was handed in. See [`binaries`](super::binaries).
pub struct SetAside {
    pub path: String,
    /// Whether it is put back after a build that has made a program.
    pub is_helper: bool,
}

#[derive(Clone)]
pub struct CopiedFile<'a> {
    pub place: String,
    pub content: Content<'a>,
    pub digest: String,
    pub is_executable: bool,
}

#[derive(Clone)]
pub enum Content<'a> {
    Bytes(&'a [u8]),
    File(PathBuf),
}

pub struct Command {
    /// The program and its arguments.
    pub words: Vec<String>,
    /// The files of the submission that it names. If it fails and none is there, that is the reason.
    pub named_files: Vec<String>,
}

/// The results of a run.
pub struct Wanted {
    /// `None` if the solution is what the program prints.
    pub output: Option<String>,
    /// That place as `lab.toml` has it, for a message. `None` if it is `{output}`.
    pub output_name: Option<String>,
    pub max_output_bytes: u64,
    pub claims: Option<String>,
}

impl<'a> Inputs<'a> {
    /// A job that gets no more than its base.
    pub fn new(base: Base<'a>, command: Option<Command>, limits: Caps) -> Self {
        Self {
            base,
            removed: Vec::new(),
            copied: Vec::new(),
            command,
            stdin: None,
            wanted: None,
            limits,
            cores: None,
            environment: None,
        }
    }
}

impl Wanted {
    pub fn file(place: String, max_output_bytes: u64) -> Self {
        Self { output: Some(place), output_name: None, max_output_bytes, claims: None }
    }
}

impl Command {
    pub fn new(template: &Template, variables: &Variables) -> Self {
        Self { words: template.expand(variables), named_files: template.files() }
    }
}

impl<'a> CopiedFile<'a> {
    pub fn of_bytes(place: String, bytes: &'a [u8]) -> Self {
        Self { place, content: Content::Bytes(bytes), digest: digest::of(bytes), is_executable: false }
    }

    pub fn of_file(place: String, path: PathBuf, digest: String) -> Self {
        Self { place, content: Content::File(path), digest, is_executable: false }
    }

    /// One of a case's files.
    pub fn of_case(place: String, case: &'a LoadedCase, index: usize) -> Self {
        let file = &case.files[index];
        Self {
            place,
            content: Content::Bytes(&file.bytes),
            digest: file.digest().to_owned(),
            is_executable: false,
        }
    }

    pub fn bytes(&self) -> Result<Cow<'a, [u8]>> {
        Ok(match &self.content {
            Content::Bytes(bytes) => (*bytes).into(),
            Content::File(path) => std::fs::read(path).at(path)?.into(),
        })
    }
}

fn place_of_case_file(name: &str) -> String {
    in_scratch(&Path::new(CASE).join(name))
}

/// A job's own copy of a case.
pub fn copy_of_case(case: &LoadedCase) -> Vec<CopiedFile<'_>> {
    let files = case.files.iter().enumerate();
    files.map(|(index, file)| CopiedFile::of_case(place_of_case_file(&file.name), case, index)).collect()
}

/// What those placeholders stand for that only depend on the case.
pub fn placeholders_of_case(case: &LoadedCase) -> Variables {
    case.placeholders(case.files.iter().map(|file| place_of_case_file(&file.name)))
}

// Each struct is taken apart without `..`, so a new field does not compile until it is in the digest.
impl Inputs<'_> {
    pub fn digest(&self) -> String {
        let Self { base, removed, copied, command, stdin, wanted, limits, cores, environment } = self;
        // Only runs at the full pace are stored.
        let Caps { pace: _, wall, cpu, memory, stack, processes, file, printed } = limits;
        Hasher::default()
            .field(base.digest())
            .list(removed)
            .list(copied.iter().map(CopiedFile::digest))
            .list(command.as_ref().map(Command::digest))
            .list(stdin)
            .list(wanted.as_ref().map(Wanted::digest))
            .list([wall, cpu].map(|time| time.as_nanos().to_string()))
            .list([memory, stack, processes, file, printed].map(u64::to_string))
            .list(cores.map(|cores| cores.to_string()))
            .list(environment.map(Environment::digest))
            .finish()
    }
}

impl Base<'_> {
    fn digest(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Build(key) => (*key).to_owned(),
            Self::Submission { tree, root, set_aside } => {
                let from_root = |path: &str| path.strip_prefix(tree.root()).unwrap_or(path).to_owned();
                let set_aside = set_aside
                    .iter()
                    .map(|SetAside { path, is_helper }| format!("{is_helper} {}", from_root(path)));
                let mut hasher =
                    Hasher::default().field(tree.digest()).list(tree.executable_files()).list(set_aside);
                for folder in root {
                    hasher = hasher.field(folder.as_encoded_bytes());
                }
                hasher.finish()
            }
        }
    }
}

impl CopiedFile<'_> {
    fn digest(&self) -> String {
        let Self { place, digest, is_executable, content: _ } = self;
        Hasher::default().field(place).field(digest).field([u8::from(*is_executable)]).finish()
    }
}

impl Command {
    fn digest(&self) -> String {
        let Self { words, named_files } = self;
        Hasher::default().list(words).list(named_files).finish()
    }
}

impl Wanted {
    fn digest(&self) -> String {
        let Self { output, output_name, max_output_bytes, claims } = self;
        Hasher::default()
            .list(output)
            .list(output_name)
            .field(max_output_bytes.to_string())
            .list(claims)
            .finish()
    }
}
