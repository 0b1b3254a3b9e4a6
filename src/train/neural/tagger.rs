//! A bigram hidden Markov tagger. It errs where the context is hard, so its tags show a network how
//! far to trust those of a user's tagger.

use crate::grammar::{Lexicon, SymbolTable};
use crate::guide::treebank_spelling;
use crate::train::treebank::TrainingTree;

pub(super) struct Tagger {
    lexicon: Lexicon,
    /// The log-probability of each tag after each, a row for the earlier. The last is the boundary.
    transitions: Vec<f64>,
}

impl Tagger {
    pub(super) fn new(trees: &[&TrainingTree], tags: &SymbolTable, lexicon: &Lexicon) -> Tagger {
        let (boundary, size) = (tags.len(), tags.len() + 1);
        let mut transitions = vec![0.1; size * size];
        for one in trees {
            let own = one.tree.tagged_words().filter_map(|(_, tag)| tags.id(tag?));
            let mut previous = boundary;
            for next in own.map(|tag| tag as usize).chain([boundary]) {
                transitions[previous * size + next] += 1.0;
                previous = next;
            }
        }
        for row in transitions.chunks_exact_mut(size) {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|count| *count = (*count / total).ln());
        }
        Tagger { lexicon: lexicon.clone(), transitions }
    }

    /// The Viterbi tags.
    pub(super) fn tag<'w>(&self, words: impl Iterator<Item = &'w str>) -> Vec<u32> {
        let boundary = self.lexicon.tag_count();
        // For each word's candidates: the tag, the best score up to it, and the candidate before.
        let mut columns = vec![vec![(boundary as u32, 0.0, 0)]];
        let words = words.map(|word| self.lexicon.candidates(treebank_spelling(word)));
        for candidates in words.chain([vec![(boundary as u32, 0.0)]]) {
            let before = &columns[columns.len() - 1];
            let best = |(tag, emission): (u32, f64)| {
                let scores = before.iter().enumerate().map(|(place, &(previous, score, _))| {
                    let step = self.transitions[previous as usize * (boundary + 1) + tag as usize];
                    (tag, score + step + emission, place)
                });
                scores.max_by(|left, right| left.1.total_cmp(&right.1))
            };
            columns.push(candidates.into_iter().filter_map(best).collect());
        }
        let (mut tags, mut place) = (Vec::new(), columns[columns.len() - 1][0].2);
        for column in columns[1..columns.len() - 1].iter().rev() {
            tags.push(column[place].0);
            place = column[place].2;
        }
        tags.reverse();
        tags
    }
}

#[cfg(test)]
mod tests {
    use super::super::dataset::tests::dataset_of;
    use crate::train::treebank::TrainingTree;

    #[test]
    fn the_neighbouring_tags_settle_an_ambiguous_word() {
        let trees = ["(S (D the) (N mill) (V turns))", "(S (P we) (V mill) (N corn))"];
        let dataset = dataset_of(&trees.map(TrainingTree::parse));
        let tags = |words: &str| -> Vec<&str> {
            let tags = dataset.tagger.tag(words.split(' '));
            tags.into_iter().map(|tag| dataset.grammar.tags.name(tag)).collect()
        };
        assert_eq!(tags("we mill the mill"), ["P", "V", "D", "N"]);
    }
}
