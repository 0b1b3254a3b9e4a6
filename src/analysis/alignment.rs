//! Pairing gold trees with test trees, where a blank line may be a sentence that failed to parse.
//!
//! Other files have blank lines between all their trees. So the words decide: a run of blank lines
//! stands for the gold trees that come before the one which the next test tree matches.

use std::collections::VecDeque;
use std::iter::Peekable;

use super::score::{Agreement, compare_words};
use crate::error::Result;
use crate::tree::Tree;

/// The limit on the gold trees that are read ahead, and so on the failed sentences in a row.
const MAX_FAILURES_IN_A_ROW: usize = 100_000;

/// A cleaned tree with its `file:line`. One with no words has no nodes.
pub(crate) type Placed = (String, Tree);
/// The same, or the place of a blank line.
pub(crate) type TestLine = (String, Option<Tree>);

pub(crate) enum Pair {
    /// For a failed sentence, the test tree has no nodes.
    Both {
        gold: Placed,
        test: Placed,
    },
    /// The place of a gold tree with no words.
    WordlessGold(String),
    /// The place of a tree that the other side has no partner for.
    SurplusGold(String),
    SurplusTest(String),
}

pub(crate) struct Alignment<G, T: Iterator> {
    gold: G,
    test: Peekable<T>,
    gold_ahead: VecDeque<Placed>,
    /// Failed sentences, and then the test tree after them.
    test_ahead: VecDeque<Placed>,
    /// The fewest blank lines that have stood between two test trees and meant nothing.
    separator: Option<usize>,
    is_at_start: bool,
}

impl<G: Iterator<Item = Result<Placed>>, T: Iterator<Item = Result<TestLine>>> Alignment<G, T> {
    pub(crate) fn new(gold: G, test: T) -> Self {
        let (gold_ahead, test_ahead) = (VecDeque::new(), VecDeque::new());
        let test = test.peekable();
        Alignment { gold, test, gold_ahead, test_ahead, separator: None, is_at_start: true }
    }

    pub(crate) fn next_pair(&mut self) -> Result<Option<Pair>> {
        if self.test_ahead.is_empty() {
            self.read_test()?;
        }
        self.read_gold(1)?;
        let Some(gold) = self.gold_ahead.pop_front() else {
            return Ok(self.test_ahead.pop_front().map(|(place, _)| Pair::SurplusTest(place)));
        };
        if gold.1.root().is_none() {
            // `convert` makes no input of such a tree, so the test side may well lack it.
            if self.test_ahead.front().is_some_and(|(_, test)| test.root().is_none()) {
                self.test_ahead.pop_front();
            }
            return Ok(Some(Pair::WordlessGold(gold.0)));
        }
        Ok(Some(match self.test_ahead.pop_front() {
            Some(test) => Pair::Both { gold, test },
            None => Pair::SurplusGold(gold.0),
        }))
    }

    /// Reads until `count` gold trees with words are ahead, or there are no more.
    fn read_gold(&mut self, count: usize) -> Result<()> {
        let mut with_words =
            self.gold_ahead.iter().filter(|it| it.1.root().is_some()).take(count).count();
        while with_words < count {
            let Some((place, tree)) = self.gold.next().transpose()? else { break };
            with_words += usize::from(tree.root().is_some());
            self.gold_ahead.push_back((place, tree));
        }
        Ok(())
    }

    /// Reads the next test tree, and settles what the blank lines before it mean.
    fn read_test(&mut self) -> Result<()> {
        let (mut blanks, mut next) = (Vec::new(), None);
        while next.is_none() {
            match self.test.next().transpose()? {
                Some((place, Some(tree))) => next = Some((place, tree)),
                Some((place, None)) if blanks.len() < MAX_FAILURES_IN_A_ROW => blanks.push(place),
                Some(_) => {}
                None => break,
            }
        }
        let failures = self.count_failures(blanks.len(), next.as_ref().map(|(_, tree)| tree))?;
        if !std::mem::take(&mut self.is_at_start) && next.is_some() {
            let unused = blanks.len() - failures;
            self.separator = Some(self.separator.map_or(unused, |known| known.min(unused)));
        }
        let mut failed = blanks.split_off(blanks.len() - failures).into_iter();
        for (_, gold) in &self.gold_ahead {
            let Some(place) = failed.as_slice().first().cloned() else { break };
            self.test_ahead.push_back((place, Tree::default()));
            // A wordless gold tree takes a wordless partner, but no blank line.
            gold.root().and_then(|_| failed.next());
        }
        self.test_ahead.extend(next);
        Ok(())
    }

    fn count_failures(&mut self, blanks: usize, next: Option<&Tree>) -> Result<usize> {
        if blanks == 0 {
            return Ok(0);
        }
        self.read_gold(blanks + 1)?;
        let gold = self.gold_ahead.iter().map(|(_, tree)| tree).filter(|it| it.root().is_some());
        let gold: Vec<&Tree> = gold.take(blanks + 1).collect();
        // The layout decides where the words cannot: between equal sentences, and at the end.
        let blank_follows = self.test.peek().is_some_and(|line| matches!(line, Ok((_, None))));
        let expected = blanks.saturating_sub(self.separator.unwrap_or(blank_follows.into()));
        let Some(next) = next else { return Ok(expected.min(gold.len())) };
        let fits = |&count: &usize| {
            gold.get(count).is_some_and(|gold| compare_words(gold, next) == Agreement::SameWords)
        };
        let by_words = [expected].into_iter().chain(0..=blanks).find(fits);
        Ok(by_words.unwrap_or(expected.min(gold.len().saturating_sub(1))))
    }
}
