//! The words for what the checks of a run's numbers find.

use super::failure;
use crate::finding::{
    AccuracyFinding, Compared, Difference, HiddenBy, HiddenGrowth, MemberName, Method, QuickInput, Remedy,
    Share, Statistic, StatisticsDifference,
};
use crate::output::wording::{brief, counted, grouped, number};
use crate::problem::Tolerance;
use crate::task::options::Reader;

pub(super) fn words(finding: &AccuracyFinding, reader: Reader) -> String {
    let advice = |wanted: &Remedy| remedy(*wanted, reader);
    match finding {
        AccuracyFinding::StepChosen { tolerance, method, transient_end } => format!(
            "For the tolerance {tolerance:e}: method {}, step {}.{}",
            method.scheme.name(),
            number(method.step, 6),
            transient_end
                .map_or(String::new(), |end| format!(" The transient ends at t = {}.", number(end, 6)))
        ),
        AccuracyFinding::ToleranceWithNoise { variance_error } => format!(
            "The tolerance holds for the model without its noise. With it, the step aims at means and variances within \
             about {}%, beside their sampling error; a single path is not that accurate.",
            number(100.0 * variance_error, 2)
        ),
        AccuracyFinding::ToleranceMissed { member, error, share, remedy } => {
            let what = if error.is_finite() {
                format!("has an error of about {}", number(*error, 2))
            } else {
                "diverges only at this step".into()
            };
            let cause = if matches!(remedy, Remedy::F64) { "f32 cannot meet it: " } else { "" };
            format!(
                "the tolerance is missed{}: {member} {what}; {cause}{}",
                checked(*share, ""),
                advice(remedy)
            )
        }
        AccuracyFinding::OutputInexact { member, output, error, remedy } => format!(
            "the variables meet the tolerance, but the output {output} of {member} errs by about {} of its largest \
             value; {}",
            number(error.min(1.0), 2),
            advice(remedy)
        ),
        AccuracyFinding::ToleranceMissedWithoutNoise { member, error } => format!(
            "the tolerance is missed: without its noise, {member} has an error of about {}; f32 cannot meet it: {}",
            number(*error, 2),
            reader.use_f64()
        ),
        AccuracyFinding::ToleranceEnds { member, until, share } => format!(
            "{member} magnifies any error, as chaos does{}, so the tolerance holds only until t = {}; after that trust \
             its range, not its single values, and its mean only over a long run",
            checked(*share, ""),
            number(*until, 3)
        ),
        AccuracyFinding::ErrorAfterSwitch { time, error } => format!(
            "the equations jump at t = {}, and just after such a jump the error may reach {}; the tolerance holds \
             elsewhere. A smooth switch, such as (1 + tanh((t - t0)/w))/2, avoids that",
            brief(*time),
            number(error.min(1.0), 2)
        ),
        AccuracyFinding::QuickInput { input, remedy } => {
            format!("{}, so it may be missed; {}", quick_input(*input), advice(remedy))
        }
        AccuracyFinding::GrowthHidden { member, growth } => hidden_growth(member, *growth, reader),
        AccuracyFinding::Differs { member, difference, method, share, remedy } => format!(
            "{member} has {}{}; {}",
            contrast(difference, *method),
            checked(*share, " differ"),
            advice(remedy)
        ),
        AccuracyFinding::CheckFailed { member, time, method } => failed_check(member, *time, *method),
        AccuracyFinding::CheckRefused { reason } => {
            format!("a check of the results could not run, so they are unchecked: for it, {reason}")
        }
        AccuracyFinding::StatisticsDiffer { difference, remedy } => {
            format!("{}, which is beyond sampling error; {}", statistics(difference), advice(remedy))
        }
        AccuracyFinding::SingleValuesDiffer { member, from, is_chaotic } => format!(
            "Trust ranges and periods, but not single values {}: {member} {}.",
            from.map_or("at the end".into(), |time| format!("after t = {}", brief(time))),
            if *is_chaotic { "magnifies any error, as chaos does" } else { "runs a little early or late" }
        ),
        AccuracyFinding::MeanScatters { member, column, deviation } => format!(
            "The mean of an irregular motion is partly chance: {column} of {member} has a standard deviation of {} \
             among starts that are nearly the same. A run four times as long about halves that.",
            number(*deviation, 2)
        ),
        AccuracyFinding::NoExponent { member } => format!(
            "{member} has no Lyapunov exponent, as happens when it slides along a jump in the equations or meets an \
             infinite slope; a smooth switch, such as tanh(x/w) for sign(x), gives it one"
        ),
        AccuracyFinding::Failure { member, time, cause } => failure::words(member, *time, cause, reader),
        AccuracyFinding::Negative { variable, members, member, value, remedy } => format!(
            "{variable} is negative in {}, though its bounds start at 0: {member} reaches {}; {}",
            counted(*members, "member"),
            brief(*value),
            advice(remedy)
        ),
        AccuracyFinding::NoiseInterpolated { time, step } => format!(
            "t = {} lies between two steps, where paths with noise are interpolated, which makes their spread a \
             little too wide; give `times` that are multiples of the step, {}",
            brief(*time),
            number(*step, 6)
        ),
    }
}

/// " (3 of the 12 members checked)", with `ending` before the bracket closes. Nothing for a single member.
fn checked(Share { found, checked }: Share, ending: &str) -> String {
    match checked {
        1 => String::new(),
        _ => {
            format!(" ({} of the {} members checked{ending})", grouped(found as u64), grouped(checked as u64))
        }
    }
}

