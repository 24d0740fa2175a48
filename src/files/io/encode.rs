//! The bytes of an output, compressed as its name says.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::atomic::Draft;
use super::{Compression, extensions};

/// Ends the process quietly, with this status, when the reader of the pipe has gone, as `head` does.
struct Stdout(Box<dyn Write + Send>, u8);

impl Stdout {
    /// Past the standard library's line buffer, where that is possible.
    fn open(status: u8) -> io::Result<Self> {
        #[cfg(unix)]
        return Ok(Self(
            Box::new(std::fs::File::from(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?)),
            status,
        ));
        #[cfg(not(unix))]
        Ok(Self(Box::new(io::stdout()), status))
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.write(bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(self.1.into()),
            written => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

type Raw = BufWriter<Box<dyn Write + Send>>;

enum Encoder {
    Plain(Raw),
    Gzip(Box<flate2::write::GzEncoder<Raw>>),
    Zstd(zstd::Encoder<'static, Raw>),
}

pub(crate) struct Destination {
    encoder: Encoder,
    draft: Option<Draft>,
}

impl Destination {
    /// Without a path, standard output.
    pub fn create(path: Option<&Path>, status_if_unread: u8) -> io::Result<Self> {
        let (raw, draft): (Box<dyn Write + Send>, _) = match path {
            Some(path) => Draft::create(path).map(|(file, draft)| (Box::new(file) as _, draft))?,
            None => (Box::new(Stdout::open(status_if_unread)?), None),
        };
        let raw = BufWriter::new(raw);
        let encoder = match path.and_then(|path| extensions(path).1) {
            None => Encoder::Plain(raw),
            Some(Compression::Gzip) => {
                Encoder::Gzip(Box::new(flate2::write::GzEncoder::new(raw, flate2::Compression::default())))
            }
            Some(Compression::Zstd) => Encoder::Zstd(zstd::Encoder::new(raw, 0)?),
        };
        Ok(Self { encoder, draft })
    }

    fn inner(&mut self) -> &mut dyn Write {
        match &mut self.encoder {
            Encoder::Plain(raw) => raw,
            Encoder::Gzip(encoder) => encoder,
            Encoder::Zstd(encoder) => encoder,
        }
    }

    /// Until this succeeds, an output file is as it was.
    pub fn finish(self) -> io::Result<()> {
        match self.encoder {
            Encoder::Plain(mut raw) => raw.flush()?,
            Encoder::Gzip(encoder) => encoder.finish()?.flush()?,
            Encoder::Zstd(encoder) => encoder.finish()?.flush()?,
        }
        self.draft.map_or(Ok(()), Draft::publish)
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner().flush()
    }
}
