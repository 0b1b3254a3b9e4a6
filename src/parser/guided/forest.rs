//! A filled chart as a forest: ranked by the search's score, with the grammar's probabilities for sums.

use std::borrow::Borrow;

use super::chart::{Chart, Track};
use super::derivation::{Derivations, ScoredChart};
use super::rules::{Context, Rules};
use crate::grammar::Entry;
use crate::parser::ScoredTree;
use crate::parser::ambiguity::TreeForest;
use crate::parser::forest::{Budget, Edge, Hypergraph, NO_TAIL, NodeId, Scaled, Step, Within};
use crate::sentence::Sentence;
use crate::tree::TreeBuilder;

/// The root's children. Then come the items, each item's children, and the prefixes.
pub(super) const ROOT_NODE: NodeId = 1;

#[derive(Clone, Copy)]
enum Node<'c> {
    Item(usize),
    /// All the children of a phrase on a track, up to an end.
    Children(&'c Track, usize),
    /// Its first children, up to an item.
    Prefix(&'c Track, usize),
}

/// An edge's label is an item's index or, past those, a transition's place in the rules' tables.
pub(super) struct Forest<'a, W> {
    rules: &'a Rules,
    sentence: &'a Sentence,
    entries: Vec<Entry<'a>>,
    scored: W,
    budget: Budget,
}

impl<'a, W: Borrow<ScoredChart>> Forest<'a, W> {
    /// `scored` holds a full parse of `sentence`.
    pub(super) fn new(
        rules: &'a Rules,
        sentence: &'a Sentence,
        entries: Vec<Entry<'a>>,
        scored: W,
    ) -> Self {
        Forest { rules, sentence, entries, scored, budget: Budget::FOREST }
    }

    fn chart(&self) -> &Chart {
        &self.scored.borrow().chart
    }

    fn derivations(&self) -> Derivations<'_> {
        Derivations::new(self.rules, self.sentence, &self.entries, self.scored.borrow())
    }

    fn item_node(item: usize) -> NodeId {
        ROOT_NODE + 1 + item as NodeId
    }

    fn prefix_node(&self, track: &Track, last: usize) -> NodeId {
        Self::item_node(2 * self.chart().items.len() + track.prefix(last))
    }

    fn node(&self, node: NodeId) -> Node<'_> {
        let (chart, items) = (self.chart(), self.chart().items.len());
        match (node as usize).checked_sub(Self::item_node(0) as usize) {
            None => Node::Children(&chart.tracks[Chart::ROOT_TRACK], chart.length()),
            Some(item) if item < items => Node::Item(item),
            Some(index) if index < 2 * items => {
                let track = chart.track_of(index - items).expect("only phrases have children");
                Node::Children(&chart.tracks[track], chart.items[index - items].end as usize)
            }
            Some(index) => {
                let (track, last) = chart.locate_prefix(index - 2 * items);
                Node::Prefix(track, last)
            }
        }
    }

    fn log_prob(&self, label: u32) -> f64 {
        match (label as usize).checked_sub(self.chart().items.len()) {
            None => self.derivations().own_log_prob(label as usize),
            Some(place) => self.rules.log_prob(Context::NOWHERE, place as u32),
        }
    }
}

impl<W: Borrow<ScoredChart>> Hypergraph for Forest<'_, W> {
    fn edges(&mut self, node: NodeId, edges: &mut Vec<Edge>) -> Within<()> {
        let (chart, rules, first) = (self.chart(), self.rules, edges.len());
        let mut add = |context: Context, next: u32, tails: [NodeId; 2]| {
            let label = chart.items.len() as u32 + context.place(next);
            edges.extend(rules.allows(context, next).then_some(Edge { label, tails }));
        };
        match self.node(node) {
            Node::Item(item) => {
                let children = chart.track_of(item).map(|_| node + chart.items.len() as NodeId);
                edges.push(Edge {
                    label: item as u32,
                    tails: [children.unwrap_or(NO_TAIL), NO_TAIL],
                });
            }
            Node::Children(track, end) => {
                for (last, _, context) in chart.prefixes(rules, track, end) {
                    if chart.may_close(track, last) {
                        add(context, rules.boundary(), [self.prefix_node(track, last), NO_TAIL]);
                    }
                }
            }
            Node::Prefix(track, last) => {
                let (item, child) = (&chart.items[last], Self::item_node(last));
                if item.start == track.start {
                    add(rules.context(track.parent, rules.boundary()), item.top, [child, NO_TAIL]);
                } else {
                    for (before, _, context) in chart.prefixes(rules, track, item.start as usize) {
                        add(context, item.top, [self.prefix_node(track, before), child]);
                    }
                }
            }
        }
        self.budget.work(8 + edges.len() - first)
    }

    fn cost(&self, label: u32) -> f64 {
        let items = &self.chart().items;
        -f64::from(match (label as usize).checked_sub(items.len()) {
            None => items[label as usize].score,
            Some(place) => self.rules.score(Context::NOWHERE, place as u32),
        })
    }

    fn best_cost(&self, node: NodeId) -> f64 {
        let chart = self.chart();
        -f64::from(match self.node(node) {
            Node::Item(item) => chart.inside[item],
            Node::Children(track, end) => chart.best_closed(self.rules, track, end).1,
            Node::Prefix(track, last) => chart.prefix_score(track, last),
        })
    }

    fn budget(&mut self) -> &mut Budget {
        &mut self.budget
    }

    fn weight(&self, label: u32) -> Scaled {
        Scaled::from_ln(self.log_prob(label))
    }
}

impl<W: Borrow<ScoredChart>> TreeForest for Forest<'_, W> {
    fn scored_tree(&self, steps: &[Step], sentence: &Sentence) -> ScoredTree {
        let derivations = self.derivations();
        let mut tree = TreeBuilder::new(sentence.len());
        let (mut opened, mut log_prob) = (Vec::new(), 0.0);
        tree.open(derivations.root_label());
        for step in steps {
            if let Step::Enter { node, label } = *step {
                log_prob += self.log_prob(label);
                opened.push(match self.node(node) {
                    Node::Item(item) => derivations.open(item, &mut tree),
                    _ => 0,
                });
            } else {
                (0..opened.pop().unwrap_or(0)).for_each(|_| tree.close());
            }
        }
        ScoredTree { tree: tree.finish(), log_prob: Some(log_prob) }
    }

    fn renew(&mut self) {
        self.budget = Budget::FOREST;
    }
}
