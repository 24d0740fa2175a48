//! A cast to a number of what `->>` gives, without the text between them.

use arrow_buffer::BooleanBuffer;

use super::batched::{plain_number, to_number};
use crate::Value;
use crate::expr::function::json::Unquote;
use crate::expr::typed::cast::Cast;
use crate::expr::typed::function::{Absence, Args, Callee, Function, Written};
use crate::kernel::vector::{Fixed, Partial, Selected, Vector};
use crate::value::Writer;
use crate::value::number::Number;
use crate::value::print::Style;

#[derive(Debug, PartialEq)]
pub(crate) struct CastUnquoted(Unquote, Cast);

impl CastUnquoted {
    /// What does the work of both, if `outer` is such a cast and `inner` unquotes.
    pub fn fuse(outer: &Callee, inner: &Callee) -> Option<Callee> {
        let cast = outer
            .as_a::<Cast>()
            .filter(|cast| cast.rules.has_types && cast.from.is_text() && cast.to.ty.is_number())?;
        Some(Callee::new(Self(*inner.as_a()?, *cast), Absence::Strict))
    }

    /// The number that the value's text spells in plain digits.
    #[inline(always)]
    fn spelled(&self, value: Value<'_>) -> Option<Fixed> {
        let style = self.0.style;
        match value.number() {
            None => plain_number(value.text()?),
            Some(Number::Int(int)) => Some(int.into()),
            Some(number @ Number::Double(double)) => match Fixed::of_short_double(double)
                .or_else(|| number.with_text(plain_number).filter(|long| long.units % 10 != 0 && long.scale < 15))?
            {
                whole @ Fixed { scale: 0, .. } => match style {
                    Style::Postgres | Style::Mysql8 => Some(Fixed { units: 10 * whole.units, scale: 1 }),
                    _ => None,
                },
                fraction => Some(fraction),
            },
            Some(number) if style == Style::Postgres => number.with_text(plain_number),
            Some(_) => None,
        }
    }
}

impl Function for CastUnquoted {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let mut text = Writer::default();
        let Some(tag) = self.0.write(args, &mut text)? else { return Ok(None) };
        self.1.write_value(Value { tag, payload: &text.out }, writer)
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        let Vector::Json(values) = &operands[0] else { return None };
        to_number(&self.1, Selected::present(rows, operands), |row| self.spelled(values.present_value(row)))
    }
}
