//! Partial parses: the fewest fragments that cover a sentence and, among those, the best.

use std::cmp::Reverse;
use std::ops::Range;

use super::cost::{Cost, plus};
use super::fragments::{Fragments, Unit};
use super::rules::Costs;
use super::words::Leaves;
use super::{ExactParser, ExactScratch, SearchGoal};
use crate::parser::forest::Within;
use crate::parser::{NO_TAG, Parse, Status};
use crate::sentence::Sentence;
use crate::tree::{PARTIAL, TreeBuilder};

/// A sentence that is over its budget is cut into this many times more pieces at each new try.
pub(super) const SPLIT_FACTOR: usize = 4;

/// A chart of all that can be built, whether or not it is in a full parse.
pub(super) trait Cells {
    fn leaves(&self) -> &Leaves;

    fn costs(&self) -> &Costs;

    /// How many items it has.
    fn size(&self) -> u64;

    /// Calls `visit` with the symbol, end and cost of each item from `start`, in any order.
    fn for_each_item(&self, start: usize, visit: impl FnMut(u32, usize, Cost));

    /// Adds to `tree` the best derivation of an item, or of a symbol over no words.
    fn write(
        &mut self,
        symbol: u32,
        span: Range<usize>,
        sentence: &Sentence,
        tree: &mut TreeBuilder,
    ) -> Within<()>;
}

#[derive(Clone, Copy)]
enum Fragment {
    /// The best derivation of this symbol.
    Item(u32),
    /// Over one word, a unit over the best derivation of its child.
    Over(u32, Unit),
    /// The leaf at this place among its token's.
    Leaf(usize),
    /// A word that no rule takes.
    Unmatched,
}

/// The best way to cover the words from some position on. The least `rank` is the best.
#[derive(Clone, Copy)]
struct Cover {
    rank: Rank,
    first: Fragment,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    fragments: u32,
    /// The words in no phrase, where no probability says how much that matters.
    bare_words: u32,
    /// 0 in a grammar with no weights.
    cost: u64,
    /// Where the first fragment ends.
    end: Reverse<u32>,
    choice: Choice,
}

/// How the fragments over one span compare.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    lacks_sought: bool,
    kind: Kind,
    cost: Cost,
    symbol: u32,
    rule: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    #[default]
    Phrase,
    Tag,
    Terminal,
    Unmatched,
}

impl Parse {
    pub(super) fn partial(reason: String, tree: TreeBuilder, chart_items: u64) -> Parse {
        let (status, reason, tree) = (Status::Partial, Some(reason), tree.finish());
        Parse { status, reason, tree, chart_items, ..Parse::default() }
    }
}

impl ExactParser {
    /// Covers `sentence` in as few equal pieces as fit the budget. `reason` says why there is no
    /// full parse; `pieces` is 1 unless the whole is already known not to fit.
    pub(super) fn partial_parse(
        &self,
        sentence: &Sentence,
        mut reason: String,
        mut pieces: usize,
        scratch: &mut ExactScratch,
    ) -> Parse {
        loop {
            let mut tree = TreeBuilder::new(sentence.len());
            tree.open(PARTIAL);
            let count = pieces.min(sentence.len());
            let cover_piece = |piece: usize| {
                let piece = sentence
                    .piece(piece * sentence.len() / count..(piece + 1) * sentence.len() / count);
                let (leaves, budget) = (self.match_words(&piece), self.budget.split(count));
                let mut derivations =
                    self.search(leaves, SearchGoal::Fragments, budget, scratch)?;
                self.cover(&mut derivations, &piece, &mut tree)?;
                let items = derivations.size();
                scratch.recycle(derivations);
                Ok(items)
            };
            match (0..count).map(cover_piece).sum::<Within<u64>>() {
                Ok(chart_items) => {
                    if count > 1 {
                        reason += &format!("; parsed in {count} pieces");
                    }
                    return Parse::partial(reason, tree, chart_items);
                }
                Err(limit) if pieces == 1 => reason = format!("{limit}; {reason}"),
                Err(_) => {}
            }
            if count == sentence.len() {
                return Parse::words_only(sentence, reason);
            }
            pieces *= SPLIT_FACTOR;
        }
    }

    /// Adds the best fragments of `sentence` to `tree`.
    pub(super) fn cover(
        &self,
        cells: &mut impl Cells,
        sentence: &Sentence,
        tree: &mut TreeBuilder,
    ) -> Within<()> {
        let fragments = self.fragments.get_or_init(|| {
            Fragments::new(&self.grammar, &self.trie, &self.options.fragments, &self.sought)
        });
        let (covers, mut start) = (self.best_covers(cells, fragments), 0);
        while start < sentence.len() {
            let Cover { rank: Rank { end: Reverse(end), choice, .. }, first } = covers[start];
            let span = start..end as usize;
            let (climb, lowest) = match first {
                Fragment::Unmatched => (&[][..], None),
                Fragment::Over(_, unit) => {
                    (&fragments.climb(&self.grammar, unit.parent).units[..], Some(unit))
                }
                _ => (&fragments.climb(&self.grammar, choice.symbol).units[..], None),
            };
            let units = || lowest.iter().chain(climb);
            for unit in units().rev() {
                self.label(unit.parent).inspect(|label| tree.open(label));
                self.write_empty(cells, unit, 0..unit.child as usize, sentence, tree)?;
            }
            match first {
                Fragment::Item(symbol) | Fragment::Over(symbol, _) => {
                    cells.write(symbol, span, sentence, tree)?
                }
                Fragment::Leaf(place) => {
                    let leaf = &cells.leaves().at(start)[place];
                    let is_bare = !leaf.shows_tag && climb.is_empty();
                    let given = || is_bare.then(|| sentence.tag(start).unwrap_or(NO_TAG));
                    let label =
                        self.label(leaf.symbol).or_else(given).inspect(|label| tree.open(label));
                    self.write_word(leaf, sentence, tree);
                    label.inspect(|_| tree.close());
                }
                Fragment::Unmatched => {
                    tree.tagged_word(sentence.tag(start).unwrap_or(NO_TAG), sentence.word(start))
                }
            }
            for unit in units() {
                self.write_empty(cells, unit, unit.child as usize + 1..usize::MAX, sentence, tree)?;
                self.label(unit.parent).inspect(|_| tree.close());
            }
            start = end as usize;
        }
        Ok(())
    }

