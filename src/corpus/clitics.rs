//! Splitting `She's` and `didn't` in tokenized input, as the treebanks do.

use super::options::SplitClitics;
use crate::segment::split_tokens;
use crate::sentence::Sentence;
use crate::tagsets::is_english_tag;

const APOSTROPHES: [char; 2] = ['\'', '’'];

/// Where the clitic at the end of `word` begins.
pub(super) fn clitic_start(word: &str) -> Option<usize> {
    let (stem, ending) = word.rsplit_once(APOSTROPHES)?;
    let is = |endings: &[&str]| endings.iter().any(|it| it.eq_ignore_ascii_case(ending));
    let start = match is(&["t"]) {
        true => stem.strip_suffix(['n', 'N'])?.len(),
        false => is(&["s", "ll", "re", "ve", "d", "m"]).then_some(stem.len())?,
    };
    word[..start].ends_with(|it: char| it.is_alphanumeric() || it == '.').then_some(start)
}

/// The two tags that `tag` stands for. Brown's `*` is *not*, and its `$` on a noun a possessive.
fn two_tags<'t>(word: &str, tag: &'t str) -> Option<(&'t str, &'t str)> {
    let at = tag.rfind(['+', '*', '$']).filter(|&at| at > 0)?;
    let (first, second) = match tag.as_bytes()[at] {
        b'+' => (&tag[..at], &tag[at + 1..]),
        b'*' => (&tag[..at], "*"),
        _ if word.contains(APOSTROPHES) && !tag.starts_with(['p', 'P', 'w', 'W']) => {
            (&tag[..at], "POS")
        }
        _ if word.contains(APOSTROPHES) && tag[..at].eq_ignore_ascii_case("PN") => ("PN", "POS"),
        _ => return None,
    };
    (is_english_tag(first) && is_english_tag(second)).then_some((first, second))
}

/// The sentence with its clitics split, if it has any.
pub(super) fn split(sentence: &Sentence, when: SplitClitics) -> Option<Sentence> {
    let has_marks = memchr::memchr3(b'+', b'*', b'$', sentence.joined().as_bytes()).is_some();
    if when == SplitClitics::Never || when == SplitClitics::Auto && !has_marks {
        return None;
    }
    let mut split = Sentence::default();
    for (word, tag) in sentence.tokens() {
        let tags = tag.and_then(|tag| two_tags(word, tag));
        let start = match tags {
            // As in `cannot`, `gonna` and `dogs'`.
            Some(_) => clitic_start(word).or_else(|| {
                let bare = word.strip_suffix(APOSTROPHES).map(str::len);
                bare.or_else(|| {
                    Some(split_tokens(word).get(1..).filter(|it| it.len() == 1)?[0].start)
                })
            }),
            None => clitic_start(word).filter(|_| when == SplitClitics::Always),
        };
        match start.filter(|&start| start > 0) {
            Some(start) => {
                split.push(&word[..start], tags.map(|it| it.0));
                split.push(&word[start..], tags.map(|it| it.1));
            }
            None => split.push(word, tag),
        }
    }
    (split.len() > sentence.len()).then_some(split)
}
