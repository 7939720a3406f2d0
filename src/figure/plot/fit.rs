//! A fit: each variable's data with its curve, band and residuals, and then the profile of each free value.

use super::{Plot, cell, keep, notation, values, word};
use crate::chart::canvas::{Colour, Pen, Point, Text};
use crate::chart::{
    Arrangement, Axis, Extent, Fill, Fit, Key, Layer, Legend, Marker, Panel, Shape, Sheet, palette,
};
use crate::figure::OverlaySource;
use crate::fit::{Likelihood, Loss};
use crate::output::wording::distinct;
use crate::study::Study;
use crate::table::Table;

/// The most rows of each of a fit's tables that are kept for the figure.
const MAX_ROWS: usize = 1 << 23;
/// The most observed variables that get panels for their fitted curve and residuals.
const MAX_VARIABLES: usize = 6;
/// The most free values that get a panel for their profile of the loss.
const MAX_PROFILES: usize = 12;
/// The pen for the fitted curve. The profiles and the band take their colour from it.
const CURVE: Pen = Pen::solid(palette::DISTINCT[0], 1.2);
/// The pen for the line at 0 in a panel of residuals.
const GUIDE: Pen = Pen::solid(palette::GREY, 0.5);
/// The pen for the level of the loss at which a profile leaves the 95% interval.
const LEVEL: Pen = Pen::dashed(palette::DISTINCT[1], 0.8);
/// The marker for an observation and for its residual.
const OBSERVED: Marker = Marker::filled(Shape::Circle, Colour::INK).sized(1.5);
/// The marker for a free value's estimate, at the bottom of its profile.
const ESTIMATE: Marker = Marker::filled(Shape::Diamond, palette::DISTINCT[0]).sized(2.2);
/// The top of a profile's panel, as a multiple of the rise of the loss at which the 95% interval ends.
const PROFILE_HEIGHT: f64 = 1.5;
/// A profile gets a logarithmic axis if its values are positive and the greatest is over this many times the least.
const LOGARITHMIC_RATIO: f64 = 30.0;
/// In a panel with more observations than this, their dots have half the usual radius.
const MANY_OBSERVATIONS: usize = 150;

/// The figure of `fit`.
#[derive(Default)]
pub(super) struct FitPlot {
    fit: Table,
    curve: Table,
    profile: Table,
    smooth: Table,
}

/// Two columns of the rows in which the column `key` has this word.
fn points(table: &Table, (key, name): (&str, &str), [x, y]: [&str; 2]) -> Vec<Point> {
    let rows = (0..table.rows()).filter(|&row| word(table, key, row) == Some(name));
    rows.map(|row| [cell(table, x, row), cell(table, y, row)]).collect()
}

fn dots(centres: Vec<Point>) -> Layer {
    let radius = OBSERVED.radius / if centres.len() > MANY_OBSERVATIONS { 2.0 } else { 1.0 };
    Layer::Dots { centres, radius, colour: OBSERVED.fill }
}

fn horizontal(over: &[Point], y: f64) -> Vec<Point> {
    let extent = Extent::of(over.iter().map(|point| point[0]));
    vec![[extent.low, y], [extent.high, y]]
}

impl FitPlot {
    /// The curve's panel, and the residuals'.
    fn variable(&self, study: &Study, likelihood: &Likelihood, name: &str) -> [Panel; 2] {
        let of_curve = |column| points(&self.curve, ("variable", name), ["t", column]);
        let [fitted, lower, upper] = ["fitted", "lower", "upper"]
            .map(|column| points(&self.smooth, ("variable", name), ["t", column]));
        let observed = of_curve("observed");
        let time = notation::axis(study, "t");
        let mut axis = notation::axis(study, name);
        let label = axis.label.clone();
        if study.fit.as_ref().is_some_and(|fit| fit.increment(name).is_some()) {
            axis.label = Text::plain("rise of ") + label.clone();
        }
        axis.log |= likelihood.loss == Loss::Log && likelihood.offset == 0.0;
        let mut curve = Panel::new(time.clone(), axis);
        curve.make_room(observed.iter().copied());
        let band = lower.into_iter().chain(upper.into_iter().rev()).collect();
        curve.add_fitting(Layer::Area(band, band_colour()), Fit::Within(0.5));
        curve.add_fitting(Layer::Line(fitted.clone(), CURVE), Fit::Within(1.0));
        curve.add(dots(observed.clone()));

        let residual = |(&[t, seen], [_, fitted]): (&Point, Point)| match likelihood.loss {
            Loss::Log => [t, ((seen + likelihood.offset) / (fitted + likelihood.offset)).ln()],
            _ => [t, seen - fitted],
        };
        let meaning = if likelihood.loss == Loss::Log { "log residual of " } else { "residual of " };
        let mut residuals = Panel::new(time, Axis::new(Text::plain(meaning) + label));
        residuals.add(Layer::Line(horizontal(&fitted, 0.0), GUIDE));
        residuals.add(dots(observed.iter().zip(of_curve("fitted")).map(residual).collect()));
        [curve, residuals]
    }

