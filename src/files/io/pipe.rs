//! Reading a pipe whose writer may pause, so that the rows that have come need not wait for more.
//!
//! A pause is the error `WouldBlock`, which the decompressors pass on and can go on after.

use std::io::{self, ErrorKind, Read, Seek, Write};

/// Reports a pause at least every so often, whether or not bytes keep coming.
#[cfg(unix)]
struct Pausing {
    pipe: std::fs::File,
    pause_due: Option<std::time::Instant>,
}

#[cfg(unix)]
impl Read for Pausing {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        use std::time::{Duration, Instant};

        use rustix::event::{PollFd, PollFlags, Timespec, poll};

        const LONGEST_WAIT: Duration = Duration::from_millis(50);
        let now = Instant::now();
        let wait = self.pause_due.get_or_insert(now + LONGEST_WAIT).saturating_duration_since(now);
        let timeout = Timespec { tv_sec: 0, tv_nsec: wait.subsec_nanos().into() };
        if wait.is_zero() || poll(&mut [PollFd::new(&self.pipe, PollFlags::IN)], Some(&timeout))? == 0 {
            self.pause_due = None;
            return Err(ErrorKind::WouldBlock.into());
        }
        self.pipe.read(out)
    }
}

#[cfg(unix)]
pub(crate) fn pausing(pipe: std::fs::File) -> Bytes {
    Box::new(Pausing { pipe, pause_due: None })
}

#[cfg(not(unix))]
pub(crate) fn pausing(pipe: std::fs::File) -> Bytes {
    Box::new(pipe)
}

pub(crate) fn stdin() -> io::Result<Bytes> {
    #[cfg(unix)]
    return Ok(pausing(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into()));
    #[cfg(not(unix))]
    Ok(Box::new(io::stdin()))
}

/// Waits through pauses.
pub(crate) struct Patient(pub Bytes);

impl Read for Patient {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(out) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                read => return read,
            }
        }
    }
}

/// Two pipes, once the second has given a byte. What the first gives until then waits in a file in `folder`.
pub(crate) fn once_both_flow(
    mut first: Bytes,
    open_second: impl FnOnce() -> io::Result<Bytes> + Send + 'static,
    folder: &std::path::Path,
) -> io::Result<[Bytes; 2]> {
    const IN_MEMORY: usize = 1 << 20;
    let second = std::thread::Builder::new().spawn(move || -> io::Result<Bytes> {
        let (mut pipe, mut start) = (open_second()?, Vec::new());
        while read_more(&mut pipe, 1, &mut start)? == Stop::Paused {}
        Ok(Box::new(io::Cursor::new(start).chain(pipe)))
    })?;
    let (mut waiting, mut block) = (tempfile::spooled_tempfile_in(IN_MEMORY, folder), Vec::new());
    while !second.is_finished() {
        block.clear();
        let stop = read_more(&mut first, 64 << 10, &mut block)?;
        waiting.write_all(&block)?;
        if stop == Stop::Ended {
            first = Box::new(io::empty());
            break;
        }
    }
    let second = second.join().map_err(|_| io::Error::other("cannot open the second pipe"))??;
    waiting.rewind()?;
    Ok([Box::new(waiting.chain(first)), second])
}

/// Why [`read_more`] stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    Full,
    Paused,
    Ended,
}

/// Appends at most `wanted` bytes.
pub(crate) fn read_more(source: &mut Bytes, wanted: usize, bytes: &mut Vec<u8>) -> io::Result<Stop> {
    match source.take(wanted as u64).read_to_end(bytes) {
        Ok(len) if len < wanted => Ok(Stop::Ended),
        Ok(_) => Ok(Stop::Full),
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(Stop::Paused),
        Err(error) => Err(error),
    }
}

pub(crate) type Bytes = Box<dyn Read + Send>;
