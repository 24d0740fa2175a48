//! Hints to the kernel and the processor about memory. They change no value, and hold the
//! crate's only `unsafe`.

#![allow(unsafe_code)]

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

/// Faulting in 4 KiB pages costs more than most kernels spend on the bytes in them.
#[inline]
fn prefer_huge_pages<T>(vector: &mut Vec<T>) {
    let (start, bytes) = (vector.as_mut_ptr().cast::<u8>(), vector.capacity() * size_of::<T>());
    if bytes < 2 * HUGE_PAGE {
        return;
    }
    let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
    let (pages, len) = (start.wrapping_add(skipped), (bytes - skipped) / HUGE_PAGE * HUGE_PAGE);
    #[cfg(target_os = "linux")]
    // SAFETY: the range is page-aligned and lies inside an allocation that we borrow mutably.
    // MADV_HUGEPAGE changes neither its contents nor its protection, and a failure is harmless.
    unsafe {
        libc::madvise(pages.cast(), len, libc::MADV_HUGEPAGE);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (pages, len);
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
