//! The exact number of derivations.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::order::{bottom_up, entry};
use super::{Budget, Edge, Hypergraph, NO_TAIL, NodeId, Within};
use crate::parser::TreeCount;

/// An entry of [`Counts::by_node`] with this bit set holds an index into [`Counts::large`].
const LARGE: u64 = 1 << 63;

#[derive(Default)]
struct Counts {
    by_node: Vec<u64>,
    large: Vec<BigUint>,
}

impl Counts {
    /// The entry for a node with these edges.
    fn sum(&mut self, edges: &[Edge], budget: &mut Budget) -> Within<u64> {
        let (mut small, mut large) = (0u128, BigUint::ZERO);
        for edge in edges {
            let [left, right] = edge.tails.map(|tail| self.by_node[tail as usize]);
            let (low, high) = (left.min(right), left.max(right));
            if high < LARGE {
                small += u128::from(low) * u128::from(high);
                if small >> 127 != 0 {
                    large += std::mem::take(&mut small);
                }
                continue;
            }
            let high = &self.large[(high - LARGE) as usize];
            let product = match low.checked_sub(LARGE) {
                Some(place) => high * &self.large[place as usize],
                None => high * low,
            };
            let digits = product.bits() as usize / 64;
            budget.work(16 + digits * digits / 16)?;
            large += product;
        }
        if large == BigUint::ZERO && small < u128::from(LARGE) {
            return Ok(small as u64);
        }
        large += small;
        budget.hold::<u64>(8 + large.bits() as usize / 64)?;
        self.large.push(large);
        Ok(LARGE + self.large.len() as u64 - 1)
    }
}

/// How many derivations `root` has. A cycle under it makes them infinitely many.
pub(crate) fn count(graph: &mut impl Hypergraph, root: NodeId) -> Within<TreeCount> {
    let mut counts = Counts::default();
    let mut is_cyclic = false;
    *entry(&mut counts.by_node, NO_TAIL, 0, graph.budget())? = 1;
    bottom_up(graph, root, |graph, component| {
        if component.is_cyclic {
            is_cyclic = true;
            return Ok(ControlFlow::Break(()));
        }
        for (node, edges) in component.members() {
            let sum = counts.sum(edges, graph.budget())?;
            *entry(&mut counts.by_node, node, 0, graph.budget())? = sum;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    graph.budget().release::<u64>(counts.by_node.len());
    Ok(TreeCount((!is_cyclic).then(|| {
        let total = counts.by_node[root as usize];
        match total.checked_sub(LARGE) {
            Some(place) => counts.large.swap_remove(place as usize),
            None => total.into(),
        }
    })))
}
