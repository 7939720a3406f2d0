//! A column of names or notes in a member list, which is carried through to the results.

use std::sync::Arc;

/// The text of each row of the member list.
#[derive(Clone, Debug)]
pub(crate) struct TextColumn {
    pub name: String,
    /// Each text once, sorted.
    pub words: Arc<[String]>,
    /// Per row, the place of its text among those; NaN if it is empty.
    places: Arc<[f64]>,
}

impl TextColumn {
    pub(crate) fn new(name: &str, cells: &[&str]) -> Self {
        let mut words: Vec<&str> = cells.iter().copied().filter(|cell| !cell.is_empty()).collect();
        words.sort_unstable();
        words.dedup();
        let places =
            cells.iter().map(|cell| words.binary_search(cell).map_or(f64::NAN, |at| at as f64)).collect();
        Self { name: name.into(), words: words.into_iter().map(String::from).collect(), places }
    }

    /// The place of a member's text, in a sweep of so many `members`. The list is its slowest dimension.
    pub fn place(&self, member: u64, members: u64) -> f64 {
        self.places[(member / (members / self.places.len() as u64)) as usize]
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.places.iter().map(|&place| if place.is_nan() { "" } else { &self.words[place as usize] })
    }
}
