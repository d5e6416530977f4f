//! Ending with a message when memory runs out, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::OnceLock;

use super::Status;

/// The system's allocator, which exits with status 2 if it has no memory left.
pub struct Allocator;

/// The command as it was typed, which names the files that were too large.
pub static COMMAND: OnceLock<String> = OnceLock::new();

/// Nothing here may allocate.
#[cold]
fn give_up() -> ! {
    let command = COMMAND.get().map_or("pdlab", String::as_str);
    let _ = writeln!(
        std::io::stderr(),
        "error: {command}: there is not enough memory for this; see `ulimit -v`, or use a larger machine"
    );
    std::process::exit(Status::Failed as i32)
}

#[inline]
fn or_give_up(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that this call needs.
        or_give_up(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_give_up(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        or_give_up(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
