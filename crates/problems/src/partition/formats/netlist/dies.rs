//! The netlist format `dies`: two dies, each with its own technology and a limit on its utilisation.
//!
//! `NumTechs t`, t × `Tech name m` with m × `LibCell name width height`; `DieSize width height`;
//! `DieA tech percent`; `DieB tech percent`; then cells as `Cell name libcell`, and nets as in `sized`.

use foldhash::HashMap;
use pdlab_basics::{Result, excerpt};

use super::sized;
use crate::partition::model::balance::{Dies, share_of};
use crate::partition::model::hypergraph::{Hypergraph, MAX_WEIGHT, Weight};
use crate::reading::{Source, Words};

/// The area of each library cell.
type Technology<'a> = HashMap<&'a str, Weight>;

struct Die<'a> {
    technology_name: &'a str,
    technology: &'a Technology<'a>,
    max_area: Weight,
}

pub fn read(source: &Source) -> Result<(Hypergraph, Dies)> {
    let mut words = Words::new(source);
    let technologies = read_technologies(&mut words)?;
    words.keyword("DieSize", || " after the technologies".to_owned())?;
    let area = words.weight("the die's width")? * words.weight("the die's height")?;
    let first = read_die(&mut words, "DieA", &technologies, area)?;
    let second = read_die(&mut words, "DieB", &technologies, area)?;

    let mut cell_weights = Vec::new();
    let mut second_weights = Vec::new();
    let names = sized::read_cells(&mut words, |words| {
        let library_cell = words.word("a cell's LibCell")?;
        cell_weights.push(first.area_of(library_cell, source)?);
        second_weights.push(second.area_of(library_cell, source)?);
        Ok(())
    })?;
    let graph = Hypergraph { cell_weights, second_weights, ..sized::read_nets(&mut words, names)? };
    Ok((graph, Dies { area, max_areas: [first.max_area, second.max_area] }))
}

fn read_technologies<'a>(words: &mut Words<'a>) -> Result<HashMap<&'a str, Technology<'a>>> {
    let source = words.source;
    let twice = |name: &str| source.error_in(name, format!("{} is defined twice", excerpt(name)));
    words.keyword("NumTechs", String::new)?;
    let count = words.count("the number of technologies")?;
    let mut technologies = HashMap::default();
    for found in 0..count {
        words.keyword("Tech", || format!(", since NumTechs promises {count} and there are {found}"))?;
        let name = words.word("a technology's name")?;
        let cells = words.count("the number of library cells")?;
        let mut technology = Technology::default();
        for _ in 0..cells {
            words.keyword("LibCell", || format!(", since technology {} promises {cells}", excerpt(name)))?;
            let cell = words.word("a library cell's name")?;
            let area = words.weight("a width")? * words.weight("a height")?;
            if area > MAX_WEIGHT {
                return Err(
                    source.error_in(cell, format!("the area {area} is above the limit of {MAX_WEIGHT}"))
                );
            } else if technology.insert(cell, area).is_some() {
                return Err(twice(cell));
            }
        }
        if technologies.insert(name, technology).is_some() {
            return Err(twice(name));
        }
    }
    Ok(technologies)
}

fn read_die<'a>(
    words: &mut Words<'a>,
    keyword: &str,
    technologies: &'a HashMap<&'a str, Technology<'a>>,
    area: Weight,
) -> Result<Die<'a>> {
    words.keyword(keyword, String::new)?;
    let technology_name = words.word("a die's technology")?;
    let unknown = || words.unexpected(technology_name, "one of the technologies under NumTechs");
    let technology = technologies.get(technology_name).ok_or_else(unknown)?;
    let percent = words.word("a die's utilisation")?;
    let max_area =
        share_of(area, percent).ok_or_else(|| words.unexpected(percent, "a percentage from 0 to 100"))?;
    Ok(Die { technology_name, technology, max_area })
}

impl Die<'_> {
    fn area_of(&self, library_cell: &str, source: &Source) -> Result<Weight> {
        self.technology.get(library_cell).copied().ok_or_else(|| {
            let cause = format!(
                "technology {} has no LibCell {}",
                excerpt(self.technology_name),
                excerpt(library_cell)
            );
            source.error_in(library_cell, cause)
        })
    }
}
