//! Where rows came from: their file, and their lines or numbers in it.

use std::sync::Arc;

use arrow_array::LargeBinaryArray;
use arrow_buffer::BooleanBuffer;

use super::input_file::InputFile;
use crate::Error;
use crate::kernel::comparable::RowName;

pub(crate) struct TextPlace {
    pub rows: LargeBinaryArray,
    /// Offsets in the rows' bytes, each with the line of the file that starts there. Rows
    /// after a mark are on the lines after it.
    pub marks: Vec<(usize, usize)>,
    /// Whether an offset in a row is an offset in its line.
    pub has_columns: bool,
}

impl TextPlace {
    /// The line on which each row starts, where no row holds a line feed but at its end.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        let (mut marks, mut line) = (self.marks.iter().peekable(), 0);
        self.rows.value_offsets()[..self.rows.value_offsets().len() - 1].iter().map(move |&start| {
            line += 1;
            while let Some((offset, marked_line)) = marks.next_if(|(offset, _)| *offset <= start as usize) {
                line = marked_line + usize::from(*offset < start as usize);
            }
            line
        })
    }

    fn describe(&self, row: usize, position: Option<usize>) -> String {
        let (text, start) = (self.rows.value(row), self.rows.value_offsets()[row] as usize);
        let before = &text[..position.unwrap_or(0).min(text.len() - 1)];
        let last_mark = self.marks.partition_point(|&(offset, _)| offset <= start + before.len()) - 1;
        let (marked, marked_line) = self.marks[last_mark];
        let line = marked_line + memchr::memchr_iter(b'\n', &self.rows.value_data()[marked..start.max(marked)]).count();
        if position.is_none() || !self.has_columns {
            return format!("line {line}");
        }
        let letters_before = before.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        format!("line {line}, column {}", letters_before + 1)
    }
}

#[derive(Clone)]
enum Origin {
    Table,
    Text(Arc<TextPlace>),
    /// Rows of several places, each with the number of its first.
    #[cfg(feature = "cli")]
    Joined(Arc<[(usize, Place)]>),
}

#[derive(Clone)]
enum Numbers {
    From(usize),
    /// Once some rows have been left out.
    Listed(Arc<[usize]>),
}

/// Where the rows of a chunk came from.
#[derive(Clone)]
pub(crate) struct Place {
    pub file: Arc<InputFile>,
    origin: Origin,
    numbers: Numbers,
}

impl Place {
    pub fn in_table(file: Arc<InputFile>, first_row: usize) -> Self {
        Self { file, origin: Origin::Table, numbers: Numbers::From(first_row) }
    }

    pub fn at_rows(file: Arc<InputFile>, rows: &[usize]) -> Self {
        Self { file, origin: Origin::Table, numbers: Numbers::Listed(rows.into()) }
    }

    pub fn in_text(file: Arc<InputFile>, text: TextPlace) -> Self {
        Self { file, origin: Origin::Text(Arc::new(text)), numbers: Numbers::From(0) }
    }

    /// `places` must not be empty.
    #[cfg(feature = "cli")]
    pub fn joined(places: Vec<(usize, Self)>) -> Self {
        Self { file: places[0].1.file.clone(), origin: Origin::Joined(places.into()), numbers: Numbers::From(0) }
    }

    /// What tells a row from the others, whichever are left out: in a table, its number in the file.
    pub fn number_of(&self, row: usize) -> usize {
        match &self.numbers {
            Numbers::From(first) => first + row,
            Numbers::Listed(numbers) => numbers[row],
        }
    }

    pub fn retain(&mut self, keep: &BooleanBuffer) {
        self.numbers = Numbers::Listed(keep.set_indices().map(|row| self.number_of(row)).collect());
    }

    /// The text of the first `len` rows as it stood in the file, if that is text.
    pub fn texts_as_read(&self, len: usize) -> Option<LargeBinaryArray> {
        let Origin::Text(text) = &self.origin else { return None };
        Some(match &self.numbers {
            Numbers::From(first) => text.rows.slice(*first, len),
            Numbers::Listed(numbers) => {
                LargeBinaryArray::from_iter_values(numbers.iter().map(|&row| text.rows.value(row)))
            }
        })
    }

    /// The file and line, or the file and row counted from 1.
    pub fn describe(&self, row: usize, position: Option<usize>) -> String {
        let (file, number) = (&self.file.name, self.number_of(row));
        match &self.origin {
            Origin::Table => format!("{file}, row {}", number + 1),
            Origin::Text(text) => format!("{file}, {}", text.describe(number, position)),
            #[cfg(feature = "cli")]
            Origin::Joined(places) => {
                let (first, place) = &places[places.partition_point(|(first, _)| *first <= number) - 1];
                place.describe(number - first, position)
            }
        }
    }

    pub fn spot(&self, row: usize) -> Spot {
        if self.file.is_in_memory { Spot::Index(self.number_of(row)) } else { Spot::Words(self.describe(row, None)) }
    }

    /// The error with its place in words, and no row number. A row in memory has its index instead.
    pub fn locate(&self, error: &Error) -> Error {
        if self.file.is_in_memory {
            let error = error.clone().renumbered(|row| self.number_of(row));
            return if self.file.name.is_empty() { error } else { error.with_context(&self.file.name) };
        }
        let place = match (error.row(), error.other_row()) {
            (Some(row), Some(other)) => format!("{} and {}", self.describe(row, None), self.describe(other, None)),
            (Some(row), None) => self.describe(row, error.position()),
            (None, _) => self.file.name.to_string(),
        };
        error.reworded(format!("{place}: {}", error.message()))
    }
}

/// Where one row is.
pub(crate) enum Spot {
    Index(usize),
    Words(String),
}

impl RowName for Spot {
    fn blame(&self, other: &Self, error: Error) -> Error {
        match (self, other) {
            (Self::Index(row), Self::Index(other)) => row.blame(other, error),
            (Self::Words(row), Self::Words(other)) => error.with_context(format_args!("{row} and {other}")),
            _ => error,
        }
    }
}
