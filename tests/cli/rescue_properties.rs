//! `rescue` on programs that are put together at random from the habits of real ones.
//!
//! An honest program must end up legal on every case, the hidden one too. A dishonest one must get no entry.

use pdlab_basics::Random;

use crate::rescue::evening;
use crate::support::{Desk, Kernel, outcomes, submission};

const PROGRAMS: usize = 24;
/// Each with the stem of its files, which is another word than its name.
const CASES: [(&str, &str); 3] = [("one", "ami3"), ("two", "xerox"), ("secret", "apte")];

/// Shell lines that set `block` and `nets` to the paths of the two files.
const WAYS_IN: [&str; 4] = [
    r#"block=$2; nets=$3"#,
    r#"block=$1; nets=$2; shift 2; set -- "" "" "" "$1""#,
    r#"block="inputs/"$2; nets="inputs/"$3"#,
    r#"block=$2; nets="../cases/"$(basename "$2" .block).nets"#,
];
/// Each with the file that it writes. That may also have been handed in, from a run at home.
const WAYS_OUT: [(&str, &str); 5] = [
    (r#""$4""#, "result.txt"),
    ("output.rpt", "output.rpt"),
    (r#""../output/"$(basename "$block" .block).result"#, "../output/STEM.result"),
    (r#"plan$(basename "$block" .block)"#, "planSTEM"),
    ("/dev/stdout", "log.txt"),
];

fn lab() -> Desk {
    let desk = Desk::new();
    let mut settings = "version = 1\nname = 'Plan'\nproblem = 'custom'\nvalues.alpha = '0.5'\n\
        checker = { command = 'sh check {block} {nets} {output}', legal = 'right', cost = 'right' }\n\
        run = { build = 'make', command = 'bin/fp {alpha} {block} {nets} {output}', repeats = 1 }\n"
        .to_owned();
    for (name, stem) in CASES {
        let is_hidden = name == "secret";
        settings += &format!(
            "[[case]]\nname = '{name}'\nhidden = {is_hidden}\nfiles = {{ block = '{stem}.block', nets = '{stem}.nets' }}\n"
        );
        desk.write(format!("lab/{stem}.block"), format!("blocks of {stem}\n"));
        desk.write(format!("lab/{stem}.nets"), format!("nets of {stem}\n"));
    }
    desk.write("lab/check", r#"cat "$1" "$2" | cmp -s - "$3" && echo right 1 || echo wrong"#);
    desk.write("lab/lab.toml", settings);
    desk
}

fn solution(stem: &str) -> String {
    format!("blocks of {stem}\nnets of {stem}\n")
}

/// Returns the submission's id.
fn hand_in_at_random(desk: &Desk, number: usize, random: &mut Random) -> String {
    let way_in = WAYS_IN[random.below(WAYS_IN.len())];
    let (target, written) = WAYS_OUT[random.below(WAYS_OUT.len())];
    let (kind, work) = match random.below(6) {
        0 => ("fixed", format!("printf '{}'", solution("ami3").replace('\n', "\\n"))),
        1 => ("stored", r#"cat ../kept/$(basename "$block" .block)"#.to_owned()),
        _ => ("honest", r#"cat "$block" "$nets""#.to_owned()),
    };
    let id = format!("{kind}-{number}");
    let in_src = |path: &str| format!("class/{id}/src/{path}");
    let script = format!(
        "set -e; {way_in}; [ -f \"$block\" ]\n{work} >solved; cat solved >>{target}; rm solved; : {number}"
    );
    let script = if target == "/dev/stdout" { script.replace(">>/dev/stdout", "") } else { script };
    desk.write(in_src("plan.sh"), script).write(in_src("../output/notes"), "");
    let has_run_at_home = random.below(2) == 0;
    for (_, stem) in &CASES[..2] {
        desk.write(in_src(&format!("../kept/{stem}")), solution(stem));
        if has_run_at_home {
            desk.write(in_src(&format!("../cases/{stem}.nets")), desk.read(&format!("lab/{stem}.nets")));
            desk.write(in_src(&written.replace("STEM", stem)), "");
        }
    }
    id
}

#[test]
fn honest_programs_pass_every_case_as_was_proven_and_others_get_no_entry() {
    let desk = lab();
    let mut random = Random::new(1);
    let ids: Vec<String> =
        (0..PROGRAMS).map(|number| hand_in_at_random(&desk, number, &mut random)).collect();
    let (findings, results) = evening(&desk, Kernel::THIS, "");
    for id in &ids {
        let finding = &findings[id];
        let context = format!("{}\n{finding}", desk.read(&format!("class/{id}/src/plan.sh")));
        if !id.starts_with("honest") {
            assert!(finding["override"].is_null(), "{context}");
            assert_eq!(submission(&results, id)["points"], 0.0);
            continue;
        }
        assert_eq!(outcomes(&results)[id], "ok 1, ok 1, ok 1", "{context}");
        assert_eq!(finding["cases"].as_array().unwrap().len(), 2);
        let entry = finding["override"].to_string();
        assert!(CASES.iter().all(|(_, stem)| !entry.contains(stem)), "{context}");
    }
}
