//! Sorting one column: by rank, then by head, then by whatever each run of ties needs.

use std::collections::BinaryHeap;

use arrow_array::UInt32Array;

use super::comparable::check_comparable;
use super::comparer::Comparer;
use super::key_format::KeyWriter;
use super::keys::{check_row_count, keys_of_rows};
use super::partition::{self, Entry, PARTS, Splitters, TASK};
use super::radix::{self, IN_CACHE, Radix};
use super::sort_bytes::Strings;
use crate::dialect::NumberRule;
use crate::simd::memory::prefetch;
use crate::value::{Tag, class, head};
use crate::{Config, JsonArray, Order, Result, parallel};

/// The indices that put `column` in the dialect's order. Equal rows keep their order.
///
/// With a `limit`, only that many are returned, and the rest are not sorted. In Actian, two
/// rows that have no order between them are an error.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json(["true", r#""a""#, "2", "[]"], Dialect::Mysql8)?;
/// assert_eq!(sort_to_indices(&column, Order::ASC, None, Dialect::Mysql8)?.values(), &[2, 1, 3, 0]);
/// assert_eq!(sort_to_indices(&column, Order::ASC, Some(2), Dialect::Postgres)?.values(), &[3, 1]);
/// # Ok::<(), Error>(())
/// ```
pub fn sort_to_indices(
    column: &JsonArray,
    order: Order,
    limit: Option<usize>,
    config: impl Into<Config>,
) -> Result<UInt32Array> {
    let config = config.into().checked()?;
    check_row_count(column.len())?;
    check_comparable(column, config.rules())?;
    let mut rows = match limit {
        _ if config.max_sort_length.is_some() || config.rules().locale.is_some() => {
            let comparer = Comparer::for_locales(config.rules().locale);
            comparer.sorted_rows(&comparer.keys(column, order, config), false, None)?
        }
        Some(limit) if limit < column.len() / 16 => ColumnSort::new(column, order, config).top(limit)?,
        _ => ColumnSort::new(column, order, config).all()?,
    };
    rows.truncate(limit.unwrap_or(usize::MAX));
    Ok(rows.into())
}

/// The slot of absent rows among the classes.
const ABSENT: usize = 15;

struct ColumnSort<'a> {
    column: &'a JsonArray,
    order: Order,
    config: Config,
    /// The place of each class in the output, and the class in each place.
    place_of: [u8; 16],
    class_at: [u8; 16],
    flip: u64,
}

impl<'a> ColumnSort<'a> {
    fn new(column: &'a JsonArray, order: Order, config: Config) -> Self {
        let flip = if order.descending { u64::MAX } else { 0 };
        let KeyWriter { mut marks, absent_mark, .. } = KeyWriter::new(order, config);
        marks[ABSENT] = absent_mark;
        let mut class_at = std::array::from_fn(|of_class| of_class as u8);
        class_at.sort_unstable_by_key(|&of_class| marks[usize::from(of_class)] ^ flip as u8);
        let mut place_of = [0; 16];
        class_at.iter().zip(0..).for_each(|(&of_class, place)| place_of[usize::from(of_class)] = place);
        Self { column, order, config, place_of, class_at, flip }
    }

    #[inline(always)]
    fn class_of(&self, row: usize) -> usize {
        if self.column.is_present(row) { Tag(self.column.tags[row]).class().into() } else { ABSENT }
    }

    /// For each class, how its rows are cut into parts by their heads. The parts are numbered in the order of the output.
    fn splitters(&self) -> [Splitters; 16] {
        let mut samples = [const { Vec::new() }; 16];
        if self.column.len() > IN_CACHE {
            for row in partition::sample(self.column.len()) {
                samples[self.class_of(row)].push(self.column.heads[row] ^ self.flip);
            }
        }
        let (mut splitters, mut part) = (std::array::from_fn(|_| Splitters::one_part(0)), 0);
        for of_class in self.class_at {
            let sample = std::mem::take(&mut samples[usize::from(of_class)]);
            let goes_by_heads = !matches!(of_class, class::ARRAY | class::OBJECT) && usize::from(of_class) != ABSENT;
            let own = match (sample.iter().min(), sample.iter().max()) {
                (Some(&min), Some(&max)) if goes_by_heads => Splitters::new(sample, min..=max, part),
                _ => Splitters::one_part(part),
            };
            part = own.last_part() + 1;
            splitters[usize::from(of_class)] = own;
        }
        splitters
    }

    /// Fills in the part of each row from `first` on. Gives, for each part, the bits of all its rows' tags.
    fn find_parts(&self, splitters: &[Splitters; 16], first: usize, parts: &mut [u8]) -> [u8; PARTS] {
        let (tags, heads, flip) = (&self.column.tags[first..], &self.column.heads[first..], self.flip);
        let mut tag_bits = [0; PARTS];
        for ((part, &tag), &head) in parts.iter_mut().zip(tags).zip(heads) {
            *part = splitters[usize::from(Tag(tag).class())].part_of(head ^ flip);
            tag_bits[usize::from(*part)] |= tag;
        }
        if let Some(nulls) = &self.column.nulls {
            let absent = !&nulls.inner().slice(first, parts.len());
            absent.set_indices().for_each(|row| parts[row] = splitters[ABSENT].last_part());
        }
        tag_bits
    }

