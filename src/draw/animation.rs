//! An anneal as an animated GIF. In a placement each cell has the colour of the place where it
//! ends up, so order shows as a smooth gradient and disorder as noise.

use pdlab_core::anneal::{Step, Trace};
use pdlab_core::error::{Error, Result};
use pdlab_core::floorplan::{Floorplan, from_frame};
use pdlab_core::formats::text::figure;
use pdlab_core::model::design::{Layout, Status};
use pdlab_core::model::floorplan::Size;
use pdlab_core::model::geometry::Rect;
use pdlab_core::model::grid::{Grid, GridPlacement};
use pdlab_core::model::hypergraph::Hypergraph;
use pdlab_core::model::permutation::Permutation;
use pdlab_core::parallel;
use pdlab_core::place::{Placement, Solution};

use super::color::Color;
use super::floorplan::{area_of, outline_of};
use super::grid::Board;
use super::partition::{MAX_CELLS, block_color};
use super::placement::{Canvas, wired_cells};
use super::scene::{Area, HEADER, Heading, MARGIN, Scene, View, Xy};
use super::{layout, raster};

const ROOM: Xy = [520.0, 480.0];
/// Of more cells than this, an even sample is drawn.
const MAX_DRAWN: usize = 30_000;
/// How long a frame shows, and the last one, in hundredths of a second.
const FRAME_DELAY: u16 = 14;
const LAST_FRAME_DELAY: u16 = 250;
/// The palette has this many shades of red, of green and of blue.
const SHADES: [u16; 3] = [6, 7, 6];

fn color_at(area: Area, point: Xy) -> Color {
    let [across, down] = [0, 1].map(|axis| ((point[axis] - area.at[axis]) / area.size[axis]).clamp(0.0, 1.0));
    let top = Color::BLUE.mix(Color::GREEN, across);
    let bottom = Color::RED.mix(Color::ORANGE, across);
    top.mix(bottom, down)
}

fn heading_at(step: &Step, cost_name: &str) -> Heading {
    let state =
        format!("temperature {}, {:.1}% accepted", figure(step.temperature), 100.0 * step.acceptance_rate);
    Heading::new(format!("{cost_name} {}", step.cost), state)
}

fn last_heading(cost: u64, cost_name: &str) -> Heading {
    Heading::new(format!("{cost_name} {cost}"), "the best that was seen")
}

fn blank_frame(height: f32, heading: &Heading) -> Scene {
    Scene::titled([ROOM[0] + 2.0 * MARGIN, HEADER + height + MARGIN], heading)
}

fn sampling_step(cells: usize) -> usize {
    cells.div_ceil(MAX_DRAWN).max(1)
}

fn design_frame(layout: &Layout, now: &Permutation, last: &Permutation, heading: &Heading) -> Scene {
    let design = &layout.design;
    let canvas = Canvas::new(layout, ROOM);
    let die = canvas.view.area;
    let is_wired = wired_cells(layout);
    let mut scene = blank_frame(die.size[1], heading);
    scene.frame(die, 1.0, Color::GREY);
    let shown =
        design.cell_ids().filter(|&id| is_wired[id.index()] && design.cell(id).status != Status::Unplaced);
    for id in shown.step_by(sampling_step(design.cells.len())) {
        let Area { at, size } = canvas.cell_area(id, design.cell(now.0[id.index()]));
        let end = canvas.center(id, design.cell(last.0[id.index()]));
        scene.rect(Area { at, size: size.map(|side| side.max(2.0)) }, color_at(die, end));
    }
    scene
}

fn grid_frame(grid: &Grid, now: &GridPlacement, last: &GridPlacement, heading: &Heading) -> Scene {
    let board = Board::new(grid, ROOM);
    let area = board.view.area;
    let size = [(board.side * 0.94).max(1.5); 2];
    let mut scene = blank_frame(area.size[1], heading);
    scene.rect(area, Color::FAINT);
    for (&now, &last) in now.0.iter().zip(&last.0).step_by(sampling_step(grid.cells)) {
        scene
            .rect(Area { at: board.corner(now as usize), size }, color_at(area, board.corner(last as usize)));
    }
    scene
}

pub fn placement(placement: &Placement, trace: &Trace) -> Result<Vec<u8>> {
    let frame = |solution: &Solution, heading: Heading| match (solution, &placement.solution) {
        (Solution::Swap(layout, now), Solution::Swap(_, last)) => design_frame(layout, now, last, &heading),
        (Solution::Grid { grid, end: now, .. }, Solution::Grid { end: last, .. }) => {
            grid_frame(grid, now, last, &heading)
        }
        _ => unreachable!("the frames of one run are of one kind"),
    };
    let traced = placement.frames.iter().zip(&trace.frames);
    let frames = traced.map(|(solution, traced)| frame(solution, heading_at(&traced.step, "HPWL")));
    encode(frames, frame(&placement.solution, last_heading(placement.hpwl, "HPWL")))
}

