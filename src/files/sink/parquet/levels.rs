//! Definition and repetition levels, for the leaves that the parquet crate's Arrow writer does not write.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::Field;

use crate::column::batch::leaves;
use crate::column::nested::{Spans, children, elements};

/// A value of a leaf column, or a null or an empty list that stands in its place.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub repetition: i16,
    pub definition: i16,
    /// Where the value is in the leaf's array.
    pub index: Option<usize>,
}

/// The array and the slots of a column's `leaf`th leaf.
pub(super) fn of_leaf<'a>(column: &Field, array: &'a dyn Array, leaf: usize) -> (&'a dyn Array, Vec<Slot>) {
    let rows = (0..array.len()).map(|row| Slot { repetition: 0, definition: 0, index: Some(row) });
    descend(column, array, leaf, rows.collect(), 0)
}

fn descend<'a>(
    field: &Field,
    array: &'a dyn Array,
    mut leaf: usize,
    mut slots: Vec<Slot>,
    lists_above: i16,
) -> (&'a dyn Array, Vec<Slot>) {
    if field.is_nullable() {
        let nulls = array.logical_nulls();
        for slot in &mut slots {
            slot.index = slot.index.filter(|&index| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(index)));
            slot.definition += i16::from(slot.index.is_some());
        }
    }
    let inside = children(field.data_type());
    if let Some((items, spans)) = elements(array) {
        return descend(&inside[0], items, leaf, in_lists(&slots, &spans, lists_above + 1), lists_above + 1);
    }
    for (index, member) in inside.iter().enumerate() {
        match leaf.checked_sub(leaves::of(std::slice::from_ref(member)).len()) {
            Some(later) => leaf = later,
            None => return descend(member, array.as_struct().column(index), leaf, slots, lists_above),
        }
    }
    (array, slots)
}

/// A slot for each element, and one for each list that has none.
fn in_lists(lists: &[Slot], spans: &Spans<'_>, depth: i16) -> Vec<Slot> {
    let mut slots = Vec::with_capacity(lists.len());
    for list in lists {
        let span = list.index.map_or(0..0, spans);
        if span.is_empty() {
            slots.push(Slot { index: None, ..*list });
        }
        for index in span.clone() {
            let repetition = if index == span.start { list.repetition } else { depth };
            slots.push(Slot { repetition, definition: list.definition + 1, index: Some(index) });
        }
    }
    slots
}
