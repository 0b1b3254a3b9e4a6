//! Tokens that run on over lines: Penn `.pos` files, and tagged text among markup.

use super::cut::{Cutter, Queue};
use super::evidence::{line_layout, share, tokens_of};
use super::gather::{Gatherer, is_final_mark};
use super::markup::{self, Element, Structure};
use super::{Layout, is_blank, tagged};

#[derive(Clone, Debug, Default)]
pub(in crate::corpus) struct Running {
    /// Between a word and its tag.
    separator: Option<u8>,
    /// Whether `[` and `]` mark chunks, as in `.pos` files.
    has_chunks: bool,
    structure: Option<Structure>,
    ends_at_lines: bool,
    /// Whether the last line that was not blank ended a chunk, and whether a blank one followed.
    after_chunk: bool,
    after_blank: bool,
    out: Gatherer,
}

/// The line of `=` between a `.pos` file's paragraphs, or a line of its licence.
fn is_rule(line: &str) -> bool {
    line.len() >= 5 && line.bytes().all(|byte| byte == b'=') || line.starts_with("*x*")
}

fn is_chunked(line: &str) -> bool {
    let count = |bracket| line.split_ascii_whitespace().filter(|&token| token == bracket).count();
    line.contains('[') && count("[") > 0 && count("[") == count("]")
}

fn ends_sentence(line: &str, separator: Option<u8>) -> bool {
    let word = |token| separator.map_or(token, |separator| tagged::split(token, separator).0);
    line.split_ascii_whitespace().rev().take(3).map(word).any(is_final_mark)
}

/// The tokens of `line`, and any elements among them.
fn pieces(line: &str, has_markup: bool) -> impl Iterator<Item = Result<&str, Element<'_>>> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        // A tag after it, as in `<b>_SYM`, makes it a word.
        let element = Element::at_start(rest).filter(|(_, after)| !after.starts_with(['/', '_']));
        if let Some((element, after)) = element.filter(|_| has_markup) {
            rest = after;
            return Some(Err(element));
        }
        let mut token = rest.split_ascii_whitespace().next()?;
        let mut starts = token.match_indices('<').filter(|_| has_markup).map(|(at, _)| at);
        if let Some(end) = starts.find(|&at| at > 0 && Element::at_start(&rest[at..]).is_some()) {
            token = &token[..end];
        }
        rest = &rest[token.len()..];
        Some(Ok(token))
    })
}

impl Running {
    /// A `.pos` file's reader, if these lines look like one or it `is_named`.
    pub(super) fn chunks(lines: &[&str], is_named: bool) -> Option<Running> {
        let lines = lines.iter().map(|line| line.trim_ascii());
        let (rules, text): (Vec<&str>, Vec<&str>) = lines.partition(|line| is_rule(line));
        let has_marks = !rules.is_empty() || share(&text, |line| is_chunked(line)) >= 0.2;
        if !has_marks && !is_named {
            return None;
        }
        let mut words = tokens_of(&text);
        words.retain(|token| !matches!(*token, "[" | "]"));
        if !is_named && share(&words, |word| word.contains('/')) < 0.9 {
            return None;
        }
        let is_chunk = |line: &&str| line.starts_with("[ ") && line.ends_with(" ]");
        let ends_at_lines = share(&text, is_chunk) < 0.15
            && share(&text, |line| ends_sentence(line, Some(b'/'))) > 0.7;
        let mut running = Running {
            separator: Some(b'/'),
            has_chunks: true,
            ends_at_lines,
            ..Running::default()
        };
        running.out.ends_at_marks = !ends_at_lines;
        Some(running)
    }