    fn all(&self) -> Result<Vec<u32>> {
        let (heads, flip, splitters) = (&self.column.heads[..], self.flip, self.splitters());
        let mut parts = vec![0; heads.len()];
        let tag_bits = parallel::map_pieces(&mut parts, TASK, |first, parts| self.find_parts(&splitters, first, parts));
        let mut entries = radix::blank_entries(heads.len());
        let lens = partition::distribute(&mut entries, &parts, |row| Entry { key: heads[row] ^ flip, row: row as u32 });
        drop(parts);
        Radix::new()?.for_each_part(&mut entries, &lens, |radix, _, part, entries| {
            match self.class_of(entries[0].row as usize) as u8 {
                class::ARRAY | class::OBJECT => self.sort_by_keys(radix, entries),
                of_class if usize::from(of_class) == ABSENT => {}
                of_class => {
                    radix.sort(entries);
                    if tag_bits.iter().any(|bits| Tag(bits[part]).is_open()) {
                        self.settle_ties(radix, of_class, entries);
                    }
                }
            }
        });
        Ok(radix::rows_of(&entries))
    }

    fn settle_ties(&self, radix: &mut Radix, of_class: u8, entries: &mut [Entry]) {
        let warm = |far, near| {
            if of_class == class::STRING {
                prefetch(&self.column.tags, far);
                self.bodies().warm(far, near, 8);
            }
        };
        radix.for_each_tie(entries, &warm, &|radix, tied| self.settle_tie(radix, of_class, tied));
    }

    /// Sorts only the rows whose rank and head put them within reach of the first `limit`.
    fn top(&self, limit: usize) -> Result<Vec<u32>> {
        let prefix = |row: usize| {
            let of_class = self.class_of(row);
            let has_head = of_class != ABSENT && self.config.rules().heads_decide(of_class as u8);
            (self.place_of[of_class], if has_head { self.column.heads[row] ^ self.flip } else { 0 })
        };
        let least = |prefixes: &mut dyn Iterator<Item = (u8, u64)>| {
            let mut least: BinaryHeap<_> = prefixes.take(limit).collect();
            for prefix in prefixes {
                if let Some(mut worst) = least.peek_mut().filter(|worst| prefix < **worst) {
                    *worst = prefix;
                }
            }
            least
        };
        let parts = parallel::map_ranges(self.column.len(), parallel::LIGHT, |rows| least(&mut rows.map(prefix)));
        let Some(cutoff) = least(&mut parts.into_iter().flatten()).pop() else { return Ok(Vec::new()) };
        let within = |rows: std::ops::Range<usize>| {
            rows.filter(|&row| prefix(row) <= cutoff).map(|row| row as u32).collect::<Vec<_>>()
        };
        let candidates = UInt32Array::from(parallel::map_ranges(self.column.len(), parallel::LIGHT, within).concat());
        if candidates.len() > self.column.len() / 2 {
            return self.all();
        }
        let order = ColumnSort::new(&self.column.take(&candidates)?, self.order, self.config).all()?;
        Ok(order.into_iter().take(limit).map(|nth| candidates.value(nth as usize)).collect())
    }

    #[inline(always)]
    fn bodies(&self) -> Strings<'a> {
        Strings { offsets: &self.column.offsets, bytes: &self.column.bodies, flip: self.flip }
    }

    fn settle_tie(&self, radix: &mut Radix, of_class: u8, tied: &mut [Entry]) {
        let tag = |entry: &Entry| Tag(self.column.tags[entry.row as usize]);
        if !tied.iter().any(|entry| tag(entry).is_open()) {
            return;
        }
        if of_class != class::NUMBER {
            // A head that ends in 0 may be padding, which the strings need not have.
            let depth = if (tied[0].key ^ self.flip) as u8 == 0 { 0 } else { 8 };
            return self.bodies().sort(radix, tied, depth);
        }
        let first = tag(&tied[0]);
        if !matches!(first, Tag::WIDE_INT | Tag::WIDE_UINT) || tied.iter().any(|entry| tag(entry) != first) {
            return self.sort_by_keys(radix, tied);
        }
        // Integers past a dialect's range are one double, above the integers that share its head.
        let ceiling = match self.config.rules().numbers {
            NumberRule::Binary { max_integer, .. } => max_integer.saturating_add(1),
            _ => u64::MAX,
        };
        radix::for_pieces(tied, |entries| {
            for entry in entries {
                let word = crate::Value { tag: first, payload: self.column.body(entry.row as usize) }.word();
                entry.key = self.flip ^ if first == Tag::WIDE_INT { word ^ head::SIGN } else { word.min(ceiling) };
            }
        });
        radix.sort(tied);
    }

    fn sort_by_keys(&self, radix: &mut Radix, entries: &mut [Entry]) {
        let rows = radix::rows_of(entries);
        let keys = keys_of_rows(self.column, &rows, self.config);
        entries.iter_mut().zip(0..).for_each(|(entry, nth)| entry.row = nth);
        // Every key starts with the same rank.
        Strings::of(&keys, self.flip).sort(radix, entries, 1);
        parallel::map_pieces(entries, parallel::LIGHT, |_, entries| {
            entries.iter_mut().for_each(|entry| entry.row = rows[entry.row as usize])
        });
    }
}
