//! Finding the rectangles that overlap, with a sweep line. For n rectangles and k pairs it takes (n + k) log n time.
//!
//! A vertical line moves from left to right. The rectangles that it crosses are *active*.
//! A new rectangle overlaps exactly those active ones that share some of its height.

use std::ops::Range;

use crate::model::{Dbu, Rect};

/// The indices of two rectangles that share some area.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pair {
    pub later: usize,
    pub earlier: usize,
}

/// All pairs in order, but no more than `limit` of them.
pub fn find(rects: &[Rect], limit: usize) -> Vec<Pair> {
    let has_area = |&index: &usize| rects[index].size().x > 0 && rects[index].size().y > 0;
    let sorted_by = |edge: fn(&Rect) -> Dbu| {
        let mut indices: Vec<usize> = (0..rects.len()).filter(has_area).collect();
        indices.sort_by_key(|&index| edge(&rects[index]));
        indices
    };
    let mut by_right_edge = sorted_by(|rect| rect.high.x).into_iter().peekable();
    let mut active = Active::new(rects, sorted_by(|rect| rect.low.y));
    let mut pairs = Vec::new();
    for index in sorted_by(|rect| rect.low.x) {
        while let Some(passed) = by_right_edge.next_if(|&other| rects[other].high.x <= rects[index].low.x) {
            active.remove(passed);
        }
        for other in active.sharing_height_with(rects[index]) {
            pairs.push(Pair { later: index.max(other), earlier: index.min(other) });
        }
        if pairs.len() >= limit {
            break;
        }
        active.add(index);
    }
    pairs.sort();
    pairs.truncate(limit);
    pairs
}

/// A segment tree. Its leaves are all rectangles, in the order of their bottom edges.
struct Active<'a> {
    rects: &'a [Rect],
    rect_of_leaf: Vec<usize>,
    leaf_of_rect: Vec<usize>,
    /// For each node, the highest top edge of an active rectangle below it. Node i has the children 2i and 2i + 1.
    highest_top: Vec<Dbu>,
}

impl<'a> Active<'a> {
    fn new(rects: &'a [Rect], rect_of_leaf: Vec<usize>) -> Self {
        let mut leaf_of_rect = vec![0; rects.len()];
        for (leaf, &index) in rect_of_leaf.iter().enumerate() {
            leaf_of_rect[index] = leaf;
        }
        let highest_top = vec![Dbu::MIN; 2 * rect_of_leaf.len().next_power_of_two()];
        Self { rects, rect_of_leaf, leaf_of_rect, highest_top }
    }

    fn leaves(&self) -> usize {
        self.highest_top.len() / 2
    }

    fn add(&mut self, index: usize) {
        self.set_top(index, self.rects[index].high.y);
    }

    fn remove(&mut self, index: usize) {
        self.set_top(index, Dbu::MIN);
    }

    fn set_top(&mut self, index: usize, top: Dbu) {
        let mut node = self.leaves() + self.leaf_of_rect[index];
        self.highest_top[node] = top;
        while node > 1 {
            node /= 2;
            self.highest_top[node] = self.highest_top[2 * node].max(self.highest_top[2 * node + 1]);
        }
    }

    fn sharing_height_with(&self, rect: Rect) -> Vec<usize> {
        let mut found = Vec::new();
        self.search(1, 0..self.leaves(), rect, &mut found);
        found
    }

    fn search(&self, node: usize, leaves: Range<usize>, rect: Rect, found: &mut Vec<usize>) {
        if self.highest_top[node] <= rect.low.y {
            return;
        }
        let lowest = self.rect_of_leaf[leaves.start];
        if self.rects[lowest].low.y >= rect.high.y {
            return;
        }
        if leaves.len() == 1 {
            found.push(lowest);
            return;
        }
        let middle = leaves.start + leaves.len() / 2;
        self.search(2 * node, leaves.start..middle, rect, found);
        self.search(2 * node + 1, middle..leaves.end, rect, found);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Point;
    use pdlab_basics::Random;

    #[test]
    fn the_sweep_finds_the_pairs_that_share_a_unit_square() {
        let mut random = Random::new(1);
        for count in (0..40).cycle().take(400) {
            let mut point = |bound: usize| Point::new(random.below(bound) as i64, random.below(bound) as i64);
            let mut rects = Vec::new();
            for _ in 0..count {
                let low = point(16) - Point::new(4, 4);
                rects.push(Rect::new(low, low + point(6)));
            }
            let squares = |Rect { low, high }: Rect| {
                (low.x..high.x).flat_map(move |x| (low.y..high.y).map(move |y| Point::new(x, y)))
            };
            let mut expected = Vec::new();
            for later in 0..count {
                for earlier in 0..later {
                    if squares(rects[later]).any(|one| squares(rects[earlier]).any(|other| one == other)) {
                        expected.push(Pair { later, earlier });
                    }
                }
            }
            assert_eq!(find(&rects, usize::MAX), expected);
            assert_eq!(find(&rects, 3).len(), expected.len().min(3));
        }
    }
}
