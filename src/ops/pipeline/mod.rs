//! The one driver: it overlaps reading, working and writing, and keeps the order.
//!
//! Each thread takes the next unit and works on it, which gives any number of results. Whichever
//! thread then finds the next result in order ready hands it on, so none waits for its turn.
//! They are not rayon's threads, which must not block.

mod background;

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, mpsc};

use arrow_array::{RecordBatch, RecordBatchReader};
pub(crate) use background::Background;

use crate::{Error, Result};

/// Room for the deepest value inside the deepest expression, even in a build without optimisation.
pub(crate) const STACK_BYTES: usize = 8 << 20;

/// Takes a result and its size in bytes. It fails once the pipeline has stopped.
pub(crate) type Emit<'e, R> = dyn FnMut(R, usize) -> Result<()> + 'e;

/// The results of one unit that are yet to be handed on.
struct Outbox<R> {
    results: VecDeque<(R, usize)>,
    /// `None` while the unit is being worked on.
    ending: Option<Result<()>>,
}

struct Queue<R, C> {
    /// An outbox for each unit from the oldest that is not done with.
    outboxes: VecDeque<Outbox<R>>,
    oldest: usize,
    waiting_bytes: usize,
    /// `None` while a thread is running it.
    consume: Option<C>,
    /// The first error in the order of the units.
    error: Option<Error>,
    is_stopped: bool,
}

impl<R, C> Queue<R, C> {
    fn outbox(&mut self, unit: usize) -> &mut Outbox<R> {
        while self.outboxes.len() <= unit - self.oldest {
            self.outboxes.push_back(Outbox { results: VecDeque::new(), ending: None });
        }
        &mut self.outboxes[unit - self.oldest]
    }

    fn stop(&mut self, error: Error) {
        self.error.get_or_insert(error);
        self.is_stopped = true;
    }

    /// The next result in order, if it is ready.
    fn next_due(&mut self) -> Option<R> {
        while !self.is_stopped {
            let outbox = self.outboxes.front_mut()?;
            if let Some((result, bytes)) = outbox.results.pop_front() {
                self.waiting_bytes -= bytes;
                return Some(result);
            }
            if let Err(error) = outbox.ending.take()? {
                self.stop(error);
            }
            self.outboxes.pop_front();
            self.oldest += 1;
        }
        None
    }
}

struct Shared<I, R, C> {
    /// With how many have been taken.
    units: Mutex<(std::iter::Fuse<I>, usize)>,
    queue: Mutex<Queue<R, C>>,
    has_changed: Condvar,
    max_units: usize,
    max_waiting_bytes: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stops the other threads if this one panics, so that they do not wait for its result for ever.
struct StopOnPanic<'s, I, R, C>(&'s Shared<I, R, C>);

impl<I, R, C> Drop for StopOnPanic<'_, I, R, C> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.queue).is_stopped = true;
            self.0.has_changed.notify_all();
        }
    }
}

impl<I: Iterator, R, C: FnMut(R) -> Result<()>> Shared<I, R, C> {
    fn take(&self) -> Option<(I::Item, usize)> {
        let (units, taken) = &mut *lock(&self.units);
        Some((units.next()?, std::mem::replace(taken, *taken + 1)))
    }

    /// Hands on all results that are due, unless another thread is at it, and then waits while
    /// `is_full`. False once work has stopped.
    fn hand_on<'s>(&'s self, mut queue: MutexGuard<'s, Queue<R, C>>, is_full: impl Fn(&Queue<R, C>) -> bool) -> bool {
        if let Some(mut consume) = queue.consume.take() {
            while let Some(result) = queue.next_due() {
                drop(queue);
                self.has_changed.notify_all();
                let consumed = consume(result);
                queue = lock(&self.queue);
                if let Err(error) = consumed {
                    queue.stop(error);
                }
            }
            queue.consume = Some(consume);
            self.has_changed.notify_all();
        }
        let waited = self.has_changed.wait_while(queue, |queue| is_full(queue) && !queue.is_stopped);
        !waited.unwrap_or_else(PoisonError::into_inner).is_stopped
    }

    fn emit(&self, unit: usize, result: R, bytes: usize) -> Result<()> {
        let mut queue = lock(&self.queue);
        queue.outbox(unit).results.push_back((result, bytes));
        queue.waiting_bytes += bytes;
        // The oldest unit waits for its own results alone, since nothing else can go before them.
        let goes_on = self.hand_on(queue, |queue| {
            let is_starving = unit == queue.oldest && queue.outboxes[0].results.len() < 2;
            queue.waiting_bytes > self.max_waiting_bytes && !is_starving
        });
        if goes_on { Ok(()) } else { Err(Error::argument("an earlier part of the input failed")) }
    }

    fn end(&self, unit: usize, ending: Result<()>) -> bool {
        let mut queue = lock(&self.queue);
        queue.outbox(unit).ending = Some(ending);
        self.hand_on(queue, |queue| queue.outboxes.len() > self.max_units)
    }
}

