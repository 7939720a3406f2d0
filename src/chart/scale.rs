//! Axes: their ranges, ticks and numbers.

use std::ops::{Range, RangeInclusive};

use super::canvas::{Level, Text};
use super::style::SMALL_SIZE;

/// The fraction of the data's extent that is left free at each end of an axis, to keep the data off the
/// frame.
const PADDING: f64 = 0.04;
/// Values that differ by less than this fraction of their size are rounding noise, and are drawn as a
/// constant.
pub(super) const MIN_RELATIVE_EXTENT: f64 = 1e-6;
/// In judging whether a value is near the range of some plotted data, the range's length counts as at least this
/// fraction of its largest value. Otherwise nothing would be near data that are constant.
const MIN_NEAR_LENGTH: f64 = 0.05;
/// The greatest size of an end of an axis that is fitted to data, so that its length cannot overflow.
const MAX_END: f64 = 1e300;
/// Data that span less than this are drawn as a constant, since the steps between their ticks would
/// underflow.
const MIN_LENGTH: f64 = 1e-290;
/// Constant data that are smaller than this count as zero, and get an axis from -1 to 1.
const MIN_CONSTANT: f64 = 1e-280;
/// Constant data have no extent to fit, so their linear axis reaches this fraction of their value to each
/// side.
const CONSTANT_PADDING: f64 = 0.1;
/// The relative rounding error that is allowed in deciding whether a tick falls on an end of its axis, or
/// whether a step between ticks is a round number.
const ROUNDING: f64 = 1e-9;
/// The positions that count as lying on an axis, as fractions of its length. It is 0 to 1, widened so that
/// rounding cannot lose the ends.
pub(super) const ON_AXIS: RangeInclusive<f64> = -ROUNDING..=1.0 + ROUNDING;

/// The distance to aim for between the ticks of a horizontal axis, in points. It leaves room for the width of
/// their labels.
const HORIZONTAL_TICK_SPACING: f64 = 30.0;
/// The distance to aim for between the ticks of a vertical axis, in points. It need only leave room for the
/// height of their labels.
const VERTICAL_TICK_SPACING: f64 = 19.0;
/// The fewest intervals between ticks that the first attempt to place them on an axis aims at, so that a short axis can
/// still be read.
const MIN_INTERVALS: f64 = 5.0;
/// The most intervals between ticks that the first attempt to place them on an axis aims at, so that a long axis is not
/// crowded.
const MAX_INTERVALS: f64 = 8.0;
/// While the labels of ticks collide, each new attempt multiplies the number of intervals by this factor.
const THINNING: f64 = 0.8;
/// An attempt to place an axis's ticks with fewer intervals between them than this is kept even if its labels collide,
/// since another would leave hardly any ticks.
const LAST_INTERVALS: f64 = 1.5;
/// A logarithmic axis of more decades than this has no minor ticks, which would run together.
const MAX_DECADES_WITH_MINOR_TICKS: f64 = 8.0;
/// A logarithmic axis of fewer decades than this has too few powers of ten to read it by. It gets labels at 2
/// and 5 too, and plain numbers for moderate powers of ten.
const FEW_DECADES: f64 = 2.0;
/// An axis whose largest value is in this range gets labels with a fixed number of decimals. Outside the
/// range they would have too many zeros.
const FIXED_POINT_TICKS: Range<f64> = 2e-3..1e6;
/// A single number whose size is in this range is written plainly, and any other with a power of ten.
const FIXED_POINT_NUMBERS: Range<f64> = 1e-4..1e5;

