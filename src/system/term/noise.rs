//! White noise, from `[noise]`.

use super::kind::{Feature, Refusal, Term};
use crate::system::System;

/// The entry for noise in the table of the features that only some methods, measures or commands support.
pub(super) static TERM: Term = Term {
    heading: "[noise](noise.md)",
    needs: "in a flow: Caputo's derivative, of an order above 1/2",
    noun: |_| "noise".into(),
    is_in: System::has_noise,
    refusals: &[
        needs_repetition(
            &[Feature::Measure("regime")],
            "use `basins` for the share of replicates in each basin, or measure `mean` and `range`",
        ),
        needs_repetition(&[Feature::Measure("settling")], "measure `mean` and `range`"),
        needs_repetition(&[Feature::Measure("zero-one")], "measure `lyapunov` or `entropy`"),
        Refusal {
            features: &[Feature::Command("fit")],
            only_if: None,
            reason: "`fit` compares the data with one curve, and with [noise] every run gives another",
            remedy: "remove [noise] and `replicates` to fit, and add them to fitted.toml afterwards",
        },
        needs_prcc(
            &[Feature::Sensitivity("local")],
            "local indices are differences of nearby runs, and with noise those differ by chance",
        ),
        needs_prcc(
            &[Feature::Sensitivity("sobol")],
            "`sobol` would count the noise's variance in the total index of every range",
        ),
    ],
};

const fn needs_repetition(features: &'static [Feature], remedy: &'static str) -> Refusal {
    let reason = "`{}` needs a motion that repeats or comes to rest, and with noise none does";
    Refusal { features, only_if: None, reason, remedy }
}

const fn needs_prcc(features: &'static [Feature], reason: &'static str) -> Refusal {
    let remedy = "set method = \"prcc\" under [sensitivity], or remove [noise]";
    Refusal { features, only_if: None, reason, remedy }
}
