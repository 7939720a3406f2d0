//! How a figure marks equilibria and their stability.

use crate::chart::canvas::Colour;
use crate::chart::{Marker, Shape};
use crate::figure::{Overlay, OverlaySource};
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

/// The equilibria of a member, unless the study wants none marked.
pub(super) fn equilibria_to_mark(
    study: &Study,
    overlays: OverlaySource,
    member: u64,
) -> Vec<(Vec<f64>, StabilityClass)> {
    if study.figure.equilibria == Some(false) {
        return Vec::new();
    }
    let table = overlays(study, Overlay::Equilibria { member });
    let Some((stable, variables)) = table.columns.split_last() else { return Vec::new() };
    let point = |(row, &flag): (usize, &f64)| {
        (variables.iter().map(|column| column.values[row]).collect(), StabilityClass::from_flag(flag))
    };
    stable.values.iter().enumerate().map(point).collect()
}
