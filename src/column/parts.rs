//! The wanted members of a column's rows, each as a column of its own.

use arrow_buffer::BooleanBuffer;

use super::JsonArray;

type Keys = Vec<Vec<u8>>;

#[derive(Default)]
pub(crate) struct Parts {
    columns: Vec<(Keys, JsonArray)>,
    /// The rows that have a value at each place on the way to a column.
    presences: Vec<(Keys, BooleanBuffer)>,
}

fn owned(keys: &[&[u8]]) -> Keys {
    keys.iter().map(|key| key.to_vec()).collect()
}

impl Parts {
    /// The one part is the rows themselves.
    pub fn whole(rows: JsonArray) -> Self {
        Self { columns: vec![(Vec::new(), rows)], presences: Vec::new() }
    }

    pub fn add(&mut self, keys: &[&[u8]], column: JsonArray) {
        self.columns.push((owned(keys), column));
    }

    pub fn add_presence(&mut self, keys: &[&[u8]], rows: BooleanBuffer) {
        self.presences.push((owned(keys), rows));
    }

    #[cfg(feature = "variant")]
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// The part that holds whatever is under `keys`, and how many of them lead to it.
    pub fn holding(&self, keys: &[&[u8]]) -> Option<(&JsonArray, usize)> {
        let leads_there = |own: &[Vec<u8>]| keys.get(..own.len()).is_some_and(|start| start == own);
        self.columns.iter().find(|(own, _)| leads_there(own)).map(|(own, column)| (column, own.len()))
    }

    pub fn presence(&self, keys: &[&[u8]]) -> Option<BooleanBuffer> {
        self.presences.iter().find(|(own, _)| own[..] == *keys).map(|(_, rows)| rows.clone())
    }
}
