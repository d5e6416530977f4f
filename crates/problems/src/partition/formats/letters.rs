//! The letters by which some formats name the blocks of a partition.

pub const LETTERS: usize = 26;

/// `A` for block 0, and so on. After `Z`, a block keeps its number.
pub fn letter(block: usize) -> String {
    if block < LETTERS { char::from(b'A' + block as u8).to_string() } else { block.to_string() }
}
