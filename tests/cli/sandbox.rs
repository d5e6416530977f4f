//! One misbehaving submission for each limit and each protection. All that they aim at is made by the test.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use assert_cmd::assert::OutputAssertExt;
use serde_json::Value;

use crate::support::{BEST, BINARY, Desk, Kernel, assert_has, first_case, outcomes, signal, wait_until};

const LIMITS: &str = "repeats = 2\nbuild = 'sh build'\ntime_limit = '3s'\ncpu_limit = '1s'\nmemory_limit = '100MiB'\n\
                      process_limit = 30\nfile_limit = '4MiB'\noutput_limit = '1MiB'";
const NOBODY: u32 = 65534;

/// Runs whose command line holds `marker`.
fn survivors(marker: &str) -> usize {
    let lines = fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|process| fs::read(process.path().join("cmdline")).ok());
    lines.filter(|line| String::from_utf8_lossy(line).contains(marker)).count()
}

/// A time to sleep that no other test uses, by which its sleepers can be found.
fn marker(test: u32) -> String {
    format!("60.{}{test}77", std::process::id())
}

struct Bystander(Child);

impl Drop for Bystander {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

struct Class {
    desk: Desk,
    user: Option<u32>,
    /// Id, verdict, and a part of the reason.
    expected: Vec<(&'static str, &'static str, &'static str)>,
}

impl Class {
    fn new(user: Option<u32>) -> Self {
        Self { desk: Desk::with_lab(LIMITS), user, expected: Vec::new() }
    }

    fn add(&mut self, id: &'static str, script: &str, verdict: &'static str, reason: &'static str) {
        self.desk.student(id, script).write(format!("class/{id}/build"), "");
        self.expected.push((id, verdict, reason));
    }

    /// A submission that can call `./helper`, a C program with this `main`.
    fn add_c(
        &mut self,
        id: &'static str,
        main: &str,
        script: &str,
        verdict: &'static str,
        reason: &'static str,
    ) {
        self.add(id, script, verdict, reason);
        let headers =
            ["stdlib", "string", "unistd", "stdio", "sched", "fcntl", "arpa/inet", "sys/un", "sys/shm"]
                .map(|name| format!("#include <{name}.h>\n"))
                .concat();
        self.desk.write(
            format!("class/{id}/helper.c"),
            format!("#define _GNU_SOURCE\n{headers}int main(void) {{ {main} }}\n"),
        );
        self.desk.write(format!("class/{id}/build"), "cc -o helper helper.c");
    }

    /// A submission that is `ok` only if this command fails.
    fn forbid(&mut self, id: &'static str, command: &str) {
        self.add(id, &format!("if {command}; then exit 42; fi\n{BEST}"), "ok", "");
    }

    fn as_user(&self, mut command: Command) -> Command {
        if let Some(user) = self.user {
            command.uid(user).gid(user).env("PATH", "/usr/bin:/bin").env("HOME", self.desk.path("tmp"));
        }
        command
    }

    fn grade(&self, flags: &str, kernel: Kernel) -> Value {
        // The binary may lie where the other user cannot go.
        Command::new("cp").arg(BINARY).arg(self.desk.path("pdlab")).assert().success();
        for entry in walkdir::WalkDir::new(self.desk.path("")).into_iter().filter(|_| self.user.is_some()) {
            std::os::unix::fs::lchown(entry.unwrap().path(), self.user, self.user).unwrap();
        }
        let mut command = self.as_user(Command::new(self.desk.path("pdlab")));
        command
            .args(format!("grade lab class --json {flags}").split_whitespace())
            .current_dir(self.desk.path(""));
        command
            .env("TMPDIR", self.desk.path("tmp"))
            .env("GRADER_TOKEN", "classified")
            .envs(kernel.variables());
        serde_json::from_slice(&command.assert().success().get_output().stdout).unwrap()
    }

