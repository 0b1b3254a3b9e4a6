//! CoNLL-U and CoNLL-X, which agree on the five columns that we read.

use std::sync::Arc;

use super::breaks::{Breaks, Row};
use super::scan::{fields, lines, split_at_byte};
use super::token;
use crate::corpus::item::{Document, Item, Items};
use crate::corpus::options::InputFormat;
use crate::corpus::reading::{Ground, LineReader, Reading, Readings, Sample, is_blank};
use crate::corpus::thresholds::{HALF, MIN_PROSE_WORDS, NEARLY_ALL, SOME, share};
use crate::corpus::words::{count_words, is_core_tag, is_row_id};
use crate::input::MAX_RECORD_BYTES;
use crate::sentence::{Sentence, Skip};

const USUAL_NAMES: [&str; 5] = ["id", "form", "lemma", "upos", "xpos"];

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with('#')
}

/// The id that a comment gives, if it is the one for that. Free text in one is counted as skipped.
pub(super) fn take_comment(number: u64, comment: &str, out: &mut Items) -> Option<String> {
    let text = comment.trim_ascii().trim_start_matches('#').trim_ascii_start();
    let is_prose =
        !text.contains('=') && !text.starts_with(['-']) && count_words(text) >= MIN_PROSE_WORDS;
    if is_prose && !text.starts_with("begin ") {
        out.skip(number, Skip::Comment, comment);
    } else {
        out.annotation(comment);
    }
    let id = text.strip_prefix("sent_id")?.strip_prefix([' ', '\t', '=', ':'])?.trim_ascii_start();
    Some(id.strip_prefix('=').unwrap_or(id).trim_ascii_start().to_owned())
}

/// The names in a line of `# global.columns = ID FORM ...`, in lower case.
pub(super) fn declared_names(line: &str) -> Option<Vec<String>> {
    let (key, names) = line.trim_ascii_start().strip_prefix('#')?.split_once('=')?;
    let names = names.split(|it: char| it.is_whitespace() || it == ',').filter(|it| !it.is_empty());
    key.trim()
        .eq_ignore_ascii_case("global.columns")
        .then(|| names.map(str::to_lowercase).collect())
}

/// The comment among the first that declares columns other than the usual ones.
pub(super) fn unusual_declaration<'a>(lines: &[&'a str]) -> Option<&'a str> {
    let is_unusual = |names: Vec<String>| !names.iter().take(USUAL_NAMES.len()).eq(USUAL_NAMES);
    let mut comments = lines.iter().copied().take_while(|line| is_comment(line));
    comments.find(|line| declared_names(line).is_some_and(is_unusual))
}

pub(super) fn probe(sample: &Sample) -> Readings {
    let rows: Vec<&str> = sample.lines.iter().copied().filter(|line| !is_comment(line)).collect();
    let is_row = |line: &&str| {
        let is_table = line.trim_ascii().contains('\t');
        line.split_ascii_whitespace().next().is_some_and(is_row_id)
            && line.split_ascii_whitespace().count() >= USUAL_NAMES.len()
            && (is_table && fields(line).count() >= USUAL_NAMES.len() || line.contains(" _"))
            && !fields(line).any(|field| count_words(field) > MIN_PROSE_WORDS)
    };
    let is_own_comment =
        |line: &&str| line.starts_with("# sent_id") || line.starts_with("# newdoc");
    let is_likely =
        share(&rows, is_row) > HALF || rows.is_empty() && sample.lines.iter().any(is_own_comment);
    if !is_likely && !sample.names(InputFormat::Conllu)
        || unusual_declaration(&sample.lines).is_some()
    {
        return Ok(Vec::new());
    }
    // Other numbered rows have their words or tags elsewhere.
    let column = |at: usize, test: &dyn Fn(&str) -> bool| {
        share(&rows, |row| fields(row).nth(at).is_some_and(test))
    };
    let is_unlike = column(1, &is_row_id) > NEARLY_ALL
        || column(2, &|cell| is_core_tag(cell) && !cell.contains(char::is_lowercase)) > SOME
        || column(4, &|cell| cell == "O") > HALF;
    // A grammar with Penn's tags gains more from any set that maps to them than from Universal ones.
    let knows = |tag: &str| sample.grammar.knows_tag(tag);
    let prefers_universal = !knows("NN") && column(3, &knows) > column(4, &knows);
    let decode = move |block: &str, first_line, out: &mut Items| {
        let mut id = None;
        match sentence_of(block, first_line, prefers_universal, &mut id, out) {
            Ok(sentence) => out.push(first_line, Item::Sentence(sentence, id)),
            Err(reason) => out.fail(first_line, reason, block, Document { id, fields: Vec::new() }),
        }
    };
    let reading = Reading::of_lines(InputFormat::Conllu, Blocks::default());
    let ground = if is_unlike { Ground::Contents } else { Ground::Declaration };
    Ok(vec![Reading { decode: Some(Arc::new(decode)), ..reading.on(ground) }])
}

