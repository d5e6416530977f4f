//! Packing blocks in rows, which is the least work that a floorplanner can do.

use std::cmp::Reverse;

use pdlab_problems::floorplan::Size;
use pdlab_problems::model::{Dbu, Point, Rect};

/// In the order of the input, and not turned.
pub fn in_order(sizes: &[Size], width: Dbu) -> Vec<Rect> {
    pack(sizes, 0..sizes.len(), width)
}

/// Each block on its longer side, and the highest first. The starter does the same.
pub fn by_height(sizes: &[Size], width: Dbu) -> Vec<Rect> {
    let lying = |size: &Size| if size.is_wide() { *size } else { size.turned() };
    let sizes: Vec<Size> = sizes.iter().map(lying).collect();
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&block| Reverse(sizes[block].height));
    pack(&sizes, order, width)
}

fn pack(sizes: &[Size], order: impl IntoIterator<Item = usize>, width: Dbu) -> Vec<Rect> {
    let mut blocks = vec![Rect::new(Point::default(), Point::default()); sizes.len()];
    let mut corner = Point::default();
    let mut top = 0;
    for block in order {
        let size = Point::new(sizes[block].width, sizes[block].height);
        if corner.x + size.x > width {
            corner = Point::new(0, top);
        }
        blocks[block] = Rect::new(corner, corner + size);
        top = top.max(corner.y + size.y);
        corner.x += size.x;
    }
    blocks
}
