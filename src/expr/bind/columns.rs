//! What a name stands for, and the SQL type of each column.

use arrow_schema::extension::{ExtensionType, Uuid};
use arrow_schema::{DataType, Field, FieldRef, Fields, TimeUnit};

use crate::Result;
use crate::column::cells::CellType;
use crate::column::declared::SqlType;
use crate::column::extension::int96_type;
use crate::column::nested::value_type;
use crate::column::stored_as;
use crate::dialect::zone::TimeZone;
use crate::expr::function::casts::calendar;
use crate::expr::path::{Leg, Path};
use crate::expr::syntax::grammar::Grammar;
use crate::expr::syntax::sql_tree::Name;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::rules::SqlRules;
use crate::expr::typed::tree::{Operation, Origin, Typed};
use crate::expr::typed::types::{Coercibility, Scale, Type, Width};

const ROW_NAME: &str = "doc";

impl Binder<'_> {
    pub(crate) fn members(&self, keys: &[&str]) -> Path {
        Path { legs: keys.iter().map(|key| Leg::Member(key.as_bytes().to_vec())).collect(), language: self.language() }
    }

    /// The name as the server holds it.
    pub(crate) fn folded(&self, name: &Name) -> String {
        let keeps_case = name.is_quoted || self.rules().grammar != Grammar::Postgres;
        if keeps_case { name.text.clone() } else { name.text.to_ascii_lowercase() }
    }

    fn names(&self, name: &Name, column: &str) -> bool {
        match self.rules().ignores_name_case {
            true => name.text.to_lowercase() == column.to_lowercase(),
            false => self.folded(name) == column,
        }
    }

    pub(crate) fn field_named<'f>(&self, name: &Name, fields: Option<&'f Fields>) -> Option<&'f FieldRef> {
        let exact = fields?.iter().find(|field| *field.name() == self.folded(name));
        exact.or_else(|| fields?.iter().find(|field| self.names(name, field.name())))
    }

    /// A column of a table, or the JSON row itself.
    pub(crate) fn find_column(&self, at: usize, name: &Name, fields: Option<&Fields>) -> Option<Typed> {
        let row = Typed::path(self.members(&[]), at);
        let row_name = self.config.row_name.or(fields.is_none().then_some(ROW_NAME));
        let is_row = row_name.is_some_and(|row_name| self.names(name, row_name) || name.text == row_name);
        if !self.rules().has_types {
            let is_self = !name.is_quoted && name.text.eq_ignore_ascii_case("self");
            return Some(if is_row || is_self { row } else { Typed::path(self.members(&[&name.text]), at) });
        }
        let Some(field) = self.field_named(name, fields) else {
            return is_row.then_some(row);
        };
        let ty = match CellType::of_field(field) {
            Some(cell_type) => self.type_of_cells(cell_type),
            None => self.type_of(field, field.data_type()),
        };
        Some(match ty {
            Type::Json => Typed::path(self.members(&[field.name()]), at),
            _ => {
                let origin = if is_bigint(field) { Origin::BigintColumn } else { Origin::Column };
                let column = Typed::new(Operation::Column(field.name().clone()), [], ty, at);
                let mut column = Typed { origin, whole_digits: whole_digits(field), ..column };
                if let Some(declared) = SqlType::of_field(field) {
                    column = self.as_declared(column, &declared);
                }
                self.on_session_clock(column, field)
            }
        })
    }

    /// A database that has no type for instants gives what the session's clocks show.
    fn on_session_clock(&self, column: Typed, field: &Field) -> Typed {
        let stands_for = int96_type(field);
        let is_instant =
            matches!(value_type(stands_for.as_ref().unwrap_or(field.data_type())), DataType::Timestamp(_, Some(_)));
        if !is_instant || self.rules().times.has_zones || self.config.zone == TimeZone::UTC {
            return column;
        }
        let to_clock = self.named("on the session's clock", |row, writer| {
            Ok(calendar::write(row.config.zone.to_clock(row.value(0).ticks()), Type::Timestamp(6), writer))
        });
        let ty = column.ty;
        column.map(to_clock, ty)
    }

    pub(crate) fn column(&self, at: usize, name: &Name, fields: Option<&Fields>) -> Result<Typed> {
        self.find_column(at, name, fields).ok_or_else(|| {
            let (name, row_name) = (self.folded(name), self.config.row_name.unwrap_or(ROW_NAME));
            let advice = match fields {
                Some(fields) => match fields.iter().find(|field| field.name().eq_ignore_ascii_case(&name)) {
                    Some(field) => format!("a name with capitals needs its quotes, as in {:?}", field.name()),
                    None => format!(
                        "the columns are {}",
                        fields.iter().map(|field| &field.name()[..]).collect::<Vec<_>>().join(", ")
                    ),
                },
                None => {
                    let member = match self.rules().grammar {
                        Grammar::Postgres => format!("{row_name}->>'{name}'"),
                        Grammar::Standard => format!("JSON_VALUE({row_name}, 'lax $.{name}')"),
                        _ => format!("{row_name}->>'$.{name}'"),
                    };
                    format!("a JSON row is one column, `{row_name}` unless --as names it, and a member is {member}")
                }
            };
            self.error(at, &format!("there is no column {name:?}; {advice}"))
        })
    }

    /// A column of an export has a type of SQL only as far as its cells show one.
    fn type_of_cells(&self, cell_type: CellType) -> Type {
        match cell_type {
            CellType::Empty => Type::Null,
            CellType::Integer => Type::BIGINT,
            CellType::Decimal(..) if self.rules().numbers.scales_by_value => Type::NUMERIC,
            CellType::Decimal(_, places) => Type::Decimal(Scale::fixed(places)),
            CellType::Number => Type::Double,
            CellType::Text | CellType::Mixed | CellType::Unseen => self.text(Coercibility::Column),
        }
    }

    fn type_of(&self, field: &Field, data_type: &DataType) -> Type {
        let SqlRules { numbers, text, times, .. } = self.rules();
        let digits = |unit: &TimeUnit| match unit {
            TimeUnit::Second if times.prints_digits_of_unit => 0,
            TimeUnit::Millisecond if times.prints_digits_of_unit => 3,
            _ => 6,
        };
        let integer = |width| Type::Integer(if numbers.narrowest == Width::Big { Width::Big } else { width });
        let stands_for = int96_type(field);
        match stands_for.as_ref().unwrap_or(data_type) {
            _ if stored_as(field).is_some() => Type::Json,
            DataType::Dictionary(_, values) => self.type_of(field, values),
            DataType::RunEndEncoded(_, values) => self.type_of(field, values.data_type()),
            DataType::Null => Type::Null,
            DataType::Boolean => Type::Boolean,
            DataType::Int8 | DataType::Int16 | DataType::UInt8 => integer(Width::Small),
            DataType::Int32 | DataType::UInt16 => integer(Width::Int),
            DataType::Int64 | DataType::UInt32 => Type::BIGINT,
            DataType::UInt64 if numbers.has_unsigned => Type::Integer(Width::Unsigned),
            DataType::UInt64 => Type::NUMERIC,
            DataType::Float16 | DataType::Float32 => Type::Real,
            DataType::Float64 => Type::Double,
            DataType::Decimal32(_, scale)
            | DataType::Decimal64(_, scale)
            | DataType::Decimal128(_, scale)
            | DataType::Decimal256(_, scale) => {
                if numbers.scales_by_value {
                    Type::NUMERIC
                } else {
                    Type::Decimal(Scale::fixed((*scale).max(0)))
                }
            }
            DataType::Date32 | DataType::Date64 => Type::Date,
            DataType::Time32(unit) | DataType::Time64(unit) => Type::Time(digits(unit)),
            DataType::Timestamp(_, Some(_)) if times.has_zones => Type::TimestampTz,
            DataType::Timestamp(unit, _) => Type::Timestamp(digits(unit)),
            DataType::Duration(_) | DataType::Interval(_) => Type::Other("interval"),
            DataType::FixedSizeBinary(16) if field.extension_type_name() == Some(Uuid::NAME) && text.has_uuid => {
                Type::Uuid
            }
            DataType::FixedSizeBinary(16) if field.extension_type_name() == Some(Uuid::NAME) => {
                self.text(Coercibility::Column)
            }
            text if text.is_string() => self.text(Coercibility::Column),
            nested if nested.is_nested() => Type::Json,
            _ => Type::BINARY,
        }
    }
}

fn is_bigint(field: &Field) -> bool {
    matches!(value_type(field.data_type()), DataType::Int64 | DataType::UInt64)
        || CellType::of_field(field) == Some(CellType::Integer)
}

fn whole_digits(field: &Field) -> Option<u8> {
    match *value_type(field.data_type()) {
        DataType::Boolean => Some(1),
        DataType::Int8 | DataType::UInt8 => Some(3),
        DataType::Int16 | DataType::UInt16 => Some(5),
        DataType::Int32 | DataType::UInt32 => Some(10),
        DataType::Decimal32(precision, scale)
        | DataType::Decimal64(precision, scale)
        | DataType::Decimal128(precision, scale)
        | DataType::Decimal256(precision, scale) => precision.checked_add_signed(-scale),
        _ => None,
    }
}