pub(super) fn remedy(remedy: Remedy, reader: Reader) -> String {
    let tolerance = reader.setting("tolerance", &format!("{:e}", Tolerance::USUAL_ERROR));
    match remedy {
        Remedy::SmallerTolerance => "ask for a smaller tolerance".into(),
        Remedy::SmallerToleranceOrImplicit => {
            "ask for a smaller tolerance, or set method = \"implicit\"".into()
        }
        Remedy::ToleranceOrSmallerStep => {
            format!("give a tolerance in place of the step, as in {tolerance}, or a smaller step")
        }
        Remedy::SmallerStepOrTolerance => {
            format!("give a smaller step, or a tolerance in its place, as in {tolerance}")
        }
        Remedy::SmallerStep => "give a smaller step".into(),
        Remedy::Step(step) => {
            format!(
                "give a smaller step in place of the tolerance, as in {}",
                reader.setting("step", &number(step, 2))
            )
        }
        Remedy::F64 => reader.use_f64().into(),
        Remedy::CpuBackend => reader.use_backend("cpu"),
        Remedy::CheckNoise => {
            "noise carries it below 0 unless it vanishes there, as sigma*x does; if it does, a smaller \
            step overshoots less"
                .into()
        }
        Remedy::CheckFlow => "check the equations, or try a tolerance or a smaller step".into(),
        Remedy::CheckMapWithStep => {
            "check the equations, or try a smaller step, which for this method is another model".into()
        }
        Remedy::CheckEquations => "check the equations".into(),
    }
}

pub(super) fn quick_input(input: QuickInput) -> String {
    match input {
        QuickInput::Pulse { start, length } => {
            format!("an input at t = {} lasts {}, which is less than a step", brief(start), brief(length))
        }
        QuickInput::Smooth => "an input changes faster than the step can follow".into(),
    }
}

pub(super) fn failed_check(member: &MemberName, time: f64, method: Option<Method>) -> String {
    format!(
        "the check of {member} {} failed to run past t = {}, so the step is unchecked; to judge it, compare the \
         results with those of a smaller step or tolerance",
        method.map_or("in f64".into(), by_method),
        brief(time)
    )
}

pub(super) fn hidden_growth(
    member: &MemberName,
    HiddenGrowth { from, by }: HiddenGrowth,
    reader: Reader,
) -> String {
    let from = number(from, 2);
    match by {
        HiddenBy::Step { needed } => format!(
            "{member} is unstable from about t = {from}, by a mode that is too quick for the step, so the run may \
             hide its growth; give a shorter step, as in {}",
            reader.setting("step", &number(needed, 1))
        ),
        HiddenBy::Rounding => format!(
            "{member} comes within rounding of a state that is unstable from about t = {from}, so rounding decides \
             whether and when it leaves; make the distance from that state a variable, or near 0 its logarithm"
        ),
    }
}

/// "by `adams` at step 0.01"
pub(super) fn by_method(method: Method) -> String {
    format!("by `{}` at step {}", method.scheme.name(), number(method.step, 2))
}

/// "N_max = 14.2, but 15 by `adams` at step 0.01". Without a method, the other run differs only in its precision.
pub(super) fn contrast(difference: &Difference, method: Option<Method>) -> String {
    let ending = |time: &Option<f64>| time.map_or("never".into(), brief);
    let label = |label: &Option<String>| label.clone().unwrap_or("none".into());
    let (own, other) = match difference {
        Difference::Divergence(Compared { own, other }) => {
            (format!("diverged_at = {}", ending(own)), ending(other))
        }
        Difference::FalseDivergence { time } => {
            (format!("diverged_at = {}", brief(*time)), "goes on past that time".into())
        }
        Difference::Label { column, labels } => {
            (format!("{column} = {}", label(&labels.own)), label(&labels.other))
        }
        Difference::Cell { column, values } => {
            (format!("{column} = {}", brief(values.own)), brief(values.other))
        }
        Difference::FalseExponent { exponent } => (format!("lyapunov = {}", brief(*exponent)), "none".into()),
        Difference::Negative { variable, lowest } => {
            (format!("{variable} as low as {}", brief(lowest.own)), number(lowest.other, 2))
        }
        Difference::Value { variable, time, values } => {
            (format!("{variable} = {} at t = {}", brief(values.own), brief(*time)), brief(values.other))
        }
    };
    format!("{own}, but {other} {}", method.map_or("in f64 on the CPU".into(), by_method))
}

pub(super) fn statistics(difference: &StatisticsDifference) -> String {
    let StatisticsDifference { member, statistic, values: Compared { own, other }, finer_step } = difference;
    let moment = |what: &str, variable: &str, [from, to]: [f64; 2]| {
        let when = format!("from t = {} to {}", brief(from), brief(to));
        format!("a {what} of {} in {variable} {when}, but {}", number(*own, 3), number(*other, 3))
    };
    let contrast = match statistic {
        Statistic::DivergedShare => format!(
            "{}% of its replicates diverge, but {}%",
            number(100.0 * own, 2),
            number(100.0 * other, 2)
        ),
        Statistic::Mean { variable, during } => moment("mean", variable, *during),
        Statistic::StandardDeviation { variable, during } => moment("standard deviation", variable, *during),
    };
    let source = finer_step.map_or("in f64".into(), |step| format!("at step {}", number(step, 3)));
    format!("{member} has {contrast} {source}")
}
