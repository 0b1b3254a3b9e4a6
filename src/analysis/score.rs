//! Labelled bracket scores, by the conventions of EVALB with COLLINS.prm.
//!
//! A [`BracketScore`] sums [`BracketCounts`] over pairs of trees. Traces, function tags and wrapper
//! roots never count, `PRT` is `ADVP`, and spans leave out what the gold tags call punctuation.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use crate::tree::{Node, TRACE, Tree, base_label};

/// A constituent as it is scored. Its span counts only the words that are not punctuation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Bracket<'t> {
    start: usize,
    end: usize,
    label: &'t str,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BracketCounts {
    pub(crate) gold: u64,
    pub(crate) test: u64,
    pub(crate) matched: u64,
}

/// Whether two trees are over the same sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Agreement {
    SameWords,
    /// The test tree has no words, as when a parser gave up.
    Unparsed,
    /// How the words differ.
    OtherWords(String),
}

/// Totals over pairs of gold and test trees. Scores run from 0 to 100.
#[derive(Clone, Debug, Default)]
pub(crate) struct BracketScore {
    pub(crate) sentences: u64,
    pub(crate) brackets: BracketCounts,
    pub(crate) by_label: BTreeMap<String, BracketCounts>,
    exact_matches: u64,
    scored_words: u64,
    right_tags: u64,
}

/// Function tags, scored on the constituents that both trees have.
#[derive(Clone, Debug, Default)]
pub(crate) struct FunctionScore {
    /// How many constituents the tags were compared on.
    pub(crate) constituents: u64,
    pub(crate) all: BracketCounts,
    pub(crate) by_tag: BTreeMap<String, BracketCounts>,
}

fn percent(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { 100.0 * part as f64 / whole as f64 }
}

impl BracketCounts {
    pub(crate) fn precision(&self) -> f64 {
        percent(self.matched, self.test)
    }

    pub(crate) fn recall(&self) -> f64 {
        percent(self.matched, self.gold)
    }

    pub(crate) fn f1(&self) -> f64 {
        percent(2 * self.matched, self.gold + self.test)
    }

    fn add(&mut self, in_gold: bool, in_test: bool) {
        self.gold += u64::from(in_gold);
        self.test += u64::from(in_test);
        self.matched += u64::from(in_gold && in_test);
    }
}

impl BracketScore {
    /// Scores one sentence. Unless the words are the same, all its gold brackets count as missed.
    pub(crate) fn add(&mut self, gold: &Tree, test: &Tree) -> Agreement {
        let agreement = compare_words(gold, test);
        let comparable = agreement == Agreement::SameWords;
        let expected = scored_brackets(gold, gold);
        let found = if comparable { scored_brackets(test, gold) } else { Vec::new() };
        self.sentences += 1;
        self.exact_matches += u64::from(comparable && expected == found);
        let (mut expected, mut found) = (&expected[..], &found[..]);
        loop {
            let (label, order) = match (expected.first(), found.first()) {
                (Some(gold), Some(test)) => (gold.min(test).label, gold.cmp(test)),
                (Some(gold), None) => (gold.label, Ordering::Less),
                (None, Some(test)) => (test.label, Ordering::Greater),
                (None, None) => break,
            };
            let (in_gold, in_test) = (order.is_le(), order.is_ge());
            self.brackets.add(in_gold, in_test);
            self.by_label.entry(label.to_owned()).or_default().add(in_gold, in_test);
            (expected, found) = (&expected[usize::from(in_gold)..], &found[usize::from(in_test)..]);
        }
        let mut test_words = overt_words(test).filter(|_| comparable);
        for word in overt_words(gold) {
            let tagged_alike = test_words.next().is_some_and(|other| other.tag() == word.tag());
            if !is_punctuation(word) {
                self.scored_words += 1;
                self.right_tags += u64::from(tagged_alike);
            }
        }
        agreement
    }

    pub(crate) fn precision(&self) -> f64 {
        self.brackets.precision()
    }

    pub(crate) fn recall(&self) -> f64 {
        self.brackets.recall()
    }

    pub(crate) fn f1(&self) -> f64 {
        self.brackets.f1()
    }

    /// The share of sentences whose brackets are all right.
    pub(crate) fn exact_match(&self) -> f64 {
        percent(self.exact_matches, self.sentences)
    }

    /// The share of words, punctuation aside, that have the gold tag.
    pub(crate) fn tagging_accuracy(&self) -> f64 {
        percent(self.right_tags, self.scored_words)
    }
}

