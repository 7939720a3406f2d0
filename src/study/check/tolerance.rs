//! Reads a `[solver]` that has a tolerance in place of a step, and the choice that a `run.json` has for it.

use crate::error::Result;
use crate::input::{Node, Place, Value};
use crate::limits;
use crate::problem::{StepChoice, Tolerance};
use crate::scheme::{Scheme, is_whole};
use crate::study::Study;
use crate::study::draft::MergedStudy;

/// The tightest tolerance that a study may ask for. Rounding in f64 alone would miss a tighter one.
const LEAST_TOLERANCE: f64 = 1e-13;
/// The loosest tolerance that a study may ask for. A looser one would allow any solution.
const GREATEST_TOLERANCE: f64 = 0.1;

/// `None` if the study is solved with a step. `swept_step` is the place of that axis.
pub(super) fn read(
    draft: &MergedStudy,
    swept_step: Option<&Place>,
    scheme: Scheme,
    origin: &Place,
) -> Result<Option<Tolerance>> {
    let solver = &draft.solver;
    let method = solver.get("method");
    let is_auto = method.is_none_or(|setting| setting.node.text().is_ok_and(|name| name == Tolerance::AUTO));
    let given = solver.get("tolerance");
    if let Some(step) = solver.get("step").map(|setting| &setting.place).or(swept_step) {
        return match (given, method.filter(|_| is_auto)) {
            (Some(given), _) => Err(given.place.error(
                "both `step` and `tolerance` are given",
                "keep one: with a tolerance, the step is chosen for you",
            )),
            (None, Some(_)) => Err(step.error(
                "the method `auto` chooses its own step",
                "give a tolerance in its place, or use the method adams, implicit or pece",
            )),
            (None, None) => Ok(None),
        };
    }
    if !is_auto && !scheme.has_high_order() {
        let Some(given) = given else { return Ok(None) };
        let remedy = if scheme.operator().is_flow() {
            "give it a step, or leave `method` out"
        } else {
            "remove the tolerance: a map has no error to control"
        };
        return Err(given.place.error(format!("the method `{}` takes no tolerance", scheme.name()), remedy));
    }

    let error = given.map_or(Ok(Tolerance::USUAL_ERROR), |setting| relative_error(&setting.node))?;
    if let Some(steps) = solver.get("steps") {
        let message = "the study has no step, so its length cannot be given in steps";
        return Err(steps.place.error(message, "give time = 100 or the like in place of `steps`, or a step"));
    }
    let no_length = || origin.error("the study has no length", "add time = 100 or the like under [solver]");
    let time_node = &solver.get("time").ok_or_else(no_length)?.node;
    let time = time_node.number()?;
    if !limits::TIME_RANGE.contains(&time) {
        return Err(time_node
            .place
            .error(format!("the time cannot be {time:?}"), "give a positive time, such as 100"));
    }
    let mut transient = time / 2.0;
    if let Some(setting) = solver.get("transient") {
        transient = setting.node.number()?;
        if !(0.0..time).contains(&transient) {
            let message = format!("the transient {transient} is not within the run, from 0 to {time}");
            return Err(setting
                .node
                .place
                .error(message, "give a transient from 0 to before the end, or a longer run"));
        }
    }
    Ok(Some(Tolerance {
        error,
        method: (!is_auto).then_some(scheme),
        time,
        transient,
        first_time: time,
        times: None,
    }))
}

fn relative_error(node: &Node) -> Result<f64> {
    let error = node.number()?;
    let problem = match error {
        ..=0.0 => "is not positive",
        ..LEAST_TOLERANCE => "cannot be met, since rounding alone leaves more",
        ..=GREATEST_TOLERANCE => return Ok(error),
        _ => "is so large that it would allow any solution",
    };
    let remedy =
        format!("give a relative error from {LEAST_TOLERANCE:e} to {GREATEST_TOLERANCE}, such as 1e-6");
    Err(node.place.error(format!("the tolerance {error:?} {problem}"), remedy))
}

/// Takes over the choice in a `run.json`, unless the study has been changed since it was made.
pub(super) fn adopt_choice(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    let (Some(recorded), Some(tolerance)) = (&draft.recorded_choice, study.stepping.tolerance()) else {
        return Ok(());
    };
    let Value::Table(entries) = &recorded.details.value else {
        return Err(recorded.details.mismatch("a table", "remove `chosen` and `step`, to choose them again"));
    };
    let detail =
        |key: &str| entries.iter().find(|entry| entry.key == key).and_then(|entry| entry.node.text().ok());
    if detail("for") != Some(&format!("{:016x}", study.fingerprint())) {
        return Ok(());
    }
    let schemes: Vec<_> = study.system.tolerance_methods();
    let names: Vec<_> = schemes.iter().map(|scheme| scheme.name()).collect();
    let scheme = schemes[recorded.method.node.choice("method", &names)?];
    let steps = tolerance.time / recorded.step.node.number()?;
    if !is_whole(steps) || steps > limits::STEPS as f64 {
        let remedy = "to set the step yourself, remove `tolerance` and `chosen`";
        return Err(recorded
            .step
            .node
            .place
            .error("this is not a step that was chosen for the tolerance", remedy));
    }
    study.stepping.choose(Some(StepChoice {
        scheme,
        steps: steps.round() as u64,
        needs_f64: detail("precision") != Some("f32"),
    }));
    Ok(())
}
