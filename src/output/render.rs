//! Turning parses into the rows of their tables.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rustc_hash::FxHashMap;

use super::details::Document;
use super::{Parsed, Rows, RunFile, StatsColumns, TableOptions, Totals};
use crate::analysis::Extractor;
use crate::parser::{INTERNAL_ERROR, Parse};
use crate::tree::Chunking;

/// The tables to write, and all that decides their columns.
#[derive(Default)]
pub(crate) struct Renderer {
    /// In their own order.
    pub(crate) files: Vec<RunFile>,
    pub(crate) stats: StatsColumns,
    pub(crate) extractor: Extractor,
    pub(crate) options: TableOptions,
    /// Whether function tags have a column.
    pub(crate) function_tags: bool,
    /// Whether the trees are a guided model's, with its confidences.
    pub(crate) has_confidence: bool,
    pub(crate) chunking: Chunking,
    /// Whether rows say where their sentence came from.
    pub(crate) shows_source: bool,
    /// Whether the trees are a run's, which has documents.
    pub(crate) is_run: bool,
    /// The names of the documents' fields.
    pub(crate) fields: Vec<String>,
}

/// What a batch adds to the run.
#[derive(Default)]
pub(crate) struct Rendered {
    pub(crate) files: Vec<(RunFile, Vec<u8>)>,
    pub(crate) totals: Totals,
}

impl Renderer {
    /// What each file begins with.
    pub(crate) fn headers(&self) -> BTreeMap<RunFile, Vec<u8>> {
        self.files.iter().map(|&file| (file, self.header(file).text.into_bytes())).collect()
    }

    pub(crate) fn header(&self, file: RunFile) -> Rows {
        let mut out = Rows::default();
        file.table().header.inspect(|header| header(self, &mut out));
        out
    }

    /// One sentence's rows of one table. An error says why they are not all there.
    pub(crate) fn write(&self, file: RunFile, item: &Parsed, out: &mut Rows) -> Result<(), String> {
        (file.table().rows)(self, item, out)
    }

    /// The columns of `--source`.
    pub(super) fn source_header(&self, out: &mut Rows) {
        if self.shows_source {
            out.texts(["file", "line"]).texts(self.is_run.then_some("document"));
        }
    }

    pub(super) fn source_cells(&self, item: &Parsed, out: &mut Rows) {
        if self.shows_source {
            out.text(item.file).integer(item.line);
            self.is_run.then(|| out.integer(item.document));
        }
    }

    /// Each of the `documents` begins before the sentence at its place, or after the last. A
    /// sentence whose rendering panics loses its tree, but keeps its words.
    pub(crate) fn render(&self, batch: &mut [Parsed], documents: &[(usize, Document)]) -> Rendered {
        let mut outs: Vec<Rows> = self.files.iter().map(|_| Rows::default()).collect();
        let (mut totals, mut lengths) = (Totals::default(), Vec::new());
        let details = self.files.iter().position(|&file| file == RunFile::Details);
        let mut documents = documents.iter().peekable();
        for place in 0..=batch.len() {
            while let Some((_, document)) = documents.next_if(|&&(first, _)| first <= place) {
                details.inspect(|&details| outs[details].json(document));
            }
            let Some(item) = batch.get_mut(place) else { break };
            lengths.clear();
            lengths.extend(outs.iter().map(|out| out.text.len()));
            if catch_unwind(AssertUnwindSafe(|| self.write_all(item, &mut outs))).is_err() {
                outs.iter_mut().zip(&lengths).for_each(|(out, &kept)| out.text.truncate(kept));
                let reason = format!("{INTERNAL_ERROR}: its tree could not be written");
                item.parse = Parse::words_only(item.sentence, reason);
                item.clauses.take();
                self.write_all(item, &mut outs);
            }
            totals.record(item.sentence, &item.parse, item.time);
        }
        // Labels are counted for the summary, which only a run with statistics has.
        if self.files.contains(&RunFile::Stats) {
            totals.record_labels(count_labels(batch));
        }
        let bytes = outs.into_iter().map(|out| out.text.into_bytes());
        Rendered { files: self.files.iter().copied().zip(bytes).collect(), totals }
    }

    fn write_all(&self, item: &mut Parsed, outs: &mut [Rows]) {
        for (&file, out) in self.files.iter().zip(outs) {
            if let Err(reason) = self.write(file, item, out) {
                let earlier = item.parse.reason.take().map_or(String::new(), |it| it + "; ");
                item.parse.reason = Some(earlier + &reason);
            }
        }
    }
}

fn count_labels<'a>(batch: &'a [Parsed]) -> FxHashMap<&'a str, u64> {
    let mut counts = FxHashMap::default();
    for tree in batch.iter().map(|item| &item.parse.tree) {
        let labels = tree.nodes_where(|node| node.is_constituent()).map(tree.shown_labels());
        labels.for_each(|label| *counts.entry(label).or_default() += 1);
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sentence::Sentence;

    #[test]
    fn panics_in_parsing_and_in_rendering_are_recorded_and_counted() {
        let sentence = Sentence::tagged([("logs", "NNS")]);
        let parsed = |reason: &str| Parse::words_only(&sentence, reason.into());
        // There is no such word, so writing unknown.csv panics.
        let unwritable = Parse { unknown_words: vec![9], ..parsed("no parse") };
        let parses = [parsed("no parse: at 1"), parsed("internal error: boom"), unwritable];
        let mut batch = parses.map(|parse| Parsed::new(&sentence, parse));
        let files = vec![RunFile::Trees, RunFile::Stats, RunFile::Unknown];
        let Rendered { files, totals } =
            Renderer { files, ..Default::default() }.render(&mut batch, &[]);
        assert_eq!(files[0].1, b"(PARTIAL (NNS logs))\n".repeat(3));
        let rows = String::from_utf8_lossy(&files[1].1);
        let recorded: Vec<_> = rows.lines().map(|row| row.contains(INTERNAL_ERROR)).collect();
        assert_eq!(recorded, [false, true, true]);
        assert_eq!((totals.partial, totals.internal_errors()), (3, 2));
    }
}
