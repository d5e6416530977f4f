//! Shuffling a design's cells within their classes. The original stays a legal solution of the result.

use crate::error::{Error, Result};
use crate::formats::lefdef::{self, def};
use crate::formats::source::Source;
use crate::model::CellId;
use crate::model::permutation::Permutation;
use crate::random::Random;

/// The DEF file with `fraction` of the movable cells shuffled, and the number that have moved.
pub fn scramble(source: &Source, fraction: f64, seed: u64) -> Result<(Vec<u8>, usize)> {
    if !(0.0..=1.0).contains(&fraction) {
        return Err(Error::invalid(format!("the fraction to scramble is from 0 to 1, not {fraction}")));
    }
    let (design, mut random) = (def::read(source)?.into_sound(source)?.0, Random::new(seed));
    let mut permutation = Permutation::identity(design.cells.len());
    for class in design.classes().iter() {
        let mut chosen = class.to_vec();
        random.shuffle(&mut chosen);
        // Rounding at random keeps the fraction true over many small classes.
        chosen.truncate((class.len() as f64 * fraction + random.unit()) as usize);
        let mut sites = chosen.clone();
        random.shuffle(&mut sites);
        chosen.iter().zip(sites).for_each(|(&cell, site)| permutation.0[cell as usize] = CellId(site));
    }
    Ok((lefdef::rewrite(source, &design, &permutation).concat(), permutation.moves().count()))
}
