//! Reading an input that was not surveyed, such as a pipe, on a thread of its own.
//!
//! Its reading is chosen from the same sample as a file's. But a slow pipe is not kept waiting if
//! what it has sent is beyond doubt: those sentences go ahead, and are checked against the reading
//! that the whole sample gives.

use std::sync::Arc;
use std::time::Instant;

use super::choose::{Chosen, Context, Plan};
use super::decoder::Event;
use super::feed::{Feed, Next};
use super::item::Item;
use super::open::{Found, Head, Input, Opened};
use super::options::InputFormat;
use super::reading::Refusal;
use super::reading::is_blank;
use super::signs::Sign;
use super::survey::{check_fields, stop_for};
use super::thresholds::*;
use crate::error::{Error, Result};
use crate::input::Chunks;

/// Takes each item, and says whether more are wanted.
type Sender<'a> = &'a mut dyn FnMut(Result<Found>) -> bool;

/// What must not differ between the sentences that went ahead and those of the final reading.
type Given = Vec<String>;

pub(super) struct Stream {
    pub(super) input: Input,
    pub(super) context: Arc<Context>,
    /// Whether only the sentences' words and tags are written, and not where they came from.
    pub(super) needs_only_words: bool,
    pub(super) is_quiet: bool,
    /// Whether someone is typing it.
    pub(super) is_terminal: bool,
}

impl Stream {
    pub(super) fn read(&self, opened: Result<Opened, Refusal>, send: Sender) -> Result<()> {
        let refuse = |refusal: Refusal| self.input.error(None, refusal.cause);
        let mut given = Given::new();
        let (chosen, chunks) = match opened.map_err(refuse)? {
            Opened::Binary(reading) => (
                self.context.of_binary(reading, &self.input.path_fields()),
                Box::new(std::iter::empty()) as Chunks,
            ),
            Opened::Text(chunks) => {
                let (mut feed, mut head) =
                    (Feed::spawn(2, move |send| _ = { chunks }.all(send))?, Head::default());
                let mut deadline = None;
                while !head.is_full() {
                    let pause = if given.is_empty() { FIRST_PAUSE } else { LATER_PAUSE };
                    match feed.next_by(deadline) {
                        Ok(Next::Waiting) => {
                            deadline = self.go_ahead(&head, &mut given, send).map(|()| None)?
                        }
                        Ok(Next::End) => head.add(None)?,
                        Ok(Next::Ready(chunk)) => {
                            head.add(Some(Ok(chunk)))?;
                            deadline = deadline.or(Some(Instant::now() + pause));
                        }
                        Err(error) => head.add(Some(Err(error)))?,
                    }
                }
                (
                    self.input.choose(&head, None, &self.context).map_err(refuse)?,
                    head.followed_by(Box::new(feed)),
                )
            }
        };
        check_fields(&self.context.options, [(&self.input, &chosen)].into_iter())?;
        let decoder = &chosen.plan.decoder;
        if decoder.reading.format == InputFormat::Text
            && !decoder.reading.has_records
            && !self.context.options.names_text()
            && !self.is_quiet
        {
            log::info!("{} is not tokenized, so it is read as running text", self.input.shown());
        }
        let misreading =
            stop_for(&self.input, chosen.misreading)?.map(|it| (Some(it.line), it.cause));
        let others = chosen.doubt.into_iter().chain(chosen.notes).map(|it| (None, it));
        for (line, warning) in chosen.warnings.into_iter().chain(misreading).chain(others) {
            send(Ok((decoder.clone(), line.unwrap_or(0), Item::Warning(warning))));
        }
        self.after(&given, &chosen.plan, chunks)?.all(send);
        Ok(())
    }

    /// Sends the whole sentences of `head` that are new, if its reading is beyond doubt.
    fn go_ahead(&self, head: &Head, given: &mut Given, send: Sender) -> Result<()> {
        let Some(chosen) = self.input.choose(head, None, &self.context).ok() else { return Ok(()) };
        if !self.is_terminal && !self.is_sure(&chosen, head.sample().0, !given.is_empty()) {
            return Ok(());
        }
        let stalled = head.chunks.clone().into_iter().map(Ok).chain([Err(Error::Interrupted)]);
        // Under a reading that does not fit what went ahead, the whole sample is awaited.
        let Ok(items) = self.after(given, &chosen.plan, Box::new(stalled)) else { return Ok(()) };
        let mut items = Vec::from_iter(items.map_while(Result::ok));
        items.truncate(
            items.iter().rposition(|(.., item)| item.has_sentences()).map_or(0, |last| last + 1),
        );
        for found in items {
            given.extend(self.marks_of(&found));
            send(Ok(found));
        }
        Ok(())
    }

    fn is_sure(&self, chosen: &Chosen, sample: &str, has_begun: bool) -> bool {
        let (decoder, signs, options) =
            (&chosen.plan.decoder, &chosen.signs, &self.context.options);
        let is_named = options.input_format != InputFormat::Auto;
        let last = sample.lines().rfind(|line| !is_blank(line)).unwrap_or_default();
        let is_finished = last.trim_end().ends_with(['.', '?', '!']);
        // A line that stops short may be a title, a wrapped line or a token in a column.
        let is_whole = match decoder.reading.format {
            InputFormat::Tagged => {
                is_finished
                    || sample.ends_with("\n\n")
                    || last.contains(' ') && !MARGINS.contains(&last.len())
            }
            _ if decoder.reading.is_plain() => is_finished,
            _ => true,
        };
        let clear = CLEAR_MARGIN.min(FEW * signs.of(Sign::Word) as f64);
        let is_clear =
            |&(_, margin, is_same): &(_, f64, bool)| match decoder.reading.is_plain() && is_same {
                true => {
                    self.needs_only_words && margin >= cost::ODD
                        || margin >= MIN_LINES as f64 * cost::ODD
                }
                false => is_same || margin >= clear,
            };
        let has_tags = decoder.tags.note.is_none() || signs.of(Sign::KnownTag) >= MIN_WORDS_JUDGED;
        let is_sound =
            chosen.doubt.is_none() && chosen.misreading.as_ref().is_none_or(|it| !it.is_sure);
        has_tags
            && is_sound
            && chosen.margins.iter().all(is_clear)
            && (is_named || has_begun || is_whole || signs.of(Sign::Sentence) >= MIN_SENTENCES)
    }

    /// Something for each event of an item, by which to tell whether two readings agree on it.
    fn marks_of(&self, (decoder, line, item): &Found) -> Vec<String> {
        let mut marks = Vec::new();
        decoder.decode(*line, item.clone(), &mut |line, event| match event {
            Event::Sentence(it) if self.needs_only_words => {
                marks.push(format!("{:?}", Vec::from_iter(it.sentence.tokens())))
            }
            Event::Warning(_) => {}
            _ if self.needs_only_words => {}
            event => marks.push(format!("{line} {event:?}")),
        });
        marks
    }

    /// The items under `plan` that follow those which were `given`.
    fn after(
        &self,
        given: &Given,
        plan: &Plan,
        chunks: Chunks,
    ) -> Result<impl Iterator<Item = Result<Found>> + use<>> {
        let (mut items, mut again) = (self.input.items(plan, chunks), Given::new());
        while again.len() < given.len()
            && let Some(found) = items.next()
        {
            again.extend(self.marks_of(&found?));
        }
        if again != *given {
            let cause = format!(
                "its first sentences were parsed before the rest showed it to be `{}`; give --input-format, and --tagset if it has tags",
                plan.decoder.description()
            );
            return Err(Error::Failed(format!("{}: {cause}", self.input.shown())));
        }
        Ok(items)
    }
}