fn partition_frame(graph: &Hypergraph, points: &[Xy], sides: &[u32], heading: &Heading) -> Scene {
    let mut scene = blank_frame(ROOM[1], heading);
    if graph.nets.items().len() <= MAX_CELLS {
        for net in graph.nets.iter() {
            let is_cut = net.iter().any(|&cell| sides[cell as usize] != sides[net[0] as usize]);
            let pins: Vec<Xy> = net.iter().map(|&cell| points[cell as usize]).collect();
            scene.star(&pins, 1.0, if is_cut { Color::RED } else { Color::GREY });
        }
    }
    let radius = (45.0 / (graph.cells as f32).sqrt()).clamp(1.3, 10.0);
    for cell in (0..graph.cells).step_by(sampling_step(graph.cells)) {
        scene.dot(points[cell], radius, block_color(sides[cell] as usize));
    }
    scene
}

/// The cells stay where the final partition puts them, and change colour as they change sides.
pub fn partition(graph: &Hypergraph, sides: &[u8], cut: u64, trace: &Trace) -> Result<Vec<u8>> {
    let band = |left: f32| Area {
        at: [MARGIN + 6.0 + left * ROOM[0], HEADER + 6.0],
        size: [0.46 * ROOM[0] - 12.0, ROOM[1] - 12.0],
    };
    let band_of: Vec<usize> = sides.iter().map(|&side| side.into()).collect();
    let points = layout::arrange(graph, &band_of, &[band(0.0), band(0.54)]);
    let frames = trace
        .frames
        .iter()
        .map(|frame| partition_frame(graph, &points, &frame.state, &heading_at(&frame.step, "cost")));
    let last_sides: Vec<u32> = sides.iter().map(|&side| side.into()).collect();
    encode(frames, partition_frame(graph, &points, &last_sides, &last_heading(cut, "cost")))
}

/// Each block has the colour of the place where it ends up. Where blocks overlap, both show.
pub fn floorplan(result: &Floorplan, outline: Size, trace: &Trace) -> Result<Vec<u8>> {
    // A tree's floorplan is larger than the outline at first, so there is room around it.
    const SHOWN: f64 = 1.3;
    let shown = [SHOWN * outline.width as f64, SHOWN * outline.height as f64];
    let view = View::fit([0.0; 2], shown, [MARGIN, HEADER], ROOM);
    let outline = area_of(&view, outline_of(outline));
    let frame = |blocks: &[Rect], heading: Heading| {
        let mut scene = blank_frame(view.area.size[1], &heading);
        for (&now, &last) in blocks.iter().zip(&result.blocks).step_by(sampling_step(blocks.len())) {
            let Some(area) = area_of(&view, now).part_in(view.area) else { continue };
            scene.rect(area, color_at(outline, area_of(&view, last).at).opacity(0.75));
            scene.frame(area, 0.6, Color::WHITE);
        }
        scene.frame(outline, 1.5, Color::GREY);
        scene
    };
    let frames =
        trace.frames.iter().map(|traced| frame(&from_frame(&traced.state), heading_at(&traced.step, "cost")));
    encode(frames, frame(&result.blocks, last_heading(result.cost.round() as u64, "cost")))
}

/// A GIF that loops, and rests on its last frame.
fn encode(frames: impl Iterator<Item = Scene>, last: Scene) -> Result<Vec<u8>> {
    let failed =
        |error: gif::EncodingError| Error::invalid(format!("the animation cannot be encoded: {error}"));
    let [width, height] = last.size.map(|length| length.ceil() as u16);
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, &palette()).map_err(failed)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
    let timed: Vec<(Scene, u16)> =
        frames.map(|scene| (scene, FRAME_DELAY)).chain([(last, LAST_FRAME_DELAY)]).collect();
    let drawn = parallel::map(parallel::default_threads(), timed, |(scene, delay)| {
        let pixels = raster::render(&scene, 1.0)?;
        let colors: Vec<u8> = pixels.data().as_chunks().0.iter().map(place_in_palette).collect();
        let mut frame = gif::Frame { delay, ..gif::Frame::from_indexed_pixels(width, height, colors, None) };
        frame.make_lzw_pre_encoded();
        Ok(frame)
    });
    for frame in drawn.into_iter().collect::<Result<Vec<_>>>()? {
        encoder.write_lzw_pre_encoded_frame(&frame).map_err(failed)?;
    }
    encoder.into_inner().map_err(failed)
}

fn palette() -> Vec<u8> {
    let [reds, greens, blues] = SHADES;
    let mut palette = Vec::new();
    for index in 0..reds * greens * blues {
        let shades = [index / blues / greens, index / blues % greens, index % blues];
        palette
            .extend(shades.into_iter().zip(SHADES).map(|(shade, count)| (shade * 255 / (count - 1)) as u8));
    }
    palette
}

fn place_in_palette(pixel: &[u8; 4]) -> u8 {
    let nearest = |channel: usize| (u16::from(pixel[channel]) * (SHADES[channel] - 1) + 127) / 255;
    ((nearest(0) * SHADES[1] + nearest(1)) * SHADES[2] + nearest(2)) as u8
}
