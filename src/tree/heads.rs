//! Head finding.
//!
//! [`HeadRules`] is a table in the manner of Collins: for each label, the children to look for, in
//! order, and from which side. Following head children down leads to a phrase's head word.

use std::sync::LazyLock;

use super::{LabelMap, Node, Tree};
use crate::error::{Error, Result};

const ENGLISH: &str = include_str!("english.heads");
const SKIP_PUNCTUATION: &str = "%skip-punctuation";
const FIRST_CONJUNCT: &str = "%first-conjunct";
/// Stands for every label that has no rule of its own.
const ANY_OTHER: &str = "*";
/// Each rule keeps a rank for every label, so memory is quadratic in this.
const MAX_LABELS: usize = 2000;
const UNRANKED: usize = usize::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct HeadRules {
    label_ids: LabelMap<usize>,
    /// By the phrase's label id.
    rules: Vec<Option<Rule>>,
    other_rule: Rule,
    /// Label ids.
    conjunctions: Vec<usize>,
    skip_punctuation: bool,
    first_conjunct: bool,
}

/// The default rule takes the leftmost child.
#[derive(Clone, Debug, Default)]
struct Rule {
    /// By the child's label id; the lowest wins. Ties go to the rightmost child if the rank is odd.
    ranks: Vec<usize>,
    falls_back_right: bool,
}

