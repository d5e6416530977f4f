//! The sandbox as the grader sees it: set up once for a machine, then used for every build and run.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use pdlab_basics::{AtPath, Error, Result};

use super::access::Access;
use super::machine::{KernelFeatures, Machine};
use super::outcome::{End, Outcome};
use super::spec::{Caps, Job, SCRATCH, SHARED_FOLDERS, Spec, TEMPORARY};
use super::supervisor::{Echo, Supervisors};
use super::toolchains::Toolchains;
use super::workspace::Workspace;
use super::{cargo_home, machine, own_copies, windows, workspace};

/// How a sandbox is to be set up.
pub struct Setup<'a> {
    /// The `pdlab` binary, which supervises programs.
    pub runner: &'a Path,
    pub workspace: &'a Workspace,
    pub toolchains: Toolchains,
    /// More that programs may read.
    pub opened: &'a [PathBuf],
    /// What they may not read, wherever it lies.
    pub secrets: &'a [PathBuf],
    pub confines_files: bool,
    /// Whom programs will run as, if that is not the grader.
    pub user: Option<u32>,
}

pub struct Sandbox {
    supervisors: Supervisors,
    pub toolchains: Toolchains,
    access: Access,
    /// Files of pdlab that namespaces cover up. That is far cheaper than opening all around them.
    covered: Vec<PathBuf>,
    pub machine: Machine,
    /// The kernel's reason, if namespaces were tried and refused.
    pub why_no_namespaces: Option<String>,
}

impl Sandbox {
    /// Takes the best confinement that this machine gives.
    pub fn new(setup: Setup) -> Self {
        let (covered, our_folders): (Vec<PathBuf>, Vec<PathBuf>) =
            own_copies::find(setup.runner, &setup.toolchains).into_iter().partition(|path| path.is_file());
        let mut secrets = [setup.secrets, &our_folders, std::slice::from_ref(&setup.workspace.path)].concat();
        let mut features = KernelFeatures::available();
        if !setup.confines_files {
            features = features.without_files();
        }
        let mut sandbox = Self {
            supervisors: Supervisors::new(
                dunce::canonicalize(setup.runner).unwrap_or(setup.runner.to_owned()),
            ),
            access: Access::new(&setup.toolchains, setup.opened, &secrets),
            covered,
            toolchains: setup.toolchains,
            machine: Machine::this(features.protections()),
            why_no_namespaces: None,
        };
        // A kernel can refuse namespaces at any of a dozen steps, so only a real run tells.
        if features.namespaces
            && let Err(error) = sandbox.try_out(setup.workspace, setup.user)
        {
            sandbox.why_no_namespaces = Some(error.to_string());
            sandbox.machine.protections = KernelFeatures { namespaces: false, ..features }.protections();
        }
        if !sandbox.machine.protections.namespaces {
            secrets.append(&mut sandbox.covered);
            sandbox.access = Access::new(&sandbox.toolchains, setup.opened, &secrets);
        }
        sandbox
    }

    /// Runs a shell as a student's program would be run.
    pub fn try_out(&self, workspace: &Workspace, user: Option<u32>) -> Result<()> {
        if user.is_some() {
            workspace.admit_other_users()?;
        }
        let scratch = workspace.new_folder();
        let job = Job {
            command: windows::idle_command(),
            folder: self.path_inside(&scratch),
            caps: Caps::generous(Duration::from_secs(60), 1 << 30),
            stdin: None,
            cores: machine::cores(),
            also_readable: Vec::new(),
            user,
        };
        let outcome = self.run(&scratch, job, &AtomicBool::new(false), None);
        workspace::remove(&scratch);
        match outcome?.end {
            End::Exited(0) => Ok(()),
            other => Err(Error::invalid(format!("a shell does not run ({other:?})"))),
        }
    }

    pub fn runner(&self) -> &Path {
        &self.supervisors.runner
    }

