//! What the page offers for a study: its sliders, what a map can show, and the first map.

use std::cmp::Reverse;

use serde::Serialize;

use crate::ensemble::{Axis, Ensemble, Member, Target};
use crate::expr::{Expr, Symbol};
use crate::measure;
use crate::scheme::LEAST_DIMENSION;
use crate::study::{Study, Task};
use crate::system::Feature;

/// Where on its axis a slider starts if the study gives no value. The middle is often a point of symmetry.
const START_ON_AXIS: f64 = 0.75;
/// The ends of the slider for a parameter or an initial value, as multiples of the study's value.
const SLIDER_MULTIPLES: [f64; 2] = [0.0, 2.0];
/// The ends of a map's axis for a parameter or the step, as multiples of the study's value. The step's slider has them
/// too.
const MAP_MULTIPLES: [f64; 2] = [0.25, 2.0];
/// The ends of a slider and of a map's axis if the study's value is 0, of which multiples would give no range.
const RANGE_OF_ZERO: [f64; 2] = [0.0, 1.0];
/// The lower end of the slider for an order, unless the study's own order is lower.
const LEAST_SLIDER_ORDER: f64 = 0.05;
/// The lower end of a map's axis for an order, unless the study's own order is lower.
const LEAST_MAP_ORDER: f64 = 0.5;
/// The lower end of an order's slider and axis in a flow with noise, which needs an order above 1/2.
const LEAST_NOISY_ORDER: f64 = 0.6;
/// The ends of the slider and the axis for a fractal dimension: the least and the greatest that a study may have.
const DIMENSIONS: [f64; 2] = [LEAST_DIMENSION, 1.0];

/// The page's controls for one study.
#[derive(Serialize)]
pub(super) struct Controls {
    title: Option<String>,
    sliders: Vec<Slider>,
    layers: Vec<MapLayer>,
    /// The first map: a place in `layers`, and the names of its axes, perhaps more than it needs.
    first_layer: usize,
    first_axes: Vec<String>,
}

/// A quantity that can be set or swept.
#[derive(Serialize)]
struct Slider {
    /// Its name in `--set` and `--sweep`.
    name: String,
    label: String,
    kind: &'static str,
    value: f64,
    range: [f64; 2],
    /// Its range as an axis of a map.
    span: [f64; 2],
    log: bool,
}

/// One thing that a map can show.
#[derive(Serialize)]
struct MapLayer {
    group: &'static str,
    label: String,
    task: &'static str,
    /// Its name in the figure's `show`.
    show: String,
    axes: usize,
}

impl Controls {
    pub fn of(study: &Study) -> Self {
        let study = &study.without_replicates();
        let member = starting_member(study);
        // To set the step would drop a tolerance, and perhaps change the method.
        let settable = study
            .system
            .settable()
            .filter(|(_, target)| *target != Target::Step || study.stepping.tolerance().is_none());
        let mut sliders: Vec<_> =
            settable.map(|(name, target)| slider(study, &member, name, target)).collect();
        // The order is what most users came to move.
        sliders.sort_by_key(|slider| slider.kind != "order");
        let mut swept: Vec<_> =
            study.system.ensemble.axes.iter().zip(counts(&study.system.ensemble)).enumerate().collect();
        swept.retain(|(_, (axis, _))| axis.span[0] < axis.span[1]);
        swept.sort_by_key(|(_, (axis, count))| {
            Reverse((study.task == Some(Task::Basins) && axis.is_start(), *count))
        });
        swept.truncate(2);
        swept.sort_by_key(|(place, _)| *place);
        let mut first_axes: Vec<_> =
            swept.iter().map(|(_, (axis, _))| study.axis_name(axis).to_owned()).collect();
        // Then the first parameter against the order, or whatever else there is.
        let parameter = (0..study.system.model.parameters.len()).find(|&index| !is_an_order(study, index));
        let parameter = parameter
            .filter(|_| first_axes.is_empty())
            .map(|index| &study.system.model.parameters[index].name);
        for name in parameter.into_iter().chain(sliders.iter().map(|slider| &slider.name)) {
            if !first_axes.contains(name) {
                first_axes.push(name.clone());
            }
        }
        let mut layers = layers(study);
        layers.retain(|layer| layer.axes <= sliders.len());
        let first_layer = first_layer(study, &layers, swept.len());
        Self { title: study.title.clone(), sliders, layers, first_layer, first_axes }
    }
}

/// The number of values on each axis.
fn counts(ensemble: &Ensemble) -> impl Iterator<Item = u64> {
    ensemble.dimensions.iter().flat_map(|dimension| std::iter::repeat_n(dimension.count(), dimension.width()))
}

/// The values that the study's own axes need once they are no longer swept.
pub(super) fn missing_values(study: &Study) -> impl Iterator<Item = (&Axis, f64)> {
    let fixed = study.system.without_axes().member(0);
    let axes = study.system.ensemble.axes.iter().filter(|axis| axis.target != Target::Replicate);
    axes.filter_map(move |axis| match study.value_of(&fixed, axis.target) {
        value if value.is_nan() => Some((axis, axis.at(START_ON_AXIS))),
        // A study that sweeps its step need not have one besides, and the least is then filled in.
        value if axis.target == Target::Step => Some((axis, value)),
        _ => None,
    })
}

