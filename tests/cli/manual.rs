//! The manual is true: the tutorial prints what it shows, and every link leads somewhere.

use std::path::Path;
use std::process::Command;

use regex_lite::Regex;

use crate::support::{BINARY, Desk, repository};

#[test]
#[cfg(target_os = "linux")]
fn the_tutorial_prints_what_it_shows() {
    let tutorial = std::fs::read_to_string(repository("docs/tutorial.md")).unwrap();
    let blocks = tutorial.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(steps.len() > 10);
    let desk = Desk::new();
    let search_path = format!("{}:/usr/bin:/bin", Path::new(BINARY).parent().unwrap().display());
    for step in steps {
        let mut shown = step.lines();
        let command = shown.next().unwrap();
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("exec 2>&1; {command}")])
            .current_dir(desk.path(""))
            .env("PATH", &search_path);
        let output = shell.output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success(), "{command}:\n{printed}");
        let mut rest = printed.lines();
        for line in shown {
            assert!(rest.any(|other| other == line), "{command} does not print `{line}` there:\n{printed}");
        }
    }
}

/// What follows the `#` in a link to this heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase();
    words.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "").replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_page_and_its_heading() {
    let link = Regex::new(r"\]\(([^)#]*)#?([^)]*)\)").unwrap();
    let pages = std::fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in pages.filter(|path| path.is_file()).chain([repository("README.md")]) {
        for found in link.captures_iter(&std::fs::read_to_string(&page).unwrap()) {
            let target = if found[1].is_empty() { page.clone() } else { page.with_file_name(&found[1]) };
            assert!(target.exists(), "{}: {}", page.display(), &found[0]);
            if !found[2].is_empty() {
                let text = std::fs::read_to_string(&target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|heading| anchor(heading) == found[2]),
                    "{}: {}",
                    page.display(),
                    &found[0]
                );
            }
        }
    }
}
