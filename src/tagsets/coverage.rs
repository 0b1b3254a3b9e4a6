//! What a grammar covers.

/// With this many words a model knows most of any text in its language, and can tag the rest.
const LARGE_LEXICON: usize = 5000;

/// The words and tags of the grammar that will parse a corpus.
pub(crate) trait Coverage: Send + Sync {
    /// Exactly as written.
    fn knows_word(&self, word: &str) -> bool;

    /// Exactly as written.
    fn knows_tag(&self, tag: &str) -> bool;

    /// How many words a model has seen. A text grammar, which cannot tag words, has no lexicon.
    fn lexicon_size(&self) -> Option<usize>;

    /// Whether it knows most words of its language.
    fn has_large_lexicon(&self) -> bool {
        self.lexicon_size().is_some_and(|size| size >= LARGE_LEXICON)
    }

    /// As written, or in lower case.
    fn knows_word_in_any_case(&self, word: &str) -> bool {
        self.knows_word(word) || self.knows_word(&word.to_lowercase())
    }

    /// As written, or in capitals.
    fn knows_tag_in_any_case(&self, tag: &str) -> bool {
        self.knows_tag(tag) || self.knows_tag(&tag.to_ascii_uppercase())
    }
}

/// Stands in where a corpus is read for no grammar.
pub(crate) struct NoGrammar;

impl Coverage for NoGrammar {
    fn knows_word(&self, _: &str) -> bool {
        false
    }

    fn knows_tag(&self, _: &str) -> bool {
        false
    }

    fn lexicon_size(&self) -> Option<usize> {
        None
    }
}
