//! Eigenvalues of small real matrices, without allocating.
//!
//! We compute them ourselves because nalgebra's Schur iteration has hung on some matrices.

use super::Complex;

/// In finding a matrix's eigenvalues, a difference that is at most this share of its terms is rounding error, and is
/// set to 0. So is an eigenvalue that is at most this share of the matrix's norm.
const CANCELLATION_TOLERANCE: f64 = 32.0 * f64::EPSILON;
/// The most passes that balancing makes over a matrix. It is only a guard, since a few are usually enough.
const MAX_BALANCING_PASSES: usize = 100;
/// Balancing scales a row and its column only if that brings their off-diagonal sums below this share of what
/// they were. Demanding a real gain makes the passes end.
const BALANCING_GAIN: f64 = 0.9;
/// The real roots of x³ + px + q are no larger than this multiple of the greater of ∛|q| and, for a negative p,
/// √-p. It lies just above the real root of x³ = x + 1, which is the worst case.
const CUBIC_ROOT_BOUND: f64 = 1.325;
/// The Newton steps that find a cubic's outermost real root, starting from a bound on its roots.
const CUBIC_ITERATIONS: usize = 8;
/// Roots of a characteristic cubic lose digits if they are closer to each other than this share of the
/// matrix's norm. The QR method then finds the eigenvalues instead.
const MIN_CUBIC_SEPARATION: f64 = 0.02;
/// A root of a characteristic cubic loses digits if it is smaller than this share of the matrix's norm. The
/// QR method then finds the eigenvalues instead.
const MIN_CUBIC_ROOT: f64 = 1e-4;
/// After this many QR sweeps that split off no eigenvalue, the result is NaN, so that no matrix can hang.
const MAX_SWEEPS: usize = 300;
/// One QR sweep in this many uses an arbitrary shift, since the usual shifts stand still on some matrices.
const EXCEPTIONAL_SHIFT_PERIOD: usize = 10;

/// Writes the eigenvalues of a row-major matrix of `out.len()` rows, and destroys the matrix.
///
/// Real eigenvalues have no imaginary part at all, pairs are exact conjugates, and an eigenvalue
/// that cannot be told from zero is 0. A matrix that is not finite gives NaN.
pub(crate) fn eigenvalues(matrix: &mut [f64], out: &mut [Complex]) {
    let mut submatrix = Submatrix { size: out.len(), stride: out.len(), entries: matrix };
    if !submatrix.entries.iter().all(|entry| entry.is_finite()) {
        return out.fill(Complex::new(f64::NAN, f64::NAN));
    }
    while let Some(value) = submatrix.deflate_isolated() {
        out[submatrix.size] = value.into();
    }
    let out = &mut out[..submatrix.size];
    match submatrix.size {
        0 => {}
        2 => out.copy_from_slice(&submatrix.block_eigenvalues(0)),
        _ => {
            submatrix.balance();
            if submatrix.size > 3 || !submatrix.solve_cubic(out) {
                submatrix.qr_iterate(out);
            }
        }
    }
}

/// The leading `size` rows and columns of a matrix.
struct Submatrix<'m> {
    entries: &'m mut [f64],
    stride: usize,
    size: usize,
}

impl std::ops::Index<(usize, usize)> for Submatrix<'_> {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.stride + column]
    }
}

impl std::ops::IndexMut<(usize, usize)> for Submatrix<'_> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.stride + column]
    }
}

fn difference(a: f64, b: f64) -> f64 {
    if (a - b).abs() <= CANCELLATION_TOLERANCE * a.abs() { 0.0 } else { a - b }
}

/// The roots of λ² - sum λ + product. The smaller real root comes from the product, free of cancellation.
fn quadratic(sum: f64, product: f64, discriminant: f64) -> [Complex; 2] {
    let half = 0.5 * sum;
    let root = discriminant.abs().sqrt();
    if product == 0.0 {
        [sum.into(), 0.0.into()]
    } else if discriminant < 0.0 {
        [Complex::new(half, root), Complex::new(half, -root)]
    } else {
        let larger = half + root.copysign(half);
        [larger.into(), (product / larger).into()]
    }
}

