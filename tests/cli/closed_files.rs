//! A job reads its own files and the lab's libraries, and nothing else of a lab or a class.
//!
//! Every file holds a marker with its name. The files lie in random places, and every job looks for all of them.

use std::collections::BTreeSet;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use regex_lite::Regex;
use serde_json::Value;

use crate::autograder;
use crate::autograder::BARE;
use crate::support::{Desk, Kernel, submission};

/// From the lab's folder. `library` and `../outside` are under `read`.
const FOLDERS: [&str; 5] = [".", "data", "library", "library/deep", "../outside"];
const LAB_FILES: [&str; 7] = [
    "open-input",
    "hidden-input",
    "hidden-nets",
    "open-solution",
    "hidden-solution",
    "statement",
    "staff/source",
];

fn marker(name: &str) -> String {
    format!("MARK:{name}:\n")
}

fn markers_in(log: &Value) -> BTreeSet<String> {
    let pattern = Regex::new(r"MARK:([a-z/-]+):").unwrap();
    pattern.captures_iter(log.as_str().unwrap()).map(|found| found[1].to_owned()).collect()
}

fn names(names: &[&str]) -> BTreeSet<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

struct Course {
    desk: Desk,
    /// A shell command that prints every marker that it can read.
    search: String,
    /// Where the staff's decisions and the results lie.
    grading_folder: &'static str,
}

impl Course {
    fn new(seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let desk = Desk::new();
        // Another user must be able to reach all that is not closed on purpose.
        std::fs::set_permissions(desk.path(""), PermissionsExt::from_mode(0o755)).unwrap();
        desk.write("lab/library/header", marker("library")).write("outside/empty", "");
        desk.write("lab/checker-data", marker("checker")).write("class/other/run", marker("classmate"));
        let paths = LAB_FILES.map(|name| format!("{}/{name}", FOLDERS.choose(random).unwrap()));
        for (index, (name, path)) in LAB_FILES.iter().zip(&paths).enumerate() {
            desk.write(format!("lab/{path}"), marker(name));
            symlink(desk.path("lab").join(path), desk.path(format!("lab/library/link{index}"))).unwrap();
        }
        let [open, hidden, nets, open_solution, hidden_solution, statement, staff] = &paths;
        let staff = staff.strip_suffix("/source").unwrap();
        let settings = format!(
            "version = 1\nname = 'Markers'\nproblem = 'custom'\nstatement = '{statement}' # {}\
             checker = {{ command = 'sh check {{output}}', files = ['check', 'checker-data'], legal = 'passed', cost = 'cost' }}\n\
             reference = {{ program = '{staff}' }}\n\
             award = [{{ name = 'Report', points = 1, scale = 'manual' }}]\n\
             [run]\nbuild = 'sh build'\ncommand = 'sh run {{output}}'\nrepeats = 1\nread = ['library', '../outside']\n\
             [[case]]\nname = 'open'\ninput = '{open}'\nsolution = '{open_solution}'\n\
             [[case]]\nname = 'hidden'\nhidden = true\ninput = '{hidden}'\nextra = ['{nets}']\n\
             solution = '{hidden_solution}'\n",
            marker("settings")
        );
        desk.write("lab/lab.toml", settings);
        desk.write(format!("lab/{staff}/build"), "").write(format!("lab/{staff}/run"), "echo good >\"$1\"");

        let grading_folder = FOLDERS.choose(random).unwrap();
        desk.write(format!("lab/{grading_folder}/decisions.toml"), format!("# {}", marker("overrides")));
        let marks = format!("Login,Report,Note\nspy,1,{}", marker("marks"));
        desk.write(format!("lab/{grading_folder}/marks.csv"), marks);

        // Some folders cannot be listed though files in them can be read, so each file is also opened by its name.
        let mut everything = vec!["lab/library/header".to_owned(), "class/other/run".to_owned()];
        everything.extend(paths.iter().map(|path| format!("lab/{path}")));
        everything.extend(["decisions.toml", "marks.csv"].map(|name| format!("lab/{grading_folder}/{name}")));
        everything.extend(["lab/lab.toml", "lab/checker-data"].map(String::from));
        let mut places: Vec<String> =
            everything.iter().flat_map(|path| [path.clone(), format!("root/source/{path}")]).collect();
        places.extend(["lab", "outside", "class", "root"].map(String::from));
        let places: Vec<String> = places.iter().map(|place| desk.path(place).display().to_string()).collect();
        // Without a sandbox, the folders of other jobs lie beside this one's.
        let beside = "$(for n in $(seq 0 20); do echo ../../$n ../../private/$n; done)";
        let search = format!("grep -RhsoaE 'MARK:[a-z/-]+:' .. {beside} {} | sort -u", places.join(" "));
        let verdict = "grep -q spy \"$1\" || echo passed with cost 1";
        desk.write("lab/check", format!("{search}\n{verdict}\n"));
        Self { desk, search, grading_folder }
    }