impl HeadRules {
    pub(crate) fn english() -> &'static HeadRules {
        static RULES: LazyLock<HeadRules> = LazyLock::new(|| HeadRules::built_in(ENGLISH));
        &RULES
    }

    /// The English rules that choose as Tregex does, for the labels that it knows.
    pub(crate) fn tregex() -> &'static HeadRules {
        static RULES: LazyLock<HeadRules> = LazyLock::new(|| {
            HeadRules::built_in(ENGLISH.split(SKIP_PUNCTUATION).next().unwrap_or_default())
        });
        &RULES
    }

    fn built_in(text: &str) -> HeadRules {
        HeadRules::parse("english.heads", text).expect("the built-in head rules are tested")
    }

    pub(crate) fn parse(file: &str, text: &str) -> Result<HeadRules> {
        let mut rules = HeadRules::default();
        for (line, number) in text.lines().zip(1..) {
            let fields: Vec<&str> = line.split_whitespace().collect();
            rules.add_line(&fields).map_err(|cause| Error::input(file, number, cause))?;
        }
        if rules.rules.is_empty() {
            let cause = "no head rules".into();
            return Err(Error::Input { file: file.into(), line: None, cause });
        }
        Ok(rules)
    }

    fn add_line(&mut self, fields: &[&str]) -> Result<(), String> {
        match fields {
            [] => {}
            [first, ..] if first.starts_with('#') => {}
            [SKIP_PUNCTUATION] => self.skip_punctuation = true,
            [FIRST_CONJUNCT] => self.first_conjunct = true,
            ["%conjunctions", labels @ ..] => {
                self.conjunctions =
                    labels.iter().map(|label| self.intern(label)).collect::<Result<_, _>>()?;
            }
            [first, ..] if first.starts_with('%') => {
                return Err(format!(
                    "`{first}` is not %conjunctions, {FIRST_CONJUNCT} or {SKIP_PUNCTUATION}"
                ));
            }
            [ANY_OTHER, searches @ ..] => self.other_rule = self.rule(searches)?,
            [phrases, searches @ ..] => {
                let rule = self.rule(searches)?;
                for label in phrases.split('|') {
                    let id = self.intern(label)?;
                    self.rules[id] = Some(rule.clone());
                }
            }
        }
        Ok(())
    }

    fn rule(&mut self, searches: &[&str]) -> Result<Rule, String> {
        let mut rule = Rule::default();
        let mut step = 0;
        for search in searches.split(|&field| field == ";") {
            rule.falls_back_right = match search.first() {
                Some(&"left") => false,
                Some(&"right") => true,
                Some(other) => return Err(format!("expected `left` or `right`, found `{other}`")),
                None => return Err("expected `left` or `right` after a label or `;`".into()),
            };
            for equals in &search[1..] {
                step += 2;
                for label in equals.split('|') {
                    let id = self.intern(label)?;
                    rule.ranks.resize(self.rules.len(), UNRANKED);
                    rule.ranks[id] = rule.ranks[id].min(step + usize::from(rule.falls_back_right));
                }
            }
        }
        Ok(rule)
    }

    fn intern(&mut self, label: &str) -> Result<usize, String> {
        let id = self.label_ids.get_or_insert(label, self.rules.len());
        if id >= MAX_LABELS {
            return Err(format!("more than the limit of {MAX_LABELS} labels"));
        }
        self.rules.resize(self.rules.len().max(id + 1), None);
        Ok(id)
    }

    #[inline(always)]
    fn id(&self, node: Node) -> Option<usize> {
        self.label_ids.get(node.label()).filter(|_| !node.is_word())
    }

    fn own_rule(&self, node: Node) -> Option<&Rule> {
        self.rules[self.id(node)?].as_ref()
    }

    /// A phrase whose head is only a guess, since its label has no rule.
    pub(crate) fn phrase_with_no_rule<'t>(&self, tree: &'t Tree) -> Option<Node<'t>> {
        let branches = |node: &Node| node.is_constituent() && node.children().nth(1).is_some();
        tree.nodes().filter(branches).find(|&node| self.own_rule(node).is_none())
    }

    /// The child that heads `node`. A node with no words below it has none.
    pub(crate) fn head_child<'t>(&self, node: Node<'t>) -> Option<Node<'t>> {
        let mut children = node.children().filter(|child| !child.span().is_empty());
        let first = children.clone().next()?;
        if first.span() == node.span() {
            return Some(first);
        }
        let rule = self.own_rule(node).unwrap_or(&self.other_rule);
        let (mut best_rank, mut best, mut has_conjunction) = (UNRANKED, first, false);
        for child in children.clone() {
            let Some(id) = self.id(child) else { continue };
            let rank = rule.ranks.get(id).map_or(UNRANKED, |&rank| rank);
            if rank < best_rank || (rank == best_rank && rank % 2 == 1) {
                (best_rank, best) = (rank, child);
            }
            has_conjunction |= self.conjunctions.contains(&id);
        }
        if best_rank == UNRANKED {
            let mut candidates =
                children.clone().filter(|child| !(self.skip_punctuation && child.is_punctuation()));
            best = if rule.falls_back_right {
                candidates.last().or_else(|| children.last())?
            } else {
                candidates.next().or_else(|| children.next())?
            };
        }
        Some(match (has_conjunction, self.first_conjunct) {
            (true, true) => self.first_conjunct(best),
            (true, false) if best_rank != UNRANKED => self.earlier_conjunct(best).unwrap_or(best),
            _ => best,
        })
    }

    fn is_conjunction(&self, node: Node) -> bool {
        self.id(node).is_some_and(|id| self.conjunctions.contains(&id))
    }

    /// In `A and B`, `A` is the head though the search found `B`.
    fn earlier_conjunct<'t>(&self, found: Node<'t>) -> Option<Node<'t>> {
        let mut before = found.left_sisters().filter(|sister| !sister.span().is_empty());
        before.next().filter(|&sister| self.is_conjunction(sister))?;
        let reach = if self.skip_punctuation { usize::MAX } else { 1 };
        before.take(reach).find(|sister| !sister.is_punctuation())
    }

    /// In `A , B and C`, `A` is the head though the search found `B`, `C` or the conjunction.
    fn first_conjunct<'t>(&self, found: Node<'t>) -> Node<'t> {
        let (mut head, mut is_joined, mut is_listed) = (found, self.is_conjunction(found), false);
        for sister in found.left_sisters().filter(|sister| !sister.span().is_empty()) {
            // `NN` and `NNS` are alike, and so are `NP` and `NP-SBJ`.
            let is_alike = sister.label().bytes().take(2).eq(head.label().bytes().take(2));
            if self.is_conjunction(sister) {
                is_joined = true;
            } else if sister.is_punctuation() {
                is_listed |= matches!(sister.label(), "," | ":");
            } else if is_joined || is_listed && is_alike {
                (head, is_joined, is_listed) = (sister, false, false);
            } else {
                break;
            }
        }
        head
    }

    /// The word that heads `node`.
    pub(crate) fn head_word<'t>(&self, node: Node<'t>) -> Option<Node<'t>> {
        std::iter::successors(Some(node), |&node| self.head_child(node)).find(|node| node.is_word())
    }

    /// Calls `link(dependent, head, child)` for each word but the tree's head word. The first two
    /// are word positions; `child` is the largest node that the dependent heads.
    pub(crate) fn for_each_dependency<'t>(
        &self,
        tree: &'t Tree,
        mut link: impl FnMut(usize, usize, Node<'t>),
    ) {
        let mut head_positions = vec![0; tree.nodes().len()];
        for node in tree.nodes().rev() {
            head_positions[node.index()] = node.span().start;
            if node.span().len() < 2 {
                continue;
            }
            let Some(head) = self.head_child(node) else { continue };
            let head_position = head_positions[head.index()];
            head_positions[node.index()] = head_position;
            for child in node.children() {
                if child.index() != head.index() && !child.span().is_empty() {
                    link(head_positions[child.index()], head_position, child);
                }
            }
        }
    }
}

