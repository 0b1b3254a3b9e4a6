//! Graphs over nonterminals, given as each one's list of successors.

/// The strongly connected components, each after all those that it reaches (Tarjan's algorithm).
pub(crate) fn components(edges: &[Vec<u32>]) -> Vec<Vec<u32>> {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    // While a node is on `stack`, this is the lowest height there, from 1, that it is known to reach.
    let mut low = vec![UNSEEN; edges.len()];
    let (mut found, mut stack, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..edges.len() {
        let mut entering = (low[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                stack.push(node as u32);
                low[node] = stack.len() as u32;
                path.push((node, stack.len(), 0));
            }
            let Some((node, height, next)) = path.last_mut() else { break };
            match edges[*node].get(*next) {
                Some(&to) if low[to as usize] == UNSEEN => entering = Some(to as usize),
                Some(&to) => {
                    low[*node] = low[*node].min(low[to as usize]);
                    *next += 1;
                }
                None => {
                    if low[*node] as usize == *height {
                        let mut component = stack.split_off(*height - 1);
                        component.iter().for_each(|&member| low[member as usize] = DONE);
                        component.sort_unstable();
                        found.push(component);
                    }
                    path.pop();
                }
            }
        }
    }
    found
}

/// Whether some path leaves a member of `component` and comes back to it.
pub(crate) fn is_cyclic(component: &[u32], edges: &[Vec<u32>]) -> bool {
    component.len() > 1 || edges[component[0] as usize].contains(&component[0])
}

/// The components that hold a cycle.
pub(crate) fn cycles(edges: &[Vec<u32>]) -> Vec<Vec<u32>> {
    let mut found = components(edges);
    found.retain(|component| is_cyclic(component, edges));
    found
}

/// For each node, whether a path of any length, none included, leads to it from one of `sources`.
pub(crate) fn reached(edges: &[Vec<u32>], sources: impl IntoIterator<Item = u32>) -> Vec<bool> {
    let mut seen = vec![false; edges.len()];
    let mut waiting: Vec<u32> = sources.into_iter().collect();
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut seen[node as usize], true) {
            waiting.extend(&edges[node as usize]);
        }
    }
    seen
}

/// The Kleene star `I + M + M² + …`, or the total weight of the paths between each two nodes, for a square matrix
/// stored by rows with nothing negative in it. `None` if the sum diverges.
pub(crate) fn star(mut matrix: Vec<f64>, size: usize) -> Option<Vec<f64>> {
    for via in 0..size {
        let leaving = 1.0 - matrix[via * size + via];
        if leaving.is_nan() || leaving < 1e-14 {
            return None;
        }
        let onward = matrix[via * size..][..size].to_vec();
        for row in matrix.chunks_exact_mut(size).filter(|row| row[via] > 0.0) {
            let arriving = row[via] / leaving;
            row.iter_mut().zip(&onward).for_each(|(total, step)| *total += arriving * step);
        }
    }
    matrix.iter_mut().step_by(size + 1).for_each(|diagonal| *diagonal += 1.0);
    Some(matrix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_the_mutually_reachable_nodes_with_successors_first() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let size = random.u32(1..10);
            let edges: Vec<Vec<u32>> = (0..size)
                .map(|_| (0..random.u32(0..3)).map(|_| random.u32(0..size)).collect())
                .collect();
            let found = components(&edges);
            let place = |node: u32| found.iter().position(|members| members.contains(&node));
            let reaches = |from: u32, to: u32| reached(&edges, [from])[to as usize];
            assert_eq!(found.concat().len(), size as usize);
            for (from, to) in (0..size).flat_map(|from| (0..size).map(move |to| (from, to))) {
                assert_eq!(place(from) == place(to), reaches(from, to) && reaches(to, from));
                assert!(!reaches(from, to) || place(to) <= place(from));
            }
        }
    }

    #[test]
    fn a_very_long_cycle_needs_no_deep_stack() {
        let edges: Vec<Vec<u32>> = (1..=200_000).map(|next| vec![next % 200_000]).collect();
        assert_eq!(cycles(&edges).len(), 1);
    }

    #[test]
    fn star_sums_a_geometric_series_or_says_that_it_diverges() {
        assert_eq!(star(vec![0.0, 1.0, 0.5, 0.0], 2), Some(vec![2.0, 2.0, 1.0, 2.0]));
        assert_eq!(star(vec![0.0, 1.0, 1.0, 0.0], 2), None);
    }
}
