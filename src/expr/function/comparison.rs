//! SQL's comparisons: in which type two values meet, and `IN` and `BETWEEN`.

use super::call::Row;
use super::casts::write_text;
use crate::dialect::collation::{Collation, MysqlCollation, characters};
use crate::expr::typed::binder::{Binder, List};
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::{Comparator, Operation, Stop, Typed, known_types, listed};
use crate::expr::typed::types::{Coercibility, JsonAs, TextType, Type};
use crate::value::{Tag, Writer};
use crate::{Config, Op, Result, Truth};

impl Binder<'_> {
    pub fn compared_type(&self, at: usize, operands: &[&Typed], json_as: JsonAs) -> Result<Type> {
        let types = known_types(operands.iter().copied());
        let is_bytes = |ty: &Type| *ty == Type::BINARY || (ty.is_text() && self.rules().converts_any_type);
        if types.contains(&Type::BINARY) && types.iter().all(is_bytes) {
            return Ok(Type::BINARY);
        }
        if operands.iter().any(|operand| matches!(operand.ty, Type::Other(_) | Type::TextArray)) {
            return Err(self.unsupported(at, &format!("comparing {}", listed(operands.iter().copied(), "with"))));
        }
        if types.iter().all(|ty| ty.is_text()) && self.rules().has_types {
            return self.compared_text(at, operands);
        }
        self.database.compared_type(self, at, operands, json_as)
    }

    /// Text in the collation in which the operands compare.
    pub fn compared_text(&self, at: usize, operands: &[&Typed]) -> Result<Type> {
        let collation = self.collation_of(at, operands.iter().copied())?;
        Ok(Type::Text(TextType { collation, coercibility: Coercibility::Explicit }))
    }

    fn comparator(&self, ty: Type) -> Comparator {
        match ty {
            Type::Json => Config { mode: None, ..self.config }.into(),
            Type::Text(TextType { collation: Collation::Mysql(collation), .. }) => {
                Comparator { config: Config::exact(), collation: Some(collation) }
            }
            Type::Text(TextType { collation: collation @ Collation::Locale(_), .. }) => {
                Config::exact().collating(collation).into()
            }
            _ => Config::exact().into(),
        }
    }

    fn all_comparable(&self, operands: impl IntoIterator<Item = Typed>, ty: Type) -> Result<Vec<Typed>> {
        let comparable = |operand| match ty {
            Type::BINARY => self.comparable_bytes(operand),
            _ => self.database.comparable(self, operand, ty),
        };
        operands.into_iter().map(comparable).collect()
    }

    pub fn compare_as(&self, ty: Type, left: Typed, op: Op, right: Typed) -> Result<Typed> {
        let test = Typed::test(Operation::Compare(op, self.comparator(ty)), self.all_comparable([left, right], ty)?);
        Ok(test.folded(self.rules().plans_constants).0)
    }

    pub fn comparison(&self, at: usize, left: Typed, op: Op, right: Typed) -> Result<Typed> {
        self.database.comparison(self, at, left, op, right)
    }

    /// In the type that [`Self::compared_type`] gives.
    pub fn plain_comparison(&self, at: usize, left: Typed, op: Op, right: Typed) -> Result<Typed> {
        self.compare_as(self.compared_type(at, &[&left, &right], JsonAs::Json)?, left, op, right)
    }

    pub fn between(&self, at: usize, operands: [Typed; 3]) -> Result<Typed> {
        self.database.between(self, at, operands)
    }

    /// An `OR`, which true decides, or an `AND`. PostgreSQL's planner lets a constant that decides stand for the
    /// whole, so that no other operand can fail.
    pub fn junction(&self, conditions: Vec<Typed>, deciding: bool) -> Typed {
        let decides = |condition: &Typed| condition.is_planned_as(deciding);
        match deciding {
            _ if self.rules().plans_constants && conditions.iter().any(decides) => {
                Typed::literal(deciding, Type::Boolean, 0)
            }
            true => Typed::test(Operation::Or, conditions),
            false => Typed::test(Operation::And(Stop::AtFalse), conditions),
        }
    }

    /// `BETWEEN` with both tests in one type.
    pub fn between_as(&self, ty: Type, [value, low, high]: [Typed; 3], stop: Stop) -> Result<Typed> {
        let above = self.compare_as(ty, value.clone(), Op::GtEq, low)?;
        let below = self.compare_as(ty, value, Op::LtEq, high)?;
        Ok(Typed::test(Operation::And(stop), [above, below]))
    }

    /// The tests of a simple `CASE`: for each item, whether the value equals it.
    pub fn equal_to_each(&self, at: usize, value: &Typed, items: Vec<Typed>) -> Result<Vec<Typed>> {
        let types = self.database.listed_types(self, at, List { value, items: &items, is_case: true })?;
        items.into_iter().zip(types).map(|(item, ty)| self.compare_as(ty, value.clone(), Op::Eq, item)).collect()
    }

    /// There is at least one item.
    pub fn is_in(&self, at: usize, value: Typed, items: Vec<Typed>) -> Result<Typed> {
        let types = self.database.listed_types(self, at, List { value: &value, items: &items, is_case: false })?;
        self.equals_any(&value, items.into_iter().zip(types))
    }

    /// The constants that meet the value in one type are looked up together, unless another item parts them.
    pub fn equals_any(&self, value: &Typed, items: impl Iterator<Item = (Typed, Type)>) -> Result<Typed> {
        let mut lists: Vec<(Vec<Typed>, Type)> = Vec::new();
        let mut first_open = 0;
        for (item, ty) in items {
            let is_constant = item.is_constant();
            match lists[first_open..].iter_mut().find(|(_, own)| *own == ty && is_constant) {
                Some((list, _)) => list.push(item),
                None => lists.push((vec![value.clone(), item], ty)),
            }
            if !is_constant {
                first_open = lists.len();
            }
        }
        // MySQL works out the numbers of a list even beside a NULL, which it does not for `=`.
        let works_out_numbers = self.rules().stops_at_null && lists.len() > 1 && value.ty != Type::Null;
        let test = |(list, ty): (Vec<Typed>, Type)| {
            let comparator = self.comparator(ty);
            let operation = if list[1].is_constant() || (works_out_numbers && ty.is_number()) {
                Operation::AnyOf(comparator)
            } else {
                Operation::Compare(Op::Eq, comparator)
            };
            Ok(Typed::test(operation, self.all_comparable(list, ty)?))
        };
        let mut tests = lists.into_iter().map(test).collect::<Result<Vec<_>>>()?;
        Ok(if tests.len() == 1 { tests.remove(0) } else { Typed::test(Operation::Or, tests) })
    }

    /// Whether the value equals an element of a JSON array.
    pub fn in_array(&self, value: Typed, list: Typed) -> Typed {
        let at = value.at;
        let Some(constants) = list.constant().filter(|list| list.elements().len() > 0) else {
            return Typed::call(self.named("in", is_element), Absence::Strict, [value, list], Type::Boolean, at);
        };
        let items = constants.elements().map(|item| Typed::literal(item, Type::Json, at));
        Typed::test(Operation::AnyOf(self.config.into()), [value].into_iter().chain(items))
    }
}

fn is_element(row: Row<'_>, _: &mut Writer) -> Written {
    if !row.value(1).tag.is_array() {
        return Ok(row.rules.wrong_type());
    }
    let answers = || row.value(1).elements().map(|item| row.config.compare_values(row.value(0), Op::Eq, item));
    let found = [Truth::True, Truth::Null].into_iter().find(|&wanted| answers().any(|answer| answer == wanted));
    Ok(Some(if found == Some(Truth::Null) { Tag::NULL } else { Tag::boolean(found.is_some()) }))
}

/// Bytes that order as a text does in one of MySQL's collations.
#[derive(Debug, PartialEq)]
pub(crate) struct CollationKey {
    pub collation: MysqlCollation,
    /// In a sort, how many characters count. Its keys are blobs, since they may be stored.
    pub sorted_characters: Option<usize>,
}

impl Function for CollationKey {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let text = args.text(0);
        let Some(count) = self.sorted_characters else {
            return Ok(Some(write_text(writer, |out| self.collation.write_key(text, out))));
        };
        let kept = if count >= text.len() { text.len() } else { characters(text).take(count).map(<[u8]>::len).sum() };
        self.collation.write_key(&text[..kept], &mut writer.out);
        Ok(Some(Tag::BLOB))
    }
}
