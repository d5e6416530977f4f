//! What ordinary programs do, each under every kind of sandbox.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use serde_json::Value;

use crate::support::{BEST, Desk, Kernel, first_case, outcomes, submission};

const BUILDS: &str = "build = 'sh build'\nrepeats = 2\ntime_limit = '60s'";

#[track_caller]
fn assert_all_pass(results: &Value, kernel: Kernel) {
    for (id, outcome) in outcomes(results) {
        let build_log = &submission(results, &id)["build_log"];
        assert_eq!(outcome, "ok 2", "{id} on {kernel:?}: {}\n{build_log}", first_case(results, &id));
    }
}

/// A submission without a build, which answers if all of these commands succeed.
fn add_script(desk: &Desk, id: &str, commands: &str) {
    desk.student(id, &format!("set -e\n{commands}\n{BEST}")).write(format!("class/{id}/build"), "");
}

fn succeeds(command: &str) -> bool {
    Command::new("sh").args(["-c", command]).output().is_ok_and(|output| output.status.success())
}

#[test]
fn a_run_may_change_its_own_copy_of_the_case() {
    let desk = Desk::with_lab(BUILDS);
    // `std::fstream` opens for reading and writing.
    desk.c_student(
        "updates",
        "",
        "int main(int n, char **v) { return open(v[1], O_RDWR) < 0 || answer(v[2]); }",
    );
    add_script(&desk, "spoils", "grep -q '6 1' \"$1\"; echo spoilt >\"$1\"");
    add_script(&desk, "writes-beside", "[ ! -e \"$1.log\" ]; echo started >\"$1.log\"");
    for kernel in Kernel::all() {
        assert_all_pass(&desk.grade_on(kernel), kernel);
    }
}

#[test]
fn a_run_is_where_its_build_was() {
    let desk = Desk::with_lab(&format!("{BUILDS}\n[[case]]\nname = 'again'\ninput = 'ring.hgr'"));
    let library = "cc -shared -fPIC -o libzero.so zero.c && ";
    desk.c_student(
        "linked",
        "-L. -lzero -Wl,-rpath,$PWD",
        "int zero(void); int main(int n, char **v) { return zero() + answer(v[2]); }",
    )
    .write("class/linked/zero.c", "int zero(void) { return 0; }")
    .write("class/linked/build", library.to_owned() + &desk.read("class/linked/build"));
    for kernel in Kernel::all() {
        assert_eq!(outcomes(&desk.grade_on(kernel))["linked"], "ok 2, ok 2", "{kernel:?}");
    }
}

#[test]
fn temporary_files_semaphores_and_moves_work() {
    let desk = Desk::with_lab(BUILDS);
    let programs = [
        (
            "tmpfile",
            r#"FILE *f = tmpfile(); if (!f || fputc('x', f) < 0) return 1; rewind(f); if (getc(f) != 'x') return 2;"#,
        ),
        (
            "mkstemp",
            r#"char name[] = "/tmp/cutXXXXXX"; if (write(mkstemp(name), "x", 1) != 1 || unlink(name)) return 1;"#,
        ),
        (
            "semaphore",
            r#"sem_t *s = sem_open("/turn", O_CREAT | O_EXCL, 0600, 0); if (s == SEM_FAILED) return 1;
               if (!fork()) return sem_post(sem_open("/turn", 0));
               if (sem_wait(s)) return 2;"#,
        ),
        (
            "moves",
            r#"mkdir("d", 0700); if (answer("d/a") || link("d/a", "b") || rename("d/a", "c")) return 1;"#,
        ),
    ];
    for (id, statements) in programs {
        let headers = "#include <semaphore.h>\n#include <sys/stat.h>";
        desk.c_student(
            id,
            "-lrt",
            &format!("{headers}\nint main(int n, char **v) {{ {statements} return answer(v[2]); }}"),
        );
    }
    for kernel in Kernel::all() {
        assert_all_pass(&desk.grade_on(kernel), kernel);
    }
    assert!(!std::fs::exists("/dev/shm/sem.turn").unwrap());
}

#[test]
fn cargo_builds_with_the_crates_that_are_downloaded() {
    let desk = Desk::with_lab("build = 'cargo build --quiet && cp target/debug/run .'\nrepeats = 1");
    // pdlab needs this small crate itself, so it is there.
    let manifest = "[package]\nname = 'run'\nedition = '2021'\n[workspace]\n[dependencies]\nitoa = '1'";
    let source = r#"fn main() {
        let answer = format!("0 0 0 1 1 {}", itoa::Buffer::new().format(1));
        std::fs::write(std::env::args().nth(2).unwrap(), answer).unwrap();
    }"#;
    desk.write("class/rust/Cargo.toml", manifest).write("class/rust/src/main.rs", source);
    for kernel in Kernel::BOTH_KINDS {
        assert_all_pass(&desk.grade_on(kernel), kernel);
    }
}

