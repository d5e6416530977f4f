//! Scenes as pixels. The font is built in, so a picture looks the same on every machine.

use tiny_skia::{FillRule, LineJoin, Paint, PathBuilder, Pixmap, Rect, Stroke, Transform};
use ttf_parser::{Face, OutlineBuilder};

use super::scene::{Align, Color, Scene, Shape};
use crate::error::{Error, Result};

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
        // A shape without area has no path, and is left out.
        let (path, color, transform) = match shape {
            Shape::Rect { at, size, color } => {
                (Rect::from_xywh(at[0], at[1], size[0], size[1]).map(PathBuilder::from_rect), color, zoom)
            }
            Shape::Dot { at, radius, color, .. } => {
                (PathBuilder::from_circle(at[0], at[1], *radius), color, zoom)
            }
            Shape::Line { points, width, color } => {
                let mut path = PathBuilder::new();
                points.iter().take(1).for_each(|&[x, y]| path.move_to(x, y));
                points.iter().skip(1).for_each(|&[x, y]| path.line_to(x, y));
                let stroke = Stroke { width: *width, line_join: LineJoin::Round, ..Stroke::default() };
                path.finish()
                    .iter()
                    .for_each(|path| pixmap.stroke_path(path, &paint(*color), &stroke, zoom, None));
                continue;
            }
            Shape::Text { at, size, align, color, text } => {
                let mut pen = Pen { path: PathBuilder::new(), x: 0.0 };
                for glyph in text.chars().map(|character| face.glyph_index(character).unwrap_or_default()) {
                    face.outline_glyph(glyph, &mut pen);
                    pen.x += f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
                }
                let scale = size / f32::from(face.units_per_em());
                let back = match align {
                    Align::Start => 0.0,
                    Align::Middle => 0.5,
                    Align::End => 1.0,
                };
                (
                    pen.path.finish(),
                    color,
                    zoom.pre_translate(at[0] - back * pen.x * scale, at[1]).pre_scale(scale, -scale),
                )
            }
        };
        if let Some(path) = &path {
            pixmap.fill_path(path, &paint(*color), FillRule::Winding, transform, None);
        }
    }
    Ok(pixmap)
}
