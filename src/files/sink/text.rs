//! The text formats.

use std::io::Write;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;

use super::format_writer::FormatWriter;
use crate::Result;
use crate::files::io::encode::Destination;
use crate::files::scan::layout;

pub(super) struct LinesWriter {
    pub destination: Destination,
    pub flushes: bool,
}

impl FormatWriter for LinesWriter {
    fn write(&mut self, lines: RecordBatch) -> Result<()> {
        self.destination.write_all(layout::bytes_of_lines(&lines))?;
        if self.flushes {
            self.destination.flush()?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Destination> {
        Ok(self.destination)
    }
}

pub(super) struct ArrayWriter {
    destination: Destination,
    has_elements: bool,
}

impl ArrayWriter {
    pub fn new(destination: Destination) -> Self {
        Self { destination, has_elements: false }
    }
}

impl FormatWriter for ArrayWriter {
    fn write(&mut self, lines: RecordBatch) -> Result<()> {
        for line in lines.column(0).as_binary::<i64>().iter().flatten() {
            self.destination.write_all(if self.has_elements { b",\n" } else { b"[\n" })?;
            self.destination.write_all(&line[..line.len() - 1])?;
            self.has_elements = true;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Destination> {
        self.destination.write_all(if self.has_elements { b"\n]\n" } else { b"[]\n" })?;
        Ok(self.destination)
    }
}
