//! Inside and outside probabilities.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::equations::{Term, solve};
use super::order::{Component, bottom_up, entry};
use super::{Edge, Hypergraph, NO_TAIL, NodeId, Scaled, Within};

/// Newton's method gains at least one bit of precision per iteration.
const MAX_ROUNDS: usize = 100;
/// Iteration stops once the relative change is below this.
const TOLERANCE: f64 = 1e-10;
/// Divergence after a change below this is put down to rounding in a critical grammar.
const LOOSE_TOLERANCE: f64 = 1e-6;

/// The natural log of the total weight of the derivations of `root`.
pub(crate) fn log_inside(graph: &mut impl Hypergraph, root: NodeId) -> Within<f64> {
    let inside = Inside::sum(graph, root, false)?;
    graph.budget().release::<Scaled>(inside.values.len());
    Ok(inside.log_total())
}

/// The total weight of the derivations of each node under a root.
pub(crate) struct Inside {
    root: NodeId,
    values: Vec<Scaled>,
    /// The nodes from the leaves up, each with whether it is the first of its component.
    order: Vec<(NodeId, bool)>,
}

/// The place of each of a component's nodes.
type Places = FxHashMap<NodeId, usize>;

impl Inside {
    pub(crate) fn new(graph: &mut impl Hypergraph, root: NodeId) -> Within<Inside> {
        Inside::sum(graph, root, true)
    }

    fn sum(graph: &mut impl Hypergraph, root: NodeId, keep_order: bool) -> Within<Inside> {
        let mut inside = Inside { root, values: Vec::new(), order: Vec::new() };
        *entry(&mut inside.values, NO_TAIL, Scaled::ZERO, graph.budget())? = Scaled::ONE;
        bottom_up(graph, root, |graph, component| {
            for (place, (node, edges)) in component.members().enumerate() {
                entry(&mut inside.values, node, Scaled::ZERO, graph.budget())?;
                if !component.is_cyclic {
                    let weights = edges.iter().map(|&edge| inside.through(graph, edge));
                    let sum = weights.fold(Scaled::ZERO, |sum, weight| sum + weight);
                    inside.values[node as usize] = sum.normalised();
                }
                if keep_order {
                    graph.budget().hold::<(NodeId, bool)>(1)?;
                    inside.order.push((node, place == 0));
                }
            }
            if component.is_cyclic {
                inside.sum_cycle(graph, &component)?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(inside)
    }

    pub(crate) fn log_total(&self) -> f64 {
        self.values[self.root as usize].ln()
    }

    /// Whether `node` is part of some derivation of the root.
    pub(crate) fn is_used(&self, node: NodeId) -> bool {
        self.values.get(node as usize).is_some_and(|value| !value.is_zero())
    }

    #[inline]
    fn through(&self, graph: &impl Hypergraph, edge: Edge) -> Scaled {
        let [left, right] = edge.tails;
        graph.weight(edge.label) * self.values[left as usize] * self.values[right as usize]
    }

    /// The partial derivative of the weight through `edge` with respect to each tail.
    fn partials(&self, graph: &impl Hypergraph, edge: Edge) -> [(NodeId, Scaled); 2] {
        let ([left, right], weight) = (edge.tails, graph.weight(edge.label));
        [(left, weight * self.values[right as usize]), (right, weight * self.values[left as usize])]
    }

    /// Newton's method, from zero. Unary cycles are linear, and its first round solves them exactly;
    /// only among empty constituents can both tails of an edge lie on the cycle.
    fn sum_cycle(&mut self, graph: &mut impl Hypergraph, cycle: &Component) -> Within<()> {
        let places: Places = cycle.members().map(|(node, _)| node).zip(0..).collect();
        let mut residuals = vec![Scaled::ZERO; places.len()];
        let mut looping: Vec<(usize, Edge)> = Vec::new();
        for (row, (_, edges)) in cycle.members().enumerate() {
            for &edge in edges {
                // The cycle's own nodes are the only ones that are still zero.
                match self.through(graph, edge) {
                    weight if weight.is_zero() => looping.push((row, edge)),
                    weight => residuals[row] += weight,
                }
            }
        }
        let mut change = 1.0;
        for _ in 0..MAX_ROUNDS {
            let mut terms: Vec<Term> = Vec::new();
            for &(row, edge) in &looping {
                for (tail, partial) in self.partials(graph, edge) {
                    terms.extend(places.get(&tail).map(|&column| (row, column, partial)));
                }
            }
            let Some(deltas) = solve(&mut terms, residuals, graph.budget())? else {
                if change > LOOSE_TOLERANCE {
                    cycle
                        .members()
                        .for_each(|(node, _)| self.values[node as usize] = Scaled::INFINITY);
                }
                break;
            };
            change = 0.0;
            for ((node, _), &delta) in cycle.members().zip(&deltas) {
                let value = &mut self.values[node as usize];
                *value = (*value + delta).normalised();
                change = change.max(if value.is_zero() { 1.0 } else { delta.ratio_to(*value) });
            }
            // The residual of a Newton step is the quadratic term: the product of two deltas.
            residuals = vec![Scaled::ZERO; places.len()];
            for &(row, edge) in &looping {
                if let [Some(&left), Some(&right)] = edge.tails.map(|tail| places.get(&tail)) {
                    residuals[row] += graph.weight(edge.label) * deltas[left] * deltas[right];
                }
            }
            if change < TOLERANCE || residuals.iter().all(|value| value.is_zero()) {
                break;
            }
        }
        Ok(())
    }

    /// Calls `visit` with each edge's label and the number of times that a derivation of the root
    /// is expected to use that edge. Gives false, part way, if those numbers are not finite.
    pub(crate) fn expected_uses(
        &self,
        graph: &mut impl Hypergraph,
        mut visit: impl FnMut(u32, f64),
    ) -> Within<bool> {
        if !self.log_total().is_finite() {
            return Ok(false);
        }
        let total = self.values[self.root as usize];
        let mut outside = Vec::new();
        graph.budget().grow(&mut outside, self.values.len(), Scaled::ZERO)?;
        outside[self.root as usize] = Scaled::ONE;
        let (mut edges, mut bounds) = (Vec::new(), Vec::new());
        for component in self.order.chunk_by(|_, &(_, is_first)| !is_first).rev() {
            edges.clear();
            bounds.clear();
            for &(node, _) in component {
                let first = edges.len();
                graph.edges(node, &mut edges)?;
                bounds.push(first..edges.len());
            }
            let mut above: Vec<Scaled> =
                component.iter().map(|&(node, _)| outside[node as usize].normalised()).collect();
            if component.len() > 1 || edges.iter().any(|edge| edge.tails.contains(&component[0].0))
            {
                let places: Places = component.iter().map(|&(node, _)| node).zip(0..).collect();
                let mut terms: Vec<Term> = Vec::new();
                for (column, range) in bounds.iter().enumerate() {
                    for (tail, partial) in
                        edges[range.clone()].iter().flat_map(|&edge| self.partials(graph, edge))
                    {
                        terms.extend(places.get(&tail).map(|&row| (row, column, partial)));
                    }
                }
                let Some(solved) = solve(&mut terms, above, graph.budget())? else {
                    return Ok(false);
                };
                above = solved;
            }
            for (range, above) in bounds.iter().zip(above) {
                for &edge in &edges[range.clone()] {
                    visit(edge.label, (above * self.through(graph, edge)).ratio_to(total));
                    for (tail, partial) in self.partials(graph, edge) {
                        outside[tail as usize] += above * partial;
                    }
                }
            }
        }
        Ok(true)
    }
}
