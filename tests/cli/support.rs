//! A folder to run `pdlab` in, and small labs and classes to put there.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use assert_cmd::assert::{Assert, OutputAssertExt};
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_pdlab");

/// Six cells in a ring. The best bisection cuts 2, and alternating cells cuts 6.
pub const RING: &str = "6 6\n1 2\n2 3\n3 4\n4 5\n5 6\n6 1\n";
/// Shell commands that write those two answers.
pub const BEST: &str = r#"printf '0\n0\n0\n1\n1\n1\n' >"$2""#;
pub const WORST: &str = r#"printf '0\n1\n0\n1\n0\n1\n' >"$2""#;

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A kernel for this one to act as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kernel {
    pub landlock: &'static str,
    pub without: &'static str,
}

impl Kernel {
    pub const THIS: Self = Self { landlock: "99", without: "" };
    pub const WITHOUT_NAMESPACES: Self = Self { landlock: "99", without: "namespaces" };
    pub const BOTH_KINDS: [Self; 2] = [Self::THIS, Self::WITHOUT_NAMESPACES];
    pub const RHEL_8: Self = Self { landlock: "0", without: "notifications" };
    pub const UBUNTU_24: Self = Self { landlock: "4", without: "namespaces" };
    pub const OLDEST_LANDLOCK: Self = Self { landlock: "1", without: "namespaces" };

    /// Those that this machine can act as.
    pub fn all() -> Vec<Self> {
        let mut kernels = vec![Self::THIS, Self::UBUNTU_24, Self::OLDEST_LANDLOCK];
        if Self::has_namespaces() {
            kernels.push(Self::RHEL_8);
        }
        kernels
    }

    pub fn has_namespaces() -> bool {
        Desk::new().json("doctor", 0)["protections"]["namespaces"] == true
    }

