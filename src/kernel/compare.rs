//! The mask kernel: ranks and heads settle 64 pairs a step, and only ties open a body.

use arrow_buffer::{BooleanBuffer, NullBuffer};
use fearless_simd::{Level, Simd, dispatch};

use super::{Mask, Operand, Side};
use crate::dialect::compare::operate_on_containers;
use crate::dialect::{Operator, sqljson};
use crate::simd::memory::prefetch;
use crate::simd::{self, Block, HeadMasks, LANES, lanes_in_classes, lanes_with_tag};
use crate::value::{Tag, class};
use crate::{Config, Error, JsonArray, Mode, Op, Result, Truth, Value, parallel};

/// Compares two columns row by row, or a column with a scalar, as the dialect's operator does.
///
/// An absent operand gives [`Truth::Absent`], except with [`Op::NotDistinct`] and
/// [`Op::Distinct`]. JSON `null` is a value. Operators keep their database's faults: StarRocks'
/// `<` is not a total order, so sort with [`sort_to_indices`](crate::sort_to_indices).
///
/// ```
/// # use jsonord::*;
/// let left = JsonArray::from_json(["9007199254740993"], Dialect::Mysql8)?;
/// let right = JsonArray::from_json(["9007199254740992.0"], Dialect::Mysql8)?;
/// assert_eq!(compare(&left, Op::Gt, &right, Dialect::Mysql8)?.truth(0), Truth::True);
/// assert_eq!(compare(&left, Op::Eq, &right, Dialect::StarRocks)?.truth(0), Truth::True);
/// # Ok::<(), Error>(())
/// ```
pub fn compare(
    left: &(impl Operand + ?Sized),
    op: Op,
    right: &(impl Operand + ?Sized),
    config: impl Into<Config>,
) -> Result<Mask> {
    let config = config.into().checked()?;
    let [left_field, right_field] = [left.field(), right.field()];
    let left = left.to_side(config.dialect, right_field.as_ref())?;
    let right = right.to_side(config.dialect, left_field.as_ref())?;
    let len = if left.is_scalar { right.rows.len() } else { left.rows.len() };
    if !right.is_scalar && right.rows.len() != len {
        return Err(Error::argument(format!("cannot compare columns of {len} and {} rows", right.rows.len())));
    }
    Ok(compare_sides(simd::level()?, &left, op, &right, config, len))
}

pub(crate) fn compare_sides(level: Level, left: &Side, op: Op, right: &Side, config: Config, len: usize) -> Mask {
    if config.rules().locale.is_none() {
        return compare_by_bytes(level, left, op, right, config, len);
    }
    // A collation changes neither what is equal nor SQL/JSON's comparisons.
    if op.is_equality() || config.mode.is_some() {
        return compare_by_bytes(level, left, op, right, Config { collated: None, ..config }, len);
    }
    Mask::from_fn(len, |row| config.compare(left.value(row), op, right.value(row)))
}

fn compare_by_bytes(level: Level, left: &Side, op: Op, right: &Side, config: Config, len: usize) -> Mask {
    let (left, right) = (Source::new(left, len), Source::new(right, len));
    let present = NullBuffer::union(left.nulls.as_ref(), right.nulls.as_ref()).map(NullBuffer::into_inner);
    let rules = config.rules();
    let ranks = std::array::from_fn(|of_class| {
        rules.root_ranks.0[of_class] << 1 | u8::from(!rules.heads_decide(of_class as u8))
    });
    let present_words = present.as_ref().map(|present| present.bit_chunks().iter_padded().collect());
    let job = Job { left, right, op, config, operator: config.operator(), ranks, present_words, len };

    let can_be_unknown = matches!(job.operator, Operator::NullAware | Operator::SqlJson);
    let mut holds = vec![0; len.div_ceil(LANES)];
    let mut unknown = vec![0; holds.len()];
    let ranges = parallel::split(len, job.task_rows());
    let word_counts = || ranges.iter().map(|rows| rows.len().div_ceil(LANES));
    let outputs =
        parallel::pieces(&mut holds, word_counts()).into_iter().zip(parallel::pieces(&mut unknown, word_counts()));
    parallel::map(ranges.iter().zip(outputs).collect(), |(rows, (holds, unknown))| {
        dispatch!(level, simd => job.run(simd, rows.start / LANES, holds, unknown));
    });

    let bits = |words: Vec<u64>| BooleanBuffer::new(words.into(), 0, len);
    let unknown = (can_be_unknown && unknown.iter().any(|&word| word != 0)).then(|| bits(unknown));
    job.finish(bits(holds), unknown, present)
}

