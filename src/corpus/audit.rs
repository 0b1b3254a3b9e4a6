//! Reading bytes as a run does, and checking that every word of them is accounted for.

use std::sync::Arc;

use super::choose::Context;
use super::decoder::{Decoded, Event};
use super::item::Items;
use super::open::{Head, Input, Opened};
use super::options::{InputFormat, InputOptions};
use super::words::count_letters;
use crate::error::Result;
use crate::input::{Bytes, Text};
use crate::tagsets::NoGrammar;

/// The most letters that an escape or an entity loses.
const ESCAPE_LETTERS: usize = 10;
/// Of Python's strings.
const PREFIXES: [&str; 4] = ["u'", "u\"", "b'", "b\""];

/// The sentences in `bytes`, each after its line. It panics unless each letter of their text is in
/// a token, a tag or a note on one, or is counted as skipped or invalid.
pub(crate) fn audit(bytes: Bytes, options: &InputOptions) -> Result<Vec<(u64, Decoded)>> {
    let context = Context {
        options: Arc::new(options.clone()),
        grammar: Arc::new(NoGrammar),
        tags: None,
        max_length: 250,
    };
    let input = Input { name: "corpus".into(), ..Input::default() };
    let refuse = |it: super::reading::Refusal| input.error(None, it.cause);
    let (chosen, source) =
        match input.open_bytes(bytes, &context, &Arc::default())?.map_err(refuse)? {
            Opened::Binary(reading) => (context.of_binary(reading, &[]), String::new()),
            Opened::Text(mut chunks) => {
                let head = Head::read(&mut chunks)?;
                let chosen = input.choose(&head, None, &context).map_err(refuse)?;
                (chosen, Text::new("corpus", head.followed_by(chunks)).into_string(1 << 24)?)
            }
        };
    let (decoder, mut wrapper) = (&chosen.plan.decoder, chosen.plan.wrapper.clone());
    // A title and what is outside a fence are counted as they are taken out.
    let body =
        wrapper.strip(if decoder.is_text() { source } else { crate::input::plain_lines(source) });
    let (mut cut, mut found) =
        ((decoder.reading.cut)(Text::whole(body.clone())), Items::auditing());
    while found.queue.len() < 1 << 14 && cut(&mut found)? {}
    let (is_cut_short, mut sentences, mut letters) = (found.queue.len() >= 1 << 14, Vec::new(), 0);
    let mut has_repairs = false;
    for (line, item) in std::mem::take(&mut found.queue) {
        decoder.decode_with(line, item, &mut found, &mut |line, event| match event {
            Event::Sentence(decoded) => {
                letters += count_letters(decoded.sentence.joined());
                sentences.push((line, decoded));
            }
            Event::Skipped(it) => {
                has_repairs |=
                    matches!(it.kind, crate::sentence::Skip::Markup | crate::sentence::Skip::Code)
            }
            Event::Document(_) | Event::Warning(_) => {}
        });
    }
    let rest = found.rest.unwrap_or_default();
    letters += count_letters(&rest.annotation)
        + count_letters(&rest.skipped)
        + ESCAPE_LETTERS * body.matches(['\\', '&']).count()
        + PREFIXES.iter().map(|it| body.matches(it).count()).sum::<usize>();
    // A tree's labels are its reader's to account for, and markup in a text is the editor's.
    let is_exempt = is_cut_short
        || decoder.reading.format == InputFormat::Trees
        || decoder.is_text() && has_repairs;
    assert!(
        is_exempt || letters >= count_letters(&body),
        "words were lost, as {}",
        decoder.description()
    );
    Ok(sentences)
}
