//! Which columns, or top-level members, of two sides are the same one.

use std::collections::HashSet;

use super::RIGHT;

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    /// The left name and the right.
    pub renames: Vec<[String; 2]>,
    pub ignores_case: bool,
}

impl Names {
    pub fn are_own(&self) -> bool {
        self.renames.is_empty() && !self.ignores_case
    }

    pub fn folded(&self, name: &[u8]) -> Vec<u8> {
        match str::from_utf8(name) {
            Ok(text) if self.ignores_case => text.to_lowercase().into(),
            _ => name.into(),
        }
    }

    /// What the left side calls it, if that was said.
    pub fn left_name(&self, side: usize, name: &[u8]) -> Option<&[u8]> {
        let is_named = |[_, right]: &&[String; 2]| side == RIGHT && self.folded(right.as_bytes()) == self.folded(name);
        self.renames.iter().find(is_named).map(|[left, _]| left.as_bytes())
    }

    /// For each of a row's names, the one that it shares with its partner.
    pub fn shared(&self, side: usize, names: &[&[u8]]) -> Vec<Vec<u8>> {
        let left_names: Vec<_> = names.iter().map(|name| self.left_name(side, name)).collect();
        let mut shared: Vec<_> =
            names.iter().zip(&left_names).map(|(own, left)| self.folded(left.unwrap_or(own))).collect();
        let mut order = Vec::from_iter(0..names.len());
        order.sort_by_key(|&index| (left_names[index].is_none(), names[index]));
        tell_apart(&mut shared, order);
        shared
    }
}

/// Changes each name that an earlier one in `order` has, since of two members with one name only one would count.
pub(crate) fn tell_apart(names: &mut [Vec<u8>], order: impl IntoIterator<Item = usize>) {
    let mut taken = HashSet::new();
    for index in order {
        while !taken.insert(names[index].clone()) {
            names[index].extend_from_slice(b" (again)");
        }
    }
}
