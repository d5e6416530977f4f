//! What feedback teaches: pictures, the distance to the gate, and what a better result would have earned.

use crate::support::{Desk, assert_has, outcomes, submission};

const MAX_PAGE_BYTES: usize = 1_000_000;

/// A new lab that takes output files, and a student who hands in what `solver` writes for each case.
fn lab_with_outputs(problem: &str, cells: &[u32], solver: &str, extensions: [&str; 2]) -> Desk {
    let desk = Desk::new();
    let sizes: Vec<String> = cells.iter().map(u32::to_string).collect();
    desk.run(&format!("init {problem} lab --cells {} --seed 1 --no-measure", sizes.join(","))).success();
    let settings = desk.read("lab/lab.toml").replace("accept_outputs = false", "accept_outputs = true");
    desk.write("lab/lab.toml", settings + "[reference]\nmoves_per_cell = 3\n")
        .write("class/solves/notes.md", "");
    let [input, output] = extensions;
    for size in sizes {
        let files = format!("lab/cases/cells{size}.{input} -o class/solves/cells{size}.{output}");
        desk.run(&format!("{solver} {files} --moves 30000")).success();
    }
    desk.run("grade lab class --repeats 1").success();
    desk
}

#[test]
fn each_kind_shows_the_result_beside_the_reference_at_any_size() {
    let kinds = [
        ("swap", "place --lef lab/cases/cells.lef", ["def", "def"]),
        ("grid", "place", ["txt", "place"]),
        ("partition", "partition", ["hgr", "part"]),
        ("floorplan", "floorplan", ["block", "floorplan"]),
    ];
    for (problem, solver, extensions) in kinds {
        let page = lab_with_outputs(problem, &[30, 650, 2500], solver, extensions)
            .read("results/feedback/solves.html");
        let counts = ["<figcaption>Your result: ", "<figcaption>The reference: "]
            .map(|caption| page.matches(caption).count());
        assert_eq!(counts, [3, 3], "{problem}");
        assert_eq!(page.matches("<svg").count() + page.matches("<img").count(), 6, "{problem}");
        assert!(page.len() < MAX_PAGE_BYTES, "{problem}: {}", page.len());
    }
}

#[test]
fn a_page_with_many_cases_stays_small() {
    let cells: Vec<u32> = (600..620).collect();
    let page =
        lab_with_outputs("grid", &cells, "place", ["txt", "place"]).read("results/feedback/solves.html");
    assert!(page.len() < MAX_PAGE_BYTES, "{}", page.len());
    assert_eq!(page.matches("<svg").count(), 2 * cells.len());
}

/// Its checker takes an output's word for its cost. `more` goes on in `[checker]`.
fn lab_with_checker(more: &str) -> Desk {
    let desk = Desk::new();
    desk.write(
        "lab/lab.toml",
        format!(
            "version = 1\nname = 'Stated'\nproblem = 'custom'\n\
             points = {{ gate = 50, ratio = 50 }}\nreference = {{ program = 'staff' }}\n\
             run = {{ command = './run {{input}} {{output}}', repeats = 1 }}\n\
             case = [{{ name = 'open', input = 'open.txt', baseline = 1000 }},\n\
             {{ name = 'veiled', input = 'veiled.txt', hidden = true }}]\n\
             [checker]\ncommand = 'sh check.sh {{output}}'\n{more}\n"
        ),
    );
    let answer = r#"cost=$(cat "$1"); echo reading it
        [ "$cost" = bad ] && echo '{"legal": false, "violations": [{"rule": "overlap", "blocks": [3, 7]}]}' && exit
        echo '{"legal": true, "cost": '$cost', "figures": {"area": 12.5}, "message": "row 3 is nearly full"}'"#;
    desk.write("lab/check.sh", answer).write("lab/open.txt", "1").write("lab/veiled.txt", "2");
    desk.write("lab/staff/run", "#!/bin/sh\necho 450 >\"$2\"\n");
    desk.student("passes", "echo 900 >\"$2\"")
        .student("misses", "echo 1050 >\"$2\"")
        .student("breaks", "echo bad >\"$2\"");
    desk
}

#[test]
fn feedback_says_how_far_the_gate_is_and_what_a_better_result_earns() {
    let desk = lab_with_checker("");
    desk.grade();
    let passes = desk.read("results/feedback/passes.txt");
    assert_has(&passes, "passed with 100 (10%) to spare");
    // On one of two cases, the ratio rises from 450 / 900 to 450 / 810.
    assert_has(&passes, "With 10% less cost, the score would be 810, for 1.39 more points.");
    assert_eq!(passes.matches("With 10%").count(), 1);
    // A checker's cost may have decimals, so 1112 becomes 1000.8 and not 1000.
    desk.student("just-misses", "echo 1112 >\"$2\"").grade();
    assert_has(
        desk.read("results/feedback/just-misses.txt"),
        "With 10% less cost, it would still miss the gate",
    );
    let misses = desk.read("results/feedback/misses.txt");
    assert_has(&misses, "missed by 50 (5%)");
    // Half of the points for the gate, and 25 × 450 / 945 for the ratio.
    assert_has(&misses, "it would pass the gate with a score of 945, for 36.91 more points.");
}

