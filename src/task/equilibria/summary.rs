//! What `equilibria` found, in words: a readable table or a tally, and whatever needs explaining.

use std::collections::BTreeMap;

use super::{note, phrases};
use crate::analysis::equilibria::{EquilibriumFinder, MAX_EQUILIBRIA, MAX_FACES, MAX_ROOTS_IN_DEFAULT_BOX};
use crate::output::wording::{aligned, counted, grouped, number};
use crate::system::System;
use crate::table::Table;
use crate::task::job::Report;

/// More rows than this are tallied instead of listed.
const MAX_LISTED: usize = 40;

/// The members that have something in common, and its first example.
#[derive(Default)]
struct MemberCount {
    members: u64,
    last_member: f64,
    first_row: Vec<f64>,
}

impl MemberCount {
    fn add(&mut self, row: &[f64]) {
        if self.members == 0 {
            self.first_row = row.to_vec();
        }
        self.members += u64::from(self.last_member != row[0]);
        self.last_member = row[0];
    }
}

/// Gathers the rows as they pass, for the closing summary and its warnings.
pub(super) struct EquilibriaSummary<'a> {
    system: &'a System,
    finder: EquilibriumFinder,
    header: Table,
    rows: u64,
    /// Each with its notes.
    listed: Vec<(Vec<f64>, u8)>,
    /// By which variables are not zero: the members where such a point exists, and where it is stable.
    tally: BTreeMap<Vec<bool>, [MemberCount; 2]>,
    noted: BTreeMap<u8, MemberCount>,
    continua: MemberCount,
}

impl<'a> EquilibriaSummary<'a> {
    pub fn new(system: &'a System, finder: &EquilibriumFinder, header: Table) -> Self {
        Self {
            system,
            finder: finder.clone(),
            header,
            rows: 0,
            listed: Vec::new(),
            tally: BTreeMap::new(),
            noted: BTreeMap::new(),
            continua: MemberCount::default(),
        }
    }

    fn size(&self) -> usize {
        self.system.model.variables.len()
    }

    pub fn add(&mut self, row: &[f64], notes: u8) {
        for bit in (0..8).map(|place| 1 << place).filter(|bit| notes & bit != 0) {
            self.noted.entry(bit).or_default().add(row);
        }
        if notes & note::NONE_FOUND != 0 {
            return;
        }
        self.rows += 1;
        if self.listed.len() < MAX_LISTED {
            self.listed.push((row.to_vec(), notes));
        }
        if row[row.len() - 1] > 0.0 {
            self.continua.add(row);
        }
        let size = self.size();
        let [exists, stable] =
            self.tally.entry(row[1..=size].iter().map(|&x| x != 0.0).collect()).or_default();
        exists.add(row);
        if row[size + 1] == 1.0 {
            stable.add(row);
        }
    }

    pub fn write_to(mut self, report: &mut dyn Report) {
        let members = self.system.ensemble.count();
        let searched = self.finder.find(&self.system.member(0)).bounds;
        let found = if self.rows == 1 {
            "1 equilibrium".into()
        } else {
            format!("{} equilibria", grouped(self.rows))
        };
        if self.rows > MAX_LISTED as u64 && members > 1 {
            report.remark(format!("{found} in {}:\n{}", counted(members, "member"), self.tallied()));
        } else if self.rows > 0 {
            let cut = if self.rows > MAX_LISTED as u64 {
                format!(", the first {MAX_LISTED}")
            } else {
                String::new()
            };
            report.remark(format!("{found}{cut}:\n{}", self.list()));
        }
        self.about_delays().into_iter().for_each(|words| report.remark(words.into()));
        phrases::fading_delays(self.system).into_iter().for_each(|words| report.warn(words));
        phrases::totals(self.system).into_iter().for_each(|totals| report.remark(totals));
        if let Some(chosen) = phrases::chosen_box(self.system, &searched) {
            report.warn(if members > 1 {
                format!("{chosen} (each member has its own; this is the first's)")
            } else {
                chosen
            });
        }
        if self.finder.depends_on_time() {
            report.warn(format!(
                "the equations depend on t, so only states that are at rest throughout the run count ({found}), and no \
                 fixed Jacobian decides their stability; replace t by a parameter to freeze the forcing, or use `scan`"
            ));
        }
        if !self.finder.has_every_face() {
            report.warn(format!(
                "variables can be extinct in more than {MAX_FACES} combinations, and only those with the fewest survivors \
                 were searched apart, so equilibria may be missing; raise the lower [bounds] of some variables above 0"
            ));
        }
        if self.continua.members > 0 {
            let row = &self.continua.first_row;
            let shape = phrases::continuum(row[row.len() - 1] as usize);
            report.warn(format!(
                "{}the equilibria are not isolated: a whole {shape} of them passes through {}, as when an epidemic can stop with any number still susceptible. \
                 Each such set is listed once, at its point nearest the initial values, with its stability across the set there",
                self.member_prefix(&self.continua),
                self.state(row),
            ));
        }
        for (&note, cases) in &self.noted {
            if let Some(words) = self.explain(note, cases) {
                report.warn(format!("{}{words}", self.member_prefix(cases)));
            }
        }
    }

