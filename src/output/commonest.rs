//! The commonest words and tags of unknown.csv, and the commonest fragments of trees.mrg. The end of a
//! run waits for them, so each file's blocks are counted on all its threads.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::fragments::Sequences;
use super::unknown::KINDS;
use super::{open_run_file, row_ends, unguard};
use crate::error::{Error, Result};

const BLOCK_BYTES: u64 = 256 << 10;

/// What is counted in a file. There are two kinds of item, which are counted apart.
pub(super) trait Items {
    type Description: Default;

    /// Whatever makes up more than one in this many of its kind is sure to be found.
    const CANDIDATES: usize;
    /// Whether a row may have a line break in quotes.
    const HAS_QUOTES: bool;

    /// Calls `visit` with the kind, the hash and the bytes of each item in some whole rows.
    fn for_each(block: &[u8], visit: impl FnMut(usize, u64, Range<usize>));

    fn describe(item: &[u8]) -> Self::Description;
}

/// For each kind, the count of each hash, and something more.
type Counts<T> = [FxHashMap<u64, (u64, T)>; 2];

/// The last cells of unknown.csv. The header has no kind, and so is passed over.
struct Unknown;

impl Items for Unknown {
    type Description = String;

    const CANDIDATES: usize = 3500;
    const HAS_QUOTES: bool = true;

    fn for_each(block: &[u8], mut visit: impl FnMut(usize, u64, Range<usize>)) {
        let mut start = 0;
        for end in row_ends(block, false) {
            let row = &block[std::mem::replace(&mut start, end + 1)..end];
            let mut cells = row.splitn(4, |&byte| byte == b',').skip(2);
            let kind =
                cells.next().and_then(|kind| KINDS.iter().position(|it| it.as_bytes() == kind));
            if let Some((kind, text)) = kind.zip(cells.next()) {
                visit(kind, xxh3_64(text), end - text.len()..end);
            }
        }
    }

    /// The text that `cell` was written for, cut to a length fit for a summary.
    fn describe(cell: &[u8]) -> String {
        let cell = String::from_utf8_lossy(cell);
        let quoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        unguard(&quoted.unwrap_or(&cell).replace("\"\"", "\"")).chars().take(200).collect()
    }
}

/// The next whole rows of `file`, or nothing at its end. `rest` keeps the part of a row after them.
fn read_block<I: Items>(file: &mut impl Read, rest: &mut Vec<u8>) -> io::Result<Option<Vec<u8>>> {
    let mut block = std::mem::take(rest);
    block.reserve(BLOCK_BYTES as usize);
    if file.take(BLOCK_BYTES).read_to_end(&mut block)? == 0 {
        return Ok(None);
    }
    let mut is_quoted = I::HAS_QUOTES && memchr::memchr_iter(b'"', &block).count() % 2 == 1;
    let last_end = memchr::memrchr2_iter(b'\n', b'"', &block).find(|&at| {
        is_quoted ^= I::HAS_QUOTES && block[at] == b'"';
        block[at] == b'\n' && !is_quoted
    });
    *rest = block.split_off(last_end.map_or(0, |end| end + 1));
    Ok(Some(block))
}

/// Counts the file's blocks on the pool's threads, and gives each to `merge` in the file's order, with
/// its counts and the place of each item's first case.
fn count_blocks<I: Items>(
    path: &Path,
    mut merge: impl FnMut(&[u8], Counts<Range<usize>>),
) -> io::Result<()> {
    let (mut file, mut rest) = (open_run_file(path)?, Vec::new());
    let count = |block: &Vec<u8>| {
        let mut counts = Counts::default();
        I::for_each(block, |kind, hash, bytes| {
            counts[kind].entry(hash).or_insert((0, bytes)).0 += 1
        });
        counts
    };
    loop {
        let blocks = std::iter::from_fn(|| read_block::<I>(&mut file, &mut rest).transpose());
        let blocks = blocks.take(rayon::current_num_threads()).collect::<io::Result<Vec<_>>>()?;
        if blocks.is_empty() {
            return Ok(());
        }
        let counts: Vec<_> = blocks.par_iter().map(count).collect();
        blocks.iter().zip(counts).for_each(|(block, counts)| merge(block, counts));
    }
}

