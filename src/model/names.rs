//! Names stored once each, in one buffer, and numbered in order of first appearance.

use std::hash::{BuildHasher, Hasher};
use std::marker::PhantomData;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// A two-way map between names and ids.
#[derive(Clone, Debug)]
pub struct Names<Id> {
    text: String,
    starts: Vec<u32>,
    table: HashTable<u32>,
    hasher: RandomState,
    id: PhantomData<Id>,
}

impl<Id> Default for Names<Id> {
    fn default() -> Self {
        let (text, table, hasher) = Default::default();
        Self { text, starts: vec![0], table, hasher, id: PhantomData }
    }
}

#[inline]
fn hash(hasher: &RandomState, name: &[u8]) -> u64 {
    let mut hasher = hasher.build_hasher();
    hasher.write(name);
    hasher.finish()
}

#[inline]
fn stored<'a>(text: &'a str, starts: &[u32], id: u32) -> &'a [u8] {
    &text.as_bytes()[starts[id as usize] as usize..starts[id as usize + 1] as usize]
}

/// Names are a few bytes long: two overlapping words compare faster than a call to `memcmp`.
#[inline]
fn same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len()
        && match a.len() {
            0..4 => a.iter().zip(b).all(|(a, b)| a == b),
            4..8 => a.first_chunk::<4>() == b.first_chunk() && a.last_chunk::<4>() == b.last_chunk(),
            8..=16 => a.first_chunk::<8>() == b.first_chunk() && a.last_chunk::<8>() == b.last_chunk(),
            _ => a == b,
        }
}

impl<Id: From<usize> + Into<usize>> Names<Id> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn reserve(&mut self, names: usize) {
        let Self { text, starts, table, hasher, .. } = self;
        table.reserve(names, |&id| hash(hasher, stored(text, starts, id)));
        starts.reserve(names);
        text.reserve(names * 12);
    }

    /// The name's id, and whether the name is new.
    #[inline]
    pub fn insert(&mut self, name: &str) -> (Id, bool) {
        let Self { text, starts, table, hasher, .. } = self;
        let entry = table.entry(
            hash(hasher, name.as_bytes()),
            |&id| same(stored(text, starts, id), name.as_bytes()),
            |&id| hash(hasher, stored(text, starts, id)),
        );
        match entry {
            Entry::Occupied(known) => (Id::from(*known.get() as usize), false),
            Entry::Vacant(slot) => {
                let id = starts.len() - 1;
                slot.insert(id as u32);
                text.push_str(name);
                starts.push(text.len() as u32);
                (Id::from(id), true)
            }
        }
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<Id> {
        let is_it = |&id: &u32| same(stored(&self.text, &self.starts, id), name.as_bytes());
        self.table.find(hash(&self.hasher, name.as_bytes()), is_it).map(|&id| Id::from(id as usize))
    }

    pub fn name(&self, id: Id) -> &str {
        let id: usize = id.into();
        &self.text[self.starts[id] as usize..self.starts[id + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|id| self.name(Id::from(id)))
    }
}
