//! How the keys of one sort are made and compared.
//!
//! Keys compare as bytes, unless text follows a collation of the system. glibc's `strxfrm` disagrees
//! with its `strcoll`, which is what PostgreSQL calls, so no bytes order as such text does. The keys are
//! then a row of pieces, each either plain bytes or a text that `strcoll` compares:
//!
//! ```text
//! kind (1) | number of the locale (2) | length (4) | contents
//! ```
//!
//! Two keys that are equal so far go on with pieces of the same kind, and equal keys have equal bytes.

use std::cmp::Ordering;

use arrow_array::{Array, LargeBinaryArray};
use rayon::slice::ParallelSliceMut;

use super::key_format::KeyWriter;
use super::keys::unchecked_keys;
use super::sort_bytes::order_of_keys;
use crate::dialect::collation::Locale;
use crate::value::{KeyOrder, compare_bytes};
use crate::{Config, JsonArray, Order, Result, Value, parallel};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Comparer {
    #[default]
    Bytes,
    Pieces,
}

const PLAIN: u8 = 0;
const TEXT_ASCENDING: u8 = 1;
const TEXT_DESCENDING: u8 = 2;

impl Comparer {
    pub fn for_locales<'l>(locales: impl IntoIterator<Item = &'l Locale>) -> Self {
        if locales.into_iter().any(|locale| locale.system().is_some()) { Self::Pieces } else { Self::Bytes }
    }

    /// The column must be comparable.
    pub fn keys(self, column: &JsonArray, order: Order, config: Config) -> LargeBinaryArray {
        match config.rules().locale.filter(|locale| locale.system().is_some()) {
            Some(locale) => {
                let writer = PieceWriter { keys: KeyWriter::new(order, config), locale, descends: order.descending };
                by_row(column.len(), |row, out| writer.write_row(column.value(row), out))
            }
            None => self.adopt(unchecked_keys(column, order, config)),
        }
    }

    /// Takes in keys that order as bytes.
    pub fn adopt(self, keys: LargeBinaryArray) -> LargeBinaryArray {
        match self {
            Self::Bytes => keys,
            Self::Pieces => {
                by_row(keys.len(), |row, out| write_piece(PLAIN, 0, out, |out| out.extend(keys.value(row))))
            }
        }
    }

    #[inline]
    pub fn compare(self, left: &[u8], right: &[u8]) -> Ordering {
        match self {
            Self::Bytes => compare_bytes(left, right),
            Self::Pieces => compare_pieces(left, right),
        }
    }

    /// How many times its keys a sort needs beside them.
    #[cfg(feature = "spill")]
    pub fn copies_of_keys(self) -> usize {
        if self == Self::Bytes { 1 } else { 10 }
    }

    /// The rows in a stable order, with only the first of equal keys if `unique`, and cut at `limit`.
    pub fn sorted_rows(self, keys: &LargeBinaryArray, unique: bool, limit: Option<usize>) -> Result<Vec<u32>> {
        let mut rows = if self == Self::Bytes { order_of_keys(keys)? } else { order_of_pieces(keys)? };
        if unique {
            rows.dedup_by_key(|row| keys.value(*row as usize));
        }
        rows.truncate(limit.unwrap_or(usize::MAX));
        Ok(rows)
    }
}

fn by_row(len: usize, write: impl Fn(usize, &mut Vec<u8>) + Sync + Send) -> LargeBinaryArray {
    let (offsets, bytes) = parallel::strings_by_row(len, write);
    LargeBinaryArray::new(offsets, bytes, None)
}

fn write_piece(kind: u8, locale: u16, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    out.push(kind);
    out.extend(locale.to_le_bytes());
    out.extend([0; 4]);
    let start = out.len();
    write(out);
    let len = (out.len() - start) as u32;
    out[start - 4..start].copy_from_slice(&len.to_le_bytes());
}

/// For PostgreSQL's rules, in which a container's count comes first.
struct PieceWriter {
    keys: KeyWriter,
    locale: &'static Locale,
    descends: bool,
}

