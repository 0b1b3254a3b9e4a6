//! What `grammar check` and `grammar left-corners` say about a grammar.

use std::collections::BTreeSet;
use std::fmt;

use super::formats::excerpt;
use super::{Grammar, Symbol, cycles, near_miss, standard_tags};

/// A grammar's sizes, faults and notable traits. It prints as one line for each.
pub(crate) struct Findings {
    sizes: Vec<(&'static str, String)>,
    /// Likely mistakes.
    faults: Vec<(&'static str, Vec<String>)>,
    /// Valid properties that some parsing strategies cannot handle.
    traits: Vec<(&'static str, Vec<String>)>,
}

impl Findings {
    pub(crate) fn of(grammar: &Grammar) -> Findings {
        let name = |id: u32| grammar.nonterminals.name(id);
        let those = |test: &dyn Fn(usize) -> bool| -> Vec<String> {
            let ids = (0..grammar.nonterminals.len()).filter(|&id| test(id));
            ids.map(|id| name(id as u32).to_owned()).collect()
        };
        let sets = |edges: Vec<Vec<u32>>| -> Vec<String> {
            let mut sets = cycles(&edges);
            sets.sort();
            let text = |set: &Vec<u32>| {
                let names = set.iter().map(|&id| name(id)).collect::<Vec<_>>().join(" ");
                if set.len() == 1 { names } else { format!("{{{names}}}") }
            };
            sets.iter().map(text).collect()
        };
        let (by_parent, nullable) = (grammar.rules_by_parent(), grammar.nullable());
        let owned = |names: Vec<&str>| names.into_iter().map(str::to_owned).collect();
        let is_empty = |&rule: &usize| grammar.rules[rule].children.is_empty();
        let longest = grammar.rules.iter().map(|rule| rule.children.len()).max();
        let with_sum = |&(id, sum): &(u32, f64)| format!("{}={}", name(id), sum as f32);
        let unnormalised = grammar.unnormalised().iter().map(with_sum).collect();
        let yes_or_no = |yes: bool| if yes { "yes" } else { "no" }.to_owned();
        Findings {
            sizes: vec![
                ("start symbol", name(grammar.start).to_owned()),
                ("nonterminals", grammar.nonterminals.len().to_string()),
                ("terminals", grammar.terminals.len().to_string()),
                ("rules", grammar.rules.len().to_string()),
                ("size", grammar.size().to_string()),
                ("longest rule", longest.unwrap_or(0).to_string()),
                ("weighted", yes_or_no(grammar.weighted)),
                ("Chomsky normal form", yes_or_no(grammar.is_in_chomsky_normal_form())),
            ],
            faults: vec![
                ("undefined symbols", owned(grammar.undefined())),
                ("unreachable symbols", owned(grammar.names_lacking(&grammar.reachable()))),
                ("unproductive symbols", owned(grammar.names_lacking(&grammar.productive()))),
                ("weights that do not sum to one", unnormalised),
            ],
            traits: vec![
                ("cycles", sets(grammar.unit_edges())),
                ("empty rules", those(&|id| by_parent[id].iter().any(is_empty))),
                ("nullable symbols", those(&|id| nullable[id])),
                ("left recursion", sets(grammar.left_corner_edges())),
            ],
        }
    }

    /// The kinds of fault that were found.
    pub(crate) fn faults(&self) -> Vec<&'static str> {
        self.faults.iter().filter(|(_, found)| !found.is_empty()).map(|(kind, _)| *kind).collect()
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (measure, value) in &self.sizes {
            writeln!(formatter, "{measure}: {value}")?;
        }
        for (kind, found) in self.faults.iter().chain(&self.traits) {
            match found.len() {
                0 => writeln!(formatter, "{kind}: none")?,
                count => writeln!(formatter, "{kind} ({count}): {}", found.join(" "))?,
            }
        }
        Ok(())
    }
}

/// A few of `names`, for a message.
fn first_few(names: &[&str]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<_> =
        names.iter().take(SHOWN).map(|name| format!("`{}`", excerpt(name))).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

impl Grammar {
    /// The faults that can cost a parse its phrases, as warnings.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let (mut doubts, undefined) = (Vec::new(), self.undefined());
        if !undefined.is_empty() {
            let known = || self.nonterminals.names().chain(standard_tags().map(|tag| tag as &str));
            let slip = undefined.iter().take(100).find_map(|&name| {
                let near = near_miss(name, known().filter(|known| *known != name))?;
                Some(format!("is `{}` meant to be `{}`?", excerpt(name), excerpt(near)))
            });
            doubts.push(format!(
                "a symbol with no rules matches the tag of its name, or else the word: {}; {}",
                first_few(&undefined),
                slip.unwrap_or("words are clearer in quotes".into())
            ));
        }
        let barren = self.names_lacking(&self.productive());
        if !barren.is_empty() {
            doubts
                .push(format!("no words can match {}, whose rules never end", first_few(&barren)));
        }
        doubts
    }

    /// A warning of the rules that a transform will drop, since the start symbol does not lead to them.
    pub(crate) fn unreachable_warning(&self) -> Option<String> {
        let (lost, start) =
            (self.names_lacking(&self.reachable()), self.nonterminals.name(self.start));
        (!lost.is_empty()).then(|| {
            format!("the start symbol `{}` does not lead to {}, whose rules are dropped; --start names another", excerpt(start), first_few(&lost))
        })
    }

    /// The written symbols that have rules, and whose flag is not set.
    fn names_lacking(&self, flags: &[bool]) -> Vec<&str> {
        let defined =
            (0..).zip(self.weight_sums()).filter(|&(id, sum)| sum > 0.0 && !self.is_helper(id));
        defined
            .filter(|&(id, _)| !flags[id as usize])
            .map(|(id, _)| self.nonterminals.name(id))
            .collect()
    }

    pub(super) fn is_in_chomsky_normal_form(&self) -> bool {
        let recursive = self.start_is_a_child();
        self.rules.iter().all(|rule| match rule.children[..] {
            [] => rule.parent == self.start && !recursive,
            [Symbol::Terminal(_)] | [Symbol::Nonterminal(_), Symbol::Nonterminal(_)] => true,
            _ => false,
        })
    }

    /// A function from a nonterminal to all the symbols that can begin it, in one step or more.
    pub(crate) fn left_corner_table(&self) -> impl Fn(u32) -> BTreeSet<Symbol> {
        let nullable = self.nullable();
        let mut direct = vec![BTreeSet::new(); self.nonterminals.len()];
        for rule in &self.rules {
            direct[rule.parent as usize].extend(rule.left_corners(&nullable));
        }
        move |parent| {
            let (mut corners, mut waiting) = (BTreeSet::<Symbol>::new(), vec![parent]);
            while let Some(next) = waiting.pop() {
                let new = direct[next as usize].iter().filter(|&&corner| corners.insert(corner));
                waiting.extend(new.filter_map(|corner: &Symbol| corner.nonterminal()));
            }
            corners
        }
    }
}
