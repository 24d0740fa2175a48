//! SQL values as a result shows them: a number as a number, and a date as its text.

use arrow_buffer::BooleanBuffer;
use bigdecimal::RoundingMode;

use crate::JsonArray;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::cast::Cast;
use crate::expr::typed::function::{Absence, Args, Callee, Function, Written};
use crate::expr::typed::types::{Coercibility, Type};
use crate::kernel::vector::{Partial, Selected, Vector};
use crate::value::Writer;

/// A decimal or a real with the digits that its text has.
#[derive(Debug, PartialEq)]
pub(crate) struct Printed {
    to_text: Cast,
    /// As a decimal, and not as a JSON number, which some dialects take for a double.
    is_exact: bool,
}

impl Function for Printed {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let mut text = Writer::default();
        self.to_text.write_value(args.value(0), &mut text)?;
        Ok(Some(if self.is_exact { writer.decimal(&text.out) } else { writer.number(&text.out) }))
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        let Type::Decimal(scale) = self.to_text.from else { return None };
        let decimals = operands[0].decimals(rows.len())?;
        let rescales = self.to_text.rules.numbers.prints_scale_of_type;
        let shown = Selected::present(rows, operands).decimals(|row| match decimals.value(row) {
            decimal if rescales && (scale.pads || decimal.scale > scale.digits) => {
                decimal.rounded(scale.digits.into(), RoundingMode::HalfUp)
            }
            decimal => Some(decimal),
        });
        if self.is_exact {
            return Some(shown);
        }
        let decimals = shown.values.decimals(rows.len())?;
        let present = shown.values.present(rows.len());
        let write =
            |row, writer: &mut Writer| Ok(present.value(row).then(|| decimals.value(row).write_as_number(writer)));
        Some(Partial { values: Vector::Json(JsonArray::from_writes(rows.len(), write).0), ..shown })
    }
}

/// What makes other forms of an expression's values. `None` where they serve as they are.
#[derive(Default)]
pub(crate) struct Forms {
    pub shown: Option<Callee>,
    /// Those that order and match as the values shown do.
    pub exact: Option<Callee>,
    /// Those that order as the values do, where that is in another way than they compare.
    pub order: Option<Callee>,
}

impl Binder<'_> {
    pub fn forms_of(&self, ty: Type) -> Forms {
        let to_text = self.conversion(ty, self.text(Coercibility::Converted));
        let printed = |is_exact| Some(Callee::new(Printed { to_text, is_exact }, Absence::Strict));
        match ty {
            Type::Decimal(_) => Forms { shown: printed(false), exact: printed(true), order: None },
            Type::Real => Forms { shown: printed(false), exact: None, order: None },
            _ if ty.is_temporal() => {
                Forms { shown: Some(Callee::new(to_text, Absence::Strict)), exact: None, order: None }
            }
            _ => Forms::default(),
        }
    }
}
