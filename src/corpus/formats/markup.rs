//! The XML-like markup of vertical files and of CLAWS's output, which need not be well formed.

use std::borrow::Cow;

use super::gather::Gatherer;
use super::scan::{position, split_at_byte};
use crate::corpus::item::{Item, Items};
use crate::sentence::{Skip, Skipped};

const SENTENCES: &str = "s sentence sent seg";
const DOCUMENTS: &str = "doc text document article file bncDoc";
/// Other elements that no sentence runs into or out of.
const BLOCKS: &str = "p paragraph para head heading title h div u sp item li caption";

/// One `<...>`.
pub(super) struct Element<'a> {
    name: &'a str,
    attributes: &'a str,
    is_end: bool,
}

impl<'a> Element<'a> {
    /// The element that `text` begins with, and the rest of the text.
    #[inline]
    pub(super) fn at_start(text: &'a str) -> Option<(Element<'a>, &'a str)> {
        // The commonest by far.
        if let Some(after) = text.strip_prefix("</w>") {
            return Some((Element { name: "w", attributes: "", is_end: true }, after));
        }
        Element::after_bracket(text.strip_prefix('<')?)
    }

    fn after_bracket(inside: &'a str) -> Option<(Element<'a>, &'a str)> {
        let is_end = inside.starts_with('/');
        let inside = &inside[usize::from(is_end)..];
        if !inside.starts_with(|it: char| it.is_alphabetic() || matches!(it, '?' | '!' | '_')) {
            return None;
        }
        let is_in_name =
            |it: char| it.is_alphanumeric() || matches!(it, '?' | '!' | '_' | '-' | '.' | ':');
        let (name, rest) = inside.split_at(inside.find(|character| !is_in_name(character))?);
        if !rest.starts_with([' ', '\t', '>']) && !rest.starts_with("/>") {
            return None;
        }
        let (bytes, mut at) = (rest.as_bytes(), 0);
        let end = loop {
            let Some(unquoted) = bytes.get(at..) else { break None };
            at += position(unquoted, [b'"', b'<', b'>']);
            match bytes.get(at) {
                Some(b'"') => at += position(&bytes[at + 1..], [b'"']) + 2,
                last => break (last == Some(&b'>')).then_some(at),
            }
        };
        // A title may hold a stray quote or bracket.
        let end =
            end.or_else(|| (rest.ends_with('>') && rest.contains("=\"")).then(|| rest.len() - 1))?;
        let attributes = &rest[..end];
        Some((Element { name, attributes, is_end }, &rest[end + 1..]))
    }

    fn is_among(&self, names: &str) -> bool {
        names.split_ascii_whitespace().any(|name| name.eq_ignore_ascii_case(self.name))
    }

    pub(super) fn is_sentence(&self) -> bool {
        self.is_among(SENTENCES)
    }

    pub(super) fn is_word(&self) -> bool {
        matches!(self.name, "w" | "W") || self.is_among("c pc")
    }

    pub(super) fn is_header(&self) -> bool {
        self.is_among("teiHeader")
    }

    /// Whether it is one that corpora use, and so unlikely to be a word.
    pub(super) fn is_structure(&self) -> bool {
        self.is_sentence() || self.is_among(DOCUMENTS) || self.is_among(BLOCKS) || self.name == "g"
    }

    fn attribute(&self, wanted: &str) -> Option<Cow<'a, str>> {
        let mut rest = self.attributes.trim_end_matches('/');
        loop {
            let (name, after) = split_at_byte(rest, b'=');
            let after = after.get(1..)?.trim_ascii_start();
            let (value, after) = match after.bytes().next() {
                Some(quote @ (b'"' | b'\'')) => {
                    let (value, after) = split_at_byte(&after[1..], quote);
                    (value, after.get(1..)?)
                }
                _ => after.split_once([' ', '\t']).unwrap_or((after, "")),
            };
            if name.trim_ascii().eq_ignore_ascii_case(wanted) {
                return Some(unescape(value));
            }
            rest = after;
        }
    }

    fn id(&self) -> Option<Cow<'a, str>> {
        ["id", "xml:id", "sent_id", "sid"].iter().find_map(|name| self.attribute(name))
    }
}

/// The elements on a line that has nothing else, or only the text of one, as in `<title>A</title>`.
pub(super) fn elements(line: &str) -> Option<Vec<Element<'_>>> {
    let mut rest = line.trim_ascii();
    if !rest.starts_with('<') {
        return None;
    }
    if rest.starts_with("<!--") && rest.ends_with("-->") {
        return Some(Vec::new());
    }
    let mut found: Vec<Element> = Vec::new();
    while let Some((element, after)) = Element::at_start(rest) {
        found.push(element);
        rest = after.trim_ascii_start();
    }
    let closes_last = |last: &Element| {
        let text = rest.strip_suffix('>').and_then(|rest| rest.strip_suffix(last.name));
        let holds_words = last.is_word() || last.is_structure() && !last.is_among("title");
        !holds_words && text.is_some_and(|text| text.ends_with("</"))
    };
    match found.last() {
        Some(_) if rest.is_empty() => Some(found),
        Some(last) if closes_last(last) => Some(Vec::new()),
        _ => None,
    }
}

