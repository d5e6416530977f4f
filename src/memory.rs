//! Makes the first access to new heap memory fast.

/// Prepares this process's heap for a solver that needs about `bytes`.
///
/// A page fault for each 4 KiB takes longer than parsing those bytes, and a large design's moves
/// keep missing the TLB. So the heap is made one region that never shrinks, on huge pages where
/// the kernel has them. Only the command does this; a library must not.
pub fn prepare_heap(bytes: u64) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        // A small problem would not fill one huge page; its pages are mapped in one call instead.
        let (bytes, alignment, advice) = match bytes.min(1 << 30) as usize {
            small if small < 2 * HUGE_PAGE => {
                ((small / 3).next_multiple_of(4096), 4096, libc::MADV_POPULATE_WRITE)
            }
            large => (large.next_multiple_of(HUGE_PAGE), HUGE_PAGE, libc::MADV_HUGEPAGE),
        };
        // SAFETY: the settings change only where blocks are put. The advice covers part of a block
        // that is ours until it is shrunk, and changes no content. The shrunk block is never used.
        unsafe {
            for (setting, value) in
                [(libc::M_MMAP_MAX, 0), (libc::M_TRIM_THRESHOLD, -1), (libc::M_ARENA_MAX, 1)]
            {
                libc::mallopt(setting, value);
            }
            let block = libc::malloc(bytes + alignment);
            if !block.is_null() {
                let head = block.align_offset(alignment);
                libc::madvise(block.add(head), bytes, advice);
                // Keeping the unaligned head makes the next block start inside the advised part.
                std::hint::black_box(libc::realloc(block, head.max(1)));
            }
        }
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let _ = bytes;
}
