//! What `equilibria` found, as a list or a tally, and whatever needs explaining.

use std::collections::BTreeMap;

use super::{note, shared};
use crate::analysis::equilibria::EquilibriumFinder;
use crate::finding::{
    Cases, CriticalDelay, Doubt, EquilibriaFinding, ListedEquilibrium, NamedValues, SearchBox, Stability,
    Tally,
};
use crate::math::Complex;
use crate::system::System;
use crate::table::Table;
use crate::task::job::Report;

/// The most equilibria that the closing summary lists. If several members have more in all, it tallies them by which
/// variables are zero, in at most this many lines.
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
        if self.rows > MAX_LISTED as u64 && members > 1 {
            report.add(self.tallied());
        } else if self.rows > 0 {
            report.add(self.list());
        }
        if self.finder.has_delays() && !self.finder.depends_on_time() && self.rows > 0 {
            report.add(EquilibriaFinding::JudgedWithDelays(if self.finder.seeks_critical_delay() {
                CriticalDelay::Listed
            } else if self.system.operator().is_flow() {
                CriticalDelay::NotUnique
            } else {
                CriticalDelay::OfAMap
            }));
        }
        report.add_all(shared::about_search(self.system, &searched, members > 1));
        if self.finder.depends_on_time() {
            report.add(EquilibriaFinding::DependsOnTime { count: self.rows });
        }
        if !self.finder.has_every_face() {
            report.add(EquilibriaFinding::TooManyFaces);
        }
        if self.continua.members > 0 {
            let row = &self.continua.first_row;
            let doubt = Doubt::Continuum { dimension: row[row.len() - 1] as usize, through: self.state(row) };
            report.add(self.shared_by(&self.continua, doubt));
        }
        for (&note, cases) in &self.noted {
            report.add_all(self.doubt(note, &cases.first_row).map(|doubt| self.shared_by(cases, doubt)));
        }
    }

    fn state(&self, row: &[f64]) -> NamedValues {
        NamedValues::of_state(self.system, &row[1..=self.size()])
    }

    fn shared_by(&self, count: &MemberCount, doubt: Doubt) -> EquilibriaFinding {
        let first = (self.system.ensemble.count() > 1).then_some(count.first_row[0] as u64);
        EquilibriaFinding::Doubt { cases: Cases { members: count.members, first }, doubt }
    }

    fn doubt(&self, note: u8, row: &[f64]) -> Option<Doubt> {
        let searched = || {
            let member = self.system.member(row[0] as u64 - 1);
            SearchBox::new(self.system, &self.finder.clone().find(&member).bounds)
        };
        Some(match note {
            note::NONE_FOUND if self.finder.depends_on_time() => return None,
            note::NONE_FOUND => Doubt::NoneFound(searched()),
            note::MULTIPLE => Doubt::Singular(self.state(row)),
            note::NON_SMOOTH => Doubt::NonSmooth(self.state(row)),
            note::TOO_MANY => Doubt::TooMany(searched()),
            note::UNFINISHED => Doubt::Unfinished(searched()),
            note::UNDECIDED => Doubt::Undecided(self.state(row)),
            _ => Doubt::UndefinedAtOrigin,
        })
    }

    fn list(&self) -> EquilibriaFinding {
        let size = self.size();
        let first_eigenvalue = self.header.columns.len() - 1 - 2 * size;
        let thresholds = size + 2..first_eigenvalue;
        let listed = |(row, notes): &(Vec<f64>, u8)| ListedEquilibrium {
            coordinates: self.system.member(row[0] as u64 - 1).coordinates,
            state: row[1..=size].to_vec(),
            stability: match row[size + 1] {
                1.0 => Stability::Stable,
                0.0 => Stability::Unstable,
                _ if row[first_eigenvalue].is_nan() => Stability::Unknown,
                _ if notes & note::UNDECIDED != 0 => Stability::Undecided,
                _ => Stability::OnTheEdge,
            },
            continuum: row[row.len() - 1] as usize,
            thresholds: row[thresholds.clone()].to_vec(),
            eigenvalues: row[first_eigenvalue..]
                .chunks_exact(2)
                .map(|parts| Complex::new(parts[0], parts[1]))
                .collect(),
        };
        EquilibriaFinding::Listed {
            count: self.rows,
            columns: [
                self.system.ensemble.axes.iter().map(|axis| axis.column.clone()).collect(),
                self.system.model.variable_names(),
                self.header.columns[thresholds.clone()].iter().map(|column| column.name.clone()).collect(),
            ],
            listed: self.listed.iter().map(listed).collect(),
            has_delays: self.finder.has_delays(),
        }
    }

    fn tallied(&self) -> EquilibriaFinding {
        let tally = |(present, [exists, stable]): (&Vec<bool>, &[MemberCount; 2])| Tally {
            present: present.clone(),
            exists: exists.members,
            stable: stable.members,
        };
        EquilibriaFinding::Tallied {
            count: self.rows,
            members: self.system.ensemble.count(),
            variables: self.system.model.variable_names(),
            tallies: self.tally.iter().take(MAX_LISTED).map(tally).collect(),
        }
    }
}
