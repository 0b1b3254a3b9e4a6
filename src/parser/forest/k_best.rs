//! Derivations one at a time, best first: the lazy algorithm of Huang and Chiang (2005).

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Edge, Hypergraph, NO_TAIL, NodeId, OverBudget, Within};

/// Nested empty rules can make even the best tree exponentially large.
const MAX_STEPS: usize = 1 << 21;

/// Entering or leaving a node of a derivation, in the order that brackets are written.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Enter { node: NodeId, label: u32 },
    Leave { node: NodeId, label: u32 },
}

/// An edge, with the rank of the derivation under each of its tails.
#[derive(Clone, Copy)]
struct Derivation {
    cost: f64,
    /// The edge's place among its node's.
    place: u32,
    ranks: [u32; 2],
    edge: Edge,
}

impl Ord for Derivation {
    /// The better is the greater.
    fn cmp(&self, other: &Derivation) -> Ordering {
        let tie = || (other.place, other.ranks).cmp(&(self.place, self.ranks));
        other.cost.total_cmp(&self.cost).then_with(tie)
    }
}

impl PartialOrd for Derivation {
    fn partial_cmp(&self, other: &Derivation) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Derivation {
    fn eq(&self, other: &Derivation) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Derivation {}

/// The derivations of one node that have been asked for, and those that may come next.
struct Ranked {
    found: Vec<Derivation>,
    candidates: BinaryHeap<Derivation>,
    is_exhausted: bool,
}

/// The lazily built k-best lists of one graph's nodes.
#[derive(Default)]
pub(crate) struct KBest {
    best_edges: FxHashMap<NodeId, Edge>,
    ranked: FxHashMap<NodeId, Ranked>,
}

impl KBest {
    /// The derivation of `root` that has `rank` better ones before it, if there are that many.
    pub(crate) fn derivation(
        &mut self,
        graph: &mut impl Hypergraph,
        root: NodeId,
        rank: usize,
    ) -> Within<Option<Vec<Step>>> {
        while self.is_pending(root, rank) {
            self.find_next(graph, root)?;
        }
        if rank > 0 && self.ranked[&root].found.len() <= rank {
            return Ok(None);
        }
        let (edge, ranks) = self.back_pointer(graph, root, rank as u32)?;
        self.unfold(graph, root, edge, ranks).map(Some)
    }

    /// Whether it is not yet known if `node` has a derivation of this rank.
    fn is_pending(&self, node: NodeId, rank: usize) -> bool {
        let is_short = |ranked: &Ranked| !ranked.is_exhausted && ranked.found.len() <= rank;
        rank > 0 && self.ranked.get(&node).is_none_or(is_short)
    }

    fn cost(&self, graph: &impl Hypergraph, node: NodeId, rank: u32) -> Option<f64> {
        match (node, rank) {
            (NO_TAIL, 0) => Some(0.0),
            (NO_TAIL, _) => None,
            (_, 0) => Some(graph.best_cost(node)),
            _ => self.ranked[&node].found.get(rank as usize).map(|found| found.cost),
        }
    }

    /// Finds one more derivation of `root`, or that there is none.
    ///
    /// A node waits only for the successor of a part of its latest derivation. So even on a cycle
    /// it never waits for itself: there the part is an earlier derivation, whose successor is known.
    fn find_next(&mut self, graph: &mut impl Hypergraph, root: NodeId) -> Within<()> {
        let mut waiting = vec![root];
        while let Some(&node) = waiting.last() {
            if let Entry::Vacant(entry) = self.ranked.entry(node) {
                entry.insert(first_candidates(graph, node)?);
            }
            let found = &self.ranked[&node].found;
            let latest = found[found.len() - 1];
            // The left rank rises only while the right is 0, so that no pair comes up twice.
            let sides = usize::from(latest.ranks[1] > 0)..2;
            let is_pending = |&side: &usize| {
                let tail = latest.edge.tails[side];
                tail != NO_TAIL && self.is_pending(tail, latest.ranks[side] as usize + 1)
            };
            if let Some(side) = sides.clone().find(is_pending) {
                waiting.push(latest.edge.tails[side]);
                continue;
            }
            let mut successors = [None; 2];
            for side in sides {
                let mut ranks = latest.ranks;
                ranks[side] += 1;
                let [left, right] =
                    [0, 1].map(|at| self.cost(graph, latest.edge.tails[at], ranks[at]));
                successors[side] = left.zip(right).map(|(left, right)| Derivation {
                    cost: graph.cost(latest.edge.label) + left + right,
                    ranks,
                    ..latest
                });
            }
            graph.budget().hold::<Derivation>(3)?;
            self.ranked.entry(node).and_modify(|ranked| {
                ranked.candidates.extend(successors.into_iter().flatten());
                let next = ranked.candidates.pop();
                ranked.is_exhausted = next.is_none();
                ranked.found.extend(next);
            });
            waiting.pop();
        }
        Ok(())
    }

    /// The top edge of the node's derivation of this rank, and the ranks under its tails.
    fn back_pointer(
        &mut self,
        graph: &mut impl Hypergraph,
        node: NodeId,
        rank: u32,
    ) -> Within<(Edge, [u32; 2])> {
        if let Some(ranked) = self.ranked.get(&node) {
            let found = ranked.found[rank as usize];
            return Ok((found.edge, found.ranks));
        }
        if let Some(&edge) = self.best_edges.get(&node) {
            return Ok((edge, [0, 0]));
        }
        let edge = graph.best_edge(node)?;
        self.best_edges.insert(node, edge);
        Ok((edge, [0, 0]))
    }

    /// The derivation of `root` that ends in `edge`, with the derivations of these `ranks` under
    /// its tails. Rank 0 is the best.
    pub(crate) fn unfold(
        &mut self,
        graph: &mut impl Hypergraph,
        root: NodeId,
        edge: Edge,
        ranks: [u32; 2],
    ) -> Within<Vec<Step>> {
        let mut steps = vec![Step::Enter { node: root, label: edge.label }];
        // Each open node, with how many of its tails are done.
        let mut path = vec![(root, edge, ranks, 0)];
        while let Some((node, edge, ranks, done)) = path.pop() {
            let Some(side) = (done..2).find(|&side| edge.tails[side] != NO_TAIL) else {
                steps.push(Step::Leave { node, label: edge.label });
                continue;
            };
            if steps.len() > MAX_STEPS {
                return Err(OverBudget::TreeSize);
            }
            let tail = edge.tails[side];
            let (below, ranks_below) = self.back_pointer(graph, tail, ranks[side])?;
            steps.push(Step::Enter { node: tail, label: below.label });
            path.extend([(node, edge, ranks, side + 1), (tail, below, ranks_below, 0)]);
        }
        Ok(steps)
    }
}

/// The best derivation through each edge of `node`, the best of all being found already.
fn first_candidates(graph: &mut impl Hypergraph, node: NodeId) -> Within<Ranked> {
    let (best, mut edges) = (graph.best_edge(node)?, Vec::new());
    graph.edges(node, &mut edges)?;
    graph.budget().hold::<Derivation>(edges.len() + 4)?;
    let best_through =
        |(&edge, place)| Derivation { cost: graph.cost_through(edge), place, ranks: [0, 0], edge };
    let mut candidates: Vec<Derivation> = edges.iter().zip(0..).map(best_through).collect();
    let found =
        edges.iter().position(|&edge| edge == best).map(|place| candidates.swap_remove(place));
    Ok(Ranked { found: Vec::from_iter(found), candidates: candidates.into(), is_exhausted: false })
}
