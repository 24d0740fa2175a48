//! JSON text with a line for each element and member.

use super::call::Row;
use super::casts::write_text;
use crate::Value;
use crate::expr::typed::function::Written;
use crate::value::print::{Style, print, print_string};
use crate::value::{KeyOrder, Writer};

struct Layout {
    style: Style,
    indent: usize,
    /// Whether `[]` and `{}` take two lines.
    breaks_empty: bool,
}

pub(crate) fn as_mysql(row: Row<'_>, writer: &mut Writer) -> Written {
    let layout = Layout { style: row.config.rules().style, indent: 2, breaks_empty: false };
    Ok(Some(write_text(writer, |out| layout.write(row.value(0), 0, out))))
}

pub(crate) fn as_postgres(row: Row<'_>, writer: &mut Writer) -> Written {
    let layout = Layout { style: row.config.rules().style, indent: 4, breaks_empty: true };
    Ok(Some(write_text(writer, |out| layout.write(row.value(0), 0, out))))
}

impl Layout {
    fn write(&self, value: Value<'_>, depth: usize, out: &mut Vec<u8>) {
        let Some(items) = value.items().filter(|items| items.len() > 0 || self.breaks_empty) else {
            return print(value, self.style, out);
        };
        let brackets = if items.is_object() { b"{}" } else { b"[]" };
        out.push(brackets[0]);
        for nth in 0..items.len() {
            out.extend((nth > 0).then_some(b','));
            self.break_line(depth + 1, out);
            let index = items.position(KeyOrder::Length, nth);
            if items.is_object() {
                print_string(items.key(index), out);
                out.extend(b": ");
            }
            self.write(items.value(index), depth + 1, out);
        }
        self.break_line(depth, out);
        out.push(brackets[1]);
    }

    fn break_line(&self, depth: usize, out: &mut Vec<u8>) {
        out.push(b'\n');
        out.resize(out.len() + depth * self.indent, b' ');
    }
}
