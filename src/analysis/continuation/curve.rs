//! A curve of solutions of any system of equations, as continuation sees it.

/// A position still counts as inside a curve's limits if it is beyond one by at most this share of that limit, which
/// allows for rounding.
const BOUND_TOLERANCE: f64 = 1e-14;
/// The number of bisections that locate a change, such as a crossing or a limit, between two points of a curve. So many
/// narrow the longest step to a few times ε.
const BISECTIONS: usize = 44;
/// If the corrector fails at the middle of a segment, which may be the singular point itself, bisection splits the
/// segment at this share of its length.
const OFF_CENTRE: f64 = 0.3;

/// A computed point of a curve.
#[derive(Clone, Debug)]
pub(super) struct CurvePoint<D> {
    pub position: Vec<f64>,
    /// Of unit length, in the direction of travel.
    pub tangent: Vec<f64>,
    /// The sign of the bordered Jacobian. It changes where another curve of the same equations crosses.
    pub orientation: f64,
    /// What the curve keeps of each point, such as its eigenvalues.
    pub data: D,
}

/// `from + by × direction`.
pub(super) fn moved(from: &[f64], direction: &[f64], by: f64) -> Vec<f64> {
    from.iter().zip(direction).map(|(from, along)| from + by * along).collect()
}

/// The solutions of n equations in n + 1 unknowns. `stepping::trace` follows any of these, and a `Corrector` does the
/// work of `correct`.
pub(super) trait Curve {
    type Data: Clone;

    /// The point of the curve in the plane through `guess` that is normal to `direction`.
    fn correct(&mut self, guess: &[f64], direction: &[f64]) -> Option<CurvePoint<Self::Data>>;

    /// What one coordinate of a position is measured against.
    fn size(&self, position: &[f64], index: usize) -> f64;

    /// The least and greatest value of each coordinate.
    fn limits(&self) -> impl Iterator<Item = [f64; 2]>;

    /// Whether it is followed by arclength. If not, it is followed along its last coordinate, and may end anywhere.
    fn has_arclength(&self) -> bool {
        true
    }

    /// Whether a step between two points is short enough to show what happens to their data on the way.
    fn resolves(&self, _here: &Self::Data, _next: &Self::Data) -> bool {
        true
    }

    fn sizes(&self, position: &[f64]) -> Vec<f64> {
        (0..position.len()).map(|index| self.size(position, index)).collect()
    }

    /// The distance between two positions in all their coordinates.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        (0..a.len()).map(|i| ((a[i] - b[i]) / self.size(a, i)).powi(2)).sum::<f64>().sqrt()
    }

    /// The inner product of two directions at a position, by which the curve is stepped along.
    fn inner(&self, position: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let first = if self.has_arclength() { 0 } else { position.len() - 1 };
        (first..position.len()).map(|i| a[i] / self.size(position, i) * (b[i] / self.size(position, i))).sum()
    }

    /// The direction from one position to another, of unit length, and how far it is.
    fn chord(&self, from: &[f64], to: &[f64]) -> (Vec<f64>, f64) {
        let chord = moved(to, from, -1.0);
        let length = self.inner(from, &chord, &chord).sqrt();
        (chord.iter().map(|along| along / length).collect(), length)
    }

    fn is_inside(&self, position: &[f64]) -> bool {
        let within = |([low, high], &x): ([f64; 2], &f64)| {
            low - BOUND_TOLERANCE * low.abs() <= x && x <= high + BOUND_TOLERANCE * high.abs()
        };
        self.limits().zip(position).all(within)
    }

    /// The point of the curve a share of the way between two neighbouring positions on it.
    fn between(&mut self, from: &[f64], to: &[f64], share: f64) -> Option<CurvePoint<Self::Data>> {
        let (direction, length) = self.chord(from, to);
        self.correct(&moved(from, &direction, share * length), &direction)
    }

    /// Bisects the segment between two points, to find where `is_before` turns false.
    fn bisect(
        &mut self,
        ends: [&CurvePoint<Self::Data>; 2],
        is_before: impl Fn(&Self, &CurvePoint<Self::Data>) -> bool,
    ) -> [CurvePoint<Self::Data>; 2] {
        // The first chord serves throughout, since a very short one is all rounding.
        let (direction, _) = self.chord(&ends[0].position, &ends[1].position);
        let mut ends = ends.map(CurvePoint::clone);
        for _ in 0..BISECTIONS {
            let span = moved(&ends[1].position, &ends[0].position, -1.0);
            // The midpoint may be the singular point itself.
            let mut correct = |share| self.correct(&moved(&ends[0].position, &span, share), &direction);
            let Some(middle) = [0.5, OFF_CENTRE].into_iter().find_map(&mut correct) else { break };
            let side = usize::from(!is_before(self, &middle));
            ends[side] = middle;
        }
        ends
    }
}
