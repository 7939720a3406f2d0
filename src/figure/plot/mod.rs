//! What each task draws, and how its rows are reduced to a bounded size on the way.

mod basins;
mod bifurcation;
mod equilibria;
mod fit;
mod layout;
mod notation;
mod replicates;
mod scan;
mod selection;
mod sensitivity;
mod simulate;
mod spectrum;
mod stability_class;
mod states;
mod threshold;

use std::ops::Range;

use crate::chart::canvas::Text;
use crate::chart::{Arrangement, Panel, Sheet};
use crate::figure::OverlaySource;
use crate::study::{Study, Task};
use crate::table::{Column, Kind, Table};

/// The most facets of a figure: combinations of swept values that each get panels of their own. It also limits the
/// columns whose sensitivity indices get a panel.
const MAX_FACETS: usize = 12;

/// One kind of figure. It takes a run's rows in batches, and then lays out its panels.
pub(super) trait Plot: Send + Sync {
    fn add(&mut self, table: &str, rows: &Table);
    fn sheet(&self, study: &Study, overlays: OverlaySource) -> Sheet;
}

pub(super) fn for_task(study: &Study, task: Task, overlays: OverlaySource) -> Box<dyn Plot> {
    if let Some(plot) = replicates::plot(study, task) {
        return plot;
    }
    match task {
        Task::Simulate => Box::new(simulate::TrajectoryPlot::new(study).with_start(study, overlays)),
        Task::Scan => scan::plot(study),
        Task::Equilibria => equilibria::plot(study),
        Task::Bifurcation => Box::new(bifurcation::BifurcationPlot::new(study)),
        Task::Basins => Box::new(basins::BasinsPlot::new(study)),
        Task::Sensitivity => Box::new(sensitivity::SensitivityPlot::default()),
        Task::Fit => Box::new(fit::FitPlot::default()),
    }
}

/// A column's values; none if the table lacks it.
fn values<'a>(rows: &'a Table, name: &str) -> &'a [f64] {
    rows.column(name).map_or(&[], |column| &column.values)
}

/// One cell, which is NaN if the table lacks its column.
fn cell(rows: &Table, name: &str, row: usize) -> f64 {
    values(rows, name).get(row).copied().unwrap_or(f64::NAN)
}

/// The word in one cell of a column of labels.
fn word<'a>(rows: &'a Table, name: &str, row: usize) -> Option<&'a str> {
    let Column { kind: Kind::Label(words), values, .. } = rows.column(name)? else { return None };
    words
        .get(values.get(row).filter(|index| index.is_finite()).map(|&index| index as usize)?)
        .map(String::as_str)
}

/// Each member in a batch, numbered from 0, with its rows.
fn members(rows: &Table) -> impl Iterator<Item = (u64, Range<usize>)> {
    let mut start = 0;
    values(rows, "member").chunk_by(|a, b| a == b).map(move |run| {
        start += run.len();
        ((run[0] as u64).saturating_sub(1), start - run.len()..start)
    })
}

/// Adds rows to a table that is kept whole, up to a limit. Returns whether they all fitted.
fn keep(kept: &mut Table, rows: &Table, most: usize) -> bool {
    if kept.columns.is_empty() {
        *kept = rows.header();
    }
    let count = rows.rows().min(most - kept.rows());
    for (column, more) in kept.columns.iter_mut().zip(&rows.columns) {
        let Kind::Label(words) = &more.kind else {
            column.values.extend(&more.values[..count]);
            continue;
        };
        // A table read back from a file may number its words afresh in every batch.
        let mut known = if let Kind::Label(known) = &column.kind { known.to_vec() } else { Vec::new() };
        let mut renumber = |word: &String| {
            known.iter().position(|other| other == word).unwrap_or_else(|| {
                known.push(word.clone());
                known.len() - 1
            })
        };
        let numbers: Vec<usize> = words.iter().map(&mut renumber).collect();
        let renumbered =
            |&index: &f64| numbers.get(index as usize).filter(|_| index.is_finite()).map(|&at| at as f64);
        column.values.extend(more.values[..count].iter().map(|index| renumbered(index).unwrap_or(f64::NAN)));
        column.kind = Kind::Label(known.into());
    }
    count == rows.rows()
}

/// The variables to draw: those that the study names, or else the first few.
struct Variables {
    names: Vec<String>,
    /// How many there would have been without the limit.
    wanted: usize,
}

impl Variables {
    fn observed(study: &Study, most: usize) -> Self {
        Self::among(study, study.system.model.observed().collect(), most)
    }

    /// Without outputs.
    fn state(study: &Study, most: usize) -> Self {
        Self::among(study, study.system.model.variables.iter().map(|term| term.name.as_str()).collect(), most)
    }

    fn among(study: &Study, all: Vec<&str>, most: usize) -> Self {
        let mut names = Vec::new();
        for name in study.figure.variables.iter().filter(|name| all.contains(&name.as_str())) {
            if !names.contains(name) {
                names.push(name.clone());
            }
        }
        if !names.is_empty() {
            return Self { wanted: names.len(), names };
        }
        Self { wanted: all.len(), names: all.into_iter().take(most).map(String::from).collect() }
    }

    fn note(&self) -> Option<String> {
        let shown = self.names.len();
        let wanted = self.wanted;
        (shown < wanted).then(|| format!("The first {shown} of {wanted} variables are drawn."))
    }
}

/// What `show` asks for that this plot can draw, or else the plot's own choice.
fn shown<T>(study: &Study, parse: impl Fn(&str) -> Option<T>, usual: impl FnOnce() -> Vec<T>) -> Vec<T> {
    let asked: Vec<T> = study.figure.show.iter().filter_map(|name| parse(name)).collect();
    if asked.is_empty() { usual() } else { asked }
}

/// Lays out the same views of every facet, each titled with its facet's values.
fn tile(sheet: &mut Sheet, facets: Vec<(Text, Vec<Panel>)>) {
    let count = facets.len();
    let views = facets.first().map_or(0, |(_, panels)| panels.len());
    let mut panels: Vec<(usize, Panel)> = Vec::new();
    for (values, row) in facets {
        for (view, mut panel) in row.into_iter().enumerate() {
            let parts = [std::mem::take(&mut panel.title), values.clone()];
            panel.title = Text::join(parts.into_iter().filter(|part| !part.is_empty()), ", ");
            panels.push((view, panel));
        }
    }
    if count > 1 && views > 1 {
        let facets_across = count <= 4 && (count > views || views > 4);
        if facets_across {
            panels.sort_by_key(|&(view, _)| view);
        }
        sheet.arrangement = Arrangement::Rows(if facets_across { count } else { views.min(4) });
        sheet.aspect = (views == 2 && count > 4).then_some(0.5);
    }
    sheet.panels = panels.into_iter().map(|(_, panel)| panel).collect();
}
