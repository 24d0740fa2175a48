//! Groups whose rows are being added, each known by its index.

use std::collections::HashMap;

use super::aggregate::Aggregate;
use super::inputs::Inputs;
use super::state::States;
use crate::Error;
use crate::simd::memory::prefetch;

pub(super) struct OpenGroups {
    /// How many rows each has had.
    pub counts: Vec<i64>,
    /// One for each aggregate.
    pub states: Vec<States>,
    /// For a group, the first failure of the first aggregate that had one. It is reported when the group's turn comes.
    failures: HashMap<usize, (usize, Error)>,
}

impl OpenGroups {
    pub fn new(aggregates: &[Aggregate]) -> Self {
        let states = aggregates.iter().cloned().map(States::new).collect();
        Self { counts: Vec::new(), states, failures: HashMap::new() }
    }

    pub fn grow_to(&mut self, groups: usize) {
        self.counts.resize(groups, 0);
        self.states.iter_mut().for_each(|states| states.grow_to(groups));
    }

    pub fn clear(&mut self) {
        self.counts.clear();
        self.states.iter_mut().for_each(States::clear);
        self.failures.clear();
    }

    #[inline]
    pub fn prefetch(&self, group: usize) {
        prefetch(&self.counts, group);
        self.states.iter().for_each(|states| states.prefetch(group));
    }

    /// Adds a row to the `nth` aggregate, and not to the count.
    #[inline]
    pub fn add(&mut self, group: usize, nth: usize, inputs: &Inputs, row: usize) {
        if self.failure(group).is_none_or(|(failed, _)| nth < *failed)
            && let Err(error) = self.states[nth].add(group, inputs, row)
        {
            self.failures.insert(group, (nth, error));
        }
    }

    /// With the index of its aggregate.
    #[inline]
    pub fn failure(&self, group: usize) -> Option<&(usize, Error)> {
        if self.failures.is_empty() { None } else { self.failures.get(&group) }
    }
}
