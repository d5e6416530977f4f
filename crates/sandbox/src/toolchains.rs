//! The compilers, interpreters and libraries of this machine, and the variables that lead to them.

use std::path::{Path, PathBuf};
use std::{env, fs};

const SYSTEM: [&str; 17] = [
    "/usr",
    "/bin",
    "/sbin",
    "/lib",
    "/lib32",
    "/lib64",
    "/libx32",
    "/opt",
    "/nix/store",
    "/gnu/store",
    "/snap",
    "/proc",
    "/sys/devices/system",
    "/sys/kernel/mm",
    "/sys/fs/cgroup",
    "/home/linuxbrew",
    "/var/cache/fontconfig",
];
/// The start of the names in /etc that toolchains need. The rest of it may hold secrets.
const IN_ETC: [&str; 22] = [
    "ld.so",
    "ld-musl",
    "alternatives",
    "localtime",
    "timezone",
    "locale",
    "passwd",
    "group",
    "nsswitch.conf",
    "os-release",
    "debian_version",
    "redhat-release",
    "mime.types",
    "java",
    "python",
    "matplotlibrc",
    "perl",
    "tcltk",
    "julia",
    "clang",
    "fonts",
    "crypto-policies",
];
const OPENSSL_SETTINGS: [&str; 2] = ["/etc/ssl/openssl.cnf", "/etc/pki/tls/openssl.cnf"];
/// Toolchains that are found under the home folder alone.
const IN_HOME: [&str; 10] = [
    ".sdkman/candidates",
    ".cargo/bin",
    ".local/lib",
    ".local/share/uv/python",
    ".local/share/mise/installs",
    ".julia/juliaup",
    ".ghcup",
    "miniconda3",
    "anaconda3",
    "miniforge3",
];
/// Variables that lead to a toolchain, with its usual place under the home folder. A program's HOME is elsewhere.
const NAMED: [(&str, Option<&str>); 7] = [
    ("RUSTUP_HOME", Some(".rustup")),
    ("PYENV_ROOT", Some(".pyenv")),
    ("NVM_DIR", Some(".nvm")),
    ("ASDF_DATA_DIR", Some(".asdf")),
    ("JAVA_HOME", None),
    ("VIRTUAL_ENV", None),
    ("CONDA_PREFIX", None),
];
/// Variables that choose a toolchain's version.
const PASSED_ON: [&str; 2] = ["RUSTUP_TOOLCHAIN", "PYENV_VERSION"];
/// A toolchain installed anywhere keeps its libraries and headers beside its programs.
const BESIDE_PROGRAMS: [&str; 4] = ["lib", "lib64", "libexec", "include"];
const VENV_SETTINGS: &str = "pyvenv.cfg";

#[derive(Default)]
pub struct Toolchains {
    pub folders: Vec<PathBuf>,
    /// The parts of Python's virtual environments that are on the search path.
    pub virtual_environments: Vec<PathBuf>,
    /// A later variable replaces an earlier one of the same name.
    pub environment: Vec<(String, String)>,
}

impl Toolchains {
    pub fn find() -> Self {
        let mut toolchains = Self::default();
        let home = env::home_dir();
        toolchains.set("LANG", "C.UTF-8");
        toolchains.add_system();
        toolchains.add_named(home.as_deref());
        toolchains.add_search_path(home.as_deref());
        toolchains.folders.extend(super::cargo_home::downloads());
        if let Some(home) = &home {
            toolchains.folders.extend(IN_HOME.map(|folder| home.join(folder)));
            toolchains.set("PYTHONUSERBASE", &home.join(".local").to_string_lossy());
        }
        toolchains
    }

    pub fn set(&mut self, variable: &str, value: &str) {
        self.environment.push((variable.to_owned(), value.to_owned()));
    }

    fn add_system(&mut self) {
        self.folders.extend(SYSTEM.into_iter().chain(OPENSSL_SETTINGS).map(PathBuf::from));
        for entry in fs::read_dir("/etc").into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_backup = name.ends_with('-');
            if IN_ETC.iter().any(|start| name.starts_with(start)) && !is_backup {
                self.folders.push(entry.path());
            }
        }
    }

    fn add_named(&mut self, home: Option<&Path>) {
        for (variable, usual_place) in NAMED {
            let usual = home.zip(usual_place).map(|(home, place)| home.join(place));
            let Some(folder) = env::var_os(variable).map(PathBuf::from).or(usual) else { continue };
            if folder.is_dir() && Some(folder.as_path()) != home {
                self.set(variable, &folder.to_string_lossy());
                self.folders.push(folder);
            }
        }
        for variable in PASSED_ON {
            if let Ok(value) = env::var(variable) {
                self.set(variable, &value);
            }
        }
    }

    fn add_search_path(&mut self, home: Option<&Path>) {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let search: Vec<PathBuf> =
            env::split_paths(&inherited).filter(|folder| folder.is_absolute()).collect();
        for programs in &search {
            if programs.with_file_name(VENV_SETTINGS).is_file() {
                self.add_virtual_environment(programs, home);
            } else if ["bin", "sbin", "shims"].iter().any(|name| programs.ends_with(name)) {
                self.folders.extend(installation(programs, home));
            }
        }
        let joined = env::join_paths(search).unwrap_or_default();
        self.set(
            "PATH",
            joined.to_str().filter(|path| !path.is_empty()).unwrap_or("/usr/local/bin:/usr/bin:/bin"),
        );
    }

    /// A virtual environment only links to its interpreter, which may be installed anywhere.
    fn add_virtual_environment(&mut self, programs: &Path, home: Option<&Path>) {
        self.virtual_environments.extend(installation(programs, home));
        self.virtual_environments.push(programs.with_file_name(VENV_SETTINGS));
        let interpreter = programs.join("python");
        if let Some(base_programs) = interpreter.canonicalize().ok().as_deref().and_then(Path::parent) {
            self.folders.extend(installation(base_programs, home));
        }
        // The links on the way there are needed too.
        self.folders.push(interpreter);
    }

    /// The folders that programs are looked for in.
    pub fn search_path(&self) -> Vec<PathBuf> {
        let search = self.environment.iter().rfind(|(variable, _)| variable == "PATH");
        search.map(|(_, search)| env::split_paths(search).collect()).unwrap_or_default()
    }

    pub fn find_tool(&self, name: &str) -> Option<PathBuf> {
        let names = [name.to_owned(), format!("{name}{}", env::consts::EXE_SUFFIX)];
        let folders = self.search_path();
        let mut places = folders.iter().flat_map(|folder| names.iter().map(move |name| folder.join(name)));
        places.find(|place| place.is_file())
    }
}

/// A folder of programs, and what belongs to it. Folders right under the home folder are private.
fn installation(programs: &Path, home: Option<&Path>) -> Vec<PathBuf> {
    let mut folders = vec![programs.to_owned()];
    if programs.parent() != home {
        folders.extend(BESIDE_PROGRAMS.map(|name| programs.with_file_name(name)));
    }
    folders
}
