//! Rows of text, however they lay in their file.

use arrow_array::LargeBinaryArray;
use arrow_buffer::OffsetBuffer;

use crate::Result;
use crate::files::scan::place::TextPlace;

/// Rows that are being put together, each ending in a line feed.
pub(super) struct TextRows {
    pub bytes: Vec<u8>,
    pub offsets: Vec<i64>,
    /// As in [`TextPlace`].
    pub marks: Vec<(usize, usize)>,
    pub has_columns: bool,
}

impl TextRows {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), offsets: vec![0], marks: Vec::new(), has_columns: false }
    }

    pub fn mark(&mut self, line: usize) {
        self.marks.push((self.bytes.len(), line));
    }

    pub fn end_row(&mut self) {
        self.bytes.push(b'\n');
        self.offsets.push(self.bytes.len() as i64);
    }

    pub fn into_place(mut self) -> Result<TextPlace> {
        // A sort holds these, and counts only their length.
        self.offsets.shrink_to_fit();
        if self.bytes.capacity() > self.bytes.len() + self.bytes.len() / 8 {
            self.bytes = self.bytes.to_vec();
        }
        let rows = LargeBinaryArray::try_new(OffsetBuffer::new(self.offsets.into()), self.bytes.into(), None)?;
        Ok(TextPlace { rows, marks: self.marks, has_columns: self.has_columns })
    }
}
