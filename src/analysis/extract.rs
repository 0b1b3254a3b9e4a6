//! Picking constituents out of trees, by label or by pattern.
//!
//! [`ExtractOptions`] say which. An [`Extractor`] is built from them once, is shared between
//! threads, and gives each tree's [`Constituent`]s.

use std::io::Read;
use std::path::Path;
use std::sync::Once;

use super::pattern::{Pattern, RegexBudget};
use super::{ExtractOptions, Select, Sieve};
use crate::error::{Error, Result};
use crate::input::{input_name, open_text};
use crate::tree::{
    HeadRules, Initials, LabelMap, Node, Tree, function_tags, has_category_and_tags,
};

const MAX_HEAD_RULE_BYTES: u64 = 1 << 20;
const PENN_FUNCTION_TAGS: &str = "ADV NOM DTV LGS PRD PUT SBJ TPC VOC BNF DIR EXT LOC MNR PRP TMP CLR CLF HLN TTL IMP ETC UNF SEZ";

/// A node that an [`Extractor`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constituent<'a> {
    /// The node, with its label, span, words, parent and confidence.
    pub node: Node<'a>,
    /// Its head word. Only a node with no words has none.
    pub head: Option<Node<'a>>,
    /// How many nodes lie above it.
    pub depth: usize,
    /// The name, or else the text, of the pattern that found it.
    pub pattern: Option<&'a str>,
    /// The nodes that the pattern named.
    pub named: Vec<(&'a str, Node<'a>)>,
}

/// Finds constituents in trees.
///
/// ```
/// use treemill::{ExtractOptions, Extractor};
///
/// let mut options = ExtractOptions::default();
/// options.patterns = vec!["NP < JJ=quality".into()];
/// let extractor = Extractor::new(&options)?;
/// let tree = "(S (NP (JJ Old) (NNS dogs)) (VP (VBP learn) (NP (NNS tricks))))".parse()?;
/// let [found] = &extractor.extract(&tree)[..] else { panic!() };
/// assert_eq!((found.node.span(), found.head.unwrap().label()), (0..2, "dogs"));
/// assert_eq!(found.named[0].1.to_string(), "(JJ Old)");
/// # Ok::<(), treemill::Error>(())
/// ```
#[derive(Debug)]
pub struct Extractor {
    options: ExtractOptions,
    /// Each holds one label; `None` is `*`.
    labels: Vec<Option<LabelMap<()>>>,
    patterns: Vec<(String, Pattern)>,
    /// The names that any pattern gives to nodes.
    node_names: Vec<String>,
    /// With their text.
    own_heads: Option<(HeadRules, String)>,
    warning_of_function_tags: Once,
}

/// Finds nothing, and has the English heads.
impl Default for Extractor {
    fn default() -> Extractor {
        Extractor::new(&ExtractOptions::default()).expect("the default options have no fault")
    }
}

/// Whether a label or pattern has one of the Penn Treebank's function tags after a hyphen.
pub(crate) fn names_penn_function_tag(text: &str) -> bool {
    let is_tag = |word| PENN_FUNCTION_TAGS.split(' ').any(|tag| tag == word);
    let mut words = text.split('-').skip(1).flat_map(|rest| rest.split_whitespace().next());
    words.any(|word| word.split(|it: char| !it.is_alphanumeric()).any(is_tag))
}

fn read_head_rules(path: &Path) -> Result<String> {
    let mut text = Vec::new();
    let mut input = open_text(path, None)?.take(MAX_HEAD_RULE_BYTES + 1);
    input.read_to_end(&mut text).map_err(Error::io(path))?;
    if text.len() as u64 > MAX_HEAD_RULE_BYTES {
        let cause = "larger than the limit of 1 MiB for head rules".into();
        return Err(Error::Input { file: input_name(path), line: None, cause });
    }
    Ok(String::from_utf8_lossy(&text).into_owned())
}

impl Extractor {
    /// Reads the patterns and the head rules, and refuses faulty ones.
    pub fn new(options: &ExtractOptions) -> Result<Extractor> {
        options.check()?;
        let unnamed = options.patterns.iter().map(|source| (source, source));
        let named = options.named_patterns.iter().map(|(name, source)| (name, source));
        let mut budget = RegexBudget::default();
        let patterns = unnamed
            .chain(named)
            .map(|(name, source)| Ok((name.clone(), Pattern::new(source, &mut budget)?)))
            .collect::<Result<Vec<_>>>()?;
        let labels = options
            .labels
            .iter()
            .map(|label| (label != "*").then(|| [(&**label, ())].into_iter().collect()));
        let mut node_names = Vec::new();
        for name in patterns.iter().flat_map(|(_, pattern)| &pattern.names) {
            if !node_names.contains(name) {
                node_names.push(name.clone());
            }
        }
        let mut extractor = Extractor {
            options: options.clone(),
            labels: labels.collect(),
            patterns,
            node_names,
            own_heads: None,
            warning_of_function_tags: Once::new(),
        };
        if let Some(path) = &options.head_rules {
            extractor.set_head_rules(&input_name(path), read_head_rules(path)?)?;
        }
        Ok(extractor)
    }

    /// `file` is for messages.
    pub(crate) fn set_head_rules(&mut self, file: &str, text: String) -> Result<()> {
        self.own_heads = Some((HeadRules::parse(file, &text)?, text));
        Ok(())
    }

    pub(crate) fn has_patterns(&self) -> bool {
        !self.patterns.is_empty()
    }

    pub(crate) fn node_names(&self) -> &[String] {
        &self.node_names
    }

