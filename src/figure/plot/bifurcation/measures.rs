//! The measures of chaos, in panels under the orbit diagram.

use std::collections::BTreeMap;

use super::super::selection::Selection;
use super::super::{notation, spectrum, values};
use super::starts;
use crate::chart::canvas::{Pen, Point};
use crate::chart::{Axis, Fit, Layer, Legend, Panel, palette};
use crate::study::Study;
use crate::table::Table;

/// The most values of the followed axis at which the measures of chaos are drawn.
const MAX_POINTS: usize = 4096;
/// The measures that get a panel under the orbit diagram, if they are measured and `show` names none.
const USUAL: [&str; 5] = [spectrum::VIEW, "lyapunov", "zero_one", "spectral_entropy", "crossing_rate"];

/// The curves of a scan along the followed axis.
pub(super) struct MeasureCurves {
    /// The name of the axis's column.
    along: String,
    views: Vec<String>,
    places: Selection,
    starts: Selection,
    /// By column, then by start.
    curves: BTreeMap<String, Vec<Vec<Point>>>,
}

impl MeasureCurves {
    pub fn new(study: &Study, along: &str) -> Self {
        let exponents = spectrum::columns(study);
        let schemas = study.measures.schemas().filter(|_| study.measures.go_beyond_orbit_diagram());
        let mut known: Vec<_> =
            schemas.flat_map(|schema| schema.numeric_columns(&study.system.model)).collect();
        known.extend((!exponents.is_empty()).then(|| spectrum::VIEW.to_owned()));
        let mut views: Vec<_> =
            study.figure.show.iter().filter(|name| known.contains(name)).cloned().collect();
        if views.is_empty() {
            let is_usual =
                |name: &String| known.contains(name) && (name != "lyapunov" || exponents.is_empty());
            views.extend(USUAL.map(String::from).into_iter().filter(is_usual));
        }
        let starts = starts::selection(study);
        let columns = views.iter().cloned().chain(exponents);
        Self {
            along: along.to_owned(),
            curves: columns.map(|name| (name, vec![Vec::new(); starts.slots()])).collect(),
            views,
            places: Selection::new(
                &study.system.ensemble,
                study.system.ensemble.followed_dimension().as_slice(),
                MAX_POINTS,
            ),
            starts,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.views.is_empty()
    }

    /// A run of an earlier release may lack the table.
    pub fn has_points(&self) -> bool {
        self.curves.values().flatten().any(|curve| !curve.is_empty())
    }

    pub fn add(&mut self, rows: &Table) {
        for (name, curves) in &mut self.curves {
            let points = values(rows, &self.along).iter().zip(values(rows, name));
            for (&number, (&x, &y)) in values(rows, "member").iter().zip(points) {
                let member = (number as u64).saturating_sub(1);
                if let Some(start) = self.places.slot(member).and(self.starts.slot(member)) {
                    curves[start].push([x, y]);
                }
            }
        }
    }

    pub fn panels(&self, study: &Study, axis: &Axis, legend: &mut Legend) -> Vec<Panel> {
        self.views.iter().map(|view| self.panel(study, view, axis, legend)).collect()
    }

    /// Colours tell the starts apart if there are several, and otherwise the exponents.
    fn panel(&self, study: &Study, view: &str, axis: &Axis, legend: &mut Legend) -> Panel {
        let is_spectrum = view == spectrum::VIEW;
        let y = if is_spectrum { spectrum::axis(study) } else { notation::axis(study, view) };
        let mut panel = Panel::new(axis.clone(), y);
        if is_spectrum || view.starts_with("lyapunov") {
            let zero = axis.limits.into_iter().flatten().map(|x| [x, 0.0]).collect();
            panel.add_fitting(Layer::Line(zero, spectrum::ZERO), Fit::Within(1.0));
        }
        let columns = if is_spectrum { spectrum::columns(study) } else { vec![view.to_owned()] };
        for (place, name) in columns.iter().enumerate() {
            for (start, curve) in self.curves[name].iter().enumerate() {
                let pen = if is_spectrum && self.starts.slots() == 1 {
                    spectrum::pen(place, legend)
                } else {
                    Pen::solid(palette::distinct(start), 0.7)
                };
                let mut points = curve.clone();
                points.sort_by(|a, b| a[0].total_cmp(&b[0]));
                panel.add(Layer::Line(points, pen));
            }
        }
        panel
    }
}
