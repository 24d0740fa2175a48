//! Whether each value equals one of many constants, in a time that does not grow with their number.

use std::collections::HashSet;
use std::hash::BuildHasher;

use arrow_buffer::BooleanBuffer;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::selected::Selected;
use super::values::Vector;
use crate::dialect::Operator;
use crate::kernel::key_format::KeyWriter;
use crate::value::class;
use crate::{Config, JsonScalar, Mask, Op, Order, Truth, Value};

/// The answer is that of `value = a OR value = b OR ...`.
pub(crate) struct ValueSet {
    config: Config,
    items: Vec<JsonScalar>,
    /// The items by a hash that equal values share.
    by_hash: HashTable<(u64, usize)>,
    hasher: RandomState,
    /// The containers, where the operator does not follow the order and so no hash will do.
    unhashed: Vec<usize>,
    /// An item of each type. They say whether a value that equals none gives false, or no answer.
    samples: Vec<usize>,
    /// If all items are integers.
    integers: Option<HashSet<i64, RandomState>>,
    /// If all items are strings.
    texts: Option<HashSet<Box<[u8]>, RandomState>>,
}

impl ValueSet {
    pub fn new(items: Vec<JsonScalar>, config: Config) -> Self {
        let integer = |item: &JsonScalar| Vector::Scalar(item.clone()).integers(1)?.iter().next()?;
        let mut set = Self {
            // A collation does not change what is equal.
            config: Config { collated: None, ..config },
            by_hash: HashTable::new(),
            hasher: RandomState::default(),
            unhashed: Vec::new(),
            samples: Vec::new(),
            integers: items.iter().map(integer).collect(),
            texts: items.iter().map(|item| Some(item.value()?.text()?.into())).collect(),
            items: Vec::new(),
        };
        let mut classes = HashSet::new();
        for (index, item) in items.iter().enumerate() {
            if classes.insert(item.value().map(|item| item.tag.class())) {
                set.samples.push(index);
            }
            match item.value().map(|item| set.hash(item)) {
                Some(Some(hash)) => _ = set.by_hash.insert_unique(hash, (hash, index), |(hash, _)| *hash),
                Some(None) => set.unhashed.push(index),
                None => {}
            }
        }
        Self { items, ..set }
    }

    fn hash(&self, value: Value<'_>) -> Option<u64> {
        Some(match value.tag.class() {
            // Where an integer meets a double as a double, only the nearest double is the same for both.
            class::NUMBER if self.config.operator() != Operator::FollowsOrder => self.hasher.hash_one(value.head()),
            class::STRING => self.hasher.hash_one(value.payload),
            _ if value.tag.is_container() && self.config.operator() != Operator::FollowsOrder => return None,
            _ => {
                let mut key = Vec::new();
                KeyWriter::new(Order::ASC, self.config.uncut()).write(Some(value), &mut key);
                self.hasher.hash_one(key)
            }
        })
    }

    /// The answer is undefined outside `rows`.
    pub fn contains(&self, values: &Vector, rows: &BooleanBuffer) -> Mask {
        let len = rows.len();
        let selected = || Selected::present(rows, std::slice::from_ref(values));
        let found = match (values, &self.integers, &self.texts) {
            (Vector::Dictionary(dictionary), ..) => {
                return self.contains(&dictionary.values, &dictionary.used_by(rows)).take(&dictionary.keys);
            }
            (Vector::Integers(ints), Some(set), _) => Some(selected().truths(|row| set.contains(&ints.value(row)))),
            (_, _, Some(set)) => values.texts().map(|texts| selected().truths(|row| set.contains(texts.value(row)))),
            _ => None,
        };
        found.and_then(|found| found.values.truths(len)).unwrap_or_else(|| {
            let values = values.encoded(len);
            Mask::from_fn(len, |row| {
                values.value(row).filter(|_| rows.value(row)).map_or(Truth::Absent, |value| self.answer(value))
            })
        })
    }

    fn answer(&self, value: Value<'_>) -> Truth {
        let equals = |index: usize| self.config.compare(Some(value), Op::Eq, self.items[index].value());
        let opens_arrays = self.config.operator() == Operator::SqlJson;
        if opens_arrays && value.tag.is_container() {
            return any((0..self.items.len()).map(equals));
        }
        let alike = self.hash(value).into_iter().flat_map(|hash| self.by_hash.iter_hash(hash)).map(|&(_, index)| index);
        let containers = if opens_arrays || value.tag.is_container() { &self.unhashed[..] } else { &[] };
        any(alike.chain(containers.iter().chain(&self.samples).copied()).map(equals))
    }
}

/// As [`Mask::or`].
fn any(answers: impl Iterator<Item = Truth>) -> Truth {
    let mut joined = Truth::False;
    for answer in answers {
        joined = match (joined, answer) {
            (_, Truth::True) => return Truth::True,
            (Truth::Null, _) | (_, Truth::False) => joined,
            (_, unknown) => unknown,
        };
    }
    joined
}
