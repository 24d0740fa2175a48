//! Overlaps reading, working and writing, and keeps the order.
//!
//! Each thread takes the next item, works on it, waits for its turn and hands the result on.
//! So an item stays in one core's cache, and no more are in flight than there are threads.
//! They are not rayon's threads, which must not block.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

struct Turns<C> {
    consume: C,
    next: usize,
    /// The first error in the order of the items.
    error: Option<Error>,
    is_stopped: bool,
}

struct Shared<I, C> {
    items: Mutex<(std::iter::Fuse<I>, usize)>,
    turns: Mutex<Turns<C>>,
    turn_ended: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wakes the other threads if this one panics, so that they do not wait for its turn for ever.
struct StopOnPanic<'s, I, C>(&'s Shared<I, C>);

impl<I, C> Drop for StopOnPanic<'_, I, C> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.turns).is_stopped = true;
            self.0.turn_ended.notify_all();
        }
    }
}

pub(crate) fn ordered<A, B>(
    items: impl Iterator<Item = Result<A>> + Send,
    work: impl Fn(A) -> Result<B> + Sync,
    consume: impl FnMut(B) -> Result<()> + Send,
) -> Result<()> {
    let turns = Mutex::new(Turns { consume, next: 0, error: None, is_stopped: false });
    let shared = Shared { items: Mutex::new((items.fuse(), 0)), turns, turn_ended: Condvar::new() };
    let run = || {
        let _guard = StopOnPanic(&shared);
        loop {
            let (item, number) = {
                let (items, taken) = &mut *lock(&shared.items);
                let Some(item) = items.next() else { return };
                (item, std::mem::replace(taken, *taken + 1))
            };
            let result = item.and_then(&work);
            let waited =
                shared.turn_ended.wait_while(lock(&shared.turns), |turns| turns.next != number && !turns.is_stopped);
            let mut turns = waited.unwrap_or_else(PoisonError::into_inner);
            if !turns.is_stopped {
                turns.error = result.and_then(&mut turns.consume).err();
                (turns.is_stopped, turns.next) = (turns.error.is_some(), number + 1);
                shared.turn_ended.notify_all();
            }
            if turns.is_stopped {
                return;
            }
        }
    };
    std::thread::scope(|scope| {
        // One more than the cores, so that none idles while a thread waits for its turn.
        let threads = rayon::current_num_threads();
        for _ in 0..if threads > 1 { threads } else { 0 } {
            // If the system has no more threads to give, those that it gave do the work.
            _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
        }
        run();
    });
    lock(&shared.turns).error.take().map_or(Ok(()), Err)
}

/// Room for the deepest value inside the deepest expression, even in a build without optimisation.
pub(crate) const STACK_BYTES: usize = 8 << 20;
