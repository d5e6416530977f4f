//! The cell library, and the rules that say where a pin is and which nets count.

use serde::{Deserialize, Serialize};

use crate::model::{Orientation, PinNameId, Point, Rect};

/// Where an instance pin is taken to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PinModel {
    /// At the centre of the cell's SIZE box
    #[default]
    Center,
    /// At the mean of the centres of the pin's rectangles
    Geometry,
}

/// Which nets count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NetSet {
    /// Every net, special nets and their wildcards included
    #[default]
    All,
    /// All but special, power and ground nets
    Signal,
}

/// The definition of HPWL for a LEF/DEF design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
pub struct HpwlModel {
    /// Where instance pins are.
    #[cfg_attr(feature = "clap", arg(long, value_enum, default_value_t))]
    pub pins: PinModel,
    /// Which nets count.
    #[cfg_attr(feature = "clap", arg(long, value_enum, default_value_t))]
    pub nets: NetSet,
}

/// A LEF macro, in the design's units.
#[derive(Clone, Debug, Default)]
pub struct Master {
    pub size: Point,
    /// Only pins whose name some net of the design mentions.
    pub pins: Vec<MasterPin>,
}

#[derive(Clone, Debug)]
pub struct MasterPin {
    pub name: PinNameId,
    /// Relative to the corner of the SIZE box: ORIGIN is already added. A polygon is its bounding box.
    pub shapes: Vec<Rect>,
}

impl Master {
    pub fn pin(&self, name: PinNameId) -> Option<&MasterPin> {
        self.pins.iter().find(|pin| pin.name == name)
    }

    /// Width and height as placed.
    pub fn footprint(&self, orientation: Orientation) -> Point {
        self.outline(orientation).size()
    }

    fn outline(&self, orientation: Orientation) -> Rect {
        orientation.apply_to(Rect::new(Point::default(), self.size))
    }

    /// Where a pin is, measured from the component's DEF location, which is the lower left corner
    /// of its outline *after* turning. A pin without shapes is at the centre under both models.
    pub fn pin_offset(&self, name: PinNameId, orientation: Orientation, model: PinModel) -> Point {
        let outline = self.outline(orientation);
        let shapes = match model {
            PinModel::Center => &[],
            PinModel::Geometry => self.pin(name).map_or(&[][..], |pin| &pin.shapes),
        };
        if shapes.is_empty() {
            return outline.center() - outline.low;
        }
        let corners = shapes.iter().flat_map(|shape| [shape.low, shape.high]);
        let sum = corners.fold(Point::default(), |sum, corner| sum + orientation.apply(corner));
        let count = 2 * shapes.len() as i64;
        Point::new(sum.x.div_euclid(count), sum.y.div_euclid(count)) - outline.low
    }
}
