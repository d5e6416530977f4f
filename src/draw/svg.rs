//! Scenes as SVG.

use base64::Engine;
use pdlab_basics::one_line;

use super::color::Color;
use super::scene::{Align, Area, Scene, Shape, Tiles, Xy};

const MIN_JOINED_RECTS: usize = 16;

impl Scene {
    pub fn to_svg(&self) -> String {
        let [width, height] = self.size.map(f32::ceil);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
             fill=\"none\" stroke-linejoin=\"round\">\n"
        );
        for alike in
            self.shapes.chunk_by(|a, b| opaque_color(a).is_some_and(|color| opaque_color(b) == Some(color)))
        {
            if alike.len() >= MIN_JOINED_RECTS {
                svg += &joined(alike);
            } else {
                svg.extend(alike.iter().map(|shape| element(shape) + "\n"));
            }
        }
        svg + "</svg>\n"
    }
}

/// Of a rectangle through which nothing shows.
fn opaque_color(shape: &Shape) -> Option<Color> {
    match *shape {
        Shape::Rect { color, .. } if color.0[3] == u8::MAX => Some(color),
        _ => None,
    }
}

/// Rectangles of one colour, as one path. That takes a third of the bytes.
fn joined(rects: &[Shape]) -> String {
    let mut path = String::new();
    for rect in rects {
        if let Shape::Rect { at: [x, y], size: [width, height], .. } = rect {
            path += &format!("M{x:.1} {y:.1}h{width:.1}v{height:.1}H{x:.1}");
        }
    }
    let fill = opaque_color(&rects[0]).unwrap_or(Color::WHITE).css();
    format!("<path d=\"{path}\" fill=\"{fill}\"/>\n")
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Rect { at: [x, y], size: [width, height], color } => {
            let fill = color.css();
            format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#)
        }
        Shape::Line { points, width, color } => {
            let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
            let points = points.join(" ");
            let stroke = color.css();
            format!(r#"<polyline points="{points}" stroke="{stroke}" stroke-width="{width:.1}"/>"#)
        }
        Shape::Segments { ends, width, color } => {
            let segment = |[[x1, y1], [x2, y2]]: &[Xy; 2]| format!("M{x1:.0} {y1:.0}L{x2:.0} {y2:.0}");
            let path: String = ends.iter().map(segment).collect();
            format!(
                r#"<path d="{path}" stroke="{}" stroke-width="{width:.1}" stroke-linecap="round"/>"#,
                color.css()
            )
        }
        Shape::Tiles(tiles) => {
            let Area { at: [x, y], size: [width, height] } = tiles.area;
            let place = format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#);
            let style = r#"preserveAspectRatio="none" style="image-rendering:pixelated""#;
            let png = png_of(tiles).unwrap_or_default();
            format!(r#"<image {place} {style} href="{}"/>"#, data_address("image/png", &png))
        }
        Shape::Dot { at: [x, y], radius, color, note } => {
            let start = format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{}""#, color.css());
            if note.is_empty() {
                format!("{start}/>")
            } else {
                format!("{start}><title>{}</title></circle>", escaped(note))
            }
        }
        Shape::Text { at: [x, y], size, align, color, text } => {
            let anchor = match align {
                Align::Start => "start",
                Align::Middle => "middle",
                Align::End => "end",
            };
            let style = format!(r#"font-size="{size:.1}" text-anchor="{anchor}" fill="{}""#, color.css());
            format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#, escaped(text))
        }
    }
}

/// With one pixel for each tile.
fn png_of(tiles: &Tiles) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, tiles.columns as u32, tiles.rows() as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_palette(tiles.palette.iter().flat_map(|color| &color.0[..3]).copied().collect::<Vec<u8>>());
    encoder.set_trns(tiles.palette.iter().map(|color| color.0[3]).collect::<Vec<u8>>());
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&tiles.colors)?;
    writer.finish()?;
    Ok(bytes)
}

/// An address that holds the file itself, so that a page needs no other file.
pub fn data_address(media_type: &str, bytes: &[u8]) -> String {
    format!("data:{media_type};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

fn escaped(text: &str) -> String {
    maud::html! { (one_line(text)) }.into_string()
}
