//! Which leaf columns of a row group a projection needs.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use arrow_schema::{DataType, FieldRef, Fields, Schema};
use parquet::file::metadata::RowGroupMetaData;

use crate::column::batch::leaves;
use crate::column::{Stored, stored_as};
use crate::files::scan::input_file::InputFile;
use crate::files::scan::request::of_column;
use crate::value::Projection;

/// A field with the numbers of the leaves under it.
#[derive(Clone)]
pub(super) struct Node<'a> {
    pub field: &'a FieldRef,
    pub leaves: Range<usize>,
}

pub(super) fn nodes(fields: &Fields, first_leaf: usize) -> Vec<Node<'_>> {
    let mut next = first_leaf;
    let node = |field| {
        let start = next;
        next += leaves::of(std::slice::from_ref(field)).len();
        Node { field, leaves: start..next }
    };
    fields.iter().map(node).collect()
}

impl<'a> Node<'a> {
    /// The fields of a struct; none for any other type.
    pub fn members(&self) -> Vec<Self> {
        match self.field.data_type() {
            DataType::Struct(fields) => nodes(fields, self.leaves.start),
            _ => Vec::new(),
        }
    }

    pub fn member(&self, name: &str) -> Option<Self> {
        self.members().into_iter().find(|member| member.field.name() == name)
    }

    fn key(&self) -> &[u8] {
        self.field.name().as_bytes()
    }

    /// Whether the statistics say that it is null in every row.
    pub fn is_all_null(&self, group: &RowGroupMetaData) -> bool {
        self.leaves.clone().all(|leaf| null_count(group, leaf) == Some(group.num_rows()))
    }

    /// Whether the statistics say that it is null in no row.
    pub fn is_never_null(&self, group: &RowGroupMetaData) -> bool {
        self.leaves.clone().any(|leaf| null_count(group, leaf) == Some(0))
    }
}

/// `None` if it is not known, or does not count rows.
fn null_count(group: &RowGroupMetaData, leaf: usize) -> Option<i64> {
    let chunk = group.column(leaf);
    let count = chunk.statistics()?.null_count_opt()?.try_into().ok();
    count.filter(|_| chunk.column_descr().max_rep_level() == 0)
}

/// A dictionary page hides how large its strings are, unless the writer noted it.
fn decoded_bytes(group: &RowGroupMetaData, leaf: usize) -> usize {
    let chunk = group.column(leaf);
    let least = chunk.num_values().saturating_mul(4);
    let bytes = chunk.uncompressed_size().max(chunk.unencoded_byte_array_data_bytes().unwrap_or(0)).max(least);
    usize::try_from(bytes).unwrap_or(0)
}

/// Leaf columns, by number.
#[derive(Clone, Default)]
pub(super) struct Leaves(pub BTreeSet<usize>);

impl Leaves {
    pub fn needed(file: &InputFile, group: &RowGroupMetaData, reads: &Projection) -> Self {
        let mut chooser = Chooser { group, chosen: Self::default() };
        for (index, column) in nodes(file.schema.fields(), 0).iter().enumerate() {
            if let Some(wanted) = of_column(reads, file, index) {
                chooser.field(column, wanted);
            }
        }
        chooser.chosen
    }

    pub fn retaining(&self, keep: impl Fn(usize) -> bool) -> Self {
        Self(self.0.iter().copied().filter(|&leaf| keep(leaf)).collect())
    }

    pub fn decoded_bytes(&self, group: &RowGroupMetaData) -> usize {
        self.0.iter().map(|&leaf| decoded_bytes(group, leaf)).fold(0, usize::saturating_add)
    }

    pub fn largest(&self, group: &RowGroupMetaData) -> Option<usize> {
        self.0.iter().copied().max_by_key(|&leaf| decoded_bytes(group, leaf))
    }

    pub fn has_any_of(&self, node: &Node<'_>) -> bool {
        self.0.range(node.leaves.clone()).next().is_some()
    }

    /// The schema of a batch of only these leaves.
    pub fn schema(&self, whole: &Schema) -> Arc<Schema> {
        Arc::new(Schema::new_with_metadata(self.fields(&nodes(whole.fields(), 0)), whole.metadata().clone()))
    }

    fn fields(&self, nodes: &[Node<'_>]) -> Fields {
        let field = |node: &Node<'_>| match node.field.data_type() {
            DataType::Struct(_) => {
                Arc::new((**node.field).clone().with_data_type(DataType::Struct(self.fields(&node.members()))))
            }
            _ => node.field.clone(),
        };
        nodes.iter().filter(|node| self.has_any_of(node)).map(field).collect()
    }
}

struct Chooser<'g> {
    group: &'g RowGroupMetaData,
    chosen: Leaves,
}

impl Chooser<'_> {
    fn whole(&mut self, node: &Node<'_>) {
        self.chosen.0.extend(node.leaves.clone());
    }

    fn field(&mut self, node: &Node<'_>, wanted: &Projection) {
        match (stored_as(node.field), node.field.data_type(), wanted) {
            (None, DataType::Struct(_), Projection::Members(_)) => self.members(node, wanted, Self::field),
            (Some(Stored::Variant), DataType::Struct(_), Projection::Members(_)) => self.variant(node, wanted),
            _ => self.whole(node),
        }
    }

    /// If no member is wanted, the smallest is read, since it says in which rows the struct is null.
    fn members(&mut self, node: &Node<'_>, wanted: &Projection, choose: fn(&mut Self, &Node<'_>, &Projection)) {
        let members = node.members();
        for member in &members {
            if let Some(wanted) = wanted.member(member.key()) {
                choose(self, member, wanted);
            }
        }
        let size = |member: &&Node<'_>| Leaves(member.leaves.clone().collect()).decoded_bytes(self.group);
        if let Some(smallest) = members.iter().min_by_key(size).filter(|_| !self.chosen.has_any_of(node)) {
            choose(self, smallest, &Projection::NOTHING);
        }
    }

    fn variant(&mut self, node: &Node<'_>, wanted: &Projection) {
        self.variant_level(node, wanted);
        let is_binary = |&leaf: &usize| self.group.column(leaf).column_descr().name() == "value";
        let reads_binary = self.chosen.0.range(node.leaves.clone()).any(is_binary);
        if let Some(metadata) = node.member("metadata").filter(|_| reads_binary) {
            self.whole(&metadata);
        }
    }

    fn variant_level(&mut self, level: &Node<'_>, wanted: &Projection) {
        let Some(typed) = level.member("typed_value") else { return self.whole(level) };
        let mut needs_value = true;
        if let (DataType::Struct(shredded), Projection::Members(_)) = (typed.field.data_type(), wanted) {
            self.members(&typed, wanted, Self::variant_level);
            let shredded_keys = shredded.iter().map(|field| field.name().as_str()).collect();
            needs_value = !wanted.is_within(shredded_keys) || !typed.is_never_null(self.group);
        } else {
            self.whole(&typed);
        }
        if let Some(value) = level.member("value").filter(|value| needs_value && !value.is_all_null(self.group)) {
            self.whole(&value);
        }
    }
}
