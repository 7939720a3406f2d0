//! Holds a study's method and measures to what its system's terms accept.

use crate::error::Result;
use crate::input::Place;
use crate::problem::Tolerance;
use crate::scheme::Scheme;
use crate::study::draft::MergedStudy;
use crate::study::{Stepping, Study};
use crate::system::{Feature, System};

/// Refuses a method that cannot solve the system. If the study names none, it takes one that can.
pub(super) fn choose_method(draft: &MergedStudy, origin: &Place, study: &mut Study) -> Result<()> {
    let system = &study.system;
    let (named, able) = match &study.stepping {
        Stepping::Given(solver) => (Some(solver.scheme), system.flow_methods()),
        Stepping::ToTolerance(tolerance, _) => (tolerance.method, system.tolerance_methods()),
    };
    let against = named.and_then(|scheme| Some((scheme, system.term_against(scheme)?)));
    let (&[cheapest, ..], &[.., most_robust]) = (&able[..], &able[..]) else {
        return if named.is_some() && against.is_none() { Ok(()) } else { no_method(system, origin) };
    };
    let Some((scheme, term)) = against else { return Ok(()) };
    let is_auto = |text: &str| text == Tolerance::AUTO;
    if let Some(given) = draft.solver.get("method").filter(|given| !given.node.text().is_ok_and(is_auto)) {
        let able: Vec<_> = able.into_iter().map(Scheme::name).collect();
        let message =
            format!("the method `{}` cannot solve a model with {}", scheme.name(), (term.noun)(system));
        return Err(given
            .node
            .place
            .error(message, format!("use {}, or leave `method` out", able.join(" or "))));
    }
    // Half of an order below 1 is so low that `adams` is stable only with a tiny step.
    let is_stiff = system.derivative.has_order_above_one
        && system.extreme_members().iter().flat_map(|member| &member.orders).any(|&order| order < 1.0);
    if let Stepping::Given(solver) = &mut study.stepping {
        solver.scheme = if is_stiff { most_robust } else { cheapest };
    }
    Ok(())
}

/// The error for terms that have no method in common, or none that takes a tolerance.
fn no_method(system: &System, origin: &Place) -> Result<()> {
    let terms =
        [Scheme::Adams, Scheme::Implicit].into_iter().filter_map(|scheme| system.term_against(scheme));
    let mut nouns: Vec<_> = terms.map(|term| (term.noun)(system)).collect();
    nouns.dedup();
    let nouns = nouns.join(" and ");
    Err(if system.flow_methods().is_empty() {
        origin.error(format!("no method can solve a model with {nouns}"), "leave one of them out")
    } else {
        origin.error(
            format!("a model with {nouns} cannot be solved to a tolerance"),
            "give a step under [solver]",
        )
    })
}

/// Refuses a measure that a term rules out, or drops it if it is only a default.
pub(super) fn check_measures(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    let refusal = |name| study.system.refusal(Feature::Measure(name));
    let refused =
        study.measures.schemas().find_map(|measure| Some(refusal(measure.name)?.error(measure.name)));
    if let Some((node, error)) = draft.measure.as_ref().zip(refused) {
        return Err(node.place.mark(error));
    }
    study.measures = study.measures.keeping(|measure| refusal(measure.schema.name).is_none());
    Ok(())
}
