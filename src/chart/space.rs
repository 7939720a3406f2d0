//! Three axes as a box, seen in parallel projection from above one corner.

use super::canvas::{Colour, Pen, Point};
use super::panel::{Layer, Panel};
use super::scale::{Axis, Extent, ON_AXIS, Scale, Tick, widest_label};
use super::style::{FRAME_PEN, LABEL_SIZE, SMALL_SIZE};

/// Where a unit step along each axis of a three-dimensional plot goes on the page, as x and y, with y upwards.
const PROJECTION: [Point; 3] = [[0.80, -0.22], [0.56, 0.31], [0.0, 0.86]];
/// The pale colour of the floor and the two far walls of a three-dimensional plot.
const WALL: Colour = Colour::hex(0xf7f7f7);
/// The pen of the grid lines on the floor and walls of a three-dimensional plot.
const GRID: Pen = Pen::solid(Colour::hex(0xd9d9d9), 0.4);

/// About how long each axis of a three-dimensional plot is on the page, in points, which decides its number of ticks.
const AXIS_LENGTHS: [f64; 3] = [100.0, 75.0, 100.0];
/// In a three-dimensional plot, the short axis that leads into the page drops every other label if it has more than
/// this many, since they would collide.
const MAX_DEPTH_LABELS: usize = 3;
/// The greatest width of an axis's name in a three-dimensional plot, in points. A wider name ends in an ellipsis.
const MAX_LABEL_WIDTH: f64 = 80.0;
/// The width that is free beside the vertical axis of a three-dimensional plot, in points. A name that does not fit
/// there with the ticks' labels goes above the axis.
const VERTICAL_LABEL_SPACE: f64 = 40.0;

/// A three-dimensional plot: it makes a panel that shows a box, and projects points into that panel.
pub(crate) struct Space {
    axes: [Axis; 3],
    scales: [Scale; 3],
}

impl Space {
    pub fn new(axes: [Axis; 3], extents: [Extent; 3]) -> Self {
        Self { scales: [0, 1, 2].map(|index| axes[index].scale(extents[index])), axes }
    }

    /// A point's place in the panel, which is not finite if it lies outside the box.
    pub fn project(&self, point: [f64; 3]) -> Point {
        let fractions = [0, 1, 2].map(|index| self.scales[index].fraction(point[index]));
        if fractions.iter().all(|fraction| ON_AXIS.contains(fraction)) {
            project_unit_cube(fractions)
        } else {
            [f64::NAN; 2]
        }
    }

    /// The box's floor and two far walls, with grid lines, ticks and labels.
    pub fn panel(&self) -> Panel {
        let corners =
            (0..8).map(|corner: u8| project_unit_cube([0, 1, 2].map(|bit| f64::from(corner >> bit & 1))));
        let [x, y] = [0, 1].map(|part| {
            let extent = Extent::of(corners.clone().map(|corner| corner[part]));
            Axis::default().or_limits([extent.low - 0.02, extent.high + 0.02])
        });
        let mut panel = Panel::frameless(x, y);
        // The walls are x = 0, y = 1 and z = 0.
        for (normal, at) in [(0, 0.0), (1, 1.0), (2, 0.0)] {
            let on_wall = |first: f64, second: f64| {
                let mut fractions = [at; 3];
                fractions[(normal + 1) % 3] = first;
                fractions[(normal + 2) % 3] = second;
                project_unit_cube(fractions)
            };
            let outline =
                [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)].map(|(a, b)| on_wall(a, b));
            panel.add(Layer::Area(outline.to_vec(), WALL));
            for fraction in self.labelled_fractions((normal + 1) % 3) {
                panel.add(Layer::Line(vec![on_wall(fraction, 0.0), on_wall(fraction, 1.0)], GRID));
            }
            for fraction in self.labelled_fractions((normal + 2) % 3) {
                panel.add(Layer::Line(vec![on_wall(0.0, fraction), on_wall(1.0, fraction)], GRID));
            }
            panel.add(Layer::Line(outline.to_vec(), Pen::solid(Colour::hex(0xb0b0b0), 0.5)));
        }
        self.draw_axis(&mut panel, 0, [0.0, 0.0, 0.0], [0.0, -0.025, 0.0], [-0.45, 0.9]);
        self.draw_axis(&mut panel, 1, [1.0, 0.0, 0.0], [0.02, 0.0, 0.0], [0.7, 0.7]);
        self.draw_axis(&mut panel, 2, [0.0, 0.0, 0.0], [0.0, -0.025, 0.0], [-1.0, 0.0]);
        panel
    }

    fn ticks(&self, axis: usize) -> Vec<Tick> {
        let mut ticks = self.scales[axis].ticks(&self.axes[axis], AXIS_LENGTHS[axis], axis == 0);
        // The edge that leads into the page is short, and in a small panel more labels would collide.
        let labelled: Vec<_> = ticks.iter_mut().filter(|tick| !tick.label.is_empty()).collect();
        if axis == 1 && labelled.len() > MAX_DEPTH_LABELS {
            labelled.into_iter().skip(1).step_by(2).for_each(|tick| tick.label = Default::default());
        }
        ticks
    }

    fn labelled_fractions(&self, axis: usize) -> impl Iterator<Item = f64> {
        self.ticks(axis).into_iter().filter(|tick| !tick.label.is_empty()).map(|tick| tick.fraction)
    }

    /// Draws an axis along the edge from `start`, with ticks reaching `outward` and labels in a `direction`.
    fn draw_axis(
        &self,
        panel: &mut Panel,
        axis: usize,
        start: [f64; 3],
        outward: [f64; 3],
        direction: Point,
    ) {
        let along = |fraction: f64, out: f64| {
            project_unit_cube(
                [0, 1, 2].map(|part| if part == axis { fraction } else { start[part] + out * outward[part] }),
            )
        };
        panel.add(Layer::Line(vec![along(0.0, 0.0), along(1.0, 0.0)], FRAME_PEN));
        let ticks = self.ticks(axis);
        let gap = [19.0, 9.0 + 0.9 * widest_label(&ticks), 7.0 + widest_label(&ticks)][axis];
        for tick in ticks {
            panel.add(Layer::Line(vec![along(tick.fraction, 0.0), along(tick.fraction, 1.0)], FRAME_PEN));
            panel.add(Layer::Label {
                at: along(tick.fraction, 1.0),
                text: tick.label,
                size: SMALL_SIZE,
                direction,
                gap: 2.0,
            });
        }
        let text = self.axes[axis].label.fitted(LABEL_SIZE, MAX_LABEL_WIDTH);
        // The vertical axis has little space beside it, so a long name goes over it.
        panel.add(if axis == 2 && gap + text.width(LABEL_SIZE) > VERTICAL_LABEL_SPACE {
            Layer::Label { at: along(1.0, 0.0), text, size: LABEL_SIZE, direction: [-0.2, -1.0], gap: 9.0 }
        } else {
            Layer::Label { at: along(0.5, 1.0), text, size: LABEL_SIZE, direction, gap }
        });
    }
}

/// Where a point of the unit cube lies on the page.
fn project_unit_cube(fractions: [f64; 3]) -> Point {
    [0, 1].map(|part| fractions.iter().zip(PROJECTION).map(|(fraction, step)| fraction * step[part]).sum())
}
