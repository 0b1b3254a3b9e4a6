//! Tokens that run on over lines: Penn `.pos` files, wrapped tagged text, and text among markup.

use super::gather::Gatherer;
use super::markup::{self, Element, Structure};
use super::tagged::{Factors, Tagging};
use crate::corpus::item::Items;
use crate::corpus::options::InputFormat;
use crate::corpus::reading::{Ground, LineReader, Reading, Readings, Sample, is_blank, tokens_of};
use crate::corpus::thresholds::*;
use crate::corpus::words::is_final_mark;
use crate::sentence::Skip;

#[derive(Clone)]
struct Running {
    tagging: Tagging,
    /// Whether `[` and `]` mark chunks, as in `.pos` files.
    has_chunks: bool,
    structure: Option<Structure>,
    ends_at_lines: bool,
    /// Whether the last line that was not blank ended a chunk, and whether a blank one followed.
    after_chunk: bool,
    after_blank: bool,
    tokens: Gatherer,
}

/// The line of `=` between a `.pos` file's paragraphs, or a line of its licence.
fn is_rule(line: &str) -> bool {
    line.starts_with("=====") && line.bytes().all(|byte| byte == b'=') || line.starts_with("*x*")
}

fn is_chunked(line: &str) -> bool {
    let count = |bracket| line.split_ascii_whitespace().filter(|&token| token == bracket).count();
    line.contains('[') && count("[") > 0 && count("[") == count("]")
}

/// Closing quotes and brackets may follow the mark.
fn ends_sentence(line: &str, tagging: &Tagging) -> bool {
    line.split_ascii_whitespace()
        .rev()
        .take(3)
        .any(|token| is_final_mark(tagging.split(token, true).0))
}

/// Whether the lines were broken at a margin, and not at the ends of sentences.
fn is_wrapped(lines: &[&str], tagging: &Tagging) -> bool {
    let open: Vec<&str> = lines.iter().copied().filter(|it| !ends_sentence(it, tagging)).collect();
    let margin = lines.iter().map(|line| line.len()).max().unwrap_or(0);
    MARGINS.contains(&margin)
        && (MIN_LINES - 1..lines.len()).contains(&open.len())
        && open.len() as f64 >= SOME * lines.len() as f64
        && share(&open, |line| line.len() + RAGGED_BYTES >= margin) > MOST
}

/// The tokens of `line`, each with the element that it is, if it is one.
fn pieces(line: &str, has_markup: bool) -> impl Iterator<Item = (&str, Option<Element<'_>>)> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        // A tag after it, as in `<b>_SYM`, makes it a word.
        let element = has_markup.then(|| Element::at_start(rest)).flatten();
        let element = element.filter(|(_, after)| !after.starts_with(['/', '_']));
        let ends_token = |(at, byte): (usize, u8)| match byte {
            b'<' => has_markup && at > 0 && Element::at_start(&rest[at..]).is_some(),
            _ => byte.is_ascii_whitespace(),
        };
        let length = match &element {
            Some((_, after)) => rest.len() - after.len(),
            None => rest.bytes().enumerate().position(ends_token).unwrap_or(rest.len()),
        };
        let token;
        (token, rest) = rest.split_at(length);
        (length > 0).then_some((token, element.map(|it| it.0)))
    })
}

pub(super) fn probe_chunks(sample: &Sample) -> Readings {
    let lines = sample.lines.iter().map(|line| line.trim_ascii());
    let (rules, text): (Vec<&str>, Vec<&str>) = lines.partition(|line| is_rule(line));
    let is_named = sample.names(InputFormat::Pos);
    if rules.is_empty() && share(&text, |line| is_chunked(line)) < FEW && !is_named {
        return Ok(Vec::new());
    }
    let mut words = tokens_of(&text);
    words.retain(|token| !matches!(*token, "[" | "]"));
    let tagging = Tagging::of(&words, sample.grammar);
    let is_likely = share(&words, |word| word.contains('/')) >= NEARLY_ALL;
    let ends_at_lines = share(&text, |line| line.starts_with("[ ") && line.ends_with(" ]")) < FEW
        && share(&text, |line| ends_sentence(line, &tagging)) > MOST;
    let running =
        Running { has_chunks: true, ..Running::new(tagging, ends_at_lines, !ends_at_lines) };
    let reading = Reading::of_lines(InputFormat::Pos, running).on(Ground::Frames);
    Ok(Vec::from_iter((is_likely || is_named).then_some(reading)))
}

