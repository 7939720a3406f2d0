//! The starts that an orbit diagram follows, each in a colour of its own.

use super::super::selection::Selection;
use crate::chart::canvas::Colour;
use crate::chart::palette;
use crate::study::Study;

/// The colour of the orbit diagram's dots when it follows only one start.
const SINGLE_COLOUR: Colour = Colour::hex(0x3d9bd6);

/// The combinations of initial values that vary beside the followed axis. Without any there is one.
pub(super) fn selection(study: &Study) -> Selection {
    let followed = study.system.ensemble.followed_dimension();
    let others: Vec<_> = (0..study.system.ensemble.dimensions.len())
        .filter(|&at| followed.is_some_and(|own| own != at))
        .collect();
    Selection::new(&study.system.ensemble, &others, palette::DISTINCT.len())
}

pub(super) fn colour(starts: &Selection, slot: usize) -> Colour {
    if starts.slots() == 1 { SINGLE_COLOUR } else { palette::distinct(slot) }
}
