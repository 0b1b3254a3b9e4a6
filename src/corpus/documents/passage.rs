//! A part of a document, on its way from the reader to a worker.

use crate::corpus::encoding::{BAD_BYTE, BAD_BYTE_CAUSE};
use crate::corpus::formats::{Decoded, MAX_SENTENCE_BYTES};
use crate::segment::{LineBreaks, count_lines, split_sentences, split_tokens};
use crate::sentence::Cursor;
use crate::sentence::Sentence;

#[derive(Clone, Copy)]
pub(in crate::corpus) struct Passage<'p> {
    /// The document's.
    pub(super) id: Option<&'p str>,
    /// Where it begins in the document, in code points.
    pub(super) start_char: usize,
    /// Whether it is one sentence.
    pub(super) by_line: bool,
    /// Whether its sentences all take the line of their record.
    pub(super) in_record: bool,
    /// Its text, or why its record is invalid.
    pub(super) text: Result<&'p str, &'p str>,
}

impl<'p> Passage<'p> {
    /// As one string, which the pipeline batches and hashes as it does a sentence's text: four
    /// flags, the offset, the id's length, the id and the text.
    pub(super) fn encode(self) -> String {
        let flags = [self.id.is_some(), self.by_line, self.in_record, self.text.is_ok()];
        let flags = String::from_iter(flags.map(|flag| if flag { '+' } else { '-' }));
        let (id, Ok(text) | Err(text)) = (self.id.unwrap_or_default(), self.text);
        format!("{flags}{} {} {id}{text}", self.start_char, id.len())
    }

    pub(in crate::corpus) fn decode(encoded: &'p str) -> Passage<'p> {
        let parse = || {
            let flag = |at: usize| encoded.as_bytes()[at] == b'+';
            let (start_char, rest) = encoded[4..].split_once(' ')?;
            let (id_length, rest) = rest.split_once(' ')?;
            let (id, text) = rest.split_at(id_length.parse().ok()?);
            Some(Passage {
                id: flag(0).then_some(id),
                start_char: start_char.parse().ok()?,
                by_line: flag(1),
                in_record: flag(2),
                text: if flag(3) { Ok(text) } else { Err(text) },
            })
        };
        parse().expect("`encode` wrote it")
    }

    pub(in crate::corpus) fn count_sentences(self) -> u64 {
        let (Ok(text), false) = (self.text, self.by_line) else { return 1 };
        let mut count = 0;
        split_sentences(text, LineBreaks::Auto, |_| count += 1);
        count
    }

    /// Calls `each` with each sentence and its line. The passage begins on `line`.
    pub(in crate::corpus) fn for_each_sentence(
        self,
        mut line: u64,
        mut each: impl FnMut(u64, Decoded),
    ) {
        let decoded = |sentence, fault| Decoded { sentence, id: self.id.map(str::to_owned), fault };
        let invalid = |fault: String| decoded(Sentence::default(), Some(fault));
        let text = match self.text {
            Ok(text) if text.len() <= MAX_SENTENCE_BYTES => text,
            Ok(text) => {
                let (found, limit) = (text.len(), MAX_SENTENCE_BYTES >> 20);
                return each(
                    line,
                    invalid(format!("too large: {found} bytes, over the limit of {limit} MiB")),
                );
            }
            Err(fault) => return each(line, invalid(fault.into())),
        };
        let (mut cursor, mut counted) = (Cursor::new(text, self.start_char), 0);
        let mut emit = |tokens: &[std::ops::Range<usize>]| {
            if let Some(first) = tokens.first().filter(|_| !self.in_record) {
                line += count_lines(&text[counted..first.start]);
                counted = first.start;
            }
            let sentence = cursor.sentence(tokens);
            let all = 0..tokens.len();
            match sentence.source_text(all.clone()).zip(sentence.char_span(all)) {
                Some((text, span)) if text.contains(BAD_BYTE) => {
                    let fault =
                        format!("{BAD_BYTE_CAUSE}, in characters {} to {}", span.start, span.end);
                    each(line, invalid(fault));
                }
                _ => each(line, decoded(sentence, None)),
            }
        };
        if self.by_line {
            emit(&split_tokens(text))
        } else {
            split_sentences(text, LineBreaks::Auto, emit)
        }
    }
}
