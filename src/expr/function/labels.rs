//! The labels of an `ENUM` or a `SET`, which are text, but order by their place in the type.

use std::sync::Arc;

use crate::expr::typed::function::{Args, Function, Written};
use crate::expr::typed::tree::{Operation, Typed};
use crate::value::Writer;

/// Gives a label's number: its place from 1, or for a set a bit for each.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LabelNumber {
    pub labels: Arc<[String]>,
    pub is_set: bool,
}

impl LabelNumber {
    /// That of the values of a node, if they are labels.
    pub fn of(node: &Typed) -> Option<&Self> {
        let Operation::Call(callee) = &node.operation else { return None };
        callee.as_a::<Labelled>().map(|labelled| &labelled.0).filter(|_| node.origin.is_column())
    }

    pub fn place(&self, label: &[u8]) -> Option<usize> {
        self.labels.iter().position(|known| known.as_bytes() == label)
    }
}

impl Function for LabelNumber {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let text = args.text(0);
        let number = match self.is_set {
            true => text
                .split(|&byte| byte == b',')
                .filter_map(|label| self.place(label))
                .fold(0, |bits, place| bits | 1 << (place % 64)),
            false => self.place(text).map_or(0, |place| place as u64 + 1),
        };
        Ok(Some(writer.uint(number)))
    }
}

/// Gives a label as it is. It tells what uses the label how to number it.
#[derive(Debug, PartialEq)]
pub(crate) struct Labelled(pub LabelNumber);

impl Function for Labelled {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        Ok(Some(writer.value(args.value(0))))
    }
}
