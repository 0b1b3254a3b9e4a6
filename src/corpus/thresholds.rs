//! Every number on which the choice of a reading, or the check on it, turns.

use std::ops::RangeInclusive;
use std::time::Duration;

/// The share of `items` that pass `test`.
pub(super) fn share<T>(items: &[T], test: impl Fn(&T) -> bool) -> f64 {
    items.iter().filter(|item| test(item)).count() as f64 / items.len().max(1) as f64
}

// Shares of a sample's lines, rows or tokens.
pub(super) const NEARLY_ALL: f64 = 0.9;
pub(super) const MOST: f64 = 0.7;
pub(super) const HALF: f64 = 0.5;
pub(super) const SOME: f64 = 0.3;
pub(super) const FEW: f64 = 0.1;

// The sample.
pub(super) const SAMPLE_BYTES: usize = 16 << 10;
/// A sample goes on until it has this many lines, or this many bytes.
pub(super) const SAMPLE_LINES: usize = 3;
pub(super) const MAX_SAMPLE_BYTES: usize = 256 << 10;
pub(super) const SAMPLE_TOKENS: usize = 1000;
pub(super) const SAMPLE_ROWS: usize = 300;
pub(super) const SAMPLE_RECORDS: usize = 20;
/// How long a pipe is silent before what it has sent is looked at.
pub(super) const FIRST_PAUSE: Duration = Duration::from_millis(150);
pub(super) const LATER_PAUSE: Duration = Duration::from_millis(2);

// Shapes.
pub(super) const MAX_TITLE_LINES: usize = 8;
/// What is shorter is a name or a label.
pub(super) const MIN_PROSE_WORDS: usize = 3;
/// A longer line is no row of words and tags between spaces.
pub(super) const MAX_ROW_FIELDS: usize = 4;
pub(super) const MAX_SPACED_COLUMNS: usize = 16;
pub(super) const MAX_COLUMNS: usize = 4096;
/// Fewer lines show no pattern.
pub(super) const MIN_LINES: usize = 4;
/// The margins at which text is wrapped, and how far short of one a full line may stop.
pub(super) const MARGINS: RangeInclusive<usize> = 50..=132;
pub(super) const RAGGED_BYTES: usize = 20;
/// Blank lines are between paragraphs if there are this many sentences for each, and in all.
pub(super) const PARAGRAPH_SENTENCES: usize = 5;
pub(super) const MANY_SENTENCES: usize = 20;
/// Longer than nearly any real sentence.
pub(super) const LONG_SENTENCE: usize = 250;

/// What each sign costs a reading of the sample. The cheapest reading is taken.
pub(super) mod cost {
    /// Markup, a tag or a tab among the words; a mark on its word in tokens, or off it in text.
    pub(in crate::corpus) const ODD: f64 = 1.0;
    /// A token that may have a tag of some set that we do not know.
    pub(in crate::corpus) const MAYBE_TAGGED: f64 = 0.5;
    /// A sentence of one token, or one that goes on past a full stop.
    pub(in crate::corpus) const SHAPE: f64 = 0.5;
    pub(in crate::corpus) const UNSPLIT_CLITIC: f64 = 0.3;
    pub(in crate::corpus) const UNKNOWN_WORD: f64 = 0.02;
    pub(in crate::corpus) const KNOWN_TAG: f64 = -0.3;
    pub(in crate::corpus) const UNKNOWN_TAG: f64 = 0.15;
    /// A tag that is more like a word.
    pub(in crate::corpus) const WORD_AS_TAG: f64 = 0.7;
    /// A word with no tag, where nearly all others have one.
    pub(in crate::corpus) const MISSING_TAG: f64 = 0.2;
    /// A word that the format's own keys or brackets show to be one.
    pub(in crate::corpus) const FRAMED_WORD: f64 = -0.1;
    pub(in crate::corpus) const ANNOTATION: f64 = 0.01;
    pub(in crate::corpus) const SKIPPED_WORD: f64 = 0.12;
    /// A title seldom begins in lower case.
    pub(in crate::corpus) const LOWER_CASE_TITLE_WORD: f64 = 0.2;
    /// The most that one unread cell or block of code costs.
    pub(in crate::corpus) const SKIPPED_PART: f64 = 0.6;
    pub(in crate::corpus) const INVALID_WORD: f64 = 0.5;
    /// For each later place in the table of formats, so that the commoner wins a tie.
    pub(in crate::corpus) const RANK: f64 = 0.001;
    /// For the format that a file's extension names.
    pub(in crate::corpus) const EXTENSION: f64 = -20.0;
    /// For the format of the other files in the folder.
    pub(in crate::corpus) const FOLDER: f64 = -12.0;
}

/// A reading that rests on shapes alone is in doubt unless it wins by this much for each word.
pub(super) const CLEAR_MARGIN: f64 = 0.55;

/// Any other is in doubt unless it wins by this much in all.
pub(super) const TIE: f64 = 0.05;

// The check.
/// A file with fewer sentences and fewer words than these costs no time, and gets only a warning.
pub(super) const MIN_SENTENCES: usize = 20;
pub(super) const MIN_WORDS: usize = 100;
/// Fewer words than this show nothing, in a file or in a sentence.
pub(super) const MIN_WORDS_JUDGED: usize = 10;
pub(super) const MIN_SENTENCE_WORDS: usize = 4;
/// The share of unknown words that shows another language. Without this share of the commonest
/// English words, [`SOME`] does.
pub(super) const COMMON_WORDS: f64 = 0.05;
pub(super) const FOREIGN: f64 = 0.6;
/// Fewer skipped words than this stop no run.
pub(super) const MIN_SKIPPED_WORDS: u64 = 20;
pub(super) const MIN_SKIPPED_BYTES: u64 = 4 << 10;
