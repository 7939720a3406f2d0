//! The words for what is known of a study and its data before a run.

use std::ops::Range;

use crate::finding::{InitialJump, NoiseNote, Note};
use crate::spelling::quoted;

/// The times and steps that a note writes as plain decimals. One outside this range is written with an exponent.
const WITHOUT_EXPONENT: Range<f64> = 1e-5..1e15;

pub(super) fn words(note: &Note) -> String {
    match note {
        Note::Encoding(guess) => guess.to_string(),
        Note::EndsLate { time, step, steps } => {
            // Twelve digits hide the rounding in a product such as 3 × 0.1.
            let end = format!("{:.11e}", steps * step).parse().unwrap_or(steps * step);
            let [time, step, end] = [*time, *step, end].map(with_all_digits);
            format!(
                "time {time} is not a whole number of steps of {step}, so the run goes past it and ends at t = {end} \
                 (step {steps})"
            )
        }
        Note::NoOrder { parameter } => format!(
            "no order is given, so it is 1: the parameter `{parameter}` does not set it. Add order = ... under [solver]"
        ),
        Note::UnusedAxis { name } => format!("`{name}` is swept, but no equation or value uses it"),
        Note::UnusedCount { axis } => format!("`{axis}` is drawn by [sample], so its own count is not used"),
        Note::UnusedHistory { variable } => {
            format!("the history of `{variable}` is not used, since it has no delay")
        }
        Note::UnusedSlope { variable } => format!("`{variable}'` is not used: no order is above 1"),
        Note::UnusedMeasures { command, names } => {
            let remedy = if *command == "sensitivity" {
                "name its columns with `of` under [sensitivity]"
            } else {
                "use `scan`"
            };
            format!("`{command}` does not measure {}; {remedy}", names.join(", "))
        }
        Note::OrdersSwept { variables } => format!(
            "sweeping `order` sets every variable's, so the order given for {} is not used; to keep it, set it as order_{}",
            variables.join(", "),
            variables[0]
        ),
        Note::UnusedNormalisation => {
            "`normalisation` is not used: only caputo-fabrizio and atangana-baleanu have one".into()
        }
        Note::UnusedRestart => "`restart` is not used, since this method has no memory to forget".into(),
        Note::UnusedSeed => {
            "`seed` is not used, since there is no [noise]; [sample], [sensitivity] and [fit] have their own"
                .into()
        }
        Note::SummaryRow { row, name } => format!(
            "entry {row} of the member list is named {}, and is run like any other; if it sums up the others, remove it",
            quoted(name)
        ),
        Note::MiddleOfRange { names } => format!(
            "the study has no value for {}, and takes the middle of the range under [fit]",
            names.join(", ")
        ),
        Note::InitialJump { operator, jump } => initial_jump(operator, jump),
        Note::Noise(note) => noise(note),
    }
}

fn with_all_digits(value: f64) -> String {
    if WITHOUT_EXPONENT.contains(&value) { format!("{value}") } else { format!("{value:e}") }
}

fn initial_jump(operator: &str, jump: &InitialJump) -> String {
    let opening = format!("the {operator} derivative makes the solution jump at t = 0");
    let remedy = "continuous = true under [solver] removes the jump, by changing the equation";
    match jump {
        InitialJump::ToRest => format!(
            "{opening}. With a dimension below 1 it jumps all the way to where the equations are 0, and returns as t \
             grows, so do not trust the start of the run"
        ),
        InitialJump::NoSolution => {
            format!("{opening}, and no state was found that it could jump to; {remedy}")
        }
        InitialJump::Largest { variable, from, to, of_several_members } => {
            let which = if *of_several_members { "in one member, " } else { "" };
            format!(
                "{opening}: {which}`{variable}` goes from {} to {} at once; {remedy}",
                *from as f32, *to as f32
            )
        }
    }
}

fn noise(note: &NoiseNote) -> String {
    match note {
        NoiseNote::LeftOutOfEquilibria => "these are the equilibria of the model without its noise".into(),
        NoiseNote::LeftOutOfDiagram => "this is the diagram of the model without its noise, since a path with noise \
            has a local extreme at almost every step; `scan` with `replicates` shows the noise along the axis".into(),
        NoiseNote::LeftOutOfBranches => "the branches are those of the map without its noise, and the orbit diagram has one run with it".into(),
        NoiseNote::LeftOutOfR0 => "R0 is that of the model without its noise".into(),
        NoiseNote::ReplicatesUnusedByPrcc => "`prcc` runs each sample once, with noise of its own, so `replicates` is \
            not used; raise `count` under [sensitivity] instead".into(),
        NoiseNote::OppositeTerms { negative, positive } => format!(
            "`{negative}` and `{positive}` have opposite noise, but each has a Wiener process of its own, so what one \
             loses the other does not gain; to share one, solve for their sum, which has no noise, in place of `{negative}`"
        ),
        NoiseNote::BreaksTotal(total) => format!(
            "the equations conserve {total}, but the noise does not, since each variable has its own; to keep the \
             total, replace one variable by a [define] term that is the total less the others"
        ),
        NoiseNote::CrossingsDependOnStep => "a path with noise crosses a level again and again on each passage, and the \
            more often the shorter the step, so the crossings depend on the step; compare them only at one step, or \
            put the section on a variable without noise".into(),
        NoiseNote::IntervalDependsOnStep => "with noise, the interval that is chosen for the entropies depends on the \
            step; give `interval` under [series]".into(),
    }
}
