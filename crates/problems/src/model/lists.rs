//! Many short lists in two flat arrays, as in the compressed sparse row format.

/// A list of lists, such as the cells of each net.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl<T> Lists<T> {
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    pub fn reserve(&mut self, lists: usize, items: usize) {
        self.starts.reserve(lists);
        self.items.reserve(items);
    }

    /// The number of closed lists.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All items, list after list.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Adds an item to the open list.
    #[inline]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// The items pushed since the last `close`.
    pub fn open(&mut self) -> &mut [T] {
        let start = self.starts[self.len()] as usize;
        &mut self.items[start..]
    }

    /// Where the open list lies in `items`.
    #[inline]
    pub fn open_range(&self) -> std::ops::Range<usize> {
        self.starts[self.len()] as usize..self.items.len()
    }

    /// Shortens the open list.
    pub fn truncate_open(&mut self, len: usize) {
        self.items.truncate(self.starts[self.len()] as usize + len);
    }

    /// Ends the open list and starts the next.
    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    pub fn push_list(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.close();
    }

    /// Where a list lies in `items`.
    #[inline]
    pub fn range(&self, list: usize) -> std::ops::Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    /// The same lists, with each item changed.
    pub fn map<U>(&self, change: impl FnMut(&T) -> U) -> Lists<U> {
        Lists { starts: self.starts.clone(), items: self.items.iter().map(change).collect() }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(list, item)` pairs into `lists` lists, keeping their order.
    pub fn grouped(lists: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        // Counting two places ahead lets the fill pass leave each list's start where it belongs.
        let mut starts = vec![0u32; lists + 2];
        // Callers pass nested iterators, which `for_each` compiles to plain loops and `for` does not.
        pairs.clone().for_each(|(list, _)| starts[list + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::default(); starts[lists + 1] as usize];
        pairs.for_each(|(list, item)| {
            items[starts[list + 1] as usize] = item;
            starts[list + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }
}

impl Lists<u32> {
    /// For each value below `values`, the lists that hold it, in rising order.
    pub fn transposed(&self, values: usize) -> Self {
        let lists = (0..self.len()).map(|list| (list as u32, &self[list]));
        Self::grouped(values, lists.flat_map(|(list, items)| items.iter().map(move |&v| (v as usize, list))))
    }
}

impl<T> std::ops::Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}
