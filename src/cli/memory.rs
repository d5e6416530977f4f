//! Makes the first access to new heap memory fast.

/// Prepares this process's heap for a solver that needs about `bytes`.
///
/// A page fault for each 4 KiB takes longer than parsing those bytes, and a large design's moves
/// keep missing the TLB. So the heap is made one region that never shrinks, on huge pages where
/// the kernel has them. Only the command does this; a library must not.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn prepare_heap(bytes: u64) {
    const HUGE_PAGE: usize = 2 << 20;
    let bytes = (bytes.min(1 << 30) as usize).next_multiple_of(HUGE_PAGE);
    // A small problem would not fill one huge page.
    if bytes <= 2 * HUGE_PAGE {
        return;
    }
    // SAFETY: the settings change only where blocks are put. The advice covers part of a block
    // that is ours until it is shrunk, and changes no content. The shrunk block is never used.
    unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, -1);
        libc::mallopt(libc::M_ARENA_MAX, 1);
        let block = libc::malloc(bytes + HUGE_PAGE);
        if block.is_null() {
            return;
        }
        let head = block.align_offset(HUGE_PAGE);
        libc::madvise(block.add(head), bytes, libc::MADV_HUGEPAGE);
        // Keeping the unaligned head makes the next block start inside the advised part.
        std::hint::black_box(libc::realloc(block, head.max(1)));
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prepare_heap(_bytes: u64) {}
