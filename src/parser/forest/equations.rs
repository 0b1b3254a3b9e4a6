//! Sums over cycles: solves the sparse, non-negative linear system `x = M x + b`.

use super::{Budget, Scaled, Within};

/// One entry of `M`: its row, its column and its value. Entries at the same place add up.
pub(super) type Term = (usize, usize, Scaled);

/// A self-loop of this weight or more counts as 1, allowing for rounding, and the sum diverges.
const DIVERGENT_LOOP: f64 = 1.0 - 1e-13;

/// The least solution, by Gaussian elimination with no subtraction but that in `1 / (1 - loop)`.
/// `None` if the sum diverges.
pub(super) fn solve(
    terms: &mut [Term],
    mut values: Vec<Scaled>,
    budget: &mut Budget,
) -> Within<Option<Vec<Scaled>>> {
    let size = values.len();
    budget.work(size * size / 4 + terms.len())?;
    terms.sort_by_key(|&(row, ..)| row);
    let mut terms = terms.iter().peekable();
    // Each finished row, in terms of the later unknowns alone.
    let mut later: Vec<(usize, Scaled)> = Vec::new();
    let mut bounds = vec![0];
    let mut dense = vec![Scaled::ZERO; size];
    let mut diverges = false;
    for row in 0..size {
        while let Some(&(_, column, value)) = terms.next_if(|term| term.0 == row) {
            dense[column] += value;
        }
        for earlier in 0..row {
            if dense[earlier].is_zero() {
                continue;
            }
            let factor = std::mem::replace(&mut dense[earlier], Scaled::ZERO).normalised();
            let substitute = &later[bounds[earlier]..bounds[earlier + 1]];
            budget.work(substitute.len())?;
            substitute.iter().for_each(|&(column, value)| dense[column] += factor * value);
            values[row] = values[row] + factor * values[earlier];
        }
        let looping =
            std::mem::replace(&mut dense[row], Scaled::ZERO).normalised().ratio_to(Scaled::ONE);
        if looping >= DIVERGENT_LOOP {
            diverges = true;
            break;
        }
        let rounds = Scaled::new(1.0 / (1.0 - looping));
        values[row] = (values[row] * rounds).normalised();
        for (column, value) in dense.iter_mut().enumerate().skip(row + 1) {
            if !value.is_zero() {
                later
                    .push((column, (std::mem::replace(value, Scaled::ZERO) * rounds).normalised()));
            }
        }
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