/// Follows a file's elements, to end its sentences and give them ids.
#[derive(Clone, Debug, Default)]
pub(super) struct Structure {
    document: String,
    pub(super) in_sentence: bool,
    pub(super) in_comment: bool,
    /// Whether we are in a TEI header, whose text is about the corpus.
    pub(super) in_header: bool,
    /// That of the word element that is open, as in the BNC's `<w c5="NN1">`.
    pub(super) word_tag: String,
    /// The attributes of a document that are kept.
    kept: Vec<String>,
    /// All the markup so far, after its first line.
    skipped: Option<(u64, Skipped)>,
}

impl Structure {
    pub(super) fn new(kept: &[String]) -> Structure {
        Structure { kept: kept.to_vec(), ..Structure::default() }
    }

    pub(super) fn skip(&mut self, line: u64, text: &str, out: &mut Items) {
        match &mut self.skipped {
            Some((_, all)) if out.rest.is_none() => {
                all.words += text.split_ascii_whitespace().count() as u64
            }
            Some((_, all)) => all.words += out.lose(Skip::Markup, text).words,
            None => self.skipped = Some((line, out.lose(Skip::Markup, text))),
        }
    }

    pub(super) fn finish(&mut self, out: &mut Items) {
        out.queue.extend(self.skipped.take().map(|(line, all)| (line, Item::Skipped(all))));
    }

    /// Takes `line` if it is part of a comment, and says whether it was.
    pub(super) fn take_comment(&mut self, line: &str) -> bool {
        // A row whose word is `<!--` has a tab after it.
        let begins = line.trim_ascii_start().starts_with("<!--") && !line.contains('\t');
        let is_comment = self.in_comment || begins;
        self.in_comment = is_comment && !line.contains("-->");
        is_comment
    }

    /// Takes `line` if it is markup, and says whether it was.
    pub(super) fn take_line(
        &mut self,
        number: u64,
        line: &str,
        tokens: &mut Gatherer,
        out: &mut Items,
    ) -> bool {
        let elements = if self.take_comment(line) { Some(Vec::new()) } else { elements(line) };
        let Some(elements) = elements else { return false };
        elements.iter().for_each(|element| self.take(element, tokens, out));
        self.skip(number, line, out);
        true
    }

    pub(super) fn take(&mut self, element: &Element, tokens: &mut Gatherer, out: &mut Items) {
        if element.is_word() {
            let names = ["c5", "c7", "xpos", "pos", "tag", "type"];
            let mut names = names.iter().filter(|_| !element.attributes.is_empty());
            let tag = names.find_map(|name| element.attribute(name));
            self.word_tag.clear();
            self.word_tag.extend(tag);
            return;
        }
        if element.is_header() {
            self.in_header = !element.is_end;
        }
        let is_document = element.is_among(DOCUMENTS);
        if !(element.is_sentence() || is_document || element.is_among(BLOCKS) && !self.in_sentence)
        {
            return;
        }
        tokens.end(out);
        if is_document && !element.is_end {
            let kept = self.kept.iter().zip(&tokens.fields);
            let own = |(name, outer): (&String, &Option<String>)| {
                element
                    .attribute(name)
                    .map(String::from)
                    .or(outer.clone().filter(|_| !self.document.is_empty()))
            };
            tokens.set_fields(kept.map(own).collect(), out);
            let name = element.id().or_else(|| element.attribute("name"));
            self.document = name.map_or(std::mem::take(&mut self.document), Cow::into_owned);
        } else if is_document {
            self.document.clear();
        }
        self.in_sentence =
            element.is_sentence() && !element.is_end && !element.attributes.ends_with('/');
        tokens.id.clone_from(&self.document);
        if self.in_sentence {
            match (element.id(), element.attribute("n")) {
                (Some(id), _) => tokens.id = id.into_owned(),
                (None, Some(number)) if self.document.is_empty() => tokens.id = number.into_owned(),
                (None, Some(number)) => tokens.id.extend([":", &number]),
                (None, None) => {}
            }
        }
    }
}

/// Replaces XML's five entities and its character references. Any other `&` stands for itself.
#[inline]
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    if text.bytes().any(|byte| byte == b'&') { replace_entities(text).into() } else { text.into() }
}

fn replace_entities(text: &str) -> String {
    let character = |name: &str| match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => {
            let code = match name.strip_prefix("#x") {
                Some(digits) => u32::from_str_radix(digits, 16),
                None => name.strip_prefix('#')?.parse(),
            };
            char::from_u32(code.ok()?).filter(|character| !character.is_control())
        }
    };
    let mut parts = text.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let entity = part.split_once(';').and_then(|(name, rest)| Some((character(name)?, rest)));
        let (first, rest) = entity.unwrap_or(('&', part));
        plain.push(first);
        plain.push_str(rest);
    }
    plain
}
