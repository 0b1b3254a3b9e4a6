//! String interning.

use std::fmt;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Numbers names from 0, in the order that they were first seen. They share one string, so that a
/// model's many words load quickly.
#[derive(Clone, Debug, Default)]
pub(crate) struct SymbolTable {
    text: String,
    spans: Vec<[u32; 2]>,
    slots: HashTable<Slot>,
}

/// Its key tells a short name from all others, so that most look-ups read no other memory.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
struct Slot {
    key: u64,
    id: u32,
}

const SHORT_NAME: usize = 7;

/// A short name's bytes under its length, or a long one's hash under a byte that is no such length.
#[inline]
fn key_of(name: &[u8]) -> u64 {
    let length = name.len();
    let four = |&bytes| u64::from(u32::from_le_bytes(bytes));
    let byte = |at: usize| u64::from(name[at]) << (8 * at);
    let bytes = match name.first_chunk().zip(name.last_chunk()) {
        _ if length > SHORT_NAME => return FxBuildHasher.hash_one(name) | 1 << 63,
        Some((first, last)) => four(first) | four(last) << (8 * (length - 4)),
        None if length > 0 => byte(0) | byte(length / 2) | byte(length - 1),
        None => 0,
    };
    bytes | (length as u64) << 56
}

#[inline]
fn hash(key: u64) -> u64 {
    let product = u128::from(key) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

impl SymbolTable {
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.id(name).unwrap_or_else(|| {
            let id = self.len() as u32;
            self.push(name);
            self.add_slot(id);
            id
        })
    }

    fn push(&mut self, name: &str) {
        self.spans.push([self.text.len() as u32, (self.text.len() + name.len()) as u32]);
        self.text.push_str(name);
    }

    fn add_slot(&mut self, id: u32) {
        let key = key_of(self.name(id).as_bytes());
        self.slots.insert_unique(hash(key), Slot { key, id }, |slot| hash(slot.key));
    }

    /// Adds a new name: `wanted`, with a number after it if that is taken.
    pub(crate) fn fresh(&mut self, wanted: &str) -> u32 {
        let mut name = wanted.to_owned();
        // Small suffixes are readable; after those, starting at the table's size avoids a long search.
        let mut numbers = (2..10).chain(self.len().max(10)..);
        while self.id(&name).is_some() {
            name = format!("{wanted}_{}", numbers.next().unwrap_or_default());
        }
        self.intern(&name)
    }

    #[inline]
    pub(crate) fn id(&self, name: &str) -> Option<u32> {
        let key = key_of(name.as_bytes());
        let is_it = |slot: &Slot| {
            slot.key == key && (name.len() <= SHORT_NAME || self.name(slot.id) == name)
        };
        self.slots.find(hash(key), is_it).map(|slot| slot.id)
    }

    #[inline]
    pub(crate) fn name(&self, id: u32) -> &str {
        let [start, end] = self.spans[id as usize];
        &self.text[start as usize..end as usize]
    }

    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The names, in the order of their numbers.
    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len() as u32).map(|id| self.name(id))
    }
}

impl PartialEq for SymbolTable {
    fn eq(&self, other: &SymbolTable) -> bool {
        self.names().eq(other.names())
    }
}

impl Serialize for SymbolTable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.names())
    }
}

impl<'de> Deserialize<'de> for SymbolTable {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<SymbolTable, D::Error> {
        deserializer.deserialize_seq(SymbolTable::default())
    }
}

impl<'de> Visitor<'de> for SymbolTable {
    type Value = SymbolTable;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of names")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut names: A) -> Result<SymbolTable, A::Error> {
        // A damaged file may state any length.
        let stated = names.size_hint().unwrap_or(0).min(1 << 20);
        (self.slots, self.spans) = (HashTable::with_capacity(stated), Vec::with_capacity(stated));
        while let Some(name) = names.next_element::<&str>()? {
            self.push(name);
        }
        // In a loop of their own, the slots' cache misses overlap.
        for id in 0..self.len() as u32 {
            if self.id(self.name(id)).is_some() {
                return Err(A::Error::custom("a name is listed twice"));
            }
            self.add_slot(id);
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_share_a_key_or_differ_in_one_byte_get_their_own_numbers() {
        let mut names = vec![String::new()];
        for length in 1..=2 * SHORT_NAME {
            names.push("a".repeat(length));
            names
                .extend((0..length).map(|at| "a".repeat(at) + "\0" + &"a".repeat(length - at - 1)));
        }
        let mut table = SymbolTable::default();
        for (id, name) in (0..).zip(&names) {
            assert_eq!((table.id(name), table.intern(name)), (None, id));
        }
        assert!((0..).zip(&names).all(|(id, name)| table.id(name) == Some(id)));
    }
}
