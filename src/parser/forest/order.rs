//! The strongly connected components under a root, in topological order from the leaves up.

use std::ops::ControlFlow;

use super::{Budget, Edge, Hypergraph, NO_TAIL, NodeId, Within};

/// A strongly connected component, with its edges. Most are one node on no cycle.
pub(super) struct Component<'c> {
    members: &'c [Member],
    edges: &'c [Edge],
    pub(super) is_cyclic: bool,
}

impl Component<'_> {
    pub(super) fn members(&self) -> impl ExactSizeIterator<Item = (NodeId, &[Edge])> {
        self.members.iter().map(|member| (member.node, &self.edges[member.first..member.end]))
    }
}

struct Member {
    node: NodeId,
    first: usize,
    end: usize,
}

/// A node on the path from the root.
struct Frame {
    /// Its place among the open members.
    place: usize,
    next_edge: usize,
    /// Tarjan's low-link: the earliest open member that it is known to reach.
    reaches: usize,
}

/// The marks of nodes that are not open. An open node's is its place, plus 1.
const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The entry for `node` in a table that grows as nodes turn up.
#[inline]
pub(super) fn entry<'t, T: Clone>(
    table: &'t mut Vec<T>,
    node: NodeId,
    blank: T,
    budget: &mut Budget,
) -> Within<&'t mut T> {
    budget.grow(table, node as usize + 1, blank)?;
    Ok(&mut table[node as usize])
}

/// Calls `visit` on each component under `root`, after all that it depends on (Tarjan's algorithm).
pub(super) fn bottom_up<G: Hypergraph>(
    graph: &mut G,
    root: NodeId,
    mut visit: impl FnMut(&mut G, Component) -> Within<ControlFlow<()>>,
) -> Within<()> {
    let mut marks = Vec::new();
    *entry(&mut marks, NO_TAIL, UNSEEN, graph.budget())? = DONE;
    let (mut edges, mut max_edges) = (Vec::new(), 0);
    let mut open: Vec<Member> = Vec::new();
    let mut path: Vec<Frame> = Vec::new();
    let mut entering = Some(root);
    loop {
        if let Some(node) = entering.take() {
            let first = edges.len();
            graph.edges(node, &mut edges)?;
            if edges.len() > max_edges {
                graph.budget().hold::<Edge>(edges.len() - max_edges)?;
                max_edges = edges.len();
            }
            *entry(&mut marks, node, UNSEEN, graph.budget())? = open.len() as u32 + 1;
            path.push(Frame { place: open.len(), next_edge: first, reaches: usize::MAX });
            open.push(Member { node, first, end: edges.len() });
        }
        let Some(frame) = path.last_mut() else { break };
        'edges: for edge in &edges[frame.next_edge..open[frame.place].end] {
            for tail in edge.tails {
                match marks.get(tail as usize).copied().unwrap_or(UNSEEN) {
                    DONE => {}
                    UNSEEN => {
                        entering = Some(tail);
                        break 'edges;
                    }
                    mark => frame.reaches = frame.reaches.min(mark as usize - 1),
                }
            }
            frame.next_edge += 1;
        }
        if entering.is_some() {
            continue;
        }
        let Frame { place, reaches, .. } = *frame;
        path.pop();
        if let Some(above) = path.last_mut().filter(|_| reaches < place) {
            above.reaches = above.reaches.min(reaches);
            continue;
        }
        let component =
            Component { members: &open[place..], edges: &edges, is_cyclic: reaches == place };
        if visit(graph, component)?.is_break() {
            break;
        }
        edges.truncate(open[place].first);
        open.drain(place..).for_each(|member| marks[member.node as usize] = DONE);
    }
    graph.budget().release::<u32>(marks.len());
    graph.budget().release::<Edge>(max_edges);
    Ok(())
}
