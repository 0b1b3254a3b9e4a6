//! The commonest terms among the matches, in bounded memory.
//!
//! When the table is full, its rarer half is dropped, and a term that comes later is credited with
//! the most that it could have lost (lossy counting: Manku and Motwani, 2002).

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Reading, Step, Trees};
use crate::analysis::Constituent;
use crate::error::Result;
use crate::output::{Parsed, Renderer, Rows, Wording};
use crate::tree::Node;

const MAX_TABLE_BYTES: usize = 64 << 20;
/// What a term takes besides its text.
const ENTRY_BYTES: usize = 120;

/// Turns matches into terms, and ranks them.
pub(crate) struct Terms {
    pub(crate) renderer: Renderer,
    pub(crate) keeps_determiners: bool,
}

/// A batch's matches: each one's document, and the ends of its term and example in `text`.
#[derive(Default)]
struct Found {
    text: String,
    matches: Vec<(u64, usize, usize)>,
}

#[derive(Default)]
struct Entry {
    count: u64,
    /// How often it may have come before it was last dropped.
    lost: u64,
    documents: u64,
    last_document: u64,
    example: Box<str>,
}

#[derive(Default)]
struct Table {
    entries: FxHashMap<Box<str>, Entry>,
    room: usize,
    bytes: usize,
    /// No term that came more often than this has been left out.
    floor: u64,
    /// Whether it takes no new terms.
    is_closed: bool,
}

impl Table {
    fn add(&mut self, term: &str, example: &str, document: u64) {
        let entry = match self.entries.get_mut(term) {
            Some(entry) => entry,
            None if self.is_closed => return,
            None => {
                if self.bytes > self.room {
                    self.drop_rarer_half();
                }
                self.bytes += ENTRY_BYTES + term.len() + example.len();
                self.entries
                    .entry(term.into())
                    .or_insert(Entry { lost: self.floor, ..Entry::default() })
            }
        };
        if entry.count == 0 {
            entry.example = example.into();
        }
        entry.count += 1;
        entry.documents +=
            u64::from(std::mem::replace(&mut entry.last_document, document) != document);
    }

    fn drop_rarer_half(&mut self) {
        let mut bounds = Vec::from_iter(self.entries.values().map(|it| it.count + it.lost));
        self.floor = *bounds.select_nth_unstable(self.entries.len() / 2).1;
        self.entries.retain(|_, entry| entry.count + entry.lost > self.floor);
        let sizes = self.entries.iter().map(|(term, entry)| term.len() + entry.example.len());
        self.bytes = sizes.map(|size| ENTRY_BYTES + size).sum();
    }
}

fn is_determiner(word: Node) -> bool {
    matches!(
        word.tag(),
        Some("DT" | "PDT" | "WDT" | "PRP" | "PRP$" | "WP" | "WP$" | "EX" | "DET" | "PRON")
    )
}

/// The text of `span`, with its head in its dictionary form unless that is a name.
fn with_head_lemma<'w>(
    wording: &'w Wording,
    span: Range<usize>,
    head: Option<Node>,
) -> Cow<'w, str> {
    let text = wording.text(span.clone());
    let is_inflected = |head: &Node| {
        span.contains(&head.span().start)
            && head.tag().is_some_and(|tag| tag == "NNS" || tag.starts_with("VB"))
    };
    let Some(head) = head.filter(is_inflected) else { return text.into() };
    let end = wording.text(span.start..head.span().end).len();
    let (before, after) = (&text[..end - wording.text(head.span()).len()], &text[end..]);
    // A clitic's lemma is a word of its own.
    let gap = |side: Option<char>| if side.is_some_and(char::is_alphanumeric) { " " } else { "" };
    let (left, right) = (gap(before.chars().next_back()), gap(after.chars().next()));
    [before, left, &String::from_iter(head.lemmas()), right, after].concat().into()
}

impl Terms {
    /// The match's tokens, less punctuation at either end, and determiners and pronouns in front.
    fn span(&self, node: Node) -> Option<Range<usize>> {
        let mut words = node.subtree().filter(|it| it.is_word() && !it.is_punctuation());
        let first = words.find(|&word| self.keeps_determiners || !is_determiner(word))?;
        Some(first.span().start..words.next_back().unwrap_or(first).span().end)
    }

