//! The words for the doubts about R0.

use crate::finding::EpidemicFinding;

pub(super) fn words(finding: &EpidemicFinding) -> String {
    match finding {
        EpidemicFinding::Drains { susceptible, hosts, of_several_members } => format!(
            "without the disease `{susceptible}` drains away and nothing replaces it, so R0 is taken at the initial values \
             with nobody infected, the first cases counting as susceptible ({}{hosts:.9}); it falls as time goes on",
            if *of_several_members { "such as " } else { "" }
        ),
        EpidemicFinding::OnALine { hosts, has_moved: true, of_several_members } => format!(
            "the disease-free equilibria form a line, as they do without births, so R0 is taken where the population comes \
             to rest from its initial values with nobody infected ({}{hosts:.9})",
            if *of_several_members { "such as " } else { "" }
        ),
        EpidemicFinding::OnALine { hosts, has_moved: false, of_several_members } => format!(
            "the disease-free equilibria form a line, as they do without births, so R0 is taken at the initial values \
             with nobody infected, the first cases counting as susceptible ({}{hosts:.9})",
            if *of_several_members { "such as " } else { "" }
        ),
        EpidemicFinding::StrayInfections { infected, susceptible } => format!(
            "apart from its new infections, the equation of `{infected}` still depends on `{susceptible}`; if that is a \
             term of infection, R0 is wrong until `new` has it exactly as the equation does"
        ),
        EpidemicFinding::DependsOnTime => {
            "the equations depend on t, so R0 is that of the rates at t = 0, and no threshold for later times"
                .into()
        }
        EpidemicFinding::SomeLackR0 { cause, variables } => {
            format!("some members have no R0: {}", cause.explain(variables).0)
        }
        EpidemicFinding::FittedLacksR0 => "the fitted model has no R0".into(),
    }
}
