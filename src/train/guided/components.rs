//! Principal components: first values for a student's word table, and for a layer's two factors.

use super::linear::Linear;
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

/// Takes each column's mean off it, and gives the means.
fn centre(vectors: &mut Matrix) -> Matrix {
    let (count, mut means) = (vectors.rows(), Matrix::zeros(1, vectors.columns));
    (0..count).for_each(|row| add_to(&mut means.values, vectors.row(row)));
    means.values.iter_mut().for_each(|sum| *sum /= count as f32);
    let shift: Vec<f32> = means.values.iter().map(|mean| -mean).collect();
    (0..count).for_each(|row| add_to(vectors.row_mut(row), &shift));
    means
}

/// The dot product of each row of `left` with each of `right`.
fn dots(simd: Simd, left: &Matrix, right: &Matrix) -> Matrix {
    let mut product = Matrix::zeros(left.rows(), right.rows());
    add_product(&mut product.values, &left.row_factor(simd), &right.row_factor(simd));
    product
}

/// The directions in which centred `vectors` vary most, by orthogonal iteration.
fn principal_axes(simd: Simd, vectors: &Matrix, count: usize) -> Matrix {
    let by_column = vectors.transpose();
    let covariance = dots(simd, &by_column, &by_column);
    let mut axes = Matrix::random(count, vectors.columns, 1.0, &mut fastrand::Rng::with_seed(1));
    for _ in 0..ITERATIONS {
        axes = dots(simd, &axes, &covariance);
        orthonormalize(&mut axes);
    }
    axes
}

impl Linear {
    /// The two factors of this `rank` that come nearest to some of the layer's `outputs`.
    pub(super) fn factored(&self, simd: Simd, mut outputs: Matrix, rank: usize) -> Linear {
        let means = centre(&mut outputs);
        // Turned at random, all the axes have about the same variance, so one scale fills their bytes.
        let mut turn = Matrix::random(rank, rank, 1.0, &mut fastrand::Rng::with_seed(2));
        orthonormalize(&mut turn);
        let axes = dots(simd, &turn, &principal_axes(simd, &outputs, rank).transpose());
        let between = dots(simd, &outputs, &axes).values;
        let deviation = (sum_of_squares(&between) / between.len() as f32 + 1e-6).sqrt();
        let scaled = |factor: f32, matrix: &Matrix| Matrix {
            columns: matrix.columns,
            values: matrix.values.iter().map(|value| value * factor).collect(),
        };
        let (inward, mut biases) = (scaled(deviation.recip(), &axes), scaled(-1.0, &means));
        add_to(&mut biases.values, &self.biases.values);
        let second =
            Linear { weights: scaled(deviation, &axes), biases: means, second_factor: None };
        Linear {
            weights: dots(simd, &self.weights, &inward),
            biases: dots(simd, &biases, &inward),
            second_factor: Some(Box::new(second)),
        }
    }
}

/// For each row of `vectors`, its first principal components, whitened.
pub(super) fn principal_components(simd: Simd, mut vectors: Matrix) -> Matrix {
    let count = vectors.rows();
    centre(&mut vectors);
    let mut components = dots(simd, &principal_axes(simd, &vectors, COMPONENTS), &vectors);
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
    fn a_layer_of_low_rank_gives_the_same_outputs_when_factored() {
        let (simd, mut random) = (Simd::PORTABLE, fastrand::Rng::with_seed(4));
        let [left, right] = [20, 40].map(|rows| Matrix::random(rows, 8, 0.5, &mut random));
        let biases = Matrix::random(1, 40, 3.0, &mut random);
        let layer = Linear { weights: dots(simd, &left, &right), biases, second_factor: None };
        let [sample, input] = [200, 5].map(|rows| Matrix::random(rows, 20, 0.4, &mut random));
        let factored = layer.factored(simd, layer.forward(simd, &sample), 8);
        let (found, wanted) = (factored.forward_whole(simd, &input).0, layer.forward(simd, &input));
        assert_eq!(factored.weights.columns, 8);
        assert!(found.values.iter().zip(&wanted.values).all(|(a, b)| (a - b).abs() < 1e-2));
    }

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
