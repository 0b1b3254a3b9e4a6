//! The sum over all unary chains, cycles included, as a list of steps.

use crate::grammar::{Grammar, components, cycles};
use crate::parser::exact::cky::tables::{Hook, Tables};
use crate::parser::exact::rules::Trie;
use crate::parser::exact::sets::Groups;

/// Solving a larger cycle would take long, and give more steps than the forest has edges.
const MAX_CYCLE_SYMBOLS: usize = 256;

/// A unary rule, or a step that adds `weight` times the child's value to the parent's.
#[derive(Clone, Copy)]
pub(super) struct Weighted {
    pub(super) parent: u32,
    pub(super) child: u32,
    pub(super) weight: f64,
}

/// The steps of Gaussian elimination on `x = b + Mx`, where `matrix` is `M` over `members`. They turn
/// `b` into `x` in place. `None` if the sum is infinite.
fn solve(members: &[u32], mut matrix: Vec<f64>, steps: &mut Vec<Weighted>) -> Option<()> {
    let size = members.len();
    let mut push = |row: usize, column: usize, weight: f64| {
        let (parent, child) = (members[row], members[column]);
        steps.extend((weight > 0.0).then_some(Weighted { parent, child, weight }));
    };
    for pivot in 0..size {
        let (above, below) = matrix.split_at_mut((pivot + 1) * size);
        let (&mut staying, onward) = above[pivot * size + pivot..].split_first_mut()?;
        if staying > 1.0 - 1e-9 {
            return None;
        }
        push(pivot, pivot, staying / (1.0 - staying));
        onward.iter_mut().for_each(|weight| *weight /= 1.0 - staying);
        for (row, weights) in (pivot + 1..).zip(below.chunks_exact_mut(size)) {
            let (&mut through, rest) = weights[pivot..].split_first_mut()?;
            push(row, pivot, through);
            rest.iter_mut().zip(&*onward).for_each(|(sum, weight)| *sum += through * weight);
        }
    }
    for row in (0..size).rev() {
        (row + 1..size).for_each(|column| push(row, column, matrix[row * size + column]));
    }
    Some(())
}

/// The unary rules that the binary ones amount to where a child is empty. `weights` are those of
/// [`Tables::binary`]. `None` if a cycle is too large, or its sum is infinite.
pub(super) fn beside_empty_children(
    grammar: &Grammar,
    trie: &Trie,
    tables: &Tables,
    weights: &[f64],
) -> Option<Vec<Weighted>> {
    if cycles(&grammar.unit_edges()).iter().any(|cycle| cycle.len() > MAX_CYCLE_SYMBOLS) {
        return None;
    }
    let mut empty = grammar.empty_weights();
    empty.resize(tables.symbols, 0.0);
    let rules = tables.binary.iter().zip(weights);
    let rules = rules.map(|(rule, &weight)| (tables.hooks[rule.hook as usize], rule.right, weight));
    let mut tails = vec![Vec::new(); tables.symbols];
    let is_of_tail = |(hook, ..): &(Hook, u32, f64)| hook.parent as usize >= trie.symbols;
    let of_tails = rules.clone().filter(is_of_tail).map(|rule| (rule.0.parent, rule));
    let of_tails = Groups::new(tables.symbols, of_tails);
    of_tails.all.iter().for_each(|&(hook, right, _)| tails[hook.parent as usize].push(right));
    for tail in components(&tails).concat() {
        for &(hook, right, weight) in of_tails.of(tail) {
            empty[tail as usize] += weight * empty[hook.left as usize] * empty[right as usize];
        }
    }
    let units = rules.flat_map(|(Hook { parent, left }, right, weight)| {
        [(left, right), (right, left)].map(|(child, other)| Weighted {
            parent,
            child,
            weight: weight * empty[other as usize],
        })
    });
    empty.iter().all(|it| it.is_finite()).then(|| units.filter(|it| it.weight > 0.0).collect())
}

/// `None` if a cycle is too large, or its sum is infinite.
pub(super) fn closure(
    symbols: usize,
    rules: impl Iterator<Item = Weighted>,
) -> Option<Vec<Weighted>> {
    let by_parent = Groups::new(symbols, rules.map(|rule| (rule.parent, rule)));
    let children_of = |parent| by_parent.of(parent).iter().map(|rule| rule.child).collect();
    let children: Vec<Vec<u32>> = (0..symbols as u32).map(children_of).collect();
    let mut steps = Vec::new();
    for members in components(&children) {
        let size = Some(members.len()).filter(|&size| size <= MAX_CYCLE_SYMBOLS)?;
        let mut matrix = vec![0.0; size * size];
        for (row, &parent) in members.iter().enumerate() {
            for &rule in by_parent.of(parent) {
                match members.binary_search(&rule.child) {
                    Ok(column) => matrix[row * size + column] += rule.weight,
                    Err(_) => steps.push(rule),
                }
            }
        }
        solve(&members, matrix, &mut steps)?;
    }
    Some(steps)
}
