//! The parts of a label such as `NP-SBJ-1`: a category, function tags and indices.

use std::borrow::Cow;

use super::Node;

/// A label without its function tags and indices: `NP` for `NP-SBJ-1` or `NP=2`.
#[inline]
pub(crate) fn base_label(label: &str) -> &str {
    let bytes = label.as_bytes();
    let mut at = 0;
    while at < bytes.len() {
        if matches!(bytes[at], b'-' | b'=') {
            let rest = &bytes[at..];
            if rest.starts_with(b"-LRB-") || rest.starts_with(b"-RRB-") {
                // An escaped bracket, as in the German tag `$(`.
                at += 4;
            } else if at == 0 {
                return label;
            } else if rest.len() > 1 {
                return &label[..at];
            }
        }
        at += 1;
    }
    label
}

/// A label's function tags, in order: `LOC` and `PRD` for `PP-LOC-PRD-2`.
pub(crate) fn function_tags(label: &str) -> impl Iterator<Item = &str> + Clone {
    let parts = label[base_label(label).len()..].split('-');
    let parts = parts.map(|part| part.split_once('=').map_or(part, |(tag, _index)| tag));
    parts.filter(|part| !part.bytes().all(|byte| byte.is_ascii_digit()))
}

/// A tag without a final index: `N-A` for `N-A-2` or `N-A=2`.
pub(super) fn without_index(tag: &str) -> &str {
    let bare = tag.trim_end_matches(|character: char| character.is_ascii_digit());
    let is_cut = |cut: &&str| bare.len() < tag.len() && !cut.is_empty();
    bare.strip_suffix(['-', '=']).filter(is_cut).unwrap_or(tag)
}

/// The label of `category` with each of `tags` once.
pub(crate) fn join_label<'a>(
    category: &'a str,
    tags: impl IntoIterator<Item = &'a str>,
) -> Cow<'a, str> {
    let mut seen = rustc_hash::FxHashSet::default();
    let tags = tags.into_iter().filter(|&tag| seen.insert(tag));
    tags.fold(category.into(), |label, tag| label + "-" + tag)
}

/// Whether `label` has the category of `wanted`, and all its function tags and indices in any order.
pub(crate) fn has_category_and_tags(label: &str, wanted: &str) -> bool {
    let category = base_label(wanted);
    let has_part = |part| label[category.len()..].split(['-', '=']).any(|own| own == part);
    base_label(label) == category && wanted[category.len()..].split(['-', '=']).all(has_part)
}

impl<'t> Node<'t> {
    /// A phrase's label without its function tags and indices. A tag or word is left as it is.
    ///
    /// ```
    /// let tree: treemill::Tree = "(PP-LOC-PRD (IN at) (NP (NN home)))".parse()?;
    /// let phrase = tree.root().unwrap();
    /// assert_eq!(phrase.category(), "PP");
    /// assert!(phrase.function_tags().eq(["LOC", "PRD"]));
    /// # Ok::<(), treemill::Error>(())
    /// ```
    #[inline]
    pub fn category(self) -> &'t str {
        if self.is_phrase() { base_label(self.label()) } else { self.label() }
    }

    /// A phrase's function tags, in order. A tag or word has none.
    pub fn function_tags(self) -> impl Iterator<Item = &'t str> + Clone {
        function_tags(if self.is_phrase() { self.label() } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_splits_into_its_category_and_function_tags() {
        for (label, expected) in [
            ("NP", "NP"),
            ("NP-SBJ-1", "NP-SBJ"),
            ("PP-LOC=2-PRD", "PP-LOC-PRD"),
            ("NP=3", "NP"),
            ("NP-OB1-OB1", "NP-OB1"),
            ("-LRB-", "-LRB-"),
            ("$-LRB-", "$-LRB-"),
            ("", ""),
        ] {
            assert_eq!(join_label(base_label(label), function_tags(label)), expected);
        }
    }

    #[test]
    fn wanted_tags_may_come_in_any_order_and_among_others() {
        let fits = |wanted| has_category_and_tags("PP-LOC-PRD-1", wanted);
        assert!(["PP", "PP-PRD", "PP-PRD-LOC", "PP-LOC-1"].into_iter().all(fits));
        assert!(!["NP-LOC", "PP-TMP", "PP-LOC-TMP", "PP-LO", "PP-2"].into_iter().any(fits));
    }
}
