//! Sets of symbols, lists grouped by symbol, and closures over a graph of symbols.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::loops::for_each_bit;

/// A set of numbers below a fixed bound, a bit each.
#[derive(Clone, Debug, Default)]
pub(super) struct Bits(pub(super) Vec<u64>);

impl Bits {
    pub(super) fn new(bound: usize) -> Bits {
        Bits(vec![0; bound.div_ceil(64)])
    }

    /// Makes this the empty set, or the full one, under a new bound.
    pub(super) fn reset(&mut self, bound: usize, is_full: bool) {
        self.0.clear();
        self.0.resize(bound.div_ceil(64), if is_full { u64::MAX } else { 0 });
    }

    #[inline(always)]
    pub(super) fn contains(&self, member: u32) -> bool {
        self.0[member as usize / 64] >> (member % 64) & 1 != 0
    }

    /// Gives whether it was new.
    #[inline(always)]
    pub(super) fn insert(&mut self, member: u32) -> bool {
        let is_new = !self.contains(member);
        self.0[member as usize / 64] |= 1 << (member % 64);
        is_new
    }

    pub(super) fn intersect(&mut self, other: &Bits) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
    }

    fn unite(&mut self, other: &Bits) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    /// Calls `visit` with each member of both sets, in rising order.
    #[inline(always)]
    pub(super) fn for_each_shared(&self, other: &Bits, mut visit: impl FnMut(u32)) {
        for (at, (word, other)) in self.0.iter().zip(&other.0).enumerate() {
            for_each_bit(word & other, at * 64, &mut visit);
        }
    }
}

/// A list for each key, stored end to end.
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

/// A whole table of closures grows with the square of the grammar, so only this much is kept.
const MOST_KEPT_BYTES: usize = 16 << 20;

/// For each node of a graph, all that it reaches, itself included. Each is worked out on first use.
pub(super) struct Closures {
    edges: Groups<u32>,
    /// Nodes and leaves together.
    members: usize,
    kept: Vec<OnceLock<Bits>>,
    kept_bytes: AtomicUsize,
}

impl Closures {
    pub(super) fn new(nodes: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Closures {
        Closures::with_leaves(nodes, nodes, edges)
    }

    /// Edges may also end at *leaves*, which are numbered from `nodes` to `members` and lead nowhere.
    pub(super) fn with_leaves(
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
    pub(super) fn add(&self, node: u32, set: &mut Bits) {
        if set.contains(node) {
            return;
        }
        let kept = &self.kept[node as usize];
        if kept.get().is_none() && self.kept_bytes.load(Ordering::Relaxed) > MOST_KEPT_BYTES {
            return self.search(node, set);
        }
        let closure = kept.get_or_init(|| {
            let mut closure = Bits::new(self.members);
            self.kept_bytes.fetch_add(closure.0.len() * 8, Ordering::Relaxed);
            self.search(node, &mut closure);
            closure
        });
        set.unite(closure);
    }

    /// Makes `set` the union of the closures of `nodes`.
    pub(super) fn fill(&self, nodes: impl IntoIterator<Item = u32>, set: &mut Bits) {
        set.reset(self.members, false);
        nodes.into_iter().for_each(|node| self.add(node, set));
    }

    fn search(&self, node: u32, set: &mut Bits) {
        set.insert(node);
        let mut waiting = vec![node];
        while let Some(node) = waiting.pop() {
            let is_new_node =
                |&&next: &&u32| set.insert(next) & ((next as usize) < self.kept.len());
            waiting.extend(self.edges.of(node).iter().filter(is_new_node));
        }
    }
}
