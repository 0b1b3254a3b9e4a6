//! Function tags as classes for the guide. A class is a phrase label with a set of tags, such as
//! `PP-LOC-PRD`, or with none; each phrase chooses among the classes of its own label.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::grammar::SymbolTable;
use crate::model::{FunctionClass, MAX_FUNCTION_CLASSES, SiblingGrammar};
use crate::train::treebank::TrainingTree;
use crate::tree::Node;

/// A class is learnt if one tree in this many has it.
const TREES_PER_CLASS: f64 = 8000.0;

/// A set of single tags.
pub(super) type Kinds<'t> = BTreeSet<&'t str>;

fn split(tags: &str) -> Kinds<'_> {
    tags.split('-').filter(|tag| !tag.is_empty()).collect()
}

pub(super) fn kinds_of<'t>(tags: impl Iterator<Item = &'t str>) -> Kinds<'t> {
    tags.flat_map(split).collect()
}

/// The kinds of tag that each treebank has. It says nothing of the others.
pub(super) fn kinds_by_treebank<'t>(trees: &[&'t TrainingTree]) -> BTreeMap<usize, Kinds<'t>> {
    let mut kinds: BTreeMap<usize, Kinds> = BTreeMap::new();
    for tree in trees {
        let own = kinds_of(tree.functions.iter().map(|(_, tags)| tags.as_str()));
        kinds.entry(tree.source).or_default().extend(own);
    }
    kinds
}

/// What one phrase's class may be.
#[derive(Clone)]
pub(super) struct FunctionTarget {
    /// Its place among its example's spans.
    pub(super) span: usize,
    /// The classes of its label.
    pub(super) classes: Range<usize>,
    /// Those that agree with the treebank. There are several if it leaves some kinds of tag out.
    pub(super) allowed: SmallVec<[u16; 4]>,
}

/// Sorted by phrase, each phrase's class with no tags first. Empty if the trees have no tags.
pub(super) fn learn_classes(trees: &[&TrainingTree], phrases: &SymbolTable) -> Vec<FunctionClass> {
    // Tags may come in any order, and a class is spelt as it was first met.
    let mut counts: BTreeMap<(u32, Kinds), (&str, f64)> = BTreeMap::new();
    for tree in trees {
        for (node, tags) in &tree.functions {
            let phrase = phrases.id(tree.tree.node(*node).label()).unwrap_or_default();
            counts.entry((phrase, split(tags))).or_insert((tags, 0.0)).1 += f64::from(tree.weight);
        }
    }
    let total: f64 = trees.iter().map(|tree| f64::from(tree.weight)).sum();
    let mut common: Vec<_> =
        counts.into_iter().map(|((phrase, _), (tags, count))| (count, phrase, tags)).collect();
    common.retain(|&(count, phrase, _)| {
        count * TREES_PER_CLASS >= total && phrase != SiblingGrammar::ROOT
    });
    common.sort_by(|left, right| right.0.total_cmp(&left.0));
    common.truncate(MAX_FUNCTION_CLASSES / 2);
    let classes = common.into_iter().flat_map(|(_, phrase, tags)| [(phrase, ""), (phrase, tags)]);
    let class = |(phrase, tags): (u32, &str)| FunctionClass { phrase, tags: tags.to_owned() };
    classes.collect::<BTreeSet<_>>().into_iter().map(class).collect()
}

/// Finds the targets of phrases.
pub(super) struct FunctionTargets<'t> {
    grammar: &'t SiblingGrammar,
    class_tags: Vec<Kinds<'t>>,
    /// The kinds that each source of trees marks.
    kinds: BTreeMap<usize, Kinds<'t>>,
    /// The allowed classes, by source, phrase and tags, for those met so far.
    known: FxHashMap<(usize, u32, String), SmallVec<[u16; 4]>>,
}

impl<'t> FunctionTargets<'t> {
    pub(super) fn new(grammar: &'t SiblingGrammar, kinds: BTreeMap<usize, Kinds<'t>>) -> Self {
        let class_tags = grammar.functions.iter().map(|class| split(&class.tags)).collect();
        FunctionTargets { grammar, class_tags, kinds, known: FxHashMap::default() }
    }

    /// None where the phrase teaches nothing: every class agrees with it, or none does.
    pub(super) fn of(
        &mut self,
        tree: &TrainingTree,
        node: Node<'_>,
        span: usize,
    ) -> Option<FunctionTarget> {
        let (phrase, tags) = (self.grammar.phrases.id(node.label())?, tree.functions_of(node));
        let (classes, kinds) =
            (self.grammar.function_classes(phrase), self.kinds.get(&tree.source)?);
        let allowed = self.known.entry((tree.source, phrase, tags.into())).or_insert_with(|| {
            let gold = split(tags);
            let agrees = |&class: &usize| self.class_tags[class].intersection(kinds).eq(&gold);
            classes.clone().filter(agrees).map(|class| class as u16).collect()
        });
        let teaches = (1..classes.len()).contains(&allowed.len());
        teaches.then(|| FunctionTarget { span, classes, allowed: allowed.clone() })
    }
}

#[cfg(test)]
mod tests {
    use super::super::dataset::Dataset;
    use super::super::dataset::tests::dataset_of;
    use crate::train::treebank::TrainingTree;

    #[test]
    fn a_treebank_does_not_teach_that_the_kinds_it_lacks_are_absent() {
        let trees = [
            ("(S (PP-LOC-CLR (P on)) (PP-CLR-LOC (P at)) (PP-CLR (P of)) (PP-LOC (P in)))", 0),
            ("(S (PP-LOC (P in)) (PP (P by)))", 1),
            ("(S (PP (P in)) (PP (P by)))", 2),
        ]
        .map(|(text, source)| TrainingTree { source, ..TrainingTree::parse(text) });
        let Dataset { grammar, examples, .. } = dataset_of(&trees);
        let allowed = |example: usize| -> Vec<Vec<&str>> {
            let tags = |&class: &u16| grammar.functions[usize::from(class)].tags.as_str();
            examples[example]
                .functions
                .iter()
                .map(|target| target.allowed.iter().map(tags).collect())
                .collect()
        };
        assert_eq!(allowed(0), [["LOC-CLR"], ["LOC-CLR"], ["CLR"], ["LOC"]]);
        assert_eq!(allowed(1), [["LOC", "LOC-CLR"], ["", "CLR"]]);
        assert!(allowed(2).is_empty());
    }
}