    /// A reader for sentences written across the page among markup, if these are or it `is_named`.
    pub(super) fn marked_up(lines: &[&str], is_named: bool) -> Option<Running> {
        let opens = |line: &&str| Element::at_start(line.trim_ascii()).is_some();
        if !is_named && !lines.iter().take(3).any(|line| opens(line) || line.starts_with("<!--")) {
            return None;
        }
        let (mut words, mut sentences, mut structures) = (Vec::new(), 0, 0);
        let mut has_word_elements = false;
        let text: Vec<&str> =
            lines.iter().copied().filter(|line| markup::elements(line).is_none()).collect();
        for piece in lines.iter().flat_map(|line| pieces(line, true)) {
            match piece {
                Ok(word) => words.push(word),
                Err(element) if element.is_sentence() => sentences += 1,
                Err(element) if element.is_word() => has_word_elements = true,
                Err(element) if element.is_header() => sentences += 4,
                Err(element) => structures += usize::from(element.is_structure()),
            }
        }
        let separator = match line_layout(&words).0 {
            Layout::Tagged { separator } if !words.is_empty() && !has_word_elements => {
                Some(separator)
            }
            _ => None,
        };
        // With no tags, only sentence elements round separate words tell it from any other XML.
        let is_plain = share(&words, |word| word.contains(['<', '>', '='])) < 0.05;
        let is_corpus = match separator {
            Some(_) => sentences + structures > 0,
            None => sentences >= text.len().clamp(2, 4),
        };
        let ends_at_lines =
            sentences == 0 && share(&text, |line| ends_sentence(line, separator)) > 0.7;
        let structure = Some(Structure::default());
        let mut running = Running { separator, structure, ends_at_lines, ..Running::default() };
        running.out.ends_at_marks = sentences == 0 && !ends_at_lines;
        let is_across = separator.is_some()
            || has_word_elements
            || !lines.iter().any(|it| it.trim_ascii().contains('\t'));
        (is_plain && is_corpus && is_across || is_named).then_some(running)
    }

    /// Whether `line`, which comes before the first that has a common tag, is text too.
    pub(super) fn accepts(&self, line: &str) -> bool {
        let is_tagged =
            |at| tagged::split(line.trim_ascii(), at).1.is_some_and(|tag| !tag.contains(' '));
        is_rule(line.trim_ascii()) || self.separator.is_some_and(is_tagged)
    }

    fn token(&mut self, number: u64, token: &str, queue: &mut Queue) {
        let (word, tag) = self.separator.map_or((token, None), |at| tagged::split(token, at));
        if let Some(structure) = &self.structure {
            let tag = tag.or(structure.word_tag.as_deref());
            if !structure.in_header {
                self.out.push(number, &markup::unescape(word), tag, queue);
            }
            return;
        }
        match (token, tag) {
            ("[" | "]", _) => {}
            // An escaped slash belongs to the word.
            (_, Some(_)) if word.ends_with('\\') && word.len() > 1 => {
                self.out.push(number, token, None, queue);
            }
            _ => {
                // `VBG|NN` is either tag, and `^` marks the tags of a mistyped word.
                let tag = tag.and_then(|tag| tag.split(['|', '^']).find(|tag| !tag.is_empty()));
                self.out.push(number, word, tag, queue);
            }
        }
    }
}

impl Cutter for Running {
    fn line(&mut self, number: u64, line: &str, queue: &mut Queue) {
        let line = line.trim_ascii();
        if is_blank(line) {
            self.after_blank = true;
            return;
        }
        // Two chunks in a row have a blank line between them.
        let is_between_chunks = self.after_chunk && line.starts_with("[ ");
        let in_sentence = self.structure.as_ref().is_some_and(|structure| structure.in_sentence);
        if std::mem::take(&mut self.after_blank) && !is_between_chunks && !in_sentence {
            self.out.gap();
        }
        self.after_chunk = self.has_chunks && line.ends_with(" ]");
        if self.has_chunks && is_rule(line) {
            self.out.end(queue);
            return;
        }
        if self.structure.as_mut().is_some_and(|structure| structure.take_comment(line)) {
            return;
        }
        for piece in pieces(line, self.structure.is_some()) {
            match (piece, &mut self.structure) {
                (Ok(token), _) => self.token(number, token, queue),
                (Err(element), Some(structure)) => structure.take(&element, &mut self.out, queue),
                (Err(_), None) => {}
            }
        }
        if self.ends_at_lines {
            self.out.end(queue);
        }
    }

    fn finish(&mut self, queue: &mut Queue) {
        self.out.end(queue);
    }

    fn held(&self) -> (u64, usize) {
        self.out.held()
    }
}
