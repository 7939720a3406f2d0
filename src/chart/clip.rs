//! Cuts lines and polygons to a panel's frame, so that no writer sees a huge coordinate.

use super::canvas::{Point, Rect};

/// How far a simplified line may lie from the true one, in points. It is a sixth of a pixel at 300 dpi.
const TOLERANCE: f64 = 0.04;

/// The part of the page on the inner side of one edge of a frame.
#[derive(Clone, Copy)]
struct HalfPlane {
    /// 0 for a bound on x, and 1 for one on y.
    coordinate: usize,
    at: f64,
    /// 1 if the inside has the greater values, or else -1.
    inward: f64,
}

impl HalfPlane {
    fn bounding(frame: Rect) -> [Self; 4] {
        [(0, frame.left, 1.0), (0, frame.right(), -1.0), (1, frame.top, 1.0), (1, frame.bottom(), -1.0)]
            .map(|(coordinate, at, inward)| Self { coordinate, at, inward })
    }

    fn contains(self, point: Point) -> bool {
        (point[self.coordinate] - self.at) * self.inward >= 0.0
    }

    /// Where a segment crosses the edge. It is measured from the inner point, since rounding would swamp
    /// the result if it were measured from a distant outer one.
    fn crossing(self, inner: Point, outer: Point) -> Point {
        let across = self.coordinate;
        let along = 1 - self.coordinate;
        let fraction = (self.at - inner[across]) / (outer[across] - inner[across]);
        let mut point = [self.at; 2];
        point[along] = inner[along] + fraction * (outer[along] - inner[along]);
        point
    }
}

/// The pieces of a line inside a frame. A point that is not finite is a gap, and a point alone
/// between gaps is a piece of its own.
pub(super) fn line(points: &[Point], frame: Rect) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    for unbroken in points.split(|point| !point.iter().all(|part| part.is_finite())) {
        if matches!(unbroken, [alone] if frame.contains(*alone)) {
            pieces.push(unbroken.to_vec());
        }
        let mut joined = false;
        for pair in unbroken.windows(2) {
            let Some([from, to]) = segment([pair[0], pair[1]], frame) else { continue };
            match pieces.last_mut() {
                Some(piece) if joined => piece.push(to),
                _ => pieces.push(vec![from, to]),
            }
            joined = frame.contains(pair[1]);
        }
    }
    pieces
}

/// A line without the points that make no visible difference (Douglas and Peucker, 1973).
pub(super) fn simplified(points: &[Point]) -> Vec<Point> {
    /// The most segments of a line that Douglas and Peucker's method simplifies together. Short spans bound the
    /// method's quadratic worst case.
    const MAX_SPAN: usize = 64;
    let last = points.len().saturating_sub(1);
    let mut spans: Vec<_> =
        (0..last).step_by(MAX_SPAN).map(|start| (start, last.min(start + MAX_SPAN))).rev().collect();
    let mut kept = Vec::from_iter(points.first().copied());
    while let Some((start, end)) = spans.pop() {
        let distances =
            (start + 1..end).map(|at| (squared_distance(points[at], points[start], points[end]), at));
        match distances.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((distance, at)) if distance > TOLERANCE * TOLERANCE => {
                spans.extend([(at, end), (start, at)])
            }
            _ => kept.push(points[end]),
        }
    }
    kept
}

/// The squared distance from a point to the segment between `from` and `to`.
fn squared_distance(point: Point, from: Point, to: Point) -> f64 {
    /// When a line is simplified for drawing, the least squared length that a segment counts as having, which avoids
    /// 0/0 for one of no length.
    const MIN_SQUARED_LENGTH: f64 = 1e-12;
    let relative = |end: Point| [end[0] - from[0], end[1] - from[1]];
    let [x, y] = relative(point);
    let [dx, dy] = relative(to);
    let fraction = ((x * dx + y * dy) / (dx * dx + dy * dy).max(MIN_SQUARED_LENGTH)).clamp(0.0, 1.0);
    (x - fraction * dx).powi(2) + (y - fraction * dy).powi(2)
}

/// The part of a segment inside a frame, if any.
fn segment([mut from, mut to]: [Point; 2], frame: Rect) -> Option<[Point; 2]> {
    for half_plane in HalfPlane::bounding(frame) {
        match (half_plane.contains(from), half_plane.contains(to)) {
            (true, true) => {}
            (true, false) => to = half_plane.crossing(from, to),
            (false, true) => from = half_plane.crossing(to, from),
            (false, false) => return None,
        }
    }
    Some([from, to])
}

/// The part of a polygon inside a frame (Sutherland and Hodgman, 1974).
pub(super) fn polygon(mut points: Vec<Point>, frame: Rect) -> Vec<Point> {
    for half_plane in HalfPlane::bounding(frame) {
        let mut kept = Vec::new();
        for (&from, &to) in points.iter().zip(points.iter().cycle().skip(1)) {
            match (half_plane.contains(from), half_plane.contains(to)) {
                (true, true) => kept.push(to),
                (true, false) => kept.push(half_plane.crossing(from, to)),
                (false, true) => kept.extend([half_plane.crossing(to, from), to]),
                (false, false) => {}
            }
        }
        points = kept;
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frame that the tests clip to.
    const FRAME: Rect = Rect { left: 0.0, top: 0.0, width: 10.0, height: 10.0 };

    #[test]
    fn a_line_that_leaves_and_returns_is_two_pieces() {
        let pieces = line(&[[2.0, 5.0], [3.0, 1e30], [4.0, 5.0], [f64::NAN; 2], [7.0, 7.0]], FRAME);
        assert_eq!(pieces, [vec![[2.0, 5.0], [2.0, 10.0]], vec![[4.0, 10.0], [4.0, 5.0]], vec![[7.0, 7.0]]]);
    }

    #[test]
    fn simplifying_keeps_corners_and_turning_points() {
        let points = [[0.0, 0.0], [1.0, 0.0], [5.0, 0.0], [3.0, 0.0], [3.0, 1.0], [3.0, 2.0]];
        assert_eq!(simplified(&points), [[0.0, 0.0], [5.0, 0.0], [3.0, 0.0], [3.0, 2.0]]);
    }

    #[test]
    fn a_polygon_is_cut_at_the_frame() {
        let cut = polygon(vec![[5.0, 5.0], [15.0, 0.0], [15.0, 10.0]], FRAME);
        assert_eq!(cut.len(), 3);
        assert!([[5.0, 5.0], [10.0, 2.5], [10.0, 7.5]].iter().all(|corner| cut.contains(corner)));
    }
}