impl FunctionScore {
    /// Scores two trees over the same words. Brackets with one category and span count as one.
    pub(crate) fn add(&mut self, gold: &Tree, test: &Tree) {
        let [expected, found] = [gold, test].map(|tree| {
            let mut tags: BTreeMap<Bracket, BTreeSet<&str>> = BTreeMap::new();
            for (bracket, node) in bracketed_nodes(tree, gold) {
                tags.entry(bracket).or_default().extend(node.function_tags());
            }
            tags
        });
        for (bracket, expected) in &expected {
            let Some(found) = found.get(bracket) else { continue };
            self.constituents += 1;
            for &tag in expected.union(found) {
                let (in_gold, in_test) = (expected.contains(tag), found.contains(tag));
                self.all.add(in_gold, in_test);
                self.by_tag.entry(tag.to_owned()).or_default().add(in_gold, in_test);
            }
        }
    }
}

fn is_trace(word: Node) -> bool {
    word.tag() == Some(TRACE)
}

fn is_punctuation(word: Node) -> bool {
    matches!(word.tag(), Some("," | ":" | "``" | "''" | "."))
}

fn overt_words(tree: &Tree) -> impl Iterator<Item = Node<'_>> {
    tree.nodes().filter(|&node| node.is_word() && !is_trace(node))
}

pub(super) fn compare_words(gold: &Tree, test: &Tree) -> Agreement {
    let (expected, found) = (overt_words(gold).count(), overt_words(test).count());
    if found == 0 && expected > 0 {
        return Agreement::Unparsed;
    }
    // As written in brackets, `(` and `-LRB-` are one word.
    let differ = |a: &Node, b: &Node| a.label() != b.label() && a.to_string() != b.to_string();
    match overt_words(gold).zip(overt_words(test)).find(|(gold, test)| differ(gold, test)) {
        Some((gold, test)) => Agreement::OtherWords(format!("`{test}` where gold has `{gold}`")),
        None if expected == found => Agreement::SameWords,
        None => Agreement::OtherWords(format!("{found} words where gold has {expected}")),
    }
}

/// The brackets of `tree` that count, sorted. `gold` says which words are punctuation.
fn scored_brackets<'t>(tree: &'t Tree, gold: &Tree) -> Vec<Bracket<'t>> {
    let mut brackets: Vec<_> = bracketed_nodes(tree, gold).map(|(bracket, _)| bracket).collect();
    brackets.sort_unstable();
    brackets
}

fn bracketed_nodes<'t>(
    tree: &'t Tree,
    gold: &Tree,
) -> impl Iterator<Item = (Bracket<'t>, Node<'t>)> + use<'t> {
    let mut gold_words = overt_words(gold);
    let mut scored_before = vec![0];
    for word in tree.nodes().filter(|node| node.is_word()) {
        let counts = !is_trace(word) && !gold_words.next().is_some_and(is_punctuation);
        scored_before.push(scored_before[scored_before.len() - 1] + usize::from(counts));
    }
    let bracket = move |node: Node<'t>| Bracket {
        start: scored_before[node.span().start],
        end: scored_before[node.span().end],
        label: match base_label(node.label()) {
            "PRT" => "ADVP",
            label => label,
        },
    };
    let phrases = tree.nodes().filter(|node| node.is_phrase() && !node.only_wraps());
    phrases.map(move |node| (bracket(node), node)).filter(|(it, _)| it.start < it.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn score(gold: &str, test: &str) -> (BracketScore, Agreement) {
        let mut score = BracketScore::default();
        let agreement = score.add(&gold.parse().unwrap(), &test.parse().unwrap());
        (score, agreement)
    }

    #[test]
    fn punctuation_traces_roots_and_function_tags_do_not_count() {
        let gold = "( (S (NP-SBJ (-NONE- *)) (VP (VB Give) (PRT (RP up))) (. !)))";
        let (score, _) = score(gold, "(PARTIAL (S (VP (VB Give) (ADVP (RB up) (NN !)))))");
        assert_eq!(score.brackets, BracketCounts { gold: 3, test: 3, matched: 3 });
        assert_eq!((score.exact_match(), score.tagging_accuracy()), (100.0, 50.0));
    }

    #[test]
    fn a_repeated_bracket_matches_once() {
        let (score, _) = score("(S (NP (N a)) (VP (V b)))", "(S (NP (NP (N a))) (NP (V b)))");
        assert_eq!(score.by_label["NP"], BracketCounts { gold: 1, test: 3, matched: 1 });
        assert_eq!((score.precision(), score.f1()), (50.0, 400.0 / 7.0));
    }

    #[test]
    fn a_sentence_that_cannot_be_compared_costs_recall() {
        for test in ["(INVALID)", "(())", "(S (N b))", "(S (N a) (N a))"] {
            let (score, agreement) = score("(S (N a))", test);
            assert_ne!(agreement, Agreement::SameWords);
            assert_eq!(score.brackets, BracketCounts { gold: 1, test: 0, matched: 0 });
        }
    }
}
