//! From a file to its text, its lines and its words. Every format reads through [`source::Source`].

mod comments;
pub mod decode;
pub mod foreign;
pub mod lines;
pub mod source;
pub mod words;

pub use self::decode::{Edit, decode, unpacked_name};
pub use self::lines::{Number, Rows, is_blank, lines, short_number, whole_number, words};
pub use self::source::{Source, beside, read_bytes, read_unpacked};
pub use self::words::Words;
