//! Putting a class in order, with ties where timing cannot tell submissions apart. Pure functions.

use std::cmp::Ordering;

use super::timing::Stretch;
use crate::problem::MOST_CRITERIA;

/// The weight of the cases that a submission passes, in millionths. More is better, and `ok` counts first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Passed {
    pub ok: i64,
    pub legal: i64,
}

/// What a submission is ranked by: the cases that it passes, any earlier criteria of its cost, and then a figure.
/// Of those two, less is better.
#[derive(Clone, Copy, Default)]
pub struct Standing {
    pub passed: Passed,
    pub earlier: [f64; MOST_CRITERIA - 1],
    /// The figure with its runtimes at their shortest, as they are, and at their longest.
    pub fast: f64,
    pub middle: f64,
    pub slow: f64,
}

impl Standing {
    /// On one case. `figure` is given the factor on the runtime.
    pub fn of_figure(stretch: Stretch, figure: impl Fn(f64) -> f64) -> Self {
        let Stretch { fast, middle, slow } = stretch;
        Self { fast: figure(fast), middle: figure(middle), slow: figure(slow), ..Self::default() }
    }

    /// The better one comes first.
    fn order(&self, other: &Self) -> Ordering {
        self.order_before_figure(other).then(self.middle.total_cmp(&other.middle))
    }

    fn order_before_figure(&self, other: &Self) -> Ordering {
        other
            .passed
            .cmp(&self.passed)
            .then(self.earlier.partial_cmp(&other.earlier).unwrap_or(Ordering::Equal))
    }

    /// Whether this is, within the noise, at least as good as `other`.
    fn keeps_up_with(&self, other: &Self) -> bool {
        match self.order_before_figure(other) {
            Ordering::Equal => self.fast <= other.slow,
            order => order.is_lt(),
        }
    }
}

/// The submissions that share a rank.
pub struct Tie {
    pub rank: usize,
    /// The standing of the best of them.
    pub best: Standing,
    size: usize,
}

/// The ties of a class, best first.
pub struct Ladder(pub Vec<Tie>);

impl Ladder {
    /// Each joins the highest tie whose best member it keeps up with, so ties do not chain down the class.
    pub fn new(mut standings: Vec<Standing>) -> Self {
        standings.sort_by(Standing::order);
        let mut ties: Vec<Tie> = Vec::new();
        for standing in standings {
            match ties.iter_mut().find(|tie| standing.keeps_up_with(&tie.best)) {
                Some(tie) => tie.size += 1,
                None => ties.push(Tie { rank: 0, best: standing, size: 1 }),
            }
        }
        let mut ahead = 0;
        for tie in &mut ties {
            tie.rank = ahead + 1;
            ahead += tie.size;
        }
        Self(ties)
    }

    /// Nothing if it is behind them all.
    pub fn tie_of(&self, standing: &Standing) -> Option<&Tie> {
        self.0.iter().find(|tie| standing.keeps_up_with(&tie.best))
    }

    /// Also of one who is not in the class.
    pub fn rank_of(&self, standing: &Standing) -> usize {
        let behind_all = || self.0.last().map_or(1, |last| last.rank + last.size);
        self.tie_of(standing).map_or_else(behind_all, |tie| tie.rank)
    }
}
