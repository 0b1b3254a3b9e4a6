//! Parse forests: derivation counts, inside-outside and k-best (n-best) lists.
//!
//! A search shows its chart as a [`Hypergraph`], whose edges are listed on demand and need not be
//! stored. [`count`] and [`Inside`] sum over it from the leaves up, and a [`KBest`] lists its
//! derivations lazily, best first. All of them take cycles, and stop when the [`Budget`] is spent.

mod budget;
mod count;
mod equations;
mod inside;
mod k_best;
mod order;
mod scaled;

pub(crate) use budget::{Budget, OverBudget, Within};
pub(crate) use count::count;
pub(crate) use inside::{Inside, log_inside};
pub(crate) use k_best::{KBest, Step};
pub(crate) use scaled::Scaled;

/// A node's number. Numbers start at 1 and index tables, so they should leave few gaps.
pub(crate) type NodeId = u32;

/// Stands in for a tail that an edge does not have.
pub(crate) const NO_TAIL: NodeId = 0;

/// One way to build a node from at most two others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    /// An id that the graph interprets. It decides the cost and the weight.
    pub(crate) label: u32,
    /// Left to right.
    pub(crate) tails: [NodeId; 2],
}

/// A packed forest. Every node that an edge names has a derivation, and every cycle costs something.
pub(crate) trait Hypergraph {
    /// Appends the edges into `node`, always in the same order. That order breaks ties.
    fn edges(&mut self, node: NodeId, edges: &mut Vec<Edge>) -> Within<()>;

    /// What derivations are ranked by, the lowest sum first.
    fn cost(&self, label: u32) -> f64;

    /// The minimum [`Hypergraph::cost_through`] of the node's edges. `node` is never [`NO_TAIL`].
    fn best_cost(&self, node: NodeId) -> f64;

    fn budget(&mut self) -> &mut Budget;

    /// The factor that an edge brings to a derivation's probability.
    fn weight(&self, label: u32) -> Scaled {
        Scaled::from_ln(-self.cost(label))
    }

    /// The cost of the best derivation that ends in `edge`.
    fn cost_through(&self, edge: Edge) -> f64 {
        let tails = edge.tails.into_iter().filter(|&tail| tail != NO_TAIL);
        tails.fold(self.cost(edge.label), |sum, tail| sum + self.best_cost(tail))
    }

    /// One of the cheapest edges into `node`, always the same one.
    fn best_edge(&mut self, node: NodeId) -> Within<Edge> {
        let mut edges = Vec::new();
        self.edges(node, &mut edges)?;
        let best = edges
            .into_iter()
            .min_by(|&one, &other| self.cost_through(one).total_cmp(&self.cost_through(other)));
        Ok(best.expect("every node has a derivation"))
    }
}
