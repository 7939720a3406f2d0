//! A scheme's coefficients for the orders and steps that a sweep has met. They take microseconds to work out,
//! and a grid meets the same few again and again.

use std::sync::{Arc, OnceLock};

use crate::ensemble::Member;

/// The bits of an index into the table of cached coefficients, which has 2 to this power entries.
const INDEX_BITS: u32 = 12;
/// The most entries of the cache that one lookup tries, from its hashed index on. If other keys hold them all, the
/// coefficients are computed and not stored in the table.
const PROBES: usize = 4;
/// The multiplier that hashes an order and a step to an index of the cache. It is 2^64 over the golden ratio, which
/// spreads evenly spaced keys (Knuth's multiplicative hashing).
const SPREADER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The coefficients of one order and step.
#[derive(Clone, Debug, Default)]
struct Entry {
    order_and_step: [f64; 2],
    values: Vec<f64>,
}

/// Caches a scheme's coefficients by order and step. Its clones share the table, whose entries are written
/// once.
#[derive(Clone, Debug)]
pub(super) struct CoefficientCache {
    table: Arc<[OnceLock<Entry>]>,
    /// Per variable, the last entry that it asked for.
    latest: Vec<Entry>,
}

impl CoefficientCache {
    pub fn new() -> Self {
        Self { table: (0..1 << INDEX_BITS).map(|_| OnceLock::new()).collect(), latest: Vec::new() }
    }

    /// `compute` must be the same function of the order and the step in every call.
    #[inline]
    pub fn of(
        &mut self,
        member: &Member,
        variable: usize,
        step: f64,
        compute: impl Fn(f64, f64, &mut Vec<f64>),
    ) -> &[f64] {
        let order_and_step = [member.orders[variable], step];
        if self.latest.get(variable).is_none_or(|latest| latest.order_and_step != order_and_step) {
            self.find(variable, order_and_step, &compute);
        }
        &self.latest[variable].values
    }

    fn find(&mut self, variable: usize, order_and_step: [f64; 2], compute: &dyn Fn(f64, f64, &mut Vec<f64>)) {
        let [order, step] = order_and_step;
        self.latest.resize(self.latest.len().max(variable + 1), Entry::default());
        let latest = &mut self.latest[variable];
        latest.order_and_step = order_and_step;
        let hash = (order.to_bits() ^ step.to_bits().rotate_left(u64::BITS / 2)).wrapping_mul(SPREADER);
        let new = || {
            let mut values = Vec::new();
            compute(order, step, &mut values);
            Entry { order_and_step, values }
        };
        let probed = self.table[(hash >> (u64::BITS - INDEX_BITS)) as usize..].iter().take(PROBES);
        match probed.map(|entry| entry.get_or_init(new)).find(|entry| entry.order_and_step == order_and_step)
        {
            Some(entry) => latest.values.clone_from(&entry.values),
            None => compute(order, step, &mut latest.values),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn a_grid_is_worked_out_once_and_a_full_table_gives_right_values() {
        let calls = Cell::new(0);
        let cache = CoefficientCache::new();
        let sweep = |orders: u32| {
            let mut cache = cache.clone();
            for order in (1..=orders).map(|index| f64::from(index) / f64::from(orders)) {
                let member = Member { orders: vec![1.0, order], step: Some(0.5), ..Member::default() };
                let found = cache.of(&member, 1, member.map_step(), |order, step, out| {
                    calls.set(calls.get() + 1);
                    *out = vec![order, step];
                });
                assert_eq!(found, [order, 0.5]);
            }
        };
        [100, 100].into_iter().for_each(sweep);
        assert_eq!(calls.get(), 100);
        sweep(20_000);
    }
}
