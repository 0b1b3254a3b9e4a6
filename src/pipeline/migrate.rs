//! Finding how far a run has come whose checkpoint is of version 1, and so has no place.
//!
//! Its count of sentences is no guide, since text may be segmented in another way now. But its trees
//! hold every character that was parsed, so the input is skipped for as long as it spells those.

use std::io::BufRead;

use super::checkpoint::Mark;
use super::folder::Folder;
use super::source::Source;
use crate::corpus::{Event, Item, Position};
use crate::error::{Error, Result};
use crate::output::RunFile;
use crate::tree::Tree;

/// What a sentence's words come to, however they are cut or escaped. One with none gives a line end.
fn spelling<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let joined = String::from_iter(words);
    let plain = joined.replace("-LRB-", "(").replace("-RRB-", ")");
    if joined.is_empty() {
        "\n".into()
    } else {
        plain.replace(|it: char| it.is_whitespace() || it.is_control() || it == '_', "")
    }
}

/// Skips what `mark` covers, and says whether the input begins with that.
pub(super) fn catch_up(folder: &Folder, mark: &Mark, source: &mut Source) -> Result<bool> {
    let path = folder.path_of(RunFile::Trees);
    let mut trees = folder.saved_text(RunFile::Trees, mark)?.lines();
    // What the trees have spelt, and the input has yet to.
    let mut owed = String::new();
    let mut read_to = |owed: &mut String, length: usize| {
        while owed.len() < length
            && let Some(line) = trees.next()
        {
            *owed += &spelling(
                Tree::from_line(&line.map_err(Error::io(&path))?).unwrap_or_default().words(),
            );
        }
        Ok::<_, Error>(!owed.is_empty())
    };
    while read_to(&mut owed, 1)? {
        let Some(entry) = source.reader.peek()? else { return Ok(false) };
        let (position, is_prose, mut sentences) =
            (entry.place.position, matches!(entry.item, Item::Prose(_)), Vec::new());
        entry.unrepaired().decode(|_, event| {
            if let Event::Sentence(decoded) = event {
                sentences.push(decoded.sentence);
            }
        });
        let mut end = None;
        for sentence in sentences {
            let spelt = spelling(sentence.tokens().map(|(word, _)| word));
            if let Some(offset) =
                end.filter(|_| is_prose).filter(|_| read_to(&mut owed, 1).is_ok_and(|more| !more))
            {
                return source.reader.skip_to(Position { offset, ..position }).map(|()| true);
            }
            read_to(&mut owed, spelt.len())?;
            let Some(rest) = owed.strip_prefix(&spelt) else { return Ok(false) };
            (owed, end) =
                (rest.into(), sentence.char_span(0..sentence.len()).map(|span| span.end + 1));
        }
        source.next_by(None)?;
    }
    Ok(true)
}
