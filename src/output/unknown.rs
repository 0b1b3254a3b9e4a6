//! unknown.csv: each word and tag that the grammar lacks, and the commonest of them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::{CsvWriter, Parsed, unguard};
use crate::error::{Error, Result};

pub(super) const COLUMNS: [&str; 4] = ["sentence", "position", "kind", "text"];
const KINDS: [&str; 2] = ["word", "tag"];
/// Whatever makes up more than one in this many of its kind is sure to be found.
const CANDIDATES: usize = 3500;

pub(super) fn write_rows(csv: &mut CsvWriter<Vec<u8>>, item: &Parsed) -> io::Result<()> {
    let (parse, sentence) = (&item.parse, item.sentence);
    let words = parse.unknown_words.iter().map(|&at| (at, KINDS[0], sentence.word(at)));
    let tags = parse.unknown_tags.iter().filter_map(|&at| Some((at, KINDS[1], sentence.tag(at)?)));
    words.chain(tags).try_for_each(|(position, kind, text)| {
        csv.integer(item.number).integer(position).verbatim(kind).text(text).end_row()
    })
}

/// Gives each row's kind and its last cell as written. The end of a run waits for this on one
/// thread, and our own rows can be cut several times faster than a CSV reader would.
fn for_each_row(path: &Path, mut visit: impl FnMut(usize, &[u8])) -> io::Result<()> {
    let mut file = File::open(path)?;
    let mut held = Vec::new();
    let mut is_header = true;
    while file.by_ref().take(64 << 10).read_to_end(&mut held)? > 0 {
        let (mut start, mut is_quoted) = (0, false);
        for at in memchr::memchr2_iter(b'\n', b'"', &held) {
            is_quoted ^= held[at] == b'"';
            if held[at] == b'"' || is_quoted {
                continue;
            }
            let mut cells = held[start..at].splitn(4, |&byte| byte == b',').skip(2);
            if !std::mem::take(&mut is_header) {
                let is_tag = cells.next() == Some(KINDS[1].as_bytes());
                visit(usize::from(is_tag), cells.next().unwrap_or_default());
            }
            start = at + 1;
        }
        held.drain(..start);
    }
    Ok(())
}

/// The text that `cell` was written for, cut to a length fit for a summary.
fn text_of(cell: &[u8]) -> String {
    let cell = String::from_utf8_lossy(cell);
    let quoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unguard(&quoted.unwrap_or(&cell).replace("\"\"", "\"")).chars().take(200).collect()
}

/// The unknown words and tags that may be the commonest, with their exact counts.
#[derive(Default)]
pub(crate) struct Commonest {
    pub(super) words: Vec<(String, u64)>,
    pub(super) tags: Vec<(String, u64)>,
}

impl Commonest {
    /// One pass picks the candidates in bounded memory (Misra and Gries, 1982) and a second counts them.
    /// The file is the same however the run went, so the result is too.
    pub(crate) fn count(path: &Path) -> Result<Commonest> {
        let mut candidates: [FxHashMap<u64, u64>; 2] = Default::default();
        for_each_row(path, |kind, text| {
            let counts = &mut candidates[kind];
            *counts.entry(xxh3_64(text)).or_default() += 1;
            if counts.len() > CANDIDATES {
                counts.retain(|_, count| {
                    *count -= 1;
                    *count > 0
                });
            }
        })
        .map_err(Error::io(path))?;
        let mut exact: [FxHashMap<u64, (String, u64)>; 2] = Default::default();
        for_each_row(path, |kind, text| {
            let hash = xxh3_64(text);
            if candidates[kind].contains_key(&hash) {
                exact[kind].entry(hash).or_insert_with(|| (text_of(text), 0)).1 += 1;
            }
        })
        .map_err(Error::io(path))?;
        let [words, tags] = exact.map(|counts| counts.into_values().collect());
        Ok(Commonest { words, tags })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_word_among_many_rare_ones_gets_its_exact_count() {
        let mut text = COLUMNS.join(",") + "\n1,0,tag,\"X,\"\"\nZ\"\n";
        for row in 0..20 * CANDIDATES {
            text += &format!("1,0,word,rare{row}\n");
            text += if row % 700 == 0 { "1,1,word,'=often\n" } else { "" };
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let Commonest { words, tags } = Commonest::count(file.path()).unwrap();
        assert!(words.len() <= CANDIDATES && words.contains(&("=often".into(), 100)));
        assert_eq!(tags, [("X,\"\nZ".into(), 1)]);
    }
}
