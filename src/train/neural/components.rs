//! First values for a student's word table: the principal components of the teacher's vectors.

use super::matrix::{Matrix, add_to};
use super::product::add_product;
use crate::guide::math::sum_of_squares;
use crate::simd::Simd;

/// The widest word table that is filled.
const COMPONENTS: usize = 64;
/// The standard deviation of each component. A table's values end at 1.
const DEVIATION: f32 = 0.2;
const ITERATIONS: usize = 60;

/// Makes the rows orthogonal and of length 1, in order (Gram-Schmidt). One that depends on the
/// earlier ones becomes 0.
fn orthonormalize(matrix: &mut Matrix) {
    for index in 0..matrix.rows() {
        let (earlier, rest) = matrix.values.split_at_mut(index * matrix.columns);
        let row = &mut rest[..matrix.columns];
        let before = sum_of_squares(row);
        for other in earlier.chunks_exact(matrix.columns) {
            let overlap: f32 = row.iter().zip(other).map(|(own, other)| own * other).sum();
            row.iter_mut().zip(other).for_each(|(own, other)| *own -= overlap * other);
        }
        let after = sum_of_squares(row);
        let scale = if after > 1e-6 * before { after.sqrt().recip() } else { 0.0 };
        row.iter_mut().for_each(|value| *value *= scale);
    }
}

/// For each row of `vectors`, its first principal components, whitened. They are found by
/// orthogonal iteration.
pub(super) fn principal_components(simd: Simd, mut vectors: Matrix) -> Matrix {
    let (count, width) = (vectors.rows(), vectors.columns);
    let mut shift = vec![0.0; width];
    (0..count).for_each(|row| add_to(&mut shift, vectors.row(row)));
    shift.iter_mut().for_each(|sum| *sum /= -(count as f32));
    (0..count).for_each(|row| add_to(vectors.row_mut(row), &shift));

    let (mut covariance, by_column) = (Matrix::zeros(width, width), vectors.column_factor(simd));
    add_product(&mut covariance.values, &by_column, &by_column);
    let covariance = covariance.row_factor(simd);
    let mut axes = Matrix::random(COMPONENTS, width, 1.0, &mut fastrand::Rng::with_seed(1));
    for _ in 0..ITERATIONS {
        let previous = axes.row_factor(simd);
        axes.values.fill(0.0);
        add_product(&mut axes.values, &previous, &covariance);
        orthonormalize(&mut axes);
    }
    let mut components = Matrix::zeros(COMPONENTS, count);
    add_product(&mut components.values, &axes.row_factor(simd), &vectors.row_factor(simd));
    for component in components.values.chunks_exact_mut(count.max(1)) {
        let scale = DEVIATION / (sum_of_squares(component) / count as f32 + 1e-12).sqrt();
        component.iter_mut().for_each(|value| *value = (*value * scale).clamp(-1.0, 1.0));
    }
    components.transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_component_follows_the_widest_direction() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut vectors = Matrix::random(400, 9, 0.1, &mut random);
        let hidden = Matrix::random(400, 1, 1.0, &mut random).values;
        for (row, value) in hidden.iter().enumerate() {
            add_to(&mut vectors.row_mut(row)[2..], &[3.0 * value + 50.0, -4.0 * value]);
        }
        for simd in Simd::available() {
            let found = principal_components(simd, vectors.clone()).transpose();
            let overlap: f32 = found.row(0).iter().zip(&hidden).map(|(a, b)| a * b).sum();
            let lengths = (sum_of_squares(found.row(0)) * sum_of_squares(&hidden)).sqrt();
            assert!(overlap.abs() > 0.99 * lengths);
            assert!((sum_of_squares(found.row(3)) / 400.0 - DEVIATION.powi(2)).abs() < 1e-3);
        }
    }
}