/// The least and greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    /// The extent of no values. Its ends are crossed, so the first value that is included replaces both.
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut extent = Self::EMPTY;
        values.into_iter().for_each(|value| extent.include(value));
        extent
    }

    /// Ignores a value that is not finite.
    pub fn include(&mut self, value: f64) {
        if value.is_finite() {
            self.low = self.low.min(value);
            self.high = self.high.max(value);
        }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn length(self) -> f64 {
        (self.high - self.low).max(0.0)
    }

    /// The largest absolute value.
    pub fn size(self) -> f64 {
        if self.is_empty() { 0.0 } else { self.low.abs().max(self.high.abs()) }
    }

    /// Whether a value lies within a fraction of the length from it. With no values, everything is near.
    pub fn is_near(self, value: f64, fraction: f64) -> bool {
        let margin = fraction * self.length().max(MIN_NEAR_LENGTH * self.size());
        self.is_empty() || (self.low - margin..=self.high + margin).contains(&value)
    }
}

/// The settings of one axis of a panel: its label, its kind of scale, and any fixed limits and ticks.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Axis {
    pub label: Text,
    pub log: bool,
    /// The values at its two ends. Without them, the axis fits the data.
    pub limits: Option<[f64; 2]>,
    /// Its ticks' values and labels. Without them, the axis gets round numbers.
    pub ticks: Option<Vec<(f64, Text)>>,
    /// Whether the ticks are names, which round numbers cannot replace if they crowd.
    pub named: bool,
    /// A further fraction of the data's extent to leave free at the high end.
    pub headroom: f64,
}

impl Axis {
    pub fn new(label: impl Into<Text>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// Names at 0, 1, 2 and so on.
    pub fn named(names: impl IntoIterator<Item = Text>) -> Self {
        let ticks: Vec<_> = names.into_iter().enumerate().map(|(index, name)| (index as f64, name)).collect();
        Self {
            limits: Some([-0.5, ticks.len().max(1) as f64 - 0.5]),
            ticks: Some(ticks),
            named: true,
            ..Self::default()
        }
    }

    /// With these limits, unless it has some already.
    pub fn or_limits(self, [low, high]: [f64; 2]) -> Self {
        let usable = low < high && (high - low).is_finite() && !(self.log && low <= 0.0);
        Self { limits: self.limits.or(usable.then_some([low, high])), ..self }
    }

    /// Whether a value can be drawn, and lies within the limits.
    pub fn shows(&self, value: f64) -> bool {
        let within = self.limits.is_none_or(|[low, high]| (low..=high).contains(&value));
        within && value.is_finite() && !(self.log && value <= 0.0)
    }

    /// A value's position along the axis, before scaling: itself, or its logarithm.
    pub fn warp(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value }
    }

    /// The inverse of [`Self::warp`].
    pub fn unwarp(&self, position: f64) -> f64 {
        if self.log { 10f64.powf(position) } else { position }
    }

    /// The scale between the limits, or without any, around the data.
    pub(super) fn scale(&self, data: Extent) -> Scale {
        let [low, high] = match self.limits {
            Some(limits) => limits.map(|limit| self.warp(limit)),
            None if data.is_empty() => [0.0, 1.0],
            None => {
                let low = self.warp(data.low).clamp(-MAX_END, MAX_END);
                let high = self.warp(data.high).clamp(-MAX_END, MAX_END);
                let length = high - low;
                let size = low.abs().max(high.abs());
                if length > MIN_RELATIVE_EXTENT * size && length > MIN_LENGTH {
                    [low - PADDING * length, high + (PADDING + self.headroom) * length]
                } else {
                    let half = if self.log || size < MIN_CONSTANT { 1.0 } else { CONSTANT_PADDING * size };
                    [low - half, high + half]
                }
            }
        };
        Scale { low, high, log: self.log }
    }
}

/// The mapping between values and positions along an axis. On a logarithmic one, the ends are logarithms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    low: f64,
    high: f64,
    log: bool,
}

/// A tick mark on an axis, with its label.
#[derive(Clone, Debug)]
pub(super) struct Tick {
    /// How far along the axis it is, from 0 to 1.
    pub fraction: f64,
    /// Empty for a minor tick.
    pub label: Text,
}

/// The width of the widest label, in points.
pub(super) fn widest_label(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| tick.label.width(SMALL_SIZE)).fold(0.0, f64::max)
}