    fn about_delays(&self) -> Option<&'static str> {
        let words = if self.finder.seeks_critical_delay() {
            "Stability is judged with the delay. An equilibrium is stable at every delay below its critical one, where an \
             oscillation of period 2π/frequency begins. That delay is 0 if it is unstable from the start, and inf if no \
             delay upsets it. A longer delay may make it stable again: `bifurcation` along the delay lists every switch."
        } else if self.system.operator().is_flow() {
            "Stability is judged with the delays. There are several, or the rates depend on one, so no critical delay is \
             listed: `bifurcation` along a delay finds it."
        } else {
            "Stability is judged with the delays. To see where it changes, sweep a delay over whole numbers of steps."
        };
        (self.finder.has_delays() && !self.finder.depends_on_time() && self.rows > 0).then_some(words)
    }

    fn state(&self, row: &[f64]) -> String {
        phrases::state(self.system, &row[1..=self.size()])
    }

    fn member_prefix(&self, cases: &MemberCount) -> String {
        match (self.system.ensemble.count(), cases.members) {
            (1, _) => String::new(),
            (_, 1) => format!("in member {}, ", cases.first_row[0]),
            (_, members) => {
                format!("in {}, such as member {}, ", counted(members, "member"), cases.first_row[0])
            }
        }
    }

    fn explain(&self, note: u8, cases: &MemberCount) -> Option<String> {
        let row = &cases.first_row;
        let searched = || {
            let member = self.system.member(row[0] as u64 - 1);
            phrases::bounds(self.system, &self.finder.clone().find(&member).bounds)
        };
        Some(match note {
            note::NONE_FOUND if self.finder.depends_on_time() => return None,
            note::NONE_FOUND => format!(
                "no equilibrium was found with {}. There may be none, or they lie outside that box; widen [bounds] to look further",
                searched()
            ),
            note::MULTIPLE => format!(
                "the Jacobian is singular at {}, as it is at a fold or a branch point. A zero eigenvalue decides nothing, so \
                 `stable` is empty there unless another one grows; move a parameter slightly to see either side",
                self.state(row)
            ),
            note::NON_SMOOTH => format!(
                "the equations are not differentiable at the equilibrium {} (a corner, a jump or an infinite slope), so it has no \
                 eigenvalues and `stable` is empty; `simulate` from nearby shows what happens",
                self.state(row)
            ),
            note::TOO_MANY => format!(
                "there are too many equilibria to list (over {MAX_EQUILIBRIA}, or {MAX_ROOTS_IN_DEFAULT_BOX} without [bounds]), so only some with {} are \
                 given; set narrower [bounds]",
                searched()
            ),
            note::UNFINISHED => format!(
                "the search with {} ran out of its budget, as it may where the equations are nearly degenerate, so equilibria \
                 may be missing or listed twice; set narrower [bounds]",
                searched()
            ),
            note::UNDECIDED => format!(
                "the stability of {} is undecided, so `stable` is empty: the delays give too many roots near the boundary to \
                 count. `simulate` from nearby shows what happens",
                self.state(row)
            ),
            _ => "the equations have no value at the origin (such as 0/0), so it is not listed as an equilibrium".into(),
        })
    }

    fn list(&self) -> String {
        let size = self.size();
        let names = self.header.columns.iter().map(|column| column.name.replace('_', " "));
        let first_eigenvalue = self.header.columns.len() - 1 - 2 * size;
        let mut header: Vec<String> =
            self.system.ensemble.axes.iter().map(|axis| axis.column.clone()).collect();
        header.extend(self.system.model.variables.iter().map(|term| term.name.clone()));
        header.push("stability".into());
        header.extend(names.take(first_eigenvalue).skip(size + 2));
        header
            .push(if self.finder.has_delays() { "eigenvalues without delay" } else { "eigenvalues" }.into());
        let cells = |(row, notes): &(Vec<f64>, u8)| {
            let coordinates = self.system.member(row[0] as u64 - 1).coordinates;
            let mut cells: Vec<_> = coordinates.iter().chain(&row[1..=size]).map(|&x| number(x, 9)).collect();
            let verdict = match row[size + 1] {
                1.0 => "stable",
                0.0 => "unstable",
                _ if row[first_eigenvalue].is_nan() => "unknown",
                _ if notes & note::UNDECIDED != 0 => "undecided",
                _ => "on the edge",
            };
            cells.push(match row[row.len() - 1] as usize {
                0 => verdict.into(),
                dimension => format!("{verdict} across a {}", phrases::continuum(dimension)),
            });
            cells.extend(row[size + 2..first_eigenvalue].iter().map(|&x| number(x, 9)));
            cells.push(eigenvalues(&row[first_eigenvalue..row.len() - 1]));
            cells
        };
        aligned(&[header].into_iter().chain(self.listed.iter().map(cells)).collect::<Vec<_>>())
    }

    fn tallied(&self) -> String {
        let share = |cases: &MemberCount| {
            format!(
                "{} ({:.1}%)",
                grouped(cases.members),
                100.0 * cases.members as f64 / self.system.ensemble.count() as f64
            )
        };
        let mut rows = vec![["equilibrium", "exists in", "stable in"].map(String::from).to_vec()];
        for (present, [exists, stable]) in self.tally.iter().take(MAX_LISTED) {
            let named = self.system.model.variables.iter().zip(present);
            let pattern: Vec<&str> =
                named.map(|(term, &present)| if present { &term.name } else { "0" }).collect();
            rows.push(vec![format!("({})", pattern.join(", ")), share(exists), share(stable)]);
        }
        aligned(&rows)
    }
}

/// `-0.45, 0.018 ± 0.08i`, from real and imaginary parts in turn.
fn eigenvalues(parts: &[f64]) -> String {
    let each = parts.chunks(2).filter(|value| value[1] >= 0.0).map(|value| match value[1] {
        0.0 => number(value[0], 6),
        imaginary => format!("{} ± {}i", number(value[0], 6), number(imaginary, 6)),
    });
    each.collect::<Vec<_>>().join(", ")
}
