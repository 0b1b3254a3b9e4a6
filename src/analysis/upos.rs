//! Universal part-of-speech tags (UPOS) from Penn Treebank tags and the tree around them.

use std::borrow::Cow;

use crate::tree::Node;

const UNIVERSAL: &str =
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X";
const FORMS_OF_BE: &[&str] =
    &["be", "am", "is", "are", "was", "were", "been", "being", "'m", "'re", "'s", "ai"];
/// The verbs that are auxiliaries before a verb phrase.
const AUXILIARIES: &[&str] = &[
    "have", "has", "had", "having", "'ve", "'d", "do", "does", "did", "get", "gets", "got",
    "gotten", "getting",
];
const INDEFINITE_PRONOUNS: &[&str] = &[
    "somebody",
    "someone",
    "something",
    "anybody",
    "anyone",
    "anything",
    "everybody",
    "everyone",
    "everything",
    "nobody",
    "nothing",
    "none",
];

/// The word's universal tag: its own tag if that is one, and `X` if that is not Penn's either.
pub(super) fn universal_tag(word: Node) -> &'static str {
    let (tag, given) = (word.tag().unwrap_or_default(), word.label());
    let form: Cow<str> =
        if given.is_ascii() { given.into() } else { given.replace('’', "'").into() };
    let is_one_of = |list: &[&str]| list.iter().any(|listed| listed.eq_ignore_ascii_case(&form));
    let phrase = word.parent().and_then(Node::parent);
    let category = || phrase.map_or("", Node::category);
    let comes_before = |categories: &[&str]| {
        let sisters = word.parent().into_iter().flat_map(Node::right_sisters);
        sisters.take(8).any(|sister| categories.contains(&sister.category()))
    };
    let is_alone = phrase.is_some_and(|phrase| phrase.span().len() == 1);
    match tag {
        "NN" if is_one_of(INDEFINITE_PRONOUNS) => "PRON",
        "NN" | "NNS" if form == "%" => "SYM",
        "NN" | "NNS" => "NOUN",
        "NNP" | "NNPS" | "ADD" => "PROPN",
        "VB" | "VBD" | "VBG" | "VBN" | "VBP" | "VBZ" => {
            let is_auxiliary =
                is_one_of(FORMS_OF_BE) || is_one_of(AUXILIARIES) && comes_before(&["VP"]);
            if is_auxiliary { "AUX" } else { "VERB" }
        }
        "MD" => "AUX",
        "JJ" | "JJR" | "JJS" | "AFX" => "ADJ",
        "RB" if is_one_of(&["not", "n't", "nt"]) => "PART",
        "RB" | "RBR" | "RBS" | "WRB" => "ADV",
        "IN" if category() == "SBAR" || comes_before(&["S"]) => "SCONJ",
        "TO" if !matches!(category(), "PP" | "QP") => "PART",
        "IN" | "TO" | "RP" => "ADP",
        "DT" | "WDT"
            if is_alone && is_one_of(&["this", "that", "these", "those", "which", "what"]) =>
        {
            "PRON"
        }
        "DT" | "PDT" | "WDT" => "DET",
        "PRP" | "PRP$" | "WP" | "WP$" | "EX" => "PRON",
        "CC" => "CCONJ",
        "CD" | "LS" => "NUM",
        "POS" => "PART",
        "UH" => "INTJ",
        "$" | "#" => "SYM",
        _ if word.is_punctuation() => "PUNCT",
        _ => UNIVERSAL.split(' ').find(|&universal| universal == tag).unwrap_or("X"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_settles_the_tags_that_have_several_universal_ones() {
        for (tree, expected) in [
            ("(VP (VBZ has) (RB n't) (VP (VBN had) (NP (DT that))))", "AUX PART VERB PRON"),
            (
                "(SBAR-ADV (IN if) (VP (TO to) (VB go) (PP (TO to) (NP (DT that) (NN inn)))))",
                "SCONJ PART VERB ADP DET NOUN",
            ),
            ("(S (NOUN dogs) (VVFIN bellen) ($. .) loose)", "NOUN X PUNCT X"),
        ] {
            let tree: crate::tree::Tree = tree.parse().unwrap();
            let tags: Vec<_> = tree.nodes().filter(|it| it.is_word()).map(universal_tag).collect();
            assert_eq!(tags.join(" "), expected);
        }
    }
}
