//! Right sides with `?`, `*`, `+` and groups, expanded into plain rules.
//!
//! All of a parent's right sides become one deterministic automaton, whose states are helper symbols.
//! So a sequence of children has one derivation, in however many ways the rules match it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{Grammar, Rule, Symbol};

/// How many states the automaton may have for each piece of the rules.
const MAX_STATES_PER_PIECE: usize = 8;

/// One item of a right side. Groups are balanced, and a suffix follows a symbol or a group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Piece {
    Symbol(Symbol),
    Open,
    Or,
    Close,
    Optional,
    Repeated,
}

/// A node of the nondeterministic automaton (Thompson 1968). One with a symbol moves over it to the
/// next node.
#[derive(Default)]
struct Node {
    symbol: Option<Symbol>,
    jumps: Vec<usize>,
    /// The weight of the rule that ends here, or 0.
    weight: f64,
}

/// One way on from a state: over a symbol or none, and then to a state or to the rule's end.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Way {
    symbol: Option<Symbol>,
    next: Option<usize>,
    /// The bits of an `f64`.
    weight: u64,
}

impl Way {
    fn to(symbol: Option<Symbol>, next: usize) -> Way {
        Way { symbol, next: Some(next), weight: 1.0_f64.to_bits() }
    }

    fn ending(symbol: Option<Symbol>, weight: f64) -> Option<Way> {
        (weight > 0.0).then_some(Way { symbol, next: None, weight: weight.to_bits() })
    }
}

/// Node 0 is the start.
fn nodes_of(sides: &[(Vec<Piece>, f64)]) -> Vec<Node> {
    let mut nodes = vec![Node::default()];
    for (pieces, weight) in sides {
        // A symbol or a group is two nodes in a row: its entry and its exit.
        let (mut at, mut groups) = (0, Vec::new());
        for &piece in pieces {
            let fresh = nodes.len();
            match piece {
                Piece::Symbol(symbol) => {
                    nodes[at].jumps.push(fresh);
                    nodes.extend([
                        Node { symbol: Some(symbol), ..Node::default() },
                        Node::default(),
                    ]);
                    at = fresh + 1;
                }
                Piece::Open => {
                    nodes[at].jumps.push(fresh);
                    nodes.extend([Node::default(), Node::default()]);
                    groups.push(fresh);
                    at = fresh;
                }
                Piece::Or | Piece::Close => {
                    let entry = groups.pop().unwrap_or_default();
                    nodes[at].jumps.push(entry + 1);
                    groups.extend((piece == Piece::Or).then_some(entry));
                    at = entry + usize::from(piece == Piece::Close);
                }
                Piece::Optional => nodes[at - 1].jumps.push(at),
                Piece::Repeated => nodes[at].jumps.push(at - 1),
            }
        }
        nodes[at].weight = weight.max(nodes[at].weight);
    }
    nodes
}

/// The nodes with a symbol that jumps lead to from `sources`, and the greatest weight on the way.
fn closure(nodes: &[Node], sources: &[usize], steps: &mut usize) -> (Vec<usize>, f64) {
    let (mut seen, mut waiting) = (FxHashSet::default(), sources.to_vec());
    let (mut found, mut weight) = (Vec::new(), 0.0_f64);
    while let Some(at) = waiting.pop() {
        if seen.insert(at) {
            found.extend(nodes[at].symbol.map(|_| at));
            weight = weight.max(nodes[at].weight);
            waiting.extend(&nodes[at].jumps);
        }
    }
    *steps = steps.saturating_sub(seen.len());
    found.sort_unstable();
    (found, weight)
}