/// A side's rows in blocks. A scalar is one block, and a column's last rows are padded to one.
struct Source<'a> {
    rows: &'a JsonArray,
    is_scalar: bool,
    nulls: Option<NullBuffer>,
    whole_blocks: usize,
    padded: Box<Padded>,
}

struct Padded {
    tags: [u8; LANES],
    heads: [u64; LANES],
    starts: [i64; LANES],
    ends: [i64; LANES],
    /// A scalar's body, with room for a vector load from it.
    body: Vec<u8>,
}

impl<'a> Source<'a> {
    fn new(side: &'a Side, len: usize) -> Self {
        let (rows, is_scalar) = (&side.rows, side.is_scalar);
        let mut padded = Box::new(Padded {
            tags: [0; LANES],
            heads: [0; LANES],
            starts: [0; LANES],
            ends: [0; LANES],
            body: Vec::new(),
        });
        if is_scalar {
            padded.tags.fill(rows.tags[0]);
            padded.heads.fill(rows.heads[0]);
            padded.ends.fill(rows.body(0).len() as i64);
            padded.body = [rows.body(0), &[0; LANES]].concat();
            let nulls = (!rows.is_present(0)).then(|| NullBuffer::new_null(len));
            return Self { rows, is_scalar, nulls, whole_blocks: 0, padded };
        }
        let (first, rest) = (len - len % LANES, len % LANES);
        padded.tags[..rest].copy_from_slice(&rows.tags[first..]);
        padded.heads[..rest].copy_from_slice(&rows.heads[first..]);
        padded.starts.fill(rows.offsets[len]);
        padded.ends.fill(rows.offsets[len]);
        padded.starts[..rest].copy_from_slice(&rows.offsets[first..len]);
        padded.ends[..rest].copy_from_slice(&rows.offsets[first + 1..]);
        Self { rows, is_scalar, nulls: rows.nulls.clone(), whole_blocks: len / LANES, padded }
    }

    #[inline(always)]
    fn block(&self, index: usize) -> Block<'_> {
        let (rows, padded) = (self.rows, &*self.padded);
        if index < self.whole_blocks {
            let (starts, ends) = (&rows.offsets.as_chunks().0[index], &rows.offsets[1..].as_chunks().0[index]);
            Block {
                tags: &rows.tags.as_chunks().0[index],
                heads: &rows.heads.as_chunks().0[index],
                starts,
                ends,
                bodies: &rows.bodies,
            }
        } else {
            let bodies = if self.is_scalar { &padded.body[..] } else { &rows.bodies[..] };
            Block { tags: &padded.tags, heads: &padded.heads, starts: &padded.starts, ends: &padded.ends, bodies }
        }
    }

    /// Starts to load the tags and heads of a block that comes soon.
    #[inline(always)]
    fn warm(&self, index: usize) {
        const BLOCKS_AHEAD: usize = 4;
        if !self.is_scalar {
            let first = (index + BLOCKS_AHEAD) * LANES;
            prefetch(&self.rows.tags, first);
            (first..first + LANES).step_by(8).for_each(|row| prefetch(&self.rows.heads, row));
        }
    }

    #[inline(always)]
    fn value(&self, row: usize) -> Value<'_> {
        self.rows.present_value(if self.is_scalar { 0 } else { row })
    }
}

struct Job<'a> {
    left: Source<'a>,
    right: Source<'a>,
    op: Op,
    config: Config,
    operator: Operator,
    ranks: [u8; 16],
    present_words: Option<Vec<u64>>,
    len: usize,
}

/// How the pairs of one block stand, a bit each.
struct Verdicts {
    less: u64,
    equal: u64,
    greater: u64,
    unknown: u64,
    /// Still to be settled from their bodies.
    pending: u64,
}

/// The indices of the set bits.
#[inline(always)]
fn lanes(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES)?;
        bits &= bits - 1;
        Some(lane)
    })
}

#[inline(always)]
fn settle(pending: u64, holds: &mut u64, unknown: &mut u64, answer: impl Fn(usize) -> Truth) {
    let (mut are_true, mut are_unknown) = (*holds, *unknown);
    for lane in lanes(pending) {
        let truth = answer(lane);
        are_true |= u64::from(truth == Truth::True) << lane;
        are_unknown |= u64::from(matches!(truth, Truth::Null | Truth::Absent)) << lane;
    }
    (*holds, *unknown) = (are_true, are_unknown);
}

