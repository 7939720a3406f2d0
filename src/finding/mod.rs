//! All that a run can tell its user beside its tables, as values. `report/` puts them in words.
//!
//! A finding holds the names and numbers that it needs, so that it can be worded without the study.

mod accuracy;
mod basins;
mod bifurcation;
mod epidemic;
mod equilibria;
mod failure;
mod fit;
mod measures;
mod note;
mod sensitivity;
mod values;

pub(crate) use accuracy::{
    AccuracyFinding, Compared, Difference, HiddenBy, HiddenGrowth, Method, QuickInput, Remedy, Share,
    Statistic, StatisticsDifference,
};
pub(crate) use basins::{BasinsFinding, ListedAttractor};
pub(crate) use bifurcation::{BifurcationFinding, ListedPoint};
pub(crate) use epidemic::EpidemicFinding;
pub(crate) use equilibria::{
    Cases, CriticalDelay, Doubt, EquilibriaFinding, ListedEquilibrium, Stability, Tally, TotalsOf,
};
pub(crate) use failure::{Cause, Context, Hazard, TermName};
pub(crate) use fit::{Estimate, FitFinding, FitSummary, FittedColumn, Limit, Support};
pub(crate) use measures::{MeasureFinding, RunLength, Sampling};
pub(crate) use note::{InitialJump, NoiseNote, Note};
pub(crate) use sensitivity::SensitivityFinding;
pub(crate) use values::{MemberName, NamedValues, SearchBox, Total};

/// Declares `Finding` with one variant for each subject, and the conversions to it.
macro_rules! subjects {
    ($($variant:ident($subject:ty),)*) => {
        /// One thing that a run has found.
        #[derive(Clone, Debug)]
        pub(crate) enum Finding {
            $($variant($subject),)*
        }

        impl Finding {
            /// Whether it puts the results in doubt. If not, it is a remark for the closing summary.
            pub fn is_warning(&self) -> bool {
                match self {
                    $(Self::$variant(finding) => finding.is_warning(),)*
                }
            }
        }

        $(impl From<$subject> for Finding {
            fn from(finding: $subject) -> Self {
                Self::$variant(finding)
            }
        })*
    };
}

subjects! {
    Note(Note),
    Accuracy(AccuracyFinding),
    Measure(MeasureFinding),
    Equilibria(EquilibriaFinding),
    Bifurcation(BifurcationFinding),
    Basins(BasinsFinding),
    Epidemic(EpidemicFinding),
    Sensitivity(SensitivityFinding),
    Fit(FitFinding),
    Group(GroupWarning),
}

/// A warning about the fit of one group of the data.
#[derive(Clone, Debug)]
pub(crate) struct GroupWarning {
    pub column: String,
    pub name: String,
    pub warning: Box<Finding>,
}

impl GroupWarning {
    fn is_warning(&self) -> bool {
        self.warning.is_warning()
    }
}
