//! Sets of symbols, lists grouped by symbol, and closures over a graph of symbols.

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
    pub(super) fn add(&self, node: u32, set: &mut BitSet) {
        if set.contains(node as usize) {
            return;
        }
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
