//! Hints to the kernel and the processor about memory. They change no value.

#![allow(unsafe_code)]

#[cfg(feature = "cli")]
use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;

/// `len` zeros, on huge pages if they are many.
#[inline]
pub(crate) fn zeroed<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut zeros = vec![T::default(); len];
    prefer_huge_pages(&mut zeros);
    zeros
}

/// `Vec::reserve`, on huge pages if it is much.
#[inline]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) {
    vector.reserve(more);
    prefer_huge_pages(vector);
}

#[inline]
fn prefer_huge_pages<T>(vector: &mut Vec<T>) {
    advise_huge_pages(vector.as_mut_ptr().cast(), vector.capacity() * size_of::<T>());
}

/// Faulting in 4 KiB pages costs more than most kernels spend on the bytes in them.
#[inline]
fn advise_huge_pages(start: *mut u8, bytes: usize) {
    if bytes < 2 * HUGE_PAGE || start.is_null() {
        return;
    }
    let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
    let (pages, len) = (start.wrapping_add(skipped), (bytes - skipped) / HUGE_PAGE * HUGE_PAGE);
    #[cfg(target_os = "linux")]
    // SAFETY: MADV_HUGEPAGE changes neither the contents nor the protection of any range, and a
    // failure is harmless.
    unsafe {
        libc::madvise(pages.cast(), len, libc::MADV_HUGEPAGE);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (pages, len);
}

/// Has glibc keep some freed memory for the next batch. By itself it hands most of it back at once, and
/// faulting it in again takes a fifth of a short scan.
#[cfg(feature = "cli")]
pub(crate) fn keep_freed_memory(bytes_a_thread: usize) {
    let kept = bytes_a_thread.clamp(128 << 10, 8 * HUGE_PAGE);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these two set thresholds under the allocator's own lock, and move no block.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, kept.min(2 * HUGE_PAGE) as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, kept as i32);
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let _ = kept;
}

/// The command's allocator: the system's, with huge pages for large blocks. It reaches the buffers
/// that other crates allocate, such as Parquet's pages. It is not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub struct CommandAllocator;

#[cfg(feature = "cli")]
// SAFETY: each method passes its arguments to the system's allocator, under the same contract, and
// returns that one's block unchanged.
unsafe impl GlobalAlloc for CommandAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        let block = unsafe { System.alloc(layout) };
        advise_huge_pages(block, layout.size());
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        let block = unsafe { System.alloc_zeroed(layout) };
        advise_huge_pages(block, layout.size());
        block
    }

    // Advice splits a mapping, which the system must then copy to grow it. So a block that grows gets none.
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: see above.
        unsafe { System.realloc(block, layout, new_size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: see above.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Starts to load `items[index]` into the cache. An index past the end does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hints_change_nothing() {
        for len in [0, 1, HUGE_PAGE / 2 - 1, HUGE_PAGE / 2, 3 * HUGE_PAGE + 1] {
            assert!(zeroed::<u32>(len) == vec![0; len]);
            let mut counted: Vec<u32> = (0..len as u32).collect();
            reserve(&mut counted, len);
            [0, len, usize::MAX].into_iter().for_each(|index| prefetch(&counted, index));
            assert!(counted.into_iter().eq(0..len as u32));
        }
    }
}