impl Submatrix<'_> {
    /// The off-diagonal sums of a row and of its column.
    fn couplings(&self, index: usize) -> (f64, f64) {
        let others = (0..self.size).filter(|&other| other != index);
        others.fold((0.0, 0.0), |(row, column), other| {
            (row + self[(index, other)].abs(), column + self[(other, index)].abs())
        })
    }

    fn norm(&self) -> f64 {
        let row_sum = |row| (0..self.size).map(|column| self[(row, column)].abs()).sum();
        (0..self.size).map(row_sum).fold(0.0, f64::max)
    }

    /// Removes a diagonal entry that is alone in its row or column, and so an exact eigenvalue.
    fn deflate_isolated(&mut self) -> Option<f64> {
        let index = (0..self.size).find(|&index| matches!(self.couplings(index), (0.0, _) | (_, 0.0)))?;
        let value = self[(index, index)];
        let last = self.size - 1;
        for column in 0..=last {
            self[(index, column)] = self[(last, column)];
        }
        for row in 0..last {
            self[(row, index)] = self[(row, last)];
        }
        self.size = last;
        Some(value)
    }

    /// Removes the effect of the variables' units by a diagonal similarity in powers of two (Parlett and
    /// Reinsch 1969).
    fn balance(&mut self) {
        for _ in 0..MAX_BALANCING_PASSES {
            let mut balanced = true;
            for index in 0..self.size {
                let (row, column) = self.couplings(index);
                let factor = f64::from_bits((row.sqrt() / column.sqrt()).to_bits() & 0x7ff << 52);
                if factor.is_normal() && column * factor + row / factor < BALANCING_GAIN * (column + row) {
                    balanced = false;
                    for other in (0..self.size).filter(|&other| other != index) {
                        self[(index, other)] /= factor;
                        self[(other, index)] *= factor;
                    }
                }
            }
            if balanced {
                break;
            }
        }
    }

    /// The eigenvalues of the 2 × 2 block that starts at this diagonal place.
    fn block_eigenvalues(&self, at: usize) -> [Complex; 2] {
        let [a, b, c, d] = [(at, at), (at, at + 1), (at + 1, at), (at + 1, at + 1)].map(|place| self[place]);
        let gap = 0.5 * (a - d);
        quadratic(difference(a, -d), difference(a * d, b * c), difference(gap * gap, -b * c))
    }

    /// Solves a 3 × 3 matrix's characteristic polynomial, unless its roots are too close for that.
    fn solve_cubic(&self, out: &mut [Complex]) -> bool {
        let minor = |r: usize, s: usize, c: usize, d: usize| {
            self[(r, c)] * self[(s, d)] - self[(r, d)] * self[(s, c)]
        };
        let trace = self[(0, 0)] + self[(1, 1)] + self[(2, 2)];
        let minors = minor(0, 1, 0, 1) + minor(0, 2, 0, 2) + minor(1, 2, 1, 2);
        let determinant = self[(0, 0)] * minor(1, 2, 1, 2) - self[(0, 1)] * minor(1, 2, 0, 2)
            + self[(0, 2)] * minor(1, 2, 0, 1);
        let value = |x: f64| ((x - trace) * x + minors) * x - determinant;
        let derivative = |x: f64| (3.0 * x - 2.0 * trace) * x + minors;

        // From beyond the outermost root on the far side of the inflection, Newton's method is monotone.
        let norm = self.norm();
        let inflection = trace / 3.0;
        let reach = value(inflection).abs().cbrt().max((-derivative(inflection)).max(0.0).sqrt());
        let mut real = inflection - (CUBIC_ROOT_BOUND * reach).copysign(value(inflection));
        for _ in 0..CUBIC_ITERATIONS {
            real -= value(real) / derivative(real);
        }
        let sum = trace - real;
        let product = minors - real * sum;
        let [first, second] = quadratic(sum, product, 0.25 * sum * sum - product);
        out.copy_from_slice(&[real.into(), first, second]);

        let apart = |a: Complex, b: Complex| (a - b).l1_norm() > MIN_CUBIC_SEPARATION * norm;
        let distinct = apart(out[0], first) && apart(out[0], second) && apart(first, second);
        distinct && out.iter().all(|root| root.l1_norm() > MIN_CUBIC_ROOT * norm)
    }

    /// Applies the reflection that clears all but the first entry of `vector`, which stands at rows
    /// `first..`, from both sides within the block `within`.
    fn reflect(&mut self, vector: &mut [Complex], first: usize, within: std::ops::Range<usize>) {
        let length = vector.iter().map(|v| v.re * v.re).sum::<f64>().sqrt().copysign(vector[0].re);
        if length == 0.0 {
            return;
        }
        vector[0].re += length;
        let weight = 1.0 / (length * vector[0].re);
        for transposed in [false, true] {
            for line in within.clone() {
                let place = |k: usize| if transposed { (line, first + k) } else { (first + k, line) };
                let along: f64 = vector.iter().enumerate().map(|(k, v)| v.re * self[place(k)]).sum();
                for (k, v) in vector.iter().enumerate() {
                    self[place(k)] -= weight * along * v.re;
                }
            }
        }
    }

    /// Clears `column` from row `column + 2` to `end`, using `scratch` for the reflection.
    fn clear(&mut self, column: usize, end: usize, within: std::ops::Range<usize>, scratch: &mut [Complex]) {
        let vector = &mut scratch[..end - column - 1];
        for (k, entry) in vector.iter_mut().enumerate() {
            entry.re = self[(column + 1 + k, column)];
        }
        self.reflect(vector, column + 1, within);
        (column + 2..end).for_each(|row| self[(row, column)] = 0.0);
    }

    /// Hessenberg form, then Francis's double-shift QR (Golub and Van Loan, Matrix Computations, section
    /// 7.5). The unfilled part of `out` is the work space.
    fn qr_iterate(&mut self, out: &mut [Complex]) {
        let size = self.size;
        let norm = self.norm();
        for column in 0..size - 2 {
            self.clear(column, size, 0..size, out);
        }
        let mut end = size;
        let mut sweeps = 0;
        while end > 0 {
            let splits = |&row: &usize| self[(row, row - 1)].abs() <= f64::EPSILON * norm;
            let start = (1..end).rev().find(splits).unwrap_or(0);
            match end - start {
                1 => out[start] = self[(start, start)].into(),
                2 => out[start..end].copy_from_slice(&self.block_eigenvalues(start)),
                _ if sweeps > MAX_SWEEPS => return out.fill(Complex::new(f64::NAN, f64::NAN)),
                _ => {
                    sweeps += 1;
                    self.qr_sweep(start..end, sweeps % EXCEPTIONAL_SHIFT_PERIOD == 0, out);
                    continue;
                }
            }
            end = start;
            sweeps = 0;
        }
        for value in out.iter_mut().filter(|value| value.l1_norm() <= CANCELLATION_TOLERANCE * norm) {
            *value = 0.0.into();
        }
    }

    fn qr_sweep(&mut self, block: std::ops::Range<usize>, exceptional: bool, scratch: &mut [Complex]) {
        let top = block.start;
        let last = block.end - 1;
        let mut shifts = self.block_eigenvalues(last - 1);
        if exceptional {
            // Breaks the symmetry of matrices, such as cyclic shifts, on which the usual shifts stand still.
            let size = self[(last, last - 1)].abs() + self[(last - 1, last - 2)].abs();
            let shift = Complex::new(self[(last, last)] + 0.75 * size, 0.66 * size);
            shifts = [shift, shift.conj()];
        }
        // The first column of (H - shift)(H - other shift).
        let [first, second] = shifts.map(|shift| self[(top, top)] - shift);
        let below = self[(top + 1, top)];
        scratch[0].re = (first * second).re + self[(top, top + 1)] * below;
        scratch[1].re = below * (first.re + self[(top + 1, top + 1)] - shifts[1].re);
        scratch[2].re = below * self[(top + 2, top + 1)];
        self.reflect(&mut scratch[..3], top, block.clone());
        for column in top..last - 1 {
            self.clear(column, block.end.min(column + 4), block.clone(), scratch);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::spread;

    fn assert_spectrum(matrix: &[f64], expected: &[Complex], tolerance: f64) {
        let mut found = vec![Complex::default(); expected.len()];
        eigenvalues(&mut matrix.to_vec(), &mut found);
        for value in expected {
            let place = found.iter().position(|other| (value - other).norm() <= tolerance * value.norm());
            found.swap_remove(place.unwrap_or_else(|| panic!("{value} is not among {found:?}")));
        }
    }

    #[test]
    fn a_known_spectrum_is_recovered_in_any_units() {
        for (size, trial) in (1..=12).flat_map(|size| (0..40).map(move |trial| (size, trial))) {
            let mut draws = (0..).map(|index| 2.0 * spread(trial * 1000 + index * index, 0) - 1.0);
            let mut draw = || draws.next().unwrap();
            let mut matrix = vec![0.0; size * size];
            let mut expected = Vec::new();
            while expected.len() < size {
                let at = expected.len();
                let value = Complex::new(3.0 + 2.0 * draw(), 2.0 + draw());
                matrix[at * size + at] = value.re;
                if at + 1 < size && draw() > 0.0 {
                    matrix[(at + 1) * (size + 1)] = value.re;
                    matrix[at * size + at + 1] = value.im;
                    matrix[(at + 1) * size + at] = -value.im;
                    expected.extend([value, value.conj()]);
                } else {
                    expected.push(value.re.into());
                }
            }
            // Shears and changes of unit are similarities.
            for (i, j) in (0..size * size).map(|k| (k / size, k % size)).filter(|(i, j)| i != j) {
                let shear = 0.5 * draw();
                (0..size).for_each(|k| matrix[i * size + k] += shear * matrix[j * size + k]);
                (0..size).for_each(|k| matrix[k * size + j] -= shear * matrix[k * size + i]);
            }
            let units: Vec<_> = (0..size).map(|_| 1e6_f64.powf(draw())).collect();
            (0..size * size).for_each(|k| matrix[k] *= units[k / size] / units[k % size]);
            assert_spectrum(&matrix, &expected, 1e-10);
        }
    }

    #[test]
    fn a_cyclic_shift_has_the_roots_of_unity() {
        for size in 2..=9 {
            let matrix: Vec<_> =
                (0..size * size).map(|k| f64::from((k / size + 1) % size == k % size)).collect();
            let turn = std::f64::consts::TAU / size as f64;
            let roots: Vec<_> = (0..size).map(|k| Complex::from_polar(1.0, turn * k as f64)).collect();
            assert_spectrum(&matrix, &roots, 1e-13);
        }
    }

    #[test]
    fn small_eigenvalues_keep_their_digits_and_zero_is_exact() {
        assert_spectrum(&[-1e6, 1.0, 0.5, -1e-6], &[(-1e6).into(), (-5e-7).into()], 1e-11);
        let conserving = [-0.3, 0.1, 0.2, 0.1, -0.3, 0.2, 0.2, 0.2, -0.4];
        assert_spectrum(&conserving, &[0.0.into(), (-0.4).into(), (-0.6).into()], 1e-14);
    }
}
