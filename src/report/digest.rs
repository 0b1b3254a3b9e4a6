//! One pass over a run's stats.csv and trees.mrg, keeping only sums and a few examples.

use std::io::{BufRead, Read};
use std::path::Path;

use serde::Serialize;

use super::examples::{Examples, Row, Status, shortened};
use crate::error::{Error, Result};
use crate::output::{RunFile, open_run_file, unguard};

/// The longest sentence of each band of lengths.
const BAND_ENDS: [u64; 9] = [5, 10, 15, 20, 30, 40, 60, 100, u64::MAX];
/// Reasons come in a handful of kinds; this bounds memory if a file has more.
const MAX_CAUSES: usize = 100;
/// Of a longer line in trees.mrg, the rest is passed over.
const MAX_TREE_BYTES: u64 = 1 << 20;

#[derive(Default, Serialize)]
pub(super) struct Sums {
    pub(super) sentences: u64,
    tokens: u64,
    full: u64,
    partial: u64,
    empty: u64,
    invalid: u64,
    micros: u64,
    most_micros: u64,
    confidence: f64,
    with_confidence: u64,
}

/// The parsed sentences of some lengths.
#[derive(Serialize)]
struct Band {
    name: String,
    sums: Sums,
}

/// One kind of reason, with the first sentence that had it.
#[derive(Serialize)]
struct Cause {
    kind: String,
    is_partial: bool,
    count: u64,
    first_sentence: u64,
    first_details: String,
}

#[derive(Serialize)]
pub(super) struct Digest {
    pub(super) all: Sums,
    bands: Vec<Band>,
    causes: Vec<Cause>,
    sample: Examples,
    slowest: Examples,
    most_fragmented: Examples,
}

impl Sums {
    fn add(&mut self, row: &Row) {
        self.sentences += 1;
        self.tokens = self.tokens.saturating_add(row.tokens);
        *match row.status {
            Status::Full => &mut self.full,
            Status::Partial => &mut self.partial,
            Status::Empty => &mut self.empty,
            Status::Invalid => &mut self.invalid,
        } += 1;
        self.micros = self.micros.saturating_add(row.micros);
        self.most_micros = self.most_micros.max(row.micros);
        self.confidence += row.confidence.unwrap_or(0.0);
        self.with_confidence += u64::from(row.confidence.is_some());
    }
}

impl Digest {
    fn new() -> Digest {
        let starts = [0].into_iter().chain(BAND_ENDS).map(|end| end.saturating_add(1));
        let bands = starts.zip(BAND_ENDS).map(|(start, end)| Band {
            name: if end == u64::MAX { format!("{start}+") } else { format!("{start}–{end}") },
            sums: Sums::default(),
        });
        Digest {
            all: Sums::default(),
            bands: bands.collect(),
            causes: Vec::new(),
            sample: Examples::new(6),
            slowest: Examples::new(3),
            most_fragmented: Examples::new(3),
        }
    }

    pub(super) fn read(folder: &Path) -> Result<Digest> {
        let [stats_path, trees_path] =
            [RunFile::Stats, RunFile::Trees].map(|file| file.find(folder));
        let open = |path: &Path| open_run_file(path).map_err(Error::io(path));
        let mut stats = csv::Reader::from_reader(open(&stats_path)?);
        let mut trees = open(&trees_path)?;
        let fault = |error: csv::Error| Error::Input {
            file: stats_path.display().to_string(),
            line: error.position().map(csv::Position::line),
            cause: error.to_string(),
        };
        let header = stats.headers().map_err(fault)?.clone();
        let (mut digest, mut record, mut tree) =
            (Digest::new(), csv::StringRecord::new(), Vec::new());
        while stats.read_record(&mut record).map_err(fault)? {
            if !read_line(&mut trees, &mut tree).map_err(Error::io(&trees_path))? {
                let (file, line) = (trees_path.display().to_string(), digest.all.sentences + 1);
                return Err(Error::input(&file, line, "it ends here, but stats.csv goes on"));
            }
            digest.add(&record.deserialize(Some(&header)).map_err(fault)?, &tree);
        }
        digest.bands.retain(|band| band.sums.sentences > 0);
        digest.causes.sort_by_key(|cause| std::cmp::Reverse(cause.count));
        Ok(digest)
    }

    fn add(&mut self, row: &Row, tree: &[u8]) {
        self.all.add(row);
        if matches!(row.status, Status::Partial | Status::Invalid) {
            self.add_cause(row);
        }
        if matches!(row.status, Status::Empty | Status::Invalid) {
            return;
        }
        self.bands[BAND_ENDS.partition_point(|&end| end < row.tokens)].sums.add(row);
        // A hash picks the same sample each time. Sentences whose trees fit a page come first.
        let chance = xxhash_rust::xxh3::xxh3_64(&row.sentence.to_le_bytes()) >> 1;
        self.sample.offer(chance | u64::from((5..=22).contains(&row.tokens)) << 63, row, tree);
        self.slowest.offer(row.micros, row, tree);
        if row.status == Status::Partial {
            self.most_fragmented.offer(row.fragments, row, tree);
        }
    }

    fn add_cause(&mut self, row: &Row) {
        let reason = unguard(row.reason);
        let (kind, details) = reason.split_once(": ").unwrap_or((reason, ""));
        let is_partial = row.status == Status::Partial;
        let has_room = self.causes.len() < MAX_CAUSES;
        let is_same = |cause: &&mut Cause| cause.kind == kind && cause.is_partial == is_partial;
        match self.causes.iter_mut().find(is_same) {
            Some(cause) => cause.count += 1,
            None if has_room => self.causes.push(Cause {
                kind: kind.to_owned(),
                is_partial,
                count: 1,
                first_sentence: row.sentence,
                first_details: shortened(details),
            }),
            None => {}
        }
    }
}

/// Reads the next line, or the start of a very long one, and says whether there was any.
fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> std::io::Result<bool> {
    line.clear();
    input.take(MAX_TREE_BYTES).read_until(b'\n', line)?;
    if line.last().is_some_and(|&last| last != b'\n') {
        input.skip_until(b'\n')?;
    }
    Ok(!line.is_empty())
}