#[test]
fn with_namespaces_tmp_and_shm_are_private() {
    if !Kernel::has_namespaces() {
        return;
    }
    let desk = Desk::with_lab(BUILDS);
    let name = format!("pdlab-test-{}", std::process::id());
    for (id, folder) in [("tmp", "/tmp"), ("shm", "/dev/shm")] {
        add_script(
            &desk,
            id,
            &format!("[ ! -e {folder}/{name} ]; echo x >{folder}/{name}; grep -q x {folder}/{name}"),
        );
    }
    for kernel in [Kernel::THIS, Kernel::RHEL_8] {
        assert_all_pass(&desk.grade_on(kernel), kernel);
    }
    assert!(!succeeds(&format!("[ -e /tmp/{name} ] || [ -e /dev/shm/{name} ]")));
}

#[test]
fn a_large_stack_goes_with_many_threads() {
    let source = "void *nap(void *x) { volatile char own[4 << 20]; own[0] = 0; usleep(20000); return x; }
        int main(int n, char **v) {
            volatile char large[300 << 20]; large[0] = 0;
            pthread_t threads[100];
            for (int i = 0; i < 100; i++) if (pthread_create(threads + i, 0, nap, 0)) return 1;
            for (int i = 0; i < 100; i++) pthread_join(threads[i], 0);
            return large[0] + answer(v[2]);
        }";
    // The second limit is more than any machine has.
    for memory in ["2GiB", "9000GiB"] {
        let desk = Desk::with_lab(&format!("{BUILDS}\nmemory_limit = '{memory}'"));
        desk.c_student("both", "", source);
        for kernel in Kernel::BOTH_KINDS {
            assert_all_pass(&desk.grade_on(kernel), kernel);
        }
    }
}

#[test]
fn a_toolchain_that_is_reached_through_links_works() {
    let desk = Desk::with_lab(BUILDS);
    desk.write("disk/tools-1.2/lib/word", "found")
        .write("disk/tools-1.2/bin/tool", "#!/bin/sh\ncat \"${0%/bin/*}/lib/word\"");
    assert!(succeeds(&format!(
        "cd '{}'; chmod +x disk/*/bin/*; ln -s tools-1.2 disk/tools; ln -s disk sw",
        desk.path("").display()
    )));
    add_script(&desk, "uses-it", "[ $(tool) = found ]");
    for kernel in Kernel::all() {
        let search = format!("{}:/usr/bin:/bin", desk.path("sw/tools/bin").display());
        assert_all_pass(&desk.grade_with(kernel, &[("PATH", &search)]), kernel);
    }
}

#[test]
#[ignore = "needs the toolchains that .ci/run installs"]
fn toolchains_for_cpp_and_java_work() {
    let desk =
        Desk::with_lab(&format!("{BUILDS}\nmemory_limit = '256MiB'").replace("repeats = 2", "repeats = 1"));
    desk.c_student(
        "sanitized",
        "-fsanitize=address",
        "int main(int n, char **v) { return !malloc(9) || answer(v[2]); }",
    );
    let streams = r#"#include <fstream>
        int main(int, char **v) { std::fstream in(v[1]); std::ofstream(v[2]) << "0 0 0 1 1 1"; return !in; }"#;
    desk.write("class/streams/main.cpp", streams).write("class/streams/build", "c++ -o run main.cpp");
    // It keeps 100 MB alive and makes 2 GB of garbage.
    let churns = "class Churn { public static void main(String[] a) {
        int[][] kept = new int[10000][];
        for (int i = 0; i < 200000; i++) kept[i % kept.length] = new int[2500]; } }";
    add_script(&desk, "java", "java Churn");
    desk.write("class/java/Churn.java", churns).write("class/java/build", "javac Churn.java");
    for kernel in Kernel::BOTH_KINDS {
        assert_all_pass(&desk.grade_on(kernel), kernel);
    }
}

#[test]
#[ignore = "needs the toolchains that .ci/run installs"]
fn toolchains_for_python_work() {
    let desk = Desk::with_lab(&BUILDS.replace("repeats = 2", "repeats = 1"));
    let venv = desk.path("lab/.venv");
    Command::new("/usr/bin/python3").args(["-m", "venv", "--without-pip"]).arg(&venv).assert().success();
    let version = std::fs::read_dir(venv.join("lib")).unwrap().next().unwrap().unwrap().path();
    desk.write(version.join("site-packages/course.py"), "");
    add_script(
        &desk,
        "venv",
        &format!("python3 -c 'import course'; ! cat '{}'", desk.path("lab/ring.hgr").display()),
    );
    let workers = "import multiprocessing as m
if __name__ == '__main__':
    for method in ['fork', 'spawn', 'forkserver']:
        assert m.get_context(method).Pool(2).map(abs, [-1]) == [1]
    assert m.Value('i', 3).value == m.Manager().list([3])[0]";
    add_script(&desk, "workers", "python3 workers.py");
    desk.write("class/workers/workers.py", workers);
    let plots = "import matplotlib.pyplot as p; p.plot([1, 2]); p.savefig(\"cost.png\"); p.show()";
    add_script(&desk, "plots", &format!("/usr/bin/python3 -c '{plots}'"));
    for kernel in Kernel::BOTH_KINDS {
        let search = format!("{}/bin:/usr/bin:/bin", venv.display());
        assert_all_pass(&desk.grade_with(kernel, &[("PATH", &search)]), kernel);
    }
}