/// Works on the units in parallel, and gives their results to `consume` in order. A unit that is
/// ahead of its turn pauses while more than `max_waiting_bytes` of results are waiting.
pub(crate) fn run<U, R: Send>(
    units: impl Iterator<Item = Result<U>> + Send,
    max_waiting_bytes: usize,
    work: impl Fn(U, &mut Emit<'_, R>) -> Result<()> + Sync,
    consume: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let threads = rayon::current_num_threads();
    let queue = Queue {
        outboxes: VecDeque::new(),
        oldest: 0,
        waiting_bytes: 0,
        consume: Some(consume),
        error: None,
        is_stopped: false,
    };
    let shared = Shared {
        units: Mutex::new((units.fuse(), 0)),
        queue: Mutex::new(queue),
        has_changed: Condvar::new(),
        max_units: 2 * threads,
        max_waiting_bytes,
    };
    let work_until_done = || {
        let _guard = StopOnPanic(&shared);
        while let Some((unit, number)) = shared.take() {
            let ending = unit.and_then(|unit| work(unit, &mut |result, bytes| shared.emit(number, result, bytes)));
            if !shared.end(number, ending) {
                break;
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no more threads to give, those that it gave do the work.
            _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work_until_done);
        }
        work_until_done();
    });
    lock(&shared.queue).error.take().map_or(Ok(()), Err)
}

/// [`run`] where each unit gives one small result.
pub(crate) fn map<U, R: Send>(
    units: impl Iterator<Item = Result<U>> + Send,
    work: impl Fn(U) -> Result<R> + Sync,
    consume: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    run(units, usize::MAX, |unit, emit| emit(work(unit)?, 0), consume)
}

/// [`map`] over units that only the calling thread may take.
pub(crate) fn map_local<U: Send, R: Send>(
    mut units: impl Iterator<Item = Result<U>>,
    work: impl Fn(U) -> Result<R> + Sync + Send,
    mut consume: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    if rayon::current_num_threads() == 1 {
        return units.try_for_each(|unit| consume(work(unit?)?));
    }
    let (sender, receiver) = mpsc::sync_channel(0);
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        let driver = builder.spawn_scoped(scope, || map(receiver.into_iter(), work, consume))?;
        for unit in units {
            let has_failed = unit.is_err();
            if sender.send(unit).is_err() || has_failed {
                break;
            }
        }
        drop(sender);
        driver.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// `prepare` runs in parallel, and `take` in order, with the number of the batch's first row. There is always a batch.
pub(crate) fn map_batches<T: Send>(
    batches: impl RecordBatchReader,
    prepare: impl Fn(RecordBatch) -> Result<T> + Sync,
    mut take: impl FnMut(T, usize) -> Result<()> + Send,
) -> Result<()> {
    let (mut next_row, no_rows) = (0, RecordBatch::new_empty(batches.schema()));
    let numbered = [Ok(no_rows)].into_iter().chain(batches).map(|batch| {
        let (batch, first_row) = (batch?, next_row);
        next_row += batch.num_rows();
        Ok((batch, first_row))
    });
    map_local(
        numbered,
        |(batch, first_row)| Ok((prepare(batch).map_err(|error| error.offset_rows(first_row))?, first_row)),
        |(prepared, first_row)| take(prepared, first_row),
    )
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    fn with_threads(threads: usize, run: impl FnOnce() + Send) {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(run);
    }

    #[test]
    fn results_come_in_order_and_few_wait() {
        for threads in [1, 2, 5] {
            with_threads(threads, || {
                let (waiting, mut seen) = (AtomicUsize::new(0), Vec::new());
                let work = |unit: usize, emit: &mut Emit<'_, _>| {
                    (0..unit * 7 % 40).try_for_each(|nth| {
                        assert!(waiting.fetch_add(1, SeqCst) <= 6 + 3 * threads);
                        emit((unit, nth), 1)
                    })
                };
                let consume = |result| {
                    waiting.fetch_sub(1, SeqCst);
                    seen.push(result);
                    Ok(())
                };
                run((0..200).map(Ok), 4, work, consume).unwrap();
                assert!(seen.into_iter().eq((0..200).flat_map(|unit| (0..unit * 7 % 40).map(move |nth| (unit, nth)))));
            });
        }
    }

    #[test]
    fn the_first_error_in_order_wins_and_follows_its_unit_s_results() {
        with_threads(4, || {
            let mut seen = Vec::new();
            let work = |unit: usize, emit: &mut Emit<'_, _>| {
                emit(unit, 1)?;
                if unit < 20 { Ok(()) } else { Err(Error::value(unit.to_string())) }
            };
            let consume = |unit| {
                seen.push(unit);
                Ok(())
            };
            assert_eq!(run((0..).map(Ok), 2, work, consume).unwrap_err().message(), "20");
            assert!(seen.into_iter().eq(0..=20));
        });
    }
}
