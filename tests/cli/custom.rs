//! Labs with a checker of their own. The checkers here stand in for the habits of real ones.

use serde_json::{Value, json};

use crate::support::{Desk, Kernel, assert_has, first_case, holds, outcomes, submission};

pub const WORDS: &str = "legal = 'is correct'\nillegal = 'Error'\ncost = 'cost:'";
/// A legal solution is `good` and a cost. Like real checkers, this prints a cost and exits with 0 in any case.
pub const USUAL: &str = r#"read -r word cost <"$2"; echo "cost: $cost"
if [ "$word" = good ]; then echo 'it is correct'; else echo "Error: $word is no answer"; fi"#;

/// A lab of one case that takes finished outputs. `checker` goes on in `[checker]`, and `case` in `[[case]]`.
pub fn lab(script: &str, checker: &str, case: &str) -> Desk {
    let desk = Desk::new();
    desk.write("lab/check", format!("#!/bin/sh\n{script}\n")).write("lab/cases/a.txt", "the design\n");
    desk.write("lab/known.out", "good 7\n").write(
        "lab/lab.toml",
        format!(
            "version = 1\nname = 'Own'\nproblem = 'custom'\n[checker]\ncommand = './check {{design}} {{output}}'\n\
             {checker}\n[[case]]\nname = 'a'\nfiles = {{ design = 'cases/a.txt' }}\n{case}\n"
        ),
    );
    desk
}

fn hand_in(desk: &Desk, outputs: &[(&str, &str)]) {
    for (id, output) in outputs {
        desk.write(format!("class/{id}/a.out"), format!("{output}\n"));
    }
}

/// In the order of the ids.
fn verdicts(results: &Value) -> Vec<String> {
    outcomes(results).into_values().collect()
}

fn column(results: &Value, key: &str) -> Value {
    outcomes(results).keys().map(|id| submission(results, id)[key].clone()).collect()
}

fn graded(desk: &Desk, outputs: &[(&str, &str)]) -> Value {
    hand_in(desk, outputs);
    desk.grade()
}

/// Without a known solution, a grading tests the checker with an empty file and with its words of success.
const TESTS_OF_CHECKER: usize = 2;

/// Those about outputs.
fn answers_in_journal(desk: &Desk) -> usize {
    desk.read("results/journal/local.jsonl").matches("the checker on").count() - TESTS_OF_CHECKER
}

#[test]
fn only_the_words_count_and_not_the_status_or_a_printed_cost() {
    for ending in ["exit 0", "exit 1"] {
        let desk = lab(&format!("{USUAL}\n{ending}"), WORDS, "");
        let results = graded(&desk, &[("a", "good 12"), ("b", "bad 3")]);
        assert_eq!(verdicts(&results), ["ok 12", "illegal"]);
        assert_eq!(first_case(&results, "b")["reason"], "Error: bad is no answer");
        assert_eq!(first_case(&results, "b")["value"], Value::Null);
    }
}

#[test]
fn a_coloured_complaint_on_standard_error_wins_over_words_of_success() {
    let script = r#"grep -q good "$2" || printf '=== \033[31mErr\033[0mor: overlap ===\n' >&2; echo 'cost: 1, it is correct'"#;
    let results = graded(&lab(script, WORDS, ""), &[("a", "good"), ("b", "bad")]);
    assert_eq!(verdicts(&results), ["ok 1", "illegal"]);
    assert_eq!(first_case(&results, "b")["reason"], "Error: overlap");
}

#[test]
fn silence_is_no_success() {
    let script = r#"grep -q good "$2" && echo 'cost: 1, it is correct'"#;
    assert_eq!(
        verdicts(&graded(&lab(script, WORDS, ""), &[("a", "good"), ("b", "bad")])),
        ["ok 1", "illegal"]
    );
}

#[test]
fn real_costs_are_ranked_by_all_their_digits() {
    let costs =
        [("a", "good 1.25e+01"), ("b", "good 12.51"), ("c", "good 0.25"), ("d", "good 0"), ("e", "good -3")];
    let desk = lab(USUAL, WORDS, "");
    let results = graded(&desk, &costs);
    assert_eq!(verdicts(&results), ["ok 13", "ok 13", "ok 0", "ok 0", "ok 0"]);
    assert_eq!(first_case(&results, "a")["value"], 12.5);
    assert_eq!(column(&results, "rank"), json!([4, 5, 3, 2, 1]));
    assert_has(desk.stdout("export results", 0), "ok,12.51,");
    assert_has(desk.read("results/feedback/e.txt"), "legal, with cost -3");

    desk.edit("lab/lab.toml", "[checker]", "[checker]\ngoal = 'max'");
    assert_eq!(column(&desk.grade(), "rank"), json!([2, 1, 3, 4, 5]));
}

