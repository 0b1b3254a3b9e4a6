//! Listing a sentence's trees lazily.

use super::load::Engine;
use super::{Parser, ScoredTree};
use crate::error::{Error, Result};
use crate::sentence::Sentence;

type Trees<'a> = Box<dyn Iterator<Item = Result<ScoredTree>> + 'a>;

self_cell::self_cell! {
    /// The trees, with the copy of the sentence that they borrow.
    struct Listing<'a> {
        owner: (&'a Parser, Sentence),
        #[not_covariant]
        dependent: Trees,
    }
}

impl Parser {
    /// Every full tree of `sentence`, best first, each found when it is asked for.
    ///
    /// A grammar with a cycle can have infinitely many, and a guided model has those that its open
    /// cells allow. An error, which is the last item, says that the sentence's budget is spent.
    ///
    /// ```
    /// use treemill::{Parser, ParserOptions, Sentence};
    ///
    /// let parser = Parser::from_bytes(&ParserOptions::default(), b"S -> S S | 'a'", None)?;
    /// let sentence = Sentence::untagged(["a", "a", "a", "a"]);
    /// assert_eq!(parser.trees(&sentence)?.count(), 5);
    /// # Ok::<(), treemill::Error>(())
    /// ```
    pub fn trees<'a>(
        &'a self,
        sentence: &'a Sentence,
    ) -> Result<impl Iterator<Item = Result<ScoredTree>> + 'a> {
        let most = self.options.max_length;
        if sentence.len() > most {
            let tokens = sentence.len();
            return Err(Error::Failed(format!(
                "too long: {tokens} tokens, over max_length {most}"
            )));
        }
        let (given, sentence) = (sentence, self.prepare_one(sentence.clone()));
        let stop = super::spelling::added_stop(given, &sentence);
        let mut listing =
            Listing::try_new((self, sentence), |(parser, sentence)| -> Result<Trees> {
                Ok(match &parser.engine {
                    _ if parser.plan(sentence).is_err() => Box::new(std::iter::empty()),
                    Engine::Exact(exact) => Box::new(exact.trees(sentence)?),
                    Engine::Guided(guided) => Box::new(guided.trees(sentence)),
                })
            })?;
        let trees = std::iter::from_fn(move || listing.with_dependent_mut(|_, trees| trees.next()));
        Ok(trees.map(move |mut found| {
            found
                .iter_mut()
                .for_each(|scored| super::spelling::respell_tree(&mut scored.tree, given, stop));
            found
        }))
    }
}
