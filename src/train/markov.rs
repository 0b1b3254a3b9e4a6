//! A PCFG by relative frequency, with parent annotation and Markov binarization.
//!
//! Each phrase of the treebank becomes a [`State::Phrase`], which knows its [`Split`] and its nearest
//! ancestors. Its children are generated left to right through [`State::Rest`]s, which know the last
//! few of them. Under each tag's own nonterminal stands the tag as a terminal.

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::grammar::{Grammar, Lexicon, Rule, Symbol, WordCounts};
use crate::model::MarkovModel;
use crate::options::options;
use crate::tree::{Node, Tree};

options! {
    /// How a Markov model generalises from its treebank.
    #[derive(Clone, Debug, PartialEq)]
    pub(crate) struct MarkovOptions {
        /// How many labels make up a phrase's category: 1 is its own, 2 adds its parent's, and so on.
        #[flag(value = "N")]
        pub(crate) vertical: usize = 2,
        /// How many earlier sisters a child depends on.
        #[flag(value = "N")]
        pub(crate) horizontal: usize = 1,
        /// Do not split each category by the tag that its phrases begin with.
        pub(crate) no_splits: bool,
        /// Words seen this often or less teach the model what unseen words look like.
        #[flag(value = "N")]
        pub(crate) rare: u32 = 3,
        /// How many sightings of a word its shape is worth, in choosing its tag.
        #[flag(value = "WEIGHT")]
        pub(crate) smoothing: f64 = 0.5,
        /// Leave out the rules seen less often than this, but for each category's commonest.
        #[flag(value = "N")]
        pub(crate) min_rule_count: u64 = 1,
    }
}

/// Higher orders only multiply the symbols, and make the work grow with a tree's depth or width.
const MAX_ORDER: usize = 16;

impl MarkovOptions {
    fn check(&self) -> Result<()> {
        let fault = if !(1..=MAX_ORDER).contains(&self.vertical) {
            format!("--vertical must be from 1 to {MAX_ORDER}")
        } else if self.horizontal > MAX_ORDER {
            format!("--horizontal must be from 0 to {MAX_ORDER}")
        } else if !(self.smoothing > 0.0 && self.smoothing.is_finite()) {
            "--smoothing must be a number over 0".into()
        } else {
            return Ok(());
        };
        Err(Error::Usage(fault))
    }
}

/// What sets a phrase apart from others of its label. These follow Klein and Manning's (2003) base
/// noun phrases and split verb phrases, but name no label, and so suit any treebank.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Split<'t> {
    Plain,
    /// All its children are tags.
    Base,
    /// It begins with this tag, and holds a phrase.
    FirstTag(&'t str),
}

impl<'t> Split<'t> {
    fn of(phrase: Node<'t>) -> Split<'t> {
        // The root is the start symbol, of which there is only one.
        match phrase.children().next().filter(|first| first.is_tag() && phrase.parent().is_some()) {
            None => Split::Plain,
            Some(_) if phrase.children().all(Node::is_tag) => Split::Base,
            Some(first) => Split::FirstTag(first.label()),
        }
    }

    fn mark(self, label: &str) -> String {
        match self {
            Split::Plain => label.to_owned(),
            Split::Base => format!("{label}/base"),
            Split::FirstTag(tag) => format!("{label}/{tag}"),
        }
    }
}

/// What a nonterminal stands for. Its name is only for show, since labels may hold any characters.
#[derive(Clone, PartialEq, Eq, Hash)]
enum State<'t> {
    Tag(&'t str),
    /// A phrase's label, then those of its ancestors.
    Phrase(Vec<&'t str>, Split<'t>),
    /// The last two or more children of a phrase, after these sisters.
    Rest(u32, Vec<&'t str>),
}

#[derive(Default)]
struct Counter<'t> {
    grammar: Grammar,
    states: FxHashMap<State<'t>, u32>,
    /// Each rule's place in `grammar.rules`, whose weights are counts until the end.
    rules: FxHashMap<(u32, Symbol, Option<Symbol>), usize>,
}

impl<'t> Counter<'t> {
    fn nonterminal(&mut self, state: State<'t>) -> u32 {
        if let Some(&known) = self.states.get(&state) {
            return known;
        }
        let names = &mut self.grammar.nonterminals;
        let (name, shown) = match &state {
            State::Tag(tag) => ((*tag).to_owned(), Some(*tag)),
            State::Phrase(labels, split) => {
                let ancestors = labels[1..].iter();
                let name = ancestors.fold(split.mark(labels[0]), |name, above| name + "^" + above);
                (name, Some(labels[0]))
            }
            State::Rest(phrase, sisters) => {
                (format!("{}<{}>", names.name(*phrase), sisters.join("-")), None)
            }
        };
        let id = names.fresh(&name);
        self.grammar.shown_labels.push(shown.map(str::to_owned));
        self.states.insert(state, id);
        id
    }

