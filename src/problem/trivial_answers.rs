//! Placements that take no work to find, such as a copy of the input.
//! `pdlab verify` checks that they earn few points.

use pdlab_basics::Random;
use pdlab_problems::model::CellId;
use pdlab_problems::placement::{
    Grid, GridPlacement, HpwlModel, Kind, Layout, Permutation, PlacementInput, grid, hpwl, lefdef,
};

use super::LazyAnswer;

pub const COPY: &str = "copies the input";
pub const ONE_SWAP: &str = "makes one swap";
pub const IN_ORDER: &str = "lists the cells in order";

/// Each try at a swap computes the whole HPWL. So tries × cells is limited to this.
const SWAP_WORK: usize = 2_000_000;
const MAX_TRIES: usize = 200;

pub fn placements(input: &PlacementInput, model: HpwlModel) -> Vec<LazyAnswer> {
    let tries = (SWAP_WORK / input.cells().max(1)).clamp(5, MAX_TRIES);
    let answer = |method, bytes| LazyAnswer { method, bytes };
    match &input.kind {
        Kind::Swap(layout) => {
            let written = |permutation| lefdef::rewrite(&input.source, &layout.design, &permutation, &[]);
            vec![
                answer(COPY, written(Permutation::identity(input.cells()))),
                answer(ONE_SWAP, written(one_swap(layout, model, tries))),
                answer(IN_ORDER, written(in_order(layout))),
            ]
        }
        Kind::Grid(grid) => {
            let in_order = GridPlacement((0..grid.cells as u32).collect());
            vec![
                answer(ONE_SWAP, grid::write(grid, &one_swap_on_grid(grid, tries)).into_bytes()),
                answer(IN_ORDER, grid::write(grid, &in_order).into_bytes()),
            ]
        }
    }
}

/// The first of some random swaps that shortens the nets.
fn one_swap(layout: &Layout, model: HpwlModel, tries: usize) -> Permutation {
    let design = &layout.design;
    let classes = design.classes();
    let classes: Vec<&[u32]> = classes.iter().filter(|class| class.len() > 1).collect();
    let before = hpwl::of_design(layout, &design.cells, model);
    let mut random = Random::new(0);
    let mut permutation = Permutation::identity(design.cells.len());
    for class in classes.iter().cycle().take(tries) {
        let [a, b] = [(); 2].map(|()| class[random.below(class.len())] as usize);
        let mut cells = design.cells.clone();
        cells.swap(a, b);
        if hpwl::of_design(layout, &cells, model) < before {
            permutation.0.swap(a, b);
            break;
        }
    }
    permutation
}

/// Each class's cells on its sites, row by row.
fn in_order(layout: &Layout) -> Permutation {
    let design = &layout.design;
    let mut permutation = Permutation::identity(design.cells.len());
    for class in design.classes().iter() {
        let mut sites = class.to_vec();
        sites.sort_by_key(|&site| {
            let [x, y] = design.cells[site as usize].xy;
            (y, x)
        });
        for (&cell, site) in class.iter().zip(sites) {
            permutation.0[cell as usize] = CellId(site);
        }
    }
    permutation
}

/// A grid has no placement to start from, so this is the cells in order, after the first swap that helps.
fn one_swap_on_grid(grid: &Grid, tries: usize) -> GridPlacement {
    let mut sites: Vec<u32> = (0..grid.cells as u32).collect();
    let length = |sites: &[u32]| hpwl::of_grid(grid, |cell| Some(sites[cell] as usize));
    let before = length(&sites);
    let mut random = Random::new(0);
    for _ in 0..tries.min(grid.cells) {
        let [a, b] = [(); 2].map(|()| random.below(grid.cells));
        sites.swap(a, b);
        if length(&sites) < before {
            break;
        }
        sites.swap(a, b);
    }
    GridPlacement(sites)
}