/// A blank line after each sentence.
#[derive(Clone, Default)]
struct Blocks {
    first_line: u64,
    block: String,
    breaks: Breaks,
}

impl LineReader for Blocks {
    fn line(&mut self, number: u64, line: &str, out: &mut Items) {
        if is_blank(line) {
            self.finish(out);
            return self.breaks.blank(number);
        } else if self.block.len() > MAX_RECORD_BYTES {
            self.finish(out);
        }
        if self.block.is_empty() {
            self.first_line = number;
        }
        self.block.extend([line, "\n"]);
    }

    fn finish(&mut self, out: &mut Items) {
        fn row(line: &str) -> Option<Row<'_>> {
            let mut fields = fields(line);
            let number = fields.next()?.parse().ok()?;
            Some((fields.next()?, Some(number)))
        }
        if self.block.lines().all(is_comment) {
            (self.first_line..)
                .zip(self.block.lines())
                .for_each(|(at, line)| _ = take_comment(at, line, out));
        } else {
            let mut rows = self.block.lines().filter_map(row);
            rows.next().into_iter().chain(rows.next_back()).for_each(|it| self.breaks.row(it, out));
            out.push(self.first_line, Item::Tokens(self.block.clone()));
        }
        self.block.clear();
    }
}

/// Number, word, lemma, universal tag and the language's own tag; empty where the row lacks one.
fn first_five(line: &str) -> [&str; 5] {
    fn take<'a>(mut fields: impl Iterator<Item = &'a str>) -> [&'a str; 5] {
        std::array::from_fn(|_| fields.next().unwrap_or_default())
    }
    let line = line.trim_ascii();
    // In a row of the standard ten, an empty field keeps its place; elsewhere it is padding.
    let row = match memchr::memchr_iter(b'\t', line.as_bytes()).count() {
        9 => {
            let (mut row, mut rest) = ([""; 5], line);
            for field in &mut row {
                let (before, after) = split_at_byte(rest, b'\t');
                (*field, rest) = (before.trim_ascii(), &after[1..]);
            }
            row
        }
        _ => take(fields(line)),
    };
    if row[0].bytes().any(|byte| byte == b' ') { take(line.split_ascii_whitespace()) } else { row }
}

fn sentence_of(
    block: &str,
    first_line: u64,
    prefers_universal: bool,
    id: &mut Option<String>,
    out: &mut Items,
) -> Result<Sentence, String> {
    let (mut sentence, mut previous) = (Sentence::with_capacity(32, 256), None);
    for (number, line) in (first_line..).zip(lines(block)) {
        if is_comment(line) {
            *id = id.take().or(take_comment(number, line, out));
            continue;
        }
        let [row_id, word, _, universal, own] = first_five(line);
        if !is_row_id(row_id) {
            return Err(format!("bad row: line {number} does not start with a word's number"));
        }
        let position =
            row_id.parse::<u32>().ok().filter(|_| own != "_SP" || !token::shows_space(word));
        if out.rest.is_some() {
            out.annotation(&line.replacen(word, " ", position.map_or(0, |_| 1)));
        }
        let Some(position) = position else { continue };
        if previous.replace(position).is_some_and(|previous| position <= previous) {
            return Err(format!(
                "bad row: the words' numbers start again on line {number}; is a blank line missing?"
            ));
        }
        if word.is_empty() {
            return Err(format!("empty word: line {number}"));
        }
        if universal.is_empty() && own.is_empty() && fields(line).count() < USUAL_NAMES.len() {
            return Err(format!("bad row: line {number} has too few columns"));
        }
        let tags = if prefers_universal { [universal, own] } else { [own, universal] };
        let tag = tags.into_iter().find(|tag| !matches!(*tag, "" | "_"));
        _ = token::push(&mut sentence, word, tag, out);
    }
    Ok(sentence)
}