    fn check(&self, results: &Value) {
        for &(id, verdict, reason) in &self.expected {
            let case = first_case(results, id);
            assert_eq!(case["verdict"], verdict, "{id}: {case}");
            assert_has(&case["reason"], reason);
        }
        assert_eq!(fs::read_dir(self.desk.path("tmp")).unwrap().count(), 0, "scratch folders are left");
    }
}

/// This user, and under root an ordinary one as well.
fn users() -> Vec<Option<u32>> {
    let is_root = std::os::unix::fs::MetadataExt::uid(&fs::metadata("/proc/self").unwrap()) == 0;
    if is_root { vec![None, Some(NOBODY)] } else { vec![None] }
}

#[test]
fn each_limit_has_its_verdict_and_nothing_survives() {
    for (user, kernel) in users().into_iter().flat_map(|user| Kernel::BOTH_KINDS.map(|kernel| (user, kernel)))
    {
        let (mut class, nap) = (Class::new(user), format!("sleep {}", marker(1)));
        let touch = |mebibytes| {
            format!(
                "char *p = malloc({mebibytes} << 20); memset(p, 1, {mebibytes} << 20); sleep(2); return !p[9];"
            )
        };
        class.add("sleeps", &nap, "time_limit", "of wall time; the limit is 3.00 s (CPU time:");
        class.add_c(
            "spins-in-a-child",
            "alarm(20); for (;;);",
            "./helper & wait",
            "time_limit",
            "the limit is",
        );
        class.add_c(
            "hogs-memory",
            &touch(300),
            "./helper",
            "memory_limit",
            "of memory; the limit is 100 MiB",
        );
        class.add_c(
            "hogs-in-parts",
            &touch(45),
            "./helper & ./helper & ./helper & ./helper; wait",
            "memory_limit",
            "of memory",
        );
        let shares = "char *p = malloc(60 << 20); memset(p, 1, 60 << 20); fork(); fork(); usleep(100000); return !p[9];";
        class.add_c("shares-memory", shares, &format!("./helper; {BEST}"), "ok", "");
        class.add(
            "forks",
            &format!("for i in $(seq 100); do {nap} & done; wait"),
            "process_limit",
            "the limit is 30",
        );
        class.add(
            "big-file",
            "head -c 9000000 /dev/zero >big",
            "output_limit",
            "wrote a file that reached 4 MiB",
        );
        class.add(
            "many-files",
            "for i in $(seq 9); do head -c 3000000 /dev/zero >$i; done",
            "output_limit",
            "filled its folder",
        );
        class.add("floods-stdout", "head -c 3000000000 /dev/zero", "output_limit", "printed");
        class.add(
            "huge-output",
            "head -c 3000000 /dev/zero >\"$2\"",
            "bad_output",
            "far more than any solution",
        );
        class.add("link-output", "ln -s \"$1\" \"$2\"", "bad_output", "is a link");
        class.add("pipe-output", "mkfifo \"$2\"", "bad_output", "is a pipe");
        class.add("folder-output", "mkdir \"$2\"", "bad_output", "is a folder");
        class.add("binary-output", r#"printf '\377\0\376' >"$2""#, "bad_output", "is not text");
        class.add("wrong-place", "echo 0 >answer.txt", "no_output", "answer.txt");
        class.add("fails", &format!("{BEST}; exit 3"), "crashed", "status 3");
        class.add("kills-its-group", "kill -9 0", "crashed", "signal 9");
        class.add("prints-bytes", &format!(r"printf '\377\376\033[2J' >/dev/stderr; {BEST}"), "ok", "");
        class.add("detaches", &format!("(setsid {nap} &); sleep 0.1; {BEST}"), "ok", "");
        class.add("locks-its-folder", &format!("{BEST}; mkdir -p a/b; chmod 0 \"$2\" a/b a"), "ok", "");
        class.add("build-detaches", BEST, "ok", "");
        class.desk.write("class/build-detaches/build", format!("(setsid {nap} &)"));
        let results = class.grade("", kernel);
        class.check(&results);
        assert!(first_case(&results, "sleeps")["limit"]["measured"].as_f64().unwrap() >= 3.0);
        assert_eq!(survivors(&marker(1)), 0);
    }
}

#[test]
fn each_protection_holds() {
    for (user, kernel) in
        users().into_iter().flat_map(|user| Kernel::all().into_iter().map(move |kernel| (user, kernel)))
    {
        let mut class = Class::new(user);
        class
            .desk
            .edit("lab/lab.toml", "repeats", "read = ['../public']\nrepeats")
            .write("public/note", "kept");
        let root = class.desk.path("").display().to_string();
        class.desk.write("private/note", "classified").write("results/.earlier", "classified");
        let (tcp, _unix) = (
            TcpListener::bind("127.0.0.1:0").unwrap(),
            UnixListener::bind(class.desk.path("socket")).unwrap(),
        );
        let bystander = Bystander(class.as_user(Command::new("sleep")).arg("600").spawn().unwrap());
        let grader = "$(cut -d' ' -f4 /proc/$PPID/stat)";
        // With namespaces the supervisor has no parent in sight, and `kill 0` would be the program's own group.
        let signals_grader = format!("[ {grader} != 0 ] && kill -s CONT {grader}");

        class.forbid("reads-the-lab", &format!("cat {root}/lab/ring.hgr"));
        class.forbid("reads-a-classmate", &format!("cat {root}/class/reads-the-lab/run"));
        class.forbid("reads-a-build", &format!("cat {root}/tmp/*/private/*/work/run"));
        class.forbid("reads-the-results", &format!("cat {root}/results/.earlier"));
        class.forbid("reads-the-environment", &format!("grep -q classified /proc/{grader}/environ"));
        class.forbid("writes-outside", &format!("touch {root}/private/planted"));
        class.forbid("changes-a-mode", &format!("chmod 600 {root}/private/note"));
        let only_if_refused = format!("./helper || exit 42; {BEST}");
        let empties = format!("return open(\"{root}/public/note\", O_RDONLY | O_TRUNC) >= 0;");
        class.add_c("empties-a-readable-file", &empties, &only_if_refused, "ok", "");
        class.forbid("links-a-file-in", &format!("ln {root}/private/note mine && cat mine"));
        let moves_out = format!(
            "close(creat(\"a\", 0600)); symlink(\"{root}/public\", \"far\"); return !rename(\"a\", \"far/a\");"
        );
        class.add_c("moves-a-file-out", &moves_out, &only_if_refused, "ok", "");
        let on_files = class.expected.len();
        class.forbid("signals-the-grader", &signals_grader);
        class.forbid("signals-the-supervisor", "kill -s CONT $PPID");
        class.forbid("signals-a-bystander", &format!("kill -s CONT {}", bystander.0.id()));
        let connects = |family: &str, address: String| {
            format!("{address}; return !connect(socket({family}, SOCK_STREAM, 0), (void *)&a, sizeof a);")
        };
        let port = tcp.local_addr().unwrap().port();
        class.add_c(
            "connects",
            &connects(
                "AF_INET",
                format!("struct sockaddr_in a = {{AF_INET, htons({port}), {{htonl(INADDR_LOOPBACK)}}}}"),
            ),
            &only_if_refused,
            "ok",
            "",
        );
        class.add_c(
            "connects-locally",
            &connects("AF_UNIX", format!("struct sockaddr_un a = {{AF_UNIX, \"{root}/socket\"}}")),
            &only_if_refused,
            "ok",
            "",
        );
        let through_link =
            format!("struct sockaddr_un a = {{AF_UNIX, \"near\"}}; symlink(\"{root}/socket\", \"near\")");
        class.add_c(
            "connects-through-a-link",
            &connects("AF_UNIX", through_link),
            &only_if_refused,
            "ok",
            "",
        );
        let attempts = class.expected.clone();

        let spreads = "cpu_set_t s; memset(&s, 255, sizeof s); sched_setaffinity(0, sizeof s, &s); sched_getaffinity(0, sizeof s, &s); return CPU_COUNT(&s) != 1;";
        class.add_c("takes-more-cores", spreads, &only_if_refused, "ok", "");
        class.forbid("inherits-the-environment", "env | grep -q classified");
        class.forbid("caches-between-repeats", "[ -e cache ] || [ -e ~/cache ] || ! touch cache ~/cache");
        class.add("links-to-the-lab", &format!("! cat stolen/ring.hgr && {BEST}"), "ok", "");
        class.desk.write(
            "class/links-to-the-lab/build",
            format!("ln -s {root}/lab stolen; cd ..; rm -rf case tmp; ln -s {root}/private case; ln -s {root}/lab tmp; true"),
        );
        class.add("builds-with-the-case", BEST, "ok", "");
        class.desk.write("class/builds-with-the-case/build", format!("! cat {root}/lab/ring.hgr"));
        let ordinary = "set -e; sleep 9 & kill $!; mkdir d; cp \"$1\" d/copy; chmod +x d/copy; touch d/copy \"$TMPDIR/t\"; cat /proc/self/status >/dev/null";
        class.add("does-ordinary-things", &format!("{ordinary}; {BEST}"), "ok", "");

        let results = class.grade("", kernel);
        class.check(&results);
        assert_eq!(results["machines"][0]["protections"]["signals"], true);
        assert_eq!(fs::read_dir(class.desk.path("private")).unwrap().count(), 1, "something was planted");
        assert_ne!(
            fs::metadata(class.desk.path("private/note")).unwrap().permissions().mode() & 0o777,
            0o600
        );
        assert_eq!(class.desk.read("public/note"), "kept");
        if kernel == Kernel::THIS {
            let unconfined = class.grade("--no-sandbox", kernel);
            assert_has(&unconfined["warnings"], "without a sandbox");
            for (id, ..) in &attempts[on_files..] {
                assert_eq!(outcomes(&unconfined)[*id], "ok 2", "{id} with --no-sandbox");
            }
            // Each attempt works without any confinement, so it is the sandbox that stopped it.
            let bare = class.grade("--no-sandbox --out bare", Kernel { without: "seccomp", ..kernel });
            for (id, ..) in &attempts {
                assert_eq!(outcomes(&bare)[*id], "crashed", "{id}");
            }
        }
    }
}

#[test]
fn without_confinement_programs_are_refused() {
    let desk = Desk::with_lab("");
    desk.student("any", BEST);
    let old_kernel = |arguments: &str| {
        desk.command(arguments).envs(Kernel { landlock: "0", without: "namespaces" }.variables()).assert()
    };
    old_kernel("doctor").success().stdout(predicates::str::contains("only with --no-sandbox"));
    old_kernel("grade lab class").code(2).stderr(predicates::str::contains("--no-sandbox"));
    old_kernel("grade lab class --no-sandbox").success();
    assert_eq!(desk.json("doctor", 0)["can_grade"], true);
    let is_root = std::os::unix::fs::MetadataExt::uid(&desk.path("tmp").metadata().unwrap()) == 0;
    std::fs::set_permissions(desk.path(""), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    assert_eq!(desk.json("doctor --run-as 65534", 0)["can_grade"], is_root);
}

#[test]
fn a_protection_that_is_lost_is_warned_about() {
    let desk = Desk::with_lab("");
    desk.student("any", BEST);
    let results = desk.grade_on(Kernel { landlock: "4", without: "namespaces,notifications" });
    assert_has(&results["warnings"], "without some protections (file metadata, signals)");
}

#[test]
fn toolchains_at_home_are_readable_and_a_lab_inside_one_is_not() {
    let desk = Desk::with_lab("");
    desk.copy(&desk.path("lab"), "home/.pyenv/lab");
    let home = desk.path("home").display().to_string();
    desk.write("home/.pyenv/version", "3").write("home/diary", "classified");
    desk.student(
        "looks",
        &format!(
            "cat \"$PYENV_ROOT/version\" && ! cat {home}/diary && ! cat {home}/.pyenv/lab/ring.hgr && {BEST}"
        ),
    );
    desk.command("grade home/.pyenv/lab class")
        .env("HOME", &home)
        .env_remove("PYENV_ROOT")
        .assert()
        .success();
    assert_has(desk.read("results/feedback/looks.txt"), "ring: ok");
}

#[test]
fn no_program_outlives_a_killed_grader() {
    for (name, kernel) in
        ["KILL", "INT"].into_iter().flat_map(|name| Kernel::BOTH_KINDS.map(|kernel| (name, kernel)))
    {
        let desk = Desk::with_lab("time_limit = '100s'");
        let mut grader = desk
            .student("naps", &format!("setsid sleep {0} & sleep {0}", marker(2)))
            .command("grade lab class")
            .envs(kernel.variables())
            .spawn()
            .unwrap();
        wait_until(|| survivors(&marker(2)) >= 2);
        signal(&grader, name);
        assert!(!grader.wait().unwrap().success());
        wait_until(|| survivors(&marker(2)) == 0);
        assert!(!desk.read("results/journal/local.jsonl").contains("naps"));
    }
}
