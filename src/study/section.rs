//! A table of a study whose keys are read together, such as `[epidemic]`.

use crate::error::Result;
use crate::input::{KeyValue, Node, Place, Value};

/// The keys of one such table, from all the layers that give it.
#[derive(Debug)]
pub(super) struct Section {
    name: String,
    /// The heading, in the last layer that has it.
    pub place: Place,
    entries: Vec<KeyValue>,
}

impl Section {
    /// Adds a layer's table to what earlier layers gave. Its keys replace theirs.
    pub fn merge(earlier: &mut Option<Self>, table: KeyValue) -> Result<()> {
        let name = table.key;
        let Value::Table(given) = table.node.value else {
            return Err(table
                .node
                .mismatch("a table", format!("write [{name}] with its keys on the lines below")));
        };
        let mut entries = earlier.take().map(|section| section.entries).unwrap_or_default();
        entries.retain(|old| given.iter().all(|new| new.key != old.key));
        entries.extend(given);
        *earlier = Some(Self { name, place: table.place, entries });
        Ok(())
    }

    /// Refuses every other key.
    pub fn expect_keys(&self, known: &[&str]) -> Result<()> {
        self.entries.iter().try_for_each(|entry| entry.expect_key(&format!("[{}]", self.name), known))
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        self.entries.iter_mut().find(|entry| entry.key == key).map(|entry| &mut entry.node)
    }

    /// Removes a key, and gives its value.
    pub fn take(&mut self, key: &str) -> Option<Node> {
        self.entries.iter().position(|entry| entry.key == key).map(|at| self.entries.remove(at).node)
    }

    /// The value of a key that must be given.
    pub fn require(&self, key: &str, remedy: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| self.place.error(format!("[{}] has no `{key}`", self.name), remedy))
    }
}
