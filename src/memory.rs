//! Large buffers that are cheap to touch for the first time.

/// An empty buffer that is about to be filled with `capacity` bytes.
///
/// Taking one page fault for each 4 KiB costs more than parsing them, so on Linux the pages are
/// mapped in one call.
pub fn buffer(capacity: usize) -> Vec<u8> {
    let buffer = Vec::<u8>::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    if capacity >= 64 << 10 {
        let skip = buffer.as_ptr().align_offset(4096);
        // SAFETY: the range lies inside the allocation, and this advice changes no content.
        // A kernel that lacks it returns an error, and the pages are mapped on first touch.
        unsafe {
            let start = buffer.as_ptr().add(skip).cast_mut().cast();
            libc::madvise(start, (capacity - skip) & !4095, libc::MADV_POPULATE_WRITE);
        }
    }
    buffer
}
