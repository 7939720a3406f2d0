//! `regime`: what a member does in the long run, with its period and the variables that die out.

use super::Measure;
use crate::analysis::regime::{Regime, RegimeClassifier};
use crate::analysis::trajectory::TrajectorySummary;
use crate::kernel::Needs;
use crate::kernel::gauge::{Loops, Returns};
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};
use crate::problem::{Problem, RegimeWindow};

/// The measure `regime`: a member's long-run behaviour, its period, and the variables that die out.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "regime",
        is_default: true,
        per_value: &[],
        per_member: &[
            MeasureColumn { name: "regime", label: "regime", quantity: Quantity::Label(Regime::words) },
            MeasureColumn { name: "period", label: "period", quantity: Quantity::Duration },
            MeasureColumn { name: "extinct", label: "extinct", quantity: Quantity::VariableSet },
        ],
    },
    needs,
    read: |trajectory, classifier, row| {
        let found = classifier.classify(trajectory);
        let extinct = if found.extinct == 0 { f64::NAN } else { found.extinct as f64 };
        row.extend([found.regime as usize as f64, found.period, extinct]);
    },
};

/// 0 for a member that comes to rest, whose series shows only its approach and rounding. Otherwise NaN.
pub(super) fn zero_at_rest(trajectory: &TrajectorySummary, classifier: &mut RegimeClassifier) -> f64 {
    // By chance, a path with noise can seem to be settling.
    let can_rest = !trajectory.problem.system.has_noise();
    if can_rest && classifier.classify(trajectory).regime == Regime::Equilibrium { 0.0 } else { f64::NAN }
}

fn needs(problem: &Problem, needs: &mut Needs) {
    needs.early_sizes = true;
    let Some(window) = RegimeWindow::of(problem) else { return };
    // Several measures ask for the regime.
    if needs.windows.boundaries.contains(&window.middle) {
        return;
    }
    needs.windows.extremes = true;
    needs.windows.means = true;
    needs.windows.boundaries.extend([window.calibration, window.start, window.middle]);
    if problem.system.operator().is_flow() {
        needs.gauges.push(Loops::boxed);
    } else {
        needs.gauges.push(Returns::boxed);
        needs.add_tangents(1, window.calibration);
    }
}
