//! A table by label, for the analyses that look up every node of every tree.

use rustc_hash::FxHashMap;

use super::{Node, base_label};

#[derive(Clone, Debug, Default)]
pub(crate) struct LabelMap<V> {
    short: FxHashMap<u64, V>,
    long: FxHashMap<String, V>,
}

/// Packs a label of one to four bytes, as nearly all are, into an integer without a loop. That is
/// quicker to hash and compare than a string.
#[inline]
fn short_form(label: &str) -> Option<([u8; 4], u64)> {
    let (bytes, length) = (label.as_bytes(), label.len());
    (1..=4).contains(&length).then(|| {
        let four = [bytes[0], bytes[(length - 1) / 2], bytes[length / 2], bytes[length - 1]];
        (four, u64::from(u32::from_le_bytes(four)) << 8 | length as u64)
    })
}

impl<V: Copy> LabelMap<V> {
    /// The value of exactly this label, which gets `value` if it has none yet.
    pub(crate) fn get_or_insert(&mut self, label: &str, value: V) -> V {
        match short_form(label) {
            Some((_, key)) => *self.short.entry(key).or_insert(value),
            None => *self.long.entry(label.to_owned()).or_insert(value),
        }
    }

    /// The value of the label, or else of the label without its function tags.
    #[inline(always)]
    pub(crate) fn get(&self, label: &str) -> Option<V> {
        match short_form(label) {
            Some((bytes, key)) if !bytes.iter().any(|byte| matches!(byte, b'-' | b'=')) => {
                self.short.get(&key).copied()
            }
            _ => self.get_unusual(label),
        }
    }

    #[cold]
    fn get_unusual(&self, label: &str) -> Option<V> {
        self.get_exactly(label).or_else(|| self.get_exactly(base_label(label)))
    }

    #[inline]
    pub(crate) fn get_exactly(&self, label: &str) -> Option<V> {
        match short_form(label) {
            Some((_, key)) => self.short.get(&key).copied(),
            None => self.long.get(label).copied(),
        }
    }
}

impl<'a, V: Copy + Default> FromIterator<(&'a str, V)> for LabelMap<V> {
    fn from_iter<I: IntoIterator<Item = (&'a str, V)>>(entries: I) -> Self {
        let mut map = LabelMap::default();
        for (label, value) in entries {
            map.get_or_insert(label, value);
        }
        map
    }
}

/// Rules out most nodes that have none of some labels, by their first two bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Initials([u64; 2]);

impl Initials {
    pub(crate) const ANY: Initials = Initials([u64::MAX; 2]);

    /// Admits `label`, with any function tags.
    pub(crate) fn with(self, label: &str) -> Initials {
        let bit = |at: usize| {
            base_label(label).as_bytes().get(at).map_or(u64::MAX, |byte| 1u64 << (byte % 64))
        };
        Initials([0, 1].map(|at| self.0[at] | bit(at)))
    }

    #[inline]
    pub(crate) fn admit(self, node: Node) -> bool {
        let (_, [first, second]) = node.initials();
        (self.0[0] >> (first % 64)) & (self.0[1] >> (second % 64)) & 1 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_of_any_length_stay_apart_and_function_tags_fall_away() {
        let labels = ["", "N", "NN", "NNN", "NNNN", "NNNNN", "NP", "NPP", "NNP", "NP-SBJ", "é"];
        let mut map = LabelMap::default();
        for (value, label) in labels.into_iter().enumerate() {
            assert_eq!(map.get_or_insert(label, value), value);
        }
        assert!(labels.iter().enumerate().all(|(value, label)| map.get(label) == Some(value)));
        let found = ["N-1", "NP=2", "NP-TMP", "NNNNN-1", "VP"].map(|label| map.get(label));
        assert_eq!(found, [Some(1), Some(6), Some(6), Some(5), None]);
    }
}
