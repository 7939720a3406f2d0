//! The words for why a member ended early.

use crate::finding::{Cause, Context, Hazard, MemberName, TermName};
use crate::kernel::DIVERGED;
use crate::output::wording::brief;
use crate::task::options::Reader;

pub(super) fn words(member: &MemberName, time: f64, cause: &Cause, reader: Reader) -> String {
    let time = brief(time);
    match cause {
        Cause::Growth { is_noisy_flow } => {
            // A few replicates that diverge are within sampling error, and none can be repeated at another step.
            let doubt = " Noise can carry a path to where the step is unstable, so if the model cannot grow so, give a \
                         smaller step.";
            format!(
                "By t = {time}, {member} had grown beyond {DIVERGED:e}.{}",
                if *is_noisy_flow { doubt } else { "" }
            )
        }
        Cause::Undefined { hazard, term, argument, context } => format!(
            "{member} has no value from t = {time} on, because {} {}{}; {}",
            place(term),
            operation(*hazard),
            argument.as_ref().map_or(String::new(), |name| format!(" ({name})")),
            remedy(*context, argument.as_deref().unwrap_or("..."), reader)
        ),
        Cause::Iteration => format!(
            "{member} ended at t = {time}, because Newton's iteration did not converge, as happens at a blow-up, at a \
             jump or with too long a step; if the solution should go on, lower the tolerance or the step, or set \
             method = \"adams\""
        ),
    }
}

fn place(term: &TermName) -> String {
    match term {
        TermName::Definition(name) => format!("the term {name}"),
        TermName::Equation(name) => format!("the equation of {name}"),
        TermName::History(name) => format!("the history of {name}"),
        TermName::Noise(name) => format!("the noise of {name}"),
    }
}

fn operation(hazard: Hazard) -> &'static str {
    match hazard {
        Hazard::Root => "takes the square root of a negative number",
        Hazard::Power => "takes a fractional power of a negative number",
        Hazard::PowerOfZero => "takes a negative power of 0",
        Hazard::Logarithm => "takes the logarithm of 0 or of a negative number",
        Hazard::Division => "divides by 0",
        Hazard::InverseSine => "takes asin or acos of a number beyond 1",
        Hazard::Overflow => "takes an exp that overflows",
    }
}

fn remedy(context: Context, name: &str, reader: Reader) -> String {
    match context {
        Context::Parameters => "check the parameters".into(),
        Context::History => "it must have a value for every t from minus the longest delay up to 0".into(),
        Context::OverflowInF32 => format!("{}, or divide it out", reader.use_f64()),
        Context::OverflowInF64 => "divide it out, as in 1/(1 + exp(-x)) for exp(x)/(1 + exp(x))".into(),
        Context::TimeZeroWithNoise => {
            "it has no value at t = 0, so write max(t, 1e-9) or the like for t".into()
        }
        Context::TimeZero => {
            "the right-hand side has no value at t = 0, which no step can help. Set method = \
            \"implicit\", which never evaluates it there"
                .into()
        }
        Context::ZeroDivisor => format!("give that case its value, as in if({name} > 0, ..., 0)"),
        Context::FirstStep => "check the initial values, and whether one step can carry it there".into(),
        Context::BeyondOne => format!("if that is only an overshoot, write min(max({name}, -1), 1)"),
        Context::NegativeByNoise => {
            format!("noise can carry a value below 0 at any step, so write max({name}, 0) there")
        }
        Context::NegativeWithGivenStep => {
            format!(
                "if it should stay positive, give a tolerance in place of the step, or write max({name}, 1e-30)"
            )
        }
        Context::Negative => format!("if it should stay positive, write max({name}, 1e-30)"),
    }
}
