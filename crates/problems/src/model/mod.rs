//! The data that all problems are made of: points, names, lists and ids.

mod geometry;
mod lists;
mod names;

pub use self::geometry::{Dbu, Orientation, Point, Rect};
pub use self::lists::Lists;
pub use self::names::{Inserted, Names};

/// A byte offset into the text that an item was read from; messages turn it into a line.
pub type Offset = u32;

/// The most cells or nets that any input may have.
pub const MAX_COUNT: usize = 20_000_000;

/// Declares an index type, so that a cell cannot be taken for a net.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> Self {
                id.index()
            }
        }
    };
}

index_type!(
    /// A component of a design, a cell of a grid or a vertex of a hypergraph.
    CellId
);
index_type!(
    /// A net of a design.
    NetId
);
index_type!(
    /// A master that a design uses.
    MasterId
);
index_type!(
    /// A pin name such as `ZN`, shared by all masters.
    PinNameId
);
index_type!(
    /// An I/O pin of a design.
    IoPinId
);
