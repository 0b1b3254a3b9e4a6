//! Picking constituents out of trees, by label or by pattern.
//!
//! [`ExtractOptions`] say which. An [`Extractor`] is built from them once, is shared between
//! threads, and gives each tree's [`Constituent`]s.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Once;

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::Cell;
use super::pattern::{Context, Matcher, Pattern};
use crate::corpus::{input_name, open_text};
use crate::error::{Error, Result};
use crate::options::{Choice, Scalar, options};
use crate::sentence::Sentence;
use crate::tree::{HeadRules, LabelMap, Node, Tree, function_tags, has_category_and_tags};

const MAX_HEAD_RULE_BYTES: u64 = 1 << 20;
const COLUMNS: [&str; 8] =
    ["label", "start", "end", "text", "head", "parent", "depth", "confidence"];
const PENN_FUNCTION_TAGS: &str = "ADV NOM DTV LGS PRD PUT SBJ TPC VOC BNF DIR EXT LOC MNR PRP TMP CLR CLF HLN TTL IMP ETC UNF SEZ";
const OTHER_COLUMNS: [&str; 8] =
    ["sentence", "id", "status", "pattern", "file", "line", "start_char", "end_char"];

/// Which to keep of matches that lie inside one another. Each label or pattern is taken alone.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Select {
    /// Every match.
    #[default]
    All,
    /// Those inside no other.
    Outermost,
    /// Those with no other inside: for NP, the base noun phrases.
    Innermost,
}

impl Choice for Select {}

options! {
    /// How to build an [`Extractor`]. Start from the default and set what differs.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    #[non_exhaustive]
    pub struct ExtractOptions {
        /// Write the constituents with these labels, as in NP,VP, to constituents.csv.
        ///
        /// Tags count too. `NP` also finds `NP-SBJ`, `NP-SBJ` finds each NP with that function tag,
        /// and `*` finds every phrase.
        #[serde(rename = "extract")]
        #[flag(long = "extract", value = "LABELS", commas = true)]
        pub labels: Vec<String>,
        /// List the nodes that this Tregex pattern matches; its named nodes become columns.
        #[serde(rename = "pattern")]
        #[flag(long = "pattern", value = "PATTERN", hyphens = true)]
        pub patterns: Vec<String>,
        /// A pattern with a name, which its matches carry in the `pattern` column.
        #[serde(rename = "named_pattern")]
        #[flag(long = "named-pattern", value = "NAME=PATTERN")]
        pub named_patterns: Vec<(String, String)>,
        /// Which to keep of matches that lie inside one another.
        ///
        /// It acts before the limits below.
        #[flag(value = "WHICH")]
        pub select: Select,
        /// Keep only the matches of at least this many tokens.
        #[flag(value = "N")]
        pub min_words: Option<usize>,
        /// Keep only the matches of at most this many tokens.
        #[flag(value = "N")]
        pub max_words: Option<usize>,
        /// Keep only the matches that a guided model gives this probability, from 0 to 1, or more.
        ///
        /// A match that has no confidence is kept.
        #[flag(value = "P")]
        pub min_confidence: Option<f32>,
        /// Head rules to use in place of the English ones.
        #[flag(value = "PATH")]
        pub head_rules: Option<PathBuf>,
    }
}

/// A named pattern.
impl Scalar for (String, String) {
    fn parse(text: &OsStr) -> Result<Self, String> {
        let fits = |c: char| c.is_alphanumeric() || "_- .".contains(c);
        match text.to_string_lossy().split_once('=').map(|(name, rest)| (name.trim(), rest)) {
            Some((name, pattern)) if !name.is_empty() && name.chars().all(fits) => {
                Ok((name.into(), pattern.into()))
            }
            _ => Err("it does not start with NAME=".into()),
        }
    }
}

impl ExtractOptions {
    /// Whether anything is to be found.
    pub(crate) fn is_active(&self) -> bool {
        !(self.labels.is_empty() && self.patterns.is_empty() && self.named_patterns.is_empty())
    }

    /// Whether any option narrows down the matches.
    pub(crate) fn narrows(&self) -> bool {
        self.select != Select::All
            || self.min_words.or(self.max_words).is_some()
            || self.min_confidence.is_some()
    }

    fn check(&self) -> Result<()> {
        let is_odd = |label: &&String| label.is_empty() || label.contains(char::is_whitespace);
        let fault = if let Some(label) = self.labels.iter().find(is_odd) {
            format!(
                "`{label}` is not a label: list labels as NP,VP, and give patterns to --pattern"
            )
        } else if self.min_confidence.is_some_and(|min| !(0.0..=1.0).contains(&min)) {
            "--min-confidence must be from 0 to 1".into()
        } else if self.min_words.unwrap_or(0) > self.max_words.unwrap_or(usize::MAX) {
            "--min-words is greater than --max-words".into()
        } else {
            return Ok(());
        };
        Err(Error::Usage(fault))
    }

