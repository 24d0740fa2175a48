//! StarRocks' conversions, which give NULL where they fail.

use crate::Value;
use crate::column::parse_json;
use crate::expr::function::casts::{calendar, coercing, fitted, write_integer, write_text};
use crate::expr::function::decimal;
use crate::expr::typed::cast::Cast;
use crate::expr::typed::function::Written;
use crate::expr::typed::types::Type;
use crate::kernel::convert;
use crate::value::print::{Style, print, print_double};
use crate::value::{Tag, Writer};

pub(crate) fn cast(cast: &Cast, value: Value<'_>, writer: &mut Writer) -> Written {
    let config = &cast.config;
    Ok(match (cast.from, cast.to.ty) {
        (Type::Text(_), Type::Json) => parse_json(value.payload, config.rules().text, writer),
        (Type::Decimal(_), Type::Json) => value.as_f64().map(|double| writer.double(double)),
        (Type::Integer(_), Type::Json) => value.as_i64().map(|int| writer.int(int)),
        (from, Type::Json) if from.is_temporal() => Some(write_text(writer, |out| write_plain(from, value, out))),
        (_, Type::Json) => Some(writer.value(value)),
        (Type::Json, Type::Text(_)) => {
            let start = writer.out.len();
            convert::to_text(value, config, &mut writer.out).then(|| Tag::string(&writer.out[start..]))
        }
        (from, Type::Text(_)) => Some(write_text(writer, |out| write_plain(from, value, out))),
        (_, Type::Integer(width)) => {
            convert::to_integer(value, false, config)?.and_then(|int| write_integer(int, width, writer).ok())
        }
        (_, Type::Double) => convert::to_double(value, config)?.map(|double| writer.double(double)),
        (_, Type::Real) => {
            let real = convert::to_double(value, config)?.map(|double| double as f32);
            real.filter(|real| real.is_finite()).map(|real| writer.double(real.into()))
        }
        (_, Type::Boolean) => convert::to_boolean(value, config)?.map(Tag::boolean),
        (from, Type::Decimal(_)) => {
            let exact = match from {
                Type::Decimal(_) => Some(decimal::read(value.known_number())?),
                _ => coercing::to_exact(value, config),
            };
            let fit = |exact| match cast.to.digits {
                Some(digits) => fitted(&exact, digits),
                None => Some(exact),
            };
            exact.and_then(fit).map(|exact| decimal::write_exact(&exact, writer)).transpose()?
        }
        (from, to) if from.is_temporal() => calendar::convert(value, to, writer),
        (_, to) => value
            .text()
            .and_then(|text| coercing::parse_datetime(text, cast.config.zone))
            .and_then(|micros| calendar::write(micros, to, writer)),
    })
}

fn write_plain(from: Type, value: Value<'_>, out: &mut Vec<u8>) {
    match from {
        Type::Text(_) | Type::Uuid => out.extend_from_slice(value.payload),
        Type::Boolean => out.push(if value.tag == Tag::TRUE { b'1' } else { b'0' }),
        Type::Double => print_double(value.as_f64().unwrap_or(0.0), Style::StarRocks, out),
        Type::Real => out.extend((value.as_f64().unwrap_or(0.0) as f32).to_string().bytes()),
        _ if from.is_temporal() => {
            let has_fraction = value.ticks() % crate::value::temporal::MICROS_A_SECOND != 0;
            calendar::write_fixed(value, if has_fraction { 6 } else { 0 }, out);
        }
        _ => print(value, Style::Compact, out),
    }
}
