//! What a confined program may read, and the environment that it sees.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};

const SYSTEM: [&str; 16] = [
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
];
/// The start of the names in /etc that toolchains need. The rest of it may hold secrets.
const IN_ETC: [&str; 19] = [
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
    "java",
    "python",
    "perl",
    "tcltk",
    "julia",
    "clang",
    "fonts",
    "ssl/openssl.cnf",
    "crypto-policies",
];
/// Toolchains under a home folder, and the variable that leads to each now that HOME is elsewhere.
const IN_HOME: [(&str, &str); 17] = [
    (".rustup", "RUSTUP_HOME"),
    (".pyenv", "PYENV_ROOT"),
    (".nvm", "NVM_DIR"),
    (".asdf", "ASDF_DATA_DIR"),
    (".sdkman/candidates", ""),
    (".cargo/bin", ""),
    (".local/lib", ""),
    (".local/share/uv/python", ""),
    (".local/share/mise/installs", ""),
    (".julia/juliaup", ""),
    (".ghcup", ""),
    ("miniconda3", ""),
    ("anaconda3", ""),
    ("miniforge3", ""),
    ("", "JAVA_HOME"),
    ("", "VIRTUAL_ENV"),
    ("", "CONDA_PREFIX"),
];
/// Variables that choose a toolchain's version.
const PASSED_ON: [&str; 2] = ["RUSTUP_TOOLCHAIN", "PYENV_VERSION"];

/// The toolchains of this machine.
pub struct Access {
    pub readable: Vec<PathBuf>,
    pub environment: Vec<(String, String)>,
}

impl Access {
    /// `extra` is readable too. No secret is, even one that lies inside a readable folder.
    pub fn find(extra: &[PathBuf], secrets: &[PathBuf]) -> Self {
        let mut readable: Vec<PathBuf> = SYSTEM.map(PathBuf::from).into();
        let mut environment = vec![("LANG".to_owned(), "C.UTF-8".to_owned())];
        let in_etc = fs::read_dir("/etc").into_iter().flatten().flatten();
        let is_needed = |name: &str| IN_ETC.iter().any(|start| name.starts_with(start));
        readable.extend(
            in_etc.filter(|entry| is_needed(&entry.file_name().to_string_lossy())).map(|entry| entry.path()),
        );
        readable
            .extend(IN_ETC.iter().filter(|name| name.contains('/')).map(|name| Path::new("/etc").join(name)));

        let home = env::home_dir();
        for (folder, variable) in IN_HOME {
            let named = Some(variable)
                .filter(|variable| !variable.is_empty())
                .and_then(env::var_os)
                .map(PathBuf::from);
            let usual = home.as_ref().filter(|_| !folder.is_empty()).map(|home| home.join(folder));
            if let Some(folder) =
                named.or(usual).filter(|folder| folder.is_dir() && Some(folder) != home.as_ref())
            {
                environment.extend(
                    (!variable.is_empty()).then(|| (variable.to_owned(), folder.display().to_string())),
                );
                readable.push(folder);
            }
        }
        environment.extend(
            home.iter().map(|home| ("PYTHONUSERBASE".to_owned(), home.join(".local").display().to_string())),
        );
        environment
            .extend(PASSED_ON.iter().filter_map(|&name| Some((name.to_owned(), env::var(name).ok()?))));

        let search: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default())
            .filter(|folder| folder.is_absolute())
            .collect();
        for folder in
            search.iter().filter(|folder| ["bin", "sbin", "shims"].iter().any(|name| folder.ends_with(name)))
        {
            // A toolchain installed anywhere keeps its libraries and headers beside its programs.
            let beside =
                ["lib", "lib64", "libexec", "include", "pyvenv.cfg"].map(|name| folder.with_file_name(name));
            readable.push(folder.clone());
            readable.extend(beside.into_iter().filter(|_| folder.parent() != home.as_deref()));
        }
        let search = env::join_paths(search)
            .ok()
            .and_then(|path| path.into_string().ok())
            .filter(|path| !path.is_empty());
        environment.push(("PATH".to_owned(), search.unwrap_or("/usr/local/bin:/usr/bin:/bin".to_owned())));

        let secrets: Vec<PathBuf> = secrets.iter().filter_map(|secret| secret.canonicalize().ok()).collect();
        let mut roots: Vec<PathBuf> = readable.iter().filter_map(|path| path.canonicalize().ok()).collect();
        roots.retain(|root| !secrets.iter().any(|secret| root.starts_with(secret)));
        // The lab may open up a folder of its own, such as one with the course's headers.
        roots.extend(extra.iter().filter_map(|path| path.canonicalize().ok()));
        roots.sort();
        roots.dedup_by(|inner, outer| {
            inner.starts_with(&*outer) && !secrets.iter().any(|secret| inner.starts_with(secret))
        });
        Self { readable: roots.into_iter().flat_map(|root| around(root, &secrets)).collect(), environment }
    }

    /// Whether a program of this name is on the search path.
    pub fn has_tool(&self, name: &str) -> bool {
        let search = self.environment.iter().rfind(|(variable, _)| variable == "PATH");
        search.is_some_and(|(_, search)| env::split_paths(search).any(|folder| folder.join(name).is_file()))
    }
}

/// All that lies in `path` except the secrets. Access can only be granted, never taken away, so a
/// folder with a secret inside is granted piece by piece.
fn around(path: PathBuf, secrets: &[PathBuf]) -> Vec<PathBuf> {
    if secrets.contains(&path) {
        return Vec::new();
    } else if !secrets.iter().any(|secret| secret.starts_with(&path)) {
        return vec![path];
    }
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_symlink()))
        .flat_map(|entry| around(entry.path(), secrets))
        .collect()
}
