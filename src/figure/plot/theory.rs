//! What analysis adds to a figure beyond its tables: equilibria, stability boundaries, Jury's conditions.

use crate::analysis::equilibria::EquilibriumFinder;
use crate::analysis::field::VectorField;
use crate::analysis::stability::jury;
use crate::analysis::stability_boundary::stability_boundary;
use crate::chart::canvas::{Colour, Point};
use crate::chart::{Marker, Shape};
use crate::ensemble::Member;
use crate::study::Study;

/// The stability of an equilibrium, as a figure marks it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StabilityClass {
    Stable,
    Unstable,
    /// The linearisation does not decide.
    Edge,
    /// Stable for some of the members that share it.
    Mixed,
}

impl StabilityClass {
    /// From a cell of a `stable` column.
    pub fn from_flag(flag: f64) -> Self {
        match flag {
            1.0 => Self::Stable,
            0.0 => Self::Unstable,
            _ => Self::Edge,
        }
    }

    /// Of one equilibrium, for two sets of members together.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Stable | Self::Mixed, _) | (_, Self::Stable | Self::Mixed) => Self::Mixed,
            _ => Self::Edge,
        }
    }

    pub fn marker(self, colour: Colour) -> Marker {
        match self {
            Self::Stable => Marker::filled(Shape::Circle, colour),
            Self::Unstable => Marker::open(Shape::Circle, colour),
            Self::Edge => Marker::open(Shape::Diamond, colour),
            Self::Mixed => Marker::filled(Shape::HalfCircle, colour),
        }
    }

    pub fn adjective(self) -> &'static str {
        match self {
            Self::Stable => "stable",
            Self::Unstable => "unstable",
            Self::Edge => "on the edge",
            Self::Mixed => "stable for some",
        }
    }

    pub fn words(self) -> String {
        match self {
            Self::Stable | Self::Unstable => format!("{} equilibrium", self.adjective()),
            Self::Edge | Self::Mixed => format!("equilibrium, {}", self.adjective()),
        }
    }
}

/// Finds the equilibria that a figure marks.
pub(super) struct EquilibriumOverlay(EquilibriumFinder);

impl EquilibriumOverlay {
    /// None if the study wants none marked, or if its equations depend on time.
    pub fn new(study: &Study) -> Option<Self> {
        let finder =
            (study.figure.equilibria != Some(false)).then(|| EquilibriumFinder::new(&study.system))?;
        (!finder.depends_on_time()).then_some(Self(finder))
    }

    pub fn equilibria(&mut self, member: &Member) -> Vec<(Vec<f64>, StabilityClass)> {
        let found = self.0.find(member).equilibria.into_iter();
        found.map(|point| (point.state, StabilityClass::from_flag(point.verdict.flag()))).collect()
    }
}

/// Where stability changes in the plane of two axes, with the others held at a member's values.
pub(super) fn boundary(study: &Study, axes: [usize; 2], member: u64) -> Vec<Vec<Point>> {
    stability_boundary(&study.system, axes, &study.system.member(member).coordinates)
}

/// Jury's conditions along the one axis of a study.
pub(super) struct Jury<'a> {
    study: &'a Study,
    field: VectorField,
    member: Member,
}

impl<'a> Jury<'a> {
    /// None unless the study is a map of two variables with one axis and no delay.
    pub fn new(study: &'a Study) -> Option<Self> {
        let fits = !study.system.operator().has_memory()
            && study.system.model.variables.len() == 2
            && study.system.ensemble.axes.len() == 1;
        let field = fits.then(|| VectorField::new(&study.system)).filter(|field| !field.has_delays())?;
        Some(Self { study, field, member: study.system.member(0) })
    }

    pub fn conditions(&mut self, along: f64, state: [f64; 2]) -> [f64; 3] {
        self.member.coordinates[0] = along;
        self.study.system.resolve(&mut self.member);
        let mut jacobian = [0.0; 4];
        self.field.jacobian(&self.member, 0.0, &state, &mut jacobian);
        jury(self.study.system.operator(), &jacobian, &self.member)
    }
}
