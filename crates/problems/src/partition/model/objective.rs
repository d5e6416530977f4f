//! The two costs of a partition: the cut and the connectivity.

use serde::Deserialize;

/// What a partition costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// The weight of the nets that touch more than one block
    #[default]
    Cut,
    /// The sum over the nets of weight × (blocks touched − 1)
    Connectivity,
}

impl Objective {
    /// How many times a net's weight counts if it touches this many blocks.
    pub(crate) fn times_counted(self, touched: i64) -> i64 {
        match self {
            Self::Cut => i64::from(touched > 1),
            Self::Connectivity => touched - 1,
        }
    }
}
