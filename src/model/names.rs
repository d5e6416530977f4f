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
    table: HashTable<Slot>,
    hasher: RandomState,
    id: PhantomData<Id>,
}

/// Most names are short, and are found from this alone, without a look at the buffer.
#[derive(Clone, Copy, Debug)]
struct Slot {
    key: Key,
    id: u32,
}

/// A name's length, and bytes from its end that cover all of it if it has at most eight.
type Key = (u32, [u32; 2]);

#[inline]
fn key(name: &[u8]) -> Key {
    let word = |at: usize| u32::from_le_bytes([name[at], name[at + 1], name[at + 2], name[at + 3]]);
    let bytes = match name.len() {
        0 => [0; 2],
        length @ 1..4 => [u32::from_le_bytes([name[0], name[length / 2], name[length - 1], 0]), 0],
        length => [word(length.saturating_sub(8)), word(length - 4)],
    };
    (name.len() as u32, bytes)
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

#[inline]
fn is_slot_of(name: &[u8], key: Key, slot: &Slot, text: &str, starts: &[u32]) -> bool {
    slot.key == key && (name.len() <= 8 || stored(text, starts, slot.id) == name)
}

impl<Id: From<usize> + Into<usize>> Names<Id> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn reserve(&mut self, names: usize) {
        let Self { text, starts, table, hasher, .. } = self;
        table.reserve(names, |slot| hash(hasher, stored(text, starts, slot.id)));
        starts.reserve(names);
        text.reserve(names * 12);
    }

    /// The name's id, and whether the name is new.
    #[inline]
    pub fn insert(&mut self, name: &str) -> (Id, bool) {
        let Self { text, starts, table, hasher, .. } = self;
        let key = key(name.as_bytes());
        let entry = table.entry(
            hash(hasher, name.as_bytes()),
            |slot| is_slot_of(name.as_bytes(), key, slot, text, starts),
            |slot| hash(hasher, stored(text, starts, slot.id)),
        );
        match entry {
            Entry::Occupied(known) => (Id::from(known.get().id as usize), false),
            Entry::Vacant(slot) => {
                let id = starts.len() - 1;
                slot.insert(Slot { key, id: id as u32 });
                text.push_str(name);
                starts.push(text.len() as u32);
                (Id::from(id), true)
            }
        }
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<Id> {
        let (name, key) = (name.as_bytes(), key(name.as_bytes()));
        let found = self
            .table
            .find(hash(&self.hasher, name), |slot| is_slot_of(name, key, slot, &self.text, &self.starts));
        found.map(|slot| Id::from(slot.id as usize))
    }

    pub fn name(&self, id: Id) -> &str {
        let id: usize = id.into();
        &self.text[self.starts[id] as usize..self.starts[id + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|id| self.name(Id::from(id)))
    }
}