/// Takes the same amount off every count, so that no more than `most` are left (Misra and Gries,
/// 1982). Sums of such counts keep the guarantee (Agarwal and others, 2012).
fn prune<T>(counts: &mut FxHashMap<u64, (u64, T)>, most: usize) {
    let mut values: Vec<u64> = counts.values().map(|&(count, _)| count).collect();
    let cut = *values.select_nth_unstable(counts.len() - most - 1).1;
    counts.retain(|_, (count, _)| {
        *count = count.saturating_sub(cut);
        *count > 0
    });
}

type Counted<D> = Vec<(D, u64)>;

/// For each kind, the commonest items with their exact counts. Where there are too many to keep, one
/// pass picks the candidates and a second counts them. The file and its blocks are the same however the
/// run went, so the result is too.
fn commonest<I: Items>(path: &Path) -> io::Result<[Counted<I::Description>; 2]> {
    let (mut totals, mut is_exact) = (Counts::<I::Description>::default(), true);
    count_blocks::<I>(path, |block, counts| {
        for (total, counts) in totals.iter_mut().zip(counts) {
            for (hash, (count, bytes)) in counts {
                let first =
                    || (0, if is_exact { I::describe(&block[bytes]) } else { Default::default() });
                total.entry(hash).or_insert_with(first).0 += count;
            }
            if total.len() > I::CANDIDATES {
                prune(total, I::CANDIDATES);
                is_exact = false;
            }
        }
    })?;
    if !is_exact {
        totals.iter_mut().flat_map(FxHashMap::values_mut).for_each(|(count, _)| *count = 0);
        count_blocks::<I>(path, |block, counts| {
            for (total, counts) in totals.iter_mut().zip(counts) {
                for (hash, (more, bytes)) in counts {
                    let Some((count, first)) = total.get_mut(&hash) else { continue };
                    if *count == 0 {
                        *first = I::describe(&block[bytes]);
                    }
                    *count += more;
                }
            }
        })?;
    }
    Ok(totals.map(|total| total.into_values().map(|(count, first)| (first, count)).collect()))
}

/// The unknown words and tags, and the sequences of fragments, that may be the commonest.
#[derive(Default)]
pub(crate) struct Commonest {
    pub(super) words: Vec<(String, u64)>,
    pub(super) tags: Vec<(String, u64)>,
    /// Each with the words of its first case.
    pub(super) fragments: Vec<((String, String), u64)>,
}

impl Commonest {
    /// The `trees` are needed only if some are partial.
    pub(crate) fn count(unknown: &Path, trees: Option<&Path>, threads: usize) -> Result<Commonest> {
        let pool = || {
            let blocks = trees.unwrap_or(unknown).metadata()?.len().div_ceil(BLOCK_BYTES) as usize;
            let blocks = blocks.max(unknown.metadata()?.len().div_ceil(BLOCK_BYTES) as usize);
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(threads.min(blocks).clamp(1, cores));
            pool.thread_name(|_| "counter".into()).build().map_err(io::Error::other)
        };
        pool().map_err(Error::io(unknown))?.install(|| {
            let [words, tags] = commonest::<Unknown>(unknown).map_err(Error::io(unknown))?;
            let fragments = trees.map(|path| commonest::<Sequences>(path).map_err(Error::io(path)));
            Ok(Commonest {
                words,
                tags,
                fragments: fragments.transpose()?.unwrap_or_default().concat(),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::unknown::COLUMNS;

    const CANDIDATES: usize = Unknown::CANDIDATES;

    fn count(rows: &str, threads: usize) -> [Vec<(String, u64)>; 2] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, COLUMNS.join(",") + "\n" + rows).unwrap();
        let Commonest { mut words, mut tags, .. } =
            Commonest::count(file.path(), None, threads).unwrap();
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