impl Node<'_> {
    /// Whether this is a punctuation tag or its word. A word with no tag goes by its characters.
    pub(crate) fn is_punctuation(self) -> bool {
        let tag = if self.is_word() { self.tag() } else { self.is_tag().then(|| self.label()) };
        match tag {
            Some("," | "." | ":" | "``" | "''" | "\"" | "(" | ")" | "-LRB-" | "-RRB-") => true,
            Some("HYPH" | "NFP" | "PUNCT" | "PU" | "$," | "$." | "$(" | "$-LRB-") => true,
            Some(_) => false,
            None => self.is_word() && !self.label().contains(char::is_alphanumeric),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn head(rules: &HeadRules, text: &str) -> String {
        let tree: Tree = text.parse().unwrap();
        rules.head_word(tree.root().unwrap()).map_or("", Node::label).to_owned()
    }

    #[test]
    fn english_heads_improve_on_those_of_tregex() {
        for (tree, english, tregex) in [
            ("(S (NP-SBJ (PRP I)) (VP (MD can) (VP (VB go))) (. .))", "can", "can"),
            ("(NP (NP (NN cup)) (PP (IN of) (NP (NN tea))))", "cup", "cup"),
            ("(NP (DT the) (NML (NN bone) (NN marrow)))", "marrow", "marrow"),
            ("(NP (NNS cats) (CC and) (NNS dogs))", "cats", "cats"),
            ("(NP (NNS cats) (, ,) (CC and) (NNS dogs))", "cats", "dogs"),
            ("(NP (NN rye) (, ,) (NNS oats) (CC or) (NN corn))", "rye", "oats"),
            ("(NP (NN rye) (CC or) (NN oat) (NN bread))", "bread", "bread"),
            ("(PP (PP (IN up) (NP hills)) (CC or) (PP (IN down) (NP dales)))", "up", "down"),
            ("(WHADVP (WRB how) (CC or) (WRB why))", "how", "or"),
            ("(IP-MAT (NP-SBJ (N Logs)) (VBD sank))", "sank", "Logs"),
            ("(NX (JJ red) (NN wine))", "wine", "red"),
            ("(FRAG (NP (NN Tea)) (. ?))", "Tea", "?"),
            ("(ODD (A) (, ,) b c)", "b", ","),
            ("(PRN (, ,) (: -))", ",", ","),
            ("(INVALID)", "", ""),
        ] {
            assert_eq!(head(HeadRules::english(), tree), english, "{tree}");
            assert_eq!(head(HeadRules::tregex(), tree), tregex, "{tree}");
        }
    }

    #[test]
    fn a_file_gives_order_side_and_fallback() {
        let rules = HeadRules::parse("f", "# note\nP|Q left B A|C ; right D\n").unwrap();
        assert_eq!(head(&rules, "(P (A a) (B b1) (B b2))"), "b1");
        assert_eq!(head(&rules, "(Q (D d) (C c) (A a))"), "c");
        assert_eq!(head(&rules, "(Q (D d1) (D d2) (E e))"), "d2");
        assert_eq!(head(&rules, "(Q (E e1) (E e2))"), "e2");
        let error = HeadRules::parse("f", "P left\nQ up A").unwrap_err();
        assert_eq!(error.to_string(), "f:2: expected `left` or `right`, found `up`");
    }
}