impl Scale {
    /// How far along the axis a value is. Not finite for zero or less on a logarithmic axis.
    pub fn fraction(self, value: f64) -> f64 {
        ((if self.log { value.log10() } else { value }) - self.low) / (self.high - self.low)
    }

    pub fn value(self, fraction: f64) -> f64 {
        let position = self.low + fraction * (self.high - self.low);
        if self.log { 10f64.powf(position) } else { position }
    }

    /// As many ticks as fit an axis of this length, in points, without their labels colliding.
    pub fn ticks(self, axis: &Axis, length: f64, horizontal: bool) -> Vec<Tick> {
        let placed = |marks: Vec<(f64, Text)>| -> Vec<Tick> {
            let ticks =
                marks.into_iter().map(|(value, label)| Tick { fraction: self.fraction(value), label });
            ticks.filter(|tick| ON_AXIS.contains(&tick.fraction)).collect()
        };
        let label_size =
            |tick: &Tick| if horizontal { tick.label.width(SMALL_SIZE) + 4.0 } else { SMALL_SIZE + 1.0 };
        let apart = |ticks: &[Tick]| {
            let labelled: Vec<&Tick> = ticks.iter().filter(|tick| !tick.label.is_empty()).collect();
            labelled.is_sorted_by(|a, b| {
                (b.fraction - a.fraction) * length >= (label_size(a) + label_size(b)) / 2.0
            })
        };
        if let Some(ticks) = axis.ticks.clone().map(placed).filter(|ticks| axis.named || apart(ticks)) {
            return ticks;
        }
        let spacing = if horizontal { HORIZONTAL_TICK_SPACING } else { VERTICAL_TICK_SPACING };
        let mut intervals = (length / spacing).clamp(MIN_INTERVALS, MAX_INTERVALS);
        loop {
            let ticks = placed(if self.log && self.high - self.low >= 1.0 {
                self.decades(intervals)
            } else {
                round_numbers(self.value(0.0), self.value(1.0), intervals)
            });
            if apart(&ticks) || intervals < LAST_INTERVALS {
                return ticks;
            }
            intervals *= THINNING;
        }
    }

    /// The ticks of a logarithmic axis: powers of ten, and their multiples where there is space.
    fn decades(self, intervals: f64) -> Vec<(f64, Text)> {
        // The powers of ten that an f64 can hold.
        let first = self.low.floor().max(-320.0) as i32;
        let last = self.high.ceil().min(308.0) as i32;
        let decades = self.high - self.low;
        let every = (decades / (1.3 * intervals)).ceil().max(1.0) as i32;
        let without_powers = decades < FEW_DECADES && first >= -3 && last <= 5;
        let mut marks = Vec::new();
        for power in first..=last {
            for digit in 1..=if decades <= MAX_DECADES_WITH_MINOR_TICKS { 9 } else { 1 } {
                let value = f64::from(digit) * 10f64.powi(power);
                let label = match digit {
                    1 if without_powers => number(value, 3),
                    2 | 5 if decades < FEW_DECADES && intervals >= 2.0 * decades => number(value, 3),
                    1 if power % every == 0 => power_of_ten(power),
                    _ => Text::default(),
                };
                marks.push((value, label));
            }
        }
        marks
    }
}