    /// Whether programs can read a file or folder that is not their own.
    pub fn can_read(&self, path: &Path) -> bool {
        let is_opened = |path: PathBuf| self.access.readable.iter().any(|folder| path.starts_with(folder));
        !self.machine.protections.files || path.canonicalize().is_ok_and(is_opened)
    }

    /// Whether every scratch folder appears at one path, wherever it really is.
    pub fn has_fixed_path(&self) -> bool {
        self.machine.protections.namespaces
    }

    /// The path at which a program sees its scratch folder.
    pub fn path_inside(&self, scratch: &Path) -> PathBuf {
        if self.has_fixed_path() { SCRATCH.into() } else { scratch.to_owned() }
    }

    /// Runs a job that may write in `scratch`. Setting `stop` ends it.
    pub fn run(
        &self,
        scratch: &Path,
        mut job: Job,
        stop: &AtomicBool,
        echo: Option<&Echo>,
    ) -> Result<Outcome> {
        for shared in SHARED_FOLDERS {
            fs::create_dir_all(scratch.join(shared.own_copy)).at(scratch)?;
        }
        let mut environment = environment(&self.path_inside(scratch), &job.caps);
        // A shell would set this, and Makefiles read it as `$(PWD)`.
        environment.push(("PWD".to_owned(), job.folder.display().to_string()));
        environment.extend(self.toolchains.environment.iter().cloned());
        let shell = windows::find_shell(&self.toolchains);
        if let Some(program) = job.command.first_mut().filter(|program| *program == windows::SHELL) {
            *program = shell.as_ref().ok_or_else(|| Error::invalid(windows::NO_SHELL))?.display().to_string();
        }
        let spec = Spec {
            shell,
            environment,
            scratch: scratch.to_owned(),
            readable: [&self.access.readable[..], &job.also_readable].concat(),
            covered: self.covered.iter().filter(|file| !job.also_readable.contains(file)).cloned().collect(),
            links: self.access.links.iter().cloned().collect(),
            job,
            echoes: echo.is_some(),
            protections: self.machine.protections,
        };
        let outcome = self.supervisors.run(&spec, stop, echo);
        workspace::unlock(scratch);
        let mut outcome = outcome?;
        if super::machine::is_turned_off("schedstat") {
            outcome.usage = outcome.usage.with_waiting(0.0);
        }
        Ok(outcome)
    }
}

/// The variables that make common runtimes fit the sandbox.
fn environment(scratch: &Path, caps: &Caps) -> Vec<(String, String)> {
    let temporary = scratch.join(TEMPORARY).display().to_string();
    let cargo_home = scratch.join(cargo_home::FOLDER).display().to_string();
    // Java looks at neither variable, and sizes its heap from the machine's memory.
    let java = format!(
        "-XX:+IgnoreUnrecognizedVMOptions -XX:-UsePerfData \"-Djava.io.tmpdir={temporary}\" \"-Duser.home={temporary}\" \
         -XX:MaxRAM={} -XX:MaxRAMPercentage={:.1}",
        caps.memory,
        100.0 * java_heap_share(caps.memory)
    );
    let variables = [
        ("HOME", temporary.as_str()),
        ("TMPDIR", &temporary),
        ("JAVA_TOOL_OPTIONS", &java),
        ("CARGO_HOME", &cargo_home),
        ("CARGO_NET_OFFLINE", "true"),
        // The leak checker traces its own process, which the sandbox forbids.
        ("ASAN_OPTIONS", "detect_leaks=0"),
        ("LSAN_OPTIONS", "detect_leaks=0"),
    ];
    let variables = variables.map(|(name, value)| (name.to_owned(), value.to_owned()));
    [variables.into(), windows::needed_variables(), windows::variables_of_folders(&temporary)].concat()
}

/// The share of the memory limit that Java's heap may take. The rest is for the virtual machine
/// itself, which needs some tens of megabytes and more for its collector's tables.
fn java_heap_share(memory_limit: u64) -> f64 {
    const MIN_FOR_THE_REST: f64 = (88 << 20) as f64;
    (1.0 - MIN_FOR_THE_REST / memory_limit as f64).clamp(0.5, 0.8)
}