/// The subset construction: each state's ways, and the weight of having no children.
fn states_of(nodes: &[Node], steps: &mut usize) -> Option<(Vec<Vec<Way>>, f64)> {
    let (first, empty) = closure(nodes, &[0], steps);
    let mut numbers = FxHashMap::from_iter([(first.clone(), 0)]);
    let (mut members, mut states) = (vec![first], Vec::new());
    let mut arrivals: FxHashMap<Vec<usize>, (Option<usize>, f64)> = FxHashMap::default();
    while let Some(own) = members.get_mut(states.len()).map(std::mem::take) {
        let (mut order, mut targets) = (Vec::new(), FxHashMap::<_, Vec<usize>>::default());
        for at in own {
            let alike = targets.entry(nodes[at].symbol).or_default();
            order.extend(alike.is_empty().then_some(nodes[at].symbol));
            alike.push(at + 1);
        }
        let mut ways = Vec::new();
        for symbol in order {
            let arrival = arrivals.entry(targets.remove(&symbol)?).or_insert_with_key(|sources| {
                let (next, weight) = closure(nodes, sources, steps);
                let number = (!next.is_empty()).then(|| {
                    *numbers.entry(next).or_insert_with_key(|next| {
                        members.push(next.clone());
                        members.len() - 1
                    })
                });
                (number, weight)
            });
            ways.extend(Way::ending(symbol, arrival.1));
            ways.extend(arrival.0.map(|next| Way::to(symbol, next)));
            *steps = steps.checked_sub(1)?;
        }
        states.push(ways);
        if members.len() > MAX_STATES_PER_PIECE * nodes.len() {
            return None;
        }
    }
    Some((states, empty))
}

/// The ways of a state, with those that a later state also has left to that one. Otherwise
/// `A? B? C? …` would have a rule for each pair of its symbols.
fn shared(own: &[Way], states: &[Vec<Way>]) -> Vec<Way> {
    let smaller = own.iter().filter_map(|way| way.next).filter(|&it| states[it].len() < own.len());
    if let Some(next) =
        smaller.max_by_key(|&it| states[it].len()).filter(|&it| states[it].len() > 3)
    {
        let theirs: FxHashSet<&Way> = states[next].iter().collect();
        let others: Vec<Way> = own.iter().filter(|way| !theirs.contains(way)).copied().collect();
        if others.len() + theirs.len() == own.len() {
            return [others, vec![Way::to(None, next)]].concat();
        }
    }
    own.to_vec()
}

impl Grammar {
    /// Adds the rules by which `parent` has these right sides, each with its weight. Children that
    /// several match have the greatest. `None` if that takes too many states, or all the `steps` left.
    pub(super) fn expand(
        &mut self,
        parent: u32,
        sides: &[(Vec<Piece>, f64)],
        steps: &mut usize,
    ) -> Option<()> {
        let (states, empty) = states_of(&nodes_of(sides), steps)?;
        let states: Vec<Vec<Way>> = states.iter().map(|own| shared(own, &states)).collect();
        let mut uses = vec![0; states.len()];
        states.iter().flatten().filter_map(|way| way.next).for_each(|next| uses[next] += 1);
        let is_inlined = |next: &usize| *next > 0 && uses[*next] == 1 && states[*next].len() == 1;
        self.set_owner(parent, self.owner(parent).unwrap_or(parent));
        let mut helpers = vec![None; states.len()];
        let (mut symbols, mut done) = (vec![(parent, 0)], 0);
        while let Some(&(symbol, state)) = symbols.get(done) {
            let none = Way::ending(None, empty).filter(|_| done == 0);
            for mut way in states[state].iter().copied().chain(none) {
                let mut children = Vec::from_iter(way.symbol);
                while let Some(next) = way.next.filter(is_inlined) {
                    way = states[next][0];
                    children.extend(way.symbol);
                }
                children.extend(way.next.map(|next| {
                    Symbol::Nonterminal(*helpers[next].get_or_insert_with(|| {
                        let name = format!("{}/{}", self.nonterminals.name(parent), symbols.len());
                        let helper = self.nonterminals.fresh(&name);
                        self.set_owner(helper, parent);
                        symbols.push((helper, next));
                        helper
                    }))
                }));
                self.rules.push(Rule {
                    parent: symbol,
                    children,
                    weight: f64::from_bits(way.weight),
                });
            }
            done += 1;
        }
        Some(())
    }
}
