//! A grid placement, with cell numbers and nets while they stay legible.

use std::collections::HashSet;

use pdlab_core::check::Violation;
use pdlab_core::model::grid::Grid;

use super::color::Color;
use super::density::HeatMap;
use super::scene::{Area, FOOTER, HEADER, Heading, Legend, MARGIN, Scene, View, Xy};

const ROOM: Xy = [860.0, 820.0];
/// In pixels: the largest that a site is drawn, and the least that its number and its own square need.
const MAX_SIDE: f32 = 64.0;
const SIDE_FOR_NUMBERS: f32 = 22.0;
const SIDE_FOR_SQUARES: f32 = 7.0;
const MAX_PINS: usize = 1500;
const MAX_MARKS: usize = 2000;
/// Larger nets are drawn faintly. They would hide the many small ones, which are what a placer gets right or wrong.
const SMALL_NET: usize = 5;

/// A grid fitted into a part of a scene.
pub struct Board<'a> {
    grid: &'a Grid,
    pub view: View,
    /// Of one site.
    pub side: f32,
}

impl<'a> Board<'a> {
    pub fn new(grid: &'a Grid, room: Xy) -> Self {
        let size = [grid.columns as f64, grid.rows as f64];
        let room = [room[0], room[1].min(MAX_SIDE * grid.rows as f32)];
        let view = View::fit([0.0; 2], size, [MARGIN, HEADER], room);
        Self { grid, view, side: view.scale as f32 }
    }

    /// The top left corner of a site. Row 0 is at the top, as in the file.
    pub fn corner(&self, site: usize) -> Xy {
        let Grid { rows, columns, .. } = self.grid;
        self.view.point([(site % columns) as f64, (rows - site / columns) as f64])
    }

    fn center(&self, site: usize) -> Xy {
        self.corner(site).map(|at| at + self.side / 2.0)
    }
}

/// A number on a site. In an illegal solution it may be no cell's.
struct Occupant {
    site: usize,
    number: i64,
}

struct Picture<'a> {
    scene: Scene,
    legend: Legend,
    board: Board<'a>,
    occupants: Vec<Occupant>,
}

pub fn draw(
    grid: &Grid,
    sites: &[Option<i64>],
    violations: &[Violation],
    occupancy: bool,
    heading: &Heading,
) -> Scene {
    let board = Board::new(grid, ROOM);
    let side = board.side;
    let occupant = |(site, number): (usize, &Option<i64>)| Some(Occupant { site, number: (*number)? });
    let mut picture = Picture {
        scene: Scene::titled([ROOM[0] + 2.0 * MARGIN, HEADER + board.view.area.size[1] + FOOTER], heading),
        legend: Legend::default(),
        board,
        occupants: sites.iter().enumerate().filter_map(occupant).collect(),
    };
    if side < SIDE_FOR_SQUARES {
        picture.draw_density();
    } else {
        picture.draw_sites(sites, if occupancy { Color::BLUE } else { Color::BLUE.mix(Color::WHITE, 0.75) });
    }
    let violation_color = Color::RED.mix(Color::WHITE, 0.3);
    let marked = picture.mark_violations(violations, violation_color);
    if !occupancy && grid.nets.items().len() <= MAX_PINS {
        picture.draw_nets();
    }
    if !occupancy && side >= SIDE_FOR_NUMBERS {
        picture.draw_numbers();
    }
    picture.scene.frame(picture.board.view.area, 1.0, Color::GREY);
    if marked > 0 {
        picture.legend.add(violation_color, "violation");
    }
    picture.scene.legend(&picture.legend);
    picture.scene
}

impl Picture<'_> {
    fn draw_density(&mut self) {
        let mut density = HeatMap::over(self.board.view.area);
        for occupant in &self.occupants {
            density.add(self.board.center(occupant.site), 1.0);
        }
        density.draw(&mut self.scene, Color::BLUE);
        self.legend.add(Color::BLUE, "density of cells");
    }

    fn draw_sites(&mut self, sites: &[Option<i64>], filled: Color) {
        let empty = Color::FAINT.mix(Color::WHITE, 0.4);
        let side = self.board.side;
        for (site, cell) in sites.iter().enumerate() {
            let square =
                Area { at: self.board.corner(site).map(|at| at + side * 0.04), size: [side * 0.92; 2] };
            self.scene.rect(square, if cell.is_some() { filled } else { empty });
        }
        self.legend.add(filled, "cell");
        self.legend.add(empty, "empty site");
    }

    /// Returns the number of marks.
    fn mark_violations(&mut self, violations: &[Violation], color: Color) -> usize {
        let number = |violation: &Violation| violation.cell.as_ref()?.parse().ok();
        let wrong: HashSet<i64> = violations.iter().filter_map(number).collect();
        let size = [self.board.side.max(3.0); 2];
        let mut marks = 0;
        for occupant in
            self.occupants.iter().filter(|occupant| wrong.contains(&occupant.number)).take(MAX_MARKS)
        {
            self.scene.rect(Area { at: self.board.corner(occupant.site), size }, color);
            marks += 1;
        }
        marks
    }

    fn draw_nets(&mut self) {
        let grid = self.board.grid;
        let mut center_of = vec![None; grid.cells];
        for &Occupant { site, number } in &self.occupants {
            if (0..grid.cells as i64).contains(&number) {
                center_of[number as usize] = Some(self.board.center(site));
            }
        }
        for net in grid.nets.iter() {
            let pins: Vec<Xy> = net.iter().filter_map(|&cell| center_of[cell as usize]).collect();
            let opacity = if pins.len() > SMALL_NET { 0.2 } else { 0.85 };
            self.scene.star(&pins, 1.3, Color::ORANGE.opacity(opacity));
        }
        self.legend.add(Color::ORANGE, "net");
    }

    fn draw_numbers(&mut self) {
        let size = (self.board.side * 0.36).min(15.0);
        for Occupant { site, number } in &self.occupants {
            self.scene.centred_text(self.board.center(*site), size, &number.to_string());
        }
    }
}