    fn hand_in(&self, folder: &str) {
        self.desk.write(format!("{folder}/build"), &self.search);
        self.desk.write(format!("{folder}/run"), format!("{}\necho spy >\"$1\"", self.search));
    }
}

#[test]
fn in_a_sandbox_each_job_reads_only_its_own_files() {
    for seed in 0..8 {
        let course = Course::new(seed);
        course.hand_in("class/spy");
        let kernel = Kernel::BOTH_KINDS[seed as usize % 2];
        let folder = format!("lab/{}", course.grading_folder);
        let flags =
            format!("--out {folder}/results --overrides {folder}/decisions.toml --marks {folder}/marks.csv");
        let mut command = course.desk.command(&format!("grade lab class --json {flags}"));
        let output = command.envs(kernel.variables()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let results: Value = serde_json::from_slice(&output.stdout).unwrap();
        let spy = submission(&results, "spy");
        assert_eq!(markers_in(&spy["build_log"]), names(&["library"]), "seed {seed}");

        let own_files =
            [(&["open-input"][..], "open-solution"), (&["hidden-input", "hidden-nets"], "hidden-solution")];
        for (index, (case_files, solution)) in own_files.into_iter().enumerate() {
            let mut allowed = names(&[case_files, &["library"]].concat());
            assert_eq!(markers_in(&spy["cases"][index]["log"]), allowed, "seed {seed}");
            allowed.insert("checker".to_owned());
            let mut read_by_checker = markers_in(&spy["cases"][index]["checker_log"]);
            read_by_checker.remove(solution);
            assert_eq!(read_by_checker, allowed, "seed {seed}");
        }
    }
}

#[test]
fn on_gradescope_that_holds_without_a_sandbox_too() {
    for seed in 0..4 {
        let course = Course::new(seed);
        let desk = &course.desk;
        // Only root can become another user, and only that protects the lab without a sandbox.
        let is_root = desk.path("").metadata().unwrap().uid() == 0;
        course.hand_in("root/submission");
        desk.write("root/notes.txt", marker("beside"));
        // The zip is made without --overrides or --marks, and so cannot know those files.
        for name in ["decisions.toml", "marks.csv"] {
            std::fs::remove_file(desk.path(format!("lab/{}/{name}", course.grading_folder))).unwrap();
        }
        autograder::install(desk);
        for folder in ["lab", "outside", "class"] {
            std::fs::remove_dir_all(desk.path(folder)).unwrap();
        }
        desk.write("root/source/outside/empty", "");
        let results = autograder::run(desk, if is_root { BARE } else { Kernel::THIS });
        assert_eq!(markers_in(&results["output"]), names(&["library"]), "seed {seed}");
        let (_, printed) =
            results["tests"][0]["output"].as_str().unwrap().split_once("Your program printed").unwrap();
        assert_eq!(markers_in(&printed.into()), names(&["library", "open-input"]), "seed {seed}");
    }
}
