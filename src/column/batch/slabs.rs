//! Moves batches that will be held for long into large blocks of memory.
//!
//! Those get huge pages, which are quicker to fault in and to gather from. The small buffers that a batch
//! leaves behind serve the next one, while they are still in the cache.

use std::sync::{Mutex, PoisonError};

use arrow_array::{Array, ArrayRef, RecordBatch, make_array};
use arrow_buffer::Buffer;
use arrow_data::ArrayData;
use arrow_schema::DataType;
use bytes::{Bytes, BytesMut};

use crate::Result;
use crate::simd::memory;

const SLAB_BYTES: usize = 32 << 20;
/// Enough for any Arrow type.
const ALIGNMENT: usize = 64;

/// What is left of the last slab. A slab is freed with the last buffer in it.
pub(crate) struct Slabs(Mutex<BytesMut>);

impl Slabs {
    /// `None` if a slab that is partly used would matter within so much memory.
    pub fn within(memory: usize) -> Option<Self> {
        (memory >= 32 * SLAB_BYTES).then(|| Self(Mutex::default()))
    }

    pub fn store(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        let store = |column: &ArrayRef| Ok(make_array(self.store_data(&column.to_data())?));
        super::new(batch.schema(), batch.columns().iter().map(store).collect::<Result<_>>()?, batch.num_rows())
    }

    fn store_data(&self, data: &ArrayData) -> Result<ArrayData> {
        // Batches may share a dictionary's values and the buffers of views.
        if matches!(data.data_type(), DataType::Dictionary(..) | DataType::Utf8View | DataType::BinaryView) {
            return Ok(data.clone());
        }
        let buffers = data.buffers().iter().map(|buffer| self.store_buffer(buffer)).collect();
        let children = data.child_data().iter().map(|child| self.store_data(child)).collect::<Result<_>>()?;
        Ok(data.clone().into_builder().buffers(buffers).child_data(children).build()?)
    }

    fn store_buffer(&self, buffer: &Buffer) -> Buffer {
        if buffer.is_empty() || buffer.len() > SLAB_BYTES / 8 {
            return buffer.clone();
        }
        let mut room = self.take(buffer.len());
        room.copy_from_slice(buffer);
        room.freeze().into()
    }

    fn take(&self, len: usize) -> BytesMut {
        let mut slab = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if slab.len() < len + ALIGNMENT {
            *slab = Bytes::from(memory::zeroed::<u8>(SLAB_BYTES)).into();
        }
        let padding = slab.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        slab.split_to(padding + len).split_off(padding)
    }
}
