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

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key {
    length: u32,
    /// Bytes from the name's end, which cover all of it if it has at most eight.
    tail: [u32; 2],
}

pub struct Inserted<Id> {
    pub id: Id,
    pub is_new: bool,
}

#[inline(always)]
fn key(name: &[u8]) -> Key {
    let word = |at: usize| u32::from_le_bytes([name[at], name[at + 1], name[at + 2], name[at + 3]]);
    let tail = match name.len() {
        0 => [0; 2],
        length @ 1..4 => [u32::from_le_bytes([name[0], name[length / 2], name[length - 1], 0]), 0],
        length => [word(length.saturating_sub(8)), word(length - 4)],
    };
    Key { length: name.len() as u32, tail }
}

impl<Id> Default for Names<Id> {
    fn default() -> Self {
        Self {
            text: String::new(),
            starts: vec![0],
            table: HashTable::new(),
            hasher: RandomState::default(),
            id: PhantomData,
        }
    }
}

#[inline(always)]
fn hash(hasher: &RandomState, name: &[u8]) -> u64 {
    let mut hasher = hasher.build_hasher();
    if name.len() <= 8 {
        // The key holds all of the name, and is at hand.
        let Key { length, tail } = key(name);
        hasher.write_u64(u64::from(tail[0]) << 32 | u64::from(tail[1]));
        hasher.write_u32(length);
    } else {
        hasher.write(name);
    }
    hasher.finish()
}

#[inline]
fn stored<'a>(text: &'a str, starts: &[u32], id: u32) -> &'a [u8] {
    &text.as_bytes()[starts[id as usize] as usize..starts[id as usize + 1] as usize]
}

#[inline(always)]
fn is_slot_of(name: &[u8], key: Key, slot: &Slot, text: &str, starts: &[u32]) -> bool {
    slot.key == key && (name.len() <= 8 || stored(text, starts, slot.id) == name)
}

impl<Id: From<usize> + Into<usize>> Names<Id> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn reserve(&mut self, names: usize) {
        let Self { text, starts, table, hasher, .. } = self;
        table.reserve(names, |slot| hash(hasher, stored(text, starts, slot.id)));
        starts.reserve(names);
        text.reserve(names * 12);
    }

    #[inline(always)]
    pub fn insert(&mut self, name: &str) -> Inserted<Id> {
        let Self { text, starts, table, hasher, .. } = self;
        let key = key(name.as_bytes());
        let entry = table.entry(
            hash(hasher, name.as_bytes()),
            |slot| is_slot_of(name.as_bytes(), key, slot, text, starts),
            |slot| hash(hasher, stored(text, starts, slot.id)),
        );
        match entry {
            Entry::Occupied(known) => Inserted { id: Id::from(known.get().id as usize), is_new: false },
            Entry::Vacant(slot) => {
                let id = starts.len() - 1;
                slot.insert(Slot { key, id: id as u32 });
                text.push_str(name);
                starts.push(text.len() as u32);
                Inserted { id: Id::from(id), is_new: true }
            }
        }
    }

    #[inline(always)]
    pub fn find(&self, name: &str) -> Option<Id> {
        let name = name.as_bytes();
        let key = key(name);
        let is_it = |slot: &Slot| is_slot_of(name, key, slot, &self.text, &self.starts);
        let found = self.table.find(hash(&self.hasher, name), is_it);
        found.map(|slot| Id::from(slot.id as usize))
    }

    /// The same as `find` for each name, and faster in a large table.
    /// Each step misses the cache. In a loop of its own, the misses overlap.
    #[inline(always)]
    pub fn find_all<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Vec<Option<Id>> {
        let candidate = |name: &str| {
            let key = key(name.as_bytes());
            let slot = self.table.find(hash(&self.hasher, name.as_bytes()), |slot| slot.key == key);
            slot.map(|slot| slot.id)
        };
        let candidates: Vec<Option<u32>> = names.clone().map(candidate).collect();
        let text_of = |id: &Option<u32>| id.map_or(&[][..], |id| stored(&self.text, &self.starts, id));
        let texts: Vec<&[u8]> = candidates.iter().map(text_of).collect();
        std::hint::black_box(
            texts.iter().fold(0, |sum, text| sum ^ text.first().unwrap_or(&0) ^ text.last().unwrap_or(&0)),
        );
        let confirmed = |((name, text), id): ((&str, &[u8]), Option<u32>)| match id? {
            id if name.len() <= 8 || name.as_bytes() == text => Some(Id::from(id as usize)),
            _ => self.find(name),
        };
        names.zip(texts).zip(candidates).map(confirmed).collect()
    }

    pub fn name(&self, id: Id) -> &str {
        let id: usize = id.into();
        &self.text[self.starts[id] as usize..self.starts[id + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|id| self.name(Id::from(id)))
    }
}
