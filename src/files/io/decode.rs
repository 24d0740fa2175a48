//! From the bytes of a file to UTF-8: compression and text encodings, both known by content.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::pipe::{Bytes, Stop, read_more};
use crate::{Error, Result};

/// A frame's window is held in memory. This is the largest that `zstd --long` makes: 2 GiB.
const MAX_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// The first `len` bytes, and a reader that still gives them. Where a pipe pauses, fewer may be enough.
pub(crate) fn peek_until(
    mut bytes: Bytes,
    len: usize,
    is_enough: impl Fn(&[u8]) -> bool,
) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    while read_more(&mut bytes, len - start.len(), &mut start)? == Stop::Paused && !is_enough(&start) {}
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

/// [`peek_until`] for a magic number. None of those starts with a line of text.
pub(crate) fn peek(bytes: Bytes, len: usize) -> io::Result<(Vec<u8>, Bytes)> {
    peek_until(bytes, len, |start| start.len() > 1 && start.contains(&b'\n'))
}

/// The bytes without their compression, and whether they had any.
pub(crate) fn decompressed(bytes: Bytes) -> Result<(Bytes, bool)> {
    let (start, bytes) = peek(bytes, 6)?;
    let unsupported =
        |name| Err(Error::value(format!("the file is in {name} format; unpack it first, or use gzip or zstd")));
    match start[..] {
        [0x1F, 0x8B, ..] => Ok((Box::new(flate2::read::MultiGzDecoder::new(bytes)), true)),
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(bytes)?;
            decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
            Ok((Box::new(Zstd(decoder)), true))
        }
        [b'P', b'K', 3, 4, ..] => unsupported("zip"),
        [b'B', b'Z', b'h', ..] => unsupported("bzip2"),
        [0xFD, b'7', b'z', b'X', b'Z', ..] => unsupported("xz"),
        _ => Ok((bytes, false)),
    }
}

struct Zstd(zstd::Decoder<'static, BufReader<Bytes>>);

impl Read for Zstd {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).map_err(|error| match error.to_string().contains("too much memory") {
            true => io::Error::other("its zstd window is larger than the limit of 2 GiB"),
            false => error,
        })
    }
}

/// A byte-order mark wins over `named`. Without either, JSON's first character, which is
/// ASCII, shows UTF-16 by its zero byte.
pub(crate) fn as_utf8(bytes: Bytes, named: Option<&'static Encoding>) -> Result<Bytes> {
    let (start, mut bytes) = peek(bytes, 4)?;
    let (encoding, mark_len) = match (&start[..], Encoding::for_bom(&start), named) {
        ([0xFF, 0xFE, 0, 0] | [0, 0, 0xFE, 0xFF] | [0, 0, 0, 1..0x80] | [1..0x80, 0, 0, 0], ..) => {
            return Err(Error::value("the text is UTF-32; convert it to UTF-8 or UTF-16"));
        }
        (_, Some(marked), _) => marked,
        (_, None, Some(named)) => (named, 0),
        ([1..0x80, 0, ..], ..) => (UTF_16LE, 0),
        ([0, 1..0x80, ..], ..) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    };
    bytes.read_exact(&mut [0; 3][..mark_len])?;
    if encoding == UTF_8 {
        return Ok(bytes);
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok(Box::new(Transcoder { source: BufReader::new(bytes), decoder, decoded: Cursor::default(), line: 1 }))
}

/// Unlike `encoding_rs_io`, it refuses bad input, which that would replace without a word.
struct Transcoder {
    source: BufReader<Bytes>,
    /// `None` at the end.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
    line: usize,
}

impl Read for Transcoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let input = self.source.fill_buf()?;
            let (mut text, is_last) = (vec![0; 3 * input.len() + 16], input.is_empty());
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(input, &mut text, is_last);
            text.truncate(written);
            self.line += memchr::memchr_iter(b'\n', &text).count();
            if let DecoderResult::Malformed(..) = result {
                let message = format!("line {} is not valid {}", self.line, decoder.encoding().name());
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            self.source.consume(read);
            self.decoded = Cursor::new(text);
            self.decoder.take_if(|_| is_last);
        }
        self.decoded.read(out)
    }
}