    /// Passes every tree that has a match.
    pub(crate) fn sieve(&self) -> Sieve {
        let of_label =
            |label: &String| if label == "*" { Sieve::OPEN } else { Sieve::label(label) };
        let of_patterns = self.patterns.iter().map(|(_, pattern)| pattern.sieve());
        Sieve::any(self.options.labels.iter().map(of_label).chain(of_patterns))
    }

    /// The labels to find that have a function tag, or are tags with a hyphen.
    pub(crate) fn labels_with_function_tags(&self) -> impl Iterator<Item = &str> {
        let labels = self.options.labels.iter().map(String::as_str);
        labels.filter(|label| function_tags(label).next().is_some())
    }

    /// The first pattern that mentions one of the Penn Treebank's function tags.
    pub(crate) fn pattern_with_function_tag(&self) -> Option<&str> {
        let has_one = |text: &str| names_penn_function_tag(text) || text == "SBJ";
        let mut patterns = self.patterns.iter();
        patterns.find(|(_, pattern)| pattern.label_texts().any(has_one)).map(|(name, _)| &**name)
    }

    pub(crate) fn heads(&self) -> &HeadRules {
        self.own_heads.as_ref().map_or(HeadRules::english(), |(rules, _)| rules)
    }

    /// The text of the head rules' file, which the options only name.
    pub(crate) fn head_rules_text(&self) -> Option<&str> {
        self.own_heads.as_ref().map(|(_, text)| text.as_str())
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(self.head_rules_text().unwrap_or_default().as_bytes())
    }

    /// The tree's matches, outer before inner and left before right. A node appears once for its
    /// label, and once for each way in which a pattern names nodes around it. A pattern that meets
    /// one of its limits logs a warning.
    pub fn extract<'a>(&'a self, tree: &'a Tree) -> Vec<Constituent<'a>> {
        let (found, outcome) = self.search(tree);
        outcome.unwrap_or_else(|reason| log::warn!("{reason}"));
        found
    }

    /// The matches, and the reason why they are not all there, if a pattern met a limit.
    pub(crate) fn search<'a>(
        &'a self,
        tree: &'a Tree,
    ) -> (Vec<Constituent<'a>>, Result<(), String>) {
        let bare =
            |node| Constituent { node, head: None, depth: 0, pattern: None, named: Vec::new() };
        let (mut found, mut outcome) = (Vec::new(), Ok(()));
        for (label, text) in self.labels.iter().zip(&self.options.labels) {
            let names_tags = function_tags(text).next().is_some();
            let has_label = |node: &Node| match label {
                None => node.is_constituent(),
                Some(_) if node.span().is_empty() => false,
                Some(_) if names_tags && node.is_phrase() => {
                    has_category_and_tags(node.label(), text)
                }
                Some(label) => label.get(node.label()).is_some(),
            };
            let first = found.len();
            found.reserve(tree.nodes().len() / 6);
            let initials = label.as_ref().map_or(Initials::ANY, |_| Initials::default().with(text));
            let candidates = tree.nodes_where(|node| !node.is_word() & initials.admit(node));
            candidates.filter(has_label).for_each(|node| found.push(bare(node)));
            select(self.options.select, &mut found, first);
        }
        // Two labels, such as `NP` and `NP-SBJ`, may have found one node.
        if self.labels.len() > 1 {
            found.sort_by_key(|found| found.node.index());
            found.dedup_by_key(|found| found.node.index());
        }
        let heads = self.own_heads.as_ref().map_or(HeadRules::tregex(), |(rules, _)| rules);
        for (name, pattern) in &self.patterns {
            let (matches, first) = (pattern.search(tree, heads), found.len());
            found.extend(matches.found.into_iter().map(|(node, bindings)| {
                let pairs = pattern.names.iter().zip(bindings);
                let named = pairs.filter_map(|(name, node)| Some((name.as_str(), node?))).collect();
                Constituent { pattern: Some(name), named, ..bare(node) }
            }));
            let own = self.options.pattern_select.iter().rfind(|(given, _)| given == name);
            select(own.map_or(self.options.select, |own| own.1), &mut found, first);
            if let Some((kind, cause)) = matches.limit {
                outcome = outcome.and(Err(format!("{kind}: `{name}` {cause}")));
            }
            matches.passed_over.inspect(|&phrase| self.warn_of_function_tags(name, phrase));
        }
        found.retain(|found| self.options.admits(found.node));
        if self.labels.len() + self.patterns.len() > 1 {
            found.sort_by_key(|found| found.node.index());
        }
        for found in &mut found {
            found.head = self.heads().head_word(found.node);
            found.depth = found.node.ancestors().count();
        }
        (found, outcome)
    }

    fn warn_of_function_tags(&self, pattern: &str, phrase: Node) {
        self.warning_of_function_tags.call_once(|| {
            log::warn!(
                "`{pattern}` passes over labels such as `{}`, as Tregex does without \
                 --function-tags; give that, or write `@{}`",
                phrase.label(),
                phrase.category()
            );
        });
    }
}

/// Drops the nested matches that are not wanted from `found[first..]`, which is in pre-order.
fn select(which: Select, found: &mut Vec<Constituent>, first: usize) {
    if which == Select::All {
        return;
    }
    let mut matches = found.split_off(first);
    let places: Vec<usize> = matches.iter().map(|found| found.node.index()).collect();
    let mut outer = 0..0;
    matches.retain(|Constituent { node, .. }| {
        if which == Select::Innermost {
            let next = places.partition_point(|&place| place <= node.index());
            return places.get(next).is_none_or(|&place| place >= node.subtree_end());
        }
        if !outer.contains(&node.index()) {
            outer = node.index()..node.subtree_end();
        }
        outer.start == node.index()
    });
    found.append(&mut matches);
}
