//! One token a line: its word, then its tag. Other columns are ignored.

use super::{fields, given, sentence_id, token};
use crate::sentence::Sentence;

/// Which columns, counted from 0, hold the word and the tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Columns {
    pub(super) word: u8,
    pub(super) tag: u8,
}

/// `#` can be a word too, so a comment has the form `# key = value`. CoNLL-2003 marks its documents.
pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_ascii_start();
    line.starts_with("# ") && line.contains(" = ") || line.starts_with("-DOCSTART-")
}

pub(super) fn decode<'a>(
    lines: impl Iterator<Item = (u64, &'a str)>,
    columns: Columns,
    out: &mut Sentence,
    id: &mut Option<String>,
) -> Result<(), String> {
    let mut indented = None;
    for (number, line) in lines {
        if is_comment(line) {
            *id = id.take().or_else(|| sentence_id(line));
            continue;
        }
        let has_space_tag = || line.ends_with("_SP") || line.contains("_SP\t");
        let mut row = fields(line).skip(columns.word.into());
        let (word, tag) = (row.next(), row.nth((columns.tag - columns.word - 1).into()));
        // A row that starts with a tab has lost its word, unless all of them start so.
        let starts_with_tab = line.starts_with('\t');
        let lacks_word = starts_with_tab && (tag.is_none() || indented == Some(false));
        indented.get_or_insert(starts_with_tab);
        match word {
            Some(word) if token::shows_space(word) && has_space_tag() => {}
            Some(word) if !lacks_word => _ = token::push(out, word, tag.and_then(given)),
            _ => return Err(format!("empty word: line {number}")),
        }
    }
    Ok(())
}
