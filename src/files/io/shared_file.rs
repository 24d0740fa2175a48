//! A file that several threads read at once, each at its own offset.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct SharedFile {
    file: Arc<File>,
    size: u64,
}

impl SharedFile {
    pub fn new(file: File) -> io::Result<Self> {
        Ok(Self { size: file.metadata()?.len(), file: Arc::new(file) })
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn reader_at(&self, offset: u64) -> ReaderAt {
        ReaderAt { file: self.file.clone(), offset }
    }

    /// A length that a damaged file made up is refused before anything is allocated.
    pub fn bytes_at(&self, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        if offset.saturating_add(len as u64) > self.size {
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it is cut short or damaged"));
        }
        let mut bytes = vec![0; len];
        self.reader_at(offset).read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Refuses files that were joined end to end, whose last index would hide the other files' rows.
    /// Their seam is `magic` twice over, in the part of the file that the index leaves out.
    pub fn check_not_joined(&self, left_out: Range<u64>, magic: &[u8]) -> io::Result<()> {
        const STEP: u64 = 1 << 20;
        let seam = magic.repeat(2);
        let start = left_out.start.saturating_sub(seam.len() as u64);
        for offset in (start..left_out.end).step_by(STEP as usize) {
            let len = (left_out.end - offset).min(STEP + seam.len() as u64);
            if memchr::memmem::find(&self.bytes_at(offset, len as usize)?, &seam).is_some() {
                return Err(io::Error::other("it is several files end to end; name each of them"));
            }
        }
        Ok(())
    }
}

pub(crate) struct ReaderAt {
    file: Arc<File>,
    offset: u64,
}

impl Read for ReaderAt {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let len = std::os::unix::fs::FileExt::read_at(&*self.file, out, self.offset)?;
        #[cfg(windows)]
        let len = std::os::windows::fs::FileExt::seek_read(&*self.file, out, self.offset)?;
        self.offset += len as u64;
        Ok(len)
    }
}
