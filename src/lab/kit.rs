//! The texts and sizes that a new lab of each kind is made from.

use super::ProblemKind;

/// What differs between the kinds of lab.
pub struct Kit {
    pub title: &'static str,
    pub extension: &'static str,
    pub sizes: [usize; 3],
    pub settings: &'static str,
    pub handout: &'static str,
    pub starter: &'static [(&'static str, &'static str)],
}

pub fn kit(problem: ProblemKind) -> Kit {
    match problem {
        ProblemKind::Swap => Kit {
            title: "Incremental placement",
            extension: "def",
            sizes: [300, 1200, 600],
            settings: include_str!("../problem/swap/settings.toml"),
            handout: include_str!("../problem/swap/handout.md"),
            starter: &[
                ("placer.c", include_str!("../problem/swap/starter.c")),
                ("design.h", include_str!("../problem/swap/design.h")),
            ],
        },
        ProblemKind::Grid => Kit {
            title: "Grid placement",
            extension: "txt",
            sizes: [40, 250, 120],
            settings: include_str!("../problem/grid/settings.toml"),
            handout: include_str!("../problem/grid/handout.md"),
            starter: &[("placer.c", include_str!("../problem/grid/starter.c"))],
        },
        ProblemKind::Partition => Kit {
            title: "Bisection",
            extension: "hgr",
            sizes: [40, 600, 120],
            settings: include_str!("../problem/partition/settings.toml"),
            handout: include_str!("../problem/partition/handout.md"),
            starter: &[("partitioner.c", include_str!("../problem/partition/starter.c"))],
        },
    }
}
