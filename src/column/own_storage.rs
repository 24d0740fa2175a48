//! Knows again the stored columns that this process made lately, so that they need no check.
//!
//! An engine hands one column from operator to operator as the same three child arrays. They cannot change, and a
//! weak reference keeps another array from taking the address of one, while holding none of its data.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use arrow_array::{Array, StructArray};
use arrow_buffer::NullBuffer;

/// Enough for the batches that the threads of an engine have in hand.
const REMEMBERED: usize = 256;
/// Fewer rows are checked as quickly as they are looked up.
const MIN_ROWS: usize = 64;

static LATELY_MADE: Mutex<VecDeque<Made>> = Mutex::new(VecDeque::new());

struct Made {
    children: [Weak<dyn Array>; 3],
    /// An absent row may hold anything.
    nulls: Option<NullBuffer>,
}

pub(super) fn remember(storage: &StructArray) {
    if storage.len() < MIN_ROWS {
        return;
    }
    let children = [0, 1, 2].map(|index| Arc::downgrade(storage.column(index)));
    let mut made = LATELY_MADE.lock().unwrap_or_else(PoisonError::into_inner);
    made.retain(|made| made.children[0].strong_count() > 0);
    made.truncate(REMEMBERED - 1);
    made.push_front(Made { children, nulls: storage.nulls().cloned() });
}

pub(super) fn is_own(storage: &StructArray) -> bool {
    let is_same = |made: &Made| {
        let mut children = made.children.iter().zip(storage.columns());
        children.all(|(own, child)| std::ptr::addr_eq(own.as_ptr(), Arc::as_ptr(child)))
            && made.nulls.as_ref() == storage.nulls()
    };
    storage.len() >= MIN_ROWS
        && storage.num_columns() == 3
        && LATELY_MADE.lock().unwrap_or_else(PoisonError::into_inner).iter().any(is_same)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::JsonArray;

    #[test]
    fn only_the_very_arrays_are_known() {
        let column = JsonArray::from_iter((0..100).map(|int| (int > 0).then_some(int)));
        let storage = column.to_storage();
        assert!(is_own(&storage.clone()));
        assert!(!is_own(&storage.slice(0, 99)));

        let (fields, mut children, nulls) = storage.clone().into_parts();
        assert!(!is_own(&StructArray::new(fields.clone(), children.clone(), None)));
        children[1] = column.to_storage().column(1).clone();
        assert!(!is_own(&StructArray::new(fields, children, nulls)));
    }
}
