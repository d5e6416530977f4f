//! An anneal as an animated GIF. In a placement each cell has the colour of the place where it
//! ends up, so order shows as a smooth gradient and disorder as noise.

use super::partition::{MAX_CELLS, block_color};
use super::placement::{Canvas, wired_cells};
use super::scene::{Color, HEADER, MARGIN, Scene, View, Xy};
use super::{grid, layout, raster};
use crate::anneal::{Step, Trace};
use crate::error::{Error, Result};
use crate::formats::text::figure;
use crate::model::design::Status;
use crate::model::hypergraph::Hypergraph;
use crate::place::{Placement, Solution};

const ROOM: Xy = [520.0, 480.0];
/// Of more cells than this, an even sample is drawn.
const MAX_DRAWN: usize = 30_000;

fn color_at(view: &View, point: Xy) -> Color {
    let [across, down] = [0, 1].map(|axis| ((point[axis] - view.at[axis]) / view.size[axis]).clamp(0.0, 1.0));
    Color::BLUE.mix(Color::GREEN, across).mix(Color::RED.mix(Color::ORANGE, across), down)
}

fn titled(height: f32, cost_name: &str, cost: i64, step: Option<&Step>) -> Scene {
    let state = |step: &Step| {
        format!("temperature {}, {:.1}% accepted", figure(step.temperature), 100.0 * step.acceptance_rate)
    };
    Scene::titled(
        [ROOM[0] + 2.0 * MARGIN, HEADER + height + MARGIN],
        [&format!("{cost_name} {cost}"), &step.map_or("the best that was seen".to_owned(), state)],
    )
}

fn placement_frame(solution: &Solution, last: &Solution, cost: i64, step: Option<&Step>) -> Scene {
    match (solution, last) {
        (Solution::Swap(layout, now), Solution::Swap(_, last)) => {
            let (design, canvas, is_wired) = (&layout.design, Canvas::new(layout, ROOM), wired_cells(layout));
            let mut scene = titled(canvas.view.size[1], "HPWL", cost, step);
            scene.frame(canvas.view.at, canvas.view.size, 1.0, Color::GREY);
            let shown = design
                .cell_ids()
                .filter(|&id| is_wired[id.index()] && design.cell(id).status != Status::Unplaced);
            for id in shown.step_by(design.cells.len().div_ceil(MAX_DRAWN).max(1)) {
                let (at, size) = canvas.cell_area(id, design.cell(now.0[id.index()]));
                scene.rect(
                    at,
                    size.map(|side| side.max(2.0)),
                    color_at(&canvas.view, canvas.center(id, design.cell(last.0[id.index()]))),
                );
            }
            scene
        }
        (Solution::Grid { grid, end: now, .. }, Solution::Grid { end: last, .. }) => {
            let (view, side) = grid::fit(grid, ROOM);
            let mut scene = titled(view.size[1], "HPWL", cost, step);
            scene.rect(view.at, view.size, Color::FAINT);
            for (&now, &last) in now.0.iter().zip(&last.0).step_by(grid.cells.div_ceil(MAX_DRAWN).max(1)) {
                let color = color_at(&view, grid::corner(grid, &view, last as usize));
                scene.rect(grid::corner(grid, &view, now as usize), [(side * 0.94).max(1.5); 2], color);
            }
            scene
        }
        _ => unreachable!("the frames of one run are of one kind"),
    }
}

pub fn placement(placement: &Placement, trace: &Trace) -> Result<Vec<u8>> {
    let last = &placement.solution;
    let frames = placement
        .frames
        .iter()
        .zip(&trace.frames)
        .map(|(solution, (step, _))| placement_frame(solution, last, step.cost, Some(step)));
    encode(frames, placement_frame(last, last, placement.hpwl as i64, None))
}

/// The cells stay where the final partition puts them, and change colour as they change sides.
pub fn partition(graph: &Hypergraph, sides: &[u8], cut: u64, trace: &Trace) -> Result<Vec<u8>> {
    let boxes = [0.0, 0.54]
        .map(|left| ([MARGIN + 6.0 + left * ROOM[0], HEADER + 6.0], [0.46 * ROOM[0] - 12.0, ROOM[1] - 12.0]));
    let points =
        layout::arrange(graph, &sides.iter().map(|&side| side.into()).collect::<Vec<usize>>(), &boxes);
    let frame = |side: &dyn Fn(usize) -> usize, cost: i64, step: Option<&Step>| {
        let mut scene = titled(ROOM[1], "cost", cost, step);
        for net in graph.nets.iter().filter(|_| graph.nets.items().len() <= MAX_CELLS) {
            let is_cut = net.iter().any(|&cell| side(cell as usize) != side(net[0] as usize));
            scene.star(
                &net.iter().map(|&cell| points[cell as usize]).collect::<Vec<_>>(),
                1.0,
                if is_cut { Color::RED } else { Color::GREY },
            );
        }
        let radius = (45.0 / (graph.cells as f32).sqrt()).clamp(1.3, 10.0);
        (0..graph.cells)
            .step_by(graph.cells.div_ceil(MAX_DRAWN))
            .for_each(|cell| scene.dot(points[cell], radius, block_color(side(cell))));
        scene
    };
    let frames =
        trace.frames.iter().map(|(step, sides)| frame(&|cell| sides[cell] as usize, step.cost, Some(step)));
    encode(frames, frame(&|cell| sides[cell].into(), cut as i64, None))
}

/// A GIF that loops, and rests on its last frame.
fn encode(frames: impl Iterator<Item = Scene>, last: Scene) -> Result<Vec<u8>> {
    let failed =
        |error: gif::EncodingError| Error::invalid(format!("the animation cannot be encoded: {error}"));
    let [width, height] = last.size.map(|length| length.ceil() as u16);
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, &[]).map_err(failed)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
    for (scene, hundredths) in frames.map(|scene| (scene, 14)).chain([(last, 250)]) {
        let mut frame =
            gif::Frame::from_rgba_speed(width, height, raster::render(&scene, 1.0)?.data_mut(), 20);
        frame.delay = hundredths;
        encoder.write_frame(&frame).map_err(failed)?;
    }
    encoder.into_inner().map_err(failed)
}
