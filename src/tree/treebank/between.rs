//! Text outside brackets: comments, SGML markup, numbers before trees, and other notations.

use std::io::BufRead;

use super::scanner::{Element, Scanner, ends_line};
use super::sinica;
use crate::error::{Error, Result};
use crate::tree::{INVALID, Tree, TreeBuilder};

/// How a comment line starts: Penn's file headers, other treebanks' comments, a Markdown fence.
const LINE_COMMENTS: [&str; 6] = ["*x*", "#", ";", "%%", "//", "```"];
/// CorpusSearch's block comments.
const BLOCK_COMMENTS: [(&str, &str); 2] = [("/*", "*/"), ("/~*", "*~/")];
/// The elements that hold one sentence, in the Chinese Treebank's genres and elsewhere.
const SENTENCE_ELEMENTS: [&str; 5] = ["s", "seg", "segment", "su", "sentence"];
/// What the Stanford parser writes in place of a tree.
const FAILED_PARSE: &str = "SENTENCE_SKIPPED_OR_UNPARSABLE";

impl<R: BufRead> Scanner<R> {
    /// Skips what is not a tree, reads a tree in another notation, and refuses anything else.
    pub(super) fn text_between_trees(&mut self) -> Result<Option<Tree>> {
        self.text.clear();
        if self.skip_invisible_mark()? {
            return Ok(None);
        }
        self.line_is_blank = false;
        if self.text.is_empty() && self.peek()? == Some(b'<') {
            return self.skip_tag().map(|()| None);
        }
        let in_metadata = self.context.element == Some(Element::Other);
        self.take_until(if in_metadata { b"<" } else { b"(" })?;
        let start = String::from_utf8_lossy(&self.text).trim_end().to_owned();
        let is_before_bracket = self.peek()? == Some(b'(');
        let keyword = start.split_whitespace().next().unwrap_or_default();
        if in_metadata {
            self.check_metadata()?;
        } else if matches!(keyword, "#BOS" | "#BOT" | "#FORMAT" | "#EOS") {
            return self.negra_line(keyword, &start);
        } else if is_before_bracket && sinica::is_start(&start, &self.text) {
            self.take_until(b"")?;
            let tree = sinica::read(self.utf8(self.line)?);
            self.context.is_wrapped = true;
            return tree.map(Some).map_err(|cause| self.error(self.line, cause));
        } else if let Some((_, end)) = BLOCK_COMMENTS.iter().find(|it| start.starts_with(it.0)) {
            self.skip_past(end)?;
        } else if LINE_COMMENTS.iter().any(|mark| start.starts_with(mark)) {
            self.take_until(b"")?;
            self.note_id_comment();
        } else if start == FAILED_PARSE {
            let mut tree = TreeBuilder::new(0);
            tree.open(INVALID);
            return Ok(Some(tree.finish()));
        } else if is_id(&start, is_before_bracket) {
            self.note_skipped("numbers");
            self.context.id = Some(start.trim_end_matches(['.', ':']).into());
        } else {
            self.take_until(b"")?;
            return Err(self.unexpected_text());
        }
        Ok(None)
    }

    fn unexpected_text(&self) -> Error {
        let start = String::from_utf8_lossy(&self.text[..self.text.len().min(40)]);
        let shown = start.replace(char::is_control, " ");
        self.error(
            self.line,
            format!("expected a tree in brackets, but found `{}`", shown.trim_end()),
        )
    }

    /// Metadata is skipped, so it must not hide a tree.
    fn check_metadata(&self) -> Result<()> {
        let count = |bracket| memchr::memchr_iter(bracket, &self.text).count();
        if count(b'(') > 2 || count(b'(') != count(b')') {
            Err(self.unexpected_text())
        } else {
            Ok(())
        }
    }

    /// Skips a byte order mark, a no-break space or a DOS end-of-file mark. The start of any other
    /// character is left in `text`.
    fn skip_invisible_mark(&mut self) -> Result<bool> {
        let marks = ["\u{feff}", "\u{a0}", "\x1a"].map(str::as_bytes);
        while let Some(byte) = self.peek()? {
            let goes_on = |mark: &&[u8]| {
                mark.strip_prefix(&self.text[..]).is_some_and(|rest| rest.first() == Some(&byte))
            };
            if !marks.iter().any(goes_on) {
                break;
            }
            self.take_bytes(1)?;
            if marks.contains(&&self.text[..]) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Extends `text` until it holds `end`, keeping only the last line.
    fn skip_past(&mut self, end: &str) -> Result<()> {
        let (first_line, last) = (self.line, end.as_bytes()[end.len() - 1]);
        self.context.is_wrapped = true;
        let mut is_closed = memchr::memmem::find(&self.text, end.as_bytes()).is_some();
        while !is_closed {
            self.take_until(&[last])?;
            match self.peek()? {
                None => return Err(self.error(first_line, format!("no `{end}` closes this"))),
                Some(byte) if ends_line(byte) => {
                    self.next_line()?;
                    self.text.clear();
                }
                Some(_) => {
                    self.text.drain(..self.text.len().saturating_sub(4096));
                    self.take_bytes(1)?;
                }
            }
            is_closed = self.text.ends_with(end.as_bytes());
        }
        self.line_is_blank = false;
        Ok(())
    }

    /// Skips one SGML tag, declaration or comment.
    fn skip_tag(&mut self) -> Result<()> {
        self.take_until(b">")?;
        let tag = String::from_utf8_lossy(&self.text[1..]).into_owned();
        if !tag.starts_with(|first: char| first.is_ascii_alphabetic() || "/!?+".contains(first)) {
            return Err(self.unexpected_text());
        }
        self.note_skipped("markup; XML treebanks, such as TIGER-XML, are not read");
        self.skip_past(if tag.starts_with("!--") { "-->" } else { ">" })?;
        let name = tag.split_whitespace().next().unwrap_or_default().to_ascii_lowercase();
        self.context.is_document |= name == "doc";
        self.context.element = if tag.starts_with(['/', '!', '?', '+']) || tag.ends_with('/') {
            None
        } else if SENTENCE_ELEMENTS.contains(&&*name) {
            self.context.id = id_attribute(&tag).map(Box::from);
            Some(Element::Sentence)
        } else {
            Some(Element::Other)
        };
        Ok(())
    }

    fn note_skipped(&mut self, what: &str) {
        self.context.is_wrapped = true;
        let cause = || (self.line, format!("no trees in brackets, only {what}"));
        self.context.first_skipped = self.context.first_skipped.take().or_else(|| Some(cause()));
    }

    /// Takes the id from a comment such as `# sent_id = a1`.
    fn note_id_comment(&mut self) {
        let comment = String::from_utf8_lossy(&self.text);
        if let Some((key, id)) = comment.split_once('=')
            && key.trim_matches(['#', ' ']) == "sent_id"
        {
            self.context.id = Some(id.trim().into());
        }
    }
}

/// Whether `text` numbers the next tree: a number, or on the tree's own line one field with a digit.
fn is_id(text: &str, is_before_bracket: bool) -> bool {
    let is_allowed = |character: char| match is_before_bracket {
        true => !character.is_whitespace() && character != ')',
        false => character.is_ascii_digit() || ".:".contains(character),
    };
    text.contains(|character: char| character.is_ascii_digit()) && text.chars().all(is_allowed)
}

fn id_attribute(tag: &str) -> Option<&str> {
    let mut attributes = tag.split_whitespace().filter_map(|field| field.split_once('='));
    let (_, value) = attributes.find(|(name, _)| name.eq_ignore_ascii_case("id"))?;
    Some(value.trim_matches(['"', '\'']))
}
