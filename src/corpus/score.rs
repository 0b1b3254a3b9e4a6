//! Decoding a sample in one way, and what that costs.

use super::decoder::{Decoded, Decoder, Event};
use super::item::{Item, Items};
use super::options::InputFormat;
use super::reading::Ground;
use super::signs::{Sign, Signs};
use super::thresholds::{MIN_PROSE_WORDS, SAMPLE_BYTES, cost};
use crate::input::Text;
use crate::sentence::{Skip, Skipped};

/// What a reading made of a sample.
#[derive(Default)]
pub(super) struct Trial {
    pub(super) cost: f64,
    pub(super) signs: Signs,
    /// Those of each sentence or passage, after its line.
    pub(super) parts: Vec<(u64, Signs)>,
    /// The tokenized sentences, with their own tags.
    pub(super) sentences: Vec<Decoded>,
    /// The words of prose that are not parsed, and the first of them.
    pub(super) unread: Option<(u64, Skipped)>,
}

impl Trial {
    /// Unless the sample `is_whole`, its last record may be cut short.
    pub(super) fn of(decoder: &Decoder, sample: Text, is_whole: bool) -> Trial {
        let (mut trial, mut found) = (Trial::default(), Items::auditing());
        let words = sample.rest().split_ascii_whitespace().count();
        let (mut cut, mut bytes, mut seen) = ((decoder.reading.cut)(sample), 0, 0);
        // Only a file that is not text gives more than its sample.
        while bytes < 4 * SAMPLE_BYTES || words > 0 {
            let outcome = cut(&mut found);
            bytes +=
                found.queue.range(seen..).map(|(_, item)| item.text().len() + 1).sum::<usize>();
            seen = found.queue.len();
            match outcome {
                Ok(true) => {}
                Ok(false) => break,
                Err(_) => {
                    let lost = if found.queue.is_empty() { words } else { 1 };
                    trial.cost += cost::INVALID_WORD * lost as f64;
                    break;
                }
            }
        }
        let mut items = std::mem::take(&mut found.queue);
        if !is_whole && matches!(items.back(), Some((_, Item::Invalid(_)))) {
            items.pop_back();
        }
        for (line, item) in items {
            let mut signs = Signs::default();
            match item {
                Item::Prose(passage) => signs.add_prose(
                    &passage.setting.repairs.apply(&passage.text, None).text,
                    &*decoder.grammar,
                ),
                item => {
                    if decoder.reading.is_plain() || decoder.reading.format == InputFormat::Tagged {
                        signs.add_tabs(item.text());
                    }
                    decoder.decode_with(line, item, &mut found, &mut |line, event| {
                        trial.note(line, event, &mut signs, decoder)
                    });
                }
            }
            trial.signs.absorb(&signs);
            trial.parts.push((line, signs));
        }
        let annotations = found.rest.map_or(0, |it| it.annotation.split_ascii_whitespace().count());
        let read = trial.signs.of(Sign::Word);
        // Words with no tags that stand only at the start of a tagged file are likely to be a title.
        let untagged = trial.signs.of(Sign::Untagged);
        let mut later = trial.parts.iter().skip(trial.parts.len() / 2 + 1);
        let strays = if 2 * untagged < read && later.all(|(_, it)| it.of(Sign::Untagged) == 0) {
            untagged
        } else {
            0
        };
        let framed = if decoder.reading.ground >= Ground::Frames { read - strays } else { 0 };
        trial.cost += cost::MISSING_TAG * strays as f64;
        trial.cost += trial.signs.cost()
            + cost::ANNOTATION * annotations as f64
            + cost::FRAMED_WORD * framed as f64;
        if read == 0
            && decoder.reading.ground < Ground::Declaration
            && (is_whole || decoder.reading.is_plain())
        {
            trial.cost += 2.0 * cost::ODD * words as f64;
        }
        trial
    }

    fn note(&mut self, line: u64, event: Event, signs: &mut Signs, decoder: &Decoder) {
        match event {
            Event::Sentence(decoded) => {
                signs.add_sentence(&decoded.sentence, true, &*decoder.grammar);
                [Sign::Sentence, Sign::Invalid]
                    .into_iter()
                    .for_each(|it| signs.note(it, decoded.fault.is_some()));
                self.sentences.push(decoded);
            }
            Event::Skipped(skipped) => self.skip(line, skipped),
            Event::Document(_) | Event::Warning(_) => {}
        }
    }

    pub(super) fn skip(&mut self, line: u64, skipped: Skipped) {
        let words = skipped.words as f64;
        self.cost += match skipped.kind {
            Skip::Invalid => cost::INVALID_WORD * words,
            Skip::Markup => cost::ANNOTATION * words,
            Skip::UnreadColumn | Skip::Code | Skip::Comment => {
                cost::SKIPPED_PART.min(cost::SKIPPED_WORD * words)
            }
            _ => cost::SKIPPED_WORD * words,
        };
        let is_prose =
            matches!(skipped.kind, Skip::Title | Skip::OutsideFence | Skip::UnreadColumn);
        match &mut self.unread {
            _ if !is_prose || skipped.words < MIN_PROSE_WORDS as u64 => {}
            Some((_, all)) => all.words += skipped.words,
            None => self.unread = Some((line, skipped)),
        }
    }
}
