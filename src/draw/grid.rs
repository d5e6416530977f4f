//! A grid placement, with cell numbers and nets while they stay legible.

use std::collections::HashSet;

use super::density;
use super::scene::{Align, Color, FOOTER, HEADER, MARGIN, Scene, View, Xy};
use crate::check::Violation;
use crate::model::grid::Grid;

const ROOM: Xy = [860.0, 820.0];
/// In pixels: the largest that a site is drawn, and the least that its number and its own square need.
const MAX_SIDE: f32 = 64.0;
const SIDE_FOR_NUMBERS: f32 = 22.0;
const SIDE_FOR_SQUARES: f32 = 7.0;
const MAX_PINS: usize = 1500;

/// The view of a grid, and the side of one site in it.
pub fn fit(grid: &Grid, room: Xy) -> (View, f32) {
    let size = [grid.columns as f64, grid.rows as f64];
    let view =
        View::fit([0.0; 2], size, [MARGIN, HEADER], [room[0], room[1].min(MAX_SIDE * grid.rows as f32)]);
    (view, view.scale as f32)
}

/// The top left corner of a site. Row 0 is at the top, as in the file.
pub fn corner(grid: &Grid, view: &View, site: usize) -> Xy {
    view.point([(site % grid.columns) as f64, (grid.rows - site / grid.columns) as f64])
}

pub fn draw(
    grid: &Grid,
    sites: &[Option<i64>],
    violations: &[Violation],
    occupancy: bool,
    titles: [&str; 2],
) -> Scene {
    let (view, side) = fit(grid, ROOM);
    let mut scene = Scene::titled([ROOM[0] + 2.0 * MARGIN, HEADER + view.size[1] + FOOTER], titles);
    let center = |site: usize| corner(grid, &view, site).map(|at| at + side / 2.0);
    let cells = || sites.iter().enumerate().filter_map(|(site, cell)| Some((site, (*cell)?)));
    let wrong: HashSet<i64> =
        violations.iter().filter_map(|violation| violation.cell.as_ref()?.parse().ok()).collect();
    let has_numbers = !occupancy && side >= SIDE_FOR_NUMBERS;
    let filled = if occupancy { Color::BLUE } else { Color::BLUE.mix(Color::WHITE, 0.75) };
    let mut legend = vec![(filled, "cell"), (Color::FAINT.mix(Color::WHITE, 0.4), "empty site")];

    if side < SIDE_FOR_SQUARES {
        density::shade(
            &mut scene,
            view.at,
            view.size,
            Color::BLUE,
            cells().map(|(site, _)| (center(site), 1.0)),
        );
        legend = vec![(Color::BLUE, "density of cells")];
    } else {
        for (site, cell) in sites.iter().enumerate() {
            let color = if cell.is_some() { filled } else { legend[1].0 };
            scene.rect(corner(grid, &view, site).map(|at| at + side * 0.04), [side * 0.92; 2], color);
        }
    }
    for (site, _) in cells().filter(|(_, cell)| wrong.contains(cell)).take(2000) {
        scene.rect(corner(grid, &view, site), [side.max(3.0); 2], Color::RED.mix(Color::WHITE, 0.3));
    }
    if !occupancy && grid.nets.items().len() <= MAX_PINS {
        let mut site_of = vec![None; grid.cells];
        cells()
            .filter(|&(_, cell)| (0..grid.cells as i64).contains(&cell))
            .for_each(|(site, cell)| site_of[cell as usize] = Some(site));
        for net in grid.nets.iter() {
            let pins: Vec<Xy> = net.iter().filter_map(|&cell| site_of[cell as usize].map(center)).collect();
            // Large nets would hide the many small ones, which are what a placer gets right or wrong.
            scene.star(&pins, 1.3, Color::ORANGE.opacity(if pins.len() > 5 { 0.2 } else { 0.85 }));
        }
        legend.push((Color::ORANGE, "net"));
    }
    for (site, cell) in cells().filter(|_| has_numbers) {
        let (size, [x, y]) = ((side * 0.36).min(15.0), center(site));
        scene.text([x, y + size * 0.36], size, Align::Middle, Color::INK, &cell.to_string());
    }
    scene.frame(view.at, view.size, 1.0, Color::GREY);
    legend.extend(
        cells()
            .any(|(_, cell)| wrong.contains(&cell))
            .then_some((Color::RED.mix(Color::WHITE, 0.3), "violation")),
    );
    scene.legend(legend);
    scene
}