/// Multiples of 1, 2, 2.5 or 5 times a power of ten, at most `intervals` steps from end to end.
fn round_numbers(low: f64, high: f64, intervals: f64) -> Vec<(f64, Text)> {
    let min_step = (high - low) / intervals;
    if !min_step.is_normal() {
        return Vec::new();
    }
    let power = min_step.log10().floor() as i32;
    let (digit, last_place) = [(1.0, power), (2.0, power), (2.5, power - 1), (5.0, power)]
        .into_iter()
        // Steps of 2.5 need one more digit, so use them only if steps of 5 would be fewer than three.
        .filter(|&(digit, _)| digit != 2.5 || high - low < 15.0 * 10f64.powi(power))
        .find(|(digit, _)| digit * 10f64.powi(power) >= min_step * (1.0 - ROUNDING))
        .unwrap_or((10.0, power + 1));
    let step = digit * 10f64.powi(power);
    let size = low.abs().max(high.abs());
    let first = (low / step - ROUNDING).ceil();
    let digits = (size.log10() as i32 - last_place + 2).clamp(1, 15) as usize;
    let label = |value: f64| {
        if FIXED_POINT_TICKS.contains(&size) {
            with_minus_sign(&format!("{:.*}", (-last_place).max(0) as usize, value + 0.0))
        } else if size < 1.0 && last_place >= -4 {
            number(value, digits)
        } else {
            scientific(value, digits)
        }
    };
    (0..=intervals as i32 + 1)
        .map(|index| (first + f64::from(index)) * step)
        .map(|at| (at, label(at)))
        .collect()
}

/// A number to so many significant digits, without trailing zeros.
pub(crate) fn number(value: f64, digits: usize) -> Text {
    if !FIXED_POINT_NUMBERS.contains(&value.abs()) {
        return scientific(value, digits);
    }
    let decimals = (digits as i32 - 1 - value.abs().log10().floor() as i32).max(0);
    with_minus_sign(without_trailing_zeros(&format!("{value:.*}", decimals as usize)))
}

fn scientific(value: f64, digits: usize) -> Text {
    let written = format!("{value:.*e}", digits - 1);
    match written
        .split_once('e')
        .map(|(mantissa, power)| (without_trailing_zeros(mantissa), power.parse().unwrap_or(0)))
    {
        _ if value == 0.0 => Text::plain("0"),
        Some((mantissa, power)) => with_minus_sign(mantissa) + "×" + power_of_ten(power),
        None => with_minus_sign(&written),
    }
}

fn power_of_ten(power: i32) -> Text {
    Text::plain("10") + with_minus_sign(&power.to_string()).at_level(Level::Super)
}

fn without_trailing_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

fn with_minus_sign(digits: &str) -> Text {
    Text::plain(&digits.replace('-', "−"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, log: bool, length: f64) -> Vec<String> {
        let axis = Axis { log, ..Axis::new("x") }.or_limits([low, high]);
        let ticks = axis.scale(Extent::EMPTY).ticks(&axis, length, true);
        ticks.iter().map(|tick| tick.label.letters()).filter(|label| !label.is_empty()).collect()
    }

    #[test]
    fn ticks_are_round_and_reach_both_ends() {
        assert_eq!(labels(0.2, 0.4, false, 150.0), ["0.20", "0.25", "0.30", "0.35", "0.40"]);
        assert_eq!(labels(-1.0, 1.0, false, 150.0), ["−1.0", "−0.5", "0.0", "0.5", "1.0"]);
        assert_eq!(labels(0.0, 2e-6, false, 120.0), ["0", "1×10−6", "2×10−6"]);
        assert_eq!(labels(1e-2, 1e2, true, 150.0), ["10−2", "10−1", "100", "101", "102"]);
        assert_eq!(labels(1.0, 20.0, true, 150.0), ["1", "2", "5", "10", "20"]);
    }

    #[test]
    fn any_range_gets_distinct_labels() {
        for power in (-200..200).step_by(7) {
            for (start, length) in [(0.0, 1.0), (-3.0, 7.7), (1.0, 1e-7), (123.456, 0.031)] {
                let unit = 10f64.powi(power);
                let mut found = labels(start * unit, (start + length) * unit, false, 400.0);
                let count = found.len();
                found.dedup();
                assert!(count >= 2 && found.len() == count, "{start} {length} {power}: {found:?}");
            }
        }
    }

    #[test]
    fn numbers_keep_their_significant_digits() {
        let written = [0.907_551_57, -1500.0, 0.0, 2.198e-5, 1e7].map(|value| number(value, 4).letters());
        assert_eq!(written, ["0.9076", "−1500", "0", "2.198×10−5", "1×107"]);
    }
}
