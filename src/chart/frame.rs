//! What surrounds a panel's data: its frame, ticks, labels and title, and the space that they need.

use super::canvas::{Canvas, Colour, PlotArea, Rect, Text};
use super::paint::Painter;
use super::panel::Panel;
use super::scale::{Extent, Scale, Tick, widest_label};
use super::style::{FRAME_PEN, LABEL_SIZE, SMALL_SIZE, TICK_LENGTH};

/// The distance from one line of a panel's title to the next, in points.
const TITLE_LINE_HEIGHT: f64 = LABEL_SIZE + 2.5;
/// The most lines in a panel's title. A longer title ends in an ellipsis, to leave space for the data.
const MAX_TITLE_LINES: usize = 3;
/// The greatest width of a tick's label on the vertical axis, in points. A wider label ends in an ellipsis,
/// to leave space for the data.
const MAX_TICK_LABEL_WIDTH: f64 = 110.0;

/// The space that ticks, labels and a title need on each side of a frame, in points.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Margins {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

/// A panel with its ticks chosen for about the size that it will have.
pub(super) struct Frame<'a> {
    panel: &'a Panel,
    scales: [Scale; 2],
    x_ticks: Vec<Tick>,
    y_ticks: Vec<Tick>,
    bar_ticks: Vec<Tick>,
    title: Vec<Text>,
}

impl<'a> Frame<'a> {
    pub fn new(panel: &'a Panel, extents: [Extent; 2], [width, height]: [f64; 2]) -> Self {
        let scales = [panel.x.scale(extents[0]), panel.y.scale(extents[1])];
        let mut y_ticks = scales[1].ticks(&panel.y, height, false);
        y_ticks.iter_mut().for_each(|tick| tick.label = tick.label.fitted(SMALL_SIZE, MAX_TICK_LABEL_WIDTH));
        Self {
            panel,
            scales,
            x_ticks: scales[0].ticks(&panel.x, width, true),
            y_ticks,
            bar_ticks: panel.bar.as_ref().map_or(Vec::new(), |bar| bar.ticks(height)),
            title: panel.title.wrapped(LABEL_SIZE, width + 14.0, MAX_TITLE_LINES),
        }
    }

    pub fn margins(&self) -> Margins {
        let label = |text: &Text| if text.is_empty() { 0.0 } else { LABEL_SIZE + 5.0 };
        let overhang = widest_label(&self.x_ticks) / 2.0;
        let bar = self.panel.bar.as_ref().map(|bar| bar.total_width(&self.bar_ticks));
        let top = 4.0 + TITLE_LINE_HEIGHT * self.title.len() as f64;
        if self.panel.frameless {
            return Margins { left: 38.0, right: bar.unwrap_or(24.0), top, bottom: 22.0 };
        }
        Margins {
            left: (TICK_LENGTH + 2.0 + widest_label(&self.y_ticks) + label(&self.panel.y.label))
                .max(overhang),
            right: bar.unwrap_or(overhang.min(16.0)),
            top,
            bottom: TICK_LENGTH + 3.0 + SMALL_SIZE + label(&self.panel.x.label),
        }
    }

    /// `left` is the margin common to the panels of a column, so that their labels line up.
    pub fn draw(&self, canvas: &mut Canvas, mut rect: Rect, left: f64) {
        if self.panel.square {
            rect.width = rect.width.min(rect.height);
            rect.height = rect.width;
        }
        let ends = self.scales.map(|scale| [scale.value(0.0), scale.value(1.0)]);
        canvas.areas.push(PlotArea { rect, ends, log: [self.panel.x.log, self.panel.y.log] });
        let mut painter = Painter::new(canvas, rect, self.scales);
        painter.paint(self.panel.layers.iter().map(|(layer, _)| layer), !self.panel.frameless);
        if !self.panel.frameless {
            self.draw_axes(canvas, rect, left);
        }
        if let Some(bar) = &self.panel.bar {
            bar.draw(canvas, rect, &self.bar_ticks);
        }
        for (index, line) in self.title.iter().rev().enumerate() {
            canvas.write(
                line,
                LABEL_SIZE,
                [rect.left, rect.top - 8.0 - TITLE_LINE_HEIGHT * index as f64],
                0.0,
                Colour::INK,
            );
        }
    }

    fn draw_axes(&self, canvas: &mut Canvas, rect: Rect, left: f64) {
        let length = |tick: &Tick| if tick.label.is_empty() { 0.55 * TICK_LENGTH } else { TICK_LENGTH };
        for tick in &self.x_ticks {
            let x = rect.left + tick.fraction * rect.width;
            let y = rect.bottom();
            canvas.line(vec![[x, y], [x, y + length(tick)]], FRAME_PEN);
            canvas.write(
                &tick.label,
                SMALL_SIZE,
                [x, y + TICK_LENGTH + 2.0 + SMALL_SIZE / 2.0],
                0.5,
                Colour::INK,
            );
        }
        for tick in &self.y_ticks {
            let x = rect.left;
            let y = rect.bottom() - tick.fraction * rect.height;
            canvas.line(vec![[x, y], [x - length(tick), y]], FRAME_PEN);
            canvas.write(&tick.label, SMALL_SIZE, [x - TICK_LENGTH - 2.0, y], 1.0, Colour::INK);
        }
        let [x, y] = rect.centre();
        let below = rect.bottom() + TICK_LENGTH + SMALL_SIZE + 6.0 + LABEL_SIZE / 2.0;
        canvas.write(
            &self.panel.x.label.fitted(LABEL_SIZE, rect.width + 20.0),
            LABEL_SIZE,
            [x, below],
            0.5,
            Colour::INK,
        );
        let beside = rect.left - left.min(self.margins().left + 14.0) + LABEL_SIZE / 2.0;
        canvas.write_rotated(
            &self.panel.y.label.fitted(LABEL_SIZE, rect.height + 30.0),
            LABEL_SIZE,
            [beside, y],
        );
    }
}
