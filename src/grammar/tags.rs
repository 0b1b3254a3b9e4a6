//! The part-of-speech tags that can be told by their names alone, and near misses of names.

const PENN: &str = "CC CD DT EX FW IN JJ JJR JJS LS MD NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP \
    SYM TO UH VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB ADD AFX GW HYPH NFP XX -LRB- -RRB- . , : `` '' $ #";
const UNIVERSAL: &str =
    "ADJ ADP ADV AUX CCONJ CONJ DET INTJ NOUN NUM PART PRON PROPN PRT PUNCT SCONJ VERB";

pub(crate) fn penn_tags() -> impl Iterator<Item = &'static str> + Clone {
    PENN.split(' ')
}

/// The Penn Treebank's and the Universal ones.
pub(crate) fn standard_tags() -> impl Iterator<Item = &'static str> + Clone {
    penn_tags().chain(UNIVERSAL.split(' '))
}

pub(crate) fn is_standard_tag(name: &str) -> bool {
    !name.contains(char::is_lowercase) && standard_tags().any(|tag| tag == name)
}

/// The first of `known` that `name` may be a misspelling of.
pub(crate) fn near_miss<'k>(
    name: &str,
    known: impl IntoIterator<Item = &'k str>,
) -> Option<&'k str> {
    // Nearly any two short names, or a word and a symbol, are one slip apart.
    let may_slip = (3..40).contains(&name.len()) && name.contains(char::is_uppercase);
    known.into_iter().find(|known| {
        name.len() > 1 && known.eq_ignore_ascii_case(name) && !is_standard_tag(known)
            || may_slip
                && known.len().abs_diff(name.len()) < 2
                && strsim::osa_distance(name, known) == 1
    })
}
