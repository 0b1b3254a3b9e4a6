//! Tagging bare words with the English model, for a text grammar that is written over its tags.

use std::borrow::Cow;

use super::{Parser, ParserOptions, ThreadScratch};
use crate::grammar::is_standard_tag;
use crate::sentence::Sentence;

/// Whether some token has no tag, unless the tokens are themselves a sequence of tags.
fn lacks_tags(sentence: &Sentence) -> bool {
    let words =
        || sentence.tokens().map(|(word, _)| word).filter(|it| it.contains(char::is_alphabetic));
    sentence.tag_count() < sentence.len()
        && 2 * words().filter(|word| is_standard_tag(word)).count() <= words().count()
}

impl Parser {
    /// As [`Parser::prepare`], for a sentence whose tags have not been read yet.
    pub(crate) fn prepare_one(&self, mut sentence: Sentence) -> Sentence {
        self.read_tags(&mut sentence);
        self.prepare(&[sentence], &mut ThreadScratch::default()).remove(0).into_owned()
    }

    /// The sentences to search: in the grammar's spelling, and with the tags that it needs.
    pub(super) fn prepare<'s>(
        &self,
        sentences: &'s [Sentence],
        scratch: &mut ThreadScratch,
    ) -> Vec<Cow<'s, Sentence>> {
        let mut normal: Vec<_> = sentences.iter().map(|it| self.normalize(it)).collect();
        if !self.exact().is_some_and(|exact| exact.uses_penn_tags()) {
            return normal;
        }
        let untagged = normal.iter_mut().zip(sentences).filter(|(_, given)| lacks_tags(given));
        let (untagged, given): (Vec<_>, Vec<_>) =
            untagged.map(|(it, given)| (it, given.clone())).unzip();
        if given.is_empty() {
            return normal;
        }
        let tagger = self.tagger.get_or_init(|| {
            log::warn!("the grammar is written over tags, so the English model tags the words that have none");
            Parser::new(&ParserOptions::default()).expect("the embedded model is sound").into()
        });
        for (sentence, (parse, _)) in untagged.into_iter().zip(tagger.parse_batch(&given, scratch))
        {
            let found =
                parse.tree.tagged_words().map(|(_, tag)| tag).chain(std::iter::repeat(None));
            let tokens = sentence.tokens().zip(found);
            let tokens =
                tokens.map(|((word, tag), found)| (word, tag.or(found).unwrap_or_default()));
            *sentence = Cow::Owned(Sentence::tagged(tokens));
        }
        normal
    }
}
