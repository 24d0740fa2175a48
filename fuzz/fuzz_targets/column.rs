//! Stored columns: whatever passes the check must be safe for every kernel.
//!
//! Random bytes seldom pass, so the input is a line of edits and then lines of JSON to edit.

#![no_main]

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{UInt8Type, UInt64Type};
use arrow_array::{LargeBinaryArray, StructArray, UInt8Array, UInt64Array};
use jsonord::{Expr, JsonArray};
use jsonord_fuzz::{check_column, choose_dialect};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((dialect, rest)) = choose_dialect(input) else { return };
    let (edits, text) = rest.split_at(rest.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    let Some(sound) = JsonArray::from_json_lines(text, dialect).ok().filter(|sound| !sound.is_empty()) else { return };
    let (fields, children, _) = sound.to_storage().into_parts();
    let mut tags = children[0].as_primitive::<UInt8Type>().values().to_vec();
    let mut heads = children[1].as_primitive::<UInt64Type>().values().to_vec();
    let mut bodies: Vec<_> = children[2].as_binary::<i64>().iter().flatten().map(<[u8]>::to_vec).collect();
    for &[action, at, byte] in edits.as_chunks().0 {
        let (row, at) = (usize::from(action / 8) % tags.len(), usize::from(at));
        let (len, body) = (bodies[row].len(), &mut bodies[row]);
        match action % 8 {
            0 => tags[row] = byte,
            1 => heads[row] ^= u64::from(byte) << (at % 8 * 8),
            2 => body.truncate(at),
            3 => body.insert(at % (len + 1), byte),
            _ if len > 0 => body[len - 1 - at % len] = byte,
            _ => {}
        }
    }
    let children = vec![
        Arc::new(UInt8Array::from(tags)) as _,
        Arc::new(UInt64Array::from(heads)) as _,
        Arc::new(LargeBinaryArray::from_iter_values(bodies)) as _,
    ];
    let Ok(column) = JsonArray::from_storage(&StructArray::new(fields, children, None)) else { return };
    check_column(&column, dialect);
    for expr in ["$.a", "$[1]", "to_text($)", "to_int($)", "to_double($)", "-$"] {
        if let Ok(values) = Expr::parse(expr, dialect).and_then(|expr| expr.evaluate(&column)) {
            check_column(&values, dialect);
        }
    }
});
