//! The best state seen so far. Keeping it takes constant time for each move.

/// A copy of the best state, and the entries that have changed since it was taken.
#[derive(Clone)]
pub struct Best<T> {
    pub cost: i64,
    pub state: Vec<T>,
    changed: Vec<u32>,
    /// So much has changed that copying everything is faster than keeping a list.
    all_changed: bool,
}

impl<T> Best<T> {
    pub fn new(cost: i64, state: Vec<T>) -> Self {
        Self { cost, state, changed: Vec::new(), all_changed: false }
    }

    /// Notes that one entry of the current state has changed.
    #[inline]
    pub fn touch(&mut self, index: usize) {
        if self.changed.len() < self.state.len() {
            self.changed.push(index as u32);
        } else {
            self.all_changed = true;
        }
    }

    pub fn touch_all(&mut self) {
        self.all_changed = true;
    }

    /// Takes the current state if it is better.
    #[inline]
    pub fn offer(&mut self, cost: i64, current: impl Fn(usize) -> T) {
        if cost < self.cost {
            self.take(cost, current);
        }
    }

    /// Takes the current state.
    pub fn take(&mut self, cost: i64, current: impl Fn(usize) -> T) {
        self.cost = cost;
        if std::mem::take(&mut self.all_changed) {
            for (index, entry) in self.state.iter_mut().enumerate() {
                *entry = current(index);
            }
        } else {
            for &index in &self.changed {
                self.state[index as usize] = current(index as usize);
            }
        }
        self.changed.clear();
    }
}