    fn profile(&self, study: &Study, likelihood: &Likelihood, row: usize) -> Panel {
        let name = word(&self.fit, "name", row).unwrap_or("");
        let profile = points(&self.profile, ("name", name), ["value", "loss"]);
        let least = Extent::of(values(&self.profile, "loss").iter().copied()).low;
        let level = likelihood.raised(least, likelihood.threshold(self.fit.rows()));
        let along = Extent::of(profile.iter().map(|point| point[0]));
        let mut x = notation::axis(study, name);
        x.log = along.low > 0.0 && along.high > LOGARITHMIC_RATIO * along.low;
        // Shown as the share of the way to the level, all profiles have one scale, whatever the loss.
        let scaled = |loss: f64| (loss - least) / (level - least);
        let mut y = Axis::new("rise of the loss").or_limits([-0.08, PROFILE_HEIGHT]);
        y.ticks = Some(vec![(0.0, "best".into()), (1.0, "95%".into())]);
        let mut panel = Panel::new(x, y);
        let line = horizontal(&profile, 1.0);
        panel.add(Layer::Line(line, LEVEL));
        panel.add(Layer::Line(
            profile.iter().map(|&[value, loss]| [value, scaled(loss)]).collect(),
            Pen { width: 0.9, ..CURVE },
        ));
        panel.add(Layer::Mark([cell(&self.fit, "estimate", row), 0.0], ESTIMATE));
        panel
    }
}

fn band_colour() -> Colour {
    CURVE.colour.tint(0.25)
}

impl Plot for FitPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        let kept = match table {
            "fit" => &mut self.fit,
            "curve" => &mut self.curve,
            "profile" => &mut self.profile,
            _ => &mut self.smooth,
        };
        keep(kept, rows, MAX_ROWS);
    }

    fn sheet(&self, study: &Study, _: OverlaySource) -> Sheet {
        let mut sheet = Sheet::default();
        let Some((settings, data)) = study.fit.as_ref().and_then(|fit| Some((fit, fit.data.as_ref().ok()?)))
        else {
            return sheet;
        };
        let likelihood = Likelihood::new(settings, data);
        // The free values are named as axes are.
        let study = &study.with_system(study.system.with_axes(settings.free.clone(), Vec::new()));
        let variables = distinct((0..self.curve.rows()).filter_map(|row| word(&self.curve, "variable", row)));
        sheet.panels.extend(
            variables.iter().take(MAX_VARIABLES).flat_map(|name| self.variable(study, &likelihood, name)),
        );
        sheet
            .panels
            .extend((0..self.fit.rows().min(MAX_PROFILES)).map(|row| self.profile(study, &likelihood, row)));
        sheet.arrangement = match (variables.len(), sheet.panels.len()) {
            (1, ..=4) => Arrangement::LargeFirst,
            (_, ..=10) => Arrangement::Rows(2),
            _ => Arrangement::Rows(4),
        };
        sheet.aspect = (sheet.arrangement == Arrangement::Rows(2)).then_some(0.5);

        let mut legend = Legend::default();
        legend.add(Key::Mark(OBSERVED), "data");
        legend.add(Key::Line(CURVE), "fit");
        legend.add(Key::Patch(Fill::Plain(band_colour())), "95% band of the curve");
        if self.fit.rows() > 0 {
            legend.add(Key::Mark(ESTIMATE), "estimate, on its profile");
            legend.add(Key::Line(LEVEL), "end of the 95% interval");
        }
        sheet.legends.push(legend);
        if variables.len() > MAX_VARIABLES || self.fit.rows() > MAX_PROFILES {
            sheet
                .notes
                .push(format!("At most {MAX_VARIABLES} variables and {MAX_PROFILES} profiles are drawn."));
        }
        sheet
    }
}
