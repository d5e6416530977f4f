//! Putting results in order, with ties where timing cannot tell them apart.

use std::cmp::{Ordering, Reverse};

use super::rating::Rating;
use super::timing::MARGIN;

/// The weight of the cases that a submission passes, in millionths. More is better, and `ok` counts first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Passed {
    pub ok: i64,
    pub legal: i64,
}

/// What a submission is ranked by: first the cases that it passes, then its rating.
#[derive(Clone, Copy, PartialEq)]
pub struct RankKey {
    pub passed: Passed,
    pub rating: Rating,
    /// The rating's value if the runtimes are shorter by the margin.
    pub lowest_value: f64,
    /// And if they are longer by the margin.
    pub highest_value: f64,
}

impl RankKey {
    /// `rating` is given the factor on the runtimes.
    pub fn new(passed: Passed, rating: impl Fn(f64) -> Rating) -> Self {
        Self {
            passed,
            rating: rating(1.0),
            lowest_value: rating(1.0 - MARGIN).value,
            highest_value: rating(1.0 + MARGIN).value,
        }
    }

    /// The better one comes first.
    fn order(&self, other: &Self) -> Ordering {
        Reverse(self.passed).cmp(&Reverse(other.passed)).then(self.rating.order(&other.rating))
    }

    /// Whether it is worse than `other` by more than the margin.
    fn is_clearly_behind(&self, other: &Self) -> bool {
        let at_its_best = Self { rating: Rating { value: self.lowest_value, ..self.rating }, ..*self };
        let at_its_worst = Self { rating: Rating { value: other.highest_value, ..other.rating }, ..*other };
        at_its_best.order(&at_its_worst).is_gt()
    }
}

/// The submissions that share a rank.
#[derive(Clone)]
pub struct Tie {
    pub rank: usize,
    /// The key of the best of them.
    pub best: RankKey,
    worst: RankKey,
    size: usize,
}

impl Tie {
    fn takes(&self, key: &RankKey) -> bool {
        key.order(&self.worst).is_le() || !key.is_clearly_behind(&self.best)
    }
}

/// The ties of a class, best first.
#[derive(Clone, Default)]
pub struct Ranking {
    pub ties: Vec<Tie>,
}

impl Ranking {
    /// Each joins the tie before it, unless that one's *best* member is clearly ahead.
    /// So ties do not chain down the class, and nobody passes a better result.
    pub fn new(mut keys: Vec<RankKey>) -> Self {
        // Of equal results, the one with the widest margin decides for all.
        keys.sort_by(|one, other| one.order(other).then(one.lowest_value.total_cmp(&other.lowest_value)));
        let mut ranking = Self::default();
        for key in keys {
            match ranking.ties.last_mut().filter(|tie| tie.takes(&key)) {
                Some(tie) => *tie = Tie { worst: key, size: tie.size + 1, ..*tie },
                None => ranking.ties.push(Tie { rank: 0, best: key, worst: key, size: 1 }),
            }
        }
        let mut ahead = 0;
        for tie in &mut ranking.ties {
            tie.rank = ahead + 1;
            ahead += tie.size;
        }
        ranking
    }

    /// How many have an `ok` case.
    pub fn qualified(&self) -> usize {
        self.ties.iter().filter(|tie| tie.best.passed.ok > 0).map(|tie| tie.size).sum()
    }

    /// The tie that takes this key, of those that start with one that is no worse.
    pub fn joined_by(&self, key: &RankKey) -> Option<&Tie> {
        self.ties.iter().rfind(|tie| tie.best.order(key).is_le()).filter(|tie| tie.takes(key))
    }

    /// `None` if it is behind them all.
    pub fn tie_of(&self, key: &RankKey) -> Option<&Tie> {
        self.joined_by(key).or_else(|| self.ties.iter().find(|tie| tie.best.order(key).is_gt()))
    }

    /// Also of one who is not in the class.
    pub fn rank_of(&self, key: &RankKey) -> usize {
        let behind_all = self.ties.last().map_or(1, |last| last.rank + last.size);
        self.tie_of(key).map_or(behind_all, |tie| tie.rank)
    }
}
