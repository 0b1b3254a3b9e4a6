//! The chart over open cells, and the two steps that fill it.
//!
//! An [`Item`] is a tag, or a unary chain in an open cell. A [`Track`] holds the active edges of one
//! label from one start. Each is a prefix of its children, identified by the last child alone.
//! CKY and Earley take the same steps in different orders, and keep no back-pointers, so the tree
//! that is read off afterwards is the same.

use std::ops::Range;

use super::rules::{Context, IMPOSSIBLE, Rules, is_possible};
use crate::model::SiblingGrammar;

/// A sentence's budget of prefixes.
const MAX_PREFIXES: usize = 1 << 23;
const NO_TRACK: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Label {
    Tag,
    /// `row` is the cell's place among the open ones.
    Chain {
        chain: u32,
        row: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) start: u32,
    pub(super) end: u32,
    /// The tag, or the top of the chain.
    pub(super) top: u32,
    pub(super) label: Label,
    /// Its own score, without its children's.
    pub(super) score: i32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Track {
    pub(super) parent: u32,
    pub(super) start: u32,
    /// The end of the widest item that it may complete.
    pub(super) end: u32,
    /// Added, with wrapping, to an item's index, this gives its prefix's.
    offset: usize,
}

impl Track {
    /// The index of its prefix that ends with the item `last`.
    #[inline(always)]
    pub(super) fn prefix(&self, last: usize) -> usize {
        self.offset.wrapping_add(last)
    }
}

#[derive(Default)]
pub(super) struct Chart {
    /// By end, then from narrow to wide, with tags before the phrases over the same word.
    pub(super) items: Vec<Item>,
    /// Each item's best score, children included.
    pub(super) inside: Vec<i32>,
    /// By start. The root's is the first.
    pub(super) tracks: Vec<Track>,
    /// For each item, the track that completes it.
    item_tracks: Vec<u32>,
    prefixes: Vec<i32>,
    item_bounds: Vec<usize>,
    track_bounds: Vec<usize>,
    /// For each start and parent: the widest end, and later the track.
    track_table: Vec<u32>,
}

impl Chart {
    pub(super) const ROOT_TRACK: usize = 0;

    pub(super) fn length(&self) -> usize {
        self.track_bounds.len() - 1
    }

    pub(super) fn ending_at(&self, end: usize) -> Range<usize> {
        self.item_bounds[end]..self.item_bounds[end + 1]
    }

    pub(super) fn starting_at(&self, start: usize) -> Range<usize> {
        self.track_bounds[start]..self.track_bounds[start + 1]
    }

    /// The track that completes `item`, unless that is a tag.
    pub(super) fn track_of(&self, item: usize) -> Option<usize> {
        Some(self.item_tracks[item]).filter(|&track| track != NO_TRACK).map(|track| track as usize)
    }

    /// How many items and prefixes the search built.
    pub(super) fn size(&self) -> u64 {
        let built =
            |scores: &[i32]| scores.iter().map(|&score| u32::from(is_possible(score))).sum::<u32>();
        u64::from(built(&self.inside) + built(&self.prefixes))
    }

    /// Lays out an empty chart for `items`. False if that would pass the budget.
    pub(super) fn lay_out(&mut self, rules: &Rules, length: usize) -> bool {
        let grammar = &rules.grammar;
        let phrases = grammar.phrases.len();
        let slot = |item: &Item| match item.label {
            Label::Tag => None,
            Label::Chain { chain, .. } => grammar.chains[chain as usize]
                .last()
                .map(|&parent| item.start as usize * phrases + parent as usize),
        };
        self.track_table.clear();
        self.track_table.resize(length * phrases, 0);
        self.item_bounds.clear();
        self.item_bounds.resize(length + 2, 0);
        for (index, item) in self.items.iter().enumerate() {
            self.item_bounds[item.end as usize + 1] = index + 1;
            if let Some(slot) = slot(item) {
                self.track_table[slot] = item.end;
            }
        }
        self.track_table[SiblingGrammar::ROOT as usize] = length as u32;

        self.tracks.clear();
        self.track_bounds.clear();
        let mut prefixes = 0usize;
        for (start, row) in self.track_table.chunks_exact_mut(phrases).enumerate() {
            self.track_bounds.push(self.tracks.len());
            for (parent, entry) in row.iter_mut().enumerate().filter(|(_, end)| **end > 0) {
                let end = std::mem::replace(entry, self.tracks.len() as u32);
                let items = self.item_bounds[start + 1]..self.item_bounds[end as usize + 1];
                self.tracks.push(Track {
                    parent: parent as u32,
                    start: start as u32,
                    end,
                    offset: prefixes.wrapping_sub(items.start),
                });
                prefixes += items.len();
            }
        }
        self.track_bounds.push(self.tracks.len());

        self.item_tracks.clear();
        self.item_tracks.extend(
            self.items
                .iter()
                .map(|item| slot(item).map_or(NO_TRACK, |slot| self.track_table[slot])),
        );
        self.inside.clear();
        self.inside.extend(
            self.items
                .iter()
                .map(|item| if item.label == Label::Tag { item.score } else { IMPOSSIBLE }),
        );
        self.prefixes.clear();
        self.prefixes.resize(if prefixes <= MAX_PREFIXES { prefixes } else { 0 }, IMPOSSIBLE);
        prefixes <= MAX_PREFIXES
    }

    #[inline(always)]
    pub(super) fn prefix_score(&self, track: &Track, last: usize) -> i32 {
        self.prefixes[track.prefix(last)]
    }

    /// The track and the last child of the prefix with this index.
    pub(super) fn locate_prefix(&self, prefix: usize) -> (&Track, usize) {
        let first = |track: &Track| track.prefix(self.item_bounds[track.start as usize + 1]);
        let track = &self.tracks[self.tracks.partition_point(|track| first(track) <= prefix) - 1];
        (track, prefix.wrapping_sub(track.offset))
    }

    /// The track's prefixes that end at `end`: each one's last child, score and context.
    #[inline(always)]
    pub(super) fn prefixes<'c>(
        &'c self,
        rules: &'c Rules,
        track: &Track,
        end: usize,
    ) -> impl Iterator<Item = (usize, i32, Context)> + use<'c> {
        let track = *track;
        let ending = self.ending_at(end);
        let scores = &self.prefixes[track.prefix(ending.start)..][..ending.len()];
        let children = self.items[ending.clone()].iter().zip(scores).zip(ending);
        children
            .filter(|((_, score), _)| is_possible(**score))
            .map(move |((item, &score), last)| (last, score, rules.context(track.parent, item.top)))
    }

    /// Whether a phrase on `track` may end with the child `last`. A phrase alone under a phrase
    /// is part of a chain, so it may not, unless the parent is the root.
    pub(super) fn may_close(&self, track: &Track, last: usize) -> bool {
        let item = &self.items[last];
        item.start > track.start || item.label == Label::Tag || track.parent == SiblingGrammar::ROOT
    }

    /// The best prefix of `track` that `next` may follow, with the score of both, less `next`'s own.
    #[inline(always)]
    pub(super) fn best_before(
        &self,
        rules: &Rules,
        track: &Track,
        next: &Item,
    ) -> (Option<usize>, i32) {
        if next.start == track.start {
            return (None, rules.score(rules.context(track.parent, rules.boundary()), next.top));
        }
        best(
            self.prefixes(rules, track, next.start as usize)
                .map(|(last, score, context)| (last, score + rules.score(context, next.top))),
        )
    }

    /// The last child of the best whole phrase on `track` up to `end`, with that phrase's score.
    #[inline(always)]
    pub(super) fn best_closed(
        &self,
        rules: &Rules,
        track: &Track,
        end: usize,
    ) -> (Option<usize>, i32) {
        let closable =
            self.prefixes(rules, track, end).filter(|&(last, ..)| self.may_close(track, last));
        best(
            closable.map(|(last, score, context)| {
                (last, score + rules.score(context, rules.boundary()))
            }),
        )
    }

    /// Moves a track over the item `child`, which starts no earlier. Tells if that gave a prefix.
    #[inline(always)]
    pub(super) fn extend(&mut self, rules: &Rules, track: usize, child: usize) -> bool {
        let (track, item) = (&self.tracks[track], &self.items[child]);
        if item.end > track.end {
            return false;
        }
        let score = self.best_before(rules, track, item).1 + self.inside[child];
        self.prefixes[track.prefix(child)] = if is_possible(score) { score } else { IMPOSSIBLE };
        is_possible(score)
    }

    /// Scores an item, once its track has moved over all that lie inside it.
    #[inline(always)]
    pub(super) fn complete(&mut self, rules: &Rules, item: usize) {
        let Some(track) = self.track_of(item) else { return };
        let Item { end, score, .. } = self.items[item];
        let children = self.best_closed(rules, &self.tracks[track], end as usize).1;
        self.inside[item] = if is_possible(children) { children + score } else { IMPOSSIBLE };
    }

    pub(super) fn has_full_parse(&self, rules: &Rules) -> bool {
        is_possible(self.best_closed(rules, &self.tracks[Chart::ROOT_TRACK], self.length()).1)
    }
}

/// The highest score; of equals, the first, which has the narrowest last child.
#[inline(always)]
fn best(scored: impl Iterator<Item = (usize, i32)>) -> (Option<usize>, i32) {
    // A `fold` here makes the `fast` effort about 4% slower.
    let mut best = (None, IMPOSSIBLE);
    for (last, score) in scored {
        if score > best.1 {
            best = (Some(last), score);
        }
    }
    best
}
