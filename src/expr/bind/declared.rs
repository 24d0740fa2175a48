//! What SQL makes of a column's declared type, beyond its Arrow type.

use crate::Result;
use crate::column::declared::{SqlKind, SqlType, Vendor};
use crate::dialect::collation::{Collation, MysqlCollation};
use crate::dialect::sql::Collations;
use crate::expr::function::bytes;
use crate::expr::function::call::Row;
use crate::expr::function::labels::{LabelNumber, Labelled};
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::Written;
use crate::expr::typed::tree::{Origin, Typed};
use crate::expr::typed::types::{Coercibility, TextType, Type};
use crate::value::Writer;

/// PostgreSQL's functions and operators that see the padding of a `CHAR(n)`. The others take it as text, without.
const SEE_PADDING: &[&str] = &[
    "like",
    "ilike",
    "~",
    "~*",
    "octet_length",
    "concat",
    "concat_ws",
    "to_jsonb",
    "jsonb_build_array",
    "jsonb_build_object",
];

fn without_padding(row: Row<'_>, writer: &mut Writer) -> Written {
    let text = row.text(0);
    Ok(Some(writer.string(&text[..text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)])))
}

impl Binder<'_> {
    pub(super) fn as_declared(&self, column: Typed, declared: &SqlType) -> Typed {
        let rules = self.rules();
        let ty = match declared.kind {
            SqlKind::Integer { is_unsigned: true, .. } if rules.numbers.has_unsigned => Type::UNSIGNED,
            SqlKind::Bits(_) if rules.is_strict() && declared.vendor == Vendor::Postgres => Type::Other("bit"),
            SqlKind::Numeric => Type::NUMERIC,
            SqlKind::Time(digits) if rules.times.prints_digits_of_unit => Type::Time(digits),
            SqlKind::Timestamp { digits, .. } if rules.times.prints_digits_of_unit => Type::Timestamp(digits),
            SqlKind::Unknown => Type::UNKNOWN,
            _ if declared.is_text() => self.declared_text(declared),
            _ => column.ty,
        };
        let column = column.retyped(ty);
        match declared.kind {
            SqlKind::Text { is_padded: true, .. } => Typed { origin: Origin::PaddedColumn, ..self.unpadded(column) },
            SqlKind::Labels { is_set } if self.is_own(declared) => {
                let number = LabelNumber { labels: declared.labels().map(String::from).collect(), is_set };
                Typed { origin: Origin::Column, ..column.map(Labelled(number), ty) }
            }
            _ => column,
        }
    }

    /// Whether the declaration is this database's. Another's says nothing of how this one would order the column.
    fn is_own(&self, declared: &SqlType) -> bool {
        match self.config.rules().sql.collations {
            Collations::Mysql(_) => declared.vendor == Vendor::Mysql,
            Collations::Postgres => declared.vendor == Vendor::Postgres,
            Collations::None => false,
        }
    }

    fn declared_text(&self, declared: &SqlType) -> Type {
        let Some(name) = declared.collation.as_deref().filter(|name| *name != "default" && self.is_own(declared))
        else {
            return self.text(Coercibility::Column);
        };
        let collation = match declared.vendor {
            Vendor::Mysql => {
                // What `utf8mb3` can hold, it orders as `utf8mb4` does.
                let rest = name.strip_prefix("utf8mb3_").or(name.strip_prefix("utf8_"));
                let name = rest.map_or(name.into(), |rest| format!("utf8mb4_{rest}"));
                MysqlCollation::OF_8.iter().find(|known| known.name() == name).map(|&known| Collation::Mysql(known))
            }
            // A sort must know of the system's collations before it knows the columns.
            Vendor::Postgres => Collation::of_postgres(name).ok().filter(|&collation| {
                collation == self.collation() || collation.locale().is_none_or(|locale| locale.system().is_none())
            }),
        };
        match collation {
            Some(collation) => Type::Text(TextType { collation, coercibility: Coercibility::Column }),
            None => self.text(Coercibility::Unknown),
        }
    }

    fn unpadded(&self, text: Typed) -> Typed {
        let ty = text.ty;
        text.map(self.named("without padding", without_padding), ty).folded(false).0
    }

    /// As it is shown, and as some functions see it.
    pub(super) fn with_padding(&self, value: Typed) -> Typed {
        if value.origin == Origin::PaddedColumn && self.rules().is_strict() { value.operands[0].clone() } else { value }
    }

    pub(super) fn call_on_declared(&self, at: usize, name: &str, mut arguments: Vec<Typed>) -> Result<Typed> {
        if SEE_PADDING.contains(&name) {
            arguments = arguments.into_iter().map(|argument| self.with_padding(argument)).collect();
        }
        if matches!(name, "greatest" | "least") {
            arguments.iter().try_for_each(|argument| self.check_unlabelled(argument))?;
        }
        match &arguments[..] {
            [bytes] if bytes.ty == Type::BINARY && matches!(name, "length" | "octet_length") => {
                let ty = Type::Integer(self.rules().numbers.narrowest);
                self.folded_constants(bytes.clone().map(self.named("length of bytes", bytes::length), ty))
            }
            _ => self.call(at, name, arguments),
        }
    }

    /// PostgreSQL takes the least of some labels by their places.
    pub(super) fn check_unlabelled(&self, value: &Typed) -> Result<()> {
        match LabelNumber::of(value).filter(|_| self.rules().is_strict()) {
            Some(_) => Err(self.unsupported(value.at, "the least or greatest of an enum")),
            None => Ok(()),
        }
    }

    /// The operands of a comparison, as PostgreSQL reads them beside a `CHAR(n)` or an enum.
    pub(super) fn beside_declared(&self, operands: Vec<Typed>) -> Result<Vec<Typed>> {
        if !self.rules().is_strict() {
            return Ok(operands);
        }
        if operands.iter().any(|operand| operand.origin == Origin::PaddedColumn) {
            let unpadded = |operand: Typed| if operand.ty == Type::Literal { self.unpadded(operand) } else { operand };
            return Ok(operands.into_iter().map(unpadded).collect());
        }
        let Some(number) = operands.iter().find_map(LabelNumber::of).cloned() else { return Ok(operands) };
        let numbered = |operand: Typed| match operand.constant() {
            Some(label) if operand.ty == Type::Literal && number.place(label.payload).is_none() => {
                Err(self.error(operand.at, &format!("{label} is no label of the enum")))
            }
            _ if operand.ty.is_open() || LabelNumber::of(&operand) == Some(&number) => {
                Ok(operand.map(number.clone(), Type::BIGINT).folded(true).0)
            }
            _ => Err(self.refuse(operand.at, &format!("cannot compare an enum with {}; add a cast", operand.ty))),
        };
        operands.into_iter().map(numbered).collect()
    }
}
