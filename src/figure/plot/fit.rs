//! A fit: each variable's data with its curve, band and residuals, and then the profile of each free value.

use super::{Plot, cell, keep, notation, word};
use crate::chart::canvas::{Colour, Pen, Point, Text};
use crate::chart::{
    Arrangement, Axis, Extent, Fill, Fit, Key, Layer, Legend, Marker, Panel, Shape, Sheet, palette,
};
use crate::figure::OverlaySource;
use crate::fit::{FitSettings, Likelihood, Loss};
use crate::output::wording::distinct;
use crate::study::Study;
use crate::table::Table;

/// The most rows of each of a fit's tables that are kept for the figure.
const MAX_ROWS: usize = 1 << 23;
/// The most observed variables that get panels for their fitted curve and residuals.
const MAX_VARIABLES: usize = 6;
/// The most free values that get a panel for their profile of the loss.
const MAX_PROFILES: usize = 12;
/// The most groups of the data that are drawn, each in a colour of its own.
const MAX_GROUPS: usize = palette::DISTINCT.len();
/// The pen for the fitted curve. The profiles and the band take their colour from it.
const CURVE: Pen = Pen::solid(palette::DISTINCT[0], 1.2);
/// The pen for the line at 0 in a panel of residuals.
const GUIDE: Pen = Pen::solid(palette::GREY, 0.5);
/// The pen for the level of the loss at which a profile leaves the 95% interval.
const LEVEL: Pen = Pen::dashed(palette::DISTINCT[1], 0.8);
/// The marker for an observation and for its residual.
const OBSERVED: Marker = Marker::filled(Shape::Circle, Colour::INK).sized(1.5);
/// The radius of the marker for a free value's estimate, at the bottom of its profile.
const ESTIMATE_RADIUS: f64 = 2.2;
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

/// The rows of one group of the data, or all of them, and how they are drawn.
struct Group<'a> {
    name: Option<&'a str>,
    /// Of its own fit, or of the joint one.
    likelihood: &'a Likelihood,
    /// The number of free values in that fit.
    free: usize,
    colour: Colour,
}

impl Group<'_> {
    fn rows(&self, table: &Table) -> impl Iterator<Item = usize> {
        let column = table.columns.last().map_or("", |column| &column.name);
        (0..table.rows()).filter(move |&row| self.name.is_none() || word(table, column, row) == self.name)
    }

    /// Two columns of the rows in which the column `key` has this word.
    fn points(&self, table: &Table, (key, name): (&str, &str), [x, y]: [&str; 2]) -> Vec<Point> {
        let rows = self.rows(table).filter(|&row| word(table, key, row) == Some(name));
        rows.map(|row| [cell(table, x, row), cell(table, y, row)]).collect()
    }

    fn dots(&self, centres: Vec<Point>) -> Layer {
        let radius = OBSERVED.radius / if centres.len() > MANY_OBSERVATIONS { 2.0 } else { 1.0 };
        Layer::Dots { centres, radius, colour: if self.name.is_some() { self.colour } else { OBSERVED.fill } }
    }
}

fn horizontal(over: &[Point], y: f64) -> Vec<Point> {
    let extent = Extent::of(over.iter().map(|point| point[0]));
    vec![[extent.low, y], [extent.high, y]]
}

impl FitPlot {
    /// The curve's panel, and the residuals'.
    fn variable(&self, study: &Study, groups: &[Group], name: &str) -> [Panel; 2] {
        let of_curve = |group: &Group, column| group.points(&self.curve, ("variable", name), ["t", column]);
        let smooth = |group: &Group, column| group.points(&self.smooth, ("variable", name), ["t", column]);
        let is_log = groups.iter().all(|group| group.likelihood.loss == Loss::Log);
        let time = notation::axis(study, "t");
        let mut axis = notation::axis(study, name);
        let label = axis.label.clone();
        if study.fit.as_ref().is_some_and(|fit| fit.increment(name).is_some()) {
            axis.label = Text::plain("rise of ") + label.clone();
        }
        axis.log |= is_log && groups.iter().all(|group| group.likelihood.offset == 0.0);
        let mut curve = Panel::new(time.clone(), axis);
        curve.make_room(groups.iter().flat_map(|group| of_curve(group, "observed")));
        // All the bands lie under all the curves.
        for group in groups {
            let band = smooth(group, "lower").into_iter().chain(smooth(group, "upper").into_iter().rev());
            curve.add_fitting(Layer::Area(band.collect(), band_colour(group.colour)), Fit::Within(0.5));
        }
        let meaning = if is_log { "log residual of " } else { "residual of " };
        let mut residuals = Panel::new(time, Axis::new(Text::plain(meaning) + label));
        let all: Vec<_> = groups.iter().flat_map(|group| smooth(group, "fitted")).collect();
        residuals.add(Layer::Line(horizontal(&all, 0.0), GUIDE));
        for group in groups {
            let observed = of_curve(group, "observed");
            curve.add_fitting(
                Layer::Line(smooth(group, "fitted"), Pen { colour: group.colour, ..CURVE }),
                Fit::Within(1.0),
            );
            curve.add(group.dots(observed.clone()));
            let offset = group.likelihood.offset;
            let residual = |(&[t, seen], [_, fitted]): (&Point, Point)| {
                [t, if is_log { ((seen + offset) / (fitted + offset)).ln() } else { seen - fitted }]
            };
            residuals.add(group.dots(observed.iter().zip(of_curve(group, "fitted")).map(residual).collect()));
        }
        [curve, residuals]
    }

