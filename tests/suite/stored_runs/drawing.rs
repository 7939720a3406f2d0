//! Reads the lines and marks of an SVG figure back into the units of its axes, by their ticks.

type Point = [f64; 2];

/// A line or a mark may miss its place by this many points of the page, which is half the width of a line.
const MISS: f64 = 0.5;
/// Coordinates are written with two decimals.
const ROUNDING: f64 = 0.011;

struct Path {
    points: Vec<Point>,
    is_closed: bool,
}

/// A frame, and for each axis the labelled ticks, as a value with its place on the page.
struct Panel {
    bottom_left: Point,
    ticks: [Vec<[f64; 2]>; 2],
}

pub struct Drawing {
    paths: Vec<Path>,
    panels: Vec<Panel>,
}

impl Drawing {
    pub fn read(svg: &[u8]) -> Self {
        let mut drawing = Self { paths: Vec::new(), panels: Vec::new() };
        for element in str::from_utf8(svg).unwrap().lines() {
            if let Some(path) = path(element) {
                if path.is_closed && path.points.len() == 4 && element.contains(r#"fill="none""#) {
                    let least = |side: usize, sign: f64| {
                        sign * path
                            .points
                            .iter()
                            .map(|point| sign * point[side])
                            .fold(f64::INFINITY, f64::min)
                    };
                    let bottom_left = [least(0, 1.0), least(1, -1.0)];
                    drawing.panels.push(Panel { bottom_left, ticks: Default::default() });
                }
                drawing.paths.push(path);
            } else if let (Some(value), Some(panel), Some(tick)) =
                (number(element), drawing.panels.last_mut(), drawing.paths.last())
            {
                panel.add_tick(&tick.points, value);
            }
        }
        drawing
    }

    /// Whether one line of one panel passes through all these points.
    pub fn has_line_through(&self, points: &[Point]) -> bool {
        let passes =
            |path: &Path, place: Point| path.points.windows(2).any(|ends| distance(place, ends) < MISS);
        let is_on = |panel: &Panel, path: &Path| {
            points.iter().all(|&point| panel.place(point).is_some_and(|place| passes(path, place)))
        };
        let lines = || self.paths.iter().filter(|path| !path.is_closed);
        self.panels.iter().any(|panel| lines().any(|line| is_on(panel, line)))
    }

    /// Whether some panel has a mark around this point.
    pub fn has_mark_at(&self, point: Point) -> bool {
        let centre = |path: &Path| {
            [0, 1].map(|side| {
                path.points.iter().map(|point| point[side]).sum::<f64>() / path.points.len() as f64
            })
        };
        let centres = || self.paths.iter().filter(|path| path.is_closed).map(centre);
        let mut places = self.panels.iter().filter_map(|panel| panel.place(point));
        places.any(|place| centres().any(|centre| distance(place, &[centre; 2]) < MISS))
    }
}

impl Panel {
    /// A tick is a line from the bottom or the left of the frame, and its label comes next in the file.
    fn add_tick(&mut self, line: &[Point], value: f64) {
        let [start, end] = line else { return };
        for (side, other) in [(0, 1), (1, 0)] {
            if start[side] == end[side] && (start[other] - self.bottom_left[other]).abs() < ROUNDING {
                self.ticks[side].push([value, start[side]]);
            }
        }
    }

    /// None if an axis has no numbers.
    fn place(&self, point: Point) -> Option<Point> {
        let along = |side: usize| match self.ticks[side][..] {
            [[low, from], .., [high, to]] => Some(from + (to - from) * (point[side] - low) / (high - low)),
            _ => None,
        };
        Some([along(0)?, along(1)?])
    }
}

/// None for any other element, and for dots, which have no corners to read.
fn path(element: &str) -> Option<Path> {
    let (outline, _) = element.strip_prefix(r#"<path d="M"#)?.split_once('"')?;
    let numbers: Option<Vec<f64>> =
        outline.trim_end_matches('Z').split(' ').map(|text| text.parse().ok()).collect();
    let points = numbers?.chunks_exact(2).map(|pair| [pair[0], pair[1]]).collect();
    Some(Path { points, is_closed: outline.ends_with('Z') })
}

fn number(element: &str) -> Option<f64> {
    element.strip_suffix("</text>")?.rsplit_once('>')?.1.replace('−', "-").parse().ok()
}

/// From a point to the straight line between two ends.
fn distance([x, y]: Point, ends: &[Point]) -> f64 {
    let [x, y] = [x - ends[0][0], y - ends[0][1]];
    let [dx, dy] = [ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]];
    let share = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (x - share * dx).hypot(y - share * dy)
}
