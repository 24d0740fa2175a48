//! The keys by which rows match: as in a group, by the dialect's order, and for ordinary columns by value.

use std::sync::OnceLock;

use arrow_array::LargeBinaryArray;
use arrow_schema::{DataType, Field, Fields};

use super::names::Names;
use super::pairs::{Content, Side, sides_of_all};
use super::reading::Reading;
use super::{Columns, LEFT, RIGHT, as_in_text};
use crate::column::cells::as_text;
use crate::column::{Failures, all_or_nothing, first_of_each_row};
use crate::dialect::collation::Collation;
use crate::dialect::sql::Collations;
use crate::expr::path::spelled;
use crate::expr::{OwnedInput, Scope, database};
use crate::kernel::Comparer;
use crate::ops::spill::{Cut, ExternalSort};
use crate::value::{Duplicates, KeyOrder, Projection, Writer};
use crate::{Config, Error, ErrorKind, Expr, Input, JsonArray, Order, Result, Spill};

pub(crate) struct Keyer {
    config: Config,
    ordering: Config,
    pub comparer: Comparer,
    parts: Vec<Part>,
    names: Names,
    /// Whether the right key is written with the left side's names.
    follows_renames: bool,
    /// The names that the keys may mean, for columns that have them in another case.
    spellings: Vec<Vec<u8>>,
}

/// One part of the key.
struct Part {
    exprs: [Expr; 2],
    sides: [Side; 2],
    /// The member names that lead to it on each side, if it is no more than that.
    paths: [Option<Vec<Vec<u8>>>; 2],
    /// MySQL's collation of the first values that were met, if they were its text.
    first_collation: OnceLock<Option<Collation>>,
}

impl Keyer {
    /// It has no parts yet.
    pub fn new(config: Config) -> Self {
        let has_sql_values = config.is_sql && database::of(config.dialect).rules().has_types;
        let ordering = if has_sql_values { config.for_sql_values() } else { config.uncut() };
        Self {
            config,
            ordering,
            comparer: Comparer::for_locales(ordering.rules().locale),
            parts: Vec::new(),
            names: Names::default(),
            follows_renames: false,
            spellings: Vec::new(),
        }
    }

    /// Each side's key has as many parts.
    pub fn by(mut self, keys: &[Vec<Expr>; 2], columns: &[Columns; 2], names: &Names) -> Result<Self> {
        self.names = names.clone();
        self.follows_renames = keys[LEFT].iter().map(Expr::to_string).eq(keys[RIGHT].iter().map(Expr::to_string));
        if names.ignores_case {
            if let Ok(Projection::Members(named)) = Expr::projection(keys.iter().flatten(), None) {
                self.spellings.extend(named.into_iter().map(|(name, _)| name));
            }
            let of_left = columns[LEFT].iter().flatten().flatten().filter(|_| self.follows_renames);
            self.spellings.extend(of_left.map(|field| field.name().clone().into_bytes()));
        }
        let parts = keys[LEFT].iter().zip(&keys[RIGHT]).map(|(left, right)| self.part([left, right], columns));
        self.parts = parts.collect::<Result<_>>()?;
        Ok(self)
    }

    fn part(&self, exprs: [&Expr; 2], columns: &[Columns; 2]) -> Result<Part> {
        let mut paths = [None, None];
        let mut contents = [Vec::new(), Vec::new()];
        for side in [LEFT, RIGHT] {
            for fields in &columns[side] {
                let fields = fields.as_ref().map(|fields| self.as_named_in_keys(side, fields));
                let Some(path) = exprs[side].member_names(fields.as_ref()) else { continue };
                contents[side].extend(content_at(fields.as_ref(), &path));
                paths[side] = Some(path);
            }
        }
        // MySQL's SQL gives cells a type, and would match text with a number as a number. That is refused below.
        let is_mysql = exprs[LEFT].config.is_sql && matches!(self.config.rules().sql.collations, Collations::Mysql(_));
        let sides = match is_mysql && contents.iter().flatten().all(Content::is_cells) {
            true => Default::default(),
            false => sides_of_all(contents.each_ref().map(Vec::as_slice), false),
        };
        let mut exprs = exprs.map(Expr::clone);
        // SQL shows a value in another form than a reading takes. Text it keeps, with its collation.
        if sides.iter().any(|side| !matches!(side.reading, Reading::AsIs | Reading::Unpadded)) {
            for (expr, path) in exprs.iter_mut().zip(&paths).filter(|(expr, _)| expr.config.is_sql) {
                *expr = Expr::parse(&spelled(path.as_deref().unwrap_or_default()), expr.config.dialect)?;
            }
        }
        Ok(Part { exprs, sides, paths, first_collation: OnceLock::new() })
    }

    pub fn has_parts(&self) -> bool {
        !self.parts.is_empty()
    }

    /// The column of each part, if each is one that both sides call the same.
    pub fn column_names(&self) -> Option<Vec<&[u8]>> {
        let names = self.parts.iter().map(|part| match &part.paths {
            [Some(left), Some(right)] if left == right && left.len() == 1 && self.names.are_own() => Some(&left[0][..]),
            _ => None,
        });
        names.collect()
    }

    fn name_in_keys<'n>(&'n self, side: usize, name: &'n [u8]) -> &'n [u8] {
        let name = self.names.left_name(side, name).filter(|_| self.follows_renames).unwrap_or(name);
        let folded = self.names.folded(name);
        self.spellings.iter().find(|spelling| self.names.folded(spelling) == folded).map_or(name, Vec::as_slice)
    }

