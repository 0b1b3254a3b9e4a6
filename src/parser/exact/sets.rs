//! Sets of symbols, lists grouped by symbol, and closures over a graph of symbols.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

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

    /// The members of both sets, in rising order.
    #[inline(always)]
    pub(super) fn shared_with<'s>(&'s self, other: &'s Bits) -> impl Iterator<Item = u32> + 's {
        members(self.0.iter().zip(&other.0).map(|(word, other)| word & other))
    }
}

/// The places of the bits that are set, in rising order.
#[inline(always)]
pub(super) fn members(words: impl Iterator<Item = u64>) -> impl Iterator<Item = u32> {
    words.zip((0..).step_by(64)).flat_map(|(mut word, base): (u64, u32)| {
        std::iter::from_fn(move || {
            let place = (word != 0).then(|| base + word.trailing_zeros());
            word &= word.wrapping_sub(1);
            place
        })
    })
}

/// Lengthens a buffer, if it is shorter, with no room to spare.
pub(super) fn at_least<T: Clone>(buffer: &mut Vec<T>, length: usize, blank: T) {
    if buffer.len() < length {
        buffer.reserve_exact(length - buffer.len());
        buffer.resize(length, blank);
    }
}

/// Copies the values that pass `test` to the front of `chosen`, and gives how many did. Which ones
/// pass is too irregular to predict, so this does not branch on it.
#[inline(always)]
pub(super) fn choose<T: Copy>(values: &[T], chosen: &mut [T], test: impl Fn(&T) -> bool) -> usize {
    let mut count = 0;
    for value in values {
        chosen[count] = *value;
        count += usize::from(test(value));
    }
    count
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
    pub(super) fn range(&self, key: u32) -> std::ops::Range<usize> {
        self.bounds[key as usize] as usize..self.bounds[key as usize + 1] as usize
    }

    #[inline(always)]
    pub(super) fn of(&self, key: u32) -> &[T] {
        &self.all[self.range(key)]
    }
}

/// A whole table of closures grows with the square of the grammar, so only this much is kept.
const MOST_KEPT_BYTES: usize = 16 << 20;

/// For each node of a graph, all that it reaches, itself included. Each is worked out on first use.
pub(super) struct Closures {
    edges: Groups<u32>,
    kept: Vec<OnceLock<Bits>>,
    kept_bytes: AtomicUsize,
}

impl Closures {
    pub(super) fn new(nodes: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Closures {
        let kept = std::iter::repeat_with(OnceLock::new).take(nodes).collect();
        Closures { edges: Groups::new(nodes, edges), kept, kept_bytes: AtomicUsize::new(0) }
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
            let mut closure = Bits::new(self.kept.len());
            self.kept_bytes.fetch_add(closure.0.len() * 8, Ordering::Relaxed);
            self.search(node, &mut closure);
            closure
        });
        set.0.iter_mut().zip(&closure.0).for_each(|(word, added)| *word |= added);
    }

    /// Makes `set` the union of the closures of `nodes`.
    pub(super) fn fill(&self, nodes: impl IntoIterator<Item = u32>, set: &mut Bits) {
        set.reset(self.kept.len(), false);
        nodes.into_iter().for_each(|node| self.add(node, set));
    }

    fn search(&self, node: u32, set: &mut Bits) {
        set.insert(node);
        let mut waiting = vec![node];
        while let Some(node) = waiting.pop() {
            waiting.extend(self.edges.of(node).iter().filter(|&&next| set.insert(next)));
        }
    }
}