    /// Adds the unit's empty children that are at these `places`.
    #[inline]
    fn write_empty(
        &self,
        cells: &mut impl Cells,
        unit: &Unit,
        places: Range<usize>,
        sentence: &Sentence,
        tree: &mut TreeBuilder,
    ) -> Within<()> {
        let children = self.grammar.rules[unit.rule as usize].children.iter();
        let mut children = children.take(places.end).skip(places.start);
        children.try_for_each(|&child| cells.write(self.trie.symbol(child), 0..0, sentence, tree))
    }

    /// What a unit adds to the cost of its child.
    #[inline]
    fn unit_cost(&self, costs: &Costs, unit: Unit) -> Cost {
        let children = self.grammar.rules[unit.rule as usize].children.iter().zip(0..);
        let empty = children.filter(|&(_, place)| place != unit.child);
        let empty = empty.map(|(&child, _)| costs.empty[self.trie.symbol(child) as usize]);
        empty.fold(costs.rules[unit.rule as usize], plus)
    }

    /// For each position, the best cover from there on.
    fn best_covers(&self, cells: &impl Cells, fragments: &Fragments) -> Vec<Cover> {
        let (leaves, costs, is_weighted) = (cells.leaves(), cells.costs(), self.grammar.weighted);
        let are_named = !self.options.fragments.is_empty();
        let choice = |symbol: u32, rule: u32, kind: Kind, cost: Cost| {
            let prior = fragments.log_priors.get(symbol as usize);
            let cost = plus(cost, prior.map_or(0, |&it| costs.resolution.cost(it)));
            let can_seek = !is_weighted && !self.sought.is_empty();
            let lacks_sought = !(can_seek && fragments.climb(&self.grammar, symbol).has_sought);
            Choice { lacks_sought, kind, cost, symbol, rule }
        };
        let ranked = |rest: &Rank, end: usize, choice: Choice| {
            let is_bare = if are_named {
                choice.kind == Kind::Unmatched
            } else {
                !is_weighted && choice.kind != Kind::Phrase
            };
            Rank {
                fragments: rest.fragments + 1,
                bare_words: rest.bare_words + u32::from(is_bare),
                cost: rest.cost + u64::from(if is_weighted { choice.cost } else { 0 }),
                end: Reverse(end as u32),
                choice,
            }
        };
        let blank = Cover { rank: Rank::default(), first: Fragment::Unmatched };
        let mut covers = vec![blank; leaves.tokens() + 1];
        for start in (0..leaves.tokens()).rev() {
            let unmatched =
                Choice { lacks_sought: true, kind: Kind::Unmatched, ..Choice::default() };
            let mut word = (unmatched, Fragment::Unmatched);
            let mut offer_word = |choice: Choice, fragment: Fragment| {
                if choice < word.0 {
                    word = (choice, fragment);
                }
            };
            for (place, leaf) in leaves.at(start).iter().enumerate() {
                let kind = match fragments.is_allowed[leaf.symbol as usize] {
                    true if leaf.shows_tag => Kind::Phrase,
                    true => Kind::Tag,
                    false if !are_named && !self.trie.is_nonterminal(leaf.symbol) => Kind::Terminal,
                    false => continue,
                };
                offer_word(choice(leaf.symbol, 0, kind, leaf.cost), Fragment::Leaf(place));
            }
            let mut best = Cover { rank: Rank { fragments: u32::MAX, ..Rank::default() }, ..blank };
            cells.for_each_item(start, |symbol, end, cost| {
                if end == start + 1 {
                    let units = fragments.units.of(symbol).iter();
                    for &unit in units.filter(|unit| fragments.is_allowed[unit.parent as usize]) {
                        let cost = plus(cost, self.unit_cost(costs, unit));
                        offer_word(
                            choice(unit.parent, 1 + unit.rule, Kind::Phrase, cost),
                            Fragment::Over(symbol, unit),
                        );
                    }
                } else if fragments.is_allowed[symbol as usize]
                    && covers[end].rank.fragments < best.rank.fragments
                {
                    let rank =
                        ranked(&covers[end].rank, end, choice(symbol, 0, Kind::Phrase, cost));
                    if rank < best.rank {
                        best = Cover { rank, first: Fragment::Item(symbol) };
                    }
                }
            });
            let rank = ranked(&covers[start + 1].rank, start + 1, word.0);
            covers[start] = if rank < best.rank { Cover { rank, first: word.1 } } else { best };
        }
        covers
    }
}