/// The member that the sliders start at.
fn starting_member(study: &Study) -> Member {
    let (axes, coordinates) = missing_values(study).map(|(axis, value)| (axis.clone(), value)).unzip();
    study.system.with_axes(axes, coordinates).member(0)
}

fn slider(study: &Study, member: &Member, name: String, target: Target) -> Slider {
    let value = study.value_of(member, target);
    let around = |[low, high]: [f64; 2]| match value {
        0.0 => RANGE_OF_ZERO,
        ..0.0 => [high * value, low * value],
        _ => [low * value, high * value],
    };
    let has_noisy_flow = study.system.has_noise() && study.system.operator().is_flow();
    let orders =
        |least: f64| [if has_noisy_flow { LEAST_NOISY_ORDER } else { least }.min(value), value.ceil()];
    let (kind, range, span) = match target {
        Target::Parameter(index) if is_the_dimension(study, index) => ("parameter", DIMENSIONS, DIMENSIONS),
        Target::Parameter(index) if is_an_order(study, index) => {
            ("parameter", orders(LEAST_SLIDER_ORDER), orders(LEAST_MAP_ORDER))
        }
        Target::Parameter(_) => ("parameter", around(SLIDER_MULTIPLES), around(MAP_MULTIPLES)),
        Target::Initial(variable) => {
            let range = study.system.model.bounds[variable].unwrap_or(around(SLIDER_MULTIPLES));
            ("initial", range, range)
        }
        Target::Order => ("order", orders(LEAST_SLIDER_ORDER), orders(LEAST_MAP_ORDER)),
        Target::OrderOf(_) => ("variable's order", orders(LEAST_SLIDER_ORDER), orders(LEAST_MAP_ORDER)),
        _ => ("solver", around(MAP_MULTIPLES), around(MAP_MULTIPLES)),
    };
    let label = if kind == "initial" { format!("{name}(0)") } else { name.clone() };
    match study.system.ensemble.axes.iter().find(|axis| axis.target == target && axis.span[0] < axis.span[1])
    {
        Some(axis) => {
            Slider { name, label, kind, value, range: axis.span, span: axis.span, log: axis.logarithmic }
        }
        None => Slider { name, label, kind, value, range, span, log: false },
    }
}

/// Whether the study gives this parameter as an order, as in `order = "alpha"`.
fn is_an_order(study: &Study, parameter: usize) -> bool {
    study
        .system
        .model
        .order_formulas
        .iter()
        .flatten()
        .any(|term| term.expr == Expr::Symbol(Symbol::Parameter(parameter)))
}

fn is_the_dimension(study: &Study, parameter: usize) -> bool {
    let dimension = study.system.model.derivative.dimension.as_ref();
    dimension.is_some_and(|term| term.expr == Expr::Symbol(Symbol::Parameter(parameter)))
}

fn layers(study: &Study) -> Vec<MapLayer> {
    let layer = |group, label: &str, task: Task, show: &str, axes| MapLayer {
        group,
        label: label.into(),
        task: task.name(),
        show: show.into(),
        axes,
    };
    let mut layers = vec![
        layer("Maps", "regimes", Task::Scan, "regime", 2),
        layer("Maps", "basins", Task::Basins, "basins", 2),
        layer("Maps", "stable equilibria", Task::Equilibria, "stability", 2),
    ];
    let is_possible = |feature| study.system.refusal(feature).is_none();
    layers.retain(|layer| layer.show != "regime" || is_possible(Feature::Measure("regime")));
    for name in study.system.model.observed() {
        layers.push(layer(
            "Bifurcation diagrams",
            &format!("bifurcations of {name}"),
            Task::Bifurcation,
            name,
            1,
        ));
    }
    let schemas = measure::schemas().filter(|schema| is_possible(Feature::Measure(schema.name)));
    let columns = schemas.flat_map(|schema| schema.drawable_columns(&study.system.model));
    let is_offered = |name: &String| {
        name != "regime" && (name != "crossing_rate" || study.system.model.chaos.section.is_some())
    };
    for name in columns.map(|(name, _)| name).filter(is_offered) {
        layers.push(layer("Maps of a measure", &name, Task::Scan, &name, 2));
    }
    layers.retain(|layer| is_possible(Feature::Command(layer.task)));
    layers
}

/// The layer that is most like the study's own figure, given how many axes it has.
fn first_layer(study: &Study, layers: &[MapLayer], axes: usize) -> usize {
    let task = match study.task {
        Some(Task::Basins) => Task::Basins,
        Some(Task::Equilibria) if axes == 2 => Task::Equilibria,
        Some(Task::Simulate) => Task::Scan,
        // The diagram of a flow leaves its noise out.
        Some(Task::Scan) | None if study.system.has_noise() => Task::Scan,
        _ if axes == 1 => Task::Bifurcation,
        _ => Task::Scan,
    };
    let first = |wanted: &dyn Fn(&MapLayer) -> bool| {
        layers.iter().position(|layer| layer.task == task.name() && wanted(layer))
    };
    first(&|layer| study.figure.show.contains(&layer.show)).or(first(&|_| true)).unwrap_or(0)
}
