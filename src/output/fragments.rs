//! The sequences of fragments in partial parses. The commonest show which rules a grammar lacks.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::commonest::Items;

const MAX_EXAMPLE_CHARACTERS: usize = 120;

/// The bytes up to and with the bracket that closes the first one.
fn fragment_length(brackets: &[u8]) -> Option<usize> {
    const CHANGES: [i8; 256] = {
        let mut changes = [0; 256];
        (changes[b'(' as usize], changes[b')' as usize]) = (1, -1);
        changes
    };
    let mut depth = 0;
    let last = brackets.iter().position(|&byte| {
        depth += i32::from(CHANGES[usize::from(byte)]);
        depth <= 0
    });
    last.map(|last| last + 1)
}

/// The pairs and the triples of neighbouring fragments in trees.mrg.
pub(super) struct Sequences;

impl Items for Sequences {
    /// The labels, and the words of the first case.
    type Description = (String, String);

    const CANDIDATES: usize = 30_000;
    const HAS_QUOTES: bool = false;

    fn for_each(block: &[u8], mut visit: impl FnMut(usize, u64, Range<usize>)) {
        const OPENING: &[u8] = b"(PARTIAL ";
        let mut line_start = 0;
        for line_end in memchr::memchr_iter(b'\n', block) {
            let first = std::mem::replace(&mut line_start, line_end + 1);
            if !block[first..line_end].starts_with(OPENING) {
                continue;
            }
            // For the last two fragments, the start and the hash of the labels from there on.
            let (mut runs, mut start) = ([None; 2], first + OPENING.len());
            while let Some(length) = fragment_length(&block[start.min(line_end)..line_end]) {
                let at = start + length - 1;
                let label = block[start..at].split(|&byte| byte == b' ').next();
                let own = xxh3_64(label.unwrap_or_default());
                let longer = runs.map(|run| {
                    run.map(|(start, hash): (usize, u64)| (start, hash.rotate_left(21) ^ own))
                });
                for (kind, run) in longer.into_iter().enumerate() {
                    run.inspect(|&(start, hash)| visit(kind, hash, start..at + 1));
                }
                (runs, start) = ([Some((start, own)), longer[0]], at + 2);
            }
        }
    }

    fn describe(fragments: &[u8]) -> (String, String) {
        let (mut labels, mut words, mut depth) = (Vec::new(), Vec::new(), 0_usize);
        let fragments = String::from_utf8_lossy(fragments);
        for part in fragments.split(' ') {
            let text = part.trim_end_matches(')');
            match text.strip_prefix('(') {
                Some(label) => {
                    labels.extend((depth == 0).then_some(label));
                    depth += 1;
                }
                None => words.extend(Some(text).filter(|word| !word.is_empty())),
            }
            depth = depth.saturating_sub(part.len() - text.len());
        }
        (labels.join(" "), words.join(" ").chars().take(MAX_EXAMPLE_CHARACTERS).collect())
    }
}
