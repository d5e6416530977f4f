//! Lists that are stored in chunks of four entries: the nets of each cell, and the cells of each net.
//!
//! A chunk is padded with an entry that does not change any result. Nearly all lists fit in one chunk.
//! So loops over them have a fixed length, and the processor predicts their branches well.

use super::packed_box::PackedBox;

pub const CHUNK: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Chunk {
    pub items: [u32; CHUNK],
    /// Its own index; for the first chunk of a list, that is the list's number.
    pub id: u32,
    /// The index of the list's next chunk, or 0.
    pub next: u32,
}

impl Chunk {
    /// Like `any`, but without a branch.
    #[inline(always)]
    pub fn has(&self, test: impl Fn(u32) -> bool) -> bool {
        self.items.iter().fold(false, |found, &item| found | test(item))
    }
}

/// Lists in chunks, and where the pin of each entry lies relative to its cell's site.
#[derive(Debug, Default)]
pub struct Chunks {
    pub chunks: Vec<Chunk>,
    /// Empty when every pin is at its cell's site.
    pub offsets: Vec<[PackedBox; CHUNK]>,
}

impl Chunks {
    /// The chunks of a list, from its first.
    #[inline(always)]
    pub fn from<'a>(&'a self, first: &'a Chunk) -> impl Iterator<Item = &'a Chunk> {
        std::iter::successors(Some(first), |chunk| self.next(chunk))
    }

    /// The chunks of a list after its first.
    #[inline(always)]
    pub fn after<'a>(&'a self, first: &'a Chunk) -> impl Iterator<Item = &'a Chunk> {
        std::iter::successors(self.next(first), |chunk| self.next(chunk))
    }

    #[inline(always)]
    fn next(&self, chunk: &Chunk) -> Option<&Chunk> {
        (chunk.next != 0).then(|| &self.chunks[chunk.next as usize])
    }

    /// The box of one entry's pins when its cell is at `site`.
    #[inline(always)]
    pub fn pin<const OFFSETS: bool>(&self, chunk: &Chunk, entry: usize, site: PackedBox) -> PackedBox {
        if OFFSETS { site + self.offsets[chunk.id as usize][entry] } else { site }
    }
}

/// Fills lists in any order.
pub struct ChunkWriter {
    lists: Chunks,
    padding: u32,
    with_offsets: bool,
    /// The next free entry of each list, counted over all chunks; the list's last one when that chunk is full.
    free: Vec<u32>,
}

impl ChunkWriter {
    pub fn new(lists: usize, padding: u32, with_offsets: bool) -> Self {
        let mut chunks = Vec::with_capacity(2 * lists);
        chunks.extend((0..lists as u32).map(|id| Chunk { items: [padding; CHUNK], id, next: 0 }));
        let offsets = vec![[PackedBox::EMPTY; CHUNK]; if with_offsets { lists } else { 0 }];
        let free = (0..lists).map(|list| (list * CHUNK) as u32).collect();
        Self { lists: Chunks { chunks, offsets }, padding, with_offsets, free }
    }

    #[inline(always)]
    pub fn push(&mut self, list: usize, item: u32, offset: PackedBox) {
        let Chunks { chunks, offsets } = &mut self.lists;
        let mut entry = self.free[list] as usize;
        let is_full = chunks[entry / CHUNK].items[entry % CHUNK] != self.padding;
        if is_full {
            let id = chunks.len() as u32;
            chunks[entry / CHUNK].next = id;
            chunks.push(Chunk { items: [self.padding; CHUNK], id, next: 0 });
            if self.with_offsets {
                offsets.push([PackedBox::EMPTY; CHUNK]);
            }
            entry = id as usize * CHUNK;
        }
        chunks[entry / CHUNK].items[entry % CHUNK] = item;
        if self.with_offsets {
            offsets[entry / CHUNK][entry % CHUNK] = offset;
        }
        let has_room = entry % CHUNK < CHUNK - 1;
        self.free[list] = (entry + usize::from(has_room)) as u32;
    }

    pub fn finish(self) -> Chunks {
        self.lists
    }
}
