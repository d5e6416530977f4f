//! A grid placement, with the cells' numbers while they are legible.

use std::collections::HashSet;

use pdlab_basics::Result;
use pdlab_problems::anneal::Trace;
use pdlab_problems::model::{Point, Rect};
use pdlab_problems::placement::{Grid, GridPlacement, Placement, PlacementReport, Positions, Solution};

use crate::draw::animation::Film;
use crate::draw::wires::{Cell, MAX_PINS_OF_NET, Wires};
use crate::draw::{Canvas, Color, Scene, View};
use crate::problem::placement::figures;

/// In pixels, of one site.
const SIDE_FOR_NUMBERS: f64 = 20.0;

fn whole(grid: &Grid) -> Rect {
    Rect::new(Point::default(), Point::new(grid.columns as i64, grid.rows as i64))
}

/// Row 0 is at the top, as in the file.
fn square(grid: &Grid, site: usize) -> Rect {
    let corner = Point::new((site % grid.columns) as i64, (grid.rows - site / grid.columns) as i64);
    Rect::new(corner, corner + Point::new(1, -1))
}

/// Without a solution, it shows the random placement that solutions have to beat.
pub fn draw(grid: &Grid, report: &PlacementReport, view: View) -> Scene {
    let mut subtitle = figures(report, grid.cells, grid.nets.len());
    let sites = if let Positions::Sites(sites) = &report.positions {
        sites.clone()
    } else {
        subtitle += ", placed at random";
        let random = GridPlacement::random(grid, GridPlacement::BASELINE_SEED).occupants(grid);
        random.into_iter().map(|cell| cell.map(i64::from)).collect()
    };
    let mut canvas = Canvas::new(view, &subtitle, whole(grid));
    canvas.scene.rect(canvas.area, Color::FAINT.mix(Color::WHITE, 0.4));
    // In an illegal solution, a number may be no cell's, or be there twice.
    let taken = sites
        .iter()
        .enumerate()
        .filter_map(|(site, number)| Some((canvas.area_of(square(grid, site)), (*number)?)));
    let taken: Vec<_> = taken.collect();
    let mut cells = vec![None; grid.cells];
    for &(area, number) in taken.iter().filter(|(_, number)| (0..grid.cells as i64).contains(number)) {
        cells[number as usize] = Some(Cell { area, is_grey: false });
    }
    let mut wires = Wires::new(cells);
    let mut pins = Vec::new();
    for net in grid.nets.iter().filter(|net| net.len() <= MAX_PINS_OF_NET && !view.occupancy) {
        wires.add_net(net, &mut pins);
    }
    wires.draw(&mut canvas, "");
    if view.occupancy {
        canvas.legend = Default::default();
    } else if canvas.scale > SIDE_FOR_NUMBERS {
        for &(area, number) in &taken {
            canvas.label(area, &number.to_string());
        }
    }
    let wrong: HashSet<i64> =
        report.violations.iter().filter_map(|violation| violation.cell.as_ref()?.parse().ok()).collect();
    canvas.mark_violations(
        taken.iter().filter(|(_, number)| wrong.contains(number)).map(|&(area, _)| area).collect(),
    );
    canvas.finish()
}

pub fn animation(grid: &Grid, placement: &Placement, trace: &Trace) -> Result<Vec<u8>> {
    let squares = |solution: &Solution| {
        let Solution::Grid { end, .. } = solution else { return Vec::new() };
        end.0.iter().map(|&site| square(grid, site as usize)).collect()
    };
    let film = Film { trace, cost_name: "HPWL", last_cost: placement.hpwl, shown: whole(grid) };
    film.of_rectangles(placement.frames.iter().map(squares), squares(&placement.solution), film.shown)
}
