//! Counting steps without running out of digits.

use super::builder::{Builder, Slot, Value};
use crate::scheme::{BLOCK, Grid};

/// The slots that hold the time in steps, as the start of a block of `BLOCK` intervals plus an offset,
/// because f32 cannot count past 2^24 in ones.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    /// This and `offset` count intervals of the current length.
    block_start: Slot,
    offset: Slot,
    /// That length in steps, if the grid has levels.
    span: Option<Slot>,
    first_span: f64,
}

impl Clock {
    /// How many slots the clock has: the block's start, the offset and the span. They are a member's first slots.
    pub(super) const SLOTS: usize = 3;

    pub(super) fn new(grid: Grid) -> Self {
        let span = (grid.levels > 0).then_some(Slot(2));
        Self { block_start: Slot(0), offset: Slot(1), span, first_span: grid.span_before(1) }
    }

    pub fn now(self, b: &Builder) -> Value<'_> {
        (b.get(self.block_start) + self.offset(b)) * self.span(b)
    }

    /// The intervals since the block began.
    pub fn offset(self, b: &Builder) -> Value<'_> {
        b.get(self.offset)
    }

    /// The length of an interval in steps, which is below 1 during the start.
    pub fn span(self, b: &Builder) -> Value<'_> {
        self.span.map_or(b.number(1.0), |span| b.get(span))
    }

    /// `first` at the end of the first interval, and `later` after that.
    pub(super) fn choose_first<'b>(self, first: f64, later: Value<'b>) -> Value<'b> {
        self.now(later.builder).equals(self.first_span).choose(first, later)
    }

    pub(super) fn start(self, b: &Builder) {
        self.span.into_iter().for_each(|span| b.set(span, self.first_span));
    }

    pub fn advance(self, b: &Builder) {
        b.update(self.offset, |offset| offset + 1.0);
    }

    pub(super) fn close_block(self, b: &Builder) {
        b.update(self.block_start, |start| start + BLOCK as f64);
        b.set(self.offset, 0.0);
    }

    pub(super) fn double_step(self, b: &Builder) {
        b.update(self.block_start, |start| 0.5 * start);
        self.span.into_iter().for_each(|span| b.update(span, |span| 2.0 * span));
    }
}
