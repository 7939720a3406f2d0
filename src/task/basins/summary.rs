//! What the closing summary says about the attractors and their basins.

use crate::analysis::basins::{Attractor, EntropyAccumulator, SliceAttractors, Slices};
use crate::finding::{BasinsFinding, ListedAttractor, Total};
use crate::system::System;
use crate::task::job::Report;

/// The most attractors that the summary lists.
const MAX_LISTED: usize = 8;

/// What the closing summary of `basins` is written from.
pub(super) struct BasinsSummary<'a> {
    pub system: &'a System,
    pub slices: &'a Slices,
    pub by_slice: &'a [SliceAttractors],
    pub varying_total: Option<&'a Total>,
}

impl BasinsSummary<'_> {
    pub fn report(
        &self,
        on_saddles: u64,
        entropy: Option<&EntropyAccumulator>,
        box_size: u64,
        report: &mut dyn Report,
    ) {
        let counts_steps = !self.system.operator().has_order_and_step();
        let all = self.by_slice.len() as u64;
        if on_saddles > 0 {
            report.add(BasinsFinding::OnSaddles { members: on_saddles, has_noise: self.system.has_noise() });
        }
        report.add(self.attractors());
        let slices = self.by_slice.iter().filter(|slice| slice.has_continuum()).count() as u64;
        if slices > 0 {
            report.add(BasinsFinding::Continuum {
                slices,
                all,
                total: self.varying_total.cloned(),
                counts_steps,
            });
        }
        if let Some(attractors) = self.by_slice.iter().find_map(SliceAttractors::similar_pair) {
            report.add(BasinsFinding::Alike { attractors, counts_steps });
        }
        if all > 1 && all == self.system.ensemble.count() {
            report.add(BasinsFinding::SingleStarts);
        }
        match entropy {
            None if self.system.ensemble.replicates().is_some() => {}
            None if self.system.has_noise() => report.add(BasinsFinding::SingleRuns),
            None => report.add(BasinsFinding::NoGrid),
            Some(entropy) if !entropy.has_boxes() => {
                report.add(BasinsFinding::GridNarrowerThanBox { box_size })
            }
            Some(entropy) => {
                let [basin, boundary, uncertainty_exponent] = entropy.of(0);
                if all == 1 && boundary > 0.0 {
                    report.add(BasinsFinding::Entropy { basin, boundary, uncertainty_exponent });
                }
            }
        }
    }

    fn attractors(&self) -> BasinsFinding {
        let all = || self.by_slice.iter().flat_map(|slice| &slice.attractors);
        let Some(attractors) = all().map(|attractor| u64::from(attractor.number)).max() else {
            return BasinsFinding::NoAttractor;
        };
        if self.by_slice.len() > 1 {
            let most = self.by_slice.iter().map(|slice| slice.attractors.len()).max().unwrap_or(0);
            return BasinsFinding::InSlices { attractors, slices: self.by_slice.len() as u64, most };
        }
        let mut largest: Vec<_> = all().collect();
        largest.sort_by_key(|attractor| (u64::MAX - attractor.members, attractor.number));
        largest.truncate(MAX_LISTED);
        largest.sort_by_key(|attractor| attractor.number);
        let with_share = |attractor: &Attractor| ListedAttractor {
            attractor: attractor.clone(),
            share: attractor.members as f64 / self.slices.members(0).1 as f64,
        };
        let listed = largest.into_iter().map(with_share).collect();
        BasinsFinding::Listed {
            attractors,
            listed,
            has_replicates: self.system.ensemble.replicates().is_some(),
        }
    }
}