fn award(scale: &str) -> String {
    format!("[[award]]\nname = 'A'\npoints = 100\nscale = '{scale}'\n")
}

#[test]
fn where_higher_is_better_so_it_is_in_the_gate_and_in_every_award() {
    let class = [("a", "good 40"), ("b", "good 25"), ("c", "good 10")];
    let curve = "curves.A = [[10, 0.2], [30, 0.6], [40, 1]]\n";
    let labs = [
        (format!("baseline = 24.5\n{}", award("baseline")), json!([100.0, 100.0, 0.0])),
        (award("best"), json!([100.0, 62.5, 25.0])),
        (award("linear"), json!([100.0, 50.0, 0.0])),
        (format!("{curve}{}", award("curve")), json!([100.0, 50.0, 20.0])),
        (format!("{curve}{}steps = true", award("curve")), json!([100.0, 20.0, 20.0])),
        ("reference_cost = 50\n[points]\nratio = 100".to_owned(), json!([80.0, 50.0, 20.0])),
        (
            "baseline = 20\nreference_cost = 40\nmin_gain = 0.5\n[points]\ngate = 1".to_owned(),
            json!([1.0, 0.0, 0.0]),
        ),
    ];
    for (rules, points) in labs {
        let desk = lab(USUAL, &format!("{WORDS}\ngoal = 'max'"), &rules);
        assert_eq!(column(&graded(&desk, &class), "points"), points, "{rules}");
    }
}

#[test]
fn a_baseline_is_the_gate_and_stands_in_for_a_reference() {
    let desk = lab(USUAL, WORDS, "baseline = 10.5\n[points]\nlegal = 1\nratio = 10");
    let results = graded(&desk, &[("a", "good 10.5"), ("b", "good 10.51")]);
    assert_eq!(verdicts(&results), ["ok 11", "not_improved 11"]);
    assert_eq!(column(&results, "points"), json!([11.0, 1.0]));
    assert_has(&first_case(&results, "b")["reason"], "it takes 10.5 or less to qualify");
}

#[test]
fn an_earlier_criterion_decides_before_a_later_one() {
    let script = r#"read -r overflow length <"$2"; echo "it is correct; overflow $overflow, length $length""#;
    let checker = "legal = 'correct'\ncost = ['overflow', 'length']\ncost_name = ['overflow', 'wirelength']";
    let class = [("a", "0 800"), ("b", "0 1000"), ("c", "2 100"), ("d", "5 10")];
    let desk = lab(script, checker, "");
    let results = graded(&desk, &class);
    assert_eq!(column(&results, "rank"), json!([1, 2, 3, 4]));
    assert_eq!(first_case(&results, "c")["earlier_criteria"], json!([2.0]));
    assert_eq!(first_case(&results, "c")["value"], 100.0);
    assert_has(desk.read("results/feedback/c.txt"), "legal, with overflow, then wirelength 2, then 100");

    let labs = [
        (format!("baseline = [2, 100]\n{}", award("baseline")), json!([100.0, 100.0, 100.0, 0.0])),
        (format!("baseline = 900\n{}", award("baseline")), json!([100.0, 0.0, 0.0, 0.0])),
        (award("best"), json!([100.0, 80.0, 25.0, 10.0])),
        (award("linear"), json!([100.0, 0.0, 0.0, 0.0])),
        (format!("curves.A = [[800, 1], [1200, 0.5]]\n{}", award("curve")), json!([100.0, 75.0, 50.0, 50.0])),
    ];
    for (rules, points) in labs {
        assert_eq!(column(&graded(&lab(script, checker, &rules), &class), "points"), points, "{rules}");
    }
}

#[test]
fn the_cost_may_stand_in_the_solution_alone() {
    let script = r#"grep -q good "$2" && echo '[Success]' || echo '[Error]'"#;
    let desk = lab(script, "legal = 'Success'\ncost = 'Length'\ncost_from = 'output'", "");
    let results =
        graded(&desk, &[("a", "Length 287713\ngood"), ("b", "Length 1"), ("c", "Length 9\ngood\nLength 1")]);
    assert_eq!(verdicts(&results), ["ok 287713", "illegal", "ok 1"]);
    assert_has(&first_case(&results, "c")["review"], "states different costs");
    assert_has(holds(&results, "c"), "suspect_output: on a, the output states");
}