impl PieceWriter {
    fn write_row(&self, value: Option<Value<'_>>, out: &mut Vec<u8>) {
        match value {
            Some(value) => self.write(self.keys.marks[usize::from(value.tag.class())], value, out),
            None => self.write_plain(out, |out| out.push(self.keys.absent_mark)),
        }
    }

    fn write(&self, mark: u8, value: Value<'_>, out: &mut Vec<u8>) {
        self.write_plain(out, |out| {
            out.push(mark);
            match value.items() {
                Some(items) => out.extend((items.len() as u32).to_be_bytes()),
                None if value.text().is_some() => {}
                None => self.keys.write_payload(value, out),
            }
        });
        if let Some(text) = value.text() {
            self.write_text(text, out);
        }
        let Some(items) = value.items() else { return };
        for index in (0..items.len()).map(|nth| items.position(KeyOrder::Length, nth)) {
            if items.is_object() {
                self.write_text(items.key(index), out);
            }
            let child = items.value(index);
            self.write(self.keys.rules.ranks.of(child.tag), child, out);
        }
    }

    fn write_plain(&self, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
        write_piece(PLAIN, 0, out, |out| {
            let start = out.len();
            write(out);
            flip_if(self.descends, &mut out[start..]);
        });
    }

    /// With the zero that C needs after it.
    fn write_text(&self, text: &[u8], out: &mut Vec<u8>) {
        let kind = if self.descends { TEXT_DESCENDING } else { TEXT_ASCENDING };
        write_piece(kind, self.locale.number(), out, |out| out.extend(text.iter().chain(&[0])));
    }
}

fn flip_if(descends: bool, bytes: &mut [u8]) {
    if descends {
        bytes.iter_mut().for_each(|byte| *byte = !*byte);
    }
}

struct Piece<'k> {
    kind: u8,
    locale: u16,
    contents: &'k [u8],
}

impl Piece<'_> {
    fn system(&self) -> Option<&'static crate::dialect::collation::system::SystemLocale> {
        Locale::numbered(self.locale).filter(|_| self.kind != PLAIN)?.system()
    }
}

fn pieces(mut key: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let (&[kind, low, high, len @ ..], rest) = key.split_first_chunk::<7>()?;
        let (contents, rest) = rest.split_at_checked(u32::from_le_bytes(len) as usize)?;
        key = rest;
        Some(Piece { kind, locale: u16::from_le_bytes([low, high]), contents })
    })
}

fn compare_pieces(left: &[u8], right: &[u8]) -> Ordering {
    let Some((left, right)) = pieces(left).zip(pieces(right)).find(|(left, right)| left.contents != right.contents)
    else {
        return left.len().cmp(&right.len());
    };
    let by_locale = left.system().map_or(Ordering::Equal, |system| system.compare(left.contents, right.contents));
    let ascending = by_locale.then_with(|| left.contents.cmp(right.contents));
    if left.kind == TEXT_DESCENDING { ascending.reverse() } else { ascending }
}

/// `strxfrm`'s keys put nearly every row in its place. A merge sort, which is quick on rows that are
/// nearly in order, then moves the others.
fn order_of_pieces(keys: &LargeBinaryArray) -> Result<Vec<u32>> {
    let nearly_right = by_row(keys.len(), |row, out| {
        for piece in pieces(keys.value(row)) {
            let start = out.len();
            match piece.system() {
                Some(system) => {
                    system.write_key(piece.contents, out);
                    out.push(0);
                }
                None => out.extend_from_slice(piece.contents),
            }
            flip_if(piece.kind == TEXT_DESCENDING, &mut out[start..]);
        }
    });
    let mut rows = order_of_keys(&nearly_right)?;
    let key = |row: u32| keys.value(row as usize);
    rows.par_sort_by(|&left, &right| compare_pieces(key(left), key(right)).then(left.cmp(&right)));
    Ok(rows)
}
