//! Notices a sort key that sorts nothing, or not as the server does.

use std::sync::{Mutex, Once, PoisonError};

use arrow_array::{Array, LargeBinaryArray};

use crate::expr::path::spelled;
use crate::files::scan::{Chunk, Request};
use crate::ops::sort::key_columns::KeyColumns;
use crate::{Expr, Sorter};

const CONTAINERS_IN_MYSQL: &str = "arrays and objects are sorted as MySQL's `<` orders them; its ORDER BY goes by their \
                                   size alone, as --max-sort-length 1024 or --sql does";

pub(super) fn warn_of_containers(sorter: &Sorter, columns: &KeyColumns, request: &Request) {
    let ordering = sorter.ordering();
    let departs_from_server =
        ordering.rules().sql.max_sort_length.is_some() && ordering.max_sort_length.is_none() && !sorter.unique;
    if departs_from_server && columns.has_containers() {
        request.warn(CONTAINERS_IN_MYSQL);
    }
}

enum Keys {
    None,
    /// With how many rows have it.
    Same(Vec<u8>, usize),
    Different,
}

pub(super) struct KeyCheck {
    exprs: Vec<Expr>,
    first_chunk: Once,
    keys: Mutex<Keys>,
}

impl KeyCheck {
    pub fn new(exprs: Vec<Expr>) -> Self {
        Self { exprs, first_chunk: Once::new(), keys: Mutex::new(Keys::None) }
    }

    pub fn look_at_expressions(&self, chunk: &Chunk, request: &Request) {
        self.first_chunk.call_once(|| {
            for expr in &self.exprs {
                let Some(constant) = expr.constant(request.view.fields(&chunk.place.file)) else { continue };
                let advice = match constant.value().and_then(|value| value.text()) {
                    Some(_) if expr.config.is_sql => "; a name in these quotes is a string".into(),
                    Some(path) if path.starts_with(b"$") => "; a path takes no quotes of its own".into(),
                    Some(key) => format!("; for the member, write {}", spelled(&[key])),
                    None => String::new(),
                };
                request.warn(&format!("the key {expr} is a constant, so it sorts nothing{advice}"));
                *self.keys.lock().unwrap_or_else(PoisonError::into_inner) = Keys::Different;
            }
        });
    }

    pub fn look_at_keys(&self, keys: &LargeBinaryArray) {
        let Some(first) = keys.iter().flatten().next() else { return };
        let are_same = keys.iter().flatten().all(|key| key == first);
        let known = &mut *self.keys.lock().unwrap_or_else(PoisonError::into_inner);
        match known {
            Keys::None if are_same => *known = Keys::Same(first.to_vec(), keys.len()),
            Keys::Same(key, rows) if are_same && key == first => *rows += keys.len(),
            _ => *known = Keys::Different,
        }
    }

    /// A path that is in no row has had its own warning.
    pub fn finish(self, request: &Request) {
        let keys = self.keys.into_inner().unwrap_or_else(PoisonError::into_inner);
        if let Keys::Same(_, rows @ 2..) = keys
            && request.watch.warnings().is_empty()
        {
            request
                .warn(&format!("the key is constant over all {rows} rows, so the sort leaves their order as it was"));
        }
    }
}
