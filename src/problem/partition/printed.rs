//! Finding a partition, in any of its forms, among the other text that a program prints.

use std::ops::Range;

use pdlab_problems::partition::{Hypergraph, lettered, solution};
use pdlab_problems::reading::{Source, whole_number, words};

use crate::printed::after_label;

const MAX_GROUP_OPENINGS: usize = 4;

/// The lines of what a program printed, without the empty ones.
struct Printed<'a> {
    lines: Vec<&'a str>,
    cells: usize,
    blocks: usize,
}

/// The partition that ends last.
pub fn last_partition(text: &str, graph: &Hypergraph, blocks: usize) -> Option<String> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let printed = Printed { lines, cells: graph.cells, blocks };
    let mut candidates = printed.columns();
    candidates.extend(printed.rows());
    candidates.extend(printed.groups());
    candidates.extend(printed.bracketed_lists());
    candidates.extend(printed.plain_lists());
    candidates.extend(printed.lettered(graph));
    candidates.sort_by_key(|lines| lines.end);
    candidates
        .into_iter()
        .rev()
        .map(|lines| printed.text_of(lines))
        .find(|text| assigns_most_cells(text, graph))
}

/// A `G1` that is cut short cannot be read, but is clearly meant as a partition.
fn assigns_most_cells(text: &str, graph: &Hypergraph) -> bool {
    match Source::from_bytes("", text).and_then(|source| solution::read(&source, graph)) {
        Ok(found) => 2 * found.entries.len() > graph.cells && found.entries.len() > found.unknown_cells.len(),
        Err(_) => {
            text.lines().any(|line| group_number(line) == Some(1)) && 2 * words(text).count() > graph.cells
        }
    }
}

fn states_cut(line: &str) -> bool {
    line.to_ascii_lowercase().contains("cut") && line.ends_with(|c: char| c.is_ascii_digit())
}

/// The number of the group that a line such as `G2 1500` opens.
fn group_number(line: &str) -> Option<i64> {
    let mut words = words(line);
    let group = whole_number(words.next()?.strip_prefix(['G', 'g'])?)?;
    whole_number(words.next()?)?;
    // `G1 1500 G2 1500` only gives the sizes.
    let is_summary = words.next().is_some_and(|word| word.eq_ignore_ascii_case("G2"));
    (!is_summary).then_some(group)
}

