//! Tokens that run on over lines: Penn `.pos` files, wrapped tagged text, and text among markup.

use super::cut::{Cutter, Queue};
use super::evidence::{line_layout, share, tokens_of};
use super::factored::Factors;
use super::gather::{Gatherer, is_final_mark};
use super::markup::{self, Element, Structure};
use super::{Layout, is_blank};

#[derive(Clone, Debug, Default)]
pub(in crate::corpus) struct Running {
    factors: Factors,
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

fn ends_sentence(line: &str, factors: Factors) -> bool {
    let word = |token| factors.split(token).0;
    line.split_ascii_whitespace().rev().take(3).map(word).any(is_final_mark)
}

/// Whether the lines were broken at a margin, and not at the ends of sentences.
fn is_wrapped(lines: &[&str], factors: Factors) -> bool {
    let open: Vec<&str> = lines.iter().copied().filter(|it| !ends_sentence(it, factors)).collect();
    let margin = lines.iter().map(|line| line.len()).max().unwrap_or(0);
    (50..=132).contains(&margin)
        && open.len() >= 3
        && (0.3..0.95).contains(&(open.len() as f64 / lines.len() as f64))
        && share(&open, |line| line.len() + 20 >= margin) > 0.8
}

/// The tokens of `line`, and any elements among them.
fn pieces(line: &str, has_markup: bool) -> impl Iterator<Item = Result<&str, Element<'_>>> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        // A tag after it, as in `<b>_SYM`, makes it a word.
        if has_markup
            && let Some((element, after)) = Element::at_start(rest)
            && !after.starts_with(['/', '_'])
        {
            rest = after;
            return Some(Err(element));
        }
        let ends_token = |(at, byte): (usize, u8)| match byte {
            b'<' => has_markup && at > 0 && Element::at_start(&rest[at..]).is_some(),
            _ => byte.is_ascii_whitespace(),
        };
        let token;
        (token, rest) =
            rest.split_at(rest.bytes().enumerate().position(ends_token).unwrap_or(rest.len()));
        (!token.is_empty()).then_some(Ok(token))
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
            && share(&text, |line| ends_sentence(line, Factors::WordTag(b'/'))) > 0.7;
        let mut running = Running {
            factors: Factors::WordTag(b'/'),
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
        let factors = match line_layout(&words).0 {
            _ if words.is_empty() || has_word_elements => None,
            Layout::Tagged { separator } => {
                Factors::unusual(&words).or(Some(Factors::WordTag(separator)))
            }
            _ => Factors::unusual(&words),
        };
        // With no tags, only sentence elements round separate words tell it from any other XML.
        let is_plain = share(&words, |word| word.contains(['<', '>', '='])) < 0.05;
        let is_corpus = match factors {
            Some(_) => sentences + structures > 0,
            None => sentences >= text.len().clamp(2, 4),
        };
        let factors = factors.unwrap_or_default();
        let ends_at_lines =
            sentences == 0 && share(&text, |line| ends_sentence(line, factors)) > 0.7;
        let structure = Some(Structure::default());
        let mut running = Running { factors, structure, ends_at_lines, ..Running::default() };
        running.out.ends_at_marks = sentences == 0 && !ends_at_lines;
        let is_across = factors != Factors::Word
            || has_word_elements
            || !lines.iter().any(|it| it.trim_ascii().contains('\t'));
        (is_plain && is_corpus && is_across || is_named).then_some(running)
    }

    /// A reader for tagged text that one sentence of `word/TAG` a line would not describe.
    pub(super) fn tagged(lines: &[&str], layout: Layout, has_breaks: bool) -> Option<Running> {
        let tokens = tokens_of(lines);
        let unusual = Factors::unusual(&tokens);
        let factors = match layout {
            Layout::Tagged { separator } => unusual.unwrap_or(Factors::WordTag(separator)),
            _ => unusual?,
        };
        let count = |test: fn(&str, Option<&str>) -> bool| {
            tokens.iter().map(|it| factors.split(it)).filter(|&(word, tag)| test(word, tag)).count()
        };
        let marks = count(|word, _| is_final_mark(word));
        let is_vertical = lines.len() > 3
            && share(lines, |line| !line.trim_ascii().contains([' ', '\t'])) > 0.95
            && (has_breaks || marks > 0);
        // TreeTagger's `SENT` ends a sentence, wherever the lines end.
        let sent = count(|_, tag| tag == Some("SENT"));
        let runs_on = sent * 2 > lines.len() * 3 || is_wrapped(lines, factors);
        let mut running =
            Running { factors, ends_at_lines: !is_vertical && !runs_on, ..Running::default() };
        running.out.ends_at_marks = if is_vertical { !has_breaks } else { runs_on };
        (unusual.is_some() || !running.ends_at_lines).then_some(running)
    }

    /// Whether `line`, which comes before the first that has a common tag, is text too.
    pub(super) fn accepts(&self, line: &str) -> bool {
        let is_tagged = |token: &&str| self.factors.split(token).1.is_some();
        is_rule(line.trim_ascii()) || share(&tokens_of(&[line]), is_tagged) >= 0.5
    }

    fn token(&mut self, number: u64, token: &str, queue: &mut Queue) {
        if self.has_chunks && matches!(token, "[" | "]") {
            return;
        }
        let (word, tag) = self.factors.split(token);
        if let Some(structure) = &self.structure {
            let tag = tag.or(Some(&structure.word_tag));
            if !structure.in_header {
                self.out.push(number, &markup::unescape(word), tag, queue);
            }
            return;
        }
        match tag {
            _ if !self.has_chunks => self.out.push(number, word, tag, queue),
            // An escaped slash belongs to the word.
            Some(_) if word.ends_with('\\') && word.len() > 1 => {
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