    fn as_named_in_keys(&self, side: usize, fields: &Fields) -> Fields {
        let is_text = |name: &[u8]| {
            let is_column = |part: &&Part| part.paths[side].as_ref().is_some_and(|path| *path == [name]);
            self.parts.iter().filter(is_column).any(|part| part.sides[side].takes_cells_as_text)
        };
        let named = |field: &Field| {
            let name = self.name_in_keys(side, field.name().as_bytes());
            let field = if is_text(name) { as_text(field) } else { field.clone() };
            field.with_name(String::from_utf8_lossy(name))
        };
        fields.iter().map(|field| named(field)).collect()
    }

    /// The rows with the names and the types that the keys expect.
    fn for_keys(&self, side: usize, input: Input<'_>) -> Result<(OwnedInput, Failures)> {
        if input.fields().is_some() || self.names.are_own() {
            return Ok((input.to_owned().with_fields(|fields| self.as_named_in_keys(side, fields))?, Vec::new()));
        }
        let mut scope = Scope::of_whole_rows(input, as_in_text(self.config.dialect))?;
        let rows = scope.roots()?;
        let renamed = JsonArray::from_writes(rows.len(), |row, writer| {
            let Some(members) = rows.value(row).and_then(|row| row.object()) else {
                return Ok(rows.value(row).map(|row| writer.value(row)));
            };
            let members =
                members.members(KeyOrder::Written).map(|(name, value)| (self.name_in_keys(side, name), value));
            Ok(Some(writer.object(members, Duplicates::KeepFirst)))
        });
        Ok((OwnedInput::Encoded(all_or_nothing(renamed)?), scope.into_failures()))
    }

    pub fn keys(&self, values: &JsonArray) -> LargeBinaryArray {
        self.comparer.keys(values, Order::ASC, self.ordering)
    }

    pub fn absent_key(&self) -> Vec<u8> {
        self.keys(&JsonArray::repeat(None, 1)).value(0).to_vec()
    }

    /// The key of each row as it is shown, and its sort key. One of several parts is an array, or absent if any part is.
    pub fn evaluate(&self, side: usize, input: Input<'_>) -> Result<((JsonArray, LargeBinaryArray), Failures)> {
        let (input, mut failures) = self.for_keys(side, input)?;
        let mut conversion = as_in_text(self.config.dialect);
        // An expression would take the name of NaN for text.
        conversion.scalars.names_specials =
            self.parts.iter().all(|part| part.paths[side].is_some() && !part.exprs[side].config.is_sql);
        let mut scope = Expr::scope_of(self.parts.iter().map(|part| &part.exprs[side]), input.as_input(), conversion)?;
        let of_parts = self.parts.iter().map(|part| part.evaluate(side, &mut scope, &self.config));
        let (shown, matched) = of_parts.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        failures = first_of_each_row([failures, scope.into_failures()].concat());
        let [shown, matched] = [shown, matched].map(|parts| {
            let mut key = joined(parts);
            key.make_absent(&failures);
            key
        });
        Ok(((shown, self.keys(&matched)), failures))
    }

    /// The sort of one side. The two leave an eighth of the memory to their merge.
    pub fn new_sort(&self, spill: &Spill, unique: bool) -> ExternalSort {
        let share = spill.clone().with_memory(spill.memory() / 16 * 7);
        ExternalSort::new(&share, Cut { comparer: self.comparer, unique, limit: None })
    }
}

impl Part {
    /// Its values as they are shown, and as they match.
    fn evaluate(&self, side: usize, scope: &mut Scope<'_>, config: &Config) -> Result<(JsonArray, JsonArray)> {
        let (expr, reading) = (&self.exprs[side], &self.sides[side].reading);
        let read = |values: &JsonArray| {
            let write =
                |row, writer: &mut Writer| Ok(values.value(row).map(|value| reading.write(value, config, writer)));
            all_or_nothing(JsonArray::from_writes(values.len(), write))
        };
        let mut values = expr.values_in(scope)?;
        let shown = values.shown()?;
        let collation = expr.collation_in(scope)?.filter(|collation| matches!(collation, Collation::Mysql(_)));
        if shown.iter().any(|value| value.is_some()) && *self.first_collation.get_or_init(|| collation) != collation {
            let cause = "one key is text, and the other is not, or has another collation; add a CAST or COLLATE";
            return Err(Error::new(ErrorKind::InvalidExpression, cause));
        }
        let mut matched = shown.clone();
        if *reading != Reading::AsIs {
            matched = read(&shown)?;
            values.vector = crate::kernel::vector::Vector::Json(matched.clone());
        }
        Ok((shown, expr.equality_of(&values)?.unwrap_or(matched)))
    }
}

fn joined(mut parts: Vec<JsonArray>) -> JsonArray {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    let array = |row, writer: &mut Writer| {
        let is_whole = parts.iter().all(|part| part.is_present(row));
        Ok(is_whole.then(|| writer.array(parts.iter().filter_map(|part| part.value(row)))))
    };
    JsonArray::from_writes(parts[0].len(), array).0
}

/// `None` if a table lacks the column.
fn content_at(fields: Option<&Fields>, path: &[Vec<u8>]) -> Option<Content> {
    let (Some(fields), Some((name, rest))) = (fields, path.split_first()) else { return Some(Content::Member) };
    let field = fields.iter().find(|field| field.name().as_bytes() == name)?;
    match (Content::of_field(field), field.data_type()) {
        (content, _) if rest.is_empty() => Some(content),
        (Content::Struct(_), DataType::Struct(inner)) => content_at(Some(inner), rest),
        _ => Some(Content::Member),
    }
}
