//! The best different partitions so far. A V-cycle takes two of them as its *parents*, and combines them.

use std::sync::Arc;

use pdlab_basics::Random;

use super::graph::{Candidate, Graph};

/// By trial, like the next.
const SIZE: usize = 24;
/// Two partitions are near copies if at most this share of their cut nets is cut by only one of them.
const NEAR: f64 = 0.1;

pub struct Member {
    pub candidate: Candidate,
    /// In rising order. Unlike the blocks, they do not depend on how those are numbered.
    cut_nets: Vec<usize>,
}

#[derive(Default)]
pub struct Pool {
    /// Best first.
    members: Vec<Arc<Member>>,
}

impl Member {
    pub fn new(graph: &Graph, candidate: Candidate) -> Self {
        let cut_nets = (0..graph.pins.len()).filter(|&net| graph.is_cut(net, &candidate.blocks)).collect();
        Self { candidate, cut_nets }
    }

    fn is_near(&self, other: &Self) -> bool {
        let shared = self.cut_nets.iter().filter(|net| other.cut_nets.binary_search(net).is_ok()).count();
        let all = self.cut_nets.len() + other.cut_nets.len();
        (all - 2 * shared) as f64 <= NEAR * all as f64
    }
}

impl Pool {
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn add(&mut self, new: Member) {
        let is_better = |member: &Member| member.candidate.rank_key() < new.candidate.rank_key();
        // Near copies would soon fill the pool, and leave nothing to recombine.
        if self.members.iter().any(|member| is_better(member) && member.is_near(&new)) {
            return;
        }
        self.members.retain(|member| !member.is_near(&new));
        let place = self.members.partition_point(|member| is_better(member));
        self.members.insert(place, Arc::new(new));
        self.members.truncate(SIZE);
    }

    /// Two members, the better one first. As `progress` goes from 0 to 1, the best members become more likely.
    pub fn parents(&self, progress: f64, random: &mut Random) -> [Arc<Member>; 2] {
        let count = self.members.len();
        let mut pick = |among: usize| random.below(among).min(random.below(among));
        let first = pick((count as f64 * (1.0 - progress).powi(2)).ceil() as usize);
        // Any but the first, where there is a choice.
        let second = pick(count - 1);
        let second = (second + usize::from(second >= first)).min(count - 1);
        [first.min(second), first.max(second)].map(|place| Arc::clone(&self.members[place]))
    }
}
