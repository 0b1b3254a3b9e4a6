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
    ids: HashTable<u32>,
}

fn hash(name: &[u8]) -> u64 {
    FxBuildHasher.hash_one(name)
}

#[inline]
fn bytes_at(text: &str, [start, end]: [u32; 2]) -> &[u8] {
    &text.as_bytes()[start as usize..end as usize]
}

impl SymbolTable {
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        let SymbolTable { text, spans, ids } = self;
        let bytes = |&id: &u32| bytes_at(text, spans[id as usize]);
        let name_bytes = name.as_bytes();
        let entry = ids.entry(hash(name_bytes), |id| bytes(id) == name_bytes, |id| hash(bytes(id)));
        let id = *entry.or_insert(spans.len() as u32).get();
        if id as usize == spans.len() {
            spans.push([text.len() as u32, (text.len() + name.len()) as u32]);
            text.push_str(name);
        }
        id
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
        let name = name.as_bytes();
        let is_it = |&id: &u32| bytes_at(&self.text, self.spans[id as usize]) == name;
        self.ids.find(hash(name), is_it).copied()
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
        (self.ids, self.spans) = (HashTable::with_capacity(stated), Vec::with_capacity(stated));
        while let Some(name) = names.next_element::<&str>()? {
            let next = self.len();
            if self.intern(name) as usize != next {
                return Err(A::Error::custom("a name is listed twice"));
            }
        }
        Ok(self)
    }
}
