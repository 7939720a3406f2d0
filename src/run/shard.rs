//! The parts of a run that separate processes compute.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result};

/// The most shards that a run can be split into.
const MAX_SHARDS: u64 = 100_000;
/// The most stripes, or ranges of consecutive members, in one shard. Members that diverge are cheap and lie together,
/// so each shard takes stripes from all over a large sweep.
const MAX_STRIPES: u64 = 8;
/// A shard is divided into several stripes only if each then has at least this many members.
const MIN_STRIPE: u64 = 16_384;

/// Part `number`, from 1, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub number: u64,
    pub count: u64,
}

impl Shard {
    pub fn new(number: u64, count: u64) -> Result<Self> {
        if !(1..=MAX_SHARDS).contains(&count) {
            Err(Error::input(format!("a run has from 1 to {MAX_SHARDS} shards, not {count}")))
        } else if !(1..=count).contains(&number) {
            Err(Error::input(format!("there is no shard {number} of {count}"))
                .remedy(format!("shards are numbered from 1/{count} to {count}/{count}")))
        } else {
            Ok(Self { number, count })
        }
    }

    pub fn all(count: u64) -> impl Iterator<Item = Self> {
        (1..=count).map(move |number| Self { number, count })
    }

    /// Its share of this many members, in order.
    pub fn members(self, members: u64) -> Vec<Range<u64>> {
        let rounds = (members / self.count / MIN_STRIPE).clamp(1, MAX_STRIPES);
        let stripes = u128::from(rounds * self.count);
        let edge = |stripe: u64| (u128::from(members) * u128::from(stripe) / stripes) as u64;
        // Reversing every second round evens out a cost that rises along the sweep.
        let position = |round| if round % 2 == 0 { self.number - 1 } else { self.count - self.number };
        (0..rounds)
            .map(|round| round * self.count + position(round))
            .map(|stripe| edge(stripe)..edge(stripe + 1))
            .filter(|stripe| !stripe.is_empty())
            .collect()
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |text: &str| text.trim().parse().ok();
        match text.split_once('/').map(|(left, right)| (number(left), number(right))) {
            Some((Some(number), Some(count))) => Self::new(number, count),
            _ => Err(Error::input("a shard is written K/N").remedy("the second of eight is 2/8")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}

/// Rising numbers as Slurm and people write them: `1-3,7`.
pub(crate) fn number_list(numbers: &[u64]) -> String {
    let run = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_hold_every_member_once_and_evenly() {
        for members in [1, 63, 65, 1_000_003, u64::MAX / 3] {
            for count in [1, 2, 7, 100] {
                let shares: Vec<_> = Shard::all(count).map(|shard| shard.members(members)).collect();
                for share in &shares {
                    let size: u64 = share.iter().map(|stripe| stripe.end - stripe.start).sum();
                    assert!(size.abs_diff(members / count) <= MAX_STRIPES);
                }
                let mut stripes = shares.concat();
                stripes.sort_by_key(|stripe| stripe.start);
                let end = stripes.iter().try_fold(0, |end, next| (next.start == end).then_some(next.end));
                assert_eq!(end, Some(members));
            }
        }
    }

    #[test]
    fn runs_of_numbers_are_shortened() {
        assert_eq!(number_list(&[1, 2, 3, 7, 9, 10]), "1-3,7,9-10");
    }
}
