//! Scenes as pixels. The font is built in, so a picture looks the same on every machine.

use pdlab_basics::{Error, Result};
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Rect, Stroke, Transform};
use ttf_parser::{Face, OutlineBuilder};

use super::color::Color;
use super::scene::{Align, Area, Scene, Shape, Tiles, Xy};

/// Collects glyphs in font units, moving right as it goes.
struct Pen {
    path: PathBuilder,
    x: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

fn paint(Color([red, green, blue, alpha]): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

pub fn render(scene: &Scene, zoom: f32) -> Result<Pixmap> {
    let [width, height] = scene.size.map(|length| (length * zoom).ceil() as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| Error::invalid("the picture has no size"))?;
    pixmap.fill(tiny_skia::Color::WHITE);
    let face = Face::parse(dejavu::sans::regular(), 0)
        .map_err(|error| Error::invalid(format!("the built-in font is damaged: {error}")))?;
    let zoom = Transform::from_scale(zoom, zoom);
    for shape in &scene.shapes {
        draw(shape, &mut pixmap, &face, zoom);
    }
    Ok(pixmap)
}

/// A shape without area has no path, and is left out.
fn draw(shape: &Shape, pixmap: &mut Pixmap, face: &Face, zoom: Transform) {
    let mut fill = |path: Option<Path>, color: Color, transform: Transform| {
        if let Some(path) = &path {
            pixmap.fill_path(path, &paint(color), FillRule::Winding, transform, None);
        }
    };
    match *shape {
        Shape::Rect { at: [x, y], size: [width, height], color } => {
            if let Some(rect) = Rect::from_xywh(x, y, width, height).and_then(|rect| rect.transform(zoom)) {
                pixmap.fill_rect(rect, &paint(color), Transform::identity(), None);
            }
        }
        Shape::Dot { at: [x, y], radius, color, .. } => {
            fill(PathBuilder::from_circle(x, y, radius), color, zoom)
        }
        Shape::Text { at: [x, y], size, align, color, ref text } => {
            let pen = written(text, face);
            let scale = size / f32::from(face.units_per_em());
            let share_before = match align {
                Align::Start => 0.0,
                Align::Middle => 0.5,
                Align::End => 1.0,
            };
            let left = x - share_before * pen.x * scale;
            fill(pen.path.finish(), color, zoom.pre_translate(left, y).pre_scale(scale, -scale));
        }
        Shape::Tiles(ref tiles) => draw_tiles(tiles, pixmap, zoom),
        Shape::Segments { ref ends, width, color } => {
            for ends in ends {
                draw(&Shape::Line { points: ends.to_vec(), width, color }, pixmap, face, zoom);
            }
        }
        Shape::Line { ref points, width, color } => {
            if let Some(path) = path_through(points) {
                let stroke = Stroke {
                    width,
                    line_join: LineJoin::Round,
                    line_cap: LineCap::Round,
                    ..Stroke::default()
                };
                pixmap.stroke_path(&path, &paint(color), &stroke, zoom, None);
            }
        }
    }
}

fn draw_tiles(tiles: &Tiles, pixmap: &mut Pixmap, zoom: Transform) {
    let Area { at, size } = tiles.area;
    let width = size[0] / tiles.columns as f32;
    let height = size[1] / tiles.rows() as f32;
    for (index, &color) in tiles.colors.iter().enumerate() {
        let x = at[0] + (index % tiles.columns) as f32 * width;
        let y = at[1] + (index / tiles.columns) as f32 * height;
        // Smooth edges would show as seams between the tiles.
        let paint = Paint { anti_alias: false, ..paint(tiles.palette[usize::from(color)]) };
        if let Some(tile) = Rect::from_xywh(x, y, width, height) {
            pixmap.fill_rect(tile, &paint, zoom, None);
        }
    }
}

fn path_through(points: &[Xy]) -> Option<Path> {
    let (&[x, y], rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(x, y);
    for &[x, y] in rest {
        path.line_to(x, y);
    }
    path.finish()
}

fn written(text: &str, face: &Face) -> Pen {
    let mut pen = Pen { path: PathBuilder::new(), x: 0.0 };
    for character in text.chars() {
        let glyph = face.glyph_index(character).unwrap_or_default();
        face.outline_glyph(glyph, &mut pen);
        pen.x += f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
    }
    pen
}
