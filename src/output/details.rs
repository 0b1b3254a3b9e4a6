//! details.jsonl: what a later question needs to know, and neither trees.mrg nor stats.csv holds.
//!
//! After the [`Header`] comes a line of [`Details`] for each sentence. A [`Document`]'s line stands
//! before those of its sentences.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::table::Table;
use super::{Parsed, Renderer, Rows};
use crate::sentence::Sentence;
use crate::tree::{Chunking, Tree, is_written_as_given, ten_thousandths};

pub(super) const TABLE: Table = Table { name: "details.jsonl", header: Some(header), rows };
pub(crate) const DETAILS_VERSION: u64 = 1;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Header {
    pub(crate) version: u64,
    /// Whether the phrases have confidences.
    pub(crate) confidence: bool,
    pub(crate) chunking: Chunking,
    /// The text of the run's own head rules.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) head_rules: Option<String>,
    /// The names of the documents' fields.
    pub(crate) fields: Vec<String>,
}

/// A record, or a file that has no records.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Document {
    /// As stats.csv names it.
    pub file: String,
    /// The record's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// The values of the fields that the run kept.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<Option<String>>,
}

impl Document {
    /// A field's value, as a cell of CSV has it.
    pub(crate) fn field(&self, place: usize) -> &str {
        self.fields.get(place).and_then(Option::as_deref).unwrap_or_default()
    }
}

/// How a document's line begins.
pub(crate) const DOCUMENT_LINE: &[u8] = b"{\"file\":";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Details<'a> {
    /// For each phrase below the root, in pre-order, the ten-thousandths by which its confidence
    /// falls short of 1. That takes fewer digits than the confidence.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    doubt: Vec<Option<u16>>,
    /// The main function tags that trees.mrg leaves out, as letters.
    #[serde(skip_serializing_if = "str::is_empty", borrow)]
    roles: Cow<'a, str>,
    /// The words and labels that brackets cannot hold, each after its node's place in pre-order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    spelling: Vec<(usize, Cow<'a, str>)>,
    /// Where the sentence starts in its document, if it came as text.
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<usize>,
    /// The tokens that have nothing between them and the one before.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tight: Vec<usize>,
    /// The tokens that have anything else there but one space.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    gaps: Vec<(usize, Cow<'a, str>)>,
    /// The tokens whose offsets a repair has moved.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    shifts: Vec<[usize; 3]>,
    /// The words as given, where a line of an older run's trees.jsonl stands in for the details.
    #[serde(skip_serializing)]
    tokens: Vec<String>,
}

fn header(renderer: &Renderer, out: &mut Rows) {
    out.json(&Header {
        version: DETAILS_VERSION,
        confidence: renderer.has_confidence,
        chunking: renderer.chunking,
        head_rules: renderer.extractor.head_rules_text().map(String::from),
        fields: renderer.fields.clone(),
    });
}

fn rows(renderer: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    let (tree, mut details) = (&item.parse.tree, Details::default());
    if renderer.has_confidence {
        let phrases = tree.nodes_where(|node| node.is_constituent());
        details.doubt =
            phrases.map(|it| Some(10_000 - ten_thousandths(it.confidence()?))).collect();
        details.roles = tree.hidden_functions().into();
    }
    if !tree.is_written_as_given() {
        let respelt = tree.nodes().filter(|node| !is_written_as_given(node.label()));
        details.spelling = respelt.map(|node| (node.index(), node.label().into())).collect();
    }
    details.start = item.sentence.char_span(0..item.sentence.len()).map(|chars| chars.start);
    for (position, gap) in (1..).zip(item.sentence.gaps()) {
        match gap {
            " " => {}
            "" => details.tight.push(position),
            _ => details.gaps.push((position, gap.into())),
        }
    }
    details.shifts = item.sentence.shifts();
    out.json(&details);
    Ok(())
}

impl Details<'_> {
    /// Gives a tree from trees.mrg back what the parser's had. The sentence is empty unless it came
    /// as text. `None` if these are the details of another tree.
    pub(crate) fn restore(self, tree: &mut Tree) -> Option<Sentence> {
        let Details { doubt, roles, spelling, start, tight, gaps, shifts, tokens } = self;
        if !doubt.is_empty() {
            let confidence = |doubt: u16| f32::from(10_000 - doubt.min(10_000)) / 10_000.0;
            tree.set_confidences(doubt.into_iter().map(|doubt| doubt.map(confidence)))?;
        }
        tree.set_hidden_functions(&roles);
        spelling.iter().try_for_each(|(place, label)| tree.respell(*place, label))?;
        if !tokens.is_empty() {
            let words = Vec::from_iter(tree.nodes().filter(|it| it.is_word()).map(|it| it.index()));
            words.into_iter().zip(tokens).try_for_each(|(at, word)| tree.respell(at, &word))?;
        }
        let Some(start) = start else { return Some(Sentence::default()) };
        let is_ascii = tree.joined().is_ascii() && gaps.iter().all(|(_, gap)| gap.is_ascii());
        let (mut tight, mut gaps) = (tight.iter().peekable(), gaps.iter().peekable());
        let mut gap_before = |position| match gaps.next_if(|(at, _)| *at == position) {
            Some((_, gap)) => &**gap,
            None if position == 0 || tight.next_if_eq(&&position).is_some() => "",
            None => " ",
        };
        let tokens = tree.words().enumerate().map(|(position, word)| (gap_before(position), word));
        let mut sentence = Sentence::from_gaps(start, tree.root()?.span().len(), is_ascii, tokens);
        sentence.shift(&shifts);
        Some(sentence)
    }
}