    fn add(&self, item: &Parsed, found: &mut Found) -> Result<(), String> {
        let (matches, outcome) = self.renderer.extractor.search(&item.parse.tree);
        let (wording, mut last) = (Wording::of(item), None);
        for Constituent { node, head, .. } in matches {
            // Nested matches, or two ways to name nodes, may give the same words.
            let Some(span) = self.span(node).filter(|it| last.as_ref() != Some(it)) else {
                continue;
            };
            last = Some(span.clone());
            let term = with_head_lemma(&wording, span, head);
            let parts = term.split_whitespace().enumerate();
            parts.for_each(|(at, part)| {
                found.text.extend([if at > 0 { " " } else { "" }, &part.to_lowercase()])
            });
            let term_end = found.text.len();
            found.text += wording
                .text(wording.widened(node.span(), self.renderer.options.context.unwrap_or(0)));
            found.matches.push((item.document, term_end, found.text.len()));
        }
        outcome
    }

    fn count(self: &Arc<Self>, trees: &Trees, reading: Reading, table: &mut Table) -> Result<()> {
        let (terms, is_first_pass) = (self.clone(), !table.is_closed);
        let work = move |found: &mut Found, step: Step| match step {
            Step::Sentence(item) => {
                terms.add(&item, found).or_else(|it| if is_first_pass { Err(it) } else { Ok(()) })
            }
            Step::Document(..) => Ok(()),
        };
        trees.ask(reading, work, |Found { text, matches }| {
            let mut start = 0;
            for (document, middle, end) in matches {
                table.add(
                    &text[std::mem::replace(&mut start, end)..middle],
                    &text[middle..end],
                    document,
                );
            }
            Ok(())
        })
    }

    /// Gives the table's text in parts: the commonest term first, and ties by term.
    pub(crate) fn rank(
        self,
        trees: &Trees,
        reading: impl Fn(&Renderer) -> Reading,
        mut write: impl FnMut(&mut Rows) -> Result<()>,
    ) -> Result<()> {
        let (terms, mut table) =
            (Arc::new(self), Table { room: MAX_TABLE_BYTES, ..Table::default() });
        terms.count(trees, reading(&terms.renderer), &mut table)?;
        let floor = table.floor;
        if floor > 0 && trees.can_be_read_again() {
            table.is_closed = true;
            table.entries.values_mut().for_each(|entry| *entry = Entry::default());
            terms.count(trees, reading(&terms.renderer), &mut table)?;
            table.entries.retain(|_, entry| entry.count > floor);
            log::warn!(
                "there are too many terms to list: those with a count of up to {floor} are left out, and the other counts are exact"
            );
        } else if floor > 0 {
            log::warn!(
                "there are too many terms to count exactly in one pass: any count may be short by up to {floor}, and rarer terms may be missing; give a file, not a pipe"
            );
        }
        let (mut entries, mut out) = (Vec::from_iter(table.entries), Rows::default());
        entries.sort_unstable_by(|a, b| b.1.count.cmp(&a.1.count).then_with(|| a.0.cmp(&b.0)));
        out.texts(["term", "count", "documents", "example"]).end_row();
        for (term, Entry { count, documents, example, .. }) in entries {
            out.text(&term).integer(count).integer(documents).text(&example).end_row();
            if out.is_long() {
                write(&mut out)?;
            }
        }
        write(&mut out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_keeps_every_term_above_its_floor() {
        let (mut table, mut random) =
            (Table { room: 200 * ENTRY_BYTES, ..Table::default() }, fastrand::Rng::with_seed(2));
        let mut counts = FxHashMap::<String, u64>::default();
        for _ in 0..20_000 {
            let term = (5000 / random.u32(1..5000) * random.u32(1..40)).to_string();
            table.add(&term, "", 1);
            *counts.entry(term).or_default() += 1;
        }
        assert!(table.floor > 0 && table.entries.len() <= 201);
        assert!(counts.values().any(|&count| count > table.floor));
        for (term, count) in counts {
            let kept = table.entries.get(&*term).map_or(0, |entry| entry.count);
            assert!(kept <= count && count <= kept + table.floor, "{term}");
        }
    }
}
