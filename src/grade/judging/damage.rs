//! Ways to damage a solution that need no knowledge of the problem. Pure functions.
//!
//! Most lines of a solution have one *shape*: the same order of names and numbers, one line for each item.
//! The damage goes to those lines, and to the first line that has a number, which often states the cost.

use std::collections::BTreeMap;

/// Far outside any chip, and still a 32-bit integer.
const HUGE: &str = "2000000000";
/// Of the numbers on a line, this many are damaged.
const MAX_NUMBERS: usize = 4;

pub struct Damaged {
    /// As in `line 7 dropped`.
    pub what: String,
    pub text: String,
}

struct Solution<'a> {
    /// Each with its line end.
    lines: Vec<&'a str>,
}

/// No two are the same, and none is the solution itself.
pub fn all(text: &str) -> Vec<Damaged> {
    let solution = Solution { lines: text.split_inclusive('\n').collect() };
    let items = solution.lines_of_usual_shape();
    let mut all = Vec::new();
    if let (Some(&first), Some(&last)) = (items.first(), items.last()) {
        let middle = items[items.len() / 2];
        for line in [first, middle, last] {
            all.push(solution.with_line(line, "dropped", ""));
        }
        all.push(solution.with_line_doubled(middle));
        all.extend(solution.with_numbers_of_another(middle, &items));
        all.extend(solution.with_numbers_of_another(last, &items));
        all.extend(solution.with_bad_numbers(solution.with_most_numbers_to_negate(&items)));
    }
    let first_with_number = solution.lines.iter().position(|line| !numbers_in(line).is_empty());
    all.extend(first_with_number.into_iter().flat_map(|line| solution.with_bad_numbers(line)));

    let mut distinct: Vec<Damaged> = Vec::new();
    for damaged in all {
        if damaged.text != text && distinct.iter().all(|other| other.text != damaged.text) {
            distinct.push(damaged);
        }
    }
    distinct
}

/// The line in pieces, of which each is a word or one character between words.
fn pieces(line: &str) -> Vec<&str> {
    let is_between_words = |c: char| c.is_whitespace() || "(),;:=[]{}".contains(c);
    let mut pieces = Vec::new();
    let mut start = 0;
    for (at, between) in line.match_indices(is_between_words) {
        pieces.extend([&line[start..at], between]);
        start = at + between.len();
    }
    pieces.push(&line[start..]);
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

fn is_number(piece: &str) -> bool {
    piece.parse().is_ok_and(f64::is_finite)
}

fn numbers_in(line: &str) -> Vec<&str> {
    pieces(line).into_iter().filter(|piece| is_number(piece)).collect()
}

/// The line with these numbers in the places of its own.
fn with_numbers(line: &str, numbers: &[&str]) -> String {
    let mut numbers = numbers.iter().copied();
    let replaced = |piece| if is_number(piece) { numbers.next().unwrap_or(piece) } else { piece };
    pieces(line).into_iter().map(replaced).collect()
}

fn is_positive(number: &str) -> bool {
    number.parse().is_ok_and(|value: f64| value > 0.0)
}

impl Solution<'_> {
    fn lines_of_usual_shape(&self) -> Vec<usize> {
        let mut by_shape = BTreeMap::<Vec<bool>, Vec<usize>>::new();
        for (index, line) in self.lines.iter().enumerate() {
            let words = pieces(line).into_iter().filter(|piece| !piece.trim().is_empty());
            by_shape.entry(words.map(is_number).collect()).or_default().push(index);
        }
        by_shape.remove(&Vec::new());
        by_shape.into_values().max_by_key(Vec::len).unwrap_or_default()
    }

    /// A 0 cannot be made negative.
    fn with_most_numbers_to_negate(&self, items: &[usize]) -> usize {
        let positive =
            |&line: &usize| numbers_in(self.lines[line]).into_iter().filter(|n| is_positive(n)).count();
        items.iter().copied().max_by_key(positive).unwrap_or(0)
    }

    fn with_line(&self, index: usize, how: &str, new: &str) -> Damaged {
        let text = self.lines[..index].concat() + new + &self.lines[index + 1..].concat();
        Damaged { what: format!("line {} {how}", index + 1), text }
    }

    fn with_line_doubled(&self, index: usize) -> Damaged {
        let line = self.lines[index];
        self.with_line(index, "doubled", &format!("{}\n{line}", line.trim_end_matches('\n')))
    }

    /// In a placement, two items then lie on one spot.
    fn with_numbers_of_another(&self, index: usize, items: &[usize]) -> Option<Damaged> {
        let own = numbers_in(self.lines[index]);
        let other = items.iter().copied().find(|&other| numbers_in(self.lines[other]) != own)?;
        let new = with_numbers(self.lines[index], &numbers_in(self.lines[other]));
        Some(self.with_line(index, &format!("given the numbers of line {}", other + 1), &new))
    }

    fn with_bad_numbers(&self, index: usize) -> Vec<Damaged> {
        let line = self.lines[index];
        let numbers = numbers_in(line);
        let mut all = Vec::new();
        for (place, number) in numbers.iter().enumerate().take(MAX_NUMBERS) {
            let negative = if is_positive(number) {
                format!("-{}", number.trim_start_matches('+'))
            } else {
                "-1".to_owned()
            };
            for bad in [&negative, HUGE, "nan"] {
                let mut changed = numbers.clone();
                changed[place] = bad;
                let how = format!("with {bad} for its number {}", place + 1);
                all.push(self.with_line(index, &how, &with_numbers(line, &changed)));
            }
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FLOORPLAN: &str = "Wirelength 90\r\nBlocks\r\na 0 0\r\nb 5 0\r\nc 5 7";

    fn text_of(what: &str) -> String {
        all(FLOORPLAN).into_iter().find(|damaged| damaged.what == what).unwrap().text
    }

    #[test]
    fn each_damage_changes_one_line_and_keeps_the_rest() {
        assert_eq!(text_of("line 3 dropped"), FLOORPLAN.replace("a 0 0\r\n", ""));
        assert_eq!(text_of("line 4 doubled"), FLOORPLAN.replace("b 5 0\r\n", "b 5 0\r\nb 5 0\r\n"));
        assert_eq!(text_of("line 5 given the numbers of line 3"), FLOORPLAN.replace("c 5 7", "c 0 0"));
        assert_eq!(text_of("line 5 with -7 for its number 2"), FLOORPLAN.replace("c 5 7", "c 5 -7"));
        assert_eq!(text_of("line 1 with nan for its number 1"), FLOORPLAN.replace("90", "nan"));
    }

    #[test]
    fn any_text_can_be_damaged_and_never_comes_back_whole() {
        assert!(all("").is_empty() && all("\n\n").is_empty());
        for text in ["0\n0\n0\n", "x", "é (1,2)", FLOORPLAN] {
            let damaged = all(text);
            assert!(!damaged.is_empty() && damaged.iter().all(|damaged| damaged.text != text));
        }
    }
}
