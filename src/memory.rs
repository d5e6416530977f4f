//! Makes the first access to new heap memory fast.

use std::ops::Range;

const HUGE_PAGE: usize = 2 << 20;

/// The addresses that [`prepare_heap`] has asked huge pages for.
#[derive(Default)]
pub struct Heap(Range<usize>);

/// Prepares this process's heap for a solver that needs about `bytes`.
///
/// A page fault for each 4 KiB takes longer than parsing those bytes, and a large design's moves
/// keep missing the TLB. So the heap is made one region that never shrinks, on huge pages where
/// the kernel has them. Only the command does this; a library must not.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn prepare_heap(bytes: u64) -> Heap {
    // A small problem would not fill one huge page; its pages are mapped in one call instead.
    let is_small = bytes < 2 * HUGE_PAGE as u64;
    let bytes = if is_small { bytes / 3 } else { bytes.min(1 << 30) } as usize;
    let page = if is_small { 4096 } else { HUGE_PAGE };
    let advice = if is_small { libc::MADV_POPULATE_WRITE } else { libc::MADV_HUGEPAGE };
    let bytes = bytes.next_multiple_of(page);
    // SAFETY: the settings change only where blocks are put. The advice covers part of a block
    // that is ours until it is shrunk, and changes no content. The shrunk block is never used.
    unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, -1);
        libc::mallopt(libc::M_ARENA_MAX, 1);
        let block = libc::malloc(bytes + page);
        if block.is_null() {
            return Heap::default();
        }
        let head = block.align_offset(page);
        let start = block.add(head);
        libc::madvise(start, bytes, advice);
        // Keeping the unaligned head makes the next block start inside the advised part.
        std::hint::black_box(libc::realloc(block, head.max(1)));
        Heap(start.addr()..start.addr() + if is_small { 0 } else { bytes })
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prepare_heap(_bytes: u64) -> Heap {
    Heap::default()
}

impl Heap {
    /// Has the kernel clear the pages that will be needed next. A second thread can do that while the input is read.
    pub fn map_early(self) {
        /// More would keep the thread from the work that comes next.
        const MAX_PAGES: usize = 4;
        let pages = (self.0.len() / HUGE_PAGE / 4).min(MAX_PAGES);
        // The first page is in use already.
        let start = self.0.start + HUGE_PAGE;
        #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
        let _unused = (pages, start);
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: this advice changes no content, and fails on addresses that are not mapped.
        unsafe {
            libc::madvise(
                std::ptr::without_provenance_mut(start),
                pages * HUGE_PAGE,
                libc::MADV_POPULATE_WRITE,
            );
        }
    }
}
