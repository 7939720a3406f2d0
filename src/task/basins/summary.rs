//! What the closing summary says about the attractors and their basins.

use crate::analysis::basins::{Attractor, AttractorKind, EntropyAccumulator, SliceAttractors, Slices};
use crate::output::wording::{brief, counted, grouped};
use crate::system::System;
use crate::task::job::Report;
use crate::task::scan::longer_run;

/// The most attractors that the summary lists.
const MAX_LISTED: usize = 8;

/// What the closing summary of `basins` is written from.
pub(super) struct BasinsSummary<'a> {
    pub system: &'a System,
    pub slices: &'a Slices,
    pub by_slice: &'a [SliceAttractors],
    pub varying_total: Option<&'a str>,
}

impl BasinsSummary<'_> {
    pub fn report(
        &self,
        on_saddles: u64,
        entropy: Option<&EntropyAccumulator>,
        box_size: u64,
        report: &mut dyn Report,
    ) {
        if on_saddles > 0 {
            let who = counted(on_saddles, "member");
            let how = if self.system.has_noise() { "lay" } else { "began" };
            report.remark(format!(
                "{who} {how} on an invariant set, such as an axis, and ended on a saddle, which is no attractor."
            ));
        }
        report.remark(self.attractors());
        let continua =
            self.by_slice.iter().filter(|slice_attractors| slice_attractors.has_continuum()).count();
        if continua > 0 {
            report.warn(self.continuum(continua as u64));
        }
        if let Some([first, second]) = self.by_slice.iter().find_map(SliceAttractors::similar_pair) {
            report.warn(format!(
                "attractors {first} and {second} are much alike, and may be one that some members are still \
                 approaching; {} would tell",
                longer_run(self.system)
            ));
        }
        if self.by_slice.len() > 1 && self.by_slice.len() as u64 == self.system.ensemble.count() {
            report.warn(
                "every start has its own values on the other axes, so every share is 0 or 1; fix those with \
                 --set, or list their values"
                    .into(),
            );
        }
        match entropy {
            None if self.system.ensemble.replicates().is_some() => {}
            None if self.system.has_noise() => {
                report.remark("Each start is run once; `replicates` gives its share of each basin.".into());
            }
            None => report.remark("The starts do not make a grid, so there is no entropy.".into()),
            Some(entropy) if !entropy.has_boxes() => report.remark(format!(
                "The grid is narrower than a box of {box_size}, so there is no entropy; use more starts or a smaller --box."
            )),
            Some(entropy) => {
                if let ([_], [basin, boundary, exponent]) = (self.by_slice, entropy.of(0))
                    && boundary > 0.0
                {
                    let exponent =
                        if exponent.is_nan() { String::new() } else { format!(", uncertainty exponent {exponent:.2}") };
                    report.remark(format!("Basin entropy {basin:.4}, boundary entropy {boundary:.4}{exponent}."));
                }
            }
        }
    }

    fn attractors(&self) -> String {
        let all = || self.by_slice.iter().flat_map(|slice_attractors| &slice_attractors.attractors);
        let Some(count) = all().map(|attractor| u64::from(attractor.number)).max() else {
            return "No attractor was found.".into();
        };
        let found = counted(count, "attractor");
        if self.by_slice.len() > 1 {
            let most = self
                .by_slice
                .iter()
                .map(|slice_attractors| slice_attractors.attractors.len())
                .max()
                .unwrap_or(0);
            let slices = counted(self.by_slice.len() as u64, "slice");
            return format!("{found} over {slices}, with up to {most} in one.");
        }
        let mut listed: Vec<_> = all().collect();
        listed.sort_by_key(|attractor| (u64::MAX - attractor.members, attractor.number));
        listed.truncate(MAX_LISTED);
        listed.sort_by_key(|attractor| attractor.number);
        let which = if count > MAX_LISTED as u64 {
            format!(", of which the {MAX_LISTED} largest are")
        } else {
            String::new()
        };
        listed
            .iter()
            .fold(format!("{found}{which}:"), |text, attractor| text + "\n  " + &self.describe(attractor))
    }

    fn describe(&self, attractor: &Attractor) -> String {
        let Attractor { number, regime, members, is_family, end_state } = attractor;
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
        let share = 100.0 * *members as f64 / self.slices.members(0).1 as f64;
        let whole = if self.system.ensemble.replicates().is_some() { "replicates" } else { "starts" };
        format!("{number}: {what} ({}), {}% of the {whole}", place.join(", "), brief(share))
    }

    fn continuum(&self, slices: u64) -> String {
        let all = self.by_slice.len() as u64;
        let place = if all > 1 {
            format!(" in {} of the {} slices", grouped(slices), grouped(all))
        } else {
            String::new()
        };
        if let Some(total) = self.varying_total {
            return format!(
                "the starts end in a continuum of states{place}, since {total} is conserved and differs between them; \
                 those that adjoin count as one attractor, with their mean and range. List starts with one total in \
                 `members`, or use `scan` for each start's own end"
            );
        }
        format!(
            "the starts end in a continuum of states{place}, or in too many to keep apart, as when a quantity is \
             conserved; those that adjoin count as one attractor, with their mean and range. `scan` gives each \
             start's own end, and {} would show whether they are merely slow to meet",
            longer_run(self.system)
        )
    }
}
