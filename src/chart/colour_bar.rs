//! Scales of colour, and the bars that explain them.

use super::canvas::{Canvas, Colour, Rect};
use super::scale::{Axis, Extent, MIN_RELATIVE_EXTENT, Scale, Tick, widest_label};
use super::style::{FRAME_PEN, LABEL_SIZE, SMALL_SIZE, TICK_LENGTH};

/// The space between a panel and its colour bar, in points.
const GAP: f64 = 5.0;
/// The width of a colour bar, and the height of an arrowhead at its end, in points.
const WIDTH: f64 = 6.5;
/// The percentiles that find the outliers to leave off a colour bar are estimated from at most this many values, which
/// bounds the time to sort them.
const MAX_SAMPLE: usize = 5000;
/// A value is an outlier, and is left off the colour bar, if it lies beyond the 1st or 99th percentile by
/// more than this many times the distance between those two.
const OUTLIER_DISTANCE: f64 = 3.0;
/// No value is left off a colour bar as an outlier if the margin allowed beyond the 1st and 99th percentiles is below
/// this fraction of the values' size. Nearly all values are then equal, and the few that differ are all that there is
/// to show.
const MIN_OUTLIER_MARGIN: f64 = 1e-3;
/// On a ramp from blue to red, a value gets the full colour only if its distance from zero is at least this
/// fraction of the bar's range. Noise on the other side of zero so stays pale.
const MIN_SIGNED_RANGE: f64 = 0.1;

/// A colour map: the colours from the low end of a bar to its high end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ramp {
    Viridis,
    Magma,
    /// Viridis without its palest end, for lines on white.
    Lines,
    /// Blue below zero and red above.
    Signed,
}

/// A mapping from values to colours, drawn as a bar to the right of a panel.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ColourBar {
    axis: Axis,
    ramp: Ramp,
    /// Whether there are values beyond each end, which an arrowhead then shows.
    overflows: [bool; 2],
}

impl ColourBar {
    /// A bar that spans these values, except outliers, which would leave the rest all one colour.
    pub fn over(axis: Axis, ramp: Ramp, values: &[f64]) -> Self {
        let drawable = |value: &f64| value.is_finite() && !(axis.log && *value <= 0.0);
        let all = Extent::of(values.iter().copied().filter(drawable));
        // An odd stride does not keep landing on the same columns of a grid of even width.
        let mut sample: Vec<f64> =
            values.iter().step_by(values.len() / MAX_SAMPLE * 2 + 1).copied().filter(drawable).collect();
        sample.sort_by(f64::total_cmp);
        let mut limits = [all.low, all.high];
        if let (Some(&low), Some(&high)) =
            (sample.get(sample.len() / 100), sample.iter().nth_back(sample.len() / 100))
        {
            let margin = OUTLIER_DISTANCE * (high - low);
            if !axis.log && margin > MIN_OUTLIER_MARGIN * low.abs().max(high.abs()) {
                limits[0] = if all.low < low - margin { low } else { all.low };
                limits[1] = if all.high > high + margin { high } else { all.high };
            }
        }
        let axis =
            if all.length() > MIN_RELATIVE_EXTENT * all.size() { axis.or_limits(limits) } else { axis };
        let scale = axis.scale(all);
        let axis = axis.or_limits([scale.value(0.0), scale.value(1.0)]);
        let overflows = axis.limits.map_or([false; 2], |[low, high]| [all.low < low, all.high > high]);
        Self { axis, ramp, overflows }
    }

    /// The colour of any value. One beyond an end gets that end's colour.
    pub fn colours(&self) -> impl Fn(f64) -> Colour + use<> {
        /// The colours that are worked out along a colour bar in advance, so that each value needs only a look-up.
        const STEPS: usize = 512;
        let scale = self.scale();
        let table: Vec<Colour> =
            (0..STEPS).map(|step| self.colour_at(step as f64 / (STEPS - 1) as f64)).collect();
        move |value| table[((scale.fraction(value) * STEPS as f64) as usize).min(STEPS - 1)]
    }

    fn scale(&self) -> Scale {
        self.axis.scale(Extent::EMPTY)
    }

    fn colour_at(&self, fraction: f64) -> Colour {
        let colour = match self.ramp {
            Ramp::Viridis => colorous::VIRIDIS.eval_continuous(fraction),
            Ramp::Magma => colorous::MAGMA.eval_continuous(0.05 + 0.9 * fraction),
            Ramp::Lines => colorous::VIRIDIS.eval_continuous(0.88 * fraction),
            Ramp::Signed => {
                // White is at zero, and each sign is scaled to its own end of the bar.
                let scale = self.scale();
                let low = scale.value(0.0);
                let high = scale.value(1.0);
                let value = scale.value(fraction);
                let full = (if value < 0.0 { -low } else { high }).max(MIN_SIGNED_RANGE * (high - low));
                colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * value / full)
            }
        };
        Colour { rgb: colour.as_array(), alpha: 255 }
    }

    pub(super) fn ticks(&self, height: f64) -> Vec<Tick> {
        self.scale().ticks(&self.axis, height, false)
    }

    /// The width that it needs to the right of its panel.
    pub(super) fn total_width(&self, ticks: &[Tick]) -> f64 {
        let label = if self.axis.label.is_empty() { 0.0 } else { LABEL_SIZE + 4.0 };
        GAP + WIDTH + TICK_LENGTH + 2.0 + widest_label(ticks) + label
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, panel: Rect, ticks: &[Tick]) {
        let [below, above] = self.overflows.map(|overflows| if overflows { WIDTH } else { 0.0 });
        let height = panel.height - above - below;
        let bar = Rect { left: panel.right() + GAP, top: panel.top + above, width: WIDTH, height };
        canvas.image(bar, |row, rows, line| {
            line.fill(self.colour_at(1.0 - (row as f64 + 0.5) / rows as f64).rgb)
        });
        canvas.polygon(bar.corners(), None, Some(FRAME_PEN));
        for (base, tip, fraction) in [(bar.bottom(), panel.bottom(), 0.0), (bar.top, panel.top, 1.0)] {
            if (base - tip).abs() > 1.0 {
                let head = vec![[bar.left, base], [bar.centre()[0], tip], [bar.right(), base]];
                canvas.polygon(head, Some(self.colour_at(fraction)), Some(FRAME_PEN));
            }
        }
        for tick in ticks.iter().filter(|tick| !tick.label.is_empty()) {
            let y = bar.bottom() - tick.fraction * bar.height;
            canvas.line(vec![[bar.right(), y], [bar.right() + TICK_LENGTH, y]], FRAME_PEN);
            canvas.write(&tick.label, SMALL_SIZE, [bar.right() + TICK_LENGTH + 2.0, y], 0.0, Colour::INK);
        }
        if !self.axis.label.is_empty() {
            let at = [panel.right() + self.total_width(ticks) - LABEL_SIZE / 2.0, panel.centre()[1]];
            canvas.write_rotated(&self.axis.label.fitted(LABEL_SIZE, panel.height + 20.0), LABEL_SIZE, at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_wild_value_does_not_flatten_the_scale() {
        let mut values: Vec<f64> = (0..1000).map(f64::from).collect();
        let plain = ColourBar::over(Axis::default(), Ramp::Viridis, &values);
        assert_eq!((plain.axis.limits, plain.overflows), (Some([0.0, 999.0]), [false, false]));

        values.push(1e20);
        let cut = ColourBar::over(Axis::default(), Ramp::Viridis, &values);
        assert_eq!((cut.axis.limits, cut.overflows), (Some([0.0, 990.0]), [false, true]));
    }
}
