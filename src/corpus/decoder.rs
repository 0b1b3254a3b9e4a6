//! The workers' part of reading: from one file's items to sentences.

use std::sync::Arc;

use super::clitics;
use super::item::{Document, Invalid, Item, Items, MAX_SENTENCE_BYTES, Passage, too_large};
use super::options::InputOptions;
use super::reading::Reading;
use crate::input::{BAD_BYTE, BAD_BYTE_CAUSE};
use crate::segment::line_break;
use crate::sentence::{Sentence, Skip, Skipped, segment_with, sentence_of};
use crate::tagsets::{Coverage, TagReading};

const MAX_ID_BYTES: usize = 1024;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Decoded {
    /// Empty where there is a fault.
    pub(crate) sentence: Sentence,
    /// The input's own name for it.
    pub(crate) id: Option<String>,
    /// Why it is invalid: a kind of reason, then details after `: `.
    pub(crate) fault: Option<String>,
}

/// What an item holds.
#[derive(Debug, PartialEq)]
pub(crate) enum Event {
    Document(Document),
    Sentence(Decoded),
    Skipped(Skipped),
    Warning(String),
}

/// Takes each event after its line.
pub(super) type Each<'a> = &'a mut dyn FnMut(u64, Event);

/// All that is needed to decode one file's items, on any thread.
#[derive(Clone)]
pub(crate) struct Decoder {
    pub(super) reading: Reading,
    pub(super) tags: TagReading,
    /// The fields that the file's path gives.
    pub(super) path_fields: Vec<(String, Option<String>)>,
    pub(super) options: Arc<InputOptions>,
    pub(super) grammar: Arc<dyn Coverage>,
}

impl Decoder {
    /// How the file is read, as in `vertical, word=1,tag=2; tags: brown`.
    pub(crate) fn description(&self) -> String {
        let tags = self.tags.name.as_ref().map(|name| format!("; tags: {name}"));
        self.reading.description() + &tags.unwrap_or_default()
    }

    pub(crate) fn is_text(&self) -> bool {
        self.reading.is_text()
    }

    pub(crate) fn decode(&self, line: u64, item: Item, each: &mut dyn FnMut(u64, Event)) {
        self.decode_with(line, item, &mut Items::default(), each);
    }

    /// `found` is scratch space.
    pub(super) fn decode_with(&self, line: u64, item: Item, found: &mut Items, each: Each) {
        match item {
            Item::Document(document) => each(line, self.document(document)),
            Item::Skipped(skipped) => each(line, Event::Skipped(skipped)),
            Item::Warning(warning) => each(line, Event::Warning(warning)),
            Item::Invalid(invalid) => {
                let Invalid { reason, document, lost, is_rest } = *invalid;
                let id = document.id.clone();
                if is_rest {
                    each(
                        line,
                        Event::Warning(format!("{reason}; the rest of the file is not read")),
                    );
                }
                if self.reading.has_records {
                    each(line, self.document(document));
                }
                invalid_sentence(line, reason, id, lost, each);
            }
            Item::Tokens(text) => {
                match self.reading.decode.as_ref().filter(|_| text.len() <= MAX_SENTENCE_BYTES) {
                    Some(decode) => decode(&text, line, found),
                    None => found.invalid(line, too_large(MAX_SENTENCE_BYTES), &text),
                }
                while let Some((line, item)) = found.queue.pop_front() {
                    self.decode_with(line, item, found, each);
                }
            }
            Item::Sentence(mut sentence, id) => {
                sentence =
                    clitics::split(&sentence, self.options.split_clitics).unwrap_or(sentence);
                if let Some(map) = &self.tags.map {
                    sentence = map.apply(&sentence);
                }
                checked_sentence(line, sentence, id, found, each);
            }
            Item::Prose(passage) => self.passage(line, &passage, found, each),
        }
    }

    fn document(&self, mut document: Document) -> Event {
        document.id.take_if(|id| id_fault(id).is_some());
        document.fields.resize(self.options.keep_fields.len(), None);
        for (name, value) in self.options.keep_fields.iter().zip(&mut document.fields) {
            let in_path = self.path_fields.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
            *value = value
                .take()
                .or_else(|| in_path?.1.clone())
                .map(|it| it.replace(BAD_BYTE, "\u{fffd}"));
        }
        Event::Document(document)
    }

