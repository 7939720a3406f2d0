//! The members along one axis of a system.

use crate::ensemble::{Axis, Member};
use crate::system::System;

/// One axis of a system, with the others held at fixed values.
#[derive(Clone, Copy)]
pub(crate) struct FollowedAxis<'s> {
    pub system: &'s System,
    /// Its place among the system's axes.
    pub place: usize,
    /// A coordinate for every axis. That of the followed one is not used.
    pub held: &'s [f64],
}

impl<'s> FollowedAxis<'s> {
    pub(super) fn axis(&self) -> &'s Axis {
        &self.system.ensemble.axes[self.place]
    }

    /// The member a share of the way along it.
    pub(super) fn member_at(&self, share: f64) -> Member {
        let mut member = Member { coordinates: self.held.to_vec(), ..Member::default() };
        member.coordinates[self.place] = self.axis().at(share);
        self.system.resolve(&mut member);
        member
    }
}