    fn profile(&self, study: &Study, groups: &[Group], name: &str) -> Panel {
        let of_group = |group: &Group| group.points(&self.profile, ("name", name), ["value", "loss"]);
        let all: Vec<_> = groups.iter().flat_map(of_group).collect();
        let along = Extent::of(all.iter().map(|point| point[0]));
        let mut x = notation::axis(study, name);
        x.log = along.low > 0.0 && along.high > LOGARITHMIC_RATIO * along.low;
        let mut y = Axis::new("rise of the loss").or_limits([-0.08, PROFILE_HEIGHT]);
        y.ticks = Some(vec![(0.0, "best".into()), (1.0, "95%".into())]);
        let mut panel = Panel::new(x, y);
        panel.add(Layer::Line(horizontal(&all, 1.0), level_pen(groups)));
        for group in groups {
            let Group { likelihood, free, colour, .. } = *group;
            let least = Extent::of(group.rows(&self.profile).map(|row| cell(&self.profile, "loss", row))).low;
            let level = likelihood.raised(least, likelihood.threshold(free));
            // Shown as the share of the way to the level, all profiles have one scale, whatever the loss.
            let scaled = |[value, loss]: Point| [value, (loss - least) / (level - least)];
            panel.add(Layer::Line(
                of_group(group).into_iter().map(scaled).collect(),
                Pen { width: 0.9, colour, ..CURVE },
            ));
            for [estimate, _] in group.points(&self.fit, ("name", name), ["estimate"; 2]) {
                panel.add(Layer::Mark([estimate, 0.0], estimate_marker(colour)));
            }
        }
        panel
    }
}

fn band_colour(colour: Colour) -> Colour {
    colour.tint(0.25)
}

fn estimate_marker(colour: Colour) -> Marker {
    Marker::filled(Shape::Diamond, colour).sized(ESTIMATE_RADIUS)
}

/// Where colours stand for groups, the level has none.
fn level_pen(groups: &[Group]) -> Pen {
    if groups[0].name.is_some() { Pen { colour: palette::GREY, ..LEVEL } } else { LEVEL }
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
        let of_fit =
            |fit: &FitSettings| Some((Likelihood::new(fit, fit.data.as_ref().ok()?), fit.free.len()));
        let fits: Vec<_> = settings.fits().iter().take(MAX_GROUPS).filter_map(of_fit).collect();
        let group = |index: usize| {
            let (likelihood, free) = &fits[index.min(fits.len() - 1)];
            let name = data.groups.as_ref().map(|groups| groups.names[index].as_str());
            Group { name, likelihood, free: *free, colour: palette::distinct(index) }
        };
        let groups: Vec<_> = (0..data.group_count().min(MAX_GROUPS)).map(group).collect();
        // What is common to all groups has the colour of none.
        let common =
            [Group { colour: if data.groups.is_some() { Colour::INK } else { CURVE.colour }, ..group(0) }];
        // The free values are named as axes are.
        let study = &study.with_system(study.system.with_axes(settings.free.clone(), Vec::new()));
        let variables = distinct((0..self.curve.rows()).filter_map(|row| word(&self.curve, "variable", row)));
        sheet.panels.extend(
            variables.iter().take(MAX_VARIABLES).flat_map(|name| self.variable(study, &groups, name)),
        );
        sheet.panels.extend(settings.free.iter().take(MAX_PROFILES).map(|axis| {
            self.profile(
                study,
                if settings.shared.contains(&axis.target) { &common } else { &groups },
                &axis.column,
            )
        }));
        sheet.arrangement = match (variables.len(), sheet.panels.len()) {
            (1, ..=4) => Arrangement::LargeFirst,
            (_, ..=10) => Arrangement::Rows(2),
            _ => Arrangement::Rows(4),
        };
        sheet.aspect = (sheet.arrangement == Arrangement::Rows(2)).then_some(0.5);

        let mut legend = Legend::default();
        legend.add(Key::Mark(OBSERVED), "data");
        let colour = common[0].colour;
        legend.add(Key::Line(Pen { colour, ..CURVE }), "fit");
        legend.add(Key::Patch(Fill::Plain(band_colour(colour))), "95% band of the curve");
        if self.fit.rows() > 0 {
            legend.add(Key::Mark(estimate_marker(colour)), "estimate, on its profile");
            legend.add(Key::Line(level_pen(&groups)), "end of the 95% interval");
        }
        sheet.legends.push(legend);
        if let Some(all) = &data.groups {
            let mut legend = Legend::headed(Text::plain(&all.header));
            for (group, name) in groups.iter().zip(&all.names) {
                legend.add(Key::Line(Pen { colour: group.colour, ..CURVE }), Text::plain(name));
            }
            sheet.legends.push(legend);
        }
        if data.group_count() > MAX_GROUPS {
            sheet.notes.push(format!("The first {MAX_GROUPS} of {} groups are drawn.", data.group_count()));
        }
        if variables.len() > MAX_VARIABLES || settings.free.len() > MAX_PROFILES {
            sheet
                .notes
                .push(format!("At most {MAX_VARIABLES} variables and {MAX_PROFILES} profiles are drawn."));
        }
        sheet
    }
}
