//! Arrow IPC files and streams. A unit is one record batch, of which only the wanted columns are decoded.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::Buffer;
use arrow_ipc::reader::{read_dictionary, read_footer_length, read_record_batch};
use arrow_ipc::{Block, Message, MessageHeader};
use arrow_schema::SchemaRef;

use super::interface::{Emit, Format, Opened, RawInput, Unit, Units};
use crate::column::batch;
use crate::files::io::pipe::Patient;
use crate::files::io::shared_file::SharedFile;
use crate::files::scan::chunk::Chunk;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::options::ReadOptions;
use crate::files::scan::place::Place;
use crate::files::scan::request::{Request, of_column};
use crate::{Error, Result};

const FILE_MAGIC: &[u8] = b"ARROW1";
/// Stands before each message's length, but for streams from before Arrow 0.15.
const CONTINUATION: [u8; 4] = [0xFF; 4];

fn guard<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    crate::files::scan::guard::guard("Arrow IPC", step)
}

fn damaged() -> Error {
    Error::value("it is damaged")
}

fn size(number: impl TryInto<usize>) -> Result<usize> {
    number.try_into().map_err(|_| damaged())
}

/// Grows as the bytes come, since a damaged length may be huge.
fn read_exactly(reader: &mut impl Read, len: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len.min(64 << 20));
    if reader.take(len as u64).read_to_end(&mut bytes)? < len {
        return Err(Error::value("it is cut short"));
    }
    bytes.shrink_to_fit();
    Ok(bytes)
}

/// What a message says of itself. Its body follows.
struct Header(Vec<u8>);

impl Header {
    /// `None` for the mark that ends a stream.
    fn read(reader: &mut impl Read) -> Result<Option<Self>> {
        let mut word = read_exactly(reader, 4)?;
        if word == CONTINUATION {
            word = read_exactly(reader, 4)?;
        }
        let len = size(i32::from_le_bytes([word[0], word[1], word[2], word[3]]))?;
        Ok(if len == 0 { None } else { Some(Self(read_exactly(reader, len)?)) })
    }

    fn message(&self) -> Result<Message<'_>> {
        arrow_ipc::root_as_message(&self.0).map_err(|_| damaged())
    }

    fn body_len(&self) -> Result<usize> {
        size(self.message()?.bodyLength())
    }

    fn rows(&self) -> Result<usize> {
        size(self.message()?.header_as_record_batch().ok_or_else(damaged)?.length())
    }
}

fn read_schema(schema: Option<arrow_ipc::Schema<'_>>) -> Result<SchemaRef> {
    let schema = schema.ok_or_else(damaged)?;
    if !schema.endianness().equals_to_target_endianness() {
        return Err(Error::value("it is big-endian"));
    }
    Ok(Arc::new(arrow_ipc::convert::try_fb_to_schema(schema)?))
}

/// What the batches of one input share.
#[derive(Clone)]
struct IpcInput {
    file: Arc<InputFile>,
    /// As the file has it, with the numbers of its dictionaries.
    stored_schema: SchemaRef,
    wanted_columns: Arc<[usize]>,
    dictionaries: Arc<HashMap<i64, ArrayRef>>,
    next_row: usize,
}

impl IpcInput {
    fn new(file: InputFile, stored_schema: SchemaRef, request: &Request) -> Self {
        let reads = request.all_reads(&file);
        let is_wanted = |index: &usize| !request.options.prunes || of_column(&reads, &file, *index).is_some();
        let wanted_columns = (0..stored_schema.fields().len()).filter(is_wanted).collect();
        Self { file: Arc::new(file), stored_schema, wanted_columns, dictionaries: Arc::default(), next_row: 0 }
    }

    fn add_dictionary(&mut self, header: &Header, body: Vec<u8>) -> Result<()> {
        let message = header.message()?;
        let dictionary = message.header_as_dictionary_batch().ok_or_else(damaged)?;
        let dictionaries = Arc::make_mut(&mut self.dictionaries);
        Ok(read_dictionary(&body.into(), dictionary, &self.stored_schema, dictionaries, &message.version())?)
    }

    fn unit(&mut self, header: Header, body: Body) -> Result<Box<dyn Unit>> {
        let table = self.clone();
        self.next_row = self.next_row.saturating_add(header.rows()?);
        Ok(Box::new(Batch { table, header, body }))
    }
}

enum Body {
    Read(Vec<u8>),
    At(SharedFile, u64),
}

struct Batch {
    table: IpcInput,
    header: Header,
    body: Body,
}

impl Unit for Batch {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let Self { table, header, body } = *self;
        let decoded = guard(|| {
            let body = Buffer::from(match body {
                Body::Read(bytes) => bytes,
                Body::At(file, offset) => file.bytes_at(offset, header.body_len()?)?,
            });
            let message = header.message()?;
            let stored = message.header_as_record_batch().ok_or_else(damaged)?;
            let (schema, columns) = (table.stored_schema.clone(), &table.wanted_columns[..]);
            let rows =
                read_record_batch(&body, stored, schema, &table.dictionaries, Some(columns), &message.version())?;
            batch::new(Arc::new(table.file.schema.project(columns)?), rows.columns().to_vec(), rows.num_rows())
        });
        let place = Place::in_table(table.file, table.next_row);
        emit(Chunk::new(decoded.map_err(|error| place.locate(&error))?, place, request)?)
    }
}

pub(super) struct IpcFile;

impl Format for IpcFile {
    fn recognises(&self, raw: &RawInput<'_>, _: &ReadOptions) -> bool {
        raw.start.starts_with(FILE_MAGIC)
    }

