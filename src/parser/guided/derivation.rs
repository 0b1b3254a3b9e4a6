//! Reading the best tree, or the best fragments, off a filled chart.

use super::chart::{Chart, Label};
use super::functions::FunctionScratch;
use super::rules::{Rules, is_possible};
use super::scores::SentenceScores;
use crate::grammar::Entry;
use crate::model::SiblingGrammar;
use crate::sentence::Sentence;
use crate::tree::{PARTIAL, Tree, TreeBuilder};

/// A chart, with the scores that it was pruned by.
#[derive(Default)]
pub(crate) struct ScoredChart {
    pub(super) scores: SentenceScores,
    pub(super) chart: Chart,
    pub(super) functions: FunctionScratch,
    /// For each word, the tag to write in place of the search's, if any.
    pub(super) kept_tags: Vec<Option<u32>>,
}

/// Builds trees from one sentence's filled chart.
pub(super) struct Derivations<'a> {
    rules: &'a Rules,
    sentence: &'a Sentence,
    entries: &'a [Entry<'a>],
    scores: &'a SentenceScores,
    chart: &'a Chart,
    kept_tags: &'a [Option<u32>],
}

enum Task {
    Open(usize),
    Close(usize),
}

impl<'a> Derivations<'a> {
    pub(super) fn new(
        rules: &'a Rules,
        sentence: &'a Sentence,
        entries: &'a [Entry<'a>],
        ScoredChart { scores, chart, kept_tags, .. }: &'a ScoredChart,
    ) -> Derivations<'a> {
        Derivations { rules, sentence, entries, scores, chart, kept_tags }
    }

    /// Opens an item's phrases, or adds its tagged word. Gives the number of nodes to close later.
    pub(super) fn open(&self, item: usize, tree: &mut TreeBuilder) -> usize {
        let (item, rules) = (&self.chart.items[item], self.rules);
        let Label::Chain { chain, row } = item.label else {
            let position = item.start as usize;
            let tag = self.kept_tags[position].unwrap_or(item.top);
            tree.tagged_word(rules.grammar.tags.name(tag), self.sentence.word(position));
            return 0;
        };
        let phrases = &rules.grammar.chains[chain as usize];
        for &phrase in phrases {
            let confidence = rules.calibration.apply(self.scores.probability(rules, row, phrase));
            let label = rules.grammar.phrases.name(phrase);
            match self.scores.function_tags(rules, row, phrase) {
                Some(tags) => {
                    tree.open_with_confidence(&format!("{label}-{tags}"), Some(confidence))
                }
                None => tree.open_with_confidence(label, Some(confidence)),
            }
        }
        phrases.len()
    }

    /// The log-probability of an item's word, or of its unary rules.
    pub(super) fn own_log_prob(&self, item: usize) -> f64 {
        let item = &self.chart.items[item];
        match item.label {
            Label::Tag => self.entries[item.start as usize].log_prob(item.top),
            Label::Chain { chain, .. } => self.rules.chain_log_prob(chain as usize),
        }
    }

    /// Stacks the children of the best phrase on `track` up to `end`, last first, and gives the
    /// log-probability of that rule.
    fn stack_children(&self, track: usize, end: usize, tasks: &mut Vec<Task>) -> f64 {
        let (chart, rules) = (self.chart, self.rules);
        let track = &chart.tracks[track];
        let (mut child, mut next, mut log_prob) =
            (chart.best_closed(rules, track, end).0, rules.boundary(), 0.0);
        while let Some(index) = child {
            let item = &chart.items[index];
            tasks.push(Task::Open(index));
            log_prob += rules.log_prob(rules.context(track.parent, item.top), next);
            (child, next) = (chart.best_before(rules, track, item).0, item.top);
        }
        log_prob + rules.log_prob(rules.context(track.parent, rules.boundary()), next)
    }

    fn build(&self, root: &str, mut tasks: Vec<Task>) -> (Tree, f64) {
        let mut tree = TreeBuilder::new(self.sentence.len());
        let mut log_prob = 0.0;
        tree.open(root);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Close(nodes) => (0..nodes).for_each(|_| tree.close()),
                Task::Open(item) => {
                    let opened = self.open(item, &mut tree);
                    log_prob += self.own_log_prob(item);
                    if let Some(track) = self.chart.track_of(item) {
                        tasks.push(Task::Close(opened));
                        log_prob += self.stack_children(
                            track,
                            self.chart.items[item].end as usize,
                            &mut tasks,
                        );
                    }
                }
            }
        }
        (tree.finish(), log_prob)
    }

    pub(super) fn root_label(&self) -> &str {
        self.rules.grammar.phrases.name(SiblingGrammar::ROOT)
    }

    /// The best full tree, and the log of the probability that the grammar gives it.
    pub(super) fn best_tree(&self) -> (Tree, f64) {
        let mut tasks = Vec::with_capacity(32);
        let top = self.stack_children(Chart::ROOT_TRACK, self.sentence.len(), &mut tasks);
        let (tree, below) = self.build(self.root_label(), tasks);
        (tree, top + below)
    }

    /// The fewest fragments; of those covers, the one with the fewest bare tags, then the best score.
    pub(super) fn best_cover(&self) -> Tree {
        let chart = self.chart;
        // For each end: the cover's cost so far, and its last item.
        let mut covers = vec![((0, 0, 0), 0)];
        for end in 1..=self.sentence.len() {
            let extended =
                chart.ending_at(end).filter(|&item| is_possible(chart.inside[item])).map(|index| {
                    let item = &chart.items[index];
                    let ((fragments, tags, penalty), _) = covers[item.start as usize];
                    (
                        (
                            fragments + 1,
                            tags + u32::from(item.label == Label::Tag),
                            penalty - i64::from(chart.inside[index]),
                        ),
                        index,
                    )
                });
            covers.extend(extended.min());
        }
        let (mut tasks, mut end) = (Vec::new(), self.sentence.len());
        while end > 0 {
            tasks.push(Task::Open(covers[end].1));
            end = chart.items[covers[end].1].start as usize;
        }
        self.build(PARTIAL, tasks).0
    }
}
