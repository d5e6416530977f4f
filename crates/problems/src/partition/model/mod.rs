//! Hypergraphs and the rules of a partition as data.

pub mod balance;
pub mod hypergraph;
pub mod objective;