pub(super) fn probe_xml(sample: &Sample) -> Readings {
    let (lines, is_named) = (&sample.lines, sample.names(InputFormat::Xml));
    let opens =
        |line: &&str| Element::at_start(line.trim_ascii()).is_some() || line.starts_with("<!--");
    if !is_named && !lines.iter().take(SAMPLE_LINES).any(opens) {
        return Ok(Vec::new());
    }
    let text: Vec<&str> =
        lines.iter().copied().filter(|it| markup::elements(it).is_none()).collect();
    let (words, elements): (Vec<_>, Vec<_>) = lines
        .iter()
        .flat_map(|line| pieces(line, true))
        .partition(|(_, element)| element.is_none());
    let words: Vec<&str> = words.into_iter().map(|(word, _)| word).collect();
    let count = |test: fn(&Element) -> bool| {
        elements.iter().filter(|it| it.1.as_ref().is_some_and(test)).count()
    };
    let has_word_elements = count(|it| it.is_word()) > 0;
    let sentences = count(|it| it.is_sentence()) + MIN_LINES * count(|it| it.is_header());
    let tagging = Tagging::of(&words, sample.grammar);
    let is_tagged = !has_word_elements && tagging.is_likely(&words);
    // With no tags, only sentence elements round separate words tell it from any other XML.
    let is_corpus = match is_tagged {
        true => count(|it| it.is_structure()) > 0,
        false => sentences >= text.len().clamp(2, MIN_LINES),
    };
    let tagging = if is_tagged { tagging } else { Tagging::none() };
    let ends_at_lines = sentences == 0 && share(&text, |line| ends_sentence(line, &tagging)) > MOST;
    let kept = &sample.options.keep_fields;
    let mut running = Running::new(tagging, ends_at_lines, sentences == 0 && !ends_at_lines);
    (running.structure, running.tokens.fields) =
        (Some(Structure::new(kept)), vec![None; kept.len()]);
    let is_across =
        is_tagged || has_word_elements || !text.iter().any(|it| it.trim_ascii().contains('\t'));
    let reading =
        Reading::of_lines(InputFormat::Xml, running).on(Ground::Frames).keeping_attributes(sample);
    Ok(Vec::from_iter((is_corpus && is_across || is_named).then_some(reading)))
}

/// Tagged text whose lines are not its sentences.
pub(super) fn probe_tagged(sample: &Sample) -> Readings {
    let (lines, tokens) = (&sample.lines, tokens_of(&sample.lines));
    let tagging = Tagging::of(&tokens, sample.grammar);
    if !tagging.is_likely(&tokens) {
        return Ok(Vec::new());
    }
    let tokens: Vec<_> = tokens.iter().map(|token| tagging.split(token, true)).collect();
    let is_vertical = lines.len() >= MIN_LINES
        && share(lines, |line| !line.trim_ascii().contains([' ', '\t'])) > NEARLY_ALL
        && (sample.has_breaks() || tokens.iter().any(|(word, _)| is_final_mark(word)));
    // TreeTagger's `SENT` ends a sentence, wherever the lines end.
    let ends = tokens.iter().filter(|(_, tag)| *tag == Some("SENT")).count();
    let runs_on = ends as f64 * MOST > lines.len() as f64 || is_wrapped(lines, &tagging);
    let running =
        Running::new(tagging, false, if is_vertical { !sample.has_breaks() } else { runs_on });
    let reading = Reading::of_lines(InputFormat::Tagged, running).on(Ground::Frames);
    Ok(Vec::from_iter((is_vertical || runs_on).then_some(reading)))
}

impl Running {
    fn new(tagging: Tagging, ends_at_lines: bool, ends_at_marks: bool) -> Running {
        let mut tokens = Gatherer::default();
        tokens.ends_at_marks = ends_at_marks;
        let (has_chunks, after_chunk, after_blank) = (false, false, false);
        Running {
            tagging,
            has_chunks,
            structure: None,
            ends_at_lines,
            after_chunk,
            after_blank,
            tokens,
        }
    }

    fn token(&mut self, number: u64, token: &str, out: &mut Items) {
        let (word, tag) = self.tagging.split(token, true);
        if self.has_chunks || self.tagging.factors != Factors::WordTag {
            out.annotation(&token[word.len()..]);
        }
        match (&mut self.structure, tag) {
            (Some(structure), _) if structure.in_header => structure.skip(number, token, out),
            (Some(structure), _) => {
                self.tokens.push(
                    number,
                    &markup::unescape(word),
                    tag.or(Some(&structure.word_tag)),
                    out,
                );
            }
            _ if !self.has_chunks => self.tokens.push(number, word, tag, out),
            _ if matches!(token, "[" | "]") => {}
            // An escaped slash belongs to the word.
            (_, Some(_)) if word.ends_with('\\') && word.len() > 1 => {
                self.tokens.push(number, token, None, out)
            }
            _ => {
                // `VBG|NN` is either tag, and `^` marks the tags of a mistyped word.
                let tag = tag.and_then(|tag| tag.split(['|', '^']).find(|tag| !tag.is_empty()));
                self.tokens.push(number, word, tag, out);
            }
        }
    }
}

impl LineReader for Running {
    fn line(&mut self, number: u64, line: &str, out: &mut Items) {
        let line = line.trim_ascii();
        if is_blank(line) {
            self.after_blank = true;
            return;
        }
        // Two chunks in a row have a blank line between them.
        let is_between_chunks = self.after_chunk && line.starts_with("[ ");
        let in_sentence = self.structure.as_ref().is_some_and(|structure| structure.in_sentence);
        if std::mem::take(&mut self.after_blank) && !is_between_chunks && !in_sentence {
            self.tokens.gap();
        }
        self.after_chunk = self.has_chunks && line.ends_with(" ]");
        if self.has_chunks && is_rule(line) {
            self.tokens.end(out);
            return out.skip(number, Skip::Comment, line);
        }
        if let Some(structure) = &mut self.structure
            && structure.take_comment(line)
        {
            return structure.skip(number, line, out);
        }
        for (token, element) in pieces(line, self.structure.is_some()) {
            match element.zip(self.structure.as_mut()) {
                Some((element, structure)) => {
                    structure.take(&element, &mut self.tokens, out);
                    if element.is_word() {
                        out.annotation(token)
                    } else {
                        structure.skip(number, token, out)
                    }
                }
                None => self.token(number, token, out),
            }
        }
        if self.ends_at_lines {
            self.tokens.end(out);
        }
    }

    fn finish(&mut self, out: &mut Items) {
        self.tokens.end(out);
        self.structure.iter_mut().for_each(|structure| structure.finish(out));
    }
}