#[test]
fn a_checkers_json_reaches_students_as_words() {
    let desk = lab_with_checker("");
    desk.grade();
    let passes = desk.read("results/feedback/passes.txt");
    assert_has(&passes, "area         12.5");
    assert_has(&passes, "  | reading it\n  | message: row 3 is nearly full\n");
    let breaks = desk.read("results/feedback/breaks.txt");
    assert_has(&breaks, "blocks: 3, 7; rule: overlap");
    assert!(!(passes + &breaks).contains(['{', '"']));
}

#[test]
fn the_courses_picture_is_drawn_confined_and_shown_only_as_an_image() {
    let desk = lab_with_checker("picture = 'sh plot.sh {output} {picture}'");
    let secret = desk.path("lab/staff/run").display().to_string();
    let plot = format!(
        "cat '{secret}' && exit 1\n\
         echo \"<svg xmlns='http://www.w3.org/2000/svg'><script>alert($(cat \"$1\"))</script></svg>\" >\"$2\"\n"
    );
    let results = desk.write("lab/plot.sh", plot).grade();
    assert!(!results["warnings"].to_string().contains("picture"), "{}", results["warnings"]);
    let page = desk.read("results/feedback/passes.html");
    assert_eq!(page.matches("<img src=\"data:image/svg+xml;base64,").count(), 2);
    assert!(!page.contains("<svg") && !page.contains("alert"));

    // It is stored, also through pruning.
    desk.run("grade lab class --prune").success();
    let lines = desk.journal_lines("results");
    desk.grade();
    assert_eq!(
        (desk.journal_lines("results"), desk.read("results/feedback/passes.html").matches("<img").count()),
        (lines, 2)
    );
}

#[test]
fn a_picture_that_fails_changes_no_grade() {
    let plain = lab_with_checker("").grade();
    let failures = [
        ("echo no module plotlib >&2; exit 1", "no module plotlib"),
        ("true", "has not written {picture}"),
        ("echo '<b>' >\"$1\"", "neither a PNG nor an SVG"),
        ("ln -s /etc/passwd \"$1\"", "no plain file"),
    ];
    for (script, cause) in failures {
        let desk = lab_with_checker("picture = 'sh plot.sh {picture}'");
        let results = desk.write("lab/plot.sh", script).grade();
        assert_has(&results["warnings"], cause);
        assert_eq!(outcomes(&results), outcomes(&plain));
        assert_eq!(submission(&results, "passes")["points"], submission(&plain, "passes")["points"]);
        assert!(!desk.read("results/feedback/passes.html").contains("<img"));
    }
}

#[test]
fn a_large_picture_of_the_course_is_made_smaller() {
    let desk = lab_with_checker("picture = 'cp noise.png {picture}'");
    let mut noise = vec![0; 700 * 700 * 3];
    rand::Rng::fill_bytes(
        &mut <rand::rngs::Xoshiro256PlusPlus as rand::SeedableRng>::seed_from_u64(1),
        &mut noise,
    );
    let mut encoder = png::Encoder::new(std::fs::File::create(desk.path("lab/noise.png")).unwrap(), 700, 700);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&noise).unwrap();
    desk.grade();
    let page = desk.read("results/feedback/passes.html");
    assert_eq!(page.matches("<img src=\"data:image/png;base64,").count(), 2);
    assert!(page.len() < MAX_PAGE_BYTES, "{}", page.len());
}

#[test]
fn identical_work_does_not_show_the_name_of_a_classmates_folder() {
    let desk = Desk::with_lab("build = 'pwd'");
    let script = format!("pwd; {}", crate::support::BEST);
    desk.student("one/first_login", &script).student("other/second_login", &script).grade();
    for (id, own, classmate) in [("one", "first", "second"), ("other", "second", "first")] {
        let feedback = desk.read(&format!("results/feedback/{id}.txt"));
        assert_has(&feedback, &format!("{own}_login"));
        assert!(!feedback.contains(&format!("{classmate}_login")), "{feedback}");
    }
}

#[test]
fn a_regrade_reads_no_long_log_again_and_notices_another_pattern() {
    let desk = Desk::with_lab("repeats = 1\n[claims]\ncost = 'first'");
    desk.student("talks", &format!("{}; echo first 3; seq 40000; echo last 2", crate::support::BEST));
    let claimed = |results: &serde_json::Value| {
        crate::support::first_case(results, "talks")["claims"][0]["claimed"].clone()
    };
    let first = desk.grade();
    assert_eq!(claimed(&first), 3.0);
    desk.edit("lab/lab.toml", "'first'", "'last'");
    assert_eq!(claimed(&desk.grade()), 2.0);
    let page = desk.read("results/feedback/talks.html");
    let files = std::fs::read_dir(desk.path("results/files")).unwrap().map(|file| file.unwrap().path());
    for log in files.filter(|file| file.extension().is_some()) {
        std::fs::write(log, "unreadable").unwrap();
    }
    assert_eq!(claimed(&desk.grade()), 2.0);
    assert_eq!(desk.read("results/feedback/talks.html"), page);
}
