//! Function tags as classes for the guide. A class is a phrase label with a set of tags, such as
//! `PP-LOC-PRD`, or with none; each phrase chooses among the classes of its own label.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use smallvec::SmallVec;

use crate::grammar::SymbolTable;
use crate::model::{FunctionClass, MAX_FUNCTION_CLASSES, SiblingGrammar};
use crate::train::treebank::TrainingTree;
use crate::tree::Node;

/// A class is learnt if one tree in this many has it.
const TREES_PER_CLASS: f64 = 8000.0;

type Tags<'t> = BTreeSet<&'t str>;

fn split(tags: &str) -> Tags<'_> {
    tags.split('-').filter(|tag| !tag.is_empty()).collect()
}

/// What one phrase's class may be.
pub(super) struct FunctionTarget {
    /// Its place among its example's constituents.
    pub(super) constituent: usize,
    /// The classes of its label.
    pub(super) classes: Range<usize>,
    /// Those that agree with the treebank. There are several if it leaves some kinds of tag out.
    pub(super) allowed: SmallVec<[u16; 4]>,
}

/// Sorted by phrase, each phrase's class with no tags first. Empty if the trees have no tags.
pub(super) fn learn_classes(trees: &[&TrainingTree], phrases: &SymbolTable) -> Vec<FunctionClass> {
    // Tags may come in any order, and a class is spelt as it was first met.
    let mut counts: BTreeMap<(u32, Tags), (&str, f64)> = BTreeMap::new();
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
    class_tags: Vec<Tags<'t>>,
    /// The kinds of tag that each treebank has. It says nothing of the others.
    used: BTreeMap<usize, Tags<'t>>,
}

impl<'t> FunctionTargets<'t> {
    pub(super) fn new(trees: &[&'t TrainingTree], grammar: &'t SiblingGrammar) -> Self {
        let mut used: BTreeMap<usize, Tags> = BTreeMap::new();
        for tree in trees {
            let tags = tree.functions.iter().flat_map(|(_, tags)| split(tags));
            used.entry(tree.source).or_default().extend(tags);
        }
        let class_tags = grammar.functions.iter().map(|class| split(&class.tags)).collect();
        FunctionTargets { grammar, class_tags, used }
    }

    /// None where the phrase teaches nothing: every class agrees with it, or none does.
    pub(super) fn of(
        &self,
        tree: &TrainingTree,
        node: Node<'_>,
        constituent: usize,
    ) -> Option<FunctionTarget> {
        let classes = self.grammar.function_classes(self.grammar.phrases.id(node.label())?);
        let (gold, used) = (split(tree.functions_of(node)), self.used.get(&tree.source)?);
        let agrees = |&class: &usize| self.class_tags[class].intersection(used).eq(&gold);
        let allowed: SmallVec<_> =
            classes.clone().filter(agrees).map(|class| class as u16).collect();
        (1..classes.len()).contains(&allowed.len()).then_some(FunctionTarget {
            constituent,
            classes,
            allowed,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::Dataset;
    use super::super::hints::Hints;
    use crate::train::treebank::TrainingTree;

    #[test]
    fn a_treebank_does_not_teach_that_the_kinds_it_lacks_are_absent() {
        let trees = [
            ("(S (PP-LOC-CLR (P on)) (PP-CLR-LOC (P at)) (PP-CLR (P of)) (PP-LOC (P in)))", 0),
            ("(S (PP-LOC (P in)) (PP (P by)))", 1),
            ("(S (PP (P in)) (PP (P by)))", 2),
        ]
        .map(|(text, source)| TrainingTree { source, ..TrainingTree::parse(text) });
        let Dataset { grammar, examples, .. } =
            Dataset::new(&trees.each_ref(), &Hints::default()).unwrap();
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