    fn category(&mut self, node: Node<'t>, options: &MarkovOptions) -> u32 {
        self.nonterminal(if node.is_tag() {
            State::Tag(node.label())
        } else {
            let line = std::iter::successors(Some(node), |node| node.parent());
            let split = if options.no_splits { Split::Plain } else { Split::of(node) };
            State::Phrase(line.take(options.vertical).map(Node::label).collect(), split)
        })
    }

    fn count_rule(&mut self, parent: u32, left: Symbol, right: Option<Symbol>) {
        let rules = &mut self.grammar.rules;
        let at = *self.rules.entry((parent, left, right)).or_insert_with(|| {
            let children = std::iter::once(left).chain(right).collect();
            rules.push(Rule { parent, children, weight: 0.0 });
            rules.len() - 1
        });
        rules[at].weight += 1.0;
    }

    fn count_tree(&mut self, tree: &'t Tree, words: &mut WordCounts, options: &MarkovOptions) {
        for node in tree.nodes().filter(|node| !node.is_word()) {
            let category = self.category(node, options);
            let children: Vec<Node> = node.children().collect();
            if node.is_tag() {
                let tag = self.grammar.terminals.intern(node.label());
                words.add(children[0].label(), tag, 1);
                self.count_rule(category, Symbol::Terminal(tag), None);
                continue;
            }
            let mut parent = category;
            for (at, &child) in children.iter().enumerate() {
                let left = Symbol::Nonterminal(self.category(child, options));
                let (right, done) = match children[at + 1..] {
                    [] => (None, true),
                    [last] => (Some(self.category(last, options)), true),
                    _ => {
                        let sisters = &children[(at + 1).saturating_sub(options.horizontal)..=at];
                        let sisters = sisters.iter().map(|sister| sister.label()).collect();
                        (Some(self.nonterminal(State::Rest(category, sisters))), false)
                    }
                };
                self.count_rule(parent, left, right.map(Symbol::Nonterminal));
                match right {
                    Some(rest) if !done => parent = rest,
                    _ => break,
                }
            }
        }
    }
}

/// Learns from cleaned trees that share one root label and have every word under a tag.
pub(crate) fn train<'t>(
    trees: impl IntoIterator<Item = &'t Tree>,
    options: &MarkovOptions,
) -> Result<MarkovModel> {
    options.check()?;
    let mut counter = Counter::default();
    let mut words = WordCounts::new(options.rare, options.smoothing);
    for tree in trees {
        counter.count_tree(tree, &mut words, options);
    }
    let mut grammar = Grammar { weighted: true, ..counter.grammar };
    if grammar.terminals.len() == 0 {
        return Err(Error::Failed("there are no trees with words to learn from".into()));
    }
    let mut commonest = vec![0.0; grammar.nonterminals.len()];
    for rule in &grammar.rules {
        commonest[rule.parent as usize] = rule.weight.max(commonest[rule.parent as usize]);
    }
    let least = options.min_rule_count as f64;
    grammar.rules.retain(|rule| rule.weight >= least.min(commonest[rule.parent as usize]));
    grammar.rules.sort_by_key(|rule| rule.parent);
    grammar.normalise();
    let lexicon = Lexicon::try_from(words).map_err(|cause| Error::Failed(cause.into()))?;
    Ok(MarkovModel { grammar, lexicon })
}