impl Printed<'_> {
    fn text_of(&self, lines: Range<usize>) -> String {
        let mut lines = self.lines[lines].to_vec();
        if let Some(first) = lines.first_mut() {
            if let Some(at) = first.find("Cutsize") {
                *first = &first[at..];
            } else if !states_cut(first) && !first.contains(['[', '{']) {
                *first = after_label(first).unwrap_or(first);
            }
        }
        lines.join("\n") + "\n"
    }

    /// Counting blocks from 1 is wrong, but still meant as a partition.
    fn is_block_number(&self, word: &str) -> bool {
        whole_number(word).is_some_and(|number| (0..=self.blocks as i64).contains(&number))
    }

    /// One block number to a line.
    fn columns(&self) -> Vec<Range<usize>> {
        let mut columns = Vec::new();
        let mut end = 0;
        for stretch in self.lines.chunk_by(|_, next| whole_number(next).is_some()) {
            let mut column = end..end + stretch.len();
            end = column.end;
            // The first line is text, perhaps with the first number after a prompt.
            let first = stretch[0];
            let continues_prompt = after_label(first).is_some_and(|rest| self.is_block_number(rest.trim()));
            if whole_number(first).is_none() && !(continues_prompt && column.len() == self.cells) {
                column.start += 1;
            }
            columns.extend(self.block_numbers_in(column));
        }
        columns
    }

    /// A column of numbers without the figures around it, and without an earlier partition.
    fn block_numbers_in(&self, mut column: Range<usize>) -> Option<Range<usize>> {
        while column.len() > self.cells && !self.is_block_number(self.lines[column.end - 1]) {
            column.end -= 1;
        }
        if column.len() > self.cells {
            let start = column.end - self.cells;
            if column.len().is_multiple_of(self.cells) || !self.is_block_number(self.lines[start - 1]) {
                column.start = start;
            }
        }
        let block_numbers =
            self.lines[column.clone()].iter().filter(|line| self.is_block_number(line)).count();
        (2 * block_numbers > self.cells.max(column.len())).then_some(column)
    }

    /// All block numbers on one line.
    fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        let is_row = |&index: &usize| {
            let line = self.lines[index];
            let mut numbers = words(after_label(line).unwrap_or(line));
            2 * numbers.clone().count() > self.cells.max(2) && numbers.all(|word| self.is_block_number(word))
        };
        (0..self.lines.len()).filter(is_row).map(|index| index..index + 1)
    }

    /// `G1 size`, its cells and `;`, and so on, with the `Cutsize` line before.
    fn groups(&self) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        let openings = (0..self.lines.len()).filter(|&index| group_number(self.lines[index]) == Some(1));
        // The last one may be a summary. Earlier ones than these are progress.
        for first in openings.rev().take(MAX_GROUP_OPENINGS) {
            let mut end = first;
            let mut group = 1;
            while self.lines.get(end).and_then(|line| group_number(line)) == Some(group) {
                let rest = &self.lines[end..];
                end += rest.iter().position(|line| line.contains(';')).map_or(rest.len(), |last| last + 1);
                group += 1;
            }
            let has_cut =
                first > 0 && self.lines[first - 1].contains("Cutsize") && states_cut(self.lines[first - 1]);
            found.push(first - usize::from(has_cut)..end);
        }
        found
    }

    /// `GroupA size` and its cells, one to a line, and so on, with the cut before.
    fn lettered(&self, graph: &Hypergraph) -> Vec<Range<usize>> {
        let opens_first = |&index: &usize| {
            lettered::header(self.lines[index], graph).is_some_and(|header| header.block == 0)
        };
        let mut found = Vec::new();
        for first in (0..self.lines.len()).filter(opens_first).rev().take(MAX_GROUP_OPENINGS) {
            let mut cells = 0;
            let mut end = first + 1;
            // After the last cell, a line of one word is other text.
            while let Some(line) = self.lines.get(end).filter(|_| cells < self.cells) {
                match lettered::header(line, graph) {
                    Some(header) if header.block > 0 => (),
                    None if words(line).count() == 1 => cells += 1,
                    _ => break,
                }
                end += 1;
            }
            let has_cut = first > 0 && self.lines[first - 1].to_ascii_lowercase().starts_with("cut");
            found.push(first - usize::from(has_cut && states_cut(self.lines[first - 1]))..end);
        }
        found
    }

    /// A `[...]` or `{...}` for each block, with at most a heading between them, and perhaps the cut after.
    fn bracketed_lists(&self) -> Vec<Range<usize>> {
        let mut lists = Vec::new();
        let mut opened = None;
        for (index, line) in self.lines.iter().enumerate() {
            for bracket in line.chars().filter(|c| "[{]}".contains(*c)) {
                if "[{".contains(bracket) {
                    opened = opened.or(Some(index));
                } else if let Some(start) = opened.take() {
                    lists.push(start..index + 1);
                }
            }
        }
        let mut found = Vec::new();
        for lists in lists.windows(self.blocks) {
            let is_one_result = lists.windows(2).all(|pair| pair[1].start <= pair[0].end + 1);
            let lines = lists[0].start..lists[self.blocks - 1].end;
            if is_one_result && self.has_words_for_most_cells(lines.clone()) {
                let has_cut = self
                    .lines
                    .get(lines.end)
                    .is_some_and(|line| states_cut(line) && !line.contains(['[', '{']));
                found.push(lines.start..lines.end + usize::from(has_cut));
            }
        }
        found
    }

    /// The cut, then one line of cells for each block.
    fn plain_lists(&self) -> Vec<Range<usize>> {
        let is_list = |line: &&str| {
            let is_of_blocks =
                words(line).count() > self.blocks + 1 && words(line).all(|word| self.is_block_number(word));
            !is_of_blocks && group_number(line).is_none() && !line.contains([';', ':', '='])
        };
        let mut found = Vec::new();
        for (index, lines) in self.lines.windows(self.blocks + 1).enumerate() {
            let lists = index + 1..index + lines.len();
            let has_cut = states_cut(lines[0]) || whole_number(lines[0]).is_some();
            let has_several = lines[1..].iter().all(|line| words(line).nth(1).is_some());
            if has_cut
                && has_several
                && lines[1..].iter().all(is_list)
                && self.has_words_for_most_cells(lists.clone())
            {
                found.push(index..lists.end);
            }
        }
        found
    }

    fn has_words_for_most_cells(&self, lines: Range<usize>) -> bool {
        2 * self.lines[lines].iter().map(|line| words(line).count()).sum::<usize>() > self.cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pdlab_problems::partition::Naming;

    fn found(printed: &str) -> Option<String> {
        last_partition(
            printed,
            &Hypergraph::unweighted(6, Default::default(), Naming::Numbers { first: 1 }),
            2,
        )
    }

    const FORMS: [&str; 6] = [
        "0\n0\n0\n1\n1\n1\n",
        "0 0 0 1 1 1\n",
        "2\n1 2 3\n4 5 6\n",
        "Cutsize = 2\nG1 3\n1 2 3 ;\nG2 3\n4 5\n6 ;\n",
        "A: [1, 2, 3]\nB: [4, 5, 6]\nCut size: 2\n",
        "CutSize 2\nGroupA 3\n1\n2\n3\nGroupB 3\n4\n5\n6\n",
    ];

    #[test]
    fn the_last_partition_is_found_in_each_form() {
        for earlier in FORMS {
            for result in FORMS {
                let printed = format!(
                    "[info] reading 6 cells\n{earlier}pass 1: cut 4\nthe result\n{result}took 0.1 s\nG1 3 G2 3\ntime 7\n7\n"
                );
                assert_eq!(found(&printed).as_deref(), Some(result), "{printed}");
            }
        }
    }

    #[test]
    fn figures_and_prompts_beside_a_column_are_left_out() {
        let column = FORMS[0];
        for printed in [
            format!("17\n{column}250\n"),
            format!("File name:{column}"),
            format!("1\n0\n1\n0\n1\n0\n{column}"),
        ] {
            assert_eq!(found(&printed).as_deref(), Some(column), "{printed}");
        }
    }

    #[test]
    fn a_broken_result_is_not_passed_over_for_the_start() {
        for broken in
            ["0\n0\n0\n0\n0\n0\n", "0\n0\n1\n1\n1\n", "2\n1 2 2\n4 5 6\n", "G1 3\n1 2 3 ;\nG2 3\n4 5\n"]
        {
            assert_eq!(found(&format!("{}the result\n{broken}", FORMS[0])).as_deref(), Some(broken));
        }
    }

    #[test]
    fn progress_alone_is_no_partition() {
        assert_eq!(found("cut 9\npass one done\npass two done\n90\n80\n70\n60\n50\n40\n"), None);
    }
}
