//! Sums over cycles: solves the sparse, non-negative linear system `x = M x + b`.

use std::collections::BTreeMap;

use super::{Budget, Scaled, Within};

/// One entry of `M`: its row, its column and its value. Entries at the same place add up.
pub(super) type Term = (usize, usize, Scaled);

/// A self-loop of this weight or more counts as 1, allowing for rounding, and the sum diverges.
const DIVERGENT_LOOP: f64 = 1.0 - 1e-13;

/// What adding to a sparse row costs.
const STEPS_PER_TERM: usize = 8;

/// The least solution, by Gaussian elimination with no subtraction but that in `1 / (1 - loop)`.
/// `None` if the sum diverges.
pub(super) fn solve(
    terms: &mut [Term],
    mut values: Vec<Scaled>,
    budget: &mut Budget,
) -> Within<Option<Vec<Scaled>>> {
    let size = values.len();
    budget.work(STEPS_PER_TERM * (size + terms.len()))?;
    terms.sort_by_key(|&(row, ..)| row);
    let mut terms = terms.iter().peekable();
    // Each finished row, in terms of the later unknowns alone.
    let mut later: Vec<(usize, Scaled)> = Vec::new();
    let mut bounds = vec![0];
    let mut sparse: BTreeMap<usize, Scaled> = BTreeMap::new();
    let mut diverges = false;
    for row in 0..size {
        while let Some(&(_, column, value)) = terms.next_if(|term| term.0 == row) {
            *sparse.entry(column).or_insert(Scaled::ZERO) += value;
        }
        while let Some(first) = sparse.first_entry().filter(|first| *first.key() < row) {
            let (earlier, factor) = (*first.key(), first.remove().normalised());
            let substitute = &later[bounds[earlier]..bounds[earlier + 1]];
            budget.work(STEPS_PER_TERM * (1 + substitute.len()))?;
            for &(column, value) in substitute {
                *sparse.entry(column).or_insert(Scaled::ZERO) += factor * value;
            }
            values[row] = values[row] + factor * values[earlier];
        }
        let looping = sparse.remove(&row).map_or(0.0, |it| it.normalised().ratio_to(Scaled::ONE));
        if looping >= DIVERGENT_LOOP {
            diverges = true;
            break;
        }
        let rounds = Scaled::new(1.0 / (1.0 - looping));
        values[row] = (values[row] * rounds).normalised();
        let onward = std::mem::take(&mut sparse).into_iter().filter(|(_, value)| !value.is_zero());
        later.extend(onward.map(|(column, value)| (column, (value * rounds).normalised())));
        budget.hold::<(usize, Scaled)>(later.len() - bounds[row])?;
        bounds.push(later.len());
    }
    budget.release::<(usize, Scaled)>(later.len());
    if diverges {
        return Ok(None);
    }
    for row in (0..size).rev() {
        let known = later[bounds[row]..bounds[row + 1]].iter();
        values[row] = known
            .fold(values[row], |sum, &(column, value)| sum + value * values[column])
            .normalised();
    }
    Ok(Some(values))
}
