//! The merge of the two sorted sides of a join.

use std::fs::File;
use std::io::BufReader;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{Array, LargeBinaryArray, RecordBatch, UInt32Array};
use arrow_ipc::reader::StreamReader;

use crate::kernel::Comparer;
use crate::ops::matching::Keyer;
use crate::ops::spill::{Cursor, ExternalSort, MAX_PICKS, Part, Picks, Spool};
use crate::{JoinKind, Result, Spill};

type Stretch = (Arc<Part>, Range<usize>);

/// The right rows that have one key. They are gone through once for each left row that has it.
#[derive(Default)]
struct Partners {
    key: Option<Vec<u8>>,
    in_memory: Vec<Stretch>,
    /// In place of those, if they are too many.
    on_disk: Option<File>,
    reading: Option<StreamReader<BufReader<File>>>,
    next_stretch: usize,
}

impl Partners {
    fn is_empty(&self) -> bool {
        self.in_memory.is_empty() && self.on_disk.is_none()
    }

    fn rewind(&mut self) -> Result<()> {
        self.next_stretch = 0;
        self.reading = self.on_disk.as_ref().map(|file| Spool::replay(file.try_clone()?)).transpose()?;
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Stretch>> {
        let Some(reading) = &mut self.reading else {
            self.next_stretch += 1;
            return Ok(self.in_memory.get(self.next_stretch - 1).cloned());
        };
        let stretch = |rows: RecordBatch| {
            let len = rows.num_rows();
            (Arc::new(Part::new(rows, LargeBinaryArray::new_null(len))), 0..len)
        };
        Ok(reading.next().transpose()?.map(stretch))
    }
}

/// Rows that are picked one at a time.
#[derive(Default)]
struct Picking {
    parts: Vec<Arc<Part>>,
    rows: Vec<(usize, usize)>,
}

impl Picking {
    fn push(&mut self, part: &Arc<Part>, row: usize) {
        let recent = self.parts.iter().rposition(|known| Arc::ptr_eq(known, part));
        let index = recent.unwrap_or_else(|| {
            self.parts.push(part.clone());
            self.parts.len() - 1
        });
        self.rows.push((index, row));
    }

    /// `None` if there are no rows.
    fn gather(&self) -> Result<Option<RecordBatch>> {
        let picks = Picks { parts: self.parts.iter().map(|part| Part::clone(part)).collect(), rows: self.rows.clone() };
        (!self.rows.is_empty()).then(|| picks.rows()).transpose()
    }
}

/// Some rows of a join, not yet gathered.
#[derive(Default)]
pub(crate) struct Paired {
    left: Picking,
    right: Picking,
    /// For each left row, which of the right ones goes with it.
    partners: Vec<Option<u32>>,
}

/// Rows of the left side, and the right side's if any has a partner.
pub(crate) struct Joined {
    pub left: RecordBatch,
    pub right: Option<RecordBatch>,
    /// For each left row, the right one that goes with it.
    pub partners: UInt32Array,
}

impl Paired {
    pub fn gather(self) -> Result<Option<Joined>> {
        let Some(left) = self.left.gather()? else { return Ok(None) };
        Ok(Some(Joined { left, right: self.right.gather()?, partners: self.partners.into() }))
    }
}

/// Gives the rows in key order. Those of one key are in the order of the left side, and then of the right.
pub(crate) struct Pairs {
    kind: JoinKind,
    left: Cursor,
    right: Cursor,
    comparer: Comparer,
    absent_key: Vec<u8>,
    partners: Partners,
    /// The partners that the left row has yet to meet, of one stretch.
    pending: Option<Stretch>,
    batch_bytes: usize,
    max_partner_bytes: usize,
    temp_dir: PathBuf,
    /// Whether any key has been on both sides.
    pub has_matched: bool,
}

impl Pairs {
    pub fn new(kind: JoinKind, keyer: &Keyer, [left, right]: [ExternalSort; 2], spill: &Spill) -> Result<Self> {
        Ok(Self {
            kind,
            batch_bytes: left.batch_bytes(),
            left: Cursor::new(left.finish()?, usize::MAX)?,
            right: Cursor::new(right.finish()?, usize::MAX)?,
            comparer: keyer.comparer,
            absent_key: keyer.absent_key(),
            partners: Partners::default(),
            pending: None,
            max_partner_bytes: spill.memory() / 16,
            temp_dir: spill.directory(),
            has_matched: false,
        })
    }

    fn find_partners(&mut self, key: &[u8]) -> Result<()> {
        let partners = &mut self.partners;
        if partners.key.as_deref() == Some(key) {
            return Ok(());
        }
        key.clone_into(partners.key.get_or_insert_default());
        partners.in_memory.clear();
        (partners.on_disk, partners.reading) = (None, None);
        while self.right.key().is_some_and(|right| self.comparer.compare(right, key).is_lt()) {
            self.right.advance()?;
        }
        let (mut spool, mut bytes) = (None, 0);
        while key != self.absent_key
            && let Some((part, start)) = self.right.place().filter(|_| self.right.key() == Some(key))
        {
            let part = part.clone();
            let len = (start..part.keys.len()).take_while(|&row| part.keys.value(row) == key).count();
            (0..len).try_for_each(|_| self.right.advance())?;
            bytes += len * part.row_bytes;
            partners.in_memory.push((part, start..start + len));
            for (part, rows) in partners.in_memory.extract_if(.., |_| bytes > self.max_partner_bytes) {
                let spool = match &mut spool {
                    Some(started) => started,
                    None => spool.insert(Spool::new(part.rows.schema_ref(), &self.temp_dir)?),
                };
                spool.write(&part.rows.slice(rows.start, rows.len()))?;
            }
        }
        partners.on_disk = spool.map(Spool::into_file).transpose()?;
        self.has_matched |= !partners.is_empty();
        Ok(())
    }

    fn next_paired(&mut self) -> Result<Option<Paired>> {
        let (mut paired, mut bytes) = (Paired::default(), 0);
        // Rows that are left out count too, since the batches of those that are not stay in memory.
        while bytes < self.batch_bytes
            && paired.partners.len() < MAX_PICKS
            && let Some((part, row)) = self.left.place()
        {
            let part = part.clone();
            bytes += part.row_bytes;
            if self.pending.is_none() {
                self.find_partners(part.keys.value(row))?;
                if self.partners.is_empty() || !self.kind.has_right_rows() {
                    if self.kind.keeps_alone(!self.partners.is_empty()) {
                        paired.left.push(&part, row);
                        paired.partners.push(None);
                    }
                    self.left.advance()?;
                    continue;
                }
                self.partners.rewind()?;
                self.pending = self.partners.next()?;
            }
            if let Some((right, rows)) = &mut self.pending {
                paired.left.push(&part, row);
                paired.partners.push(Some(paired.right.rows.len() as u32));
                paired.right.push(right, rows.start);
                bytes += right.row_bytes;
                rows.start += 1;
                if rows.start == rows.end {
                    self.pending = self.partners.next()?;
                }
            }
            if self.pending.is_none() {
                self.left.advance()?;
            }
        }
        Ok((bytes > 0).then_some(paired))
    }
}

impl Iterator for Pairs {
    type Item = Result<Paired>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_paired().transpose()
    }
}
