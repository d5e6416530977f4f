//! The gain buckets of FM: a linked list of cells for each gain and side.
//!
//! Finding the cell with the highest gain, and changing a cell's gain, take about constant time.
//! Within a bucket, the cell that came last is taken first.

const NONE: u32 = u32::MAX;
/// With heavy nets a bucket holds a range of gains, so that there are never more than twice this many.
const MAX_HALF_RANGE: i64 = 1 << 14;

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
    bucket: u32,
}

pub struct Buckets {
    /// The first cell of each bucket; the two sides' buckets alternate.
    heads: Vec<u32>,
    links: Vec<Link>,
    /// For each side, no bucket above this level holds a cell.
    top: [usize; 2],
    sizes: [usize; 2],
    shift: u32,
    offset: i64,
}

impl Buckets {
    /// For gains from `-max_gain` to `max_gain`.
    pub fn new(cells: usize, max_gain: i64) -> Self {
        let shift = (0..).find(|shift| max_gain >> shift < MAX_HALF_RANGE).unwrap_or(0);
        let offset = (max_gain >> shift) + 1;
        let links = vec![Link { previous: NONE, next: NONE, bucket: NONE }; cells];
        Self {
            heads: vec![NONE; 2 * (2 * offset as usize + 1)],
            links,
            top: [0; 2],
            sizes: [0; 2],
            shift,
            offset,
        }
    }

    pub fn contains(&self, cell: usize) -> bool {
        self.links[cell].bucket != NONE
    }

    /// Inserts the cell, or moves it to the front of its new bucket.
    pub fn set(&mut self, cell: usize, side: usize, gain: i64) {
        self.remove(cell);
        // Halfway through a move a gain may be out of range; it is set again before it is used.
        let level = ((gain >> self.shift) + self.offset).clamp(0, 2 * self.offset) as usize;
        let bucket = 2 * level + side;
        let next = std::mem::replace(&mut self.heads[bucket], cell as u32);
        if next != NONE {
            self.links[next as usize].previous = cell as u32;
        }
        self.links[cell] = Link { previous: NONE, next, bucket: bucket as u32 };
        self.top[side] = if self.sizes[side] == 0 { level } else { self.top[side].max(level) };
        self.sizes[side] += 1;
    }

    pub fn remove(&mut self, cell: usize) {
        let Link { previous, next, bucket } = self.links[cell];
        if bucket == NONE {
            return;
        }
        match previous {
            NONE => self.heads[bucket as usize] = next,
            _ => self.links[previous as usize].next = next,
        }
        if next != NONE {
            self.links[next as usize].previous = previous;
        }
        self.links[cell].bucket = NONE;
        self.sizes[bucket as usize % 2] -= 1;
    }

    /// The cell with the highest gain on a side.
    pub fn best(&mut self, side: usize) -> Option<usize> {
        if self.sizes[side] == 0 {
            return None;
        }
        while self.heads[2 * self.top[side] + side] == NONE {
            self.top[side] -= 1;
        }
        Some(self.heads[2 * self.top[side] + side] as usize)
    }

    pub fn clear(&mut self) {
        for side in 0..2 {
            while let Some(cell) = self.best(side) {
                self.remove(cell);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use pdlab_basics::Random;

    use super::*;

    #[test]
    fn the_best_cell_of_a_side_always_has_its_highest_gain() {
        let mut random = Random::new(1);
        let mut buckets = Buckets::new(20, 10);
        let mut entries = [None; 20];
        for _ in 0..2000 {
            let cell = random.below(20);
            entries[cell] = (random.below(3) > 0).then(|| (random.below(2), random.below(21) as i64 - 10));
            match entries[cell] {
                Some((side, gain)) => buckets.set(cell, side, gain),
                None => buckets.remove(cell),
            }
            for side in 0..2 {
                let highest = entries.into_iter().flatten().filter(|entry| entry.0 == side).max();
                assert_eq!(buckets.best(side).and_then(|cell| entries[cell]), highest);
            }
        }
    }
}