#[inline(always)]
fn span(block: &Block<'_>, first: usize, last: usize) -> std::ops::Range<usize> {
    block.starts[first] as usize..block.ends[last] as usize
}

impl Job<'_> {
    /// Columns with long bodies are likely to tie, which costs more a row.
    fn task_rows(&self) -> usize {
        let body_bytes =
            |side: &Source<'_>| if side.is_scalar { 0 } else { side.rows.offsets[self.len] - side.rows.offsets[0] };
        if body_bytes(&self.left).max(body_bytes(&self.right)) as usize > 16 * self.len {
            parallel::HEAVY
        } else {
            parallel::LIGHT
        }
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, first_block: usize, holds: &mut [u64], unknown: &mut [u64]) {
        for ((index, holds), unknown) in (first_block..).zip(holds).zip(unknown) {
            let (left, right) = (self.left.block(index), self.right.block(index));
            self.left.warm(index);
            self.right.warm(index);
            let in_range = u64::MAX >> (LANES - (self.len - index * LANES).min(LANES));
            let present = self.present_words.as_ref().map_or(in_range, |words| words[index]);
            let mut verdicts = self.by_heads(simd, &left, &right);
            verdicts.pending &= present;
            if verdicts.pending != 0 {
                self.settle_bytes(simd, &left, &right, &mut verdicts);
            }
            *holds = self.op.select(verdicts.less, verdicts.equal, verdicts.greater)
                & !(verdicts.pending | verdicts.unknown)
                & present;
            *unknown = verdicts.unknown & !verdicts.pending & present;
            let mut pending = verdicts.pending;
            if pending != 0 && self.operator != Operator::SqlJson {
                // A loop for each class, since a branch between them could not be predicted.
                for of_class in [class::ARRAY, class::OBJECT] {
                    let containers = pending & lanes_in_classes(simd, left.tags, of_class, of_class);
                    self.settle_containers(&left, &right, of_class == class::OBJECT, containers, holds, unknown);
                    pending &= !containers;
                }
            }
            if pending != 0 {
                self.settle_values(index * LANES, pending, holds, unknown);
            }
        }
    }

    #[inline(always)]
    fn by_heads<S: Simd>(&self, simd: S, left: &Block<'_>, right: &Block<'_>) -> Verdicts {
        let HeadMasks { same_rank, less, tied, open } = HeadMasks::of(simd, &self.ranks, left, right);
        let mut verdicts =
            Verdicts { less, equal: tied & !open, greater: !(less | tied), unknown: 0, pending: tied & open };
        if matches!(self.operator, Operator::FollowsOrder | Operator::Lopsided) {
            return verdicts;
        }
        let null = lanes_with_tag(simd, left.tags, Tag::NULL.0) | lanes_with_tag(simd, right.tags, Tag::NULL.0);
        if self.operator == Operator::NullAware {
            verdicts.unknown = if self.op.is_null_safe() { 0 } else { null };
            return verdicts;
        }
        let (first, last) = (class::EMPTY_ARRAY, class::OBJECT);
        let container =
            lanes_in_classes(simd, left.tags, first, last) | lanes_in_classes(simd, right.tags, first, last);
        let excused = if sqljson::null_meets_containers(self.config.rules()) { null } else { null & !container };
        verdicts.unknown = (container | !same_rank) & !excused;
        verdicts.less &= same_rank;
        verdicts.greater &= same_rank;
        verdicts.pending &= !container;
        if container != 0 && self.config.sql_json_mode() == Some(Mode::Lax) {
            verdicts.pending |= lanes_in_classes(simd, left.tags, first, class::ARRAY)
                | lanes_in_classes(simd, right.tags, first, class::ARRAY);
        }
        verdicts
    }

    /// Settles the ties that raw bytes can: identical bodies, and strings.
    #[inline(always)]
    fn settle_bytes<S: Simd>(&self, simd: S, left: &Block<'_>, right: &Block<'_>, verdicts: &mut Verdicts) {
        let first = verdicts.pending.trailing_zeros() as usize % LANES;
        // One identical pair is the hint that the columns are mostly the same here.
        if !self.left.is_scalar
            && !self.right.is_scalar
            && simd::compare_in_buffers(
                simd,
                (left.bodies, span(left, first, first)),
                (right.bodies, span(right, first, first)),
                0,
            ) == 0
        {
            let mut identical = identical_pairs(simd, left, right) & verdicts.pending;
            if self.operator == Operator::SqlJson {
                identical &= !lanes_in_classes(simd, left.tags, class::EMPTY_ARRAY, class::OBJECT);
            } else if self.operator == Operator::NullAware {
                let holds_null = lanes_with_tag(simd, left.tags, Tag::ARRAY.0 | Tag::HOLDS_NULL)
                    | lanes_with_tag(simd, left.tags, Tag::OBJECT.0 | Tag::HOLDS_NULL);
                verdicts.unknown |= identical & holds_null;
            }
            verdicts.equal |= identical;
            verdicts.pending &= !identical;
        }
        let strings = verdicts.pending
            & lanes_in_classes(simd, left.tags, class::STRING, class::STRING)
            & lanes_in_classes(simd, right.tags, class::STRING, class::STRING);
        let (mut less, mut equal) = (0, 0);
        for lane in lanes(strings) {
            const BYTES_AHEAD: usize = 1536;
            prefetch(left.bodies, left.starts[lane] as usize + BYTES_AHEAD);
            prefetch(right.bodies, right.starts[lane] as usize + BYTES_AHEAD);
            let ordering = simd::compare_in_buffers(
                simd,
                (left.bodies, span(left, lane, lane)),
                (right.bodies, span(right, lane, lane)),
                size_of_val(&left.heads[lane]),
            );
            less |= u64::from(ordering < 0) << lane;
            equal |= u64::from(ordering == 0) << lane;
        }
        verdicts.less |= less;
        verdicts.equal |= equal;
        verdicts.greater |= strings & !(less | equal);
        verdicts.pending &= !strings;
    }

    #[inline(always)]
    fn settle_containers(
        &self,
        left: &Block<'_>,
        right: &Block<'_>,
        are_objects: bool,
        pending: u64,
        holds: &mut u64,
        unknown: &mut u64,
    ) {
        let rules = self.config.rules();
        settle(pending, holds, unknown, |lane| {
            let [left, right] = [left, right]
                .map(|block| Value { tag: Tag(block.tags[lane]), payload: &block.bodies[span(block, lane, lane)] });
            operate_on_containers(left, self.op, right, rules, are_objects)
        });
    }

    #[inline(never)]
    fn settle_values(&self, first_row: usize, pending: u64, holds: &mut u64, unknown: &mut u64) {
        settle(pending, holds, unknown, |lane| {
            self.config.compare_values(self.left.value(first_row + lane), self.op, self.right.value(first_row + lane))
        });
    }

    /// Folds in the absent rows, and says what an unknown answer is in this dialect.
    fn finish(
        &self,
        mut holds: BooleanBuffer,
        mut unknown: Option<BooleanBuffer>,
        mut present: Option<BooleanBuffer>,
    ) -> Mask {
        let null_aware = self.operator == Operator::NullAware;
        if let Some(both) = present.take_if(|_| self.op.is_null_safe()) {
            let presence = |side: &Source<'_>| {
                side.nulls.clone().map_or_else(|| BooleanBuffer::new_set(self.len), NullBuffer::into_inner)
            };
            let either = &presence(&self.left) | &presence(&self.right);
            holds = &holds | &if self.op == Op::Distinct { &either ^ &both } else { !&either };
        }
        if let Some(null) = unknown.take_if(|_| null_aware && self.op == Op::Distinct) {
            holds = &holds | &null;
        }
        let decided = match (present, &unknown) {
            (present, None) => present,
            (None, Some(unknown)) => Some(!unknown),
            (Some(present), Some(unknown)) => Some(&present ^ unknown),
        };
        Mask { holds, decided, null: unknown.filter(|_| null_aware) }
    }
}

/// The pairs with the same tag and body. Neighbouring bodies of equal lengths are compared as one.
#[inline(always)]
fn identical_pairs<S: Simd>(simd: S, left: &Block<'_>, right: &Block<'_>) -> u64 {
    let mut identical = simd::same_lengths(simd, left, right);
    let mut unchecked = identical;
    while unchecked != 0 {
        let first = unchecked.trailing_zeros() as usize;
        let mut last = first + (unchecked >> first).trailing_ones() as usize - 1;
        let (left_span, right_span) = (span(left, first, last), span(right, first, last));
        let same = simd::common_prefix(
            simd,
            &left.bodies[left_span.start..],
            &right.bodies[right_span.start..],
            left_span.len(),
        );
        if same < left_span.len() {
            last = first + left.ends[first..].partition_point(|&end| end as usize <= left_span.start + same);
            identical &= !(1 << last);
        }
        unchecked &= (u64::MAX << last) << 1;
    }
    identical & simd::lanes_where_equal(simd, left.tags, right.tags)
}
