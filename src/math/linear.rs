//! Small linear systems that may be singular, in any units.

/// An entry that elimination leaves at no more than this share of the terms that made it is rounding error,
/// and is set to 0. This is what decides the rank.
const CANCELLATION_TOLERANCE: f64 = 1e-13;

/// Gaussian elimination with complete pivoting.
///
/// The rank is decided by cancellation, not by size, so it does not depend on the units of the
/// rows or the unknowns. Norms measure each unknown against its scale.
#[derive(Clone, Debug, Default)]
pub(crate) struct Elimination {
    size: usize,
    rank: usize,
    /// L below the diagonal and U from it on, of the scaled and permuted matrix.
    factors: Vec<f64>,
    /// For each entry, the sum of the sizes of the terms that made it.
    terms: Vec<f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    weights: Vec<f64>,
    scale: Vec<f64>,
    /// An orthonormal basis of the null space, in scaled and permuted unknowns.
    null: Vec<f64>,
    work: Vec<f64>,
    sign: f64,
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Elimination {
    /// Factors a finite row-major matrix with one column per entry of `scale`.
    pub fn factor(&mut self, matrix: &[f64], scale: &[f64]) {
        self.load(matrix, scale);
        self.eliminate();
    }

    /// As `factor`, for a matrix whose entries carry these errors.
    pub fn factor_inexact(&mut self, matrix: &[f64], errors: &[f64], scale: &[f64]) {
        self.load(matrix, scale);
        for (place, (terms, error)) in self.terms.iter_mut().zip(errors).enumerate() {
            *terms +=
                error * self.weights[place / self.size] * scale[place % self.size] / CANCELLATION_TOLERANCE;
        }
        self.eliminate();
    }

    fn eliminate(&mut self) {
        let size = self.size;
        let factors = &mut self.factors[..];
        let terms = &mut self.terms[..];
        for k in 0..size {
            let mut largest = 0.0;
            let mut pivot_row = k;
            let mut pivot_column = k;
            for row in k..size {
                for column in k..size {
                    if factors[row * size + column].abs() > largest {
                        largest = factors[row * size + column].abs();
                        pivot_row = row;
                        pivot_column = column;
                    }
                }
            }
            if largest == 0.0 {
                self.rank = k;
                self.sign = 0.0;
                return self.span_null_space();
            }
            if pivot_row != k {
                self.rows.swap(k, pivot_row);
                for column in 0..size {
                    factors.swap(k * size + column, pivot_row * size + column);
                    terms.swap(k * size + column, pivot_row * size + column);
                }
            }
            if pivot_column != k {
                self.columns.swap(k, pivot_column);
                for row in 0..size {
                    factors.swap(row * size + k, row * size + pivot_column);
                    terms.swap(row * size + k, row * size + pivot_column);
                }
            }
            let pivot = factors[k * size + k];
            self.sign *=
                if (pivot_row == k) == (pivot_column == k) { pivot.signum() } else { -pivot.signum() };
            for row in k + 1..size {
                let multiple = factors[row * size + k] / pivot;
                factors[row * size + k] = multiple;
                for column in k + 1..size {
                    let place = row * size + column;
                    let above = k * size + column;
                    let entry = factors[place] - multiple * factors[above];
                    terms[place] += multiple.abs() * terms[above];
                    factors[place] =
                        if entry.abs() <= CANCELLATION_TOLERANCE * terms[place] { 0.0 } else { entry };
                }
            }
        }
    }

    /// The dimension of the null space.
    pub fn nullity(&self) -> usize {
        self.size - self.rank
    }

    /// The sign of the determinant, or 0.
    pub fn sign(&self) -> f64 {
        self.sign
    }

    /// Writes the solution of least norm. Rows that depend on the others are left out.
    pub fn solve(&mut self, right: &[f64], out: &mut [f64]) {
        let size = self.size;
        self.work.fill(0.0);
        for k in 0..self.rank {
            let row = self.rows[k];
            self.work[k] = right[row] * self.weights[row] - dot(&self.factors[k * size..][..k], &self.work);
        }
        self.substitute();
        self.remove_null_part();
        for (&column, value) in self.columns.iter().zip(&self.work) {
            out[column] = value * self.scale[column];
        }
    }

    /// One vector of an orthonormal basis of the null space.
    pub fn null_vector(&self, index: usize) -> Vec<f64> {
        let mut vector = vec![0.0; self.size];
        for (&column, value) in self.columns.iter().zip(&self.null[index * self.size..]) {
            vector[column] = value * self.scale[column];
        }
        vector
    }

    fn load(&mut self, matrix: &[f64], scale: &[f64]) {
        let size = scale.len();
        self.size = size;
        self.rank = size;
        self.sign = 1.0;
        for entries in [&mut self.factors, &mut self.terms] {
            entries.resize(size * size, 0.0);
        }
        for entries in [&mut self.weights, &mut self.scale, &mut self.work] {
            entries.resize(size, 0.0);
        }
        self.rows.resize(size, 0);
        self.columns.resize(size, 0);
        self.null.clear();
        for row in 0..size {
            let entries = &matrix[row * size..][..size];
            let largest = entries.iter().zip(scale).map(|(a, s)| (a * s).abs()).fold(0.0, f64::max);
            let weight = if largest.is_normal() { 1.0 / largest } else { 0.0 };
            for column in 0..size {
                let entry = entries[column] * scale[column] * weight;
                self.factors[row * size + column] = entry;
                self.terms[row * size + column] = entry.abs();
            }
            self.rows[row] = row;
            self.columns[row] = row;
            self.weights[row] = weight;
            self.scale[row] = scale[row];
        }
    }

    /// Solves U x = work in place for the pivots' unknowns, holding the free ones as they stand.
    fn substitute(&mut self) {
        for k in (0..self.rank).rev() {
            let row = &self.factors[k * self.size..][..self.size];
            self.work[k] = (self.work[k] - dot(&row[k + 1..], &self.work[k + 1..])) / row[k];
        }
    }

    fn remove_null_part(&mut self) {
        for vector in self.null.chunks_exact(self.size.max(1)) {
            let along = dot(vector, &self.work);
            self.work.iter_mut().zip(vector).for_each(|(entry, v)| *entry -= along * v);
        }
    }

    fn span_null_space(&mut self) {
        for free in self.rank..self.size {
            self.work.fill(0.0);
            self.work[free] = 1.0;
            self.substitute();
            self.remove_null_part();
            let length = dot(&self.work, &self.work).sqrt();
            self.null.extend(self.work.iter().map(|entry| entry / length));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_regular_system_keeps_its_rank_in_extreme_units() {
        // [[1, 2], [3, 4]] with the second unknown and the second row in units of 1e-20.
        let mut elimination = Elimination::default();
        let mut solution = [0.0; 2];
        elimination.factor(&[1.0, 2e-20, 3e20, 4.0], &[1.0, 1.0]);
        elimination.solve(&[5.0, 11e20], &mut solution);
        assert_eq!((elimination.nullity(), elimination.sign()), (0, -1.0));
        assert!((solution[0] - 1.0).abs() < 1e-14 && (solution[1] / 2e20 - 1.0).abs() < 1e-14);
    }

    #[test]
    fn a_singular_system_gives_the_solution_of_least_norm() {
        let mut elimination = Elimination::default();
        let mut solution = [0.0; 2];
        elimination.factor(&[0.1, 0.2, 0.3, 0.6], &[1.0, 1.0]);
        elimination.solve(&[0.5, 1.5], &mut solution);
        assert_eq!(elimination.nullity(), 1);
        assert!((solution[0] - 1.0).abs() < 1e-14 && (solution[1] - 2.0).abs() < 1e-14);
        assert!(dot(&elimination.null_vector(0), &[1.0, 2.0]).abs() < 1e-15);
    }
}
