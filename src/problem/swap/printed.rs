//! Finding a DEF design among the other text that a program prints.

/// Statements that may come before `DESIGN`.
const HEADER: [&str; 4] = ["VERSION", "DIVIDERCHAR", "BUSBITCHARS", "NAMESCASESENSITIVE"];

/// From the header of the last design to its `END DESIGN`, or to the end if it is cut short.
pub fn last_design(text: &str) -> Option<String> {
    let lines: Vec<&str> = text.lines().collect();
    let design = lines.iter().rposition(|line| opens_design(line))?;
    let header = lines[..design].iter().rev().take_while(|line| is_header(line)).count();
    let length = lines[design..].iter().position(|line| starts_with(line, &["END", "DESIGN"]));
    let end = length.map_or(lines.len(), |length| design + length + 1);
    Some(lines[design - header..end].join("\n") + "\n")
}

fn starts_with(line: &str, keywords: &[&str]) -> bool {
    let mut words = line.split_whitespace();
    keywords.iter().all(|keyword| words.next().is_some_and(|word| word.eq_ignore_ascii_case(keyword)))
}

/// `DESIGN name ;`, but not a property of that kind, or a sentence such as `Design has 4 cells`.
fn opens_design(line: &str) -> bool {
    let statement = line.split_once(';').map(|(statement, _)| statement);
    starts_with(line, &["DESIGN"])
        && statement.is_some_and(|statement| statement.split_whitespace().count() == 2)
}

fn is_header(line: &str) -> bool {
    let is_statement = line.contains(';') && HEADER.iter().any(|keyword| starts_with(line, &[keyword]));
    is_statement || line.trim().is_empty() || line.trim_start().starts_with('#')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_design_is_found_with_its_header() {
        let design =
            |name: &str| format!("VERSION 5.8 ;\nDESIGN {name} ;\nDESIGN width REAL 1 ;\nEND DESIGN\n");
        let printed =
            format!("reading\n{}Design has 4 cells;\n{}took 1 s\n", design("before"), design("after"));
        assert_eq!(last_design(&printed), Some(design("after")));
        assert_eq!(
            last_design(&format!("{}DESIGN cut ;\nCOMP", design("whole"))).unwrap(),
            "DESIGN cut ;\nCOMP\n"
        );
        assert_eq!(last_design("no design here"), None);
    }
}
