//! How much freed memory the process keeps. A host that runs a command, such as Python, has its own say in that.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::simd::memory::keep_freed_memory;

static IS_IN_CHARGE: AtomicBool = AtomicBool::new(false);

pub(super) fn take_charge() {
    IS_IN_CHARGE.store(true, Relaxed);
    keep_freed_memory(usize::MAX);
}

/// What is kept is then a small part of the bound.
pub(super) fn stay_within(memory: usize) {
    if IS_IN_CHARGE.load(Relaxed) {
        keep_freed_memory(memory / 8 / rayon::current_num_threads());
    }
}
