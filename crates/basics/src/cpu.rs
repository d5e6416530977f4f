//! Using the processor's AVX2 instructions, if it has them.
//!
//! A build may only assume SSE2, which works on four numbers at a time. AVX2 works on eight.
//! Both make the same operations in the same order, so they give the same bits.
//! For that reason FMA is not used: it rounds once where SSE2 rounds twice.

use std::sync::LazyLock;

/// `PDLAB_WITHOUT=avx2` lets a test run the code that older processors get.
static IS_SWITCHED_OFF: LazyLock<bool> = LazyLock::new(|| {
    std::env::var("PDLAB_WITHOUT").is_ok_and(|list| list.split(',').any(|name| name.trim() == "avx2"))
});

/// Runs `work`, which is compiled twice. Mark it, and all that it calls, with `#[inline(always)]`.
#[inline(always)]
pub fn with_best_instructions<R>(work: impl FnOnce() -> R) -> R {
    if *IS_SWITCHED_OFF { portable(work) } else { dispatch(work) }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn dispatch<R, F: FnOnce() -> R>(work: F) -> R {
    if multiversion::target::target_cfg_f!(target_feature = "avx2") { work() } else { portable(work) }
}

#[inline(never)]
fn portable<R>(work: impl FnOnce() -> R) -> R {
    work()
}
