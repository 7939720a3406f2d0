//! The words for what `simulate` and `scan` find about their members and measures.

use crate::analysis::series::zero_one;
use crate::finding::{MeasureFinding, RunLength, Sampling};
use crate::measure::spectrum::MIN_STEPS;
use crate::output::wording::{aligned, brief, counted, grouped, number};

/// The significant digits of the statistics of replicates.
const STATISTIC_DIGITS: usize = 4;

pub(super) fn words(finding: &MeasureFinding) -> String {
    let some = |members: &u64| counted(*members, "member");
    match finding {
        MeasureFinding::Regimes(counts) => {
            let parts = counts.iter().map(|(regime, count)| format!("{} {}", grouped(*count), regime.name()));
            format!("Members: {}.", Vec::from_iter(parts).join(", "))
        }
        MeasureFinding::AllDiverged => "Every member diverged.".into(),
        MeasureFinding::Unsettled { members, are_all, counts_steps } => format!(
            "{} settled by the end of the run, as happens near a threshold; {} would help.",
            if *are_all { "No member had".into() } else { format!("{} had not", some(members)) },
            longer_run(*counts_steps)
        ),
        // f32 hides the rounding in n × step.
        MeasureFinding::TrajectoriesEnd { members: 1, first: Some((_, time)), .. } => {
            format!("the trajectory diverged after t = {}, and its rows end there", *time as f32)
        }
        MeasureFinding::TrajectoriesEnd { diverged, members, first: Some((member, time)) } => format!(
            "{} of {} diverged, and their rows end there (member {member} after t = {})",
            grouped(*diverged),
            some(members),
            *time as f32
        ),
        MeasureFinding::TrajectoriesEnd { diverged, first: None, .. } => format!("{} diverged at the start", some(diverged)),
        MeasureFinding::SectionCrossed { times } => format!("The section is crossed {}.", counted(*times, "time")),
        MeasureFinding::SectionNeverCrossed => {
            "the section is never crossed upwards; choose a `where` that changes its sign along the orbit".into()
        }
        MeasureFinding::TooShortForSpectrum { time } => format!(
            "the run is too short for a spectrum, which is left empty: it needs {MIN_STEPS} steps after the \
             transient, a time of {}, and many loops to be accurate",
            brief(*time)
        ),
        MeasureFinding::ExponentsKeepMemory { is_fractional: true } => {
            "The exponents keep the whole memory. Below order 1, those that papers print as negative then tend \
             to 0, which raises the dimension; `restart` under [lyapunov] gives the papers' kind.".into()
        }
        MeasureFinding::ExponentsKeepMemory { is_fractional: false } => {
            "The exponents keep the whole memory, which at order 1 gives the classical ones.".into()
        }
        MeasureFinding::PositiveExponents { one, more } => format!(
            "Members with one positive exponent: {}. With more (hyperchaotic): {}.",
            grouped(*one),
            grouped(*more)
        ),
        MeasureFinding::NoDimension { members, lacks_exponents, has_whole_memory } => {
            let too_few = "do not add up to less than 0; raise `count` under [lyapunov]";
            let all_zero = "are all 0 within their errors";
            let reason = match (lacks_exponents, has_whole_memory) {
                (true, true) => format!("{all_zero}, or {too_few}"),
                (false, true) => all_zero.into(),
                (true, false) => too_few.into(),
                (false, false) => "are not all finite".into(),
            };
            format!("`kaplan_yorke` is empty for {}, whose exponents {reason}.", some(members))
        }
        MeasureFinding::ExponentTooFast { rate_per_step, limit } => format!(
            "an exponent times the step comes to {}, and above {limit} it reflects the method more than the model; \
             use a smaller step, or ask for only the first few with `count` under [lyapunov]",
            brief(*rate_per_step)
        ),
        MeasureFinding::ExponentsRestarted { interval, step } => format!(
            "The exponents are those of a run whose memory is restarted every {}, by `pece` with step {}. All other \
             columns keep the whole memory.",
            brief(*interval),
            brief(*step)
        ),
        MeasureFinding::RestartedExponentsEmpty { members } => format!(
            "the exponents are empty for {}; the run with restarts may have diverged, so try a smaller step",
            some(members)
        ),
        MeasureFinding::ZeroOneSampling(sampling) => format!("The 0-1 test samples {}.", samples(sampling)),
        MeasureFinding::EntropySampling(sampling) => format!("The entropies sample {}.", samples(sampling)),
        MeasureFinding::SeriesTooShort { members, zero_one, entropies, length } => {
            let zero_one = zero_one.map(|samples| format!("the 0-1 test needs {samples} samples, and more to tell a torus from chaos"));
            let entropies = entropies.map(|samples| format!("the entropies need {samples} samples"));
            let needs = Vec::from_iter(zero_one.into_iter().chain(entropies)).join(", and ");
            format!("the series of {} is too short, so cells are empty: {needs}; {}", some(members), enough(length))
        }
        MeasureFinding::NoTranslationPath { members, length } => format!(
            "there is no (p, q) path for {}, with fewer than {} samples; if the motion goes on, {}",
            some(members),
            zero_one::MIN_SAMPLES,
            enough(length)
        ),
        MeasureFinding::NoSettlingTime { members, band, end } => format!(
            "`settling_time` is empty for {}, not within {}% of an equilibrium by t = {}. If one is being \
             approached, try a run 10 times as long.",
            some(members),
            100.0 * band,
            brief(*end)
        ),
        MeasureFinding::Replicates { replicates, time, columns } => {
            let mut lines = vec![["", "mean", "sd", "5%", "median", "95%"].map(String::from).to_vec()];
            for (name, statistics) in columns {
                let cells = statistics.iter().map(|&value| number(value, STATISTIC_DIGITS));
                lines.push([name.clone()].into_iter().chain(cells).collect());
            }
            let when = time.map_or(String::new(), |time| format!(", at t = {}", number(time, 6)));
            format!("Over {}{when}:\n{}", counted(*replicates, "replicate"), aligned(&lines))
        }
        MeasureFinding::ReplicatesDiverged => "the summary leaves out the replicates that diverged, which biases it \
            wherever `diverged_share` is above 0".into(),
    }
}

/// The remedy for a run that is too short.
pub(super) fn longer_run(counts_steps: bool) -> &'static str {
    if counts_steps { "more `steps`" } else { "a longer `time`" }
}

fn samples(sampling: &Sampling) -> String {
    match sampling {
        Sampling::Even { of, interval, is_chosen } => {
            let origin = if *is_chosen { ", an interval chosen from the motion" } else { "" };
            format!("{of} every {}{origin}", brief(*interval))
        }
        Sampling::AtMaxima { of } => {
            format!("{of} at each local maximum, an interval that follows the motion")
        }
    }
}

fn enough(RunLength { present, wanted, counts_steps }: &RunLength) -> String {
    let unit = if *counts_steps { "`steps`" } else { "units of `time`" };
    format!(
        "about {} {unit} after the transient would do, and the run has {}",
        brief(*wanted),
        brief(*present)
    )
}