    fn admits(&self, node: Node) -> bool {
        (self.min_words.unwrap_or(0)..=self.max_words.unwrap_or(usize::MAX))
            .contains(&node.span().len())
            && self.min_confidence.zip(node.confidence()).is_none_or(|(min, own)| own >= min)
    }
}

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
    /// Whether function tags were asked for. The library's callers do not say: there labels always
    /// take function tags into account, and patterns do in a guided model's trees.
    function_tags: Option<bool>,
    own_heads: Option<HeadRules>,
    fingerprint: u64,
    cut_short: Once,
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
        let patterns = unnamed
            .chain(named)
            .map(|(name, source)| Ok((name.clone(), Pattern::new(source)?)))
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
        let (mut own_heads, mut fingerprint) = (None, 0);
        if let Some(path) = &options.head_rules {
            let text = read_head_rules(path)?;
            own_heads = Some(HeadRules::parse(&input_name(path), &text)?);
            fingerprint = xxhash_rust::xxh3::xxh3_64(text.as_bytes());
        }
        Ok(Extractor {
            options: options.clone(),
            labels: labels.collect(),
            patterns,
            node_names,
            function_tags: None,
            own_heads,
            fingerprint,
            cut_short: Once::new(),
        })
    }

    /// Says whether the trees' function tags are wanted, for matching and as a column.
    pub(crate) fn with_function_tags(self, are_wanted: bool) -> Extractor {
        Extractor { function_tags: Some(are_wanted), ..self }
    }

    pub(crate) fn has_function_tags(&self) -> bool {
        self.function_tags == Some(true)
    }

    /// The labels to find that have a function tag, or are tags with a hyphen.
    pub(crate) fn labels_with_function_tags(&self) -> impl Iterator<Item = &str> {
        let labels = self.options.labels.iter().map(String::as_str);
        labels.filter(|label| function_tags(label).next().is_some())
    }

    /// The first pattern that mentions one of the Penn Treebank's function tags.
    pub(crate) fn pattern_with_function_tag(&self) -> Option<&str> {
        let has_one = |text: &str| {
            let mut words = text.split(|character: char| !character.is_alphanumeric());
            text.contains('-')
                && words.any(|word| PENN_FUNCTION_TAGS.split(' ').any(|tag| tag == word))
                || text == "SBJ"
        };
        let mut patterns = self.patterns.iter();
        patterns.find(|(_, pattern)| pattern.label_texts().any(has_one)).map(|(name, _)| &**name)
    }

    /// The label that tables show for `node`.
    pub(crate) fn shown_label<'t>(&self, node: Node<'t>) -> &'t str {
        if self.has_function_tags() { node.category() } else { node.label() }
    }

    pub(crate) fn heads(&self) -> &HeadRules {
        self.own_heads.as_ref().unwrap_or_else(|| HeadRules::english())
    }

    /// A hash of the head rules' file, which the options only name.
    pub(crate) fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The tree's matches, outer before inner and left before right. A node appears once for its
    /// label, and once for each way in which a pattern names nodes around it.
    pub fn extract<'a>(&'a self, tree: &'a Tree) -> Vec<Constituent<'a>> {
        let bare =
            |node| Constituent { node, head: None, depth: 0, pattern: None, named: Vec::new() };
        let mut found = Vec::with_capacity(tree.nodes().len() / 6);
        for (label, text) in self.labels.iter().zip(&self.options.labels) {
            let names_tags =
                self.function_tags != Some(false) && function_tags(text).next().is_some();
            let has_label = |node: &Node| match label {
                None => node.is_constituent(),
                Some(_) if node.is_word() || node.span().is_empty() => false,
                Some(_) if names_tags && node.is_phrase() => {
                    has_category_and_tags(node.label(), text)
                }
                Some(label) => label.get(node.label()).is_some(),
            };
            let first = found.len();
            tree.nodes().filter(has_label).for_each(|node| found.push(bare(node)));
            self.select(&mut found, first);
        }
        // Two labels, such as `NP` and `NP-SBJ`, may have found one node.
        if self.labels.len() > 1 {
            found.sort_by_key(|found| found.node.index());
            found.dedup_by_key(|found| found.node.index());
        }
        for (name, pattern) in &self.patterns {
            let heads = self.own_heads.as_ref().unwrap_or_else(|| HeadRules::tregex());
            let is_guided = || tree.nodes().any(|node| node.confidence().is_some());
            let splits_labels = self.function_tags.unwrap_or_else(is_guided);
            let matcher = Matcher::new(pattern, Context { tree, heads, splits_labels });
            let first = found.len();
            for node in matcher.candidates() {
                let (matches, is_whole) = matcher.all_bindings(node);
                if !is_whole {
                    self.cut_short.call_once(|| {
                        log::warn!("`{name}` can name nodes in too many ways; some are left out");
                    });
                }
                found.extend(matches.into_iter().map(|bindings| {
                    let pairs = pattern.names.iter().zip(bindings);
                    let named =
                        pairs.filter_map(|(name, node)| Some((name.as_str(), node?))).collect();
                    Constituent { pattern: Some(name), named, ..bare(node) }
                }));
            }
            self.select(&mut found, first);
        }
        found.retain(|found| self.options.admits(found.node));
        if !self.patterns.is_empty() {
            found.sort_by_cached_key(|found| found.node.index());
        }
        for found in &mut found {
            found.head = self.heads().head_word(found.node);
            found.depth = found.node.ancestors().count();
        }
        found
    }

    /// Drops the nested matches that are not wanted from `found[first..]`, which is in pre-order.
    fn select(&self, found: &mut Vec<Constituent>, first: usize) {
        if self.options.select == Select::All {
            return;
        }
        let mut matches = found.split_off(first);
        let places: Vec<usize> = matches.iter().map(|found| found.node.index()).collect();
        let mut outer = 0..0;
        matches.retain(|Constituent { node, .. }| {
            if self.options.select == Select::Innermost {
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

    /// The header of constituents.csv, after `sentence`, `id` and `status`.
    pub(crate) fn columns(&self) -> Vec<String> {
        let mut columns = COLUMNS.map(String::from).to_vec();
        columns.extend((!self.patterns.is_empty()).then(|| "pattern".to_owned()));
        for name in &self.node_names {
            let mut name = Cow::from(name);
            let three = |name: &str| ["", "_start", "_end"].map(|suffix| format!("{name}{suffix}"));
            while OTHER_COLUMNS.contains(&&*name)
                || self.has_function_tags() && name == "functions"
                || three(&name).iter().any(|it| columns.contains(it))
            {
                name = format!("node_{name}").into();
            }
            columns.extend(three(&name));
        }
        columns.extend(self.has_function_tags().then(|| "functions".to_owned()));
        columns
    }

    /// Gives `write` the values of [`Extractor::columns`] for each match. A node's text is that
    /// of the tree's `sentence`, if it has the text that it was cut from.
    pub(crate) fn for_each_row<E>(
        &self,
        tree: &Tree,
        sentence: Option<&Sentence>,
        mut write: impl FnMut(Node, &[Cell]) -> Result<(), E>,
    ) -> Result<(), E> {
        let constituents = self.extract(tree);
        if constituents.is_empty() {
            return Ok(());
        }
        let text = SentenceText::of(tree);
        let text_of = |node: Node| {
            sentence.and_then(|it| it.source_text(node.span())).unwrap_or_else(|| text.under(node))
        };
        let number = |value: usize| Cell::Integer(value as u64);
        let functions_of =
            |found: &Constituent| Vec::from_iter(found.node.function_tags()).join("-");
        let wanted = constituents.iter().filter(|_| self.has_function_tags());
        let functions: Vec<String> = wanted.map(functions_of).collect();
        let mut cells = Vec::with_capacity(COLUMNS.len() + 2 + 3 * self.node_names.len());
        for (row, Constituent { node, head, depth, pattern, named }) in
            constituents.into_iter().enumerate()
        {
            cells.clear();
            cells.extend([
                Cell::Text(self.shown_label(node)),
                number(node.span().start),
                number(node.span().end),
                Cell::Text(text_of(node)),
                Cell::Text(head.map_or("", Node::label)),
                Cell::Text(node.parent().map_or("", |parent| self.shown_label(parent))),
                number(depth),
                Cell::Decimal(node.confidence().map(f64::from)),
            ]);
            cells.extend((!self.patterns.is_empty()).then(|| Cell::Text(pattern.unwrap_or(""))));
            for name in &self.node_names {
                cells.extend(match named.iter().find(|(given, _)| given == name) {
                    Some(&(_, node)) => [
                        Cell::Text(text_of(node)),
                        number(node.span().start),
                        number(node.span().end),
                    ],
                    None => [Cell::Text(""); 3],
                });
            }
            cells.extend(functions.get(row).map(|functions| Cell::Text(functions)));
            write(node, &cells)?;
        }
        Ok(())
    }
}

/// A tree's words with a space after each, so that every node's text is a slice.
struct SentenceText {
    text: String,
    starts: Vec<usize>,
}

impl SentenceText {
    fn of(tree: &Tree) -> SentenceText {
        let words = tree.root().map_or(0, |root| root.span().len());
        let (mut text, mut starts) =
            (String::with_capacity(8 * words), Vec::with_capacity(words + 1));
        starts.push(0);
        for word in tree.words() {
            text.push_str(word);
            text.push(' ');
            starts.push(text.len());
        }
        SentenceText { text, starts }
    }

    fn under(&self, node: Node) -> &str {
        let text = &self.text[self.starts[node.span().start]..self.starts[node.span().end]];
        text.strip_suffix(' ').unwrap_or(text)
    }
}
