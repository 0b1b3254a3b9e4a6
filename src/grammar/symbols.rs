//! Names and their numbers.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Numbers names from 0, in the order that they were first seen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<String>", into = "Vec<String>")]
pub(crate) struct SymbolTable {
    names: Vec<String>,
    ids: FxHashMap<String, u32>,
}

impl SymbolTable {
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.id(name).unwrap_or_else(|| {
            let id = self.names.len() as u32;
            self.names.push(name.to_owned());
            self.ids.insert(name.to_owned(), id);
            id
        })
    }

    /// Adds a new name: `wanted`, with a number after it if that is taken.
    pub(crate) fn fresh(&mut self, wanted: &str) -> u32 {
        let mut name = wanted.to_owned();
        // A few small numbers read well; past those, the table's size is free at once.
        let mut numbers = (2..10).chain(self.len().max(10)..);
        while self.ids.contains_key(&name) {
            name = format!("{wanted}_{}", numbers.next().unwrap_or_default());
        }
        self.intern(&name)
    }

    pub(crate) fn id(&self, name: &str) -> Option<u32> {
        self.ids.get(name).copied()
    }

    pub(crate) fn name(&self, id: u32) -> &str {
        &self.names[id as usize]
    }

    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    /// The names, in the order of their numbers.
    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }
}

impl TryFrom<Vec<String>> for SymbolTable {
    type Error = &'static str;

    fn try_from(names: Vec<String>) -> Result<SymbolTable, &'static str> {
        let ids: FxHashMap<String, u32> = names.iter().cloned().zip(0..).collect();
        if ids.len() == names.len() {
            Ok(SymbolTable { names, ids })
        } else {
            Err("a name is listed twice")
        }
    }
}

impl From<SymbolTable> for Vec<String> {
    fn from(table: SymbolTable) -> Vec<String> {
        table.names
    }
}
