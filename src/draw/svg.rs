//! Scenes as SVG.

use pdlab_core::formats::text::one_line;

use super::scene::{Align, Scene, Shape};

impl Scene {
    pub fn to_svg(&self) -> String {
        let [width, height] = self.size.map(f32::ceil);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
             fill=\"none\" stroke-linejoin=\"round\">\n"
        );
        for shape in &self.shapes {
            svg += &element(shape);
            svg += "\n";
        }
        svg + "</svg>\n"
    }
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

fn escaped(text: &str) -> String {
    maud::html! { (one_line(text)) }.into_string()
}
