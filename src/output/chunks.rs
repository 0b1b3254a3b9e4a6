//! chunks.csv: one row for each chunk.

use std::ops::Range;

use super::table::Table;
use super::{Parsed, Renderer, Rows, Wording};
use crate::analysis::lemma;

pub(super) const TABLE: Table = Table { name: "chunks.csv", header: Some(header), rows };

fn header(renderer: &Renderer, out: &mut Rows) {
    out.texts("sentence id status label start end text head".split(' '));
    out.texts(renderer.options.lemmas.then_some("head_lemma"));
    renderer.end_span_header(out);
}

fn rows(renderer: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    let wording = Wording::of(item);
    let words =
        Vec::from_iter(item.parse.tree.tagged_words().take_while(|_| renderer.options.lemmas));
    for chunk in item.parse.tree.chunks_with(renderer.extractor.heads()) {
        item.begin_row(out).verbatim(item.parse.status.name()).text(chunk.label);
        out.span(Some(chunk.span.clone())).text(wording.text(chunk.span.clone()));
        out.text(wording.text(chunk.head..chunk.head + 1));
        out.texts(words.get(chunk.head).map(|(word, tag)| lemma(word, tag.unwrap_or_default())));
        renderer.end_span_row(item, &wording, chunk.span, out);
    }
    Ok(())
}

impl Renderer {
    /// Ends a header with the columns that place a span: its offsets, source and context.
    pub(super) fn end_span_header(&self, out: &mut Rows) {
        if self.stats.offsets {
            out.texts(["start_char", "end_char"]);
        }
        self.source_header(out);
        out.texts(self.options.context.iter().flat_map(|_| ["left", "right"])).end_row();
    }

    pub(super) fn end_span_row(
        &self,
        item: &Parsed,
        wording: &Wording,
        span: Range<usize>,
        out: &mut Rows,
    ) {
        if self.stats.offsets {
            out.span(item.sentence.char_span(span.clone()));
        }
        self.source_cells(item, out);
        out.texts(
            self.options.context.into_iter().flat_map(|width| wording.context(span.clone(), width)),
        );
        out.end_row();
    }
}
