//! A long step of the ordered stage, moved aside so that reading goes on.

use std::sync::mpsc;
use std::thread::JoinHandle;

use super::STACK_BYTES;

/// A task on a thread of its own. Dropping it waits for the task, so that none outlives its files.
pub(crate) struct Background<T> {
    thread: Option<JoinHandle<Option<T>>>,
    result: Option<T>,
}

impl<T: Send + 'static> Background<T> {
    /// Runs the task at once if there is to be one thread, or the system gives no other.
    pub fn start<F: FnOnce() -> T + Send + 'static>(task: F) -> Self {
        let (sender, receiver) = mpsc::channel::<F>();
        let spawn = || {
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || receiver.recv().ok().map(|task| task()))
        };
        match (rayon::current_num_threads() > 1).then(spawn) {
            Some(Ok(thread)) => Self { result: sender.send(task).err().map(|unsent| unsent.0()), thread: Some(thread) },
            _ => Self { thread: None, result: Some(task()) },
        }
    }

    pub fn wait(mut self) -> T {
        let joined = self
            .thread
            .take()
            .and_then(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.or(self.result.take()).expect("a task runs either here or on its thread")
    }
}

impl<T> Drop for Background<T> {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            _ = thread.join();
        }
    }
}
