//! The commonest words and tags of unknown.csv. The end of a run waits for them, so the file's blocks
//! are counted on all its threads.

use std::io::{self, Read};
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::unknown::KINDS;
use super::{open_run_file, row_ends, unguard};
use crate::error::{Error, Result};

/// Whatever makes up more than one in this many of its kind is sure to be found.
const CANDIDATES: usize = 3500;
const BLOCK_BYTES: u64 = 256 << 10;

/// For words and for tags, something about each text, by its hash.
type ByText<T> = [FxHashMap<u64, T>; 2];

/// Each row's kind and its last cell as written. The header has no kind, and so is passed over.
fn rows(block: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut start = 0;
    row_ends(block, false).filter_map(move |end| {
        let row = &block[std::mem::replace(&mut start, end + 1)..end];
        let mut cells = row.splitn(4, |&byte| byte == b',').skip(2);
        let kind = cells.next()?;
        Some((KINDS.iter().position(|known| known.as_bytes() == kind)?, cells.next()?))
    })
}

/// The next whole rows of `file`, or nothing at its end. `rest` keeps the part of a row after them.
fn read_block(file: &mut impl Read, rest: &mut Vec<u8>) -> io::Result<Option<Vec<u8>>> {
    let mut block = std::mem::take(rest);
    block.reserve(BLOCK_BYTES as usize);
    if file.take(BLOCK_BYTES).read_to_end(&mut block)? == 0 {
        return Ok(None);
    }
    let mut is_quoted = memchr::memchr_iter(b'"', &block).count() % 2 == 1;
    let last_end = memchr::memrchr2_iter(b'\n', b'"', &block).find(|&at| {
        is_quoted ^= block[at] == b'"';
        block[at] == b'\n' && !is_quoted
    });
    *rest = block.split_off(last_end.map_or(0, |end| end + 1));
    Ok(Some(block))
}

/// Counts the file's blocks on the pool's threads, and merges the counts in the file's order.
fn count_blocks<T: Send>(
    path: &Path,
    count: impl Fn(&[u8]) -> ByText<T> + Sync,
    mut merge: impl FnMut(&mut FxHashMap<u64, T>, FxHashMap<u64, T>),
) -> io::Result<ByText<T>> {
    let (mut file, mut rest, mut totals) = (open_run_file(path)?, Vec::new(), ByText::default());
    loop {
        let blocks = std::iter::from_fn(|| read_block(&mut file, &mut rest).transpose());
        let blocks = blocks.take(rayon::current_num_threads()).collect::<io::Result<Vec<_>>>()?;
        if blocks.is_empty() {
            return Ok(totals);
        }
        for counts in blocks.into_par_iter().map(|block| count(&block)).collect::<Vec<_>>() {
            totals.iter_mut().zip(counts).for_each(|(total, more)| merge(total, more));
        }
    }
}

/// Takes the same amount off every count, so that no more than [`CANDIDATES`] are left (Misra and
/// Gries, 1982). Sums of such counts keep the guarantee (Agarwal and others, 2012).
fn prune_counts(counts: &mut FxHashMap<u64, u64>) {
    if counts.len() > CANDIDATES {
        let mut values: Vec<u64> = counts.values().copied().collect();
        let cut = *values.select_nth_unstable(counts.len() - CANDIDATES - 1).1;
        counts.retain(|_, count| {
            *count = count.saturating_sub(cut);
            *count > 0
        });
    }
}

fn candidates(path: &Path) -> io::Result<ByText<u64>> {
    let count = |block: &[u8]| {
        let mut counts = ByText::default();
        rows(block).for_each(|(kind, text)| *counts[kind].entry(xxh3_64(text)).or_default() += 1);
        counts.iter_mut().for_each(prune_counts);
        counts
    };
    count_blocks(path, count, |total, more| {
        more.into_iter().for_each(|(hash, count)| *total.entry(hash).or_default() += count);
        prune_counts(total);
    })
}

fn exact_counts(path: &Path, candidates: &ByText<u64>) -> io::Result<ByText<(String, u64)>> {
    let count = |block: &[u8]| {
        let mut counts = ByText::default();
        for (kind, text) in rows(block) {
            let hash = xxh3_64(text);
            if candidates[kind].contains_key(&hash) {
                counts[kind].entry(hash).or_insert_with(|| (text_of(text), 0)).1 += 1;
            }
        }
        counts
    };
    count_blocks(path, count, |total, more| {
        for (hash, (text, count)) in more {
            total.entry(hash).or_insert((text, 0)).1 += count;
        }
    })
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
    /// One pass picks the candidates in bounded memory, and a second counts them. The file and its
    /// blocks are the same however the run went, so the result is too.
    pub(crate) fn count(path: &Path, threads: usize) -> Result<Commonest> {
        let count = || {
            let blocks = path.metadata()?.len().div_ceil(BLOCK_BYTES) as usize;
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads.min(blocks).clamp(1, cores))
                .thread_name(|_| "counter".into())
                .build();
            pool.map_err(io::Error::other)?.install(|| exact_counts(path, &candidates(path)?))
        };
        let counts = count().map_err(Error::io(path))?;
        let [words, tags] = counts.map(|counts| counts.into_values().collect());
        Ok(Commonest { words, tags })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::unknown::COLUMNS;

    fn count(rows: &str, threads: usize) -> [Vec<(String, u64)>; 2] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, COLUMNS.join(",") + "\n" + rows).unwrap();
        let Commonest { mut words, mut tags } = Commonest::count(file.path(), threads).unwrap();
        words.sort();
        tags.sort();
        [words, tags]
    }

    #[test]
    fn a_common_word_among_many_rare_ones_gets_its_exact_count_on_any_threads() {
        let mut rows = String::from("1,0,tag,\"X,\"\"\nZ\"\n");
        for row in 0..20 * CANDIDATES {
            rows += &format!("1,0,word,rare{}\n", row % (3 * CANDIDATES));
            rows += if row % 700 == 0 { "1,1,word,'=often\n" } else { "" };
        }
        let [words, tags] = count(&rows, 1);
        assert!(words.len() <= CANDIDATES && words.contains(&("=often".into(), 100)));
        assert_eq!(tags, [("X,\"\nZ".into(), 1)]);
        assert_eq!(count(&rows, 2), [words, tags]);
    }

    #[test]
    fn a_block_never_ends_inside_a_cell() {
        let rows = "1,0,word,\"a\"\"\n1,0,tag,b\n\"\n".repeat(40_000);
        let long = format!("1,0,word,\"{}\"\n", "\n".repeat(3 * BLOCK_BYTES as usize));
        let words = vec![("\n".repeat(200), 1), ("a\"\n1,0,tag,b\n".into(), 80_000)];
        assert_eq!(count(&[&rows[..], &long, &rows].concat(), 2), [words, vec![]]);
    }
}