    fn passage(&self, first_line: u64, passage: &Passage, found: &mut Items, each: Each) {
        let Passage { text, start, setting } = passage;
        if text.len() > MAX_SENTENCE_BYTES {
            let lost = found.lose(Skip::Invalid, text);
            return invalid_sentence(
                first_line,
                too_large(MAX_SENTENCE_BYTES),
                setting.id.clone(),
                lost,
                each,
            );
        }
        let is_word = |word: &str| self.grammar.knows_word_in_any_case(word);
        let dictionary = self.grammar.has_large_lexicon().then_some(&is_word as _);
        let mut prose = setting.repairs.apply(text, dictionary);
        prose.skipped.drain(..).for_each(|it| each(first_line, Event::Skipped(it)));
        let line_ends = if setting.in_record { Vec::new() } else { line_ends(text, *start) };
        let line_at = |offset: usize| match &setting.origin {
            _ if setting.in_record => first_line,
            Some(origin) => 1 + origin.line_ends.partition_point(|&end| end < offset) as u64,
            None => first_line + line_ends.partition_point(|&end| end < offset) as u64,
        };
        let sentences = match setting.by_line {
            true => vec![sentence_of(&prose.text)],
            false => segment_with(&prose.text, self.options.line_breaks).collect(),
        };
        for mut sentence in sentences {
            sentence.move_offsets(|span| {
                let span = prose.source_span(span);
                let span = start + span.start..start + span.end;
                setting.origin.as_ref().map_or(span.clone(), |origin| origin.map.span(span))
            });
            let line = sentence.char_span(0..1).map_or(first_line, |span| line_at(span.start));
            checked_sentence(line, sentence, setting.id.clone(), found, each);
        }
    }
}

/// The offset of each line end in a text that begins at `offset`, in code points.
pub(super) fn line_ends(mut text: &str, mut offset: usize) -> Vec<usize> {
    let mut ends = Vec::new();
    while let Some((_, next)) = line_break(text) {
        (offset, text) = (offset + text[..next].chars().count(), &text[next..]);
        ends.push(offset - 1);
    }
    ends
}

fn id_fault(id: &str) -> Option<String> {
    let too_long = || format!("too large: its id is over the limit of {MAX_ID_BYTES} bytes");
    (id.len() > MAX_ID_BYTES)
        .then(too_long)
        .or_else(|| id.contains(BAD_BYTE).then(|| BAD_BYTE_CAUSE.into()))
}

fn checked_sentence(
    line: u64,
    sentence: Sentence,
    id: Option<String>,
    found: &mut Items,
    each: Each,
) {
    let fault = match sentence.joined() {
        text if text.len() > MAX_SENTENCE_BYTES => Some(too_large(MAX_SENTENCE_BYTES)),
        text if text.contains(BAD_BYTE) => Some(match sentence.char_span(0..sentence.len()) {
            Some(span) => format!("{BAD_BYTE_CAUSE}, in characters {} to {}", span.start, span.end),
            None => BAD_BYTE_CAUSE.into(),
        }),
        _ => id.as_deref().and_then(id_fault),
    };
    let Some(reason) = fault else {
        return each(line, Event::Sentence(Decoded { sentence, id, fault: None }));
    };
    sentence
        .tokens()
        .filter_map(|(_, tag)| tag)
        .chain(id.as_deref())
        .for_each(|it| found.annotation(it));
    let words = Vec::from_iter(sentence.tokens().map(|(word, _)| word)).join(" ");
    invalid_sentence(line, reason, id, found.lose(Skip::Invalid, &words), each);
}

fn invalid_sentence(line: u64, reason: String, id: Option<String>, lost: Skipped, each: Each) {
    if lost.words > 0 {
        each(line, Event::Skipped(lost));
    }
    let id = id.filter(|id| id_fault(id).is_none());
    each(line, Event::Sentence(Decoded { id, fault: Some(reason), ..Decoded::default() }));
}