#[test]
fn without_patterns_the_answer_is_json() {
    let desk = lab("echo 'reading...'; cat \"$2\"", "", "");
    let class = [
        ("a", r#"{"legal": true, "cost": 1.5}"#),
        ("b", r#"{"legal": false, "cost": null, "violations": ["<b>one</b>\u001b[2J", "two"]}"#),
        ("c", r#"{"legal": true, "cost": [1, 0.5], "violations": []}"#),
        ("d", r#"{"legal": tr"#),
    ];
    let results = graded(&desk, &class);
    assert_eq!(verdicts(&results), ["ok 2", "illegal", "ok 1", "bad_output"]);
    assert_eq!(column(&results, "rank"), json!([1, 3, 2, 3]));
    assert_has(desk.read("results/feedback/b.html"), "&lt;b&gt;one&lt;/b&gt;");
    assert!(!desk.read("results/feedback/b.txt").contains('\x1b'));
}

#[test]
fn a_checker_that_crashes_or_hangs_on_one_output_has_that_one_flagged() {
    let script = format!(
        "case $(cat \"$2\") in crash) echo 'it is correct; cost: 1'; kill -SEGV $$;; hang) sleep 60;; \
         raise) printf 'Traceback (most recent call last):\\nValueError\\n' >&2; exit 1;; \
         abort) echo 'Error: overlap'; kill -ABRT $$;; esac\n{USUAL}"
    );
    let desk = lab(&script, &format!("{WORDS}\ntime_limit = '2s'"), "");
    let results =
        graded(&desk, &[("a", "good 1"), ("b", "crash"), ("c", "hang"), ("d", "raise"), ("e", "abort")]);
    assert_eq!(verdicts(&results), ["ok 1", "bad_output", "bad_output", "bad_output", "illegal"]);
    assert_has(&first_case(&results, "b")["review"], "the checker died of signal 11");
    assert_has(desk.read("results/report.html"), "Outputs to look at");
    desk.grade();
    assert_eq!(answers_in_journal(&desk), 5);
    desk.json("grade lab class --retry", 0);
    assert_eq!(answers_in_journal(&desk), 9);
}

#[test]
fn a_checker_that_cannot_do_its_work_gives_no_grade() {
    let broken = [
        ("kill -SEGV $$", "", "it has passed no output on case a"),
        ("exit 0", "", "it printed nothing"),
        ("./verify", "", "the checker cannot be started"),
        ("echo 'it is correct'", "", "no `cost` is found"),
        ("echo 'it is correct; cost: nan'", "", "its cost is `nan`"),
        ("echo 'it is correct; cost: 1,5'", "", "`1,5` cannot be read as one number"),
        ("kill -SYS $$", "", "32-bit program"),
        ("echo 'Error: cannot open a.pl'", "solution = 'known.out'", "does not pass the known solution"),
    ];
    for (script, case, cause) in broken {
        let desk = lab(script, WORDS, case);
        hand_in(&desk, &[("a", "good 1")]);
        let results = desk.json("grade lab class", 2);
        assert_eq!(verdicts(&results), ["harness_error"], "{script}");
        assert_eq!(column(&results, "points"), json!([null]));
        assert_has(&first_case(&results, "a")["reason"], cause);
    }
    for (old, new, cause) in [
        ("./check", "./absent", "`./absent` cannot be started"),
        ("[checker]", "[checker]\nbuild = 'cc absent.c'", "the checker's build fails"),
    ] {
        let desk = lab(USUAL, WORDS, "");
        hand_in(desk.edit("lab/lab.toml", old, new), &[("a", "good 1")]);
        assert_has(&first_case(&desk.json("grade lab class", 2), "a")["reason"], cause);
    }
}

#[test]
fn a_last_cost_that_is_no_number_does_not_let_an_earlier_one_count() {
    let desk = lab(&format!("echo 'area cost: 3'\n{USUAL}"), WORDS, "");
    let results = graded(&desk, &[("a", "good 10"), ("b", "good -nan")]);
    assert_eq!(verdicts(&results), ["ok 10", "bad_output"]);
    assert_has(&first_case(&results, "b")["review"], "its cost is `-nan`");
}

#[test]
fn the_checkers_words_reach_the_student_once() {
    let script = format!(
        "case $(cat \"$2\") in abort) echo reading; echo 'Assertion apart failed' >&2; kill -ABRT $$;; \
         many) seq 5000 | sed 's/.*/== Error: block & overlaps ==/'; exit;; esac\n{USUAL}"
    );
    let desk = lab(&script, WORDS, "");
    let results = graded(&desk, &[("a", "good 1"), ("b", "abort"), ("c", "many")]);
    assert_has(&first_case(&results, "b")["reason"], "(abort), after printing: Assertion apart failed");
    assert_eq!(first_case(&results, "c")["violation_count"], 5000);
    for (id, words) in [("b", "apart failed"), ("b", "reading"), ("c", "block 1 o"), ("c", "block 2 o")] {
        let feedback = desk.read(&format!("results/feedback/{id}.txt"));
        assert_eq!(feedback.matches(words).count(), 1, "{feedback}");
    }
}

#[test]
fn the_known_solution_shows_that_a_crash_is_the_outputs_doing() {
    let desk =
        lab(&format!("grep -q good \"$2\" || kill -SEGV $$\n{USUAL}"), WORDS, "solution = 'known.out'");
    assert_eq!(verdicts(&graded(&desk, &[("a", "junk")])), ["bad_output"]);
}

#[test]
fn an_output_as_windows_saves_it_gets_the_same_verdict() {
    let desk = lab(r#"[ "$(cat "$2")" = 'good 5' ] && echo 'it is correct; cost: 5'"#, WORDS, "");
    let utf16: Vec<u8> = "\u{feff}good 5\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    desk.write("class/a/a.out", "\u{feff}good 5\r\n").write("class/b/a.out", utf16);
    assert_eq!(verdicts(&desk.grade()), ["ok 5", "ok 5"]);
}

const RUN: &str = "[run]\ncommand = './run {alpha} {design} {output}'\nrepeats = 2";

#[test]
fn programs_and_checker_get_the_case_in_their_own_order_and_each_a_clean_copy() {
    let script = format!(
        "[ \"$(cat \"$1\" \"$(dirname \"$1\")/more/a.pl\" cases/a.txt)\" = 'the design\nsites\nthe design' ] && [ $3 = 0.5 ] || exit\n\
         [ -e dirt ] && exit; echo >dirt; echo >\"$1\"\n{USUAL}"
    );
    let case =
        format!("extra = ['cases/more/a.pl']\nvalues = {{ alpha = 0.5 }}\nsolution = 'known.out'\n{RUN}");
    let desk = lab(&script, WORDS, &case);
    desk.write("lab/cases/more/a.pl", "sites\n").edit(
        "lab/lab.toml",
        "{output}'\nlegal",
        "{output} {alpha}'\nlegal",
    );
    desk.student("honest", r#"grep -q sites "$(dirname "$2")/more/a.pl" && echo "good $1" >"$3""#);
    desk.student("spoils-its-case", r#"echo junk >"$2"; echo 'good 3' >"$3""#);
    desk.student(
        "wants-the-solution",
        &format!("cat {} ../case/*.out >\"$3\"; :", desk.path("lab/known.out").display()),
    );
    for kernel in Kernel::BOTH_KINDS {
        assert_eq!(verdicts(&desk.grade_on(kernel)), ["ok 1", "ok 3", "illegal"]);
    }
}

#[test]
fn a_checker_may_want_the_output_under_a_name_of_its_own() {
    let desk = lab("cat answers/a.result", &format!("{WORDS}\noutput_as = 'answers/{{case}}.result'"), "");
    let results = graded(desk.edit("lab/lab.toml", " {output}", ""), &[("a", "it is correct; cost: 4")]);
    assert_eq!(verdicts(&results), ["ok 4"]);
    assert_has(&first_case(&results, "a")["review"], "holds the checker's words of success");
}

#[test]
fn the_checker_is_confined_and_sees_no_other_case() {
    let desk = lab(
        &format!(". \"$2\"\n{USUAL}"),
        WORDS,
        "[[case]]\nname = 'b'\nfiles.design = 'cases/b.txt'\nhidden = true",
    );
    let lab_folder = desk.path("lab").display().to_string();
    desk.write("lab/cases/b.txt", "SECRET\n").write("class/a/b.out", "hint\n");
    hand_in(&desk, &[("a", &format!("cat cases/b.txt {lab_folder}/cases/b.txt; echo >{lab_folder}/dirt"))]);
    assert_eq!(verdicts(&desk.grade()), ["illegal, illegal"]);
    let feedback = desk.read("results/feedback/a.txt");
    assert_has(&feedback, "The checker printed:\n  | cost: ");
    assert!(!feedback.contains("SECRET") && !feedback.contains("hint") && !desk.path("lab/dirt").exists());
}

#[test]
fn answers_are_kept_and_a_corrected_checker_runs_no_program_again() {
    let desk = lab(USUAL, WORDS, &format!("values.alpha = '1'\n{RUN}"));
    desk.student("a", r#"echo 'good 2' >"$3""#).student("b", r#"echo 'fine 1' >"$3""#);
    assert_eq!(verdicts(&desk.grade()), ["ok 2", "illegal"]);
    let lines = desk.journal_lines("results");
    assert_eq!(answers_in_journal(&desk), 2);

    desk.write("lab/HANDOUT.md", "new").edit("lab/lab.toml", "'cost:'", "'cost: (\\d+)'");
    desk.json("grade lab class --prune", 0);
    desk.grade();
    assert_eq!(desk.journal_lines("results"), lines);

    desk.edit("lab/check", "= good", "!= bad");
    assert_eq!(verdicts(&desk.grade()), ["ok 2", "ok 1"]);
    assert_eq!(desk.journal_lines("results"), lines + 2 + TESTS_OF_CHECKER);
}

#[test]
fn a_results_folder_inside_the_lab_is_no_part_of_the_checker() {
    let desk = lab(USUAL, WORDS, "");
    desk.write("lab/class/a/a.out", "good 1\n").json("grade lab lab/class --out lab/results", 0);
    desk.write("lab/class/b/a.out", "good 1\n").json("grade lab lab/class --out lab/results", 0);
    assert_eq!(desk.journal_lines("lab/results"), 1 + TESTS_OF_CHECKER);
}

#[test]
fn shards_and_a_merge_grade_as_one_run_does() {
    let desk = lab(USUAL, WORDS, &format!("values.alpha = '1'\n{RUN}"));
    desk.student("a", r#"echo 'good 2' >"$3""#).student("b", r#"echo 'bad 1' >"$3""#);
    desk.run("grade lab class --shard 1/2 --out one").success();
    desk.run("grade lab class --shard 2/2 --out two").success();
    assert_eq!(verdicts(&desk.json("merge lab class --from one --from two", 0)), ["ok 2", "illegal"]);
    assert_eq!(answers_in_journal(&desk), 2);
}

#[test]
fn the_staffs_program_is_the_reference_and_takes_no_rank() {
    let rules = format!("values.alpha = '1'\n{RUN}\n[reference]\nprogram = 'staff'\n[points]\nratio = 100");
    let desk = lab(USUAL, WORDS, &rules);
    desk.write("lab/staff/run", "#!/bin/sh\necho 'good 2.5' >\"$3\"\n")
        .student("a", r#"echo 'good 10' >"$3""#);
    let results = desk.grade();
    assert_eq!(results["reference"]["cases"][0]["value"], 2.5);
    assert_eq!((column(&results, "rank"), column(&results, "points")), (json!([1]), json!([25.0])));

    desk.write("lab/staff/run", "#!/bin/sh\nexit 1\n");
    assert_eq!(verdicts(&desk.json("grade lab class", 2)), ["harness_error"]);
}

#[test]
fn ratios_go_by_the_median_repeat_of_the_staffs_program() {
    let rules =
        "[run]\ncommand = './run {seed} {output}'\n[reference]\nprogram = 'staff'\n[points]\nratio = 100";
    for unlucky_seed in 1..=3 {
        let desk = lab(USUAL, WORDS, rules);
        desk.write(
            "lab/staff/run",
            format!("#!/bin/sh\necho good $(($1 == {unlucky_seed} ? 200 : 100)) >\"$2\""),
        );
        assert_eq!(column(&desk.student("a", r#"echo 'good 200' >"$2""#).grade(), "points"), json!([50.0]));
    }
}

#[test]
fn rescue_finds_another_order_of_the_arguments() {
    let desk = lab(USUAL, WORDS, &format!("values.alpha = '0.5'\n{RUN}"));
    desk.write("class/a/main.sh", "#!/bin/sh\ngrep -q design \"$1\" && echo \"good $3\" >\"$2\"\n");
    desk.grade();
    assert_has(desk.stdout("rescue lab class", 0), "legal on a, with cost 0.5");
    assert_eq!(first_case(&desk.grade(), "a")["value"], 0.5);
}

#[test]
fn a_cost_far_better_than_the_classs_is_held() {
    let class = [("a", "good 100"), ("b", "good 104"), ("c", "good 110"), ("d", "good 95"), ("e", "good 20")];
    let results = graded(&lab(USUAL, WORDS, ""), &class);
    assert_has(
        holds(&results, "e"),
        "suspect_output: on a, its cost of 20 is far from the class's usual 104",
    );
    assert_eq!(submission(&results, "e")["rank"], 1);
}
