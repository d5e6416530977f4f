//! Shuffling a design's cells within their classes. The original stays a legal solution of the result.

use pdlab_basics::{Error, Random, Result};
use pdlab_problems::model::CellId;
use pdlab_problems::placement::{Permutation, def, lefdef, routing};
use pdlab_problems::reading::Source;

pub struct Scrambled {
    /// The DEF file.
    pub design: Vec<u8>,
    pub cells_moved: usize,
}

/// Shuffles `fraction` of the movable cells.
pub fn scramble(source: &Source, fraction: f64, seed: u64) -> Result<Scrambled> {
    if !(0.0..=1.0).contains(&fraction) {
        return Err(Error::invalid(format!("the fraction to scramble is from 0 to 1, not {fraction}")));
    }
    let (design, _warnings) = def::read(source)?.into_valid(source)?;
    let mut random = Random::new(seed);
    let mut permutation = Permutation::identity(design.cells.len());
    for class in design.classes().iter() {
        let mut chosen = class.to_vec();
        random.shuffle(&mut chosen);
        // Rounding at random keeps the fraction true over many small classes.
        chosen.truncate((class.len() as f64 * fraction + random.unit()) as usize);
        let mut sites = chosen.clone();
        random.shuffle(&mut sites);
        for (cell, site) in chosen.into_iter().zip(sites) {
            permutation.0[cell as usize] = CellId(site);
        }
    }
    // Wires end on the pins of the cells, and so would tell where those were.
    let wires = if fraction > 0.0 { routing::signal_wires(source)? } else { Vec::new() };
    Ok(Scrambled {
        design: lefdef::rewrite(source, &design, &permutation, &wires),
        cells_moved: permutation.moves().count(),
    })
}
