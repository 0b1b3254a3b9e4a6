//! Turning a batch of parses into bytes.

use std::collections::BTreeMap;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rustc_hash::FxHashMap;

use super::{
    CsvWriter, Parsed, RunFile, StatsColumns, StatsRow, Totals, constituents, json_lines, unknown,
};
use crate::analysis::{Extractor, Measures, Shape};
use crate::error::{Error, Result};
use crate::parser::{INTERNAL_ERROR, Parse};

pub(crate) struct Renderer {
    pub(crate) files: Vec<RunFile>,
    pub(crate) stats: StatsColumns,
    pub(crate) extractor: Extractor,
}

/// What a batch adds to the run.
#[derive(Default)]
pub(crate) struct Rendered {
    pub(crate) files: Vec<(RunFile, Vec<u8>)>,
    pub(crate) totals: Totals,
}

type Table = CsvWriter<Vec<u8>>;

fn table(write: impl FnOnce(&mut Table) -> io::Result<()>) -> io::Result<Vec<u8>> {
    let mut csv = CsvWriter::new(Vec::new());
    write(&mut csv)?;
    csv.finish()
}

/// Writing to memory fails only by a fault of ours.
fn internal(error: io::Error) -> Error {
    Error::Failed(format!("{INTERNAL_ERROR}: {error}"))
}

impl Renderer {
    /// What each file begins with.
    pub(crate) fn headers(&self) -> Result<BTreeMap<RunFile, Vec<u8>>> {
        let header = |file| match file {
            RunFile::Stats => table(|csv| csv.row(self.stats.header())),
            RunFile::Unknown => table(|csv| csv.row(unknown::COLUMNS)),
            RunFile::Constituents => {
                table(|csv| csv.row(constituents::header(&self.extractor, self.stats.offsets)))
            }
            RunFile::Trees | RunFile::JsonTrees | RunFile::KBest => Ok(Vec::new()),
        };
        self.files.iter().map(|&file| Ok((file, header(file).map_err(internal)?))).collect()
    }

    /// A sentence whose rendering panics loses its tree, but keeps its words.
    pub(crate) fn render(&self, batch: &mut [Parsed]) -> Result<Rendered> {
        let attempt = |batch: &[Parsed]| catch_unwind(AssertUnwindSafe(|| self.render_all(batch)));
        if let Ok(rendered) = attempt(batch) {
            return rendered.map_err(internal);
        }
        for item in batch.iter_mut() {
            if attempt(std::slice::from_ref(item)).is_err() {
                let reason = format!("{INTERNAL_ERROR}: its tree could not be written");
                item.parse = Parse::words_only(item.sentence, reason);
            }
        }
        self.render_all(batch).map_err(internal)
    }

    fn render_all(&self, batch: &[Parsed]) -> io::Result<Rendered> {
        let mut totals = Totals::default();
        batch.iter().for_each(|item| totals.record(item.sentence, &item.parse, item.time));
        // Labels are counted for the summary, which only a run with statistics has.
        if self.files.contains(&RunFile::Stats) {
            totals.record_labels(count_labels(batch, &self.extractor));
        }
        let files = self.files.iter().map(|&file| Ok((file, self.render_file(file, batch)?)));
        Ok(Rendered { files: files.collect::<io::Result<_>>()?, totals })
    }

    fn render_file(&self, file: RunFile, batch: &[Parsed]) -> io::Result<Vec<u8>> {
        let rows = |write: &dyn Fn(&mut Table, &Parsed) -> io::Result<()>| {
            table(|csv| batch.iter().try_for_each(|item| write(csv, item)))
        };
        let lines = |write: fn(&mut Vec<u8>, &Parsed) -> io::Result<()>| {
            let mut out = Vec::new();
            batch.iter().try_for_each(|item| write(&mut out, item)).map(|()| out)
        };
        match file {
            RunFile::Trees => Ok(bracketed_trees(batch).into_bytes()),
            RunFile::JsonTrees => lines(json_lines::write_tree),
            RunFile::KBest => lines(json_lines::write_k_best),
            RunFile::Stats => rows(&|csv, item| self.write_stats(csv, item)),
            RunFile::Unknown => rows(&unknown::write_rows),
            RunFile::Constituents => rows(&|csv, item| {
                constituents::write_rows(csv, item, &self.extractor, self.stats.offsets)
            }),
        }
    }

    fn write_stats(&self, csv: &mut Table, item: &Parsed) -> io::Result<()> {
        let (tree, heads) = (&item.parse.tree, self.extractor.heads());
        let row = StatsRow {
            place: (item.number, item.file, item.line, item.id),
            shape: Shape { tokens: item.sentence.len(), ..Shape::of(tree) },
            measures: if self.stats.measures {
                Measures::with_heads(tree, heads)
            } else {
                Measures::default()
            },
            micros: item.time.as_micros() as u64,
            chars: item.sentence.char_span(0..item.sentence.len()),
        };
        self.stats.write_row(csv, &row, &item.parse, |_| true)
    }
}

fn bracketed_trees(batch: &[Parsed]) -> String {
    let nodes: usize = batch.iter().map(|item| item.parse.tree.nodes().len()).sum();
    let mut text = String::with_capacity(6 * nodes);
    for item in batch {
        item.parse.tree.root().inspect(|root| root.write_brackets(&mut text));
        text.push('\n');
    }
    text
}

fn count_labels<'a>(batch: &'a [Parsed], extractor: &Extractor) -> FxHashMap<&'a str, u64> {
    let mut counts = FxHashMap::default();
    for item in batch.iter().filter(|item| !item.sentence.is_empty()) {
        let nodes = item.parse.tree.nodes();
        for node in nodes.filter(|node| node.is_constituent()) {
            *counts.entry(extractor.shown_label(node)).or_default() += 1;
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::sentence::Sentence;

    #[test]
    fn panics_in_parsing_and_in_rendering_are_recorded_and_counted() {
        let sentence = Sentence::tagged([("logs", "NNS")]);
        let parsed = |reason: &str| Parse::words_only(&sentence, reason.into());
        // There is no such word, so writing unknown.csv panics.
        let unwritable = Parse { unknown_words: vec![9], ..parsed("no parse") };
        let parses = [parsed("no parse: at 1"), parsed("internal error: boom"), unwritable];
        let mut batch = parses.map(|parse| Parsed {
            number: 1,
            file: "a",
            line: 1,
            id: None,
            sentence: &sentence,
            parse,
            time: Duration::ZERO,
        });
        let renderer = Renderer {
            files: vec![RunFile::Trees, RunFile::Stats, RunFile::Unknown],
            stats: StatsColumns::default(),
            extractor: Extractor::new(&Default::default()).unwrap(),
        };
        let Rendered { files, totals } = renderer.render(&mut batch).unwrap();
        assert_eq!(files[0].1, b"(PARTIAL (NNS logs))\n".repeat(3));
        let rows = String::from_utf8_lossy(&files[1].1);
        let recorded: Vec<_> = rows.lines().map(|row| row.contains(INTERNAL_ERROR)).collect();
        assert_eq!(recorded, [false, true, true]);
        assert_eq!((totals.partial, totals.internal_errors()), (3, 2));
    }
}
