//! Files as such: their encodings, digests, paths and sizes, and zips.

pub mod code_page;
pub mod digest;
pub mod executable;
pub mod paths;
pub mod size;
pub mod zip_writer;
