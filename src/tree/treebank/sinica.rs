//! The Sinica Treebank's notation, one tree a line:
//! `#1:1.[7] S(agent:NP(Head:Nab:貓)|Head:VA12:睡)#。(PERIODCATEGORY)`.
//!
//! A phrase's thematic role becomes its function tag, and the closing punctuation its last word.

use super::scanner::MAX_TREE_DEPTH;
use crate::tree::write::escaped;
use crate::tree::{Tree, TreeBuilder};

/// The numbers before a tree, as `1:1.[7]`, and the rest of the line.
fn split_header(line: &str) -> Option<(&str, &str)> {
    let line = line.strip_prefix('#')?;
    let (header, rest) = line.split_at(line.find(']')? + 1);
    let is_numbers = header.chars().all(|it| it.is_ascii_digit() || ":.[]".contains(it));
    (is_numbers && header.contains(':')).then(|| (header, rest.trim_start()))
}

/// Whether a line with this text before its first `(` is a tree. `start` is `untrimmed`, trimmed.
pub(super) fn is_start(start: &str, untrimmed: &[u8]) -> bool {
    let is_bare_category = matches!(untrimmed, b"S" | b"NP" | b"VP" | b"PP" | b"GP");
    is_bare_category || split_header(start).is_some()
}

pub(super) fn read(line: &str) -> Result<Tree, String> {
    let (id, mut rest) = split_header(line).map_or((None, line), |(id, rest)| (Some(id), rest));
    let faulty = |cause: &str| format!("in a tree in Sinica notation, {cause}");
    let mut tree = TreeBuilder::new(line.len() / 12);
    tree.open("");
    let mut depth = 0;
    loop {
        let end = rest.find(['(', '|', ')']).ok_or_else(|| faulty("a `)` is missing"))?;
        let (field, mark) = (rest[..end].trim(), rest.as_bytes()[end]);
        rest = &rest[end + 1..];
        if mark == b'(' {
            tree.open(&escaped(&phrase_label(field)));
            depth += 1;
        } else if !field.is_empty() {
            let (tag, word) =
                split_leaf(field).ok_or_else(|| faulty("a word is not written role:tag:word"))?;
            tree.tagged_word(&escaped(without_features(tag)), &escaped(word));
        }
        if mark == b')' && depth > 0 {
            tree.close();
            depth -= 1;
        }
        match depth {
            0 => break,
            MAX_TREE_DEPTH => {
                return Err(faulty(&format!("the depth reaches the limit of {depth}")));
            }
            _ => {}
        }
    }
    let ending = match rest.trim() {
        "" => "",
        rest => rest.strip_prefix('#').ok_or_else(|| faulty("text follows the last `)`"))?.trim(),
    };
    let tagged = ending.strip_suffix(')').and_then(|ending| ending.rsplit_once('('));
    let (mark, tag) = tagged.filter(|(_, tag)| !tag.is_empty()).unwrap_or((ending, "PU"));
    if !mark.trim().is_empty() {
        tree.tagged_word(&escaped(tag), &escaped(mark.trim()));
    }
    let mut tree = tree.finish();
    (tree.source.id, tree.source.has_whole_tags) = (id.map(Box::from), true);
    Ok(tree)
}

/// `VC2` for `VC2[+NEG]`.
fn without_features(label: &str) -> &str {
    label.split_once("[+").filter(|(bare, _)| !bare.is_empty()).map_or(label, |(bare, _)| bare)
}

/// `NP-agent` for `agent:NP`.
fn phrase_label(field: &str) -> String {
    match field.rsplit_once(':') {
        Some((role, category)) => {
            format!("{}-{}", without_features(category), without_features(role))
        }
        None => without_features(field).to_owned(),
    }
}

/// The tag and word of `role:tag:word` or `tag:word`. The word may hold colons, as a time does.
fn split_leaf(field: &str) -> Option<(&str, &str)> {
    let is_name = |name: &str| name.starts_with(|first: char| first.is_ascii_alphabetic());
    let (mut tag, mut word) = field.split_once(':')?;
    // A few words have their role twice.
    for _ in 0..1 + usize::from(word.starts_with("Head:")) {
        let Some(next) = word.split_once(':').filter(|it| is_name(it.0) && !it.1.is_empty()) else {
            break;
        };
        (tag, word) = next;
    }
    (!tag.is_empty() && !word.is_empty()).then_some((tag, word))
}
