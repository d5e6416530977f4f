//! Which cells a partition puts into which block, and which nets it cuts.
//!
//! Connected cells are near each other, and each cell is at the same place in every picture of a netlist.
//! So a good partition shows as a few large patches, with few lines between them.

use pdlab_basics::{Result, counted};
use pdlab_problems::anneal::Trace;
use pdlab_problems::model::Point;
use pdlab_problems::partition::{Bisection, Hypergraph, Netlist, PartitionReport};

use super::layout;
use super::layout::SQUARE;
use crate::draw::animation::Film;
use crate::draw::{Area, Canvas, Color, Scene, Shape, View, verdict};

/// The most cells that get their names, and the nets that are not cut.
const MAX_NAMED: usize = 80;
/// Cut nets are looked for among about this many, evenly spread. So more lines always mean a larger cut.
const MAX_NETS: usize = 1000;
const MAX_PINS_OF_NET: usize = 12;
const MAX_BLOCKS_IN_LEGEND: usize = 2;
const COLORS: usize = Color::SERIES.len();

/// The netlist, split as in `report` if there is one. `places` is its layout.
pub fn draw(netlist: &Netlist, places: &[Point], report: Option<&PartitionReport>, view: View) -> Scene {
    let graph = &netlist.graph;
    let size = format!("{}, {}", counted(graph.cells, "cell"), counted(graph.nets.len(), "net"));
    let Some((report, cut)) = report.and_then(|report| Some((report, report.cut?))) else {
        let mut canvas = Canvas::new(view, &size, SQUARE);
        draw_blocks(&mut canvas, graph, places, &vec![Some(0); graph.cells]);
        return canvas.finish();
    };
    let mut canvas =
        Canvas::new(view, &format!("cut {cut}; {size}; {}", verdict(report.violations.len())), SQUARE);
    draw_blocks(&mut canvas, graph, places, &report.block_of);
    for (block, weight) in
        report.blocks.iter().enumerate().filter(|_| report.blocks.len() <= MAX_BLOCKS_IN_LEGEND)
    {
        canvas.legend.add(Color::SERIES[block], format!("block {}: {weight}", netlist.block_name(block)));
    }
    canvas.legend.add(Color::RED, "cut net");
    if report.block_of.contains(&None) {
        canvas.legend.add(Color::INK, "no block");
    }
    canvas.finish()
}

fn draw_blocks(canvas: &mut Canvas, graph: &Hypergraph, places: &[Point], block_of: &[Option<u32>]) {
    let points: Vec<_> = places.iter().map(|&place| canvas.point(place)).collect();
    let is_named = graph.cells <= MAX_NAMED;
    let lightness = if is_named { 0.55 } else { 0.2 };
    // A cell that is in no block has the last colour.
    let palette: Vec<Color> =
        Color::SERIES.iter().chain([&Color::INK]).map(|color| color.mix(Color::WHITE, lightness)).collect();
    let color_of = |cell: usize| block_of[cell].map_or(COLORS, |block| block as usize % COLORS);
    let has_tiles = graph.cells > canvas.max_cells;
    if has_tiles {
        let mut tiles = canvas.tiles(graph.cells, &palette);
        for (cell, &point) in points.iter().enumerate() {
            let tile = tiles.index_of(point);
            tiles.colors[tile] = 1 + color_of(cell) as u8;
        }
        canvas.scene.shapes.push(Shape::Tiles(tiles));
    }

    let sample = || graph.nets.iter().step_by(graph.nets.len().div_ceil(MAX_NETS).max(1));
    let is_cut = |net: &&[u32]| net.iter().any(|&cell| block_of[cell as usize] != block_of[net[0] as usize]);
    let pins = |net: &[u32]| {
        net.iter()
            .step_by(net.len().div_ceil(MAX_PINS_OF_NET).max(1))
            .map(|&cell| points[cell as usize])
            .collect()
    };
    canvas.nets(sample().filter(|net| is_named && !is_cut(net)).map(pins), 1.0, Color::GREY);
    canvas.nets(sample().filter(is_cut).map(pins), if is_named { 1.6 } else { 0.8 }, Color::RED.opacity(0.6));
    if has_tiles {
        return;
    }
    let width = canvas.area.size[0] * (0.4 / (graph.cells as f32).sqrt()).min(0.055);
    for (index, &color) in palette.iter().enumerate() {
        canvas.dots(
            (0..graph.cells).filter(|&cell| color_of(cell) == index).map(|cell| points[cell]),
            width,
            color,
        );
    }
    for (cell, &at) in points.iter().enumerate().filter(|_| is_named) {
        canvas.label(Area { at, size: [0.0; 2] }.widened(width / 2.0), &graph.cell_name(cell));
    }
}

/// The cells keep their places, and change colour as they change sides.
pub fn animation(graph: &Hypergraph, best: &Bisection, trace: &Trace) -> Result<Vec<u8>> {
    let places = layout::arrange(graph);
    let last: Vec<u32> = best.sides.iter().map(|&side| side.into()).collect();
    let film = Film { trace, cost_name: "cost", last_cost: best.cut, shown: SQUARE };
    film.of(trace.frames.iter().map(|frame| &frame.state), &last, |canvas, sides| {
        draw_blocks(canvas, graph, &places, &sides.iter().copied().map(Some).collect::<Vec<_>>());
    })
}
