//! Reading and writing files. Each format has a file here, and all read through [`source::Source`].

pub mod atomic;
mod comments;
pub mod decode;
pub mod floorplan;
mod foreign;
pub mod grid;
pub mod lefdef;
mod letters;
pub mod lines;
pub mod netlist;
pub mod outputs;
pub mod placement;
pub mod solution;
pub mod source;
pub mod text;
mod words;