    fn open(&self, raw: RawInput<'_>, request: &Request) -> Result<Opened> {
        let input = raw.input;
        let file = guard(|| raw.into_shared_file(request))?;
        let Index { schema, dictionaries, batches } = guard(|| Index::read(&file))?;
        let rows = guard(|| batches.iter().map(|(header, _)| header.rows()).sum())?;
        let mut described = InputFile::of_table(input, &schema, &request.options.json_columns)?;
        described.rows = Some(rows);
        let mut table = IpcInput::new(described, schema, request);
        for (header, offset) in dictionaries {
            guard(|| table.add_dictionary(&header, file.bytes_at(offset, header.body_len()?)?))?;
        }
        let described = table.file.clone();
        Ok(Opened { file: described, units: Box::new(FileBatches { table, file, batches: batches.into_iter() }) })
    }
}

/// What a file's footer lists: the header of each message, and the offset of its body.
struct Index {
    schema: SchemaRef,
    dictionaries: Vec<(Header, u64)>,
    batches: Vec<(Header, u64)>,
}

impl Index {
    fn read(file: &SharedFile) -> Result<Self> {
        const TRAILER: usize = 10;
        let trailer_at = file.size().saturating_sub(TRAILER as u64);
        let trailer = file.bytes_at(trailer_at, TRAILER)?.try_into().map_err(|_| damaged())?;
        let footer_len = read_footer_length(trailer)?;
        let footer_at = trailer_at.checked_sub(footer_len as u64).ok_or_else(damaged)?;
        let footer = file.bytes_at(footer_at, footer_len)?;
        let footer = arrow_ipc::root_as_footer(&footer).map_err(|_| damaged())?;
        let mut listed_end = 0;
        let mut read_block = |block: &Block| {
            let (offset, header_len) = (size(block.offset())? as u64, size(block.metaDataLength())?);
            let header = Header::read(&mut &file.bytes_at(offset, header_len)?[..])?.ok_or_else(damaged)?;
            let body_at = offset + header_len as u64;
            listed_end = listed_end.max(body_at.saturating_add(header.body_len()? as u64));
            Ok((header, body_at))
        };
        let dictionaries = footer.dictionaries().into_iter().flatten().map(&mut read_block).collect::<Result<_>>()?;
        let batches = footer.recordBatches().ok_or_else(damaged)?.iter().map(&mut read_block).collect::<Result<_>>()?;
        file.check_not_joined(listed_end..footer_at, FILE_MAGIC)?;
        Ok(Self { schema: read_schema(footer.schema())?, dictionaries, batches })
    }
}

struct FileBatches {
    table: IpcInput,
    file: SharedFile,
    batches: std::vec::IntoIter<(Header, u64)>,
}

impl Units for FileBatches {
    fn next_unit(&mut self, _: &Request) -> Result<Option<Box<dyn Unit>>> {
        let Some((header, offset)) = self.batches.next() else { return Ok(None) };
        guard(|| self.table.unit(header, Body::At(self.file.clone(), offset))).map(Some)
    }

    fn fraction_done(&self) -> Option<f64> {
        Some(self.table.next_row as f64 / self.table.file.rows?.max(1) as f64)
    }
}

pub(super) struct IpcStream;

impl Format for IpcStream {
    fn recognises(&self, raw: &RawInput<'_>, _: &ReadOptions) -> bool {
        raw.start.starts_with(&CONTINUATION)
    }

    fn open(&self, raw: RawInput<'_>, request: &Request) -> Result<Opened> {
        let mut stream = BufReader::new(Patient(raw.bytes));
        let schema = guard(|| read_stream_start(&mut stream))?;
        let table =
            IpcInput::new(InputFile::of_table(raw.input, &schema, &request.options.json_columns)?, schema, request);
        Ok(Opened { file: table.file.clone(), units: Box::new(StreamBatches { table, stream }) })
    }
}

fn read_stream_start(stream: &mut impl Read) -> Result<SchemaRef> {
    let header = Header::read(stream)?.ok_or_else(damaged)?;
    read_exactly(stream, header.body_len()?)?;
    read_schema(header.message()?.header_as_schema())
}

struct StreamBatches {
    table: IpcInput,
    stream: BufReader<Patient>,
}

impl StreamBatches {
    /// Reads on past the mark that ends a stream, for another may follow, and so may a checksum.
    fn next_batch(&mut self) -> Result<Option<Box<dyn Unit>>> {
        while !self.stream.fill_buf()?.is_empty() {
            let Some(header) = Header::read(&mut self.stream)? else { continue };
            let body = read_exactly(&mut self.stream, header.body_len()?)?;
            match header.message()?.header_type() {
                MessageHeader::RecordBatch => return self.table.unit(header, Body::Read(body)).map(Some),
                MessageHeader::DictionaryBatch => self.table.add_dictionary(&header, body)?,
                MessageHeader::Schema => self.start_again(read_schema(header.message()?.header_as_schema())?)?,
                _ => return Err(damaged()),
            }
        }
        Ok(None)
    }

    fn start_again(&mut self, schema: SchemaRef) -> Result<()> {
        if schema.fields() != self.table.stored_schema.fields() {
            let rows = self.table.next_row;
            return Err(Error::value(format!("after row {rows} comes another stream, whose columns differ")));
        }
        self.table.stored_schema = schema;
        self.table.dictionaries = Arc::default();
        Ok(())
    }
}

impl Units for StreamBatches {
    fn next_unit(&mut self, _: &Request) -> Result<Option<Box<dyn Unit>>> {
        guard(|| self.next_batch())
    }
}
