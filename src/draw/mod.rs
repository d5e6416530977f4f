//! Pictures. Each is built as a [`Scene`] of plain shapes, which becomes SVG, PNG or a frame of a GIF.

pub mod animation;
mod canvas;
mod color;
mod image;
pub mod plot;
mod raster;
mod scale;
mod scene;
mod svg;
pub mod wires;

use std::path::Path;

pub use self::canvas::{Canvas, View, verdict};
pub use self::color::Color;
pub use self::image::{ImageFormat, shrunk_png};
pub use self::scene::{Area, Heading, Scene, Shape};
pub use self::svg::data_address;
use pdlab_basics::{Error, Result, atomic};

/// Fails unless the name ends in one of these extensions, and returns which.
pub fn extension<'a>(path: &Path, allowed: &[&'a str]) -> Result<&'a str> {
    let found = allowed
        .iter()
        .find(|allowed| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(allowed)));
    found.copied().ok_or_else(|| {
        Error::in_file(path.display(), format!("the name must end in .{}", allowed.join(" or .")))
    })
}

pub const STILL: [&str; 2] = ["svg", "png"];
/// Pixels for each of the scene's, so that small text stays sharp.
const PNG_ZOOM: f32 = 1.5;

/// Writes SVG or PNG, by the name's extension.
pub fn write(scene: &Scene, path: &Path) -> Result<()> {
    if extension(path, &STILL)? == "svg" {
        return atomic::write(path, scene.to_svg());
    }
    atomic::write(path, to_png(scene, PNG_ZOOM)?)
}

/// `zoom` is the number of pixels for each of the scene's.
pub fn to_png(scene: &Scene, zoom: f32) -> Result<Vec<u8>> {
    raster::render(scene, zoom)?.encode_png().map_err(|error| Error::invalid(error.to_string()))
}
