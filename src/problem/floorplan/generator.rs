//! Random floorplanning problems, in the MCNC form.

use pdlab_basics::Random;
use pdlab_problems::floorplan::Size;
use pdlab_problems::model::{Dbu, Point};

use super::rows;
use crate::problem::wiring;

const SHORTEST_SIDE: usize = 8;
const LONGEST_SIDE: usize = 40;
/// The outline has at least this share of the blocks' area to spare.
const DEAD_SPACE: f64 = 0.25;
const BLOCKS_PER_TERMINAL: usize = 3;

/// The text of both files.
pub struct Generated {
    pub blocks: String,
    pub nets: String,
}

pub fn generate(count: usize, random: &mut Random) -> Generated {
    let mut side = || (SHORTEST_SIDE + random.below(LONGEST_SIDE - SHORTEST_SIDE + 1)) as Dbu;
    let sizes: Vec<Size> = (0..count).map(|_| Size { width: side(), height: side() }).collect();
    let outline = outline_for(&sizes);
    let terminals = count / BLOCKS_PER_TERMINAL;

    let mut blocks = format!("Outline: {} {}\n", outline.width, outline.height);
    blocks += &format!("NumBlocks: {count}\nNumTerminals: {terminals}\n\n");
    for (block, size) in sizes.iter().enumerate() {
        blocks += &format!("b{block} {} {}\n", size.width, size.height);
    }
    let mut nets: Vec<Vec<String>> = Vec::new();
    for members in [wiring::nets(count, random), wiring::nets(count, random)].concat() {
        nets.push(members.iter().map(|block| format!("b{block}")).collect());
    }
    for terminal in 0..terminals {
        let Point { x, y } = point_on_edge(outline, random);
        blocks += &format!("p{terminal} terminal {x} {y}\n");
        nets.push(vec![format!("p{terminal}"), format!("b{}", random.below(count))]);
    }
    let mut text = format!("NumNets: {}\n", nets.len());
    for net in nets {
        text += &format!("NetDegree: {}\n{}\n", net.len(), net.join("\n"));
    }
    Generated { blocks, nets: text }
}

/// A square, or higher if the starter needs that. So there always is a legal floorplan.
fn outline_for(sizes: &[Size]) -> Size {
    let area: u64 = sizes.iter().map(|size| size.area()).sum();
    let side = ((area as f64 * (1.0 + DEAD_SPACE)).sqrt() as Dbu).max(LONGEST_SIDE as Dbu);
    let height = rows::by_height(sizes, side).iter().map(|block| block.high.y).fold(side, Dbu::max);
    Size { width: side, height }
}

fn point_on_edge(outline: Size, random: &mut Random) -> Point {
    let x = random.below(outline.width as usize) as Dbu;
    let y = random.below(outline.height as usize) as Dbu;
    let on_each_edge =
        [Point::new(x, 0), Point::new(x, outline.height), Point::new(0, y), Point::new(outline.width, y)];
    on_each_edge[random.below(on_each_edge.len())]
}
