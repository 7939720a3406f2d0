//! The words for what `basins` finds.

use super::measures::longer_run;
use crate::analysis::basins::{Attractor, AttractorKind};
use crate::finding::{BasinsFinding, ListedAttractor};
use crate::output::wording::{brief, counted, grouped};
use crate::task::options::Reader;

pub(super) fn words(finding: &BasinsFinding, reader: Reader) -> String {
    match finding {
        BasinsFinding::NoiseStops { end } => format!(
            "The noise stops at t = {}, and each run goes on without it to t = {}, to show whose basin it is in.",
            brief(end / 2.0),
            brief(*end)
        ),
        BasinsFinding::OnSaddles { members, has_noise } => format!(
            "{} {} on an invariant set, such as an axis, and ended on a saddle, which is no attractor.",
            counted(*members, "member"),
            if *has_noise { "lay" } else { "began" }
        ),
        BasinsFinding::NoAttractor => "No attractor was found.".into(),
        BasinsFinding::InSlices { attractors, slices, most } => format!(
            "{} over {}, with up to {most} in one.",
            counted(*attractors, "attractor"),
            counted(*slices, "slice")
        ),
        BasinsFinding::Listed { attractors, listed, has_replicates } => {
            let which = match listed.len() {
                shown if (shown as u64) < *attractors => format!(", of which the {shown} largest are"),
                _ => String::new(),
            };
            let whole = if *has_replicates { "replicates" } else { "starts" };
            let heading = format!("{}{which}:", counted(*attractors, "attractor"));
            listed.iter().fold(heading, |text, listed| text + "\n  " + &describe(listed, whole))
        }
        BasinsFinding::Continuum { slices, all, total, counts_steps } => {
            let place = match all {
                1 => String::new(),
                _ => format!(" in {} of the {} slices", grouped(*slices), grouped(*all)),
            };
            match total {
                Some(total) => format!(
                    "the starts end in a continuum of states{place}, since {total} is conserved and differs between \
                     them; those that adjoin count as one attractor, with their mean and range. List starts with one \
                     total in `members`, or use `scan` for each start's own end"
                ),
                None => format!(
                    "the starts end in a continuum of states{place}, or in too many to keep apart, as when a quantity \
                     is conserved; those that adjoin count as one attractor, with their mean and range. `scan` gives \
                     each start's own end, and {} would show whether they are merely slow to meet",
                    longer_run(*counts_steps)
                ),
            }
        }
        BasinsFinding::Alike { attractors: [first, second], counts_steps } => format!(
            "attractors {first} and {second} are much alike, and may be one that some members are still approaching; \
             {} would tell",
            longer_run(*counts_steps)
        ),
        BasinsFinding::SingleStarts => format!(
            "every start has its own values on the other axes, so every share is 0 or 1; fix those with {}, or list \
             their values",
            reader.set()
        ),
        BasinsFinding::SingleRuns => {
            "Each start is run once; `replicates` gives its share of each basin.".into()
        }
        BasinsFinding::NoGrid => "The starts do not make a grid, so there is no entropy.".into(),
        BasinsFinding::GridNarrowerThanBox { box_size } => format!(
            "The grid is narrower than a box of {box_size}, so there is no entropy; use more starts{}.",
            reader.option("box").map_or(String::new(), |option| format!(" or a smaller {option}"))
        ),
        BasinsFinding::Entropy { basin, boundary, uncertainty_exponent: exponent } => {
            let exponent = if exponent.is_nan() {
                String::new()
            } else {
                format!(", uncertainty exponent {exponent:.2}")
            };
            format!("Basin entropy {basin:.4}, boundary entropy {boundary:.4}{exponent}.")
        }
    }
}

fn describe(ListedAttractor { attractor, share }: &ListedAttractor, whole: &str) -> String {
    let Attractor { number, regime, is_family, end_state, .. } = attractor;
    let place: Vec<_> = end_state.extents.iter().map(|extent| brief(extent.centre)).collect();
    let what = match end_state.shape {
        AttractorKind::Point | AttractorKind::Neutral if *is_family => "many equilibria around".into(),
        AttractorKind::Point | AttractorKind::Neutral => "equilibrium at".into(),
        AttractorKind::Cycle if *is_family => "many cycles around".into(),
        AttractorKind::Cycle => format!("cycle of period {} around", brief(end_state.period)),
        AttractorKind::Irregular => {
            format!("{} set{} around", regime.name(), if *is_family { "s" } else { "" })
        }
    };
    format!("{number}: {what} ({}), {}% of the {whole}", place.join(", "), brief(100.0 * share))
}
