//! Sets of symbols, lists grouped by symbol, and closures over a graph of symbols.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) use fixedbitset::FixedBitSet as BitSet;

/// The set's 64-bit words, for the kernels. Sets here are a whole number of words long.
#[inline(always)]
pub(super) fn words(set: &BitSet) -> &[u64] {
    bytemuck::cast_slice(set.as_slice())
}

#[inline(always)]
pub(super) fn words_mut(set: &mut BitSet) -> &mut [u64] {
    bytemuck::cast_slice_mut(set.as_mut_slice())
}

/// Makes `set` empty, or full, with room for numbers below `bound`.
pub(super) fn reset(set: &mut BitSet, bound: usize, is_full: bool) {
    if set.len() != bound.next_multiple_of(64) {
        *set = BitSet::with_capacity(bound.next_multiple_of(64));
    }
    set.as_mut_slice().fill(if is_full { usize::MAX } else { 0 });
}

/// Shares out the 64-bit words of a set among several tables, with a bit for each of their entries.
#[derive(Default)]
pub(super) struct Parts(usize);

impl Parts {
    /// The words for one more table.
    pub(super) fn add(&mut self, entries: usize) -> Range<usize> {
        let first = self.0;
        self.0 += entries.div_ceil(64);
        first..self.0
    }

    pub(super) fn bits(&self) -> usize {
        64 * self.0
    }
}

/// Each entry of a table, with its bit in `part`.
pub(super) fn numbered<'t, T>(
    table: &'t [T],
    part: &Range<usize>,
) -> impl Iterator<Item = (&'t T, u32)> + use<'t, T> {
    table.iter().zip(64 * part.start as u32..)
}

/// A list for each key, in compressed sparse row layout.
pub(super) struct Groups<T> {
    bounds: Vec<u32>,
    pub(super) all: Vec<T>,
}

impl<T: Copy> Groups<T> {
    /// Each list keeps the order in which its values are given.
    pub(super) fn new(keys: usize, pairs: impl IntoIterator<Item = (u32, T)>) -> Groups<T> {
        let pairs: Vec<(u32, T)> = pairs.into_iter().collect();
        let mut bounds = vec![0; keys + 2];
        pairs.iter().for_each(|&(key, _)| bounds[key as usize + 2] += 1);
        (1..bounds.len()).for_each(|key| bounds[key] += bounds[key - 1]);
        let mut all: Vec<T> = pairs.iter().map(|&(_, value)| value).collect();
        for (key, value) in pairs {
            let next = &mut bounds[key as usize + 1];
            all[*next as usize] = value;
            *next += 1;
        }
        bounds.pop();
        Groups { bounds, all }
    }

    #[inline(always)]
    pub(super) fn of(&self, key: u32) -> &[T] {
        &self.all[self.bounds[key as usize] as usize..self.bounds[key as usize + 1] as usize]
    }
}

/// The cache limit: all closures together are quadratic in the size of the grammar.
const MAX_KEPT_BYTES: usize = 16 << 20;

/// The reflexive transitive closure of each node of a graph, computed on first use.
pub(super) struct Closures {
    edges: Groups<u32>,
    /// Nodes and leaves together.
    members: usize,
    kept: Vec<OnceLock<BitSet>>,
    kept_bytes: AtomicUsize,
}

impl Closures {
    /// Edges may also end at *leaves*, which are numbered from `nodes` to `members` and lead nowhere.
    pub(super) fn new(
        nodes: usize,
        members: usize,
        edges: impl IntoIterator<Item = (u32, u32)>,
    ) -> Closures {
        Closures {
            edges: Groups::new(nodes, edges),
            members,
            kept: std::iter::repeat_with(OnceLock::new).take(nodes).collect(),
            kept_bytes: AtomicUsize::new(0),
        }
    }

    /// Adds the closure of `node` to `set`, which must hold nothing but whole closures.
    #[inline(always)]
    pub(super) fn add(&self, mut node: u32, set: &mut BitSet) {
        while !set.contains(node as usize) {
            // Following a single edge is quicker than a union.
            match *self.edges.of(node) {
                [next] if (next as usize) < self.kept.len() => {
                    set.insert(std::mem::replace(&mut node, next) as usize)
                }
                _ => return self.add_absent(node, set),
            }
        }
    }

    fn add_absent(&self, node: u32, set: &mut BitSet) {
        let kept = &self.kept[node as usize];
        if kept.get().is_none() && self.kept_bytes.load(Ordering::Relaxed) > MAX_KEPT_BYTES {
            return self.search(node, set);
        }
        let closure = kept.get_or_init(|| {
            let mut closure = BitSet::with_capacity(self.members.next_multiple_of(64));
            self.kept_bytes.fetch_add(closure.len() / 8, Ordering::Relaxed);
            self.search(node, &mut closure);
            closure
        });
        set.union_with(closure);
    }

    /// Makes `set` the union of the closures of `nodes`.
    pub(super) fn fill(&self, nodes: impl IntoIterator<Item = u32>, set: &mut BitSet) {
        reset(set, self.members, false);
        nodes.into_iter().for_each(|node| self.add(node, set));
    }

    fn search(&self, node: u32, set: &mut BitSet) {
        set.insert(node as usize);
        let mut waiting = vec![node];
        while let Some(node) = waiting.pop() {
            let is_new_node =
                |&&next: &&u32| !set.put(next as usize) & ((next as usize) < self.kept.len());
            waiting.extend(self.edges.of(node).iter().filter(is_new_node));
        }
    }
}