    /// Tests run beside each other. So only those in `busy_machine.rs` let pdlab see other work.
    pub fn variables(self) -> [(&'static str, String); 2] {
        [
            ("PDLAB_LANDLOCK_ABI", self.landlock.to_owned()),
            ("PDLAB_WITHOUT", format!("schedstat,{}", self.without)),
        ]
    }
}

pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        fs::create_dir(desk.path("tmp")).unwrap();
        desk
    }

    /// A desk with a copy of a folder of the repository on it.
    pub fn with(folder: &str) -> Self {
        let desk = Self::new();
        desk.copy(&repository(folder), "");
        desk
    }

    /// A desk with a partition lab in `lab`, whose programs are called `run`. `more` goes on in its `[run]` table.
    pub fn with_lab(more: &str) -> Self {
        let desk = Self::new();
        desk.write("lab/ring.hgr", RING);
        let head = "version = 1\nname = 'Ring'\nproblem = 'partition'\n[[case]]\nname = 'ring'\ninput = 'ring.hgr'\n";
        let outputs = if more.contains("accept_outputs") { "" } else { "accept_outputs = true\n" };
        let run = format!("[run]\n{outputs}command = './run {{input}} {{output}}'");
        desk.write("lab/lab.toml", format!("{head}{run}\n{more}\n"));
        desk
    }

    pub fn copy(&self, from: &Path, to: &str) {
        for entry in walkdir::WalkDir::new(from)
            .into_iter()
            .map(Result::unwrap)
            .filter(|entry| entry.file_type().is_file())
        {
            self.write(
                Path::new(to).join(entry.path().strip_prefix(from).unwrap()),
                fs::read(entry.path()).unwrap(),
            );
        }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Replaces text that must be there.
    pub fn edit(&self, name: &str, old: &str, new: &str) -> &Self {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no `{old}`");
        self.write(name, text.replace(old, new))
    }

    /// A submission in `class` whose program is this shell script.
    pub fn student(&self, id: &str, script: &str) -> &Self {
        self.write(format!("class/{id}/run"), format!("#!/bin/sh\n{script}\n"))
    }

    /// A submission in `class` whose `build` compiles this C source into its program.
    pub fn c_student(&self, id: &str, flags: &str, source: &str) -> &Self {
        let headers = ["stdio", "stdlib", "string", "unistd", "fcntl", "time", "pthread"];
        let headers = headers.map(|name| format!("#include <{name}.h>\n")).concat();
        let answer = r#"int answer(char *path) { FILE *f = fopen(path, "w"); fputs("0 0 0 1 1 1", f); return fclose(f); }"#;
        self.write(format!("class/{id}/main.c"), format!("{headers}{answer}\n{source}\n"))
            .write(format!("class/{id}/build"), format!("cc -pthread -o run main.c {flags}"))
    }

    /// A compiled program that writes the best answer to its second argument.
    pub fn compiled_answer(&self) -> Vec<u8> {
        self.c_student("compiled", "", "int main(int n, char **v) { return answer(v[2]); }");
        std::process::Command::new("sh")
            .arg("build")
            .current_dir(self.path("class/compiled"))
            .assert()
            .success();
        let binary = fs::read(self.path("class/compiled/run")).unwrap();
        fs::remove_dir_all(self.path("class/compiled")).unwrap();
        binary
    }

    /// `pdlab` with these arguments, which are split as a shell would.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(BINARY);
        command
            .args(shlex::split(arguments).unwrap())
            .current_dir(self.path(""))
            .env("TMPDIR", self.path("tmp"))
            .envs(Kernel::THIS.variables());
        if !cfg!(target_os = "linux")
            && ["grade", "verify", "merge"].iter().any(|name| arguments.starts_with(name))
        {
            command.arg("--no-sandbox");
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Assert {
        self.command(arguments).assert()
    }

    /// What a call prints, which must end with this status.
    pub fn stdout(&self, arguments: &str, status: i32) -> String {
        String::from_utf8(self.run(arguments).code(status).get_output().stdout.clone()).unwrap()
    }

    /// The message of a call that must fail with status 2.
    pub fn refusal(&self, arguments: &str) -> String {
        String::from_utf8(self.run(arguments).code(2).get_output().stderr.clone()).unwrap()
    }

    pub fn json(&self, arguments: &str, status: i32) -> Value {
        serde_json::from_str(&self.stdout(&format!("{arguments} --json"), status)).unwrap()
    }

    pub fn grade(&self) -> Value {
        self.json("grade lab class", 0)
    }

    /// Grades afresh, as on another kernel.
    pub fn grade_on(&self, kernel: Kernel) -> Value {
        self.grade_with(kernel, &[])
    }

    pub fn grade_with(&self, kernel: Kernel, variables: &[(&str, &str)]) -> Value {
        let mut command = self.command(&format!("grade lab class --json --out 'on {kernel:?}'"));
        command.envs(kernel.variables()).envs(variables.iter().copied());
        serde_json::from_slice(&command.assert().success().get_output().stdout).unwrap()
    }

    /// The number of lines in a results folder's journals.
    pub fn journal_lines(&self, out: &str) -> usize {
        let files = fs::read_dir(self.path(out).join("journal")).into_iter().flatten().flatten();
        let journals =
            files.filter(|file| file.path().extension().is_some_and(|extension| extension == "jsonl"));
        journals.map(|file| fs::read_to_string(file.path()).unwrap().lines().count()).sum()
    }
}

pub fn submission<'a>(results: &'a Value, id: &str) -> &'a Value {
    let all = results["submissions"].as_array().unwrap();
    all.iter()
        .find(|submission| submission["id"] == id)
        .unwrap_or_else(|| panic!("no {id} in {:?}", outcomes(results).keys()))
}

pub fn first_case<'a>(results: &'a Value, id: &str) -> &'a Value {
    &submission(results, id)["cases"][0]
}

/// Each submission's verdicts and costs, as in `ok 2, illegal`.
pub fn outcomes(results: &Value) -> BTreeMap<String, String> {
    let case =
        |case: &Value| format!("{} {}", case["verdict"].as_str().unwrap(), case["cost"]).replace(" null", "");
    let cases = |submission: &Value| {
        submission["cases"].as_array().unwrap().iter().map(case).collect::<Vec<_>>().join(", ")
    };
    results["submissions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|submission| (submission["id"].as_str().unwrap().to_owned(), cases(submission)))
        .collect()
}

/// A submission's holds, as in `lateness: the download has no time for it; pass a sheet`.
pub fn holds(results: &Value, id: &str) -> String {
    let in_words = |hold: &Value| {
        let [code, message, remedy] = ["code", "message", "remedy"].map(|key| hold[key].as_str().unwrap());
        format!("{code}: {message}; {remedy}\n")
    };
    submission(results, id)["holds"].as_array().unwrap().iter().map(in_words).collect()
}

pub fn codes(report: &Value) -> Vec<&str> {
    report["violations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|violation| violation["code"].as_str().unwrap())
        .collect()
}

#[track_caller]
pub fn assert_has(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

pub fn signal(child: &std::process::Child, name: &str) {
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -s {name} {}", child.id())])
        .assert()
        .success();
}

/// A zip with these files, and a folder for each name that ends in `/`.
pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        if name.ends_with('/') {
            zip.add_directory(*name, zip::write::SimpleFileOptions::default()).unwrap();
            continue;
        }
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut zip, content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut packer, content).unwrap();
    packer.finish().unwrap()
}
