//! A PCFG by relative frequency, with parent annotation and Markov binarization.
//!
//! Each phrase of the treebank becomes a [`State::Phrase`], which knows its [`Split`] and its nearest
//! ancestors. Its children are generated left to right through [`State::Rest`]s, which know the last
//! few of them. Under each tag's own nonterminal stands the tag as a terminal.

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::grammar::{Grammar, Lexicon, Rule, Symbol, SymbolTable, WordCounts};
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
enum Split {
    Plain,
    /// All its children are tags.
    Base,
    /// It begins with this tag, and holds a phrase.
    FirstTag(Label),
}

/// A treebank label's number.
type Label = u32;

/// What a nonterminal stands for. Its name is only for show, since labels may hold any characters.
#[derive(Clone, PartialEq, Eq, Hash)]
enum State {
    Tag(Label),
    /// A phrase's label, then those of its ancestors.
    Phrase(Vec<Label>, Split),
    /// The last two or more children of a phrase, after these sisters.
    Rest(u32, Vec<Label>),
}

/// Counts rules and words a tree at a time, so that its memory is the model's and not the treebank's.
pub(crate) struct Counter<'o> {
    options: &'o MarkovOptions,
    grammar: Grammar,
    words: WordCounts,
    labels: SymbolTable,
    states: FxHashMap<State, u32>,
    /// Each rule's place in `grammar.rules`, whose weights are counts until the end.
    rules: FxHashMap<(u32, Symbol, Option<Symbol>), usize>,
}

impl<'o> Counter<'o> {
    pub(crate) fn new(options: &'o MarkovOptions) -> Result<Counter<'o>> {
        options.check()?;
        Ok(Counter {
            options,
            grammar: Grammar::default(),
            words: WordCounts::new(options.rare, options.smoothing),
            labels: SymbolTable::default(),
            states: FxHashMap::default(),
            rules: FxHashMap::default(),
        })
    }

    fn nonterminal(&mut self, state: State) -> u32 {
        if let Some(&known) = self.states.get(&state) {
            return known;
        }
        let (names, text) = (&mut self.grammar.nonterminals, |&label| self.labels.name(label));
        let (name, shown) = match &state {
            State::Tag(tag) => (text(tag).to_owned(), Some(text(tag))),
            State::Phrase(labels, split) => {
                let own = text(&labels[0]);
                let marked = match split {
                    Split::Plain => own.to_owned(),
                    Split::Base => format!("{own}/base"),
                    Split::FirstTag(tag) => format!("{own}/{}", text(tag)),
                };
                (labels[1..].iter().fold(marked, |name, above| name + "^" + text(above)), Some(own))
            }
            State::Rest(phrase, sisters) => {
                let sisters: Vec<&str> = sisters.iter().map(text).collect();
                (format!("{}<{}>", names.name(*phrase), sisters.join("-")), None)
            }
        };
        let id = names.fresh(&name);
        self.grammar.shown_labels.push(shown.map(str::to_owned));
        self.states.insert(state, id);
        id
    }

    fn split(&mut self, phrase: Node<'_>) -> Split {
        // The root is the start symbol, of which there is only one.
        let may_split = !self.options.no_splits && phrase.parent().is_some();
        match phrase.children().next().filter(|first| first.is_tag() && may_split) {
            None => Split::Plain,
            Some(_) if phrase.children().all(Node::is_tag) => Split::Base,
            Some(first) => Split::FirstTag(self.labels.intern(first.label())),
        }
    }

    fn labels_of<'t>(&mut self, nodes: impl Iterator<Item = Node<'t>>) -> Vec<Label> {
        nodes.map(|node| self.labels.intern(node.label())).collect()
    }

    fn category(&mut self, node: Node<'_>) -> u32 {
        let state = if node.is_tag() {
            State::Tag(self.labels.intern(node.label()))
        } else {
            let line = std::iter::once(node).chain(node.ancestors()).take(self.options.vertical);
            State::Phrase(self.labels_of(line), self.split(node))
        };
        self.nonterminal(state)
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

    /// The trees are cleaned, share one root label, and have every word under a tag.
    pub(crate) fn add(&mut self, tree: &Tree) {
        for node in tree.nodes().filter(|node| !node.is_word()) {
            let category = self.category(node);
            let children: Vec<Node> = node.children().collect();
            if node.is_tag() {
                let tag = self.grammar.terminals.intern(node.label());
                self.words.add(children[0].label(), tag, 1);
                self.count_rule(category, Symbol::Terminal(tag), None);
                continue;
            }
            let mut parent = category;
            for (at, &child) in children.iter().enumerate() {
                let left = Symbol::Nonterminal(self.category(child));
                let (right, done) = match children[at + 1..] {
                    [] => (None, true),
                    [last] => (Some(self.category(last)), true),
                    _ => {
                        let first = (at + 1).saturating_sub(self.options.horizontal);
                        let sisters = self.labels_of(children[first..=at].iter().copied());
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

    pub(crate) fn finish(self) -> Result<MarkovModel> {
        let mut grammar = Grammar { weighted: true, ..self.grammar };
        if grammar.terminals.len() == 0 {
            return Err(Error::Failed("there are no trees with words to learn from".into()));
        }
        let mut commonest = vec![0.0; grammar.nonterminals.len()];
        for rule in &grammar.rules {
            commonest[rule.parent as usize] = rule.weight.max(commonest[rule.parent as usize]);
        }
        let least = self.options.min_rule_count as f64;
        grammar.rules.retain(|rule| rule.weight >= least.min(commonest[rule.parent as usize]));
        grammar.rules.sort_by_key(|rule| rule.parent);
        grammar.normalise();
        let lexicon = Lexicon::try_from(self.words).map_err(|cause| Error::Failed(cause.into()))?;
        Ok(MarkovModel { grammar, lexicon })
    }
}
