//! Pictures. Each is built as a [`Scene`] of plain shapes, which becomes SVG, PNG or a frame of a GIF.

pub mod animation;
pub mod brief;
mod color;
mod density;
mod embedding;
pub mod floorplan;
pub mod grid;
mod image;
mod layout;
pub mod partition;
pub mod placement;
pub mod plot;
mod raster;
mod scale;
mod scene;
mod svg;

use std::path::Path;

use pdlab_core::check::{PlacementReport, Positions};
use pdlab_core::error::{Error, Result};
use pdlab_core::formats::atomic;
use pdlab_core::formats::placement::{Kind, PlacementInput};
use pdlab_core::formats::text::counted;
use pdlab_core::model::grid::GridPlacement;

pub use self::color::Color;
pub use self::image::{ImageFormat, shrunk_png};
pub use self::scene::{Heading, Scene};
pub use self::svg::data_address;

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

/// `legal` or `3 violations`.
fn verdict(violations: usize) -> String {
    if violations == 0 { "legal".to_owned() } else { counted(violations, "violation") }
}

/// A design or a grid as the checker saw it. A grid without a solution shows the random placement.
pub fn checked_placement(
    input: &PlacementInput,
    report: &PlacementReport,
    title: &str,
    occupancy: bool,
) -> Scene {
    let hpwl = report.hpwl.unwrap_or(report.initial_hpwl);
    let figures = match &report.positions {
        Positions::Nothing => {
            format!("{}, {}; HPWL {hpwl}", counted(input.cells(), "cell"), counted(input.nets(), "net"))
        }
        _ => format!("HPWL {hpwl}, from {}; {}", report.initial_hpwl, verdict(report.violations.len())),
    };
    let mut heading = Heading::new(title, figures);
    match (&input.kind, &report.positions) {
        (Kind::Swap(layout), Positions::Cells(cells)) => {
            placement::draw(layout, Some(cells), &report.violations, &heading)
        }
        (Kind::Swap(layout), _) => placement::draw(layout, None, &[], &heading),
        (Kind::Grid(netlist), Positions::Sites(sites)) => {
            grid::draw(netlist, sites, &report.violations, occupancy, &heading)
        }
        (Kind::Grid(netlist), _) => {
            let random = GridPlacement::random(netlist, GridPlacement::BASELINE_SEED).occupants(netlist);
            let sites: Vec<Option<i64>> = random.into_iter().map(|cell| cell.map(i64::from)).collect();
            heading.subtitle += ", placed at random";
            grid::draw(netlist, &sites, &[], occupancy, &heading)
        }
    }
}
