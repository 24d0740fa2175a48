//! The types of the columns of cells. Where they are needed, all of the text is read for them first.

use std::io::Seek;

use arrow_schema::{DataType, Field, Schema};

use super::header::Header;
use super::records::Shape;
use super::skip;
use crate::Result;
use crate::column::cells::CellType;
use crate::files::io::pipe::Bytes;
use crate::files::scan::format::blocks::Blocks;
use crate::files::scan::format::cells::CellSource;
use crate::files::scan::format::interface::{WINDOW, reopened, spooled};
use crate::files::scan::inputs::InputPath;
use crate::files::scan::layout::{as_document, as_json_text};
use crate::files::scan::request::Request;

pub(super) struct Survey<'s> {
    pub header: &'s Header,
    pub sources: &'s [CellSource],
    pub shape: Shape,
    pub input: &'s InputPath,
    pub request: &'s Request,
}

impl Survey<'_> {
    /// `window` is the start of `text`, which is left at its start.
    pub fn schema(&self, window: &[u8], text: &mut Bytes) -> Result<Schema> {
        let Some(names) = &self.header.names else {
            return Ok(Schema::new(vec![as_document(as_json_text(text_field("json")))]));
        };
        let mut types = vec![CellType::Empty; names.len()];
        self.shape.survey(&window[self.header.len..], &mut types);
        let is_pipe = self.input.size.is_none();
        if window.len() < WINDOW && !(self.request.is_live && is_pipe) {
            return Ok(self.with_types(names, &types));
        }
        let are_needed = self.needed_columns(&self.with_types(names, &types));
        let is_in_doubt = |column: usize| match types[column] {
            CellType::Empty => true,
            CellType::Text | CellType::Mixed => false,
            _ => self.request.matches_cells_of(&names[column]),
        };
        let is_any_unseen = (0..names.len()).any(|column| are_needed[column] && is_in_doubt(column));
        if !is_pipe && are_needed.contains(&true) {
            self.read_all(reopened(&self.input.path, &self.request.options)?, window, &mut types)?;
        } else if is_any_unseen && !self.request.is_live {
            let mut copy = spooled(std::mem::replace(text, Box::new(std::io::empty())), self.request)?;
            self.read_all(Box::new(copy.try_clone()?), window, &mut types)?;
            copy.rewind()?;
            *text = Box::new(copy);
        } else {
            for (known, is_needed) in types.iter_mut().zip(are_needed).filter(|(known, _)| **known == CellType::Empty) {
                *known = if is_needed { CellType::Unseen } else { CellType::Text };
            }
        }
        Ok(self.with_types(names, &types))
    }

    fn with_types(&self, names: &[String], types: &[CellType]) -> Schema {
        let options = &self.request.options;
        let field = |((name, cell_type), source): ((&String, &CellType), &CellSource)| match &source.reader {
            Some(reader) => reader.declared.field(name),
            _ if options.json_columns.contains(name) => as_json_text(text_field(name)),
            _ if options.text_columns.contains(name) => text_field(name),
            _ => cell_type.field(name),
        };
        Schema::new(names.iter().zip(types).zip(self.sources).map(field).collect::<Vec<_>>())
    }

    /// For each column, whether its type is worth a second reading. SQL has it already once the table's is known.
    fn needed_columns(&self, schema: &Schema) -> Vec<bool> {
        let request = self.request;
        let is_in_sql = |name: &str| {
            request.view.schema.get().is_none()
                && request.sql_exprs().any(|expr| expr.names_column(name, schema.fields()))
        };
        let is_needed = |field: &Field| {
            let Some(known) = CellType::of_field(field) else { return false };
            let may_hide_text =
                request.matches_cells_of(field.name()) && !matches!(known, CellType::Text | CellType::Mixed);
            request.makes_table || may_hide_text || is_in_sql(field.name())
        };
        schema.fields().iter().map(|field| is_needed(field)).collect()
    }

    fn read_all(&self, mut text: Bytes, window: &[u8], types: &mut [CellType]) -> Result<()> {
        skip(&mut text, self.header.len)?;
        let mut blocks = Blocks::new(text, 1 + memchr::memchr_iter(b'\n', &window[..self.header.len]).count());
        while let Some(block) = blocks.next(self.request.chunk_bytes, &self.shape.syntax)? {
            self.shape.survey(&block.bytes, types);
        }
        Ok(())
    }
}

fn text_field(name: &str) -> Field {
    Field::new(name, DataType::Utf8, true)
}
