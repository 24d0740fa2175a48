//! The columns of two sides, in pairs.

use std::collections::BTreeMap;

use arrow_schema::{Field, FieldRef, Fields};

use crate::Config;
use crate::column::cells::as_text;
use crate::column::declared::{SqlKind, SqlType};
use crate::column::extension::Stored;
use crate::column::stored_as;
use crate::dialect::NumberRule;
use crate::expr::path::spelled;
use crate::ops::matching::names::{Names, tell_apart};
use crate::ops::matching::pairs::{Content, Side, sides_of_all};
use crate::ops::matching::reading::Reading;
use crate::ops::matching::{Columns, LEFT, RIGHT};

/// The columns that have one shared name. A side has one for each kind of its inputs.
#[derive(Default)]
pub(super) struct Pair {
    fields: [Vec<FieldRef>; 2],
    pub contents: [Vec<Content>; 2],
    pub sides: [Side; 2],
}

impl Pair {
    /// What the left side calls it, if that has it.
    pub fn name(&self) -> &str {
        self.fields.iter().flatten().next().map_or("", |field| field.name())
    }

    /// Whether both are cells that are read as numbers, so that equal ones may be spelt differently.
    pub fn has_numerals(&self) -> bool {
        self.contents.iter().all(|contents| contents.iter().any(Content::is_cells))
            && !self.sides[LEFT].takes_cells_as_text
    }

    pub fn is_json_text(&self) -> bool {
        self.fields.iter().flatten().all(|field| stored_as(field) == Some(Stored::Text))
    }

    /// What a reader of the verdict should know of how it was compared.
    pub fn note(&self) -> Option<String> {
        let (name, path) = (self.name(), spelled(&[self.name()]));
        let mut declared = self.fields.iter().flatten().filter_map(|field| SqlType::of_field(field));
        let has = |side: usize, content: Content| self.contents[side].contains(&content);
        if self.sides[LEFT].reading == (Reading::Float32 { has_six_digits: true }) {
            Some(format!("{path} was compared in six digits, since MySQL prints no more of a FLOAT"))
        } else if let Some(unknown) = declared.find(|declared| declared.kind == SqlKind::Unknown) {
            Some(format!("{path} was compared as text, since its type {unknown} is not known"))
        } else {
            let text = Content::Text { is_padded: false };
            let side =
                [LEFT, RIGHT].into_iter().find(|&side| has(side, text.clone()) && has(1 - side, Content::Json))?;
            let side = ["left", "right"][side];
            Some(format!(
                "{path} is plain text on the {side}, and JSON on the other side; if it holds JSON, pass --json-column {name}"
            ))
        }
    }
}

pub(super) struct Pairs {
    pub by_name: BTreeMap<Vec<u8>, Pair>,
    pub are_tables: bool,
}

impl Pairs {
    pub fn new(columns: &[Columns; 2], names: &Names, config: &Config) -> Self {
        let mut by_name = BTreeMap::<Vec<u8>, Pair>::new();
        for (side, kinds) in columns.iter().enumerate() {
            for fields in kinds.iter().flatten().map(with_distinct_names) {
                for (field, name) in fields.iter().zip(shared_names(&fields, side, names)) {
                    let pair = by_name.entry(name).or_default();
                    pair.fields[side].push(field.clone());
                    pair.contents[side].push(Content::of_field(field));
                }
            }
        }
        let has_json_rows = columns.each_ref().map(|kinds| kinds.contains(&None));
        let dialect_rounds = config.rules().numbers != NumberRule::Exact;
        for pair in by_name.values_mut() {
            for (contents, _) in pair.contents.iter_mut().zip(has_json_rows).filter(|(_, has_json_rows)| *has_json_rows)
            {
                contents.push(Content::Member);
            }
            pair.sides = sides_of_all(pair.contents.each_ref().map(Vec::as_slice), dialect_rounds);
        }
        Self { by_name, are_tables: has_json_rows == [false; 2] }
    }

    /// Whether each value is compared in its JSON form.
    pub fn are_as_is(&self) -> bool {
        self.by_name.values().flat_map(|pair| &pair.sides).all(|side| side.reading == Reading::AsIs && !side.drops_null)
    }

    /// A table's columns as they are compared.
    pub fn fields(&self, side: usize, fields: &Fields, names: &Names) -> Fields {
        let fields = with_distinct_names(fields);
        let as_compared = |(field, name): (&FieldRef, Vec<u8>)| match self.by_name.get(&name) {
            Some(pair) if pair.sides[side].takes_cells_as_text => as_text(field),
            _ => Field::clone(field),
        };
        fields.iter().zip(shared_names(&fields, side, names)).map(as_compared).collect()
    }
}

pub(super) fn shared_names(fields: &Fields, side: usize, names: &Names) -> Vec<Vec<u8>> {
    names.shared(side, &Vec::from_iter(fields.iter().map(|field| field.name().as_bytes())))
}

fn with_distinct_names(fields: &Fields) -> Fields {
    let mut names: Vec<_> = fields.iter().map(|field| field.name().clone().into_bytes()).collect();
    tell_apart(&mut names, 0..fields.len());
    fields
        .iter()
        .zip(names)
        .map(|(field, name)| Field::clone(field).with_name(String::from_utf8_lossy(&name)))
        .collect()
}
