//! Parsing many documents on several threads, for the Rust library.

use std::sync::Arc;
use std::time::Duration;

use crate::error::Result;
use crate::parser::{Pace, Parse, Parser, ThreadScratch};
use crate::scheduler::{MAX_THREADS, schedule};
use crate::sentence::Sentence;

/// A document's sentences, each with its parse.
type Document = Vec<(Sentence, Parse)>;

/// How many sentences go to the parser at once.
const SENTENCES_AT_ONCE: usize = 512;

impl Parser {
    /// Gives what [`Parser::parse_text`] gives for each text, lazily and in order. It works on up
    /// to `threads` threads, or with 0 on all cores, and reads only a few batches ahead.
    ///
    /// An error, which is the last item, says that a thread could not start or failed.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use treemill::{Parser, ParserOptions};
    ///
    /// let parser = Arc::new(Parser::new(&ParserOptions::default())?);
    /// let texts = ["Wheels turn. Dogs bark.", "", "It rained."];
    /// for (text, sentences) in texts.into_iter().zip(parser.parse_texts(texts, 0)) {
    ///     assert_eq!(sentences?, parser.parse_text(text));
    /// }
    /// # Ok::<(), treemill::Error>(())
    /// ```
    pub fn parse_texts<I: IntoIterator<Item: Into<String>>>(
        self: &Arc<Self>,
        texts: I,
        threads: usize,
    ) -> impl Iterator<Item = Result<Document>> + use<I> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if threads == 0 { cores } else { threads.min(MAX_THREADS) };
        let parser = self.clone();
        let work =
            move |texts: Vec<String>, scratch: &mut _| parser.parse_documents(&texts, scratch);
        let (mut feeder, mut collector) = schedule(Pace::new(self), threads, work);
        let (mut texts, mut has_more, mut has_failed) = (texts.into_iter(), true, false);
        let batches = std::iter::from_fn(move || {
            loop {
                while has_more && feeder.has_room() {
                    let (mut batch, mut load) = (Vec::new(), feeder.new_load());
                    while has_more && !load.is_full() {
                        let text = texts.next().map(Into::<String>::into);
                        has_more = text.is_some();
                        batch.extend(text.inspect(|text| load.add_text(text.len())));
                    }
                    has_more &= feeder.submit(batch, load);
                }
                if has_failed || feeder.is_idle() {
                    return None;
                }
                match collector.next(Duration::from_secs(1)) {
                    Ok(Some(documents)) => return Some(documents.into_iter().map(Ok).collect()),
                    Ok(None) => {}
                    Err(error) => {
                        (has_more, has_failed) = (false, true);
                        return Some(vec![Err(error)]);
                    }
                }
            }
        });
        batches.flatten()
    }

    /// Short documents are parsed together, so that the guide's batches are full.
    fn parse_documents(&self, texts: &[String], scratch: &mut ThreadScratch) -> Vec<Document> {
        let split: Vec<Vec<Sentence>> =
            texts.iter().map(|text| self.segment(text).collect()).collect();
        let lengths: Vec<usize> = split.iter().map(Vec::len).collect();
        let sentences: Vec<Sentence> = split.into_iter().flatten().collect();
        let parses =
            sentences.chunks(SENTENCES_AT_ONCE).flat_map(|it| self.parse_batch(it, scratch));
        let parses: Vec<Parse> = parses.map(|(parse, _)| parse).collect();
        let mut results = sentences.into_iter().zip(parses);
        lengths.into_iter().map(|length| results.by_ref().take(length).collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::parser::ParserOptions;

    #[test]
    fn an_endless_source_gives_its_documents_in_order() {
        let parser = Parser::from_bytes(&ParserOptions::default(), b"S -> 'Rye' '.'", None);
        let (parser, read) = (Arc::new(parser.unwrap()), Cell::new(0));
        let texts = (0..).inspect(|&at| read.set(at)).map(|at: usize| "Rye. ".repeat(at % 7));
        for (at, document) in parser.parse_texts(texts, 3).take(3000).enumerate() {
            let ends = document.unwrap().into_iter().map(|(it, _)| it.char_span(0..2).unwrap().end);
            assert!(ends.eq((0..at % 7).map(|sentence| 5 * sentence + 4)));
        }
        assert!(read.get() < 50_000);
    }
}
