//! From a file to its text, its lines and its words. Every format reads through [`source::Source`].

pub mod comments;
pub mod decode;
pub mod foreign;
pub mod lines;
pub mod source;
pub mod words;
